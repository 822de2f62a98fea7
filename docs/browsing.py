"""Using the explorer in a real browser: for its tests, its benchmark and its picture in the docs."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
LAPTOP: Any = {"width": 1366, "height": 768}
PHONE: Any = {"width": 390, "height": 844}


@contextmanager
def chromium() -> Iterator[Any]:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


#: Each drawn series: its name, which is also what pointing at it shows, and its x and y.
_SERIES = """id => [...Bokeh.index].filter(view => document.getElementById(id).contains(view.el))
    .flatMap(view => [...view.model.references()])
    .filter(model => model.data_source?.data.y?.length && model.name)
    .map(model => [model.name, Array.from(model.data_source.data.x), Array.from(model.data_source.data.y)])"""


class Tab:
    """One tab of the explorer, whose first run has ended or failed. It notes what it fetches, and its errors."""

    def __init__(self, browser: Any, url: str, viewport: Any = LAPTOP) -> None:
        context = browser.new_context(viewport=viewport, permissions=["clipboard-read", "clipboard-write"])
        self.page, self.fetched, self.errors = context.new_page(), [], []
        self.page.set_default_timeout(180_000)
        self.page.on("request", lambda request: self.fetched.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.open(url)

    def open(self, url: str) -> str:
        self.page.goto(url)
        return self.settled()

    def settled(self) -> str:
        """Wait until the page shows the run of its present settings, or why it cannot. Return its status line."""
        return self.page.wait_for_selector("#status:is([data-state=done], [data-state=failed])").inner_text()

    def detailed(self) -> str:
        """Wait also for the steady state. Return what the page says of that."""
        self.settled()
        return self.page.wait_for_selector("#stability[data-state=done]", state="attached").text_content()

    def type(self, selector: str, value: object) -> None:
        self.page.fill(selector, str(value))
        self.page.press(selector, "Enter")

    def enter(self, name: str, value: object) -> str:
        if self.page.is_hidden(f"#value-{name}"):
            self.page.select_option("#group", "all")
        self.type(f"#value-{name}", value)
        return self.settled()

    def click(self, selector: str) -> str:
        self.page.click(selector)
        return self.settled()

    def choose(self, selector: str, value: str) -> str:
        self.page.select_option(selector, value)
        return self.settled()

    def drag(self, name: str, share: float) -> None:
        """Take a slider to a share of its length, and hold it there."""
        self.page.hover(f"#slider-{name}")
        track = self.page.locator(f"#slider-{name}").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2, steps=3)

    def metric(self, name: str, role: str = "now") -> float:
        return float(self.page.get_attribute(f"[data-{role}={name}]", "data-value"))

    def series(self, name: str | None = None, chart: str = "chart") -> list[tuple[list[float], list[float]]]:
        return [(x, y) for own, x, y in self.page.evaluate(_SERIES, chart) if name in (own, None)]
