"""The numbers have not moved, and every released file format still opens."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from support import python

import thalamus_models as tm
from thalamus_models._checking import references

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("model", tm.models())
def test_regression(model):
    (outcome,) = references.check([model])
    assert outcome.status != "FAILED", outcome.detail


@pytest.mark.parametrize("model", tm.models())
def test_every_metric_has_a_stored_number(model):
    stored = json.loads(references.STORED.read_text())[model]
    assert all(isinstance(number, float) for number in stored.values())
    assert tm.describe(model).metrics.keys() <= {name.removesuffix(" of the second run") for name in stored}


def test_a_number_that_comes_or_goes_is_a_difference():
    assert references.differences({"a": 1, "b": 2}, {"a": 1 + 1e-7, "c": 3}, 1e-6) == [
        "c is missing, not 3",
        "b is 2, not missing",
    ]


def test_a_small_change_fails_the_check(monkeypatch):
    monkeypatch.setitem(references.CASES, "lgn_mass", references.CASES["lgn_mass"] | {"params": {"sigma": 3.801}})
    assert next(references.check(["lgn_mass"])).status == "FAILED"


def test_a_result_of_format_1():
    result, expected = tm.load(STORED / "result_v1.nc"), json.loads((STORED / "expected_v1.json").read_text())["result"]
    assert (result.model, result.seed, result.trials, result.params["n_py"]) == ("gaba_aeif", 7, 2, 0)
    assert result.signals["v"].dims == ("trial", "population", "cell", "time")
    assert float(result.signals["v"].sum()) == pytest.approx(expected["v_sum"])
    assert result.spike_times("RE", trial=1).tolist() == expected["re_spikes"]
    assert result.metrics["tc_rate_hz"] == expected["tc_rate_hz"]
    assert result.curves["spectrum"].dims == ("frequency",)
    assert result.plot().axes


def test_a_sweep_of_format_1_opens_and_grows():
    folder = shutil.copytree(STORED / "sweep_v1", "sweep")
    sweep, expected = tm.load(folder), json.loads((STORED / "expected_v1.json").read_text())["sweep"]
    np.testing.assert_array_equal(sweep.metrics["tcr_mean_mv"], [expected["tcr_mean_mv"], np.nan])
    assert sweep.failures["g_tre"].tolist() == [1e12]
    assert sweep.trial_metrics.sizes == {"g_tre": 2, "trial": 2}
    point = sweep.result(g_tre=300)
    assert float(point.signals["v"].sum()) == pytest.approx(expected["v_sum"])
    grown = tm.sweep("lgn_mass", {"g_tre": [300, 200]}, inputs=point.inputs, trials=2, keep_traces=True, out=folder)
    assert grown.metrics["tcr_mean_mv"].notnull().all()


def test_a_result_of_format_2():
    result = tm.load(STORED / "result_v2.nc")
    assert (result.model, result.changes["parent"]) == ("gated_lgn", "lgn_mass")
    assert result.params["stim_tcr"] == tm.waves.Pulses(1, 50, 2) and result.options["record"] == ["r_in"]
    assert result.metrics["top"] == float(result.signals["v"].max())
    assert result.plot().axes


def test_a_sweep_of_format_2_opens_and_grows():
    folder = shutil.copytree(STORED / "sweep_v2", "sweep")
    stored = tm.load(folder)
    point = stored.result(**{"stim_tcr.rate_hz": 50, "preset": "no_interneurons"})
    assert point.params["c_tii"] == 0 and point.signals["r_in"].shape == (1, 40)
    grid = {"stim_tcr.rate_hz": [50, 100], "preset": ["base", "no_interneurons"]}
    options = {"duration_ms": 40, "record": ["r_in"], "keep_traces": True, "out": folder}
    grown = tm.sweep("lgn_mass", grid, {"stim_tcr": tm.waves.Pulses(1, 50, 2)}, **options).metrics["tcr_mean_mv"]
    assert grown.notnull().all() and grown[:1].equals(stored.metrics["tcr_mean_mv"])


def test_a_result_and_a_sweep_of_format_3():
    result = tm.load(STORED / "result_v3.nc")
    assert result.changes["pathways"] == {"in_in": None} and result.changes["output"] == "TRN"
    assert result.params["stim_tcr"] == tm.waves.Noise(0.1, 5) + tm.waves.Sine(0.05, 10)
    again = tm.variant("lgn_mass", "cut", pathways={"in_in": None}, output="TRN")
    fresh = tm.run(again, {"stim_tcr": result.params["stim_tcr"]}, duration_ms=40, seed=1)
    np.testing.assert_allclose(fresh.signals["v"], result.signals["v"])
    folder = shutil.copytree(STORED / "sweep_v3", "sweep")
    stored, options = tm.load(folder).metrics, {"duration_ms": 40, "paired": False}
    grown = tm.sweep("lgn_mass", {"c_tii": [1, 2]}, out=folder, **options).metrics
    assert grown.isel(c_tii=[0]).equals(stored)
    np.testing.assert_allclose(
        grown["tcr_mean_mv"], tm.sweep("lgn_mass", {"c_tii": [1, 2]}, seed=1, **options).metrics["tcr_mean_mv"]
    )


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a metric's digest holds for one version of Python")
def test_a_sweep_of_format_2_with_a_variant_and_a_metric_resumes():
    code = (STORED / "variant_sweep.txt").read_text().replace("sys.argv[1]", "1")
    shutil.copytree(STORED / "sweep_v2_variant", "sweep")
    assert "metric top is new, gone or changed" in python(code.replace("2.0", "3.0"), expect=1).stderr
    for _ in range(2):
        resumed = python(code).stdout
        assert resumed == python(code.replace(', out="sweep"', "")).stdout and resumed.startswith("[-94.30198")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a function's digest holds for one version of Python")
@pytest.mark.parametrize("stored", ["sweep_v3_own", "sweep_v4"])
def test_a_sweep_of_a_users_network_resumes_unless_the_network_has_changed(stored):
    code = (STORED / "own_sweep.txt").read_text().replace("sys.argv[1]", "'sweep'").replace("sys.argv[2]", "0.3")
    shutil.copytree(STORED / stored, "sweep")
    assert tm.load("sweep").metrics["count"].size == 1
    assert "the model is another one" in python(code.replace("3*mV", "4*mV"), expect=1).stderr
    resumed = python(code, env={"PYTHONWARNINGS": "error::RuntimeWarning"})
    assert resumed.stdout == python(code.replace(", out='sweep'", "")).stdout
    assert "have changed (cell.refractory)" in python(code.replace('0*mV")', '0*mV", refractory=2)'), expect=1).stderr
