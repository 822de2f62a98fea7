"""Whether this machine can run everything, and how to mend what it cannot."""

import importlib
import pickle
import platform
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from thalamus_base import ThalamusError
from thalamus_base.cache import INSTALL_COMPILER, cache_folder, compiler_version, find_compiler
from thalamus_base.cache_limit import LIMIT_BYTES, builds_in
from thalamus_models._results.provenance import installed_version
from thalamus_models._running.sandbox import call_in_worker

_RECENT_MAC = sys.platform == "darwin" and int(platform.release().split(".")[0]) >= 24
_LINUX_X86 = sys.platform == "linux" and platform.machine() == "x86_64"
HAS_WHEEL = {
    "brian2": True,
    "neuron": sys.platform != "win32",
    "LFPy": sys.platform != "win32",
    "nest": sys.version_info < (3, 14) and (_RECENT_MAC or _LINUX_X86),
}
_PACKAGES = {"brian2": "brian2", "neuron": "neuron", "LFPy": "LFPy", "nest": "nest-simulator"}
_WITHOUT = {"nest": "Ganglion spikes come from a NumPy sampler."}
_EXTRAS = {"cluster": ("distributed",), "io": ("neo", "pynwb", "mne", "edfio")}


class Diagnosis(NamedTuple):
    """``status`` is "ok", "absent" (optional, or not made for this platform) or "PROBLEM"."""

    item: str
    status: str
    detail: str


def _import(module: str) -> None:
    importlib.import_module(module)


def _simulator(module: str) -> Diagnosis:
    package = _PACKAGES[module]
    try:
        failure = pickle.loads(call_in_worker(pickle.dumps((_import, module)), ""))[1]
    except ThalamusError as error:
        failure = error
    if not failure:
        return Diagnosis(package, "ok", installed_version(package) or "")
    if not HAS_WHEEL[module]:
        return Diagnosis(
            package,
            "absent",
            f"It has no wheel for this platform and Python. {_WITHOUT.get(module, 'Use WSL for the triad models.')}",
        )
    cause = str(failure).removeprefix("The model raised ")
    return Diagnosis(package, "PROBLEM", f"{cause}. Reinstall this product, or run: pip install {package}")


def _compiler() -> Diagnosis:
    compiler = find_compiler()
    if compiler is None:
        return Diagnosis(
            "compiler", "PROBLEM", f"None found: Brian2 is slow, and NEURON cannot run. {INSTALL_COMPILER}"
        )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.cpp").write_text(
            "#include <optional>\nint main() { return std::optional<int>(0).value(); }\n"
        )
        done = subprocess.run(
            [*shlex.split(compiler), "-std=c++17", "probe.cpp"], cwd=folder, capture_output=True, errors="replace"
        )
    if done.returncode:
        return Diagnosis(
            "compiler", "PROBLEM", f"{compiler} cannot build C++17 ({done.stderr.strip():.200}). {INSTALL_COMPILER}"
        )
    return Diagnosis("compiler", "ok", compiler_version(compiler))


def _cache() -> Diagnosis:
    try:
        folder = cache_folder()
    except ThalamusError as error:
        return Diagnosis("cache", "PROBLEM", str(error))
    size = sum(build.size for build in builds_in(folder))
    filled = f"{size / 1e6:.1f} MB of at most {LIMIT_BYTES / 1e6:.0f} MB"
    return Diagnosis("cache", "ok", f"{folder}, {filled}. It is safe to delete; THALAMUS_CACHE moves it.")


def examine() -> Iterator[Diagnosis]:
    yield Diagnosis("python", "ok", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    yield from map(_simulator, _PACKAGES)
    yield _compiler()
    yield _cache()
    for extra, packages in _EXTRAS.items():
        if all(map(installed_version, packages)):
            yield Diagnosis(f"extra {extra}", "ok", ", ".join(f"{name} {installed_version(name)}" for name in packages))
        else:
            yield Diagnosis(f"extra {extra}", "absent", f'Optional. In a clone, run: pip install ".[{extra}]"')
