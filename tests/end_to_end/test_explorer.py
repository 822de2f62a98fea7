"""The explorer in a real browser."""

import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from browsing import CHROMIUM, Tab, chromium
from support import assert_same_result, documented_variant, thalamus

import thalamus_models as tm
from thalamus_base import inferred

pytestmark = pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("THALAMUS_REQUIRE_BROWSER")) or sys.platform == "win32",
    reason="no Chromium was found on PATH (Debian: apt install chromium)",
)

#: The numbers of every line and raster in the picture, by the name that hovering shows.
SERIES = """() => [...Bokeh.documents[0].get_model_by_name("chart").references()]
    .filter(model => model.data_source?.data.y && model.name)
    .map(model => [model.name, Array.from(model.data_source.data.y)])"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def explorer():
    with tm.explore(browser=False) as served:
        yield served


@pytest.fixture
def tab(browser, explorer):
    opened = Tab(browser, explorer.url)
    yield opened
    assert opened.errors == []
    assert [url for url in opened.fetched if not url.startswith((explorer.url, "data:", "blob:"))] == []
    opened.page.context.close()


def drawn(tab, name):
    return [values for label, values in tab.page.evaluate(SERIES) if label == name and values]


def test_a_slider_gives_what_run_gives_and_a_pin_keeps_the_last(tab, browser, explorer):
    usual, other = tm.run("lgn_mass", seed=1), Tab(browser, explorer.url)
    assert tab.metric("peak_hz") == usual.metrics["peak_hz"]
    tab.page.click(".pin button")
    tab.drag("c_tii", 0.1)
    tab.page.mouse.up()
    tab.wait_for_code('"c_tii"')
    value = float(tab.page.input_value(".control-c_tii input"))
    changed = tm.run("lgn_mass", {"c_tii": value}, seed=1)
    assert 1 < value < 5
    assert tab.metric("alpha_power") == changed.metrics["alpha_power"] != usual.metrics["alpha_power"]
    assert drawn(tab, "TCR") == [changed.signals["v"].values[0, 0, -3000:].tolist()]
    assert usual.signals["v"].values[0, 0, -3000:].tolist() in drawn(tab, "pinned")
    assert tab.page.inner_text("[data-pinned=peak_hz]") == f"{usual.metrics['peak_hz']:g}"
    assert tab.page.inner_text(".control-c_tii .mark") == "paper: 15.45 %"
    assert tab.page.get_attribute("g.touched", "data-part") == "IN -| TCR"

    assert other.metric("alpha_power") == usual.metrics["alpha_power"] and not drawn(other, "pinned")
    assert other.page.input_value(".control-c_tii input") == "15.45"
    other.page.context.close()

    tab.page.click(".control-c_tii .reset button")
    tab.wait_for_code('"lgn_mass", seed=1')
    assert tab.metric("alpha_power") == usual.metrics["alpha_power"] and not tab.page.locator(".mark").count()


def test_plots_zoom_and_give_values(tab):
    start = """() => [...Bokeh.documents[0].all_models].filter(m => m.reset_start > 1000).map(m => m.start)[0]"""
    box = tab.page.locator(".chart .bk-Figure").first.bounding_box()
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
    tab.page.wait_for_function(f"({start})() > 37500")
    tab.enter("sigma", 3.5)
    assert tab.page.evaluate(start) > 37_500, "a new run keeps the zoom"
    tab.page.mouse.dblclick(x, y)
    tab.page.wait_for_function(f"({start})() == 37000")


def test_a_bad_value_and_a_diverged_run_keep_the_picture(tab):
    before = drawn(tab, "TCR")
    tab.type(".control-sigma", -1)
    assert "sigma cannot be -1" in tab.page.inner_text(".control-sigma .error")
    tab.page.click(".control-sigma .reset button")
    tab.page.wait_for_selector("[data-state=done]")
    tab.type(".duration_ms", 0)
    assert "duration_ms" in tab.page.inner_text("[data-state=failed]")
    assert drawn(tab, "TCR") == before

    tab.type(".duration_ms", 200)
    tab.wait_for_code("duration_ms=200")
    before = drawn(tab, "TCR")
    tab.type(".control-c_tii", 1e12)
    assert "Lower the conductances" in tab.page.inner_text(".control-c_tii .error")
    assert drawn(tab, "TCR") == before and "c_tii" not in tab.page.text_content(".code-python pre")


def test_only_the_latest_request_counts(tab):
    tab.type(".trials", 20)
    tab.type(".duration_ms", 1_000_000)  # many seconds, which the next request does not wait for
    tab.page.wait_for_selector("[data-state=running] progress")
    tab.type(".duration_ms", 2000)
    for value in (3.1, 3.2, 3.3):
        tab.type(".control-sigma", value)
    tab.wait_for_code('{"sigma": 3.3}, duration_ms=2000, trials=20')
    expected = tm.run("lgn_mass", {"sigma": 3.3}, duration_ms=2000, trials=20, seed=1)
    assert tab.metric("tcr_sd_mv") == expected.metrics["tcr_sd_mv"]


def test_search_idle_and_rounded_values(tab):
    tab.page.fill(".search input", "flicker")
    assert "Applies only when flicker_rate is not 0" in tab.page.inner_text(".control-flicker_amplitude .idle")
    assert not tab.page.locator(".control-sigma").count()
    tab.enter("flicker_rate", 118)
    assert "acts as 125" in tab.page.inner_text(".control-flicker_rate .remark")
    assert not tab.page.locator(".control-flicker_amplitude .idle").count()


def test_the_code_the_command_and_the_file_give_what_is_shown(tab):
    tab.type(".duration_ms", 3000)
    tab.page.select_option(".preset select", "no_interneurons")
    tab.wait_for_code("no_interneurons")
    assert tab.page.inner_text(".control-c_tii .mark") == "set by the preset; default: 15.45 %"
    tab.page.click(".add-stimulus button")
    tab.wait_for_code("Pulses")
    tab.type(".waveform-stim_tcr .rate_hz", 7.5)
    tab.wait_for_code("rate_hz=7.5")
    tab.type(".waveform-stim_tcr .width_ms", -1)
    assert "width_ms" in tab.page.inner_text(".waveform-stim_tcr .error")
    tab.page.click(".waveform-stim_tcr .remove button")
    tab.page.locator(".waveform-stim_tcr").wait_for(state="detached")
    tab.enter("sigma", 3.6)
    tab.page.click(".add-wash-in button")
    tab.wait_for_code('"sigma": tm.waves.Ramp(before=3.6')
    tab.page.select_option(".waveform-sigma .parameter select", "stim_tcr")
    tab.wait_for_code('"stim_tcr": tm.waves.Ramp')

    tab.page.get_by_text("Code", exact=True).click()
    copied = []
    for kind in ("python", "command"):
        tab.page.click(f".copy-{kind} button")
        tab.page.wait_for_function(
            "async before => await navigator.clipboard.readText() != before", arg="".join(copied)
        )
        tab.page.wait_for_timeout(200)
        copied.append(tab.page.evaluate("navigator.clipboard.readText()"))
    namespace = {}
    exec(copied[0], namespace)
    thalamus(*shlex.split(copied[1])[1:], "--out", "command.nc")
    with tab.page.expect_download() as download:
        tab.page.get_by_text("Download the result").click()
    download.value.save_as(Path.cwd() / download.value.suggested_filename)
    assert namespace["result"].metrics["tcr_sd_mv"] == tab.metric("tcr_sd_mv")
    assert_same_result(tm.load("lgn_mass.nc"), namespace["result"])
    assert_same_result(tm.load("command.nc"), namespace["result"])


def test_a_point_of_a_sweep_opens_its_run(tab):
    tab.page.get_by_text("Sweep", exact=True).first.click()
    tab.page.select_option(".sweep-parameter select", "sigma")
    tab.type(".sweep-points", 3)
    tab.page.click(".sweep-start button")
    tab.page.get_by_text("Click a point").wait_for()
    expected = tm.sweep("lgn_mass", {"sigma": [3, 3.5, 4]}, seed=1).metrics["peak_hz"].values
    assert tab.page.evaluate("Array.from(Bokeh.documents[0].get_model_by_name('sweep').data.y)") == expected.tolist()

    tab.page.locator(".sweep-plot").scroll_into_view_if_needed()
    tab.page.wait_for_timeout(500)
    place = """y => {
        const view = Bokeh.index.query_one(view => view.model.css_classes?.includes("sweep-plot"));
        const corner = view.el.getBoundingClientRect();
        return [corner.x + view.frame.x_scale.compute(3.5), corner.y + view.frame.y_scale.compute(y)];
    }"""
    tab.page.mouse.click(*tab.page.evaluate(place, expected[1]))
    tab.wait_for_code('tm.run("lgn_mass", {"sigma": 3.5}')
    assert tab.metric("peak_hz") == expected[1]


def test_every_model_is_shown(tab):
    for model in tm.models()[1:]:
        tab.choose(model)
        metric = next(iter(tm.describe(model).metrics))
        np.testing.assert_equal(tab.metric(metric), tm.run(model, seed=1).metrics[metric])
        assert any(values for _, values in tab.page.evaluate(SERIES)), model
        assert tab.page.evaluate(
            "document.querySelector('main').scrollWidth <= document.querySelector('main').clientWidth"
        )


def test_a_variant_gets_controls_and_the_page_cannot_name_a_file(browser):
    gated = tm.variant(
        "lgn_mass",
        "gated_lgn",
        parameters={"gain": inferred(1.0, "", "gain of the <b>interneurons'</b> output", ge=0)},
        equations="tii = gain * c_tii * g_tii * r_in : siemens/meter**2",
    )
    Path("planted.py").write_text("open('ran', 'w')")
    with tm.explore(gated, browser=False) as explorer:
        tab = Tab(browser, explorer.url)
        assert "<b>interneurons'</b>" in tab.page.inner_text(".control-gain .label p")
        select = "[...Bokeh.documents[0].all_models].find(model => model.title == 'model')"
        tab.page.evaluate(f"path => {{ {select}.value = path }}", str(Path("planted.py").absolute()))
        tab.enter("gain", 0)
        assert tab.metric("alpha_power") == tm.run(gated, {"gain": 0}, seed=1).metrics["alpha_power"]
        tab.page.context.close()
    assert not Path("ran").exists()


def test_an_added_population_is_drawn_and_measured(browser):
    model = documented_variant("with_cortex", "circuits")
    with tm.explore(model, browser=False) as explorer:
        tab = Tab(browser, explorer.url)
        assert tab.metric("cx_rate_hz") == tm.run(model, seed=1).metrics["cx_rate_hz"]
        assert {"CX", "tonic"} <= set(tab.page.locator("svg text").all_text_contents())
        tab.page.context.close()
