"""Awkward machines and processes: the faults that users of other simulator wrappers have met."""

import itertools
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from support import (
    ROOT,
    THALAMUS,
    call,
    names_in,
    needs_linux,
    needs_nest,
    python,
    thalamus,
    thalamus_process,
    wait_until,
)

import hoc_mod
import thalamus_models as tm
from thalamus_base import ParameterSet
from thalamus_base.cache import find_compiler
from thalamus_base.progress import PROGRESS_FILE, read_progress

TRIAD = ["run", "triad_circuit", "--seed", "1", "--duration-ms", "600", "--json"]


def metrics(done):
    return json.loads(done.stdout)["metrics"]


@pytest.fixture(scope="module")
def triad_metrics():
    return metrics(thalamus(*TRIAD))


def environment_without(folder, *absent):
    """Make a virtual environment that links to this one's packages, but for some."""
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    packages = next(Path(folder).glob("lib/*/site-packages"))
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not entry.name.lower().startswith(absent):
            (packages / entry.name).symlink_to(entry)
    return Path(folder).absolute() / "bin/python", packages


def test_a_wheel_in_awkward_paths_with_a_race_on_the_empty_cache(triad_metrics):
    """Unactivated, read-only, under spaces and accents; four processes build at once and one is killed."""
    place = Path("My Drive/été (1)").absolute()
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT, cwd=Path.cwd())
    interpreter, packages = environment_without(place / "env", "_thalamus", "_editable", "thalamus")
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall(packages)
        installed = {packages / name for name in wheel.namelist()}
    for file in installed:
        file.chmod(0o444)
    (place / "work").mkdir()
    scratch = Path("scratch").absolute()
    scratch.mkdir()
    env = {
        "PATH": os.defpath,
        "THALAMUS_CACHE": str(place / "cache"),
        "TMPDIR": str(scratch),
        "PYTHONDONTWRITEBYTECODE": "1",
    }

    def start(*arguments):
        command = [interpreter, "-m", "thalamus_models", *arguments]
        return subprocess.Popen(command, cwd=place / "work", env=env, stdout=subprocess.PIPE, text=True)

    mass = ["run", "alpha_mass", "--seed", "1", "--duration-ms", "800", "--json"]
    for arguments, sign, expected in [(TRIAD, "*.o", triad_metrics), (mass, "program.cpp", metrics(thalamus(*mass)))]:
        builder = start(*arguments)
        wait_until(lambda sign=sign: subprocess.run(["find", scratch, "-name", sign], capture_output=True).stdout)
        waiting = [start(*arguments) for _ in range(3)]
        builder.kill()
        builder.communicate()
        # In so bare an environment, NumPy's libraries may choose other kernels and round the last digit otherwise.
        near = {name: value and pytest.approx(value, rel=1e-12) for name, value in expected.items()}
        assert [json.loads(process.communicate()[0])["metrics"] for process in waiting] == [near] * 3
    builds = sorted(path.name.partition("-")[0] for path in (place / "cache").iterdir() if path.is_dir())
    assert [name for name in builds if name != "prelude"] == ["alpha_mass", "fast_mechanisms"]
    assert not names_in(place / "work")
    ours = {name for name in names_in(packages) if not (packages / name).is_symlink()}
    assert {file for name in ours for file in (packages / name).rglob("*") if file.is_file()} == installed

    # The builds outlive the environment that made them.
    shutil.rmtree(place / "env")
    before = set((place / "cache").iterdir())
    assert metrics(thalamus_process(*TRIAD, env={"THALAMUS_CACHE": str(place / "cache")})) == triad_metrics
    assert set((place / "cache").iterdir()) == before


def test_changed_mod_text_needs_a_new_build(monkeypatch):
    keys = []
    monkeypatch.setattr("hoc_mod._library.cached_build", lambda name, key, *_: keys.append(key) or nullcontext(Path()))
    monkeypatch.setattr("hoc_mod._library.FOLDER", Path(shutil.copytree(hoc_mod.FOLDER, "copy")))
    for _ in range(2):
        hoc_mod.library()
        with Path("copy/mod/thal_ghk.inc").open("a") as file:
            file.write(": changed\n")
    assert keys[0] != keys[1]


def test_with_no_compiler_brian2_falls_back_and_neuron_explains(monkeypatch):
    arguments = {"duration_ms": 50, "trials": 3, "seed": 1}
    compiled = tm.run("ifb_network", **arguments)
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.warns(RuntimeWarning, match="NumPy target") as warned:
        fallback = tm.run("ifb_network", **arguments)
    assert len(warned) == 1 and fallback.provenance["backend"] == "Brian2 NumPy target"
    np.testing.assert_allclose(fallback.signals["v"], compiled.signals["v"], atol=1e-9)
    assert fallback.spikes.equals(compiled.spikes)
    with pytest.warns(RuntimeWarning):
        assert tm.run("lgn_mass", duration_ms=20).signals["v"].shape == (1, 3, 20)
    with pytest.raises(tm.SetupError, match="build-essential"):
        tm.run("triad_cell")


@pytest.mark.parametrize("model", ["lgn_mass", "triad_cell"])
def test_a_failing_compiler_names_its_log_and_leaves_no_build(model):
    broken = Path("broken-c++").absolute()
    broken.write_text("#!/bin/sh\necho 'fatal error: cmath not found' >&2\nexit 1\n")
    broken.chmod(0o755)
    message = thalamus_process("run", model, env={"CXX": str(broken), "THALAMUS_CACHE": "cache"}, expect=1).stderr
    (log,) = Path("cache").absolute().glob("*.log")
    assert "cmath not found" in message and str(log) in message and "Traceback" not in message
    assert not [path for path in Path("cache").iterdir() if path.is_dir()]


@needs_linux
def test_a_harmless_line_from_the_system_does_not_fail_a_run():
    """The loader remarks on a missing preloaded library in every program that starts."""
    arguments = ["run", "lgn_mass", "--duration-ms", 800, "--seed", 1, "--json"]
    assert metrics(thalamus_process(*arguments, env={"LD_PRELOAD": "no-such-library.so"})) == metrics(
        thalamus(*arguments)
    )


def test_windows_falls_back_even_with_mingw(monkeypatch):
    assert find_compiler()
    monkeypatch.setattr(sys, "platform", "win32")
    assert find_compiler() is None


def test_an_unusable_cache_falls_back_or_names_the_setting():
    blocked, temporary = Path("file").absolute(), Path("tmp").absolute()
    blocked.touch()
    temporary.mkdir()
    assert (
        "THALAMUS_CACHE" in thalamus_process("run", "lgn_mass", env={"THALAMUS_CACHE": "file/cache"}, expect=1).stderr
    )
    env = {"THALAMUS_CACHE": "", "HOME": str(blocked), "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(temporary)}
    thalamus_process("run", "alpha_mass", "--duration-ms", 10, env=env)
    assert list(temporary.glob("thalamus_models-*/alpha_mass-*/main")), "the build must outlive its worker"


def test_mechanisms_in_the_working_folder_are_not_ours(triad_metrics):
    Path(platform.machine()).mkdir()
    shutil.copy(hoc_mod.library(), platform.machine())
    assert metrics(thalamus_process(*TRIAD)) == triad_metrics
    assert "RC: " in call(sys.executable, "-m", "neuron_models.triad_circuit", "--duration-ms", 50).stdout
    assert "already loaded another build" in python("import neuron, hoc_mod\nhoc_mod.load()", expect=1).stderr


def test_a_readable_cell_is_the_same_whenever_its_mechanisms_were_loaded():
    """They are loaded only when first wanted, perhaps while fast cells exist."""
    done = python("""
import hoc_mod
from neuron_models import triad_cell
kept = triad_cell.build()
triad_cell.simulate(duration_ms=5)
assert not hoc_mod.load_fast().name_declared("gbar_thal_na")
print(triad_cell.simulate(triad_cell.Parameters(mechanisms="readable"), duration_ms=20).signals["v"].values.tolist())
""")
    ours = tm.run("triad_cell", {"mechanisms": "readable"}, duration_ms=20).signals["v"].values[0]
    assert json.loads(done.stdout.splitlines()[-1]) == ours.tolist()


def test_without_nest_and_without_neuron():
    interpreter, packages = environment_without("env", "nest-", "nest_sim", "neo", "distributed")
    (packages / "nest").unlink(missing_ok=True)
    fallback = call(interpreter, "-m", "thalamus_models", *TRIAD, "--trials", 2)
    assert fallback.stderr.count("NEST is not installed") == 1
    assert "NumPy sampler" in json.loads(fallback.stdout)["provenance"]["ganglion_source"]
    (packages / "neuron").unlink()
    assert "pip install neuron" in call(interpreter, "-m", "thalamus_models", *TRIAD, expect=1).stderr
    code = "import thalamus_models as tm; run = tm.run('lgn_mass', duration_ms=10); print(run.trials); run.to_neo()"
    no_extra = call(interpreter, "-c", code, expect=1)
    assert no_extra.stdout == "1\n" and 'pip install ".[io]"' in no_extra.stderr


def test_the_hash_seed_changes_nothing():
    code = """
import thalamus_models as tm
for model in "gaba_aeif", "ifb_network":
    print(tm.run(model, seed=1, duration_ms=200).spikes.to_csv())
"""
    assert len({python(code, env={"PYTHONHASHSEED": str(seed)}).stdout for seed in range(5)}) == 1


@needs_nest
def test_the_callers_simulators_are_neither_read_nor_changed(triad_metrics):
    done = python("""
import json, brian2, nest, numpy as np
from neuron import h
import thalamus_models as tm
h.celsius, h.dt, brian2.defaultclock.dt, nest.resolution = 20, 0.5, 0.7 * brian2.ms, 0.5
mine, cell = h.Section(name="mine"), nest.Create("iaf_psc_alpha")
np.random.seed(3)
tm.run("lgn_mass", duration_ms=10)
a = tm.run("triad_circuit", seed=1, duration_ms=600).metrics
assert (h.celsius, h.dt, float(brian2.defaultclock.dt / brian2.ms), nest.resolution) == (20, 0.5, 0.7, 0.5)
assert list(h.allsec()) == [mine] and nest.network_size == 1 and not hasattr(h, "ThalInterneuron")
assert np.random.rand() == np.random.RandomState(3).rand()

# Used natively, in this very process, the circuit still leaves the caller's sections and step.
from neuron_models import triad_circuit
for _ in range(200):
    triad_circuit.build()
trial = triad_circuit.simulate(seed=1, duration_ms=600)
assert list(h.allsec()) == [mine] and (h.celsius, h.dt) == (20, 0.5)
assert (trial.spikes["RC"].time_ms >= 500).sum() * 10 == a["rc_rate_hz"]
print(json.dumps(a["rc_rate_hz"]))
""")
    assert json.loads(done.stdout.splitlines()[-1]) == triad_metrics["rc_rate_hz"]


@pytest.mark.parametrize("module", ["triad_circuit", "triad_cell"])
def test_no_cell_of_an_earlier_run_is_integrated_again(module):
    done = python(f"""
import gc
gc.disable()  # a worker may go for hours without a full collection
from neuron_models import triad_cell, triad_circuit
triad_circuit.simulate(seed=1, duration_ms=20)
{module}.simulate(seed=1, duration_ms=20)
from neuron import h
print(len(list(h.allsec())))
""")
    assert done.stdout.split()[-1] == "0"


@needs_nest
@pytest.mark.parametrize("order", list(itertools.permutations(["nest", "neuron", "brian2"])), ids="-".join)
def test_any_import_order(order):
    code = """
from neuron_models import triad_circuit
print(len(triad_circuit.simulate(seed=1, duration_ms=100).spikes["GC"].cell))
"""
    expected = len(tm.run("ganglion", seed=1, duration_ms=100).spikes)
    assert python(f"import {', '.join(order)}\n{code}").stdout.split()[-1] == str(expected)


def test_one_long_trial_shows_a_progress_bar():
    done = python("""
import sys, time, thalamus_models as tm
from thalamus_base import ParameterSet, Trial
from thalamus_base.progress import note_progress
sys.stderr.isatty = lambda: True
slow = lambda job: note_progress(0.43) or time.sleep(3.5) or Trial()
tm.run(tm.Model(name="slow", parameters=ParameterSet, duration_ms=1, simulate=slow, measure=lambda *_: {}))
""")
    assert "0/1" in done.stderr and "43% of the running trial" in done.stderr and not done.stdout


@pytest.mark.parametrize(("model", "duration_ms"), [("gaba_aeif", 20_000), ("triad_circuit", 2000)])
def test_a_simulator_notes_the_fraction_done(model, duration_ms):
    Path("progress").touch()
    module = f"{'brian' if model == 'gaba_aeif' else 'neuron'}_models.{model}"
    env = {PROGRESS_FILE: str(Path("progress").absolute())}
    call(sys.executable, "-m", module, "--duration-ms", duration_ms, env=env)
    assert 0.95 < read_progress(Path("progress")) <= 1


def test_a_crashing_worker_is_an_error_and_no_hang():
    def crash(job):
        os.kill(os.getpid(), signal.SIGSEGV)

    with pytest.raises(tm.SimulationError, match=r"died 3 times.*-11"):
        tm.run(tm.Model(name="crash", parameters=ParameterSet, duration_ms=1, simulate=crash, measure=crash))


@needs_linux
@pytest.mark.parametrize("module", ["brian_models.ifb_loop", "neuron_models.triad_circuit"])
def test_memory_levels_off(module):
    done = python(f"""
import {module} as model
for seed in range(130):
    model.simulate(seed=seed, duration_ms=20)
    if seed in (29, 129):
        print(int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6)
""")
    warm, later = map(float, done.stdout.split()[-2:])
    assert later - warm < 5, "MB gained over 100 runs"


def test_a_closed_pipe_is_no_traceback():
    with subprocess.Popen(
        [*THALAMUS, "describe", "triad_circuit"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 1  # as Python advises for a broken pipe


@pytest.mark.skipif(not shutil.which("clang++"), reason="clang++ is not on PATH")
def test_clang_gives_the_stored_numbers():
    compiler = Path("clang++").absolute()
    compiler.write_text(f'#!/bin/sh\necho "$@" >> {compiler}.log\nexec clang++ "$@"\n')
    compiler.chmod(0o755)
    thalamus_process("check", "ifb_network", "triad_cell", env={"CXX": str(compiler), "THALAMUS_CACHE": "cache"})
    compiled = {Path(word).name for word in Path("clang++.log").read_text().split()}
    assert {"program.cpp", "thal_in_fast.cpp"} <= compiled  # Brian2's project, and a mechanism of NEURON
