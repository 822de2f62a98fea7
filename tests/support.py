"""What several test modules share."""

import ast
import io
import os
import re
import shutil
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
from examples import python_of, write_files_of
from pydantic import create_model

import thalamus_models as tm
from brian_models.engine import MassModel
from thalamus_base import ParameterSet
from thalamus_models._checking.doctor import HAS_WHEEL
from thalamus_models._cli import main

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests/independent/reference"
THALAMUS = [sys.executable, "-m", "thalamus_models"]

# Only a platform with no wheel may skip. Elsewhere a missing simulator fails.
needs_nest = pytest.mark.skipif(not HAS_WHEEL["nest"], reason="NEST has no wheel for this platform")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def _on_one_core():
    """Return the start of a command that keeps to one core, if the tests already fill them all.

    It then starts one worker process. More would gain nothing, and each takes seconds to import its libraries.
    """
    if "PYTEST_XDIST_WORKER" not in os.environ or not shutil.which("taskset"):
        return []
    cores = sorted(os.sched_getaffinity(0))
    return [shutil.which("taskset"), "-c", cores[int(os.environ["PYTEST_XDIST_WORKER"][2:]) % len(cores)]]


def call(*command, env=None, expect=0, **options):
    done = subprocess.run(
        list(map(str, [*_on_one_core(), *command])),
        capture_output=True,
        text=True,
        env={**os.environ, **(env or {})},
        timeout=600,
        **options,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def thalamus_process(*arguments, **options):
    """Run a command in a new process, to test what only a process has: its environment, limits and descriptors."""
    return call(*THALAMUS, *arguments, **options)


def thalamus(*arguments, expect=0):
    """Run a command in this process, which has its libraries loaded and its workers waiting."""
    if arguments[0] == "explore":  # a server takes its process's signals
        return thalamus_process(*arguments, expect=expect)
    command, status = ["thalamus", *map(str, arguments)], 0
    streams = {name: io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for name in ("stdout", "stderr")}
    with mock.patch.multiple(sys, argv=command, **streams), _warnings_as_in_a_new_process():
        try:
            main()
        except SystemExit as ending:
            status = ending.code or 0
    done = subprocess.CompletedProcess(command, status, *(one.buffer.getvalue().decode() for one in streams.values()))
    assert status == expect, done.stdout + done.stderr
    return done


@contextmanager
def _warnings_as_in_a_new_process():
    def show(message, category, filename, lineno, *_):
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))

    with (
        warnings.catch_warnings(),
        mock.patch.multiple(warnings, showwarning=show, formatwarning=warnings.formatwarning),
    ):
        warnings.resetwarnings()
        for category in (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning):
            warnings.simplefilter("ignore", category)
        yield


def python(code, **options):
    """Run code as a script with no main guard."""
    Path("script.py").write_text(code)
    return call(sys.executable, "script.py", **options)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def names_in(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def finished_points(folder):
    try:
        metrics = tm.load(folder).metrics
    except tm.InputError:  # the sweep has not begun
        return 0
    return int(metrics.to_dataarray().notnull().any("variable").sum()) if metrics else 0


def children_of(pid):
    return [int(child) for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()]


def assert_same_result(a, b):
    assert a.signals.identical(b.signals)
    assert a.curves.identical(b.curves)
    assert a.spikes.equals(b.spikes)
    assert a.metrics == pytest.approx(b.metrics, rel=0, abs=0, nan_ok=True)
    assert (a.model, a.params, a.seed, a.populations) == (b.model, b.params, b.seed, b.populations)


def write_edf(path, microvolts, rate_hz):
    """Write one channel, Oz, in records of 1 s."""
    file = {
        "version": ("0", 8),
        "patient": ("X", 80),
        "recording": ("X", 80),
        "date": ("01.01.20", 8),
        "time": ("00.00.00", 8),
    }
    sizes = [(512, 8), ("", 44), (len(microvolts) // rate_hz, 8), (1, 8), (1, 4)]
    channel = [("Oz..", 16), ("", 80), ("uV", 8), *[(-100, 8), (100, 8)] * 2, ("", 80), (rate_hz, 8), ("", 32)]
    header = "".join(str(value).ljust(width) for value, width in (*file.values(), *sizes, *channel))
    Path(path).write_bytes(header.encode() + microvolts.astype("<i2").tobytes())


def documented_variant(name, page="adding-a-model"):
    """Return a model that a page of the docs makes, after writing that page's MOD files."""
    (path,) = (ROOT / "docs").rglob(f"{page}.md")
    write_files_of(path)
    statements, found = ast.parse(python_of(path)).body, {}
    for statement in statements:
        code = ast.unparse(statement)
        if not re.search(r"tm\.(run|sweep|fit)\(|plt\.subplots|^print|^assert|^for |panels|axes", code):
            exec(code, found)
        if name in found:
            return found[name]
    raise KeyError(name)


def mass_of(equations, initial, drives=None, **declared):
    """Return a mass of one population, X."""
    parameters = create_model("Made", __base__=ParameterSet, **{name: (float, one) for name, one in declared.items()})
    fields = {"equations": equations, "initial": initial, "drives": drives or {}}
    return tm.Model.from_native(
        MassModel(name="made", parameters=parameters, duration_ms=4000, populations=("X",), **fields)
    )
