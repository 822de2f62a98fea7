"""Building the mechanisms into the cache, and loading them once."""

import contextlib
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from thalamus_base import SetupError
from thalamus_base.cache import (
    FAST_AND_EXACT,
    INSTALL_COMPILER,
    cached_build,
    compiler_key,
    find_compiler,
    run_build_step,
)
from thalamus_base.process import mark_process_spent
from thalamus_base.source_digest import source_digest

#: Holds the .hoc files, and the .mod files under mod/.
FOLDER = Path(__file__).parent
_LIBRARY = "libnrnmech.dylib" if sys.platform == "darwin" else "libnrnmech.so"
_OUR_NAME = "thal_in_fast"
_FAST = ("thal_fast_syn", "thal_in_fast", "thal_rc_fast")
# Turn a mechanism's branches into choices and inline its procedures, so that its loop over the segments can be
# vectorised; and vectorise the table's rows in place of unrolling them.
_FLAGS = [*FAST_AND_EXACT, "-fno-trapping-math", "-finline-limit=100000", "--param=max-completely-peel-times=8"]
#: NEURON never unloads a library, so each stays in use for as long as this process lives.
_in_use: dict[Path, contextlib.ExitStack] = {}


def neuron_home() -> Path:
    """Return the folder in which NEURON's wheel has its programs."""
    spec = find_spec("LFPy") and find_spec("neuron")
    if not spec or not spec.origin:
        raise SetupError(
            "This model needs NEURON and LFPy, which are not installed. Run `pip install neuron LFPy`; "
            "on Windows, where NEURON has no wheel, use WSL."
        )
    return Path(spec.origin).parent / ".data"


def _sources(is_wanted: Callable[[str], bool]) -> dict[str, str]:
    """Return the texts of some of our MOD files, and of all that they may include."""
    files = [file for file in sorted((FOLDER / "mod").glob("thal_*")) if file.suffix != ".mod" or is_wanted(file.stem)]
    return {file.name: file.read_text(encoding="utf-8") for file in files}


def library() -> Path:
    """Return the compiled mechanisms, all in one library, building it if the cache lacks it."""
    return compiled("mechanisms", _sources(lambda name: True))


def compiled(name: str, sources: Mapping[str, str]) -> Path:
    """Return the library of some MOD files and what they include, given as texts by file name."""
    home, compiler = neuron_home(), find_compiler()
    if compiler is None:
        raise SetupError(f"NEURON's mechanisms cannot be compiled: no C++ compiler was found. {INSTALL_COMPILER}")

    def build(work: Path) -> None:
        for file, text in sources.items():
            (work / file).write_text(text, encoding="utf-8")
        env = {"CXX": compiler, "MODL_INCLUDE": str(work)}
        if home.is_dir():  # the wheel. Its makefile cannot take spaces, so it gets a plain name.
            plain = work / "nrn"
            try:
                plain.symlink_to(home)
            except OSError:
                shutil.copytree(home, plain)
            env |= {"NRNHOME": str(plain), "NEURONHOME": str(plain / "share/nrn")}
            program = str(plain / "bin/nrnivmodl")
        else:
            program = shutil.which("nrnivmodl") or "nrnivmodl"
        run_build_step(name, [program, "-incflags", " ".join(_FLAGS)], work, env)
        (work / platform.machine() / _LIBRARY).rename(work / _LIBRARY)

    # The library finds NEURON's own by name, already loaded, so any environment of this version can use it.
    key = (version("neuron"), compiler_key(compiler), _FLAGS, [*sources.items()], source_digest([Path(__file__)]))
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(cached_build(name, key, build, [_LIBRARY]))
        _in_use[folder] = stack.pop_all()
    return folder / _LIBRARY


def _import_neuron() -> Any:
    """Import NEURON, which loads any mechanisms in the working folder, unless they bear our names."""
    os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
    with contextlib.ExitStack() as stack:
        if any(_OUR_NAME.encode() in file.read_bytes() for file in Path().glob(f"{platform.machine()}/{_LIBRARY}")):
            stack.enter_context(contextlib.chdir(stack.enter_context(tempfile.TemporaryDirectory())))
        from neuron import h
    return h


def load_library(h: Any, path: Path) -> None:
    # HOC takes only ASCII strings, and the cache's path may hold any letter. Each library needs a path of its own.
    with contextlib.chdir(path.parent.parent):
        loaded = h.nrn_load_dll(f"./{path.parent.name}/{path.name}")
    if not loaded:
        mark_process_spent()
        raise SetupError(f"NEURON could not load {path}. Delete its folder to build it again.")


@cache
def load_fast() -> Any:
    """Load the fast mechanisms and the two cell templates into this process, and return NEURON's ``h``.

    Those are all that the models need by default, and a third of the time that all take to compile.
    """
    path = compiled("fast_mechanisms", _sources(lambda name: name in _FAST))
    h = _import_neuron()
    if h.name_declared(f"g_na_{_OUR_NAME}") or h.name_declared("gbar_thal_na"):
        raise SetupError(
            "NEURON has already loaded another build of the thal_* mechanisms, probably from the working "
            "folder. Start in another folder, or call hoc_mod.load() before importing neuron."
        )
    load_library(h, path)
    for template in ("interneuron.hoc", "relay_cell.hoc"):
        h((FOLDER / template).read_text(encoding="ascii"))
    return h


@cache
def load() -> Any:
    """Load the mechanisms and the two cell templates into this process, and return NEURON's ``h``."""
    # NEURON sums currents in the order of loading. Users' mechanisms call this first, so that order is always the same.
    h = load_fast()
    load_library(h, compiled("readable_mechanisms", _sources(lambda name: name not in _FAST)))
    return h
