"""Using the explorer in a real browser: for its tests, its benchmark and its picture in the docs."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
LAPTOP: Any = {"width": 1366, "height": 768}


@contextmanager
def chromium() -> Iterator[Any]:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


class Tab:
    """One tab of the explorer, whose first run has ended. It notes what it fetches, and its script's errors."""

    def __init__(self, browser: Any, url: str) -> None:
        context = browser.new_context(viewport=LAPTOP, permissions=["clipboard-read", "clipboard-write"])
        self.page, self.fetched, self.errors = context.new_page(), [], []
        self.page.set_default_timeout(180_000)
        self.page.on("request", lambda request: self.fetched.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(url)
        self.page.wait_for_selector("[data-state=done]")

    def wait_for_code(self, part: str) -> None:
        """Wait until the run that is shown has this in its code."""
        self.page.locator(".code-python pre", has_text=part).wait_for(state="attached")
        self.page.wait_for_selector("[data-state=done]")

    def type(self, selector: str, value: object) -> None:
        self.page.fill(f"{selector} input", str(value))
        self.page.press(f"{selector} input", "Enter")

    def enter(self, name: str, value: float) -> None:
        self.type(f".control-{name}", value)
        self.wait_for_code(f'"{name}": {value}')

    def choose(self, model: str) -> None:
        self.page.select_option(".model select", model)
        self.wait_for_code(f'"{model}"')

    def drag(self, name: str, share: float) -> None:
        """Take a slider to a share of its length, and hold it there."""
        self.page.hover(f".control-{name} .noUi-handle")
        track = self.page.locator(f".control-{name} .noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"], steps=3)

    def metric(self, name: str) -> float:
        return float(self.page.get_attribute(f"[data-metric={name}]", "data-value"))
