"""The explorer's interventions are those of `compare`, and its sweep has error bars and lines for presets."""

import shlex

import numpy as np
import pytest
from browser import needs_browser
from support import thalamus

import thalamus_models as tm

pytestmark = needs_browser


def test_a_mechanism_is_scaled_as_compare_scales_it_and_washes_in(tab):
    tab.page.click("#tab-waveforms")
    tab.type("#factor-gaba_a_decay", 1.5)
    tab.settled()
    table = tm.compare("gaba_a_decay", [1.5], ["lgn_mass"], trials=1, seed=1).table.set_index("metric")
    assert tab.metric("alpha_power") == table.loc["alpha_power", "value"]
    assert tab.page.input_value("#factor-gaba_a_decay") == "1.5"

    tab.click("#wash-in-gaba_a_decay")
    assert float(tab.page.input_value("#beta_gaba_a-after")) == pytest.approx(40 / 1.5)
    assert tab.metric("alpha_power") != tab.metric("alpha_power", "before")
    tab.type("#factor-gaba_a_decay", 0)
    tab.settled()
    assert "must be over 0" in tab.page.inner_text("body") and tab.page.input_value("#factor-gaba_a_decay") == "0"
    tab.type("#factor-gaba_a_decay", 1)
    tab.settled()
    assert tab.metric("alpha_power") == tm.run("lgn_mass", seed=1).metrics["alpha_power"]

    tab.type("#factor-interneuron_output", 0)  # which is one of the GABA_A synapses
    tab.settled()
    assert tab.page.input_value("#factor-gaba_a_conductance") == ""
    assert tab.page.input_value("#factor-interneuron_output") == "0"


def test_a_sweep_has_error_bars_and_a_line_for_another_preset(tab):
    tab.type("#duration_ms", 2000)
    tab.settled()
    tab.type("#trials", 3)
    tab.settled()
    tab.page.click("#tab-sweep")
    tab.page.select_option("#sweep-parameter", "sigma")
    tab.page.select_option("#sweep-metric", "tcr_sd_mv")
    tab.page.select_option("#sweep-beside", "no_interneurons")
    for field, value in (("from", "3.5"), ("to", "4")):
        tab.page.fill(f"#sweep-{field}", value)
    tab.type("#sweep-points", 2)
    assert "± 1 SD over 3 trials" in tab.page.inner_text("#sweep-status[data-state=done]")
    tab.page.wait_for_selector("#sweep-plot .bk-CartesianFrame .bk-label:text('no_interneurons')")

    swept = tm.sweep(
        "lgn_mass", {"sigma": [3.5, 4], "preset": [None, "no_interneurons"]}, duration_ms=2000, trials=3, seed=1
    )
    means, spreads = swept.metrics["tcr_sd_mv"].values.T, swept.trial_metrics["tcr_sd_mv"].std("trial", ddof=1).values.T
    assert [tab.series(name, "sweep-plot")[0][1] for name in ("the defaults", "no_interneurons")] == means.tolist()
    bars = [np.array(y, float).reshape(-1, 3) for _, y in tab.series("spread", "sweep-plot")]
    np.testing.assert_allclose(sorted((bar[1] - bar[0]) / 2 for line in bars for bar in line), sorted(spreads.ravel()))

    tab.page.click("#tab-code")
    thalamus(*shlex.split(tab.page.inner_text("#code-command").splitlines()[1])[1:], "--out", "map")
    assert tm.load("map").metrics["tcr_sd_mv"].values.T.tolist() == means.tolist()
    exec(tab.page.inner_text("#code-python"), printed := {})
    assert printed["sweep"].metrics.equals(swept.metrics)
