"""The explorer in a real browser: it shows nothing false, and hides nothing that would change a conclusion."""

import re
import shlex
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import own_models
import pytest
from browser import barriers, needs_browser
from browsing import PHONE, Tab
from support import assert_same_result, documented_variant, thalamus

import thalamus_models as tm
from thalamus_models._explorer import figure_file

pytestmark = needs_browser


@contextmanager
def tab_of(browser, model, query=""):
    with tm.explore(model, browser=False) as explorer:
        tab = Tab(browser, f"{explorer.url}?{query}")
        yield tab
        assert tab.errors == []
        tab.page.context.close()


def ends(tab):
    """Return the shape in which each drawn pathway ends."""
    shapes = """all => all.filter(one => one.querySelector("path")).map(one => [
        one.dataset.part, one.querySelector(".unsigned") ? "diamond" : one.querySelector("circle") ? "dot" : "arrow"
    ])"""
    return dict(tab.page.locator("#circuit g").evaluate_all(shapes))


def slider(tab, name):
    return [float(tab.page.get_attribute(f"#slider-{name}", end)) for end in ("min", "max")]


def test_only_what_is_known_to_excite_gets_an_arrowhead(browser):
    with tab_of(browser, own_models.balanced_network()) as tab:
        assert ends(tab) == {"drive -> E": "arrow", "E -> I": "arrow", "I -- E": "diamond", "I -- I": "diamond"}
        assert "An open diamond has no known sign" in tab.page.inner_text("#circuit")
        assert "I → E (sign not declared)" in tab.page.text_content("#group")
        tab.enter("w_e", -1)
        assert set(ends(tab).values()) == {"diamond"}


def test_every_built_in_pathway_has_a_sign(tab):
    assert [part for model in tm.models() for part in tm.describe(model).circuit if " -- " in part] == []
    assert (ends(tab)["TRN -| TCR"], ends(tab)["TCR -> TRN"]) == ("dot", "arrow")
    assert "diamond" not in tab.page.inner_text("#circuit")


def test_a_moved_reversal_potential_takes_the_sign_away(browser):
    with tab_of(browser, "lgn_mass", "duration_ms=2000&set.e_ampa=-90&set.e_gaba_a_self=-50&set.e_gaba_a=-95") as tab:
        drawn = ends(tab)
        assert [drawn[part] for part in ("TCR -> TRN", "IN -| IN", "IN -| TCR")] == ["diamond", "diamond", "dot"]


def test_a_pinned_run_says_if_it_has_fewer_trials(browser):
    with tab_of(browser, "lgn_mass", "duration_ms=2000&trials=3&pin.duration_ms=2000") as tab:
        assert tab.page.inner_text("th.pinned .trials") == "1 trial"
        assert "A spectrum is the mean of all 3." in tab.page.inner_text("body")


def test_a_users_sliders_keep_to_their_ranges_and_reach_zero(browser):
    with tab_of(browser, own_models.balanced_network()) as tab:
        assert slider(tab, "w_i") == [-18, 0] and 0 < slider(tab, "tau")[0] <= 1
        tab.drag("w_i", 1)
        tab.page.mouse.up()
        tab.settled()
        assert tab.page.locator("g.cut").get_attribute("data-part") == "I -- E"
        assert "our inference" not in tab.page.inner_text("#controls")


def test_a_mass_without_pathways_says_why_none_is_drawn(browser):
    with tab_of(browser, own_models.mass_without_pathways()) as tab:
        assert "declares no pathways" in tab.page.inner_text("#circuit") and not ends(tab)
        assert "is stable" in tab.detailed() and barriers(tab.page) == []
        assert "Dotted" not in tab.detailed(), "it has no spectrum"


def test_a_variant_keeps_its_parents_origins_and_a_source_leaves_the_rates_alone(browser):
    with tab_of(browser, documented_variant("with_cortex", "circuits"), "duration_ms=1000") as tab:
        assert "our inference" in tab.page.text_content("#control-stim_nsp")
        assert "our inference" not in tab.page.text_content("#control-tone")
        assert tab.series("CX") and not tab.series("tonic")


def test_a_file_with_a_native_model_is_told_how_to_wrap_it():
    Path("mine.py").write_text("from brian_models.lgn_mass import MODEL\n")
    said = thalamus("explore", "mine.py", "--no-browser", expect=2).stderr
    assert "is a MassModel" in said and "tm.Model.from_native" in said


@pytest.mark.parametrize(("model", "metric"), [("ifb_network", "sp_rate_hz"), ("gaba_aeif", "py_rate_hz")])
def test_a_mean_never_stands_without_its_spread(tab, explorer, model, metric):
    tab.page.route("**/details?*", lambda route: route.abort())  # nothing that comes later can have brought it
    tab.open(f"{explorer.url}?model={model}&trials=3&duration_ms=2000")
    swept = tm.sweep(model, {"preset": [None]}, duration_ms=2000, trials=3, seed=1)
    spread = tab.page.locator(f"[data-now={metric}] small")
    assert spread.inner_text() == f"± {swept.trial_metrics[metric].std(ddof=1).item():.3g}"
    box = spread.bounding_box()
    assert box["x"] + box["width"] <= tab.page.viewport_size["width"]


def test_a_mean_of_only_some_trials_says_so(browser):
    model = own_models.random_walk()
    count = tm.sweep(model, {"drift": [-0.01]}, trials=12, seed=1).trial_metrics["first_passage_ms"].count().item()
    with tab_of(browser, model, "trials=12") as tab:
        assert 0 < count < 12 and tab.page.inner_text("[data-now=first_passage_ms] .count") == f"{count} of 12 trials"
        assert not tab.page.locator("[data-now=end] .count").count()


@pytest.mark.filterwarnings("ignore:.*One frequency misleads")
def test_two_peaks_get_the_warning_that_compare_gives(tab, explorer):
    tab.open(f"{explorer.url}?model=ifb_network&preset=sleep")
    assert not tab.page.locator(".doubt").count()
    tab.enter("divergence", 13)
    assert re.search(r"the spectrum has two peaks, at 1(\.5)? and 1\d Hz", tab.page.inner_text("#metrics .doubt"))


def test_the_saved_figure_and_the_code_have_the_pinned_run_and_the_zoom(tab, explorer, monkeypatch):
    figures, draw = [], figure_file.figure_of
    monkeypatch.setattr(figure_file, "figure_of", lambda *given: figures.append(draw(*given)) or figures[-1])
    tab.open(f"{explorer.url}?duration_ms=4000&set.c_tii=0&pin.duration_ms=4000&pin.seed=1")
    tab.detailed()
    box = tab.page.locator("#chart .bk-Figure").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.page.mouse.move(x, y - 10)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 80, y + 20, steps=4)
    tab.page.mouse.up()
    with tab.page.expect_download() as download:
        tab.page.click("#save-figure")
    download.value.save_as(Path.cwd() / "saved.svg")

    saved = [line.get_ydata().tolist() for axes in figures[0].axes for line in axes.lines]
    assert sorted(saved) == sorted(y for _, y in tab.series()) and tab.series("pinned") and tab.series("linear")
    left, right = figures[0].axes[0].get_xlim()
    assert 2000 < left < right < 3700, "the whole of the plot is 1000 to 4000 ms"
    assert "Changed: c_tii = 0. The pinned run, in grey, has c_tii = 15.45." in Path("saved.svg").read_text()

    control = tm.run("lgn_mass", duration_ms=4000, seed=1)
    exec(tab.page.text_content("#code-python"), printed := {})
    thalamus(*shlex.split(tab.page.text_content("#code-command").splitlines()[1])[1:], "--out", "pinned.nc")
    assert_same_result(printed["pinned"], control)
    assert_same_result(tm.load("pinned.nc"), control)
    assert "does not fit" in tab.page.request.get(f"{explorer.url}figure.svg?duration_ms=500&zoom=[1]").text()


def test_a_preset_says_what_it_has_undone(tab, explorer):
    tab.open(f"{explorer.url}?model=triad_cell&set.cell=RC")
    assert "cell is now IN, not RC" in tab.choose("#preset", "rebound")
    assert "cell is now RC, not IN" in tab.choose("#preset", "relay_burst")
    assert "afresh" not in tab.choose("#preset", "relay_tonic")


def test_a_wash_in_before_any_change_asks_for_its_value(tab):
    tab.page.click("#tab-waveforms")
    tab.click("#add-wash-in")
    assert tab.page.get_attribute("#status", "data-state") == "done" and not tab.page.locator(".error").count()
    assert "Nothing changes yet" in tab.page.inner_text("#waveform-c_tii .remark")
    tab.type("#c_tii-after", 5)
    tab.settled()
    assert "Ramp(before=15.45, after=5.0," in tab.page.text_content("#code-python")
    assert not tab.page.locator("#waveform-c_tii .remark").count()


def test_on_a_phone_each_plot_has_the_whole_width(browser, explorer):
    tab = Tab(browser, explorer.url, PHONE)
    tab.detailed()
    boxes = [plot.bounding_box() for plot in tab.page.locator("#chart .bk-Figure").all()]
    assert len(boxes) == 4 and all(box["width"] > 350 and box["height"] > 100 for box in boxes)
    for name in ("findings", "waveforms", "sweep", "code"):
        tab.page.click(f"#tab-{name}")
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], name
    tab.page.context.close()


def test_dysrhythmia_shows_the_cut_cells_and_no_grey_spikes_between_theirs(tab):
    tab.choose("#model", "ifb_network")
    tab.click(".example[value=dysrhythmia_rate]")
    spikes = tm.run("ifb_network", preset="dysrhythmia", seed=1).spikes
    cut = spikes.query("population == 'NSP' and cell < 20 and time_ms <= 5000")
    assert (cut["time_ms"].tolist(), cut["cell"].tolist()) in tab.series(" ")
    shaded = [(min(x), round(min(y), 6), round(max(y), 6)) for x, y in tab.series(" ") if len(x) == 5]
    assert {(1000, -0.5, 19.5), (1000, 99.5, 119.5)} <= set(shaded)
    assert max(len(x) for x, _ in tab.series("pinned")) == 500, "rates in 10 ms bins, and no spikes"
    assert "leaves out the pinned run" in tab.page.inner_text("#key")


def test_a_finding_highlights_its_metric_and_announces_another_model(tab):
    tab.choose("#model", "ifb_network")
    assert "now shows edge_sheet" in tab.click(".example[value=sheet_fs]")
    tab.choose("#model", "lgn_mass")
    assert "now shows" not in tab.click(".example[value=no_in_state]")
    row = tab.page.inner_text("tr.highlighted th")
    assert row.startswith("mean TCR density from 7.75 to 13.5 Hz (mV²/Hz) alpha_power")
    tab.enter("sigma", 3.5)
    assert not tab.page.locator(".highlighted").count()


def test_the_linear_spectrum_does_not_flatten_the_simulated_one(tab):
    tab.enter("c_tii", 0)
    assert "Hz" not in tab.detailed(), "a stable state's slowest mode is not the spectrum's peak"
    top = tab.page.evaluate("Bokeh.index.query_one(view => view.frame && view.model.title.text).model.y_range.end")
    simulated = tm.run("lgn_mass", {"c_tii": 0}, seed=1).curves["spectrum"].max().item()
    assert simulated < top < 1.2 * simulated < np.max(tab.series("linear")[0][1])
