"""Recording any variable, metrics of one's own, time windows, and retinal input of one's own."""

import importlib
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import assert_same_result, needs_nest, thalamus

import thalamus_models as tm
from thalamus_models import analysis, waves

QUICK = {"duration_ms": 300, "seed": 1, "progress": False}


@pytest.mark.parametrize("model", [name for name in tm.models() if name != "ganglion"])
def test_recording_every_variable_changes_nothing(model):
    variables = tm.describe(model).variables
    plain, full = tm.run(model, **QUICK), tm.run(model, record=list(variables), **QUICK)
    assert variables.keys() <= full.signals.keys()
    assert {name: full.signals[name].attrs["units"] for name in variables} == {n: v.unit for n, v in variables.items()}
    for name in plain.signals:
        np.testing.assert_allclose(full.signals[name], plain.signals[name], atol=1e-9)
    assert full.spikes.equals(plain.spikes)
    assert full.metrics == pytest.approx(plain.metrics, nan_ok=True)


def test_the_user_chooses_cells_and_interval():
    everything = tm.run("ifb_network", record=["i_t"], record_cells="all", **QUICK)
    some = tm.run("ifb_network", record=["i_t"], record_cells=[7, 50], record_every_ms=5, **QUICK)
    expected = everything.signals.sel(cell=[7, 50], time=slice(None, None, 5))
    for name in ("v", "i_t"):
        np.testing.assert_array_equal(some.signals[name], expected[name])
    assert some.signals["cell"].values.tolist() == [7, 50]


@pytest.mark.parametrize("model", ["lgn_mass", "triad_cell", "ifb_loop", "gaba_aeif", "edge_ring"])
def test_a_longer_interval_thins_the_signals_and_keeps_the_metrics(model):
    plain, thin = (tm.run(model, record_every_ms=every, **QUICK) for every in (None, 4))
    name = next(iter(plain.signals))
    np.testing.assert_allclose(thin.signals[name], plain.signals[name].sel(time=thin.signals["time"], method="nearest"))
    assert float(thin.signals["time"][1]) == 4
    # NEURON keeps only these samples, and so a mean potential is taken over them.
    assert thin.metrics == pytest.approx(plain.metrics, rel=0.01 if model == "triad_cell" else 1e-9, nan_ok=True)


def test_exports_carry_what_was_recorded():
    from pynwb import NWBHDF5IO

    result = tm.run("ifb_network", {"stim_sp": waves.Sine(1, 5)}, record=["i_t", "lfp", "h"], **QUICK)
    names = {signal.name.split()[0].split("_SP")[0] for signal in result.to_neo().segments[0].analogsignals}
    assert {"i_t", "lfp", "h"} <= names
    result.save("run.nc")
    thalamus("export", "run.nc", "--out", "run.nwb")
    with NWBHDF5IO("run.nwb") as file:
        assert any("lfp" in name for name in file.read().acquisition)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("ifb_network", {"record": ["i_T"]}, "Did you mean 'i_t'"),
        ("ifb_network", {"record_cells": [100]}, "100"),
        ("ifb_network", {"record_every_ms": 0.25}, "record_every_ms"),
        (
            "ifb_network",
            {"record": ["h", "i_t"], "record_cells": "all", "record_every_ms": 0.1, "duration_ms": 6e5},
            "GB",
        ),
        ("lgn_mass", {"record_cells": [0]}, "record_cells"),
        ("lgn_mass", {"window_ms": (200, 100)}, "window_ms"),
        ("lgn_mass", {"window_ms": (0, 400)}, "window_ms"),
        ("lgn_mass", {"metrics": {"top": 3}}, "function"),
        ("lgn_mass", {"metrics": {"peak_hz": len}}, "peak_hz"),
        ("lgn_mass", {"metrics": {"top": lambda r: r.signals["w"]}}, "top.*KeyError"),
        ("lgn_mass", {"metrics": {"top": lambda r: r.signals["v"]}}, "top.*number"),
        ("lgn_mass", {"metrics": {"top": lambda r: None}}, "top.*number"),
    ],
)
def test_a_bad_request_gets_one_message(model, options, message):
    with pytest.raises(tm.InputError, match=message) as caught:
        tm.run(model, **QUICK | options)
    assert "Traceback" not in str(caught.value)


def lowest(result):
    return result.signals["v"].min()


def test_a_metric_gets_each_trial_in_the_worker():
    options = {**QUICK, "trials": 3, "metrics": {"lowest": lowest, "open": lambda r: r.signals["r_in"].mean()}}
    result = tm.run("lgn_mass", {"sigma": 4}, record=["r_in"], **options)
    each = result.signals["v"].min(["population", "time"]).values
    assert result.metrics["lowest"] == pytest.approx(each.mean())
    sweep = tm.sweep("lgn_mass", {"sigma": [3, 4]}, record=["r_in"], out="map", **options)
    np.testing.assert_array_equal(sweep.trial_metrics["lowest"].sel(sigma=4), each)
    assert sweep.metrics["open"].sel(sigma=4) == pytest.approx(float(result.signals["r_in"].mean()))
    assert tm.load("map").metrics.equals(sweep.metrics)
    with pytest.raises(tm.InputError, match="keep_traces"):
        sweep.result(sigma=4)


def test_a_metric_on_a_network_sees_the_same_traces_in_a_sweep():
    options = {**QUICK, "metrics": {"lowest": lowest, "late": lambda r: (r.spikes.time_ms > 200).sum()}}
    swept, alone = tm.sweep("ifb_network", {"g_t": [0.07]}, **options), tm.run("ifb_network", **options)
    assert [swept.metrics[name].item() for name in ("lowest", "late")] == [
        alone.metrics["lowest"],
        alone.metrics["late"],
    ]


def test_a_changed_function_never_reuses_stale_values(monkeypatch):
    def above(level):
        return {"metrics": {"share": lambda r: (r.signals["v"] > level).mean()}, "out": "map", **QUICK}

    tm.sweep("lgn_mass", {"sigma": [3]}, **above(-70))
    assert tm.sweep("lgn_mass", {"sigma": [3, 4]}, **above(-70)).metrics["share"].notnull().all()
    with pytest.raises(tm.InputError, match="the metric share is new, gone or changed"):
        tm.sweep("lgn_mass", {"sigma": [3]}, **above(-60))

    monkeypatch.syspath_prepend(Path.cwd())
    for number in (1, 22):  # a file that is edited and imported again, while the workers live on
        Path("my_metrics.py").write_text(f"def helper():\n    return {number}\ndef own(r):\n    return helper()\n")
        sys.modules.pop("my_metrics", None)
        importlib.invalidate_caches()
        own = importlib.import_module("my_metrics").own
        assert tm.run("lgn_mass", metrics={"own": own}, **QUICK).metrics["own"] == number


def test_a_metric_is_the_target_of_a_fit():
    options = {**QUICK, "trials": 1, "metrics": {"end": lambda r: r.signals["v"][0, 0, -1]}}
    goal = tm.run("lgn_mass", {"g_tre": 200}, **options).metrics["end"]
    fit = tm.fit("lgn_mass", {"end": goal}, {"g_tre": (100, 400)}, generations=6, population=10, **options)
    assert fit.params["g_tre"] == pytest.approx(200, rel=0.1)


def test_a_window_gives_before_and_after():
    params, options = {"rate_sp": waves.Step(0.5, 0.1, 1500)}, {**QUICK, "duration_ms": 3000}
    whole = tm.run("ifb_network", params, **options)
    for start, stop in ((500, 1500), (1500, 3000)):
        counted = len(whole.spikes.query(f"population == 'SP' and {start} <= time_ms < {stop}")) / (stop - start) * 10
        windowed = tm.run("ifb_network", params, window_ms=(start, stop), **options).metrics
        assert windowed["sp_rate_hz"] == pytest.approx(counted)
        assert whole.metrics_between(start, stop)["sp_rate_hz"] == windowed["sp_rate_hz"]


@pytest.mark.parametrize("model", tm.models())
def test_every_model_takes_a_window(model):
    options = {**QUICK, "duration_ms": 700}
    whole, windowed = tm.run(model, **options), tm.run(model, window_ms=(150, 400), **options)
    assert repr(windowed.metrics) != repr(whole.metrics)
    windowed.save("run.nc")
    assert_same_result(tm.load("run.nc"), windowed)


def test_locking_to_a_stimulus():
    rng, time = np.random.default_rng(0), np.arange(10_000) / 1000
    jittered = np.arange(25, 100_000, 100) + rng.normal(0, 10, 1000)
    strength, phase = analysis.phase_locking(jittered, 10)
    assert strength == pytest.approx(np.exp(-((0.2 * np.pi) ** 2) / 2), abs=0.02) and phase == pytest.approx(
        1.57, abs=0.06
    )
    assert analysis.phase_locking(rng.uniform(0, 1e5, 1000), 10)[0] < 0.1
    assert analysis.signal_locking(np.sin(2 * np.pi * 9 * time - 1), 1000, 9) == pytest.approx((1, 1), abs=0.01)
    assert analysis.signal_locking(np.sin(2 * np.pi * 11 * time), 1000, 9)[0] < 0.05


@needs_nest
def test_nest_draws_fresh_trains_from_a_given_rate():
    rate = np.where(np.arange(400) < 200, 20.0, 200.0)
    spikes = tm.run("ganglion", inputs={"ganglion_rate": np.tile(rate, (5, 1))}, trials=40, seed=1).spikes
    counts = np.histogram(spikes["time_ms"], [0, 200, 400])[0]
    assert counts == pytest.approx([800, 8000], abs=4 * np.sqrt(8000)) and counts[0] == pytest.approx(800, rel=0.15)
    assert spikes.groupby("trial")["time_ms"].sum().nunique() == 40
    circuit = tm.run("triad_circuit", inputs={"ganglion_rate": rate}, seed=1)
    assert (
        circuit.spike_times("GC", cell=0).tolist()
        == tm.run("ganglion", inputs={"ganglion_rate": rate}, seed=1).spike_times("GC", cell=0).tolist()
    )
    for inputs, message in (
        ({"ganglion_rate": -rate}, "between 0 and"),
        ({"ganglion_rate": rate, "ganglion": [1.0]}, "ganglion"),
    ):
        with pytest.raises(tm.InputError, match=message):
            tm.run("triad_circuit", inputs=inputs)


def test_a_table_of_recorded_trials_gives_each_trial_its_own_train():
    table = pd.DataFrame({"trial": [0, 0, 1, 2], "time_ms": [10.0, 50, 20, 30]})
    result = tm.run("triad_circuit", inputs={"ganglion": table}, duration_ms=100)
    assert [result.spike_times("GC", trial=k, cell=0).tolist() for k in range(result.trials)] == [[10, 50], [20], [30]]
    result.save("run.nc")
    assert_same_result(
        tm.run("triad_circuit", inputs=tm.load("run.nc").inputs, duration_ms=100, seed=result.seed), result
    )
    with pytest.raises(tm.InputError, match="3 trials"):
        tm.run("triad_circuit", inputs={"ganglion": table}, trials=4)


def test_a_results_five_spikes_are_not_taken_for_five_trains():
    result = tm.run("triad_circuit", inputs={"ganglion": [1, 2, 3, 4, 30]}, duration_ms=50, seed=1)
    assert_same_result(tm.run("triad_circuit", inputs=result.inputs, duration_ms=50, seed=1), result)


def test_a_window_of_a_result_is_the_run_with_that_window(mass):
    direct = tm.run("lgn_mass", {"c_tii": 0}, duration_ms=4000, trials=2, seed=1, window_ms=(2000, 3500))
    window = mass.between(2000, 3500)
    assert window.curves.identical(direct.curves) and window.metrics == direct.metrics != mass.metrics
    assert (window.window_ms, mass.window_ms) == ((2000, 3500), (1000, 3900))
    assert [mass.plot(whole_run=whole).axes[0].get_xlim()[0] for whole in (False, True)] == [1000, 0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_metric_is_never_computed_from_the_missing_signals_of_a_shared_run():
    def careful(result):
        try:
            return float(result.signals["v"].max())
        except BaseException:
            return -1

    for function in (careful, lambda result: np.mean([float(one.mean()) for one in result.signals.values()])):
        options = {"metrics": {"own": function}, "duration_ms": 50, "seed": 1}
        swept = tm.sweep("triad_circuit", {"w_gr": [15]}, **options).metrics["own"].item()
        assert swept == tm.run("triad_circuit", {"w_gr": 15}, **options).metrics["own"]
