"""Measures of single spike trains."""

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base import InputError
from thalamus_base.checks import positive_number
from thalamus_models.analysis._arguments import takes_units
from thalamus_models.analysis._named import Groups, Histogram


def slack(*times_ms: ArrayLike) -> float:
    """Return how far apart two times may be, and still be one time but for rounding.

    Simulated spikes lie on a grid, and so often exactly on a bin's edge, where 3 × 0.1 is not 0.3.
    """
    largest = max(np.abs(times).max(initial=0, where=np.isfinite(times)) for times in map(np.asarray, times_ms))
    return max(1e-9, 8 * float(np.spacing(float(largest))))


def in_order(times_ms: ArrayLike) -> np.ndarray:
    return np.sort(np.asarray(times_ms, dtype=float))


def bin_edges(start_ms: float, stop_ms: float, bin_ms: float) -> np.ndarray:
    """Return the edges of the whole bins that fit a window."""
    count = int((stop_ms - start_ms + slack(start_ms, stop_ms)) / positive_number("bin_ms", bin_ms))
    if count < 1:
        raise InputError(f"No bin of {bin_ms} ms fits between {start_ms} and {stop_ms} ms.")
    return start_ms + bin_ms * np.arange(count + 1)


def counts_in(times_ms: ArrayLike, edges: np.ndarray) -> np.ndarray:
    """Count spikes in bins that hold their start and not their end."""
    return np.diff(np.searchsorted(in_order(times_ms), edges - slack(edges)))


@takes_units
def psth(times_ms: ArrayLike, start_ms: float, stop_ms: float, *, bin_ms: float = 5, trials: int = 1) -> Histogram:
    """Return a peristimulus time histogram: the bins' starts and the rate, from the spikes of ``trials`` trials.

    Examples
    --------
    Three spikes from two trials:

    >>> psth([2, 4, 15], 0, 20, bin_ms=10, trials=2).rate_hz
    array([100.,  50.])
    """
    edges = bin_edges(start_ms, stop_ms, bin_ms)
    return Histogram(edges[:-1], counts_in(times_ms, edges) * 1000 / (bin_ms * trials))


@takes_units
def window_rates(times_ms: ArrayLike, onsets_ms: ArrayLike, window_ms: tuple[float, float]) -> np.ndarray:
    """Return the rate in a window after each onset.

    Heiberg et al. 2016 use (0, 500) for the response, (0, 100) for its transient and (400, 500) for its
    sustained part.

    Examples
    --------
    >>> window_rates([510, 520, 950], [500], (0, 100))
    array([20.])
    """
    start, stop = window_ms
    times, onsets = in_order(times_ms), np.asarray(onsets_ms, dtype=float)
    onsets = onsets - slack(onsets, window_ms)
    counts = np.searchsorted(times, onsets + stop) - np.searchsorted(times, onsets + start)
    return counts * 1000 / positive_number("The window's length", stop - start)


@takes_units
def transfer_ratio(
    input_ms: ArrayLike, output_ms: ArrayLike, *, window_ms: tuple[float, float] = (-np.inf, np.inf)
) -> float:
    """Return output spikes per input spike within a window, or NaN if there was no input.

    Examples
    --------
    >>> transfer_ratio([10, 20, 30, 40], [22])
    0.25
    """
    given, passed = (counts_in(times, np.array(window_ms))[0] for times in (input_ms, output_ms))
    return float(passed / given) if given else np.nan


@takes_units
def efficacy(
    input_ms: ArrayLike, output_ms: ArrayLike, edges_ms: ArrayLike, *, latency_ms: tuple[float, float] = (0.5, 8)
) -> np.ndarray:
    """Return the fraction of input spikes that were relayed, in bins of the interval before each.

    An output spike is credited to the latest input spike that precedes it by a time within
    ``latency_ms``. A bin with no input spike is NaN.

    Examples
    --------
    Only the spike that follows another within 10 ms is relayed:

    >>> efficacy([0, 100, 105, 300], [107], [0, 10, 1000])
    array([1., 0.])
    """
    given, passed = in_order(input_ms), in_order(output_ms)
    near = slack(given, passed)
    cause = np.searchsorted(given, passed - latency_ms[0] + near, side="right") - 1
    passed, cause = passed[cause >= 0], cause[cause >= 0]
    relayed = np.zeros(len(given))
    relayed[cause[passed - given[cause] <= latency_ms[1] + near]] = 1
    intervals, edges = np.diff(given), np.asarray(edges_ms, dtype=float) - near
    edges[-1] += 2 * near  # the last bin holds its end too
    with np.errstate(invalid="ignore"):
        return np.histogram(intervals, edges, weights=relayed[1:])[0] / np.histogram(intervals, edges)[0]


@takes_units
def burst_onsets(
    times_ms: ArrayLike, cells: ArrayLike | None = None, *, silence_ms: float = 50, within_ms: float = 15
) -> np.ndarray:
    """Mark each spike that follows ``silence_ms`` of silence and is followed within ``within_ms``.

    ``cells`` gives each spike's cell, if there are several. A cell's first spike follows silence.
    Returns a mask over the spikes as given.

    Examples
    --------
    >>> burst_onsets([100, 105, 110, 400]).tolist()
    [True, False, False, False]
    """
    times = np.asarray(times_ms, dtype=float)
    owners = np.zeros(len(times)) if cells is None else np.asarray(cells)
    order = np.lexsort((times, owners))
    gaps = np.where(np.diff(owners[order]) == 0, np.diff(times[order]), np.inf)
    marked = np.zeros(len(times), dtype=bool)
    near = slack(times)
    marked[order] = (np.append(np.inf, gaps) >= silence_ms - near) & (np.append(gaps, np.inf) <= within_ms + near)
    return marked


@takes_units
def spike_groups(times_ms: ArrayLike, *, gap_ms: float = 40) -> Groups:
    """Split a train at gaps over ``gap_ms``, and return each group's first time and its size.

    Examples
    --------
    >>> [part.tolist() for part in spike_groups([100, 105, 110, 400])]
    [[100.0, 400.0], [3, 1]]
    """
    times = in_order(times_ms)
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > gap_ms + slack(times))
    return Groups(times[firsts], np.diff(firsts, append=len(times)))
