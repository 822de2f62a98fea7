"""Redraw the docs' figures, and print the numbers that stand beside them.

    python docs/draw.py DATA [NAME ...]

DATA is a folder with the two public recordings that drive.md and fit.md name, as pair.mat and eyes_closed.edf.
"""

import contextlib
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from examples import DOCS, python_of

import thalamus_models as tm
from thalamus_models._results.panels import file_figure, raster, traces


def overview() -> Any:
    figure = file_figure(11, 2.9)
    mass, triad, network = figure.subplots(1, 3)
    v = tm.run("lgn_mass", preset="no_interneurons", duration_ms=4000, seed=1).signals["v"]
    traces(mass, v.sel(trial=0, population=["TCR", "TRN"]), 1000).set_ylim(top=-54.5)
    v = tm.run("triad_circuit", preset="RC-all", seed=1).signals["v"]
    traces(triad, v.sel(trial=0, population=["IN_triad", "RC"]), 400, 650).set_ylim(top=60)
    raster(network, tm.run("ifb_network", preset="sleep", duration_ms=2000, seed=1), 1000)
    titles = "lgn_mass: alpha without interneurons", "triad_circuit: a spot at 500 ms", "ifb_network: asleep"
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set_title(title, size=10)
    return figure


#: The figures that a page's examples make, by their names there. On other pages it is the one called ``figure``.
SEVERAL = {"worked-experiments": ("stimulation", "entrainment", "wash_in", "resonance")}

if __name__ == "__main__":
    recordings = list(Path(sys.argv[1]).absolute().iterdir())
    for name in sys.argv[2:] or ("overview", "drive", "fit", "export", "compare", *SEVERAL):
        started, namespace = time.perf_counter(), {}
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for recording in recordings:
                Path(recording.name).symlink_to(recording)
            if name != "overview":
                exec(python_of(DOCS / f"{name}.md"), namespace)
        figures = {own: namespace[own] for own in SEVERAL.get(name, ())}
        for file, figure in (figures or {name: namespace.get("figure") or overview()}).items():
            figure.savefig(DOCS / f"figures/{file}.png", dpi=90)
        print(f"{name}: {time.perf_counter() - started:.0f} s")
