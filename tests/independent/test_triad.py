"""The triad against the laboratory's own mechanisms, and the ganglion cells against their formulas."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import factorial, gammainc
from support import REFERENCE, call, needs_nest

import hoc_mod
import nest_generators
import thalamus_models as tm
from nest_generators.ganglion import _from_numpy
from thalamus_base import Job

STEPS = json.loads((REFERENCE / "current_steps.json").read_text())
CIRCUIT = json.loads((REFERENCE / "circuit_a.json").read_text())
both_mechanisms = pytest.mark.parametrize("mechanisms", ["fast", "readable"])


@both_mechanisms
@pytest.mark.parametrize("case", STEPS, ids=lambda case: f"{case['cell']}{case['step_pA']:+}{case['holding_pA']:+}")
def test_current_steps(case, mechanisms):
    params = {"cell": case["cell"], "step_current": case["step_pA"], "holding_current": case["holding_pA"]}
    result = tm.run("triad_cell", params | {"mechanisms": mechanisms})
    ours, theirs = result.spike_times(case["cell"]), np.array(case["spike_times_ms"])
    if "v_soma_at_999ms_mV" in case:
        assert result.metrics["step_end_mv"] == pytest.approx(case["v_soma_at_999ms_mV"], abs=0.05)
    if case["cell"] == "RC" and case["step_pA"] < 0:
        assert abs(len(ours) - len(theirs)) <= 1 and abs(ours[0] - theirs[0]) <= 1
    else:
        np.testing.assert_allclose(ours, theirs, atol=1)
        np.testing.assert_allclose(ours[:1], theirs[:1], atol=0.25)


@both_mechanisms
@pytest.mark.parametrize("rise", [0.1, 0.2])
def test_circuit(rise, mechanisms):
    result = tm.run(
        "triad_circuit",
        {"tau_rise_gr": rise, "mechanisms": mechanisms},
        inputs={"ganglion": CIRCUIT["gc_spike_times_ms"]},
    )
    expected = {
        "IN": CIRCUIT["in_soma_ms"],
        "IN_triad": CIRCUIT["triad_release_ms"],
        "RC": CIRCUIT["rc_ms"][f"tau_rise_{rise}"],
    }
    matched = []
    for population, theirs in expected.items():
        ours = result.spike_times(population)
        matched.append(np.abs(ours[:, None] - theirs).min(axis=0) <= 0.5)
        assert abs(len(ours) - len(theirs)) <= max(2, 0.05 * len(theirs))
        assert matched[-1].mean() >= 0.85
    assert np.concatenate(matched).mean() >= 0.95


def test_plain_nrniv_runs_the_demo():
    nrniv = shutil.which("nrniv", path=Path(sys.executable).parent)
    printed = call(nrniv, hoc_mod.FOLDER / "demo.hoc").stdout
    assert "interneuron: 20 spikes, the first at 124.125 ms" in printed
    assert "relay cell: 31 spikes, the first at 128.75 ms" in printed


def test_users_trains_lose_no_spike():
    def run(train, **params):
        return tm.run(
            "triad_circuit",
            {"w_gr": 1, "w_irt": 0, **params},
            inputs={"ganglion": [train, [], [], [], []]},
            duration_ms=60,
        )

    def epsp(train, start):
        rise = run(train).signals["v"] - run([]).signals["v"]
        return float(rise.sel(population="RC", time=slice(start, start + 10)).max())

    assert run([30.03, 0, 30.03, 7.77]).spike_times("GC").tolist() == [0, 7.77, 30.03, 30.03]
    assert epsp([0], 0) > 1
    assert epsp([30.03, 30.03], 30) == pytest.approx(2 * epsp([30.03], 30), rel=0.1)
    assert len(run([5.0], peripheral="copy").spike_times("GC")) == 5
    assert set(run([5.0], peripheral="background", background_rate=500).spikes["cell"]) == {0, 1, 2, 3, 4}


def test_five_relay_cells_and_the_dendrites():
    one, five = (
        tm.run("triad_circuit", {"all_relay_cells": every, "record_dendrites": True}, seed=2, duration_ms=300)
        for every in (False, True)
    )
    np.testing.assert_array_equal(one.spike_times("RC"), five.spike_times("RC", cell=0))
    assert five.populations == {"GC": 5, "IN": 1, "IN_triad": 5, "RC": 5}
    site = one.signals["v_dendrite"].sel(dendrite=0).sel(distance=450, method="nearest")
    np.testing.assert_array_equal(site, one.signals["v"].sel(population="IN_triad"))


def test_thinned_samples_are_the_same_samples():
    every, thinned = (tm.run("triad_cell", {"sample_every": n}).signals["v"] for n in (1, 7))
    assert thinned.equals(every.isel(time=slice(None, None, 7)))


def test_far_away_an_injected_current_looks_like_a_point_source():
    result = tm.run("triad_cell", {"step_current": -50}, inputs={"electrodes": [[0, 1e5, 0]]}, duration_ms=500)
    assert float(result.signals["lfp"][0, 0, -1]) == pytest.approx(-0.05 / (4 * np.pi * 0.3 * 1e5), rel=1e-3)


def test_an_unphysical_potential_is_an_error():
    with pytest.raises(tm.SimulationError, match="left the range"):
        tm.run("triad_cell", {"cell": "RC", "step_current": -5000})


@pytest.mark.parametrize("offset", [0, 0.99, 2.5])
@pytest.mark.parametrize("diameter", [0, 0.3, 1.8, 10])
def test_the_closed_form_equals_the_papers_series(diameter, offset):
    def series(width):
        m, x = np.arange(120), (offset / width) ** 2
        return np.exp(-x) * np.sum(x**m / factorial(m) * gammainc(m + 1, diameter**2 / (4 * width**2)))

    expected = max(0, 36.8 + (56.5 - 36.8) / 0.15 * (series(0.62) - 0.85 * series(1.26)))
    assert nest_generators.spot_response(nest_generators.Parameters(spot_diameter=diameter), offset) == pytest.approx(
        expected
    )


def test_the_onset_profile():
    profile = nest_generators.onset_profile(nest_generators.Parameters(), np.arange(0, 500, 0.1))
    assert (profile.argmax() / 10, profile.max(), profile.mean(), profile[-1]) == pytest.approx(
        (15.6, 3.76, 0.995, 0.74), abs=0.005
    )


@pytest.fixture(scope="module")
def trains():
    return tm.run("ganglion", {"spot_diameter": 1.8}, trials=400, seed=1)


def assert_follows_the_formula(times, offset, n_trains):
    rate = nest_generators.rate(nest_generators.Parameters(spot_diameter=1.8), np.arange(0.05, 1000, 0.1), offset)
    expected = rate.reshape(200, 50).mean(axis=1) * 0.005 * n_trains
    scores = (np.histogram(times, np.arange(0, 1001, 5) + 1e-6)[0] - expected) / np.sqrt(expected)
    assert abs(scores.mean()) < 4 / np.sqrt(200) and 0.8 < scores.std() < 1.2 and np.abs(scores).max() < 4.5


@needs_nest
def test_nest_follows_the_formula(trains):
    assert trains.provenance["ganglion_source"] == "NEST"
    assert_follows_the_formula(trains.spike_times("GC", cell=0), 0, 400)
    assert_follows_the_formula(trains.spikes.query("cell > 0")["time_ms"], 0.99, 1600)


def test_so_does_the_numpy_sampler():
    drawn = [_from_numpy(Job(nest_generators.Parameters(spot_diameter=1.8), 1000, 1, trial)) for trial in range(400)]
    assert_follows_the_formula(np.concatenate([cells[0] for cells in drawn]), 0, 400)
    assert_follows_the_formula(np.concatenate([train for cells in drawn for train in cells[1:]]), 0.99, 1600)


def test_trains_are_independent_and_never_repeat(trains):
    counts = trains.spikes.groupby(["trial", "cell"]).size().unstack()
    assert np.abs(counts.corr().values - np.eye(5)).max() < 4 / np.sqrt(400)
    assert (counts.var() / counts.mean()).between(0.75, 1.3).all()
    neighbour = tm.run("ganglion", {"spot_diameter": 1.8}, trials=20, seed=2)
    every = [
        tuple(t[:8]) for result in (trains, neighbour) for _, t in result.spikes.groupby(["trial", "cell"])["time_ms"]
    ]
    assert len(set(every)) == 5 * 420


@pytest.mark.parametrize("order", [1, 4])
def test_gamma_trains_keep_the_rate_and_are_more_regular(order):
    result = tm.run("ganglion", {"spot_diameter": 0, "gamma_order": order}, duration_ms=100_000, seed=1)
    intervals = np.diff(result.spike_times("GC", cell=0))
    assert 1000 / intervals.mean() == pytest.approx(36.8, rel=0.06)
    assert intervals.std() / intervals.mean() == pytest.approx(order**-0.5, rel=0.08)
