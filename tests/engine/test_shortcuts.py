"""What makes a build or a run quick, each held against the plain route."""

import json
import shlex
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import call
from toys import CELL, Parameters, mass, network, setup_of

from brian_models.engine import Wiring
from brian_models.engine.compiling import cpp_patches
from brian_models.engine.models import base as engine
from brian_models.engine.running import generator, standalone
from brian_models.engine.running.stored_traces import without_stored_traces
from thalamus_base import Pathway, Population, SetupError
from thalamus_base.cache import compiler_version, find_compiler

pytestmark = pytest.mark.filterwarnings("ignore:No C.. compiler")
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere each build has a new process")

#: Each stored variable has a formula that copies it, which Brian2's own monitor records.
CELLS = """
dv/dt = (g + pull + int(v < 20*mV) * is_a * rest - v) / tau : volt
dg/dt = -g / lag : volt
h : volt
pull : volt
w_drive = w : volt
is_a : 1 (constant)
fired : integer
is_odd : boolean
common : volt (shared)
copy_v = v : volt
copy_fired = fired : integer
copy_is_odd = is_odd : boolean
copy_common = common : volt
"""
PULLING = """
pull_post = x * (v_pre - v_post) / 100 : volt (summed)
x : 1
copy_x = x : 1
"""
STORED = ["v", "fired", "is_odd", "common", "x"]
DURATION_MS = 40


def trains(job):
    """Some cells get no spikes, and others many in each step, also in the first."""
    rng = job.rng("drive")
    return [np.sort(rng.uniform(0, DURATION_MS, cell % 7 * 60)) for cell in range(job.params.cells + 2)]


def crowd():
    """61 cells, which fill no whole vectors, and whose synapses come in long stretches."""
    reset = "v = 0*mV; fired += 1; is_odd = fired % 2 == 1"
    return network(
        equations=CELLS,
        cell=replace(CELL, threshold="v > 12*mV", reset=reset, currents=(), refractory=1),
        initial={"common": 3},
        populations={"A": Population("cells"), "B": Population(2)},
        pathways={"a_a": Pathway("A", "A", equations=PULLING, on_pre="x /= 2", initial={"x": "1 + j / 64"})},
        draw=lambda job, _: Wiring(drive=trains(job), values={"h": 0}),
        duration_ms=DURATION_MS,
        sample_ms=None,
    )


def simulated():
    names = [*STORED, *(f"copy_{name}" for name in STORED), "g", "pull"]
    return crowd().simulate(Parameters(cells=59), seed=1, record=names, record_cells=list(range(59)))


@pytest.fixture(scope="module")
def trial():
    return simulated()


def spikes_of(trial):
    return {name: (spikes.cell.tolist(), spikes.time_ms.tolist()) for name, spikes in trial.spikes.items()}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_variable_is_sampled_as_a_monitor_would(trial, name):
    values = trial.signals[name].values
    assert np.nanmax(values) > 0
    np.testing.assert_array_equal(values, trial.signals[f"copy_{name}"].values)


def test_each_step_gets_all_its_spikes_of_the_drive(trial):
    g = trial.signals["g"].values[0]
    edges = np.arange(g.shape[1]) * 0.5
    counts = np.array([np.histogram(train, edges)[0] for train in trains(crowd().job(Parameters(cells=59), seed=1))])
    assert counts[:, 0].max() > 2 and {0, 1, 2, 3} <= set(counts.ravel())
    np.testing.assert_allclose(g[:, 1:] - 0.75 * g[:, :-1], 2 * counts[:59], atol=1e-9)


def test_vectors_and_a_precompiled_prelude_give_the_bits_of_a_plain_portable_build(trial, monkeypatch):
    vectorising = {"-march=native", "-ftree-vectorize", "-fopenmp-simd"}
    monkeypatch.setattr(standalone, "FLAGS", [*(flag for flag in standalone.FLAGS if flag not in vectorising), "-O0"])
    monkeypatch.setattr(standalone, "_precompiled_prelude", lambda *_: nullcontext(Path("none")))
    portable = simulated()
    assert spikes_of(portable) == spikes_of(trial)
    for name, signal in trial.signals.items():
        np.testing.assert_array_equal(portable.signals[name].values, signal.values)


def test_the_rewritten_program_gives_what_brians_numpy_target_does(trial, monkeypatch):
    monkeypatch.setattr(engine, "find_compiler", lambda: None)
    plain = simulated()
    assert spikes_of(plain) == spikes_of(trial)
    assert len(set(trial.spikes["A"].cell)) > 30 and trial.spikes["B"].cell.size
    for name, signal in trial.signals.items():
        np.testing.assert_allclose(plain.signals[name].values, signal.values, atol=1e-9)


@pytest.mark.parametrize(
    ("statement", "is_padded"),
    [("x = exp(y) * int_(y > 0);", True), ("x = _brian_mod(i, n);", False), ("x = _rand(_vectorisation_idx);", False)],
)
def test_only_harmless_code_runs_in_the_padding(statement, is_padded):
    loop = f"const int _N = N;\nfor(int _idx=0; _idx<_N; _idx++) {{ {statement} }}"
    assert ("padded(N, 16)" in cpp_patches._pad(16, loop)) == is_padded


@pytest.mark.skipif("clang" in compiler_version(find_compiler()), reason="only GCC gets it")
def test_the_precompiled_prelude_is_taken():
    Path("program.cpp").write_text('#include "prelude.h"\nstatic_assert(padded(61, 16) == 64 && padded(2, 16) == 2);')
    Path("prelude.h").write_text("#error The header itself was read.")
    with standalone._precompiled_prelude("toy", find_compiler()) as folder:
        Path("prelude.h.gch").symlink_to(folder / "prelude.h.gch")
        call(*shlex.split(find_compiler()), *standalone.FLAGS, "-fsyntax-only", "program.cpp")


def generated(name, setup):
    """Return a setup's code objects and manifest. In main.cpp, Brian2 resets the clocks in no fixed order."""
    (work := Path(name).absolute()).mkdir()
    (work / "blueprint.json").write_text(json.dumps(without_stored_traces(setup)[0].blueprint.fields()))
    generator.generate_with("cpp_project", name, work)
    files = [*sorted(work.glob("project/code_objects/*.cpp")), work / "manifest.json"]
    return "\n".join(file.read_text() for file in files)


@needs_fork
def test_a_waiting_generator_writes_what_a_new_process_does(monkeypatch):
    setup = setup_of(crowd())
    generated("earlier", setup_of(mass()))
    waiting = generator._waiting.process
    with monkeypatch.context() as patch:
        patch.setattr(generator, "run_build_step", None)
        program = generated("forked", setup)
    assert generator._waiting.process is waiting
    assert all(part in program for part in ("padded(N, 16)", "padded(N, 64)", "Stretches _stretches"))
    monkeypatch.setattr(generator, "_CAN_FORK", False)
    assert generated("plain", setup) == program


@needs_fork
def test_a_generator_that_has_ended_is_replaced_and_a_failure_leaves_its_log(monkeypatch):
    generated("before", setup_of(mass()))
    ended = generator._waiting.process
    ended.stdin.close()
    assert ended.wait() == 0
    monkeypatch.setenv("THALAMUS_CACHE", str(Path.cwd()))
    with pytest.raises(SetupError, match="nothing-failed"):
        generator.generate_with("cpp_project", "nothing", Path.cwd())
    assert "FileNotFoundError" in Path("nothing-failed.log").read_text()
    assert generator._waiting.process.poll() is None
