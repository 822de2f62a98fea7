"""Synapses, delays and noise against what can be worked out on paper."""

import math

import numpy as np
import pytest

import thalamus_models as tm
from brian_models.engine import Cell, MassModel, NetworkModel
from thalamus_base import ParameterSet, inferred
from thalamus_models import Pathway, Population, waves


class Parameters(ParameterSet):
    use: float = inferred(0.3, "", "share that a spike releases")
    tau_rec: float = inferred(100, "ms", "time of recovery")
    coupling: float = inferred(0.5, "", "a gap junction over the leak")
    lag: float = inferred(10, "ms", "delay")
    gain: float = inferred(50, "1/s", "of the delayed term")
    push: float = inferred(0, "mV", "input")
    dt: float = inferred(0.1, "ms", "step")


@pytest.fixture(scope="module")
def pair():
    pathways = {
        "gap": Pathway("pair", "pair", equations="gap_post = coupling * (v_pre - v_post) : volt (summed)"),
        "depressing": Pathway(
            "clock",
            "pair",
            equations="dx/dt = (1 - x) / tau_rec : 1 (event-driven)",
            initial={"x": 1},
            on_pre="released_post = use * x\nx -= use * x",
        ),
    }
    native = NetworkModel(
        name="pair",
        parameters=Parameters,
        duration_ms=1000,
        equations="dv/dt = (int(i == 0) * 10*mV - v + gap) / (10*ms) : volt\ngap : volt\nreleased : 1",
        cell=Cell(threshold="v > volt", reset="v = 0*mV"),
        populations={
            "pair": Population(2),
            "clock": Population(1, equations="v = 0*mV : volt", threshold="t_in_timesteps % 200 == 0"),
        },
        pathways=pathways,
    )
    return tm.Model.from_native(native)


@pytest.mark.parametrize(("use", "coupling"), [(0.3, 0.5), (0.05, 3)])
def test_a_depressing_synapse_and_a_gap_junction(pair, use, coupling):
    last = tm.run(pair, {"use": use, "coupling": coupling}, record=["released"]).signals.sel(population="pair")
    kept = math.exp(-20 / 100)
    assert last["released"][0, 0, -1] == pytest.approx(use * (1 - kept) / (1 - (1 - use) * kept), rel=1e-5)
    assert last["v"][0, 1, -1] / last["v"][0, 0, -1] == pytest.approx(coupling / (1 + coupling), rel=1e-9)


def test_gap_junctions_that_the_step_cannot_follow_are_refused(pair):
    with pytest.raises(tm.SimulationError, match="diverged"):
        tm.run(pair, {"coupling": 100.5}, duration_ms=20)


@pytest.fixture(scope="module")
def delaying():
    equations = "dv_x/dt = -gain * delayed(v_x, lag) : volt\nv_y = push : volt"
    native = MassModel(
        name="delaying",
        parameters=Parameters,
        duration_ms=60,
        populations=("X", "Y"),
        equations=equations,
        initial={"v_x": 1},
    )
    return tm.Model.from_native(native)


@pytest.mark.parametrize(("lag", "dt", "within"), [(10, 1, 2e-4), (7.3, 1, 2e-4), (1, 1, 2e-4), (7.3, 0.125, 5e-6)])
def test_a_linear_delay_equation(delaying, lag, dt, within):
    """The method of steps gives a polynomial with one more term after each delay."""
    v = tm.run(delaying, {"lag": lag, "dt": dt}, trials=3).signals["v"].sel(population="X")
    exact = [
        sum((-0.05 * (t - (k - 1) * lag)) ** k / math.factorial(k) for k in range(int(t // lag) + 2)) for t in range(60)
    ]
    np.testing.assert_allclose(v, np.tile(exact, (3, 1)), atol=within)


@pytest.mark.parametrize("tau_ms", [0, 20])
def test_noise_has_its_mean_spread_and_correlation(delaying, tau_ms):
    params = {"push": waves.Noise(2, tau_ms, baseline=5), "dt": 1}
    v = tm.run(delaying, params, duration_ms=20_000, trials=20, seed=1).signals["v"].sel(population="Y").values
    assert (v.mean(), v.std()) == pytest.approx((5, 2), rel=0.02)
    correlation = np.mean((v[:, 10:] - 5) * (v[:, :-10] - 5)) / 4
    assert correlation == pytest.approx(math.exp(-10 / tau_ms) if tau_ms else 0, abs=0.03)
    assert abs(np.corrcoef(v)[np.triu_indices(20, 1)].mean()) < 0.01
