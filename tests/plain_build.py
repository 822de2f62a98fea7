"""NEURON's own nrnivmodl for the plain scripts. Most of their MOD files are the same, and are compiled only once."""

import os
import platform
import subprocess
import sys
from pathlib import Path

#: What nrnivmodl made of a MOD file, by the texts of that file and of all that it could include.
_made = {}


def nrnivmodl(folder):
    """Compile a folder's MOD files, unoptimised. Its make finds those that were compiled before up to date."""
    folder, programs = Path(folder), Path(sys.executable).parent
    output = folder / platform.machine()
    output.mkdir(exist_ok=True)
    included = tuple((file.name, file.read_bytes()) for file in sorted(folder.glob("*.inc")))
    keys = {file.stem: (file.name, file.read_bytes(), included) for file in folder.glob("thal_*.mod")}
    for key in keys.values():
        for name, content in _made.get(key, {}).items():
            (output / name).write_bytes(content)
    env = {**os.environ, "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [programs / "nrnivmodl", "-incflags", "-O0"], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for stem, key in keys.items():
        _made[key] = {name: (output / name).read_bytes() for name in (f"{stem}.cpp", f"{stem}.o")}
    return folder
