"""A parameter's value may be a waveform, in every model and through every door."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import assert_same_result, needs_nest, python, thalamus

import thalamus_models as tm
from brian_models import ifb_loop, lgn_mass
from thalamus_base import Job
from thalamus_models import waves

QUICK = {"duration_ms": 300, "seed": 1, "progress": False}
#: One parameter of each kind that a model has: in its equations, a weight, a rate of input.
STEADY = {
    "lgn_mass": "g_tre retina_mean",
    "kinetic_mass": "beta_gaba_a",
    "alpha_mass": "tau_e retina_mean",
    "ganglion": "background_rate",
    "triad_cell": "g_h_in step_current",
    "triad_circuit": "w_gr w_gip tau_decay_ir e_leak_rc",
    "ifb_loop": "g_t",
    "ifb_network": "tau_inh w_rtn_nsp rate_sp",
    "edge_ring": "tau healthy_rate",
    "edge_sheet": "tau_inh",
    "gaba_aeif": "g_re_tc tau_fs_py kick_rate",
    "gaba_izhikevich": "g_exc",
}


def without_warnings(*given, **options):
    with warnings.catch_warnings(action="error", category=tm.ParameterWarning):
        return tm.run(*given, **QUICK | options)


def all_but_constant(value):
    """A waveform that does not change at all is run as the plain number, and so would test nothing."""
    return waves.Step(value, np.nextafter(value, 0.5 if value < 1 else np.inf), 2)


@pytest.mark.parametrize("model", tm.models())
def test_a_constant_waveform_equals_the_plain_number(model):
    declared = tm.describe(model).parameters
    values = {name: declared[name].value for name in STEADY[model].split()}
    plain = tm.run(model, **QUICK)
    waved = tm.run(model, {name: all_but_constant(value) for name, value in values.items()}, **QUICK)
    for name in plain.signals:
        np.testing.assert_allclose(waved.signals[name], plain.signals[name], atol=1e-6)
    assert waved.spikes.equals(plain.spikes)


@pytest.mark.parametrize("model", tm.models())
def test_every_parameter_that_is_marked_takes_a_waveform_and_no_other(model, monkeypatch):
    if tm.describe(model).simulator == "Brian2":
        monkeypatch.setenv("CXX", "no-such-compiler")  # so short a run is not worth a build
    declared = tm.describe(model).parameters
    marked = {name: p.value for name, p in declared.items() if p.waveform}
    with warnings.catch_warnings(action="ignore"):
        result = tm.run(model, {name: all_but_constant(x) for name, x in marked.items()}, duration_ms=5, seed=1)
    assert {name for name, value in result.params.items() if isinstance(value, waves.Step)} == marked.keys()
    for name in declared.keys() - marked.keys():
        value = declared[name].value if type(declared[name].value) in (int, float) else 1
        with pytest.raises(tm.InputError, match=f"{name} cannot be a waveform"):
            tm.run(model, {name: waves.Step(value, value, 2)})


@pytest.mark.parametrize("model", [name for name in tm.models() if name not in ("ganglion", "triad_cell")])
def test_every_population_has_a_current_that_depolarises(model):
    plain = tm.run(model, **QUICK)
    signal = "activity" if model == "edge_ring" else "v"
    for population in plain.signals["population"].values:
        name = f"stim_{population.lower()}"
        size = {"pA": 50, "µA/cm²": 0.2}.get(tm.describe(model).parameters[name].unit, 1)
        stimulated = without_warnings(model, {name: size})
        before, after = (result.signals[signal].sel(population=population) for result in (plain, stimulated))
        change = (after - before).mean([dim for dim in before.dims if dim != "time"]).values
        assert change[np.flatnonzero(abs(change) > 1e-9)[0]] > 0, name


def test_a_stimulus_reaches_its_share_of_the_cells():
    quiet = dict.fromkeys(["rate_sp", "rate_nsp", "rate_rtn", "w_nsp_rtn"], 0)
    result = tm.run("ifb_network", quiet | {"stim_nsp": 3, "stim_nsp_share": 0.25}, **QUICK)
    assert set(result.spikes.query("time_ms > 100")["cell"]) == set(range(25))


def test_new_numbers_in_a_waveform_compile_nothing():
    def blueprint(wave, duration_ms):
        return lgn_mass.MODEL.setup(Job(lgn_mass.Parameters(stim_tcr=wave), duration_ms, 1)).blueprint

    first = blueprint(waves.Sine(0.05, 10), 300)  # a build's key
    for wave in (waves.Sine(0.1, 7), waves.Pulses(1, 130, 0.3), waves.Samples(np.arange(600), 1)):
        assert blueprint(wave, 600) == first
    assert blueprint(0.05, 300) != first


def test_a_sweep_over_a_waveforms_field_and_presets_equals_its_runs():
    grid = {"stim_tcr.rate_hz": [6, 10], "preset": ["base", "no_interneurons"]}
    options = {**QUICK, "keep_traces": True, "out": "map"}
    tm.sweep("lgn_mass", grid, {"stim_tcr": waves.Sine(0.05, rate_hz=8)}, **options)
    alone = tm.run("lgn_mass", {"stim_tcr": waves.Sine(0.05, rate_hz=6)}, preset="no_interneurons", **QUICK)
    assert_same_result(tm.load("map").result(**{"stim_tcr.rate_hz": 6, "preset": "no_interneurons"}), alone)
    with pytest.raises(tm.InputError, match="other settings"):
        tm.sweep("lgn_mass", grid, {"stim_tcr": waves.Sine(0.06, rate_hz=8)}, **options)


def test_presets_apply_in_order():
    result = tm.run("ifb_network", {"c_m": 3}, preset=["sleep", "alternative"], duration_ms=10)
    assert (result.params["rate_sp"], result.params["tau_exc"], result.params["c_m"]) == (0.3, 20, 3)
    assert tm.run("triad_cell", preset=["rebound", "distal_event"], duration_ms=10).params["step_current"] == 0


@needs_nest
def test_the_triads_shared_runs_stay_exact_under_waveforms():
    params = {"stim_in": waves.Ramp(0, 30, 100, 600), "w_gr": waves.Step(12, 20, 550), "stim_rc": waves.Sine(20, 9)}
    grid, options = (
        {"spot_diameter": [0.5, 3], "w_irt": [0, 4], "stim_rc.amplitude": [0, 20]},
        QUICK | {"duration_ms": 700},
    )
    swept = tm.sweep("triad_circuit", grid, params, **options).metrics
    for point in ({name: values[k] for name, values in grid.items()} for k in (0, 1)):
        alone = tm.run("triad_circuit", params | point, **options).metrics
        assert {name: swept[name].sel(point).item() for name in alone} == pytest.approx(alone, rel=0, nan_ok=True)


def test_a_waveform_is_stored_as_data_and_drawn():
    params = {"stim_tcr": waves.Samples(np.linspace(0, 0.1, 150), 2), "g_tii": waves.Ramp(100, 0, 50, 200)}
    result = tm.run("lgn_mass", params, record=["r_in"], **QUICK)
    result.save("run.nc")
    assert_same_result(tm.load("run.nc"), result)
    assert_same_result(tm.run("lgn_mass", tm.load("run.nc").params, record=["r_in"], **QUICK), result)
    code = "import json, xarray\nprint(json.loads(xarray.open_dataset('run.nc').attrs['params'])['g_tii']['shape'])"
    assert python(code).stdout == "ramp\n"
    assert len(result.plot().axes) == len(tm.run("lgn_mass", **QUICK).plot().axes) + 3


def test_toml_the_command_line_and_the_native_model_agree():
    wave = waves.Pulses(0.5, rate_hz=10, width_ms=5)
    expected = tm.run("lgn_mass", {"stim_tcr": wave}, **QUICK)
    Path("run.toml").write_text(
        'model = "lgn_mass"\nduration_ms = 300\nseed = 1\n'
        '[params.stim_tcr]\nshape = "pulses"\namplitude = 0.5\nrate_hz = 10\nwidth_ms = 5\n'
    )
    fields = ["stim_tcr=pulses", "stim_tcr.amplitude=0.5", "stim_tcr.rate_hz=10", "stim_tcr.width_ms=5"]
    flags = ["lgn_mass", "--duration-ms", 300, "--seed", 1, *(part for field in fields for part in ("--set", field))]
    for arguments in (flags, ["--config", "run.toml"]):
        printed = json.loads(thalamus("run", *arguments, "--json").stdout)
        assert printed["metrics"]["tcr_mean_mv"] == expected.metrics["tcr_mean_mv"]
    params = lgn_mass.Parameters(stim_tcr=wave)
    native = lgn_mass.simulate(params, duration_ms=300, seed=1)
    np.testing.assert_array_equal(native.signals["v"].values, expected.signals["v"][0])


def test_a_live_network_follows_its_waveform(monkeypatch):
    import brian2 as b2

    monkeypatch.setitem(b2.prefs, "codegen.target", "numpy")
    params = ifb_loop.Parameters(stim_cortex=waves.Step(0, 5, 20))
    network = ifb_loop.build(params, duration_ms=60, seed=1)
    network.run(60 * b2.ms, namespace={})
    live = network["spikes"].spike_trains()[2] / b2.ms
    compiled = ifb_loop.simulate(params, duration_ms=60, seed=1).spikes["cortex"].time_ms
    assert len(live) == 1 and live[0] > 20 and live == pytest.approx(compiled)


def test_fit_and_compare_take_waveforms():
    options, params = {**QUICK, "duration_ms": 1000, "trials": 1}, {"stim_tcr": waves.Sine(0.3, 10)}
    goal = tm.run("lgn_mass", params, **options).metrics["tcr_sd_mv"]
    bounds = {"stim_tcr.amplitude": (0, 1)}
    fit = tm.fit("lgn_mass", {"tcr_sd_mv": goal}, bounds, params, generations=6, population=10, **options)
    assert fit.params["stim_tcr"].amplitude == pytest.approx(0.3, abs=0.03)
    washing = {"lgn_mass": {"g_tre": waves.Ramp(300, 100, 0, 900)}}
    table = tm.compare("ampa_conductance", [1], ["lgn_mass"], params=washing, **options).table
    expected = tm.run("lgn_mass", washing["lgn_mass"], **options).metrics["tcr_mean_mv"]
    assert table.query("metric == 'tcr_mean_mv'")["value"].item() == expected


def test_the_checks_on_divergence_hold_under_waveforms():
    result = tm.run("lgn_mass", {"g_leak_tcr": waves.Step(10, 1000, 200)}, **QUICK)
    assert float(result.provenance["step_ms"]) < 1
    assert tm.run("lgn_mass", {"stim_tcr": waves.Step(0, 200, 100)}, **QUICK).signals["v"].max() > 0
    with pytest.raises(tm.SimulationError, match="diverged"):
        tm.run("ifb_network", {"g_leak": waves.Step(0.035, 100, 200)}, **QUICK)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        (lambda: {"g_tre": waves.Sine(400, 10, baseline=300)}, "g_tre.*-100"),
        (lambda: {"stim_tcr": waves.Pulses(1, 130, 8)}, "overlap"),
        (lambda: {"stim_tcr": waves.Sine(1, 600)}, "too fast"),
        (lambda: {"stim_tcr": waves.Samples([1, 2], 100)}, "needs 3"),
        (lambda: {"stim_tcr": waves.Samples([1, np.nan], 200)}, "finite|NaN"),
        (lambda: {"stim_tcr": waves.Ramp(0, 1, 200, 100)}, "must come after"),
        (lambda: {"dt": waves.Step(1, 0.5, 100)}, "dt cannot be a waveform"),
        (lambda: {"stim_tcr.rate_hz": 10}, "is no waveform"),
        (lambda: {"stim_tcr": waves.Sine(1, 10), "stim_tcr.rate": 3}, "Did you mean 'rate_hz'"),
        (lambda: {"stim_tcr": "sine"}, "needs stim_tcr.amplitude"),
    ],
)
def test_a_bad_waveform_is_refused(params, message):
    with pytest.raises(tm.InputError, match=message):
        tm.run("lgn_mass", params(), **QUICK)


def test_a_waveform_that_starts_too_late_warns_and_a_bad_point_stops_a_sweep_at_once():
    with pytest.warns(tm.ParameterWarning, match="starts at 400 ms, but the run ends") as caught:
        tm.run("lgn_mass", {"stim_tcr": waves.Step(0, 1, 400)}, **QUICK)
    assert len(caught) == 1
    with pytest.raises(tm.InputError, match="too fast"):
        tm.sweep("lgn_mass", {"stim_tcr.rate_hz": [10, 700]}, {"stim_tcr": waves.Sine(1, 10)}, out="map", **QUICK)
    assert not Path("map/trials.sqlite").exists()
