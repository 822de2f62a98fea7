"""The form in which claims see trials: the estimate, single trials, and what other trials might have given.

Whatever a claim computes along the dimension ``sample`` therefore comes with its uncertainty.
"""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from thalamus_base import Signal
from thalamus_models._models.model import Measurements, Model

#: One fewer than 240, so that the tails of 2.5 % and of a third of that are whole numbers of them.
RESAMPLES = 239
#: The coverage of an interval of one standard error to either side.
ONE_ERROR = 0.683
_MOST_SINGLE_TRIALS = 20
_QUANTILES = np.arange(1, RESAMPLES + 1) / (RESAMPLES + 1)


def estimate(data: Any) -> Any:
    """Return the values from all trials."""
    return data.sel(sample="all", drop=True)


def samples(data: Any, kind: str = "trial") -> Any:
    """Return the values from single trials, or with ``kind="resample"`` from the resamplings."""
    return data.sel(sample=[label for label in data["sample"].values if label.startswith(kind)])


def interval_of(resampled: np.ndarray, coverage: float = 0.95) -> np.ndarray:
    """Return the two ends of a confidence interval, from resamplings along the first axis. Only finite ones count."""
    if not len(resampled):
        return np.full((2, *resampled.shape[1:]), np.nan)
    ordered = np.sort(np.where(np.isfinite(resampled), resampled, np.nan), axis=0)
    counts = np.isfinite(ordered).sum(axis=0)
    rank = np.maximum(np.round((counts + 1) * (1 - coverage) / 2).astype(int) - 1, 0)
    return np.take_along_axis(ordered, np.stack([rank, np.maximum(counts - 1 - rank, 0)]), axis=0)


def labels_of(trials: int) -> list[str]:
    if trials == 1:
        return ["all"]
    single = [f"trial {k}" for k in range(min(trials, _MOST_SINGLE_TRIALS))]
    return ["all", *single, *(f"resample {k}" for k in range(RESAMPLES))]


def labelled(data: Any, trials: int) -> Any:
    """Name the samples, and keep the number of trials behind them as the coordinate ``trials``."""
    return data.assign_coords(sample=labels_of(trials), trials=trials)


def over_trials(values: ArrayLike, *, is_share: bool = False) -> xr.DataArray:
    """Return the samples of a mean, for values that were not measured in a sweep."""
    values = np.asarray(values, dtype=float)
    return labelled(xr.DataArray(_sampled(values[:, None], is_share)[:, 0], dims="sample"), len(values))


def sampled_measurements(
    model: Model, trials: Sequence[Measurements], shares: Collection[str]
) -> dict[str, tuple[np.ndarray, Signal | None]]:
    """Return each measurement and derived metric for every sample, with the `Signal` that labels a curve."""
    found: dict[str, tuple[np.ndarray, Signal | None]] = {}
    for name, first in trials[0].items():
        values = np.array([getattr(trial[name], "values", trial[name]) for trial in trials], dtype=float)
        rows = _sampled(values.reshape(len(values), -1), name in shares).reshape(-1, *values.shape[1:])
        if isinstance(first, Signal):
            found[name] = rows if (values < 0).any() else rows.clip(min=0), first  # a spectrum stays a spectrum
        else:
            found[name] = rows, None
    if model.derive:
        derived = [
            model.derive({n: Signal(v[k], like.unit, **like.axes) if like else v[k] for n, (v, like) in found.items()})
            for k in range(len(labels_of(len(trials))))
        ]
        found |= {name: (np.array([row[name] for row in derived]), None) for name in derived[0]}
    return found


def _sampled(values: np.ndarray, is_share: bool) -> np.ndarray:
    """Turn a row for each trial into a row for each sample. A trial that is NaN does not count."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(known, values, 0).sum(axis=0) / known.sum(axis=0)
        if len(values) == 1:
            return mean[None]
        resampled = _of_shares(values) if is_share else _of_means(values, mean)
    return np.vstack([mean, values[:_MOST_SINGLE_TRIALS], resampled])


def _of_means(values: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Move the mean by the trials' deviations from it, each times a random factor: a wild bootstrap.

    A few trials also misjudge their own spread. Each resampling is stretched for that, so that those of one mean
    follow Student's t, and further on the side of a skewed distribution's long tail. Equal numbers of trials get
    equal factors, which keeps paired conditions paired.
    """
    known = ~np.isnan(values)
    counts = known.sum(axis=0)
    has_spread = np.fmax.reduce(values) > np.fmin.reduce(values)
    deviations = np.where(known & has_spread, values - mean, 0)
    distinct, which = np.unique(counts, return_inverse=True)
    stretches = np.column_stack([_stretch(count) for count in distinct])[:, which]
    return mean + _with_long_tail(_factors(len(values)) @ deviations * stretches, deviations, counts)


def _with_long_tail(moves: np.ndarray, deviations: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Lengthen the moves of each mean towards its trials' long tail.

    Trials that miss that tail have both too low a mean and too small a spread, which Student's t does not allow for.
    The correction is the term in t² of its Cornish-Fisher expansion. It is doubled, since such trials
    underestimate the skewness too. The moves the other way are left as they are.
    """
    squares = deviations * deviations
    variance = squares.sum(axis=0) / (counts - 1)
    third_moment = (squares * deviations).sum(axis=0) * counts / ((counts - 1) * (counts - 2))
    growth = np.where((counts > 2) & (variance**2 > 0), 2 * third_moment / (3 * variance**2), 0)
    return moves * (1 + np.maximum(growth * moves, 0))


@cache
def _factors(trials: int) -> np.ndarray:
    return np.random.default_rng(trials).standard_normal((RESAMPLES, trials))


@cache
def _stretch(trials: int) -> np.ndarray:
    from scipy.stats import chi2

    return 1 / np.sqrt(trials * chi2.ppf(_QUANTILES, trials - 1)) if trials > 1 else np.full(RESAMPLES, np.nan)


def _of_shares(values: np.ndarray) -> np.ndarray:
    """Return the exact confidence limits of a share (Clopper and Pearson 1934), from the lowest to the highest."""
    from scipy.stats import beta

    yes, no = (values == 1).sum(axis=0), (values == 0).sum(axis=0)
    if (yes + no + np.isnan(values).sum(axis=0) != len(values)).any():
        raise ValueError("A share is the mean of trials that are each 0 or 1.")
    quantiles = _QUANTILES[:, None]
    lower = np.where(yes > 0, beta.ppf(quantiles, yes, no + 1), 0)
    upper = np.where(no > 0, beta.ppf(quantiles, yes + 1, no), 1)
    return np.where(yes + no > 0, np.where(quantiles < 0.5, lower, upper), np.nan)
