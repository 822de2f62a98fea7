"""One of the two cells with some MOD files, as a plain NEURON script: nrnivmodl, insert, set by hand, run.

Nothing of the product's reading, rewriting or loading is used. The user's files are compiled as they are. It is the
cell's readable mechanisms that take the files' name for calcium.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from plain_build import nrnivmodl

CELLS = Path(__file__).parents[1] / "hoc_mod"
#: Public MOD files, which are no part of the project.
PUBLIC_DATA = Path(os.environ.get("THALAMUS_PUBLIC_DATA", CELLS.parents[1] / "shared/data"))
DURATION_MS, DT_MS = 150, 0.0625
#: The template's file and name, the ion of its calcium, and the step of current in nA.
KINDS = {
    "RC": ("relay_cell.hoc", "ThalRelayCell", "thal_rcca", 0.15),
    "IN": ("interneuron.hoc", "ThalInterneuron", "thal_inca", 0.08),
}
STEP = {"step_start": 20, "step_stop": 110, "mechanisms": "readable"}


def compile_with(files, cell, folder, calcium="ca"):
    """Compile some files beside the readable mechanisms of a cell."""
    folder = Path(folder)
    folder.mkdir()
    other = "thal_in_" if cell == "RC" else "thal_rc_"
    for path in (CELLS / "mod").iterdir():
        if "fast" not in path.name and not path.name.startswith(other):
            (folder / path.name).write_text(path.read_text().replace(KINDS[cell][2], calcium))
    for index, path in enumerate(map(Path, files)):
        shutil.copy(path, folder / (f"users_{index}.mod" if path.suffix == ".mod" else path.name))
    return nrnivmodl(folder)


def potential(folder, cell, suffixes, values, calcium="ca"):
    """Return the soma's potential. ``values`` are set in every section, or else as globals."""
    arguments = json.dumps([cell, suffixes, values, calcium])
    subprocess.run([sys.executable, __file__, arguments], cwd=folder, check=True, capture_output=True)
    return np.load(Path(folder) / "v.npy")


def main(cell, suffixes, values, calcium):
    from neuron import h

    file, template, _, current = KINDS[cell]
    h(
        (CELLS / file)
        .read_text()
        .replace(f"insert thal_{cell.lower()}_fast", "")
        .replace("_thal_in_fast =", "_unused =")
    )
    made = getattr(h, template)(0)
    outside = 2 if cell == "RC" else 1
    setattr(h, f"{calcium}o0_{calcium}_ion", outside)
    usual = {"ena": 50, "ek": -100 if cell == "RC" else -90, f"{calcium}o": outside}
    for section in made.all:
        for suffix in suffixes:
            section.insert(suffix)
        for name, value in (usual | values).items():
            if hasattr(section(0.5), name) or name in values:
                setattr(section if hasattr(section(0.5), name) else h, name, value)
    clamp = h.IClamp(made.soma[0](0.5))
    clamp.delay, clamp.dur, clamp.amp = STEP["step_start"], STEP["step_stop"] - STEP["step_start"], current
    v = h.Vector().record(made.soma[0](0.5)._ref_v)
    h.celsius, h.dt = 36, DT_MS
    made.rest()
    h.finitialize()
    for _ in range(round(DURATION_MS / DT_MS)):
        h.fadvance()
    np.save("v.npy", v.as_numpy())


if __name__ == "__main__":
    sys.modules["IPython"] = None  # which NEURON would take a second to import
    main(*json.loads(sys.argv[1]))
