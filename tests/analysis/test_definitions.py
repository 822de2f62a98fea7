"""Each measure against its definition, worked out another way, and at the edges of what it takes."""

import inspect

import brian2 as b2
import neo
import numpy as np
import pytest
import quantities as pq
import xarray as xr
from scipy import signal, stats

from thalamus_base import InputError
from thalamus_models import analysis

RATE = 250
TIME = np.arange(2500) / RATE
NOISE = np.random.default_rng(0).normal(size=2500)
close = np.testing.assert_allclose


def wave(hz, phase=0.0):
    return np.sin(2 * np.pi * hz * TIME - phase)


def test_the_released_defaults_stay():
    found = {
        f"{name}.{argument}": parameter.default
        for name in analysis.__all__[1:]
        for argument, parameter in inspect.signature(getattr(analysis, name)).parameters.items()
        if parameter.default not in (parameter.empty, None)
    }
    assert found == {
        "area_response.smooth": 1,
        "autocorrelation.max_lag_ms": 1500,
        "bandpass.order": 5,
        "burst_onsets.silence_ms": 50,
        "burst_onsets.within_ms": 15,
        "centre_diameter.fit_within": 0,
        "classify_regime.quiet_below": 0.02,
        "classify_regime.small_below": 0.115,
        "down_states.least_ms": 20,
        "eeg_estimate.tau_ms": 2,
        "efficacy.latency_ms": (0.5, 8),
        "lag.max_lag_ms": 50,
        "pairwise_correlation.bin_ms": 5,
        "peak_frequency.band": (0, np.inf),
        "phase_locking.start_ms": 0,
        "population_spectrum.bin_ms": 5,
        "population_spectrum.segment_ms": 2000,
        "psth.bin_ms": 5,
        "psth.trials": 1,
        "rhythm_frequency.max_lag_ms": 1500,
        "rhythmicity.max_lag_ms": 1500,
        "signal_locking.band": (2, 40),
        "smoothed_spectrum.width_hz": 10,
        "spectrogram.segment_ms": 1000,
        "spike_groups.gap_ms": 40,
        "transfer_ratio.window_ms": (-np.inf, np.inf),
        "welch.segment_ms": 500,
        "welch.resolution_hz": 0.25,
        "welch.window": "hamming",
    }
    assert analysis.BANDS == {"delta": (1, 3.5), "theta": (3.75, 7.5), "alpha": (7.75, 13.5), "beta": (13.75, 20)}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.area_response([1, 2], [1]), r"^Give one rate per diameter \(1 for 2\)"),
        (lambda: analysis.area_response([], []), "0 for 0"),
        (lambda: analysis.area_response([1], [1], smooth=2), r"odd smooth \(2\)"),
        (lambda: analysis.area_response([1], [1], smooth=-1), "odd smooth"),
        (lambda: analysis.phase_locking([1], 0), "^stimulus_hz must be a positive"),
        (lambda: analysis.signal_locking([NOISE] * 2, RATE, 10), r"one signal \(not the shape \(2, 2500\)"),
        (lambda: analysis.signal_locking(NOISE, RATE, 41), "holds 41 Hz"),
        (lambda: analysis.signal_locking(NOISE, RATE, 1), "holds 1 Hz"),
        (lambda: analysis.bandpass(NOISE, RATE, 0, 10), "between 0 and 125"),
        (lambda: analysis.bandpass(NOISE, RATE, 10, 10), "between 0 and 125"),
        (lambda: analysis.bandpass(NOISE, RATE, 10, 125), "between 0 and 125"),
        (lambda: analysis.bandpass(NOISE[:9], RATE, 1, 10), "too short to filter"),
        (lambda: analysis.welch(NOISE, 1000, segment_ms=1), "segment of 1 samples"),
        (lambda: analysis.welch(NOISE, RATE, segment_ms=0), "^segment_ms must"),
        (lambda: analysis.welch(NOISE, 0), "^rate_hz must"),
        (lambda: analysis.welch(NOISE, RATE, resolution_hz=0), "^resolution_hz must"),
        (lambda: analysis.spectrogram(NOISE, RATE, segment_ms=0), "^segment_ms must"),
        (lambda: analysis.spectrogram(NOISE, 0), "^rate_hz must"),
        (lambda: analysis.smoothed_spectrum(NOISE, RATE, width_hz=0), "^width_hz must"),
        (lambda: analysis.psth([1], 0, 4), "^No bin of 5 ms fits between 0 and 4"),
        (lambda: analysis.psth([1], 0, 4, bin_ms=0), "^bin_ms must"),
        (lambda: analysis.window_rates([1], [0], (5, 5)), "^The window's length must"),
        (lambda: analysis.psth([1] * b2.mV, 0, 10), "^times_ms must be in ms"),
        (lambda: analysis.band_powers([1], [1], bands={"own": (1 * b2.ms, 2)}), "^The band own must be in Hz"),
        (lambda: analysis.welch(neo.AnalogSignal(NOISE, "V", sampling_rate=pq.kHz), RATE), "^signal is sampled at"),
        (lambda: analysis.welch(np.zeros(999, "datetime64[s]"), RATE), "^signal must be in mV"),
    ],
)
def test_what_cannot_be_measured_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_too_many_arguments_are_not_dropped():
    with pytest.raises(TypeError, match="positional argument"):
        analysis.antagonism([1], 2)


def test_arguments_whose_names_give_no_unit_are_converted():
    close(analysis.area_response([np.pi] * pq.rad, [1] * pq.kHz).to_series().reset_index(), [[180, 1000]])
    assert analysis.peak_frequency([1, 20], [9, 1], band=(0.01 * pq.kHz, 0.03 * pq.kHz)) == 20
    assert analysis.band_powers([1, 20], [9, 1], bands={"own": (0.01 * pq.kHz, 30)}) == {"own": 1}
    assert analysis.edge_index([2, 4] * b2.kHz, [1, 2] * pq.kHz).ratio == 2
    assert analysis.edge_index([2, 4] * pq.kHz, [1000, 2000]).ratio == 2
    assert analysis.classify_regime(NOISE, quiet_below=0.01 * pq.V) == "quiescent"
    assert analysis.classify_regime(NOISE, small_below=0.01 * pq.V) == "point_attractor"


def test_a_potential_comes_in_mv_and_any_other_signal_in_its_own_unit():
    plain = analysis.welch(NOISE, RATE).density
    recorded = neo.AnalogSignal(NOISE / 1000, "V", sampling_rate=0.25 * pq.kHz)
    labelled = xr.DataArray(NOISE[:, None], dims=("time", "trial"), attrs={"units": "V"})
    for given in (NOISE * b2.mV, recorded, NOISE * pq.pA, labelled):
        close(analysis.welch(signal=given, rate_hz=float(RATE)).density.ravel(), plain, atol=1e-12)
    assert analysis.lag(recorded, recorded, RATE) == pytest.approx((0, 1))
    assert analysis.classify_regime(recorded) == "spindling"


@pytest.mark.parametrize(("segment_ms", "resolution_hz"), [(8, 125), (500, 1), (500, 0.1), (404, 4), (10_000, 1)])
def test_welch_of_several_signals_at_another_rate(segment_ms, resolution_hz):
    signals, length = np.stack([NOISE, wave(7) + 3]), segment_ms * RATE // 1000
    ours = analysis.welch(signals, RATE, segment_ms=segment_ms, resolution_hz=resolution_hz)
    frequency, density = signal.welch(signals, RATE, "hamming", length, nfft=max(length, round(RATE / resolution_hz)))
    close(ours.frequency_hz, frequency)
    close(ours.density, density, atol=1e-12)


def test_spectrogram_of_several_signals_at_another_rate():
    signals = np.stack([NOISE, wave(7)])
    ours = analysis.spectrogram(signals, RATE, segment_ms=4004)
    frequency, time, density = signal.spectrogram(signals, RATE, "hamming", 1001, 500)
    for own, theirs in zip(ours, (1000 * time, frequency, density), strict=True):
        close(own, theirs, atol=1e-12)


def test_the_smoothed_spectrum_is_a_moving_average_of_the_periodogram():
    frequency, density = signal.periodogram(NOISE, RATE)
    ours = analysis.smoothed_spectrum([NOISE, NOISE], RATE, width_hz=1)
    close(ours.frequency_hz, frequency)
    close(ours.density[1], np.convolve(np.pad(density, 5, "reflect"), np.ones(11) / 11, "valid"))


def test_bandpass_is_scipys():
    sections = signal.butter(3, (0.5, 100), "bandpass", fs=RATE, output="sos")
    close(analysis.bandpass(NOISE, RATE, 0.5, 100, order=3), signal.sosfiltfilt(sections, NOISE))


def test_a_band_holds_both_ends_whatever_their_rounding():
    frequency, density = 0.1 * np.arange(10), np.arange(10) / 100
    assert analysis.peak_frequency(frequency, density, band=(0.1, 0.3)) == pytest.approx(0.3)
    assert np.isnan(analysis.peak_frequency(frequency, density, band=(5, 6)))
    powers = analysis.band_powers(frequency - 1e-12, [density, 2 * density], bands={"own": (0.1, 0.3)})
    close(powers["own"], [0.02, 0.04])
    close(analysis.band_powers(frequency, [[density]], bands={"own": (0.1, 0.3)})["own"], [[0.02]])


def test_correlations_are_those_of_the_centred_signals():
    first, second = NOISE + 5, 3 * np.roll(NOISE, 12) + wave(3) - 2
    a, b = first - first.mean(), second - second.mean()
    assert analysis.lag(first, second, RATE) == pytest.approx((48, a[:-12] @ b[12:] / np.sqrt((a @ a) * (b @ b))))
    assert abs(analysis.lag(first, second, RATE, max_lag_ms=44).lag_ms) <= 44
    found = analysis.autocorrelation(first, RATE, max_lag_ms=4000)
    close(found.lag_ms, 4 * np.arange(1001))
    close(found.correlation, np.correlate(a, a, "full")[2499:3500] / (a @ a), atol=1e-12)
    assert analysis.lag(NOISE, np.roll(NOISE, 1000), RATE, max_lag_ms=4000).lag_ms == 4000


def test_a_flat_signal_has_no_correlation_and_a_faint_one_has():
    flat = np.full(2500, -65.1)
    assert np.isnan(analysis.lag(flat, NOISE, RATE)).all()
    assert np.isnan(analysis.autocorrelation(flat, RATE, max_lag_ms=8).correlation).tolist() == [True] * 3
    assert np.isnan(analysis.rhythm_frequency(flat, RATE))
    assert np.isnan(analysis.signal_locking(flat, RATE, 10)).all()
    assert analysis.lag(1e-5 * NOISE, 1e-5 * NOISE, RATE) == pytest.approx((0, 1))


def test_rhythmicity_is_the_first_return_of_the_autocorrelation():
    assert analysis.rhythmicity(wave(1), RATE) == pytest.approx(0.9, abs=1e-3)  # nine of ten cycles overlap
    assert analysis.rhythmicity(wave(1), RATE, max_lag_ms=600) == 0
    assert analysis.rhythmicity(wave(1), RATE, max_lag_ms=200) == 0


@pytest.mark.parametrize("hz", [2, 7.3, 41])
def test_a_rhythm_is_found_between_samples_and_under_noise(hz):
    assert analysis.rhythm_frequency(wave(hz), RATE) == pytest.approx(hz, rel=0.005)
    assert analysis.rhythm_frequency(wave(hz) + NOISE / 4, RATE) == pytest.approx(hz, rel=0.02)


def test_what_is_no_rhythm():
    assert analysis.rhythm_frequency(wave(7.3) + 2 * NOISE, RATE) == pytest.approx(7.3, rel=0.15)
    assert np.isnan(analysis.rhythm_frequency(wave(7.3) + 6 * NOISE, RATE))
    assert np.isnan(analysis.rhythm_frequency(wave(1), RATE, max_lag_ms=900))
    assert np.isnan(analysis.rhythm_frequency(wave(1)[:700], RATE))  # under three cycles
    assert np.isnan(analysis.rhythm_frequency(TIME + wave(8), RATE, max_lag_ms=300))  # ripples on a drift
    smoothed = signal.lfilter([1], [1, -0.95], np.random.default_rng(1).normal(size=(100, 2500)))
    assert sum(np.isfinite(analysis.rhythm_frequency(one, RATE)) for one in smoothed) < 5


def test_a_limit_cycle_has_three_cycles_of_about_one_size():
    def cycles(*sizes):
        return analysis.classify_regime(7 + np.outer(sizes, -np.cos(np.arange(100) * np.pi / 50)).ravel())

    assert cycles(*[1, 1, 1.25, 1.25] * 4) == "limit_cycle"
    assert cycles(*[1, 1, 1.6, 1.6] * 4) == "spindling"
    assert (cycles(1, 1, 1, 1), cycles(1, 1, 1)) == ("limit_cycle", "spindling")
    assert analysis.classify_regime(((TIME - 5) / 3) ** 5) == "quiescent"
    assert analysis.classify_regime(((TIME - 5) / 3) ** 6) != "quiescent"


def test_locking_gives_the_lag_behind_the_stimulus():
    assert analysis.phase_locking([0, 10, 85], 10, start_ms=10) == pytest.approx((0.5**0.5, 1.75 * np.pi))
    assert np.isnan(analysis.phase_locking([5], 10, start_ms=10)).all()
    for hz, behind in ((2, 1), (10, 4), (40, 2)):
        assert analysis.signal_locking([0.1 * wave(hz, behind)], RATE, hz) == pytest.approx((1, behind), abs=0.01)
    filtered = signal.sosfiltfilt(signal.butter(2, (4, 30), "bandpass", fs=RATE, output="sos"), wave(10) + NOISE)
    mean = (np.exp(2j * np.pi * 10 * TIME) / np.exp(1j * np.angle(1j * signal.hilbert(filtered))))[250:-250].mean()
    found = analysis.signal_locking(wave(10) + NOISE, RATE, 10, band=(4, 30))
    assert found == pytest.approx((abs(mean), np.angle(mean) % (2 * np.pi)))


def test_histograms_and_windows():
    close(analysis.psth([13, 9, 10, 12, 14.5], 10, 15, bin_ms=2, trials=2), [[10, 12], [250, 500]])
    close(analysis.psth([1], 0, 5), [[0], [200]])
    close(analysis.window_rates([30, 5, 10, 20, 115], [0, 100], (10, 30)), [100, 50])
    assert np.isnan(analysis.transfer_ratio([], [1]))
    assert analysis.transfer_ratio([0, 1e6], [-1e6]) == 0.5


def test_a_relayed_spike_lies_within_the_latency():
    given = [0, 100, 200, 300, 400, 410]
    close(analysis.efficacy(given, [-5, 100.4, 200.5, 308, 408.1], [10, 50, 100]), [0, 0.5])
    close(analysis.efficacy([0, 100], [1], [0, 200]), [0])
    close(analysis.efficacy([0, 100], [-3, 104], [0, 99.5, 200]), [np.nan, 1])
    close(analysis.efficacy([0, 100], [-3], [0, 200]), [0])


def test_bursts_and_groups_at_their_limits():
    assert analysis.burst_onsets([15, 0, 64.5, 70, 200, 215.5]).tolist() == [False, True, False, False, False, False]
    assert analysis.burst_onsets([0, 1], [0, 1]).dtype == bool and not analysis.burst_onsets([0, 1], [0, 1]).any()
    assert analysis.spike_groups([0, 40.5, 80.5]).size.tolist() == [1, 2]
    assert analysis.down_states([-9, 25, 45.5, 65.5, 200], 0, 80).tolist() == [[0, 25], [25, 45.5]]


def test_the_population_spectrum_is_welchs_over_a_poisson_trains():
    times = np.random.default_rng(0).uniform(0, 5000, 300)
    counts = np.histogram(times, np.arange(1000, 5001, 4))[0]
    frequency, density = signal.welch(counts, RATE, "hann", 125)
    found = analysis.population_spectrum(times, 1000, 5000, bin_ms=4, segment_ms=500)
    close(found, [frequency, density * RATE / 2 / counts.mean()])
    assert np.isnan(analysis.population_spectrum([], 0, 2000).strength).all()


def test_the_eeg_kernel_and_silent_cells():
    kernel = np.append(np.exp(-np.arange(15) / 3), np.zeros(5))
    close(analysis.eeg_estimate([100], 100, 120, tau_ms=3), kernel - kernel.mean())
    times, cells = [-1, 0, 5, 10, 0, 5, 10, 0, 0, 10, 15], [0, 1, 1, 1, 2, 3, 3, 4, 4, 4, 5]
    close(analysis.pairwise_correlation(times, cells, 0, 15), np.corrcoef([[1, 0, 0], [0, 1, 1], [2, 0, 1]]))
    assert analysis.pairwise_correlation([1], [0], 0, 15).tolist() == [[1]]
    assert analysis.pairwise_correlation([], [], 0, 15).shape == (0, 0)


def test_an_area_response_is_labelled_for_fit():
    coords = {"spot_diameter": ("spot_diameter", [1.0, 2, 3, 4, 5, 6], {"units": "deg"})}
    expected = xr.DataArray([2, 1.5, 3.2, 3.2, 2.5, 10 / 3], coords, name="rate", attrs={"units": "Hz"})
    found = analysis.area_response([[6, 5, 4], [3, 2, 1]], [[0, 10, 0], [0, 6, 0]], smooth=5)
    close(found, expected)
    assert found.copy(data=expected.values).identical(expected)


def test_the_centre_is_fitted_near_the_maximum_and_stays_there():
    sizes = np.array([0, 0.5, 1, 2, 4, 8])
    rates = np.array([0, 0, *(0.9 - 0.1 * np.log(sizes[2:5] / 2.5) ** 2), 0])
    assert analysis.centre_diameter(sizes, rates, fit_within=2) == pytest.approx(2.5)
    assert analysis.centre_diameter([1, 2, 3], [1, 3, 2.9], fit_within=1.6) == 2  # too few points
    assert analysis.centre_diameter([1, 2, 4], [1, 2, 2.9], fit_within=4) == pytest.approx(4)
    assert analysis.centre_diameter([1, 2, 4], [2.9, 2, 1], fit_within=4) == pytest.approx(1)
    assert analysis.centre_diameter([1, 2, 4], [2.9, 2.8, 3], fit_within=4) == 4  # no top
    assert analysis.centre_diameter([0, 1, 2, 4], [9, 1, 2, 1], fit_within=2) == 0
    assert np.isnan([analysis.centre_diameter([1], [0]), analysis.antagonism([0]), analysis.suppression([0])]).all()
    assert (analysis.antagonism([0, 0.5, 0.125, 0.25]), analysis.suppression([0, 0.5, 0.125, 0.25])) == (0.75, 0.5)


def test_edges():
    assert analysis.edge_excess([9, 3, 0], [1, 0, 0], control=[1, 1, 1]) == 2
    assert np.isnan([analysis.edge_index([1], [1, 2]), analysis.edge_index([1, 2], [1])]).all()
    assert np.isnan(analysis.edge_index([1, 2], [0, 0])).all()
    close(analysis.edge_index([2, 2], [1, 1]), [2, np.nan])
    for edge, surround in (([2, 2], [1, 1.5]), ([2, 2.5], [1, 1])):
        assert analysis.edge_index(edge, surround).p_value == pytest.approx(stats.ttest_ind(edge, surround).pvalue)


@pytest.mark.filterwarnings("error")
def test_whole_numbers_and_empty_bins_need_no_care():
    assert analysis.burst_onsets(np.array([200, 205], np.uint8)).tolist() == [True, False]
    assert analysis.edge_index(np.array([-100, 120], np.int8), [1, 2]).p_value > 0.9
    assert np.isnan(analysis.efficacy([0, 100], [], [0, 5])).all()
    assert analysis.population_spectrum([1], 0, 10_000, bin_ms=1, segment_ms=2).frequency_hz.tolist() == [0, 500]


def test_small_integers_give_what_floats_do():
    counts = (100 * wave(10) + 5 * NOISE).astype(np.int8)  # as a converter gives them, and quick to overflow
    for measure in (
        lambda given: analysis.bandpass(given[3:] + given[:1], RATE, 1, 30),
        lambda given: analysis.signal_locking(given, RATE, 10),
        lambda given: analysis.edge_index([1, 1], given),
        lambda given: analysis.edge_excess(given, given < 0, control=-given),
    ):
        close(measure(counts), measure(counts.astype(float)))
