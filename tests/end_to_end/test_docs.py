"""The docs' examples run as they are printed, and their generated parts are current."""

import os
import re
import sys
from pathlib import Path

import h5py
import nbformat
import numpy as np
import pytest
from build_docs import renewed
from examples import DOCS, PAGES, blocks, python_of, write_files_of
from run_tutorial import TUTORIAL, executed
from support import call, python, write_edf

from thalamus_models._handover.bibliography import REFERENCES


def stand_in_recordings():
    rng = np.random.default_rng(0)
    retina = np.sort(rng.uniform(0, 2, 150))
    with h5py.File("pair.mat", "w") as file:
        file.update(
            {"retina": retina, "lgn": retina[::2] + 0.002, "stimulus": [0, 0.5, 1, 1.5], "values": [1, 2, 4, 8]}
        )
    for eyes in ("closed", "open"):
        write_edf(f"eyes_{eyes}.edf", rng.integers(-90, 90, 1600), rate_hz=160)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if python_of(page)], ids=lambda page: str(page.relative_to(DOCS.parent))
)
def test_examples(page):
    stand_in_recordings()
    env = {"MPLBACKEND": "agg", "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    write_files_of(page)
    python(python_of(page), env=env)
    for language, text in blocks(page):
        if language == "sh" and not text.startswith("make"):
            call("sh", "-ec", text, env=env)


def test_the_tutorial_runs_in_a_real_kernel_and_is_published_with_its_outputs():
    def kinds(notebook):
        return [[sorted(one.data) for one in cell.get("outputs", ()) if "data" in one] for cell in notebook.cells]

    fresh = kinds(executed())
    assert fresh == kinds(nbformat.read(TUTORIAL, as_version=4)), "run `python docs/run_tutorial.py`"
    assert sum("image/png" in output for cell in fresh for output in cell) == 5


def test_generated_parts_are_current():
    assert [page.name for page, text in renewed() if page.read_text() != text] == [], "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(DOCS.parent)))
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_each_work_that_the_manual_cites_is_in_the_bibliography():
    text = " ".join(" ".join(page.read_text() for page in PAGES).split())
    cited = set(re.findall(r"([A-Z][\w-]+)(?: et al\.| and [A-Z][\w-]+) ((?:19|20)\d\d)\b", text))
    known = [(reference.authors.replace("ń", "n"), reference.year) for reference in REFERENCES.values()]
    missing = [(name, year) for name, year in cited if not any(name in who and year == when for who, when in known)]
    assert len(cited) > 10 and missing == []
