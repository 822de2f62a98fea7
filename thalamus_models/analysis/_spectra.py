"""Filters and spectra."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from thalamus_base import InputError
from thalamus_base.checks import positive_number
from thalamus_models.analysis._arguments import takes_units
from thalamus_models.analysis._named import Spectrogram, Spectrum

#: The bands of Bhattacharya et al. 2016, in Hz, both ends included.
BANDS = {"delta": (1.0, 3.5), "theta": (3.75, 7.5), "alpha": (7.75, 13.5), "beta": (13.75, 20.0)}


@lru_cache(maxsize=16)
def _butterworth(order: int, low_hz: float, high_hz: float, rate_hz: float) -> np.ndarray:
    from scipy.signal import butter

    return butter(order, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")


@takes_units
def bandpass(signal: ArrayLike, rate_hz: float, low_hz: float, high_hz: float, *, order: int = 5) -> np.ndarray:
    """Filter forward and backward with a Butterworth band-pass of ``2 * order`` poles.

    Examples
    --------
    >>> wave = np.sin(2 * np.pi * 10 * np.arange(5000) / 1000)
    >>> [round(float(bandpass(wave, 1000, *band).std()), 1) for band in [(8, 13), (30, 80)]]
    [0.7, 0.0]
    """
    from scipy.signal import sosfiltfilt

    if not 0 < low_hz < high_hz < rate_hz / 2:
        raise InputError(f"The band {low_hz} to {high_hz} Hz must lie between 0 and {rate_hz / 2:g} Hz.")
    try:
        return sosfiltfilt(_butterworth(order, low_hz, high_hz, rate_hz), np.asarray(signal, dtype=float))
    except ValueError as error:
        raise InputError(f"The signal is too short to filter: {error}") from None


def _segment_powers(signal: ArrayLike, rate_hz: float, length: int, window: str, points: int) -> np.ndarray:
    """Return two-sided densities at ``points`` frequencies, for half-overlapping segments."""
    from scipy.fft import rfft
    from scipy.signal import get_window

    values = np.asarray(signal, dtype=float)
    if not 2 <= length <= values.shape[-1]:
        raise InputError(f"A segment of {length} samples does not fit a signal of {values.shape[-1]}.")
    taper = get_window(window, length)
    segments = sliding_window_view(values, length, axis=-1)[..., :: length - length // 2, :]
    padded = np.zeros((*segments.shape[:-1], points))
    np.subtract(segments, segments.mean(axis=-1, keepdims=True), out=padded[..., :length])
    padded[..., :length] *= taper / np.sqrt(rate_hz * (taper**2).sum())
    transform = rfft(padded)
    return transform.real**2 + transform.imag**2


def _one_sided(density: np.ndarray, points: int) -> np.ndarray:
    density[..., 1 : (points + 1) // 2] *= 2
    return density


@takes_units
def welch(
    signal: ArrayLike,
    rate_hz: float,
    *,
    segment_ms: float = 500,
    resolution_hz: float = 0.25,
    window: str = "hamming",
) -> Spectrum:
    """Return frequencies and the power spectral density, by Welch's method.

    It averages half-overlapping segments, each with its mean removed.

    ``resolution_hz`` is the spacing of the frequencies. Finer than 1 / segment it only interpolates.

    Examples
    --------
    >>> wave = np.sin(2 * np.pi * 10 * np.arange(5000) / 1000)
    >>> peak_frequency(*welch(wave, 1000))
    10.0
    """
    length = round(positive_number("segment_ms", segment_ms) * positive_number("rate_hz", rate_hz) / 1000)
    points = max(length, round(rate_hz / positive_number("resolution_hz", resolution_hz)))
    if points <= 2 * length:
        density = _segment_powers(signal, rate_hz, length, window, points).mean(axis=-2)
    else:
        # Twice the segment's length holds its whole autocorrelation. Padding that once, after averaging,
        # gives the same numbers as padding every segment, several times faster.
        coarse = _segment_powers(signal, rate_hz, length, window, 2 * length).mean(axis=-2)
        correlation = np.fft.irfft(coarse)[..., :length]
        density = np.maximum(2 * np.fft.rfft(correlation, points).real - correlation[..., :1], 0)
    return Spectrum(np.fft.rfftfreq(points, 1 / rate_hz), _one_sided(density, points))


@takes_units
def spectrogram(signal: ArrayLike, rate_hz: float, *, segment_ms: float = 1000) -> Spectrogram:
    """Return segment centres in ms, frequencies, and the (frequency, time) density in Hamming windows.

    Examples
    --------
    >>> times, frequency, density = spectrogram(np.sin(2 * np.pi * 10 * np.arange(5000) / 1000), 1000)
    >>> float(frequency[density[:, 0].argmax()])
    10.0
    """
    length = round(positive_number("segment_ms", segment_ms) * positive_number("rate_hz", rate_hz) / 1000)
    density = _one_sided(_segment_powers(signal, rate_hz, length, "hamming", length), length)
    centres = length / 2 + (length - length // 2) * np.arange(density.shape[-2])
    return Spectrogram(centres * 1000 / rate_hz, np.fft.rfftfreq(length, 1 / rate_hz), np.swapaxes(density, -1, -2))


@takes_units
def smoothed_spectrum(signal: ArrayLike, rate_hz: float, *, width_hz: float = 10) -> Spectrum:
    """Return frequencies and the whole signal's periodogram, under a centred moving average.

    Examples
    --------
    >>> frequency, density = smoothed_spectrum(np.sin(2 * np.pi * 10 * np.arange(5000) / 1000), 1000, width_hz=1)
    >>> round(peak_frequency(frequency, density))
    10
    """
    from scipy.ndimage import uniform_filter1d

    length = np.shape(signal)[-1]
    density = _one_sided(_segment_powers(signal, rate_hz, length, "boxcar", length)[..., 0, :], length)
    half = round(positive_number("width_hz", width_hz) / 2 * length / rate_hz)
    return Spectrum(np.fft.rfftfreq(length, 1 / rate_hz), uniform_filter1d(density, 2 * half + 1, mode="mirror"))


def _within(frequency_hz: np.ndarray, low: float, high: float) -> np.ndarray:
    """Mark the frequencies of a band, with both ends, wherever rounding has put them."""
    return (frequency_hz >= low - 1e-9) & (frequency_hz <= high + 1e-9)


@takes_units
def peak_frequency(frequency_hz: ArrayLike, density: ArrayLike, *, band: tuple[float, float] = (0, np.inf)) -> float:
    """Return the frequency of one spectrum's maximum within a band, or NaN if it has no power there.

    Examples
    --------
    >>> peak_frequency([5, 10, 15, 20], [9, 4, 6, 1], band=(8, 30))
    15.0
    """
    frequency_hz = np.asarray(frequency_hz)
    inside = _within(frequency_hz, *band)
    values = np.asarray(density)[inside]
    return float(frequency_hz[inside][values.argmax()]) if values.size and values.max() > 0 else np.nan


@takes_units
def band_powers(
    frequency_hz: ArrayLike, density: ArrayLike, *, bands: Mapping[str, tuple[float, float]] | None = None
) -> dict[str, np.ndarray]:
    """Return the mean density in each band: by default delta, theta, alpha and beta.

    Examples
    --------
    >>> powers = band_powers(*welch(np.sin(2 * np.pi * 10 * np.arange(5000) / 1000), 1000))
    >>> max(powers, key=powers.get)
    'alpha'
    """
    frequency_hz, density = np.asarray(frequency_hz), np.asarray(density)
    return {
        name: density[..., _within(frequency_hz, low, high)].mean(axis=-1)
        for name, (low, high) in (bands or BANDS).items()
    }
