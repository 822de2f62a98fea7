"""A recording's spectrum, and how likely it is under a given shape (Whittle 1953)."""

from typing import NamedTuple

import numpy as np

from thalamus_base import InputError

#: The periodogram is pooled into at most this many bins, and each gets the model's density at its middle.
_MOST_BINS, _FEWEST_BINS = 120, 10
#: The share of a recording that is tapered, so that strong slow waves do not leak into the band.
_TAPERED = 0.1
STEEPEST_BACKGROUND = 3.0


class Periodogram(NamedTuple):
    """Each bin's mean density, and how many independent values that is the mean of."""

    frequency: np.ndarray
    density: np.ndarray
    counts: np.ndarray

    def with_background(self, shapes: np.ndarray, share: np.ndarray, exponent: np.ndarray) -> np.ndarray:
        """Return spectra of which a share of the band's power is 1/f to an exponent, each at its most likely scale."""
        background = self.frequency ** -exponent[:, None]
        mixed = (1 - share[:, None]) * shapes / shapes.mean(axis=1, keepdims=True)
        mixed += share[:, None] * background / background.mean(axis=1, keepdims=True)
        return mixed * ((self.density / mixed) @ self.counts / self.counts.sum())[:, None]

    def deviance(self, spectra: np.ndarray) -> np.ndarray:
        """Return twice the log likelihood by which each spectrum falls short of the periodogram itself.

        At the most likely scale, that differs only by a constant from integrating over a scale that is even in its log.
        """
        ratio = self.density / spectra
        return 2 * (ratio - 1 - np.log(ratio)) @ self.counts

    def chance_of(self, deviance: float, fitted: int) -> float:
        """Return how often a true model would miss by as much, once some numbers have been fitted."""
        from scipy.special import digamma
        from scipy.stats import chi2

        expected = 2 * np.mean(self.counts * (np.log(self.counts) - digamma(self.counts)))
        return float(chi2.sf(deviance / expected, max(len(self.counts) - fitted, 1)))


def periodogram_of(trials: np.ndarray, step_ms: float, band: np.ndarray) -> Periodogram:
    from scipy.signal import get_window, periodogram

    if band[1] > 500 / step_ms:
        raise InputError(
            f"The band reaches {band[1]:g} Hz, but a signal at {1000 / step_ms:g} Hz ends at half of that."
        )
    window = get_window(("tukey", _TAPERED), trials.shape[1])
    frequency, density = periodogram(trials, 1000 / step_ms, window, detrend="linear")
    inside = np.flatnonzero((frequency >= band[0]) & (frequency <= band[1]) & (frequency < 500 / step_ms))
    if len(inside) < _FEWEST_BINS:
        raise InputError(
            f"{trials.shape[1] * step_ms:g} ms of signal have only {len(inside)} frequencies in the band, and "
            f"{_FEWEST_BINS} are needed. Widen the band, or give a longer recording."
        )
    bins, mean = np.array_split(inside, min(len(inside), _MOST_BINS)), density.mean(axis=0)
    if not (mean[inside] > 1e-24 * np.mean(trials**2) * step_ms).all():
        raise InputError("The signal is flat in the band, and has no spectrum there.")
    independent = len(trials) * np.mean(window**2) ** 2 / np.mean(window**4)
    pooled = np.array([(frequency[part].mean(), mean[part].mean(), len(part) * independent) for part in bins])
    return Periodogram(*pooled.T)
