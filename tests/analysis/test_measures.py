import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import thalamus_models as tm
from thalamus_base import Signal
from thalamus_models import analysis
from thalamus_models._models.summary import mean_measurements

TIME = np.arange(20_000) / 1000
NOISE = np.random.default_rng(0).normal(size=20_000)


def wave(hz, phase=0.0):
    return np.sin(2 * np.pi * hz * TIME - phase)


@given(st.integers(50, 700), st.sampled_from([0.25, 0.5, 1, 4]), st.sampled_from(["hamming", "hann"]))
def test_welch_equals_scipy(segment, resolution, window):
    points = max(segment, round(1000 / resolution))
    ours = analysis.welch(NOISE[:3000], 1000, segment_ms=segment, resolution_hz=resolution, window=window)
    theirs = signal.welch(NOISE[:3000], 1000, window, segment, nfft=points)
    np.testing.assert_allclose(ours, theirs, atol=1e-14)


def test_spectrogram_equals_scipy():
    time, frequency, density = analysis.spectrogram(NOISE, 1000)
    theirs = signal.spectrogram(NOISE, 1000, "hamming", 1000, 500)
    for ours, expected in zip((frequency, time / 1000, density), theirs, strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-14)


def test_bandpass_keeps_the_band_and_its_phase():
    filtered = analysis.bandpass(5 + wave(10) + wave(300), 1000, 1, 100)
    np.testing.assert_allclose(filtered[5000:-5000], wave(10)[5000:-5000], atol=1e-3)


def test_peak_and_bands():
    spectrum = analysis.welch(wave(6) + 2 * wave(11), 1000, segment_ms=2000)
    powers = analysis.band_powers(*spectrum)
    assert analysis.peak_frequency(*spectrum) == 11
    assert analysis.peak_frequency(*spectrum, band=(1, 8)) == 6
    assert powers["alpha"] * 24 * 0.25 == pytest.approx(2, rel=0.01)  # 24 bins hold the variance
    assert np.isnan(analysis.peak_frequency(*analysis.welch(np.zeros(1000), 1000)))


def test_smoothing_spreads_a_line_over_its_width():
    frequency, density = analysis.smoothed_spectrum(wave(30), 1000)
    assert frequency[density > density.max() / 2][[0, -1]] == pytest.approx([25, 35])


@given(st.integers(-40, 40))
def test_lag(shift):
    assert analysis.lag(NOISE, np.roll(NOISE, shift), 1000) == pytest.approx((shift, 1), abs=0.01)


def test_rhythmicity():
    assert analysis.rhythmicity(wave(4), 1000) > 0.98
    assert analysis.rhythmicity(NOISE, 1000) < 0.05
    assert analysis.rhythmicity(np.ones(5000), 1000) == 0


def test_regimes():
    wandering = analysis.bandpass(NOISE, 1000, 9, 11)
    wandering /= wandering.std()
    assert analysis.classify_regime(3 * wave(2) + 0.05 * NOISE) == "limit_cycle"
    assert analysis.classify_regime(wandering) == "spindling"
    assert analysis.classify_regime(0.05 * wandering) == "point_attractor"
    assert analysis.classify_regime(5 * np.exp(-TIME / 5)) == "quiescent"


@given(st.lists(st.floats(0, 999.9), max_size=50))
def test_psth_loses_no_spike(times):
    assert analysis.psth(times, 0, 1000, trials=2)[1].sum() * 2 * 0.005 == pytest.approx(len(times))


def test_relay_measures():
    given_ms, passed_ms = [10, 14, 100, 104, 300], [16, 106, 200]
    assert analysis.transfer_ratio(given_ms, passed_ms) == 0.6
    assert analysis.transfer_ratio(given_ms, passed_ms, window_ms=(0, 50)) == 0.5
    np.testing.assert_array_equal(analysis.efficacy(given_ms, passed_ms, [0, 10, 50, 500]), [1, np.nan, 0])
    np.testing.assert_array_equal(analysis.window_rates(given_ms, [0, 100], (0, 100)), [20, 20])


def test_bursts_are_found_within_each_cell():
    times, cells = [100, 101, 105, 110, 140, 143, 300, 400, 410], [0, 1, 0, 0, 0, 0, 1, 0, 0]
    assert np.flatnonzero(analysis.burst_onsets(times, cells)).tolist() == [0, 7]
    assert analysis.burst_onsets([]).size == 0
    np.testing.assert_array_equal(analysis.spike_groups([5, 0, 100, 130, 400]), [[0, 100, 400], [2, 2, 1]])


def test_peak_strength_tells_a_rhythm_from_noise():
    poisson = np.random.default_rng(1).uniform(0, 20_000, 8000)
    assert analysis.population_spectrum(poisson, 0, 20_000)[1][2:-1].mean() == pytest.approx(1, abs=0.05)
    frequency, strength = analysis.population_spectrum(poisson[np.sin(poisson * np.pi / 100) > 0], 0, 20_000)
    assert frequency[strength.argmax()] == 5 and strength.max() > 50


def test_population_measures():
    eeg = analysis.eeg_estimate([10.5], 0, 100)
    assert (eeg - eeg[0])[[9, 10, 12, 20]] == pytest.approx([0, 1, np.exp(-1), 0])
    matrix = analysis.pairwise_correlation([1, 2, 7, 11, 12, 17], [0, 3, 9, 0, 3, 9], 0, 20)
    np.testing.assert_allclose(matrix, [[1, 1, -1], [1, 1, -1], [-1, -1, 1]])
    assert analysis.down_states([5, 10, 50, 55], 0, 100).tolist() == [[10, 50], [55, 100]]


def test_area_measures():
    curve = analysis.area_response([1, 2, 2, 4, 8], [40, 90, 110, 50, 60])
    assert curve.values.tolist() == [40, 100, 50, 60]
    assert (analysis.antagonism(curve), analysis.suppression(curve)) == (0.5, 0.4)
    assert analysis.area_response([1, 2, 3], [0, 3, 0], smooth=3).values.tolist() == [1.5, 1, 1.5]
    sizes = np.array([1, 1.5, 2, 3, 4])
    assert analysis.centre_diameter(sizes, 9 - np.log(sizes / 1.8) ** 2) == 2
    assert analysis.centre_diameter(sizes, 9 - np.log(sizes / 1.8) ** 2, fit_within=2) == pytest.approx(1.8)


def test_edge_measures():
    profile, affected = [1, 2, 0, 2, 1], [False, False, True, False, False]
    assert analysis.edge_excess(profile, affected) == pytest.approx(1.6)
    assert analysis.edge_excess(profile, affected, control=np.ones(5)) == 2
    assert analysis.edge_index([11, 12, 13], [9, 10, 11]) == pytest.approx((1.2, 0.0705), abs=1e-4)


def test_impossible_analyses_are_errors():
    with pytest.raises(tm.InputError, match="does not fit"):
        analysis.welch(np.zeros(10), 1000)
    with pytest.raises(tm.InputError, match="between 0 and 80"):
        analysis.bandpass(NOISE, 160, 1, 100)


@given(st.sampled_from([0.1, 0.025, 0.3]), st.sampled_from([0, 0.7, 86_000_000]))
def test_a_spike_on_an_edge_belongs_to_the_bin_that_starts_there(step, start):
    times = np.round(start + step * np.arange(200), 6)
    stop = round(start + 200 * step, 6)
    assert analysis.psth(times, start, stop, bin_ms=step)[1] * step / 1000 == pytest.approx(np.ones(200))
    assert analysis.window_rates(times, times[:-2], (0, 2 * step)) * step / 1000 == pytest.approx(np.ones(198))
    alternating = analysis.pairwise_correlation(times, np.arange(200) % 2, start, stop, bin_ms=step)
    assert alternating[0, 1] == pytest.approx(-1)


@given(st.integers(0, 100_000))
def test_an_interval_that_equals_its_limit_is_judged_alike_at_any_time(tenths):
    times = np.round(tenths / 10 + np.array([0, 50, 65, 105]), 6)
    assert analysis.burst_onsets(times).tolist() == [False, True, False, False]
    assert analysis.spike_groups(times)[1].tolist() == [1, 3]
    assert len(analysis.down_states(times, times[0], times[-1], least_ms=40)) == 1
    assert analysis.efficacy(times, times + 8, [15, 40, 50]).tolist() == [1, 1]


def test_several_things_come_back_by_name():
    found = tm.analysis.spectrogram(np.sin(2 * np.pi * 12 * np.arange(4000) / 1000), 1000)
    time_ms, frequency_hz, density = found
    assert (found.time_ms is time_ms, found.frequency_hz is frequency_hz, found.density is density) == (True,) * 3
    assert found.frequency_hz[found.density[:, 0].argmax()] == 12 and 3000 < found.time_ms[-1] < 4000
    assert tm.analysis.phase_locking([25, 125], 10)._asdict() == pytest.approx({"strength": 1, "phase": np.pi / 2})
    assert tm.analysis.spike_groups([1, 2, 90]).size.tolist() == [2, 1]


def test_a_trial_that_is_nan_is_left_out_of_a_mean():
    trials = [{"x": x, "curve": Signal([x, 1], "", time=1.0)} for x in (2, np.nan, 4)]
    means = mean_measurements(trials)
    assert means["x"] == 3 and means["curve"].values.tolist() == [3, 1]
    assert np.isnan(mean_measurements([{"x": np.nan}] * 2)["x"])
