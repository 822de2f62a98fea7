"""Run the tutorial, and keep its outputs in it.

python docs/run_tutorial.py
"""

import tempfile
from typing import Any

import nbclient
import nbformat
from examples import DOCS

TUTORIAL = DOCS / "tutorial.ipynb"


def executed() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        notebook = nbclient.execute(nbformat.read(TUTORIAL, as_version=4), cwd=folder, record_timing=False)
    for cell in notebook.cells:
        if cell.cell_type == "code":  # a progress bar that has ended is an output with nothing in it
            cell.outputs = [output for output in cell.outputs if output.get("data") != {}]
    return notebook


if __name__ == "__main__":
    nbformat.write(executed(), TUTORIAL)
