"""Compile a blueprint once, and run setups on the program without importing Brian2."""

import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Blueprint, Setup, Table
from brian_models.engine.compiling.setup_check import BuildFacts, check_setup
from brian_models.engine.notation.units import MS
from brian_models.engine.running.generator import ENGINE, generate_with, generator_key
from brian_models.engine.running.stored_traces import StoredTrace, without_stored_traces
from thalamus_base import SetupError, SimulationError
from thalamus_base.cache import FAST_AND_EXACT, cached_build, compiler_key, compiler_version, run_build_step
from thalamus_base.source_digest import source_digest

FLAGS = [*FAST_AND_EXACT, "-w", "-std=c++17", "-fopenmp-simd", "-fno-math-errno", "-fno-trapping-math"]
FLAGS += ["-O2", "-ftree-vectorize"]  # as fast as -O3 here, and a third quicker to compile

_PRELUDE, _PRECOMPILED = ENGINE / "compiling/prelude.h", "prelude.h.gch"

#: What the program says of an input that it cannot read or a record that it cannot write, before it carries on.
#: Any other line is the system's, such as the loader's remark on a preloaded library, and does no harm.
_COMPLAINT = re.compile(
    r"^(Error (reading|opening|writing) |Could not read |Cannot set unknown variable).*", re.MULTILINE
)


def _precompiled_prelude(name: str, compiler: str) -> AbstractContextManager[Path]:
    """Return the build that spares GCC the reading of the standard headers, a quarter of its work on a program."""

    def build(work: Path) -> None:
        shutil.copy(_PRELUDE, work)
        run_build_step(name, [*shlex.split(compiler), *FLAGS, "-x", "c++-header", _PRELUDE.name], work)

    return cached_build("prelude", (FLAGS, compiler_key(compiler), source_digest([_PRELUDE])), build, [_PRECOMPILED])


def _program(plan: Blueprint, compiler: str) -> AbstractContextManager[Path]:
    def build(work: Path) -> None:
        (work / "blueprint.json").write_text(json.dumps(plan.fields()))
        generate_with("cpp_project", plan.model, work)
        project = work / "project"
        shutil.copy(_PRELUDE, project)
        with ExitStack() as stack:
            if "clang" not in compiler_version(compiler):  # GCC takes it if it can, and otherwise the header itself
                folder = stack.enter_context(_precompiled_prelude(plan.model, compiler))
                with suppress(OSError):  # some file systems have no links
                    (project / _PRECOMPILED).symlink_to(folder.absolute() / _PRECOMPILED)
            run_build_step(plan.model, [*shlex.split(compiler), *FLAGS, "-I.", "program.cpp", "-o", "../main"], project)

    key = (plan.text, FLAGS, compiler_key(compiler), generator_key())
    return cached_build(plan.model, key, build, ["main", "manifest.json"])


def _write_table(path: Path, table: Table) -> None:
    with path.open("wb") as file:
        file.write(np.array([table.values.shape[1], table.step_ms * MS]).data)
        file.write(np.ascontiguousarray(table.values, dtype=float).data)


def _write_inputs(setup: Setup, manifest: Mapping[str, Any], folder: Path) -> list[str]:
    """Write a setup's arrays into ``folder``, and return the program's arguments."""
    settable = manifest["settable"]
    (folder / "static_arrays").mkdir()
    for name, content in manifest["static"].items():
        (folder / "static_arrays" / name).write_bytes(bytes.fromhex(content))
    for name, table in setup.tables.items():
        _write_table(folder / f"{name}.table", table)
    for name, (sources, targets) in setup.wiring.items():
        n_sources = max(plan.size for plan in setup.blueprint.groups)
        starts = n_sources + 1 + np.searchsorted(sources, np.arange(n_sources + 1))
        _write_table(folder / f"{name}_wiring.table", Table(np.concatenate([starts, targets])[:, None]))
    arguments = []
    for variable, given in setup.values.items():
        if variable not in settable or not np.size(given):  # check_setup has warned of the first
            continue
        argument, value = settable[variable]["argument"], np.ravel(given).astype(settable[variable]["dtype"])
        if (value == value[0]).all():
            arguments.append(f"{argument}={value[0].item()!r}")
        else:
            (folder / variable).write_bytes(value.tobytes())
            arguments.append(f"{argument}={variable}")
    return arguments


def _ask_for(trace: StoredTrace, manifest: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Have the program sample a variable, and return what the manifest would say of such a record."""
    is_shared = BuildFacts(*manifest["facts"]).shared[trace.variable]
    indices = np.zeros(len(trace.indices)) if is_shared else trace.indices
    _write_table(folder / f"{trace.variable}.sampled", Table(indices[None]))
    dtype = manifest["settable"][trace.variable]["dtype"]
    return {"file": f"{trace.variable}.rows", "dtype": dtype, "cells": len(indices), "clock": "sampling"}


def _read_record(record: Mapping[str, Any], setup: Setup, folder: Path) -> np.ndarray:
    file = folder / record["file"]
    if record["cells"] is None:
        return np.fromfile(file, dtype=record["dtype"])
    samples = int(np.ceil(setup.duration_ms / setup.intervals_ms[record["clock"]] - 1e-6))
    cells, rest = divmod(file.stat().st_size, samples * np.dtype(record["dtype"]).itemsize)
    if rest or cells not in (record["cells"], setup.members):
        raise OSError("its records are incomplete")
    # Mapped and not read, since models copy it into their own units at once.
    return np.asarray(np.memmap(file, record["dtype"], "r", shape=(samples, cells))).T


def run(setup: Setup, compiler: str) -> dict[str, np.ndarray]:
    """Run a setup in a folder of its own, and return what its monitors recorded."""
    setup, traces = without_stored_traces(setup)
    with _program(setup.blueprint, compiler) as program:
        return _run_program(program, setup, traces)


def _run_program(program: Path, setup: Setup, traces: Mapping[str, StoredTrace]) -> dict[str, np.ndarray]:
    manifest = json.loads((program / "manifest.json").read_text())
    check_setup(setup, BuildFacts(*manifest["facts"]))
    env = {
        **{f"RUN_{clock.upper()}": repr(interval_ms * MS) for clock, interval_ms in setup.intervals_ms.items()},
        "RUN_GIVEN": "".join("y" if name in setup.given else "n" for name in setup.blueprint.starting),
        "RUN_SEED": str(setup.seed),
        "RUN_DURATION": repr(setup.duration_ms * MS),
        "RUN_MEMBERS": str(setup.members or setup.blueprint.size),
    }
    try:
        with tempfile.TemporaryDirectory(prefix="thalamus-run-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            arguments = _write_inputs(setup, manifest, folder)
            records = manifest["records"] | {key: _ask_for(trace, manifest, folder) for key, trace in traces.items()}
            done = subprocess.run(
                [program / "main", "--results_dir", "./", *arguments],
                cwd=folder,
                env={**os.environ, **env},
                capture_output=True,
                errors="replace",
            )
            said = (done.stderr + done.stdout).strip()
            if (complaint := _COMPLAINT.search(said)) or done.returncode:
                cause = complaint[0] if complaint else said or f"exit status {done.returncode}"
                raise SimulationError(f"The compiled Brian2 program stopped: {cause:.300}")
            # Brian2 does not check its writes. This is its last, and comes out empty on a full disk.
            if not (folder / "last_run_info.txt").stat().st_size:
                raise OSError("its records are incomplete")
            return {name: _read_record(spec, setup, folder) for name, spec in records.items()}
    except OSError as error:
        raise SetupError(
            f"Could not run {program / 'main'}: {error}. Free space in the temporary folder (TMPDIR), "
            f"or delete {program} to build it again."
        ) from None
