"""Values that carry a unit are converted to the declared one, or refused."""

import datetime

import brian2 as b2
import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import xarray as xr
from support import python

import thalamus_models as tm
from thalamus_base.units import in_unit, parse_unit
from thalamus_models import analysis

QUICK = {"duration_ms": 1000, "seed": 1}


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (-32 * b2.mV, "mV", -32),
        (-0.032 * pq.V, "mV", -32),
        (0.3 * b2.msiemens / b2.cm**2, "µS/cm²", 300),
        (1 / (b2.mM * b2.ms), "1/(mM s)", 1000),
        (0.05 * b2.cm**2 / b2.uA / b2.ms, "cm²/(µA ms)", 0.05),
        (2 * pq.uS, "nS", 2000),
        (0.5 * pq.kHz, "1/ms", 0.5),
        (np.pi / 90 * pq.rad, "deg", 2),
        (15 * pq.percent, "%", 15),
        (15 * pq.percent, "", 0.15),
        (datetime.timedelta(seconds=2), "ms", 2000),
        (np.timedelta64(2, "s"), "ms", 2000),
        (xr.DataArray(0.5, attrs={"units": "s"}), "ms", 500),
        ([1 * b2.second, 5, 3 * pq.ms], "ms", [1000, 5, 3]),
    ],
)
def test_conversions_are_exact(value, unit, expected):
    assert in_unit("x", value, unit) == expected


def test_every_declared_unit_is_understood():
    assert all(parse_unit(p.unit) for model in tm.models() for p in tm.describe(model).parameters.values())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params": {"v_thr": 3 * b2.ms}}, "v_thr cannot be.*must be in mV.*another dimension"),
        ({"params": {"c_tii": 3 * pq.mV}}, "must be in %"),
        ({"params": {"r0": 3 * b2.mV}}, "must be a plain number"),
        ({"params": {"v_thr": xr.DataArray(1.0, attrs={"units": "furlong"})}}, "furlong cannot be converted"),
        ({"duration_ms": 3 * b2.mV}, "duration_ms must be in ms"),
        ({"inputs": {"retina": np.ones(9) * pq.Hz}}, "retina must be in mV"),
        ({"inputs": {"retina": neo.AnalogSignal(np.ones(9), "mV", sampling_rate=250 * pq.Hz)}}, "250 Hz"),
    ],
)
def test_a_wrong_dimension_is_refused(arguments, message):
    with pytest.raises(tm.InputError, match=message):
        tm.run("lgn_mass", **arguments)


def test_parameters_grids_points_and_bounds():
    result = tm.run("lgn_mass", {"v_thr": -33 * b2.mV}, duration_ms=1 * b2.second, seed=1)
    assert (result.params["v_thr"], result.duration_ms) == (-33, 1000)
    for grid in (
        {"v_thr": [-33, -32] * b2.mV},
        {"v_thr": [-0.033, -0.032] * pq.V},
        [{"v_thr": v * b2.mV} for v in (-33, -32)],
    ):
        sweep = tm.sweep("lgn_mass", grid, keep_traces=True, **QUICK)
        assert sweep.metrics["v_thr"].values.tolist() == [-33, -32]
        assert sweep.result(v_thr=-33 * b2.mV).metrics == result.metrics
    options = {"trials": 1, "generations": 2, "population": 6, **QUICK}
    plain = tm.fit("lgn_mass", {"tcr_mean_mv": -69}, {"e_leak_tcr": (-70, -50)}, {"sigma": 3.7}, **options)
    bounds = {"e_leak_tcr": (-70 * b2.mV, -0.05 * pq.V)}
    assert (
        tm.fit("lgn_mass", {"tcr_mean_mv": -69 * b2.mV}, bounds, {"sigma": 3.7 * b2.mV}, **options).params
        == plain.params
    )


@pytest.mark.parametrize(
    "train",
    [
        neo.SpikeTrain([0.01, 0.02], units="s", t_stop=1),
        [neo.SpikeTrain([0.01, 0.02], units="s", t_stop=1)],
        [10, 20] * b2.ms,
        [10 * b2.ms, 20 * b2.ms],
        pd.DataFrame({"cell": 0, "time_ms": pd.to_timedelta([0.01, 0.02], "s")}),
    ],
    ids=lambda train: type(train).__name__,
)
def test_trains(train):
    assert tm.run("triad_circuit", inputs={"ganglion": train}, duration_ms=30).spike_times("GC").tolist() == [10, 20]


def test_signals_and_electrodes():
    volts = neo.AnalogSignal(np.full(20, -0.065), "V", sampling_rate=1 * pq.kHz)
    for retina in (np.full(20, -65) * b2.mV, volts):
        assert tm.run("lgn_mass", inputs={"retina": retina}).inputs["retina"].tolist() == [-65] * 20
    placed = tm.run("triad_cell", inputs={"electrodes": [[0.03, 0, 0]] * pq.mm}, duration_ms=1)
    assert placed.inputs["electrodes"].tolist() == [[30, 0, 0]]


def test_analysis():
    train = neo.SpikeTrain([0.1, 0.2, 0.3, 0.4], units="s", t_stop=1)
    assert analysis.psth(train, 0, 0.5 * pq.s, bin_ms=100 * b2.ms)[1].tolist() == [0, 10, 10, 10, 10]
    assert analysis.window_rates(train, [0.1] * b2.second, (0 * pq.s, 0.25 * pq.s)).tolist() == [12]
    mv = np.sin(np.arange(2000) / 10)
    recorded = neo.AnalogSignal(mv / 1000, "V", sampling_rate=1 * pq.kHz)
    for signal in (mv * b2.mV, recorded):
        np.testing.assert_allclose(analysis.welch(signal, 1 * b2.kHz), analysis.welch(mv, 1000), atol=1e-12)
    with pytest.raises(tm.InputError, match="sampled at 1000 Hz, not at 250"):
        analysis.welch(recorded, 250)
    with pytest.raises(tm.InputError, match="times_ms must be in ms"):
        analysis.psth([1, 2] * b2.mV, 0, 10)


def test_converting_imports_no_simulator():
    code = """
import sys, quantities as pq, thalamus_models as tm
print(tm.run("lgn_mass", {"v_thr": -0.03 * pq.V}, duration_ms=5).params["v_thr"], "brian2" in sys.modules)
"""
    assert python(code).stdout == "-30.0 False\n"
