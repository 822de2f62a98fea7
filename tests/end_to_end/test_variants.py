"""A changed model is run, swept, stored and questioned as its parent is, and its faults are told plainly."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from support import call, documented_variant, needs_nest, python, thalamus

import thalamus_models as tm
from brian_models.engine import MassModel
from thalamus_base import ParameterSet, Signal, Trial, inferred, signal_input

QUICK = {"duration_ms": 300, "seed": 1, "progress": False}
GAIN = {"gain": inferred(1.0, "", "gain of the interneurons' output", ge=0)}
GATED = "tii = gain * c_tii * g_tii * r_in : siemens/meter**2"
MODEL_FILE = f"""
import thalamus_models as tm
from thalamus_base import inferred

gain = inferred(1.0, "", "gain of the interneurons' output", ge=0)
MODEL = tm.variant("lgn_mass", "gated_lgn", parameters={{"gain": gain}}, equations={GATED!r})
"""
LEAK = """NEURON {
    SUFFIX extra
    NONSPECIFIC_CURRENT i
    RANGE g
}
PARAMETER { g = 0 (S/cm2) }
ASSIGNED {
    v (mV)
    i (mA/cm2)
}
BREAKPOINT {
    i = g * (v + 90)
}
"""


def gated(equations=GATED):
    return tm.variant("lgn_mass", "gated_lgn", parameters=GAIN, equations=equations)


def with_leak(model="triad_cell", text=LEAK, where="RC"):
    Path("extra.mod").write_text(text)
    density = {"g_extra": inferred(0.05, "mS/cm²", "a further leak", ge=0)}
    return tm.variant(model, "leaky", parameters=density, mod_files={"extra.mod": where})


@pytest.mark.parametrize("model", [name for name in tm.models() if tm.describe(name).simulator == "Brian2"])
def test_every_brian_model_takes_an_equation(model, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")  # nine builds would take minutes; other tests here compile
    rate = {"tau_clock": inferred(10, "ms", "a clock's time constant", gt=0)}
    timed = tm.variant(model, "timed", parameters=rate, equations="dage/dt = -age / tau_clock : 1", initial={"age": 2})
    with pytest.warns(RuntimeWarning):
        ours, parents = (
            tm.run(each, duration_ms=20, seed=1, record=names) for each, names in ((timed, ["age"]), (model, None))
        )
    age = ours.signals["age"]
    np.testing.assert_allclose(age.sel(time=10).values.ravel()[0], 2 / np.e, rtol=0.06)
    for name in parents.signals:
        np.testing.assert_allclose(ours.signals[name], parents.signals[name], atol=1e-9)


def test_a_variant_keeps_what_its_parent_has():
    ours, parents = tm.describe(gated()), tm.describe("lgn_mass")
    assert (ours.presets, ours.metrics, ours.inputs) == (parents.presets, parents.metrics, parents.inputs)
    assert ours.parameters.keys() - parents.parameters.keys() == {"gain"}
    assert GATED in ours.equations and GATED not in parents.equations


def test_a_variants_result_opens_without_its_code():
    result = tm.run(gated(), {"gain": 0.5}, **QUICK)
    assert result.provenance["backend"] == "Brian2 C++ standalone"
    result.save("run.nc")
    code = "import thalamus_models as tm\nr = tm.load('run.nc')\nr.plot()\nprint(r.model, r.changes['equations'])"
    assert python(code, env={"MPLBACKEND": "agg"}).stdout == f"gated_lgn {GATED}\n"


def test_a_variants_sweep_resumes_but_not_with_other_equations():
    first = tm.sweep(gated(), {"gain": [0, 1]}, out="map", **QUICK)
    grown = tm.sweep(gated(), {"gain": [0, 1, 2]}, out="map", **QUICK)
    assert grown.metrics.sel(gain=[0, 1]).equals(first.metrics)
    with pytest.raises(tm.InputError, match="equations, mechanisms or declarations have changed"):
        tm.sweep(gated(GATED.replace("gain", "2 * gain")), {"gain": [0, 1]}, out="map", **QUICK)
    assert tm.load("map").metrics.equals(grown.metrics)


def test_a_variant_is_fitted_and_compared():
    options = {**QUICK, "duration_ms": 1000, "trials": 1}
    goal = tm.run(gated(), {"gain": 0.4}, **options).metrics["tcr_mean_mv"]
    fit = tm.fit(gated(), {"tcr_mean_mv": goal}, {"gain": (0, 1)}, generations=6, population=10, **options)
    assert fit.params["gain"] == pytest.approx(0.4, abs=0.05)
    table = tm.compare("gaba_a_conductance", [1, 2], [gated(), "lgn_mass"], **options).table
    ours, parents = (table.query(f"model == '{name}'")["value"] for name in ("gated_lgn", "lgn_mass"))
    np.testing.assert_allclose(ours, parents, rtol=1e-6)


def test_a_file_stands_for_a_name_on_the_command_line():
    Path("mine.py").write_text(MODEL_FILE)
    printed = thalamus("run", "mine.py", "--set", "gain=0.5", "--duration-ms", 300, "--seed", 1, "--json").stdout
    assert (
        json.loads(printed)["metrics"]["tcr_mean_mv"] == tm.run(gated(), {"gain": 0.5}, **QUICK).metrics["tcr_mean_mv"]
    )
    assert "gain" in thalamus("describe", "mine.py").stdout
    for text, message in (("x = 1", "MODEL"), ("x = 1 / 0", "line 1"), ("MODEL = 3", "MODEL")):
        Path("mine.py").write_text(text)
        said = thalamus("run", "mine.py", expect=2).stderr
        assert message in said and "Traceback" not in said


def test_a_variant_and_a_metric_from_main_run_on_dask():
    Path("on_dask.py").write_text(
        MODEL_FILE
        + """
from distributed import Client

if __name__ == "__main__":
    options = {"duration_ms": 300, "seed": 1, "metrics": {"top": lambda r: r.signals["v"].max()}}
    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        there = tm.sweep(MODEL, {"gain": [0, 1]}, executor=client, **options)
    print(there.metrics.equals(tm.sweep(MODEL, {"gain": [0, 1]}, **options).metrics), "top" in there.metrics)
"""
    )
    assert call(sys.executable, "on_dask.py").stdout == "True True\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tii = gain * c_tii * r_in : siemens/meter**2", "units do not match"),
        ("tii = gain * c_tii * g_tii * r_in : volt", "units do not match"),
        ("tii = gain * c_tii * g_tii * r_ni : siemens/meter**2", "'r_ni'. Did you mean 'r_in'"),
        ("tii = gain * (c_tii * g_tii : siemens/meter**2", "cannot be read|definition in Brian2"),
        ("tii = gain^2 * c_tii * g_tii : siemens/meter**2", r"written with \*\*"),
        ("tii = gain * tii : siemens/meter**2", "by itself"),
        ("tii = gain * g_tii * rand() : siemens/meter**2", "seed"),
        ("tii = gain * g_tii", "lacks its unit"),
    ],
)
def test_a_faulty_line_is_quoted(line, message):
    with pytest.raises(tm.InputError, match=message) as caught:
        tm.run(gated(line), **QUICK)
    assert line in str(caught.value) and "Traceback" not in str(caught.value)


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("lgn_mass", {"parameters": GAIN}, "none of its equations uses it"),
        ("lgn_mass", {"parameters": {"gain": 1}}, "To add it, declare it"),
        ("lgn_mass", {"initial": {"v_trc": -60}}, "Did you mean 'v_tcr'"),
        ("lgn_mass", {"threshold": "v > 0"}, "no spikes"),
        ("lgn_mass", {"mod_files": {"a.mod": "RC"}}, "for the NEURON models"),
        ("triad_cell", {"equations": "x : 1"}, "takes mod_files"),
        ("triad_cell", {"mod_files": {"missing.mod": "RC"}}, "missing.mod"),
        ("ganglion", {"equations": "x : 1"}, "no equations"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_at_once(model, changes, message):
    with pytest.raises(tm.InputError, match=message):
        tm.variant(model, "changed", **changes)


def test_a_variants_own_speed_is_held_against_the_step():
    fast = tm.variant(
        "lgn_mass", "fast", equations="dx/dt = (r_ret - x) / (0.2*ms) : 1", initial={"x": "r_ret"}, parameters={}
    )
    result = tm.run(fast, record=["x", "r_ret"], **QUICK)
    assert float(result.provenance["step_ms"]) <= 0.2
    assert np.corrcoef(result.signals["x"][0], result.signals["r_ret"][0])[0, 1] > 0.99


def test_a_mod_channel_at_no_density_changes_nothing():
    params = {"cell": "RC", "step_current": 100}
    plain = tm.run("triad_cell", params, **QUICK)
    without, added = (tm.run(with_leak(), params | {"g_extra": g}, **QUICK) for g in (0, 0.05))
    np.testing.assert_allclose(without.signals["v"], plain.signals["v"], atol=1e-9)
    assert len(added.spikes) < len(plain.spikes)
    assert added.changes["mod_files"]["extra.mod"]["text"] == LEAK


def test_an_edited_mod_file_is_compiled_again_and_stops_its_sweep():
    params = {"cell": "RC", "step_current": 0}
    first = tm.sweep(with_leak(), {"g_extra": [0.05]}, params, out="map", keep_traces=True, **QUICK)
    edited = with_leak(text=LEAK.replace("90", "70"))
    assert tm.run(edited, params, **QUICK).signals["v"].min() > first.result(g_extra=0.05).signals["v"].min() + 5
    with pytest.raises(tm.InputError, match="mechanisms or declarations have changed"):
        tm.sweep(edited, {"g_extra": [0.05]}, params, out="map", keep_traces=True, **QUICK)


@needs_nest
def test_a_mod_channel_in_the_circuit_sweeps_as_it_runs():
    model, options = with_leak("triad_circuit", where=["RC", "IN.dendrites"]), {**QUICK, "duration_ms": 700}
    swept = tm.sweep(model, {"g_extra": [0, 0.02], "spot_diameter": [1, 2], "w_irt": [0, 4]}, **options).metrics
    alone = tm.run(model, {"g_extra": 0.02, "spot_diameter": 2, "w_irt": 4}, **options).metrics
    point = swept.sel(spot_diameter=2, w_irt=4)
    assert {name: point[name].sel(g_extra=0.02).item() for name in alone} == pytest.approx(alone, nan_ok=True)
    assert point["rc_rate_hz"].sel(g_extra=0) != alone["rc_rate_hz"]


def test_a_mod_channel_that_uses_calcium_switches_its_cell_with_a_notice():
    text = LEAK.replace("RANGE g", "USEION ca READ cai\n    RANGE g").replace("g * (v", "g * cai / (cai + 0.001) * (v")
    model = with_leak(text=text.replace("v (mV)", "v (mV)\n    cai (mM)"))
    params = {"cell": "RC", "step_current": -100, "step_stop": 200}
    with pytest.warns(RuntimeWarning, match="shares calcium with RC"):
        without, added = (tm.run(model, params | {"g_extra": g}, **QUICK).signals["v"] for g in (0, 1))
    readable = tm.run("triad_cell", params | {"mechanisms": "readable"}, **QUICK).signals["v"]
    np.testing.assert_allclose(without, readable, atol=1e-9)
    assert float(abs(added - readable).max()) > 1


@pytest.mark.parametrize("line", ["i = g * (v + 90", "i = g * (v + e_rev)"])
def test_a_mod_file_that_does_not_compile_is_quoted(line):
    with pytest.raises(tm.InputError, match=r"extra\.mod") as caught:
        tm.run(with_leak(text=LEAK.replace("i = g * (v + 90)", line)), {"cell": "RC"}, **QUICK)
    assert line in str(caught.value) and len(str(caught.value)) < 600


def test_a_mod_file_is_checked_against_its_parameters_and_place():
    with pytest.raises(tm.InputError, match="place"):
        with_leak(where="relay")
    with pytest.raises(tm.InputError, match="g_extra"):
        with_leak(text=LEAK.replace("g", "conductance"))
    with pytest.raises(tm.InputError, match="SUFFIX"):
        with_leak(text=LEAK.replace("SUFFIX", "POINT_PROCESS"))
    with pytest.warns(tm.ParameterWarning, match=r"ka\.mod has no effect"):
        tm.run(documented_variant("with_a", "mod-files"), {"cell": "IN"}, duration_ms=10)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_mod_file_as_windows_saves_it(encoding):
    Path("extra.mod").write_text(LEAK, encoding=encoding, newline="\r\n")
    model = tm.variant("triad_cell", "leaky", mod_files={"extra.mod": "RC"})
    assert model.changes["mod_files"]["extra.mod"]["text"] == LEAK


class Decay(ParameterSet):
    tau: float = inferred(20.0, "ms", "time constant", gt=0)


def test_a_new_model_declares_an_input_and_runs_compiled():
    native = MassModel(
        name="filter",
        parameters=Decay,
        duration_ms=100,
        populations=("X",),
        equations="dv_x/dt = (given - v_x) / tau : volt\ngiven : volt",
        inputs={"given": signal_input("given", "what is filtered, in mV", "mV")},
        drives={"given": lambda job: job.inputs["given"]},
    )
    model = tm.Model.from_native(native, measure=lambda trial, job: {"end": trial.signals["v"].values[0, -1]})
    ends = tm.sweep(model, {"tau": [10, 40]}, inputs={"given": np.ones(41)}).metrics["end"]
    np.testing.assert_allclose(ends, 1 - np.exp([-4, -1]), rtol=1e-5)


def test_a_plain_model_declares_batches_and_a_revision():
    def batch(jobs):
        return [Trial({"v": Signal(np.full(2, len(jobs)), "mV", time=1.0)}) for _ in jobs]

    def model(revision):
        return tm.Model(
            name="counting",
            parameters=Decay,
            duration_ms=2,
            simulate=lambda job: batch([job])[0],
            measure=lambda trial, job: {"together": trial.signals["v"].values[0]},
            simulate_batch=batch,
            batch_size=4,
            revision=revision,
        )

    options = {"trials": 4, "workers": 1, "out": "map"}
    assert tm.sweep(model(1), {"tau": [1]}, **options).metrics["together"] == 4
    with pytest.raises(tm.InputError, match="revision"):
        tm.sweep(model(2), {"tau": [1]}, **options)
