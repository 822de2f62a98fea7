"""Returned objects in a notebook, and in a real JupyterLab page."""

import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from browser import needs_browser
from browsing import LAPTOP
from support import wait_until

import thalamus_models as tm
from thalamus_base import inferred

NAME = "my <img src=x> $a$"
CELLS = {
    "import": "import thalamus_models as tm",
    "result": f"result = tm.run('lgn_mass', seed=1, metrics={{{NAME!r}: lambda _: 1}})\nresult",
    "plot last": "result.plot()",
    "plot first": "result.plot()\nNone",
    "slow": "import time\nwaiting = {'wait': lambda _: time.sleep(1) or 0}\n"
    "swept = tm.sweep('lgn_mass', {'c_tii': [0, 1, 2, 3, 4, 5]}, metrics=waiting, seed=1, workers=1)",
    "sweep": "swept",
    "explorer": "explorer = tm.explore()\nexplorer",
}


@pytest.fixture
def lab():
    """Yield the address of a notebook with those cells, in a JupyterLab that fetches nothing from elsewhere."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in CELLS.values()])
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, "tour.ipynb")
    own = {f"JUPYTER_{kind}_DIR": str(Path(kind).absolute()) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser", "--LabApp.news_url="]
    options += [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    env = {name: value for name, value in (os.environ | own).items() if name != "MPLBACKEND"}
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], env=env, stderr=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: [file for file in Path("RUNTIME").glob("jpserver-*.json") if file.stat().st_size])
            facts = json.loads(next(Path("RUNTIME").glob("jpserver-*.json")).read_text())
            yield f"{facts['url']}lab/tree/tour.ipynb?token={facts['token']}"
        finally:
            server.terminate()


@needs_browser
def test_in_jupyterlab(lab, browser):
    page = browser.new_page(viewport={**LAPTOP, "height": 4500})
    page.set_default_timeout(40_000)
    page.goto(lab)
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    outputs = {name: page.locator(".jp-Cell-outputArea").nth(place) for place, name in enumerate(CELLS)}
    outputs["slow"].get_by_text("lgn_mass:").wait_for()
    page.frame_locator(".jp-OutputArea iframe").locator("#status[data-state=done]").wait_for()

    assert outputs["result"].locator("td", has_text=NAME).inner_text() == NAME
    assert not outputs["result"].locator("img, mjx-container").count()
    assert [outputs[name].locator("img").count() for name in ("plot last", "plot first")] == [1, 1]
    assert outputs["slow"].inner_text().strip() == "" and outputs["slow"].bounding_box()["height"] < 25
    assert not page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()
    assert outputs["sweep"].locator("tbody tr").count() == 6 and "11.5" in outputs["sweep"].inner_text()
    page.screenshot(path="lab.png")
    page.close()


def test_every_returned_object_is_a_table_in_which_names_stay_text(mass):
    model = tm.variant(
        "lgn_mass",
        "mine",
        parameters={"gain": inferred(1, "", NAME)},
        equations="tii = gain * c_tii * g_tii * r_in : siemens/meter**2",
    )
    short = {"duration_ms": 2000, "seed": 1, "progress": False}
    swept = tm.sweep("lgn_mass", {"c_tii": [0, 1e12]}, metrics={NAME: lambda _: 1}, **short)
    for hostile in (tm.describe(model), swept, tm.Check(NAME, [NAME], {NAME: (NAME, NAME)}, [NAME])):
        assert "&lt;img src=x&gt;" in hostile._repr_html_() and "<img" not in hostile._repr_html_()
    assert "Lower the conductances" in swept._repr_html_()

    recording = mass.signals["v"].sel(trial=0, population="TCR")
    with pytest.warns(RuntimeWarning):
        posterior = tm.posterior(
            "lgn_mass", recording, {"c_tii": (0, 5)}, band=(2, 30), seed=1, steps=20, progress=False
        )
    shown = {
        "mV²/Hz": mass,
        "c_tii": posterior,
        "hopf": tm.bifurcation("lgn_mass", {"c_nsi": (10, 15)}, {"c_tii": 0}, simulations=0),
        "Growth (1/s)": tm.steady_state("lgn_mass"),
        "Bhattacharya": tm.cite(mass),
        "rc_rest": tm.reproduce("heiberg2016", only="rc_rest", progress=False),
        "ganglion": tm.compare("gaba_a_conductance", [1, 2], ["lgn_mass", "ganglion"], trials=1, **short),
        "at_bound": tm.fit(
            "lgn_mass", recording, {"c_tii": (0, 5)}, generations=1, population=5, trials=1, seed=1, progress=False
        ),
    }
    for word, returned in shown.items():
        assert word in returned._repr_html_().partition("<table")[2], word
