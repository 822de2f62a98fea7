"""Metrics and panels for responses to the flashing spot."""

from typing import TYPE_CHECKING, Any

import numpy as np

from thalamus_base import Job
from thalamus_models.analysis import psth

if TYPE_CHECKING:
    from thalamus_models._result import Result

_WINDOWS = {
    "rate": "from the spot's onset to the end",
    "transient": "in the spot's first 100 ms",
    "sustained": "400 to 500 ms after onset",
    "background": "before the spot",
}


def rate_metrics(**cells: str) -> dict[str, str]:
    return {
        f"{key}_{window}_hz": f"rate of {cell} {when}"
        for key, cell in cells.items()
        for window, when in _WINDOWS.items()
    }


def spot_rates(key: str, train: np.ndarray, job: Job) -> dict[str, float]:
    """Return a sorted train's rate in each window; NaN for one that the run does not hold.

    The user's own trains have no spot, so their ``rate`` is that of the whole run.
    """
    end, own = job.duration_ms, "ganglion" in job.inputs
    onset = np.nan if own else job.params.spot_onset
    windows = [(0 if own else onset, end), (onset, onset + 100), (onset + 400, onset + 500), (0, min(onset, end))]
    places = train.searchsorted(windows).tolist()
    return {
        f"{key}_{name}_hz": (last - first) * 1000 / (stop - start) if start < stop <= end else np.nan
        for name, (start, stop), (first, last) in zip(_WINDOWS, windows, places, strict=True)
    }


def psth_panel(axes: Any, result: "Result", *populations: str) -> Any:
    """Draw the PSTH of the first cell of each population."""
    from thalamus_models._plotting import colour, legend

    bin_ms = min(result.duration_ms, max(5 if result.trials >= 100 else 20, result.duration_ms / 200))
    for name in populations:
        starts, rate = psth(
            result.spike_times(name, cell=0), 0, result.duration_ms, bin_ms=bin_ms, trials=result.trials
        )
        axes.stairs(rate, np.append(starts, starts[-1] + bin_ms), color=colour(name), label=name)
    axes.set(xlabel="time (ms)", ylabel="rate (Hz)", xlim=(0, result.duration_ms))
    return legend(axes, ncols=3)
