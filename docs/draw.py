"""Redraw the docs' figures, and print the numbers that stand beside them.

    python docs/draw.py DATA [PAGE ...] [--seed N]

DATA is a folder with the public recordings that the manual names, as pair.mat, eyes_open.edf and eyes_closed.edf.
A PAGE is named as in gallery/delta. With --seed, the examples run on that seed, and no figure is saved.
"""

import argparse
import contextlib
import re
import tempfile
import time
from pathlib import Path
from typing import Any

from browsing import Tab, chromium
from examples import DOCS, python_of, write_files_of
from PIL import Image, ImageOps

import thalamus_models as tm

#: The figures that a page's examples make, by their names there. On other pages it is the one called ``figure``.
SEVERAL = {
    "how-to/recordings": ("fitted", "exported"),
    "how-to/dynamics": ("branches", "plane", "eyes_open", "eyes_closed"),
    "how-to/voltage-clamp": ("clamp_iv", "clamp_gating", "clamp_space", "clamp_modes"),
    "how-to/gratings": ("grating_response", "grating_tuning"),
}
#: The part of each gallery figure that is its thumbnail: left, top, right and bottom, as fractions of the figure.
THUMBNAILS = {
    "resonance": (0, 0, 0.53, 1),
    "benzodiazepine": (0.68, 0.1, 1, 1),
    "two-peaks": (0.67, 0.06, 1, 0.94),
    "stimulation": (0.67, 0.04, 1, 1),
    "wash-in": (0, 0, 0.72, 0.7),
    "network-size": (0, 0.16, 0.72, 0.63),
    "gap-junctions": (0.5, 0, 1, 0.5),
    "depression": (0.675, 0.04, 1, 1),
    "entrainment": (0, 0.47, 0.325, 0.96),
    "delta": (0.53, 0, 1, 0.79),
    "propofol": (0, 0.34, 0.67, 0.96),
    "lagged-cells": (0.52, 0, 1, 1),
    "feedback": (0, 0, 0.44, 0.93),
    "recorded-retina": (0, 0, 0.5, 1),
}


def explorer() -> None:
    with tm.explore(browser=False) as served, chromium() as browser:
        tab = Tab(browser, f"{served.url}?model=ifb_network")
        tab.click(".example")
        tab.detailed()
        tab.page.wait_for_timeout(500)
        tab.page.screenshot(path=DOCS / "figures/explorer.png")


def thumbnail(name: str) -> None:
    with Image.open(DOCS / f"figures/{name}.png") as figure:
        left, top, right, bottom = (part * size for part, size in zip(THUMBNAILS[name], 2 * figure.size, strict=True))
        cropped = figure.convert("RGB").crop((left, top, right, bottom))
    ImageOps.pad(cropped, (240, 170), Image.Resampling.LANCZOS, "white").save(DOCS / f"figures/thumbnails/{name}.png")


def run_examples(page: str, data: Path, seed: int | None) -> dict[str, Any]:
    """Run a page's Python in a scratch folder that has the recordings, and return its variables."""
    code, recordings, namespace = python_of(DOCS / f"{page}.md"), list(data.absolute().iterdir()), dict[str, Any]()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for recording in recordings:
            Path(recording.name).symlink_to(recording)
        write_files_of(DOCS / f"{page}.md")
        exec(code if seed is None else re.sub(r"\bseed=1\b", f"seed={seed}", code), namespace)
    return namespace


def save_figures(page: str, namespace: dict[str, Any]) -> None:
    name = Path(page).name
    for file, variable in ({own: own for own in SEVERAL.get(page, ())} or {name: "figure"}).items():
        namespace[variable].savefig(DOCS / f"figures/{file}.png", dpi=90)
    if name in THUMBNAILS:
        thumbnail(name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("pages", nargs="*")
    parser.add_argument("--seed", type=int)
    given = parser.parse_args()
    for page in given.pages or ("explorer", "how-to/results", *SEVERAL, *(f"gallery/{name}" for name in THUMBNAILS)):
        started = time.perf_counter()
        if page == "explorer":
            explorer()
        elif given.seed is None:
            save_figures(page, run_examples(page, given.data, None))
        else:
            run_examples(page, given.data, given.seed)
        print(f"{page}: {time.perf_counter() - started:.0f} s")
