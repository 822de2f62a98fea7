"""A frequency is the rhythm's: each is held against a count of cycles."""

import numpy as np
import pytest

import thalamus_models as tm
from thalamus_models import analysis


def test_doubled_gaba_a_slows_the_izhikevich_network_as_its_volleys_say():
    doubled = {
        f"{kind}_{name}": value
        for kind, value in (("g", 60), ("tau", 20))
        for name in ("fs_py", "fs_fs", "re_tc", "re_re")
    }
    for params, counted_hz in (({}, 14.6), (doubled, 10.3)):
        result = tm.run("gaba_izhikevich", params, trials=2, seed=1)
        volleys = [analysis.spike_groups(result.spike_times("PY", trial=k), gap_ms=15)[0] for k in range(2)]
        counted = np.mean([(onsets > 500).sum() / 9.5 for onsets in volleys])
        assert counted == pytest.approx(counted_hz, abs=0.4)
        assert result.metrics["rhythm_hz"] == pytest.approx(counted, rel=0.02)
    assert result.plot().axes[1].get_title().startswith("rhythm 10.")
    found = tm.compare(["gaba_a_conductance", "gaba_a_decay"], [1, 2], ["gaba_izhikevich"], trials=2, seed=1)
    assert "rhythm_hz" in repr(found) and "peak_hz" not in repr(found)


@pytest.mark.parametrize("duration_ms", [2000, 4000, 10_000])
def test_a_dying_transient_has_no_frequency_and_a_limit_cycle_has(duration_ms):
    grid = {"c_nsi": [20, 10]}
    peaks = tm.sweep("lgn_mass", grid, {"c_tii": 0, "retina_sd": 0}, duration_ms=duration_ms).metrics["peak_hz"]
    assert np.isnan(peaks[0]) and peaks[1] == pytest.approx(10.5, abs=0.5)


def test_a_shoulder_at_0_hz_is_no_peak():
    result = tm.run("kinetic_mass", preset="per_millisecond", duration_ms=5000, trials=4, seed=1)
    repeats = analysis.rhythm_frequency(result.signals["v"].values[0, 0], 1000)
    assert result.metrics["peak_hz"] == pytest.approx(repeats, rel=0.15) and repeats > 80


def test_rhythm_frequency_takes_neither_a_harmonic_nor_noise():
    time = np.arange(10_000) / 1000
    sharp = np.sin(2 * np.pi * 9 * time) > 0.95
    assert analysis.rhythm_frequency(sharp, 1000) == pytest.approx(9, rel=0.01)
    assert np.isnan([analysis.rhythm_frequency(signal, 1000) for signal in (np.ones(500), np.exp(-time))]).all()
    draws = np.random.default_rng(0).normal(size=(200, 10_000))
    found = [analysis.rhythm_frequency(np.convolve(draw, np.ones(10), "same"), 1000) for draw in draws]
    assert np.isfinite(found).mean() < 0.05
