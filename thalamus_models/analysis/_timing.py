"""Lags, regularity and regimes of signals."""

import numpy as np
from numpy.typing import ArrayLike

from thalamus_models.analysis._arguments import takes_units
from thalamus_models.analysis._named import Autocorrelation, Lag


def _cross_correlation(first: ArrayLike, second: ArrayLike, most: int) -> np.ndarray:
    """Return the normalised correlation for shifts of ``second`` from -most to most samples."""
    from scipy.signal import correlate

    a, b = (np.asarray(values, dtype=float) - np.mean(np.asarray(values)) for values in (first, second))
    scale = np.sqrt((a @ a) * (b @ b))
    if scale < 1e-12 * len(a):  # flat but for rounding
        return np.full(2 * most + 1, np.nan)
    return np.pad(correlate(b, a), most)[len(a) - 1 : len(a) + 2 * most] / scale


@takes_units
def lag(first: ArrayLike, second: ArrayLike, rate_hz: float, *, max_lag_ms: float = 50) -> Lag:
    """Return how many ms ``second`` comes after ``first``, and their correlation at that lag.

    Examples
    --------
    >>> wave = np.sin(2 * np.pi * 10 * np.arange(5000) / 1000)
    >>> lag(wave, np.roll(wave, 15), 1000).lag_ms
    15.0
    """
    most = round(max_lag_ms * rate_hz / 1000)
    correlation = _cross_correlation(first, second, most)
    if np.isnan(correlation).any():
        return Lag(np.nan, np.nan)
    return Lag(float((correlation.argmax() - most) * 1000 / rate_hz), float(correlation.max()))


@takes_units
def autocorrelation(signal: ArrayLike, rate_hz: float, *, max_lag_ms: float = 1500) -> Autocorrelation:
    """Return lags in ms and the autocorrelation, which is 1 at no lag, and NaN for a flat signal.

    Examples
    --------
    >>> lags, correlation = autocorrelation(np.sin(2 * np.pi * 10 * np.arange(5000) / 1000), 1000)
    >>> bool(correlation[lags == 100][0] > 0.9)  # one period of 10 Hz
    True
    """
    most = round(max_lag_ms * rate_hz / 1000)
    return Autocorrelation(np.arange(most + 1) * 1000 / rate_hz, _cross_correlation(signal, signal, most)[most:])


@takes_units
def rhythmicity(signal: ArrayLike, rate_hz: float, *, max_lag_ms: float = 1500) -> float:
    """Return the highest autocorrelation after its first zero crossing: 1 if periodic, 0 if there is none.

    Examples
    --------
    >>> round(rhythmicity(np.sin(2 * np.pi * 10 * np.arange(5000) / 1000), 1000), 1)
    1.0
    """
    _, correlation = autocorrelation(signal, rate_hz, max_lag_ms=max_lag_ms)
    below = np.flatnonzero(correlation < 0)
    return max(0.0, float(correlation[below[0] :].max())) if below.size else 0.0


@takes_units
def rhythm_frequency(signal: ArrayLike, rate_hz: float, *, max_lag_ms: float = 1500) -> float:
    """Return the inverse of the lag at which a signal first repeats itself, or NaN if it does not.

    That lag is the first peak of the autocorrelation that stands clear of chance. Unlike the peak of a
    spectrum, it cannot be a harmonic or a point on a smoothing window's plateau. It needs three cycles.
    Smoothed noise passes for a rhythm in fewer than one signal in twenty.

    Examples
    --------
    >>> volleys = np.arange(5000) % 80 < 10
    >>> round(rhythm_frequency(volleys, 1000), 2)
    12.5
    """
    from scipy.signal import find_peaks

    values = np.asarray(signal, dtype=float)
    most = min(round(max_lag_ms * rate_hz / 1000), len(values) // 3)
    correlation = _cross_correlation(values, values, most)[most:]
    if np.isnan(correlation).any() or correlation.min() > 0.5:
        return np.nan
    # Bartlett's standard error, for a signal whose memory ends with the central peak of its autocorrelation.
    memory = 3 * np.argmax(correlation <= 0.5)
    chance = np.sqrt(memory / len(values))
    peaks = find_peaks(correlation, height=2.5 * chance, prominence=max(0.15, 4 * chance))[0]
    if not len(peaks):
        return np.nan
    before, top, after = correlation[peaks[0] - 1 : peaks[0] + 2]
    curvature = before - 2 * top + after
    return float(rate_hz / (peaks[0] + ((before - after) / (2 * curvature) if curvature else 0)))


@takes_units
def classify_regime(signal: ArrayLike, *, quiet_below: float = 0.02, small_below: float = 0.115) -> str:
    """Name the regime of one unfiltered trial, which should hold five cycles or more and no transient.

    An average over trials misleads: they drift out of phase, so that a steady cycle seems to fade.

    Returns
    -------
    str
        "quiescent" if the standard deviation about a smooth drift is under ``quiet_below``;
        "limit_cycle" if the cycles are all about as large (their sizes vary by less than 15 %);
        otherwise noise drives it, and it is "point_attractor" under ``small_below`` and "spindling" above.
        Noise-driven states differ only in degree: the two defaults, in mV, were calibrated on the
        presets of `kinetic_mass`.

    Examples
    --------
    >>> classify_regime(5 * np.sin(2 * np.pi * 10 * np.arange(5000) / 1000))
    'limit_cycle'
    """
    values = np.asarray(signal, dtype=float)
    position = np.linspace(-1, 1, len(values))
    wobble = values - np.polynomial.Polynomial.fit(position, values, 5)(position)
    if wobble.std() < quiet_below:
        return "quiescent"
    centred = values - values.mean()
    # A cycle starts where the signal rises through a band around its mean, which ignores jitter.
    outside = np.flatnonzero(np.abs(centred) > 0.25 * centred.std())
    starts = outside[1:][np.diff(np.sign(centred[outside])) > 0]
    sizes = np.array([np.ptp(cycle) for cycle in np.split(centred, starts)[1:-1]])
    if len(sizes) >= 3 and sizes.std() < 0.15 * sizes.mean():
        return "limit_cycle"
    return "point_attractor" if wobble.std() < small_below else "spindling"
