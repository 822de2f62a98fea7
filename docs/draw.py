"""Redraw the docs' figures, and print the numbers that stand beside them.

    python docs/draw.py DATA [NAME ...]

DATA is a folder with the public recordings that the manual names, as pair.mat, eyes_open.edf and eyes_closed.edf.
"""

import contextlib
import sys
import tempfile
import time
from pathlib import Path

from browsing import Tab, chromium
from examples import DOCS, python_of, write_files_of

import thalamus_models as tm


def explorer() -> None:
    with tm.explore(browser=False) as served, chromium() as browser:
        tab = Tab(browser, served.url)
        tab.click("#pin")
        tab.enter("c_tii", 3)
        tab.detailed()
        tab.page.wait_for_timeout(500)
        tab.page.screenshot(path=DOCS / "figures/explorer.png")


#: The figures that a page's examples make, by their names there. On other pages it is the one called ``figure``.
SEVERAL = {
    "worked-experiments": ("stimulation", "entrainment", "wash_in", "resonance"),
    "dynamics": ("branches", "plane", "eyes_open", "eyes_closed"),
    "next-steps": ("delta", "lagged", "feedback", "gaps"),
    "voltage-clamp": ("clamp_iv", "clamp_gating", "clamp_space", "clamp_modes"),
    "drug": ("benzodiazepine", "two_peaks"),
    "gratings": ("grating_response", "grating_tuning"),
}

if __name__ == "__main__":
    recordings = list(Path(sys.argv[1]).absolute().iterdir())
    for name in sys.argv[2:] or ("explorer", "drive", "fit", "export", "compare", *SEVERAL):
        if name == "explorer":
            explorer()
            continue
        started, namespace = time.perf_counter(), {}
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for recording in recordings:
                Path(recording.name).symlink_to(recording)
            write_files_of(DOCS / f"{name}.md")
            exec(python_of(DOCS / f"{name}.md"), namespace)
        figures = {own: namespace[own] for own in SEVERAL.get(name, ())}
        for file, figure in (figures or {name: namespace["figure"]}).items():
            figure.savefig(DOCS / f"figures/{file}.png", dpi=90)
        print(f"{name}: {time.perf_counter() - started:.0f} s")
