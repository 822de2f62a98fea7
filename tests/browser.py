"""What the tests that need a real browser share."""

import os
import sys

import pytest
from axe_playwright_python.sync_playwright import Axe
from browsing import CHROMIUM

needs_browser = pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("THALAMUS_REQUIRE_BROWSER")) or sys.platform == "win32",
    reason="no Chromium was found on PATH (Debian: apt install chromium)",
)


def barriers(page):
    """Return what axe-core finds in the way of someone with a screen reader or poor sight."""
    found = Axe().run(page).response["violations"]
    return [(one["id"], [node["html"][:120] for node in one["nodes"][:3]]) for one in found]
