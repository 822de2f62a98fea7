"""Metrics and panels for responses to the flashing spot."""

from typing import TYPE_CHECKING, Any

import numpy as np

from nest_generators.ganglion import Parameters
from thalamus_base import Job
from thalamus_models.analysis import psth

if TYPE_CHECKING:
    from thalamus_models._results.result import Result

_WINDOWS = {
    "rate": "from the spot's onset to the end, or in window_ms",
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


def spot_rates(key: str, train: np.ndarray, job: Job[Parameters]) -> dict[str, float]:
    """Return a sorted train's rate in each window; NaN for one that the run does not hold.

    The user's own input has no spot, so its ``rate`` is that of the whole run. A chosen window replaces only that one.
    """
    end, own = job.duration_ms, "ganglion" in job.inputs or "ganglion_rate" in job.inputs
    onset = np.nan if own else job.params.spot_onset
    whole = job.window_ms or (0 if own else onset, end)
    windows = [whole, (onset, onset + 100), (onset + 400, onset + 500), (0, min(onset, end))]
    places = train.searchsorted(windows).tolist()
    return {
        f"{key}_{name}_hz": (last - first) * 1000 / (stop - start) if start < stop <= end else np.nan
        for name, (start, stop), (first, last) in zip(_WINDOWS, windows, places, strict=True)
    }


def psth_panel(axes: Any, result: "Result", *populations: str, stop_ms: float | None = None) -> Any:
    """Draw the PSTH of the first cell of each population."""
    from thalamus_models._results.panels import colour, legend

    stop_ms = stop_ms or result.duration_ms
    bin_ms = min(stop_ms, max(5 if result.trials >= 100 else 20, stop_ms / 200))
    if result.params.get("stimulus") == "grating" and result.params["grating_hz"]:
        bin_ms = min(bin_ms, max(125 / result.params["grating_hz"], stop_ms / 2000))  # eight bins to a cycle
    for name in populations:
        starts, rate = psth(result.spike_times(name, cell=0), 0, stop_ms, bin_ms=bin_ms, trials=result.trials)
        axes.stairs(rate, np.append(starts, starts[-1] + bin_ms), color=colour(name), label=name)
    axes.set(xlabel="time (ms)", ylabel="rate (Hz)", xlim=(0, stop_ms))
    return legend(axes, ncols=3)
