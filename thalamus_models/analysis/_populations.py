"""Measures of the spikes of many cells."""

import numpy as np
from numpy.typing import ArrayLike

from thalamus_models.analysis._arguments import takes_units
from thalamus_models.analysis._named import PopulationSpectrum
from thalamus_models.analysis._spectra import welch
from thalamus_models.analysis._trains import bin_edges, counts_in, in_order, slack


@takes_units
def population_spectrum(
    times_ms: ArrayLike, start_ms: float, stop_ms: float, *, bin_ms: float = 5, segment_ms: float = 2000
) -> PopulationSpectrum:
    """Return frequencies and the strength at each: the pooled spikes' power over a Poisson train's.

    Without a rhythm the largest strength is about 2 to 3 for 10 s of spikes, and its frequency means
    nothing. With no spikes the strength is NaN.

    Examples
    --------
    >>> volleys = np.arange(0, 10_000, 200).repeat(20) + np.random.default_rng(1).normal(0, 20, 1000)
    >>> frequency, strength = population_spectrum(volleys, 0, 10_000)
    >>> float(frequency[strength.argmax()])
    5.0
    """
    counts, rate_hz = counts_in(times_ms, bin_edges(start_ms, stop_ms, bin_ms)), 1000 / bin_ms
    frequency, density = welch(counts, rate_hz, segment_ms=segment_ms, resolution_hz=1000 / segment_ms, window="hann")
    return PopulationSpectrum(frequency, density / (2 * counts.mean() / rate_hz if counts.any() else np.nan))


@takes_units
def eeg_estimate(times_ms: ArrayLike, start_ms: float, stop_ms: float, *, tau_ms: float = 2) -> np.ndarray:
    """Return pooled spikes per ms under an exponential kernel, cut at five time constants, less its mean.

    Examples
    --------
    >>> int(eeg_estimate([20, 20, 60], 0, 100).argmax())
    20
    """
    counts = counts_in(times_ms, bin_edges(start_ms, stop_ms, 1))
    eeg = np.convolve(counts, np.exp(-np.arange(np.ceil(5 * tau_ms)) / tau_ms))[: len(counts)]
    return eeg - eeg.mean()


@takes_units
def pairwise_correlation(
    times_ms: ArrayLike, cells: ArrayLike, start_ms: float, stop_ms: float, *, bin_ms: float = 5
) -> np.ndarray:
    """Return the matrix of Pearson coefficients between cells' binned spikes, in order of cell number.

    Cells whose count never varies, such as silent ones, are left out.

    Examples
    --------
    >>> pairwise_correlation([10, 10, 50, 50], [0, 1, 0, 1], 0, 100).round(2).tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """
    edges = bin_edges(start_ms, stop_ms, bin_ms)
    bins = np.searchsorted(edges - slack(edges), np.asarray(times_ms), side="right") - 1
    inside = (bins >= 0) & (bins < len(edges) - 1)
    names, rows = np.unique(np.asarray(cells)[inside], return_inverse=True)
    counts = np.zeros((len(names), len(edges) - 1))
    np.add.at(counts, (rows, bins[inside]), 1)
    counts = counts[counts.std(axis=1) > 0]
    return np.atleast_2d(np.corrcoef(counts)) if len(counts) else np.empty((0, 0))


@takes_units
def down_states(times_ms: ArrayLike, start_ms: float, stop_ms: float, *, least_ms: float = 20) -> np.ndarray:
    """Return the (start, end) of each silence of all cells longer than ``least_ms``. UP states lie between.

    Examples
    --------
    >>> down_states([0, 10, 200, 210], 0, 215).tolist()
    [[10.0, 200.0]]
    """
    times = in_order(times_ms)
    marks = np.concatenate([[start_ms], times[(times >= start_ms) & (times < stop_ms)], [stop_ms]])
    return np.column_stack([marks[:-1], marks[1:]])[np.diff(marks) > least_ms + slack(marks)]
