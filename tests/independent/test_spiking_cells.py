"""The spiking cells and the ring against solutions written from their equations."""

import numpy as np
import pytest
from solutions import ALONE, spike_times

import thalamus_models as tm
from brian_models import edge_sheet, ifb_network
from brian_models.engine import poisson_trains
from thalamus_base import Job


def test_the_pacemaking_ifb_cell():
    def slope(v, h, calcium):
        t_current = 0.07 * h * (v - 120) if v >= -66 else 0
        h_current = 2 * (1 - calcium) / (1 + np.exp((v + 75) / 5.5))
        dh = -h / 20 if v >= -66 else (1 - h) / 100
        return [
            (-0.035 * (v + 70) - t_current + h_current) / 1.4,
            dh,
            -0.05 * t_current * (1 - calcium) - 0.002 * calcium,
        ]

    expected = spike_times(slope, [-80, 1, 0], -35, lambda v, h, c: [-50, h, c], 1000)
    ours = tm.run("ifb_loop", {"dt": 0.002}, duration_ms=1000).spike_times("relay")
    assert len(expected) > 12
    np.testing.assert_allclose(ours, expected, atol=0.2)


@pytest.mark.parametrize("delay", [3, 7.5])
def test_a_synapse_acts_after_its_delay(delay):
    result = tm.run("ifb_loop", {"delay": delay, "w_relay_cortex": 5}, duration_ms=200)
    assert result.spike_times("cortex")[0] - result.spike_times("relay")[0] == pytest.approx(delay + 0.2, abs=0.11)


def test_the_aeif_cell():
    def slope(v, w):
        return [(10 * (-60 - v + 2.5 * np.exp((v + 50) / 2.5)) - w) / 200, (40 * (v + 60) - w) / 600]

    result = tm.run("gaba_aeif", ALONE | {"a_tc": 40, "b_tc": 10, "w0_tc": -400}, duration_ms=200, seed=1)
    start = result.signals["w"].sel(population="TC", cell=0).values[0, 0]
    expected = spike_times(slope, [-60, start], -50, lambda v, w: [-60, w + 10], 200, hold_ms=2.5)
    assert len(expected) > 8
    np.testing.assert_allclose(result.spike_times("TC", cell=0), expected, atol=0.1)


def test_the_izhikevich_cell():
    def slope(v, u):
        return [0.04 * v**2 + 5 * v + 140 - u + 3, 0.02 * (0.25 * v - u)]

    expected = spike_times(slope, [-65, -16.25], 30, lambda v, u: [-65, u + 0.05], 200)
    ours = tm.run("gaba_izhikevich", ALONE | {"i_tc": 3}, duration_ms=200).spike_times("TC", cell=0)
    assert len(expected) > 8
    np.testing.assert_allclose(ours, expected, rtol=3e-3)  # forward Euler drifts in proportion to the time


def test_the_ring_settles_where_linear_algebra_says():
    distance = np.abs((np.arange(100) - np.arange(100)[:, None] + 50) % 100 - 50)
    weights = sum(
        sign * np.exp(-(distance**2) / (2 * s**2)) / (s * np.sqrt(2 * np.pi)) for sign, s in ((1, 10), (-1, 5))
    )
    drive = np.where(np.arange(100) == 50, 0.5, 1.0)  # a pulse each ms, or every other
    expected = np.linalg.solve(np.eye(100) / 10 - weights, drive)
    result = tm.run("edge_ring", {"healthy_rate": 1000, "affected_rate": 500, "dt": 0.05}, duration_ms=400, seed=1)
    np.testing.assert_allclose(result.curves["profile"], expected + drive / 2, atol=0.03)  # sampled just after a pulse


@pytest.mark.parametrize("sigma_exc", [2.5, 3.8])
def test_a_diverging_ring_gives_no_number(sigma_exc):
    with pytest.raises(tm.SimulationError, match="diverged"):
        tm.run("edge_ring", {"sigma_exc": sigma_exc}, seed=1)


def test_poisson_drive_has_its_rates_and_shares_its_past():
    def draw(later):
        return poisson_trains(np.random.default_rng(0), np.tile([0.5, later], (200, 1)), [0, 1000, 3000])

    steady, cut = draw(0.1), draw(0)
    counts = np.array([np.histogram(train, [0, 1000, 3000])[0] for train in steady])
    assert counts.mean(axis=0) == pytest.approx([500, 200], rel=0.02)
    assert counts.var(axis=0) == pytest.approx([500, 200], rel=0.3)
    np.testing.assert_allclose(cut[7], steady[7][steady[7] < 1000])


@pytest.mark.parametrize("size", [100, 1000])
def test_a_larger_network_keeps_its_inputs_per_cell(size):
    wiring = ifb_network.MODEL.setup(Job(ifb_network.Parameters(cells_per_nucleus=size), 10, 1)).wiring
    for _, targets in wiring.values():
        assert len(targets) / size == pytest.approx(16, rel=0.08)


def test_the_sheet_has_the_thesis_areas_and_reach():
    assert [mask.sum() for mask in (edge_sheet.CENTRE, edge_sheet.EDGE, edge_sheet.SURROUND)] == [25, 56, 175]
    wiring = edge_sheet.MODEL.setup(Job(edge_sheet.Parameters(exc_range=4), 10, 1)).wiring
    assert set(np.bincount(wiring["excitation"][0])) == {15 + 1}
    assert set(np.bincount(wiring["inhibition"][0])[256:]) == {36}
