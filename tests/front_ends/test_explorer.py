"""The explorer in a real browser: what it shows is what the facade gives."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from browser import barriers, needs_browser
from browsing import LAPTOP, Tab
from support import assert_same_result, documented_variant, thalamus, wait_until

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models._models.papers import PAPERS

pytestmark = needs_browser


def drawn(tab, name):
    return [y for _, y in tab.series(name)]


def test_a_slider_gives_what_run_gives_and_a_pin_keeps_the_last(tab, browser, explorer):
    usual, other = tm.run("lgn_mass", seed=1), Tab(browser, explorer.url)
    tab.click("#pin")
    tab.drag("c_tii", 0.15)
    tab.page.mouse.up()
    tab.settled()
    value = float(tab.page.input_value("#value-c_tii"))
    changed = tm.run("lgn_mass", {"c_tii": value}, seed=1)
    assert 1 < value < 5
    assert tab.metric("alpha_power") == changed.metrics["alpha_power"] != usual.metrics["alpha_power"]
    assert drawn(tab, "TCR") == [changed.signals["v"].values[0, 0, -3000:].tolist()]
    assert usual.signals["v"].values[0, 0, -3000:].tolist() in drawn(tab, "pinned")
    assert tab.metric("peak_hz", "pinned") == usual.metrics["peak_hz"]
    assert tab.page.inner_text("#control-c_tii .mark") == "paper: 15.45 %"
    assert tab.page.inner_text("#differences") == "The pinned run, in grey, has c_tii = 15.45."

    assert other.metric("alpha_power") == usual.metrics["alpha_power"] and not drawn(other, "pinned")
    other.page.context.close()
    tab.click("#control-c_tii .reset")
    assert tab.metric("alpha_power") == usual.metrics["alpha_power"] and not tab.page.locator(".mark").count()
    tab.click("#pin")
    assert not drawn(tab, "pinned")


def test_plots_zoom_and_give_values(tab):
    start = "() => [...[...Bokeh.index][0].model.references()].find(model => model.reset_start > 30).start"
    tab.detailed()
    box = tab.page.locator("#chart .bk-Figure").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for height in range(-30, 30, 3):  # until the pointer meets the line
        tab.page.mouse.move(x, y + height)
        tab.page.wait_for_timeout(60)
        if tab.page.locator(".bk-tooltip-row-label", has_text="v (mV)").count():
            break
    else:
        pytest.fail("no values were shown")
    tab.page.mouse.move(x, y - 10)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 80, y + 20, steps=4)
    tab.page.mouse.up()
    tab.page.wait_for_function(f"() => ({start})() > 37.5")
    tab.enter("sigma", 3.5)
    assert tab.page.evaluate(start) > 37.5, "a new run keeps the zoom"
    tab.page.mouse.dblclick(x, y)
    tab.page.wait_for_function(f"() => ({start})() == 37")


def test_only_the_latest_request_counts(tab):
    tab.type("#trials", 20)
    tab.type("#duration_ms", 1_000_000)  # many seconds, which the next request does not wait for
    tab.page.wait_for_selector("#picture.earlier")
    tab.type("#duration_ms", 2000)
    for value in (3.1, 3.2, 3.3):
        tab.type("#value-sigma", value)
    tab.detailed()
    swept = tm.sweep("lgn_mass", {"sigma": [3.3]}, duration_ms=2000, trials=20, seed=1)
    assert tab.metric("tcr_sd_mv") == swept.metrics["tcr_sd_mv"].item()
    spread = swept.trial_metrics["tcr_sd_mv"].std(ddof=1).item()
    assert tab.page.inner_text("[data-now=tcr_sd_mv] small") == f"± {spread:.3g}"


def test_all_parameters_can_be_found_and_browsed(tab):
    def listed():
        return [
            id.removeprefix("control-")
            for id in tab.page.locator(".control:visible").evaluate_all("all => all.map(one => one.id)")
        ]

    wanted = {
        "interneuron": "c_tii",
        "reticular": "c_nsi",
        "relay": "g_leak_tcr",
        "inhibition": "g_tni_a",
        "threshold": "v_thr",
    }
    for word, name in wanted.items():
        tab.page.fill("#search", word)
        assert name in listed() and "dt" not in listed()
    tab.page.select_option("#group", "all")
    assert sorted(listed()) == sorted(tm.describe("lgn_mass").parameters)
    tab.page.click("[data-part=TRN] text")
    assert set(listed()) == set(tm.describe("lgn_mass").circuit["TRN"])

    tab.page.fill("#search", "flicker")
    assert "applies only when flicker_rate is not 0" in tab.page.inner_text("#control-flicker_amplitude.idle")
    tab.enter("flicker_rate", 118)
    assert "acts as 125" in tab.page.inner_text("#control-flicker_rate .remark")
    assert not tab.page.locator("#control-flicker_amplitude.idle").count()


def test_the_circuit_shows_each_pathways_strength(tab, explorer):
    def strengths(part):
        return tab.page.locator(f'[data-part="{part}"]').evaluate_all("all => all.map(one => +one.dataset.strength)")

    tab.open(f"{explorer.url}?set.c_tii=0&set.g_tni_a=200&set.c_nsi=10")
    assert [strengths(part) for part in ("IN -| TCR", "TRN -| TCR", "TRN -| TRN")] == [[0], [2, 1], [0.5]]
    assert tab.page.locator("g.cut").get_attribute("data-part") == "IN -| TCR"
    tab.choose("#model", "ifb_loop")
    assert tab.page.locator("g.cut").count() == 6
    tab.choose("#preset", "rebound_bursting")
    assert strengths("relay -> RTN") == [1] and strengths("relay -> cortex") == [0]


def test_a_wash_in_goes_to_the_users_value_and_shows_before_and_after(tab):
    tab.enter("c_tii", 0)
    tab.page.click("#tab-waveforms")
    tab.click("#add-wash-in")
    washed = tm.run("lgn_mass", {"c_tii": tm.waves.Ramp(15.45, 0, 18_000, 22_000)}, seed=1)
    before, after = washed.between(10_000, 18_000), washed.between(22_000, 39_000)
    assert [tab.metric("alpha_power", role) for role in ("before", "now")] == [
        one.metrics["alpha_power"] for one in (before, after)
    ]
    assert drawn(tab, "before") == [before.curves["spectrum"].loc[:30].values.tolist()]
    assert after.curves["spectrum"].loc[:30].values.tolist() in drawn(tab, " ")
    tab.click(".waveform .remove")
    assert tab.page.input_value("#value-c_tii") == "0"


def test_a_model_with_no_one_window_stands_beside_the_run_without_its_stimulus(tab):
    tab.choose("#model", "triad_cell")
    tab.page.click("#tab-waveforms")
    tab.click("#add-stimulus")
    assert tab.metric("spikes", "before") == tm.run("triad_cell").metrics["spikes"]
    assert tab.page.locator("#metrics thead th").all_inner_texts() == ["Metric", "without", "with"]


def test_a_pinned_run_covers_all_of_the_time_that_is_shown(tab):
    tab.choose("#model", "ifb_network")
    tab.click("#pin")
    tab.page.click("#tab-waveforms")
    tab.click("#add-stimulus")
    times, rates = next((x, y) for x, y in tab.series("pinned") if len(x) == 1200)  # of SP, in bins of 10 ms
    assert max(times) > 11.9 and sum(rates) == pytest.approx(len(tm.run("ifb_network", seed=1).spike_times("SP")))


def test_a_mass_shows_its_stability_its_linear_spectrum_and_its_bifurcations(tab):
    tab.enter("c_tii", 0)
    assert "is stable" in tab.detailed()
    ((frequency, density),) = tab.series("linear")
    assert density == pytest.approx(tm.steady_state("lgn_mass", {"c_tii": 0}).spectrum(frequency)[0].values)
    tab.enter("c_nsi", 10)
    assert "is unstable" in tab.detailed() and not tab.series("linear")

    tab.page.click("#tab-sweep")
    tab.page.select_option("#sweep-parameter", "c_nsi")
    tab.page.fill("#sweep-from", "5")
    tab.type("#sweep-points", 3)
    assert "at 13.29 an oscillation begins or ends" in tab.page.inner_text("#sweep-status[data-state=done]")
    assert tab.series("bifurcation", "sweep-plot")[0][0][0] == pytest.approx(13.285, abs=1e-3)


def test_the_code_the_command_and_the_files_give_what_is_shown(tab):
    def clipboard():
        return tab.page.evaluate("navigator.clipboard.readText()")

    tab.type("#duration_ms", 3000)
    tab.choose("#preset", "no_interneurons")
    assert tab.page.inner_text("#control-c_tii .mark") == "set by the preset; default: 15.45 %"
    tab.page.click("#tab-waveforms")
    tab.click("#add-stimulus")
    tab.type("#stim_tcr-width_ms", -1)
    assert "width_ms" in tab.page.inner_text("#waveform-stim_tcr .error")
    tab.click(".waveform .remove")
    tab.enter("sigma", 3.6)
    tab.click("#add-wash-in")
    tab.choose("#waveform-sigma [data-do=shape]", "Sine")
    tab.choose("#waveform-sigma [data-do=move-waveform]", "stim_tcr")

    tab.page.click("#tab-code")
    copied = []
    for kind in ("Python", "command"):
        tab.page.click(f"text=Copy the {kind}")
        wait_until(lambda: clipboard() not in ("", *copied))
        copied.append(clipboard())
    assert '{"sigma": 3.6, "stim_tcr": tm.waves.Sine(' in copied[0]
    namespace = {}
    exec(copied[0], namespace)
    thalamus(*shlex.split(copied[1])[1:], "--out", "command.nc")
    for kind in ("result", "figure"):
        with tab.page.expect_download() as download:
            tab.page.click(f"text=Save the {kind}")
        download.value.save_as(Path.cwd() / download.value.suggested_filename)
    assert_same_result(tm.load("lgn_mass.nc"), namespace["result"])
    assert_same_result(tm.load("command.nc"), namespace["result"])
    assert "lgn_mass, seed 1" in Path("lgn_mass.svg").read_text()

    shown = tab.metric("tcr_sd_mv")
    assert shown == namespace["result"].metrics_between(1500, 2925)["tcr_sd_mv"]
    tab.choose("#model", "edge_ring")
    tab.page.set_input_files("#file", "command.nc")
    tab.page.get_by_text("a fresh run at the settings of command.nc").wait_for()
    assert tab.metric("tcr_sd_mv") == shown
    tab.page.set_input_files("#file", "lgn_mass.svg")
    assert "lgn_mass.svg was not opened" in tab.page.inner_text("#status[data-state=failed]")


def test_every_model_is_shown_above_the_fold_and_without_barriers(tab):
    for model in tm.models():
        tab.choose("#model", model)
        tab.detailed()
        description = tm.describe(model)
        metric = next(iter(description.metrics))
        np.testing.assert_equal(tab.metric(metric), tm.run(model, seed=1).metrics[metric])
        assert tab.series(), model
        assert set(description.preset_meanings) == set(description.presets)
        assert description.paper.found in tab.page.inner_text("#findings")
        for essential in (
            "#status",
            "#chart",
            "[role=tablist]",
            "#findings",
            "#metrics tr >> nth=3",
            ".control >> nth=2",
        ):
            box = tab.page.locator(essential).bounding_box()
            assert box["y"] + box["height"] <= LAPTOP["height"], (model, essential)
        assert tab.page.evaluate(
            "[...document.querySelectorAll('main, aside')].every(one => one.scrollWidth <= one.clientWidth)"
        )
        assert barriers(tab.page) == [], model


def test_it_works_by_keyboard_and_in_a_narrow_window(browser, explorer):
    tab = Tab(
        browser,
        f"{explorer.url}?wave.c_tii=Step&wave.c_tii.before=15&wave.c_tii.after=0&wave.c_tii.at_ms=20000",
        {"width": 820, "height": 900},
    )
    tab.page.get_by_role("slider", name="sigma").focus()
    for _ in range(3):
        tab.page.keyboard.press("ArrowLeft")
    tab.settled()
    assert "set.sigma=3.77" in tab.page.url and tab.page.evaluate("document.activeElement.id") == "slider-sigma"
    tab.page.get_by_role("tab", name="The paper").focus()
    for panel in ("waveforms", "sweep", "code"):
        tab.page.keyboard.press("ArrowRight")
        assert tab.page.is_visible(f"#{panel}") and barriers(tab.page) == []
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= 820
    assert min(plot.bounding_box()["width"] for plot in tab.page.locator("#chart .bk-Figure").all()) >= 200
    tab.page.context.close()


#: Whether each example's metric is higher than its control's.
HIGHER = {
    "no_in_state",
    "flicker_series_no_in",
    "c_nsi_cycle",
    "limit_cycle",
    "g_gaba_a",
    "dysrhythmia_rate",
    "sheet_fs",
    "re_tc_speeds",
    "up_down",
}


@pytest.mark.parametrize("study", PAPERS)
def test_each_finding_opens_beside_its_control(tab, study):
    for example in PAPERS[study].examples:
        tab.choose("#model", PAPERS[study].examples[0].model)
        tab.page.click("#tab-findings")
        tab.click(f".example[value={example.claim}]")
        now, control = (tab.metric(example.metric, role) for role in ("now", "pinned"))
        assert (now > 1.05 * control) if example.claim in HIGHER else (now < 0.95 * control), example.claim
        if example.sweep:
            tab.page.wait_for_selector("#sweep-status[data-state=done]")
            assert len(tab.series("pinned", "sweep-plot")[0][0]) == example.sweep[3]


def test_a_variant_gets_controls_and_its_words_stay_text(browser):
    gated = tm.variant(
        "lgn_mass",
        "gated_lgn",
        parameters={"gain": inferred(1.0, "", "gain of the <b>interneurons'</b> output", ge=0)},
        equations="tii = gain * c_tii * g_tii * r_in : siemens/meter**2",
    )
    with tm.explore(gated, browser=False) as explorer:
        tab = Tab(browser, explorer.url)
        assert "<b>interneurons'</b>" in tab.page.inner_text("#meaning-gain")
        assert "no paper's verdicts apply" in tab.page.inner_text("#findings")
        tab.enter("gain", 0)
        assert tab.metric("alpha_power") == tm.run(gated, {"gain": 0}, seed=1).metrics["alpha_power"]
        tab.page.context.close()


def test_an_added_population_is_drawn_and_measured(browser):
    model = documented_variant("with_cortex", "circuits")
    with tm.explore(model, browser=False) as explorer:
        tab = Tab(browser, explorer.url)
        assert tab.metric("cx_rate_hz") == tm.run(model, seed=1).metrics["cx_rate_hz"]
        assert {"CX", "tonic"} <= set(tab.page.locator("svg text").all_text_contents())
        tab.page.context.close()
