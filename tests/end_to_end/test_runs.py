"""The rules that every model keeps."""

import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import assert_same_result, call, python

import thalamus_models as tm
from brian_models import lgn_mass
from brian_models.engine.running import standalone
from thalamus_base.cache import cache_folder

#: For each model, a short run and a continuous parameter to change.
SHORT = {
    "lgn_mass": (1000, {"sigma": 3.5}),
    "kinetic_mass": (3000, {"beta_ampa": 0.2}),
    "alpha_mass": (1000, {"h_e": 3.0}),
    "ganglion": (700, {"spot_diameter": 2.0}),
    "triad_cell": (150, {"step_current": 80.0}),
    "triad_circuit": (600, {"w_gr": 15.0}),
    "ifb_loop": (1000, {"noise_rate": 50.0}),
    "ifb_network": (400, {"rate_sp": 0.6}),
    "edge_ring": (300, {"sigma_exc": 8.0}),
    "edge_sheet": (300, {"exc_range": 6.0}),
    "gaba_aeif": (400, {"tau_re_tc": 12.0}),
    "gaba_izhikevich": (400, {"g_re_tc": 100.0}),
}
every_model = pytest.mark.parametrize("model", tm.models())


def short(model, **arguments):
    return tm.run(model, SHORT[model][1], duration_ms=SHORT[model][0], **arguments)


def contents(result, trial):
    spikes = result.spikes[result.spikes["trial"] == trial]
    return [signal.values[trial].tobytes() for signal in result.signals.values()], spikes.values[:, 1:].tolist()


@every_model
def test_a_trial_depends_on_its_seed_and_number_alone(model):
    three, two = short(model, trials=3, seed=0, workers=2), short(model, trials=2, seed=0, workers=1)
    assert [contents(three, k) for k in (0, 1)] == [contents(two, k) for k in (0, 1)]
    if model != "triad_cell":  # which has no noise
        assert contents(two, 1) != contents(two, 0) != contents(short(model, seed=1), 0)

    ((name, value),) = SHORT[model][1].items()
    sweep = tm.sweep(model, {name: [1.1 * value, value]}, duration_ms=SHORT[model][0], trials=3, seed=0)
    point = {metric: float(values.sel({name: value})) for metric, values in sweep.metrics.items()}
    assert point == pytest.approx(three.metrics, rel=0, abs=0, nan_ok=True)
    assert list(point) == list(tm.describe(model).metrics)


@every_model
def test_a_result_survives_its_file_and_plots(model):
    result = short(model)
    result.save("run.nc")
    loaded = tm.load("run.nc")
    assert_same_result(loaded, result)
    assert contents(short(model, seed=loaded.seed), 0) == contents(result, 0)
    assert all(axes.get_xlabel() for axes in loaded.plot().axes if axes.get_label() != "<colorbar>")
    assert f"seed {result.seed}" in repr(loaded)
    with xr.open_dataset("run.nc") as plain:
        assert plain.attrs["format_version"] == 1 and plain.sizes["spike"] == len(result.spikes)
    assert [path.name for path in Path().iterdir()] == ["run.nc"]


def builds_needed(model, monkeypatch, params, **options):
    """Return what a run compiles once the plain model is built. None of it stays in the cache for a later test."""
    tm.run(model, duration_ms=10)
    (watched := Path("cache").absolute()).mkdir()
    for build in cache_folder().iterdir():
        if build.is_dir():
            (watched / build.name).symlink_to(build)
    before = set(watched.iterdir())
    monkeypatch.setenv("THALAMUS_CACHE", str(watched))
    tm.run(model, params, **options)
    return set(watched.iterdir()) - before


@pytest.mark.parametrize("model", [name for name in tm.models() if name != "ganglion"])
def test_new_values_seeds_and_durations_compile_nothing(model, monkeypatch):
    # No other test uses these numbers, so none can have left a build of them.
    duration_ms, usual = SHORT[model]
    params = {name: 1.0137 * value for name, value in usual.items()}
    assert not builds_needed(model, monkeypatch, params, duration_ms=duration_ms + 37, seed=12345)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("lgn_mass", {"record": ["r_in"]}),
        ("ifb_network", {"record": ["h", "g_inh"], "record_cells": [3, 17, 41]}),
        ("edge_ring", {"record": ["recurrent"]}),
    ],
)
def test_recording_another_state_variable_compiles_nothing(model, options, monkeypatch):
    assert not builds_needed(model, monkeypatch, {}, duration_ms=10, **options)


def test_a_steady_state_needs_no_program_but_that_of_a_run(monkeypatch):
    programs, usual = set(), standalone._program
    monkeypatch.setattr(standalone, "_program", lambda plan, cxx: programs.add(plan.text) or usual(plan, cxx))
    tm.steady_state("lgn_mass")
    assert len(programs) == 1
    lgn_mass.simulate(duration_ms=10)
    assert len(programs) == 1


def test_a_first_waveform_in_a_parameter_is_seen_to_compile(monkeypatch):
    # No other test has waveforms in just these two.
    params = {"h_e": tm.waves.Step(3, 3.1, 5), "h_i": tm.waves.Step(22, 23, 5)}
    assert builds_needed("alpha_mass", monkeypatch, params, duration_ms=10)


@pytest.mark.parametrize(
    "module",
    [
        *(f"brian_models.{name}" for name in SHORT if not name.startswith(("triad", "ganglion"))),
        *(f"neuron_models.{name}" for name in ("interneuron", "relay_cell", "triad_cell", "triad_circuit")),
        "nest_generators.ganglion",
    ],
)
def test_a_native_script_gives_the_facades_numbers(module):
    call(sys.executable, "-m", module, "--seed", 4, "--duration-ms", 200, "--out", "native.npz")
    name = module.split(".")[1]
    cell = {"interneuron": "IN", "relay_cell": "RC"}.get(name)
    result = tm.run("triad_cell" if cell else name, cell and {"cell": cell}, seed=4, duration_ms=200)
    with np.load("native.npz") as native:
        for signal, values in result.signals.items():
            np.testing.assert_array_equal(native[signal], values[0])
        for population in result.populations:
            np.testing.assert_array_equal(native[f"{population}_time_ms"], result.spike_times(population))


def test_live_brian2_objects_are_the_compiled_model():
    python("""
import brian2 as b2, numpy as np
from brian_models import edge_ring, gaba_izhikevich, lgn_mass
b2.prefs.codegen.target = "numpy"
cases = [(lgn_mass, "v_tcr", "v", 1e3), (gaba_izhikevich, "v", "v", 1e3), (edge_ring, "activity", "activity", 1)]
for module, variable, signal, scale in cases:
    network = module.build(seed=1, duration_ms=60)
    network.run(60 * b2.ms, namespace={})
    compiled = module.simulate(seed=1, duration_ms=60).signals[signal].values
    live = np.asarray(getattr(network["trace"], variable))[0] * scale
    np.testing.assert_allclose(live, compiled.reshape(-1, compiled.shape[-1])[0], atol=1e-6)
""")


def test_networks_that_die_or_run_away_have_no_frequency():
    metrics = tm.sweep(
        "gaba_aeif", [{"g_fs_py": 30, "a_tc": 0}, {"g_fs_py": 0, "a_tc": 160}], duration_ms=2000, seed=1
    ).metrics
    assert metrics["died"].values.tolist() == [1, 0] and metrics["ran_away"].values.tolist() == [0, 1]
    assert metrics["peak_hz"].isnull().all()
    awake = tm.run("ifb_network", duration_ms=7000, seed=1).metrics
    assert awake["peak_strength"] > 1 and np.isnan(awake["peak_hz"])


def test_each_network_has_one_fate():
    """Two of these networks run away and then fall silent."""
    fates = tm.sweep("gaba_aeif", {"g_fs_py": [0]}, trials=20, seed=1).trial_metrics
    assert (fates["sustained"] + fates["died"] + fates["ran_away"] == 1).all()


def test_an_unstable_step_is_an_error():
    with pytest.raises(tm.SimulationError, match="too large for a step"):
        tm.run("gaba_aeif", {"g_exc": 1e5}, duration_ms=200, seed=1)


def test_one_run_follows_a_protocol():
    cut = {"deafferentation": 0.3, "deafferentation_place": 0.5, "deafferentation_start": 500}
    silenced = {"lesion": 0.2, "lesion_place": 0.1, "lesion_start": 1000}
    awake, treated = (tm.run("ifb_network", params, duration_ms=3000, seed=1).spikes for params in ({}, cut | silenced))
    assert awake.query("time_ms < 500").values.tolist() == treated.query("time_ms < 500").values.tolist()
    assert set(treated.query("population == 'NSP' and time_ms > 1000")["cell"]).isdisjoint(range(10, 30))
    assert len(treated.query("population == 'NSP' and 10 <= cell < 30")) > 20
    first_moments = "population == 'SP' and 520 < time_ms < 600"
    assert not len(treated.query(f"{first_moments} and 50 <= cell < 80")) and len(
        awake.query(f"{first_moments} and 50 <= cell < 80")
    )
    with pytest.warns(RuntimeWarning, match="never happens"):
        tm.run("ifb_network", preset="lesion", duration_ms=1500)


def test_the_sheet_takes_its_drive_from_the_thalamus():
    thalamus = tm.run("ifb_network", duration_ms=2000, seed=1)
    driven = tm.run("edge_sheet", inputs={"thalamus": thalamus}, duration_ms=2000)
    assert len(driven.inputs["thalamus"]) / 256 / 2 == pytest.approx(40, rel=0.2)
    one_cell = [[10.0] * 3 if cell == 37 else [] for cell in range(256)]
    assert set(
        tm.run("edge_sheet", inputs={"thalamus": one_cell}, duration_ms=50).spikes.query("population == 'E'")["cell"]
    ) == {37}


@pytest.mark.parametrize("damage", ["truncated", "flipped", "text", "foreign", "newer", "missing"])
def test_a_bad_file_is_refused(damage, mass):
    path = Path("run.nc")
    mass.save(path)
    whole = path.read_bytes()
    if damage == "newer":
        import h5py

        with h5py.File(path, "r+") as file:
            file.attrs["format_version"] = 99
    elif damage == "foreign":
        xr.Dataset({"x": ("t", [1.0])}).to_netcdf(path, engine="h5netcdf")
    elif damage == "missing":
        path.unlink()
    else:
        middle = len(whole) // 2
        path.write_bytes(
            {"truncated": whole[:middle], "flipped": whole[:middle] + bytes(64) + whole[middle + 64 :], "text": b"a,b"}[
                damage
            ]
        )
    with pytest.raises(tm.InputError, match=r"run\.nc"):
        tm.load(path)


def test_a_save_that_fails_leaves_the_old_file(mass):
    mass.save("run.nc")
    before = Path("run.nc").read_bytes()
    code = "import resource, thalamus_models as tm\nresult = tm.load('run.nc')\n"
    failed = python(code + "resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))\nresult.save('run.nc')", expect=1)
    assert "SetupError: Could not write" in failed.stderr
    assert Path("run.nc").read_bytes() == before
    assert sorted(path.name for path in Path().iterdir()) == ["run.nc", "script.py"]
