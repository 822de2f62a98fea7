"""Voltage clamp and gratings in plain scripts and fits, and the sweeps that were stored before they existed."""

import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from plain_build import nrnivmodl
from support import call, needs_nest

import thalamus_models as tm
from thalamus_models import waves

QUICK = {"seed": 1, "workers": 1, "progress": False}


def script_and_run(model, params):
    tm.script(model, params, out="out", duration_ms=420, seed=1)
    if model == "triad_cell":
        nrnivmodl("out")
    call(sys.executable, "run.py", cwd="out", env={"MPLBACKEND": "agg"})
    return np.load("out/trial.npz"), tm.run(model, params, duration_ms=420, **QUICK)


def test_a_script_clamps_as_we_do():
    params = {"cell": "RC", "clamp": "voltage", "step_mv": 0, "step_stop": 200, "r_series": 2, "excite": True}
    params |= {"holding_mv": waves.Ramp(-100, -60, 250, 400), "mechanisms": "readable"}
    trial, result = script_and_run("triad_cell", params)
    for name in ("v", "i_clamp"):
        np.testing.assert_allclose(trial[name], result.signals[name][0], atol=1e-3)


@needs_nest
def test_a_script_shows_the_grating():
    params = {"stimulus": "grating", "spot_onset": 100, "spot_diameter": 5, "grating_direction": 30}
    trial, result = script_and_run("ganglion", params)
    for cell in range(5):
        np.testing.assert_allclose(trial["GC_time_ms"][trial["GC_cell"] == cell], result.spike_times("GC", cell=cell))


def test_a_fit_finds_the_density_behind_a_peak_current():
    clamp, options = {"cell": "RC", "clamp": "voltage", "g_na_rc": 0}, {"duration_ms": 120, **QUICK}
    peak = tm.run("triad_cell", clamp | {"g_cat_rc": 0.0016}, **options).metrics["clamp_peak_pa"]
    search = {"generations": 4, "population": 8, "trials": 1}
    found = tm.fit("triad_cell", {"clamp_peak_pa": peak}, {"g_cat_rc": (0, 0.003)}, clamp, **options | search)
    assert found.params["g_cat_rc"] == pytest.approx(0.0016, rel=0.05)


@pytest.mark.parametrize(
    ("model", "swept", "values", "metric"),
    [("triad_cell", "step_current", [40, 60], "clamp_peak_pa"), ("ganglion", "spot_diameter", [1, 2], "gc_f1_hz")],
)
def test_a_sweep_of_release_1_2_grows_without_a_warning(model, swept, values, metric):
    folder = shutil.copytree(Path(__file__).parents[1] / f"regression/stored/sweep_v3_{model}", "sweep")
    stored = tm.load(folder).metrics
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        grown = tm.sweep(model, {swept: [*values, 3]}, out=folder, **QUICK).metrics
    assert grown[list(stored)].isel({swept: [0, 1]}).equals(stored)
    assert metric not in stored and grown[metric].isnull().all()


def test_a_sweep_and_a_comparison_show_the_experiments_own_metric():
    clamp, options = {"cell": "RC", "clamp": "voltage"}, {"duration_ms": 120, **QUICK}
    iv = tm.sweep("triad_cell", {"step_mv": [-60, -50]}, clamp, **options)
    assert "clamp_peak_pa" in iv.plot().axes[0].get_ylabel()
    assert "crosses: no value" in iv.plot("rate_hz").axes[0].get_title()
    blocked = tm.compare("t_current", [0, 1], ["triad_cell"], params={"triad_cell": clamp}, trials=1, **options)
    assert "clamp_peak_pa" in repr(blocked)


@needs_nest
def test_a_plot_says_that_f1_is_not_the_mean_of_its_trials():
    blank = tm.sweep("ganglion", {"grating_contrast": [0]}, {"stimulus": "grating"}, trials=20, **QUICK)
    axes = blank.plot().axes[0]
    assert "gc_f1_hz" in axes.get_ylabel() and "pooled" in axes.get_title()


def test_equal_runs_have_equal_metrics_although_some_are_nan():
    first, second = (tm.run("triad_cell", duration_ms=200, **QUICK) for _ in range(2))
    first.save("first.nc")
    assert np.isnan(first.metrics["clamp_peak_pa"]) and first.metrics == second.metrics == tm.load("first.nc").metrics
