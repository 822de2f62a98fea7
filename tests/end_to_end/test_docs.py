"""The docs' examples run, and their generated parts are current."""

import os
import re
import sys
from pathlib import Path

import h5py
import nbformat
import numpy as np
import pytest
from build_docs import renewed
from examples import PAGES, blocks, python_of, write_files_of
from run_tutorial import TUTORIAL, executed
from support import call, python, write_edf

# The pages' long calls, on less data. They have their own tests elsewhere.
SHORTER = {
    "fit.md": """
import functools, thalamus_models as tm
tm.fit = functools.partial(tm.fit, generations=1, population=5, trials=1)
""",
    "worked-experiments.md": """
import thalamus_models as tm
whole = tm.sweep
def ends_of(model, grid, *given, **options):
    ends = {name: values[::19] if len(values) > 10 else values for name, values in grid.items()}
    return whole(model, ends, *given, **options | {"trials": 2})
tm.sweep = ends_of
""",
    "dynamics.md": """
import functools, thalamus_models as tm
tm.posterior = functools.partial(tm.posterior, steps=40)
""",
    "next-steps.md": """
import thalamus_models as tm
sweep, run = tm.sweep, tm.run
def ends_of(model, grid, *given, **options):
    ends = {name: [values[0], values[-1]] for name, values in grid.items()}
    return sweep(model, ends, *given, **options | {"trials": 2})
tm.sweep, tm.run = ends_of, lambda *given, **options: run(*given, **options | {"trials": 2})
""",
    "compare.md": """
import thalamus_models as tm
whole = tm.compare
tm.compare = lambda *given, **options: whole(*given, **options | {"trials": 1, "duration_ms": 700})
""",
}


def stand_in_recordings():
    rng = np.random.default_rng(0)
    retina = np.sort(rng.uniform(0, 2, 150))
    with h5py.File("pair.mat", "w") as file:
        file.update(
            {"retina": retina, "lgn": retina[::2] + 0.002, "stimulus": [0, 0.5, 1, 1.5], "values": [1, 2, 4, 8]}
        )
    for eyes in ("closed", "open"):
        write_edf(f"eyes_{eyes}.edf", rng.integers(-90, 90, 1600), rate_hz=160)


@pytest.mark.parametrize("page", [page for page in PAGES if python_of(page)], ids=lambda page: page.name)
def test_examples(page):
    stand_in_recordings()
    env = {"MPLBACKEND": "agg", "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    write_files_of(page)
    python(SHORTER.get(page.name, "") + python_of(page), env=env)
    for language, text in blocks(page):
        if language == "sh" and not text.startswith("make"):
            call("sh", "-ec", text, env=env)


def test_the_tutorial_runs_in_a_real_kernel_and_is_published_with_its_outputs():
    def kinds(notebook):
        return [[sorted(one.data) for one in cell.get("outputs", ()) if "data" in one] for cell in notebook.cells]

    fresh = kinds(executed())
    assert fresh == kinds(nbformat.read(TUTORIAL, as_version=4)), "run `python docs/run_tutorial.py`"
    assert sum("image/png" in output for cell in fresh for output in cell) == 6


def test_generated_parts_are_current():
    assert [page.name for page, text in renewed() if page.read_text() != text] == [], "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
