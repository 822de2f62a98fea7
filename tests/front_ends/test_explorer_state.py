"""The explorer in a real browser: all on screen belongs to its address, or says that it does not."""

from pathlib import Path
from urllib.parse import quote, urlsplit

from browser import needs_browser
from browsing import Tab
from support import wait_until

import thalamus_models as tm

pytestmark = needs_browser


def test_a_reload_a_link_and_the_back_button_keep_the_state(tab, browser):
    tab.enter("sigma", 3.5)
    tab.click("#pin")
    tab.enter("c_tii", 0)
    both = [tab.metric("alpha_power", role) for role in ("now", "pinned")]
    with tm.explore("ifb_loop", browser=False) as elsewhere:
        colleague = Tab(browser, f"{elsewhere.url}?{urlsplit(tab.page.url).query}")
        assert [colleague.metric("alpha_power", role) for role in ("now", "pinned")] == both
        colleague.page.context.close()
    tab.page.reload()
    tab.settled()
    assert [tab.metric("alpha_power", role) for role in ("now", "pinned")] == both
    tab.page.go_back()
    tab.page.wait_for_selector("#control-c_tii .mark", state="detached")
    tab.settled()
    assert tab.metric("alpha_power") == both[1] and tab.page.input_value("#value-c_tii") == "15.45"


def test_quick_steps_there_and_back_end_at_the_right_run(tab):
    there_and_back = """async () => {
        const box = document.getElementById("value-sigma");
        for (const [value, pause] of [[3.3, 60], [3.4, 0], [3.5, 0], [3.3, 0], [3.6, 30], [3.3, 0]]) {
            box.value = value;
            box.dispatchEvent(new Event("change", {bubbles: true}));
            await new Promise(resolve => setTimeout(resolve, pause));
        }
    }"""
    tab.page.evaluate(there_and_back)
    assert "is stable" in tab.detailed()
    assert tab.metric("alpha_power") == tm.run("lgn_mass", {"sigma": 3.3}, seed=1).metrics["alpha_power"]


def test_an_answer_does_not_overwrite_what_is_being_typed(tab):
    held = []
    tab.page.route("**/view", lambda route: held.append(route), times=1)
    tab.type("#value-sigma", 3.2)
    tab.page.fill("#value-sigma", "3.3")
    wait_until(lambda: tab.page.title() and held)  # Playwright calls a route's handler only during a call of its own
    held[0].continue_()
    tab.settled()
    assert "set.sigma=3.2" in tab.page.url and tab.page.input_value("#value-sigma") == "3.3"


def test_what_is_refused_says_so_at_its_own_control_and_marks_the_picture(tab):
    before = tab.series("TCR")
    for text, message in [("3,5", "with a point"), ("", "needs a number"), ("1e999", "a number"), (-1, "cannot be -1")]:
        assert message in tab.enter("sigma", text)
        assert message in tab.page.inner_text("#control-sigma .error")
        assert tab.page.input_value("#value-sigma") == str(text)
    tab.enter("c_tii", 3)
    assert tab.page.locator(".control .error").count() == 1 == tab.page.locator("#control-sigma .error").count()
    assert tab.series("TCR") == before and tab.page.locator("#picture.earlier, #readouts.earlier").count() == 2
    assert not tab.page.locator("#code-python, a[download]").count()
    tab.click("#remove-errors")
    assert not tab.page.locator(".earlier").count() and "set.c_tii=3" in tab.page.url

    tab.type("#duration_ms", 0)
    assert "duration_ms" in tab.settled() and tab.page.input_value("#duration_ms") == "0"
    tab.type("#duration_ms", 200)
    for name, value in (("c_tii", 1e12), ("sigma", 3.5)):  # a run that diverges is no one value's fault
        assert "Lower the conductances" in tab.enter(name, value) and not tab.page.locator(".control .error").count()


def test_an_address_is_checked_like_any_input(tab, explorer):
    Path("planted.py").write_text("open('ran', 'w')")
    for query, message in [
        (f"model={quote(str(Path('planted.py').absolute()))}", "has no model"),
        ("set.ctii=0", "Did you mean 'c_tii'"),
        ("set.sigma=__import__('os')", "must be a number"),
        ("set.sigma=3&set.sigma=4", "set.sigma twice"),
        ("wave.sigma=Samples", "no waveform 'Samples'"),
        ("preset=<img src=x>", "<img src=x>"),
        ("pin.set.sigma=-1", "In the pinned run"),
        ("duration_ms=200&pin.duration_ms=200&pin.set.c_tii=1e12", "The pinned run fails"),
        ("trials=1e6", "from 1 to 100"),
        ("duration_ms=1e15", "duration_ms"),
        ("out=/etc", "means nothing here"),
    ]:
        assert message in tab.open(f"{explorer.url}?{query}"), query
        assert not tab.series() and not tab.page.locator("img").count()
    assert not Path("ran").exists()
    tab.click("#remove-errors")
    assert tab.series()


def test_a_sweep_of_earlier_settings_is_marked_and_a_point_opens_its_run(tab):
    def swept():
        tab.page.wait_for_selector("#sweep-status[data-state=done]")
        return tab.series("sweep", "sweep-plot")[0][1]

    def click_the_middle(y):
        place = """y => {
            const view = Bokeh.index.query_one(view => view.frame && view.model.xaxes[0].axis_label == "c_tii (%)");
            const corner = view.el.getBoundingClientRect();
            return [corner.x + view.frame.x_scale.compute(15), corner.y + view.frame.y_scale.compute(y)];
        }"""
        tab.page.wait_for_function("[...Bokeh.index].every(view => view.is_idle)")
        tab.page.mouse.click(*tab.page.evaluate(place, y))

    def expected(sigma):
        return tm.sweep("lgn_mass", {"c_tii": [0, 15, 30]}, {"sigma": sigma}, seed=1).metrics["peak_hz"].values.tolist()

    tab.enter("sigma", 3.6)
    tab.page.click("#tab-sweep")
    tab.type("#sweep-points", 3)
    assert swept() == expected(3.6)
    assert (
        tab.page.locator("#sweep-plot").bounding_box()["y"] < 640
        and tab.page.evaluate("document.querySelector('main').scrollTop") == 0
    )
    tab.enter("sigma", 3.2)
    assert (
        "earlier settings" in tab.page.inner_text("#sweep-status") and tab.page.locator("#sweep-plot.earlier").count()
    )
    click_the_middle(expected(3.6)[1])
    tab.page.wait_for_timeout(500)  # time for what must not happen
    tab.settled()
    assert "set.sigma=3.2" in tab.page.url and "set.c_tii" not in tab.page.url

    tab.click("#sweep-start")
    assert swept() == expected(3.2)
    click_the_middle(expected(3.2)[1])
    tab.page.wait_for_selector("#control-c_tii .mark")
    tab.settled()
    assert "set.c_tii=15&" in tab.page.url + "&" and tab.metric("peak_hz") == swept()[1]
    tab.click("#reset-all")
    assert not tab.series(chart="sweep-plot")


def test_it_says_when_the_server_is_gone_and_recovers(browser):
    with tm.explore(browser=False) as explorer:
        tab = Tab(browser, explorer.url)
        tab.detailed()  # an answer that is still on its way would arrive, and count as a sign of life
        tab.page.context.set_offline(True)
        tab.type("#value-sigma", 3.5)
        tab.page.wait_for_selector("#status[data-state=offline]")
        assert tab.page.locator("#picture.earlier").count()
        tab.page.context.set_offline(False)
        tab.settled()
        assert tab.metric("peak_hz") == tm.run("lgn_mass", {"sigma": 3.5}, seed=1).metrics["peak_hz"]
        tab.type("#duration_ms", 2_000_000)
        tab.page.wait_for_selector("#picture.earlier")
    assert "does not answer" in tab.page.inner_text("#status[data-state=offline]")
    tab.type("#duration_ms", 2000)
    with tm.explore(port=urlsplit(explorer.url).port, browser=False):
        tab.settled()
        assert tab.metric("peak_hz") == tm.run("lgn_mass", {"sigma": 3.5}, duration_ms=2000, seed=1).metrics["peak_hz"]
    tab.page.context.close()
