"""Noise, Brian2's own random numbers, and sweeps whose points have their own."""

import numpy as np
import pytest
from support import assert_same_result, thalamus

import thalamus_models as tm
from thalamus_models import waves

NOISY = {
    "lgn_mass": {"stim_tcr": waves.Noise(0.1, 5) + waves.Sine(0.05, 10), "retina_sd": 0},
    "ifb_loop": {"stim_relay": waves.Noise(2)},
    "triad_cell": {"holding_current": waves.Noise(40, 3, baseline=40)},
    "triad_circuit": {"stim_rc": waves.Noise(100, 5), "stim_gc": waves.Noise(5, 20)},
}


@pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning")
@pytest.mark.parametrize("model", NOISY)
def test_noise_follows_seed_and_trial(model):
    def run(seed, trials):
        return tm.run(model, NOISY[model], duration_ms=200, trials=trials, seed=seed)

    three = run(1, 3)
    v = three.signals["v"].values
    assert np.array_equal(run(1, 1).signals["v"][0], v[0])
    assert not np.allclose(v[0], v[1]) and not np.allclose(run(2, 1).signals["v"][0], v[0])
    three.save("noisy.nc")
    assert_same_result(tm.load("noisy.nc"), three)
    assert three.plot().axes


def test_each_parameter_has_its_own_noise():
    probe = tm.variant("lgn_mass", "probe", equations="a = stim_tcr : amp/meter**2\nb = stim_in : amp/meter**2")
    both = dict.fromkeys(["stim_tcr", "stim_in"], waves.Noise(0.1))
    signals = tm.run(probe, both, duration_ms=4000, record=["a", "b"], seed=1).signals
    assert abs(np.corrcoef(signals["a"][0], signals["b"][0])[0, 1]) < 0.05
    assert float(signals["a"].std()) == pytest.approx(0.1, rel=0.05)


def test_waveforms_add_and_scale():
    pulses, step, edges = waves.Pulses(2, 100, 1), waves.Step(0, 1, 5), np.arange(21.0)
    np.testing.assert_allclose((2 * pulses - step + 3).means(edges), 2 * pulses.means(edges) - step.means(edges) + 3)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"g_tii": waves.Noise(30, baseline=100)}, "g_tii"),
        ({"g_tii": waves.Noise(10, baseline=100) + waves.Step(0, -60, 10)}, "g_tii"),
        ({"v0_tcr": waves.Noise(1, baseline=-65)}, "v0_tcr"),
    ],
)
def test_noise_that_a_parameter_cannot_take(params, message):
    with pytest.raises(tm.InputError, match=message):
        tm.run("lgn_mass", params, duration_ms=20)


def test_a_field_of_noise_is_swept():
    swept = tm.sweep(
        "lgn_mass", {"stim_tcr.sd": [0.001, 0.002]}, {"stim_tcr": waves.Noise(1), "retina_sd": 0}, duration_ms=8000
    )
    low, high = swept.metrics["tcr_sd_mv"].values
    assert high / low == pytest.approx(2, rel=0.02)


def test_brians_own_random_numbers_follow_seed_and_trial():
    model = tm.variant(
        "ifb_loop",
        "diffusing",
        equations="dz/dt = xi / sqrt(ms) : 1\nu : 1 (constant)\nw = u : 1",
        initial={"u": "rand()"},
    )

    def run(seed, trials):
        return tm.run(model, duration_ms=2000, record=["z", "w"], trials=trials, seed=seed).signals

    both = run(1, 2)
    assert run(1, 1).isel(trial=0).equals(both.isel(trial=0))
    assert len({*both["w"][..., 0].values.ravel(), *run(2, 1)["w"][..., 0].values.ravel()}) == 9
    assert float(both["z"].diff("time").var() / both["time"][1]) == pytest.approx(1, rel=0.05)


def test_unpaired_points_have_their_own_numbers():
    def spreads(values, **options):
        return tm.sweep("lgn_mass", {"v0_tcr": values}, duration_ms=8000, seed=1, **options).metrics["tcr_sd_mv"]

    assert np.ptp(spreads([-65, -66, -67]).values) < 1e-6
    own = spreads([-65, -66, -67], paired=False)
    assert np.ptp(own.values) > 1e-3
    spreads([-67], paired=False, out="sweep")
    assert spreads([-67, -65], paired=False, out="sweep").equals(own.sel(v0_tcr=[-67, -65]))
    with pytest.raises(tm.InputError, match="paired"):
        spreads([-67], out="sweep")
    flags = ["--grid", "v0_tcr=-65,-66,-67", "--duration-ms", 8000, "--seed", 1, "--unpaired", "--keep-traces"]
    thalamus("sweep", "lgn_mass", *flags, "--out", "other")
    stored = tm.load("other")
    assert stored.metrics["tcr_sd_mv"].equals(own)
    point = stored.result(v0_tcr=-66)
    assert tm.run("lgn_mass", point.params, duration_ms=8000, seed=point.seed).signals.equals(point.signals)
