"""Metrics and panels that the spiking networks share."""

from typing import TYPE_CHECKING, Any

import numpy as np

from thalamus_base import InputError, Job, Signal, Spikes, Trial
from thalamus_models._models.circuits import lineage_of
from thalamus_models.analysis import psth

if TYPE_CHECKING:
    from thalamus_models._results.result import Result


def settled(start_ms: float, stop_ms: float, transient_ms: float) -> tuple[float, float]:
    """Return the window after a transient, which takes at most a quarter of a short run."""
    return start_ms + min(transient_ms, (stop_ms - start_ms) // 4), stop_ms


def window_after(transient_ms: float, job: Job) -> tuple[float, float]:
    """Return the window that the user chose, or else the one after a transient."""
    return job.window_ms or settled(0, job.duration_ms, transient_ms)


def each_ms(trial: Trial, name: str) -> Signal:
    """Return a signal with a sample each ms, which the metrics are made for."""
    signal = trial.signals[name]
    step_ms = signal.axes["time"]
    if not isinstance(step_ms, float) or step_ms == 1:
        return signal
    if abs(1 / step_ms - round(1 / step_ms)) > 1e-9:
        raise InputError(
            f"The metrics need {name} at each ms, and it was kept every {step_ms:g} ms. Give window_ms to run."
        )
    return Signal(signal.values[..., :: round(1 / step_ms)], signal.unit, **{**signal.axes, "time": 1.0})


def spikes_of(trial: Trial, name: str) -> Spikes:
    """Return a population's spikes. One that a variant has removed is silent."""
    return trial.spikes.get(name, Spikes(np.empty(0, int), np.empty(0), 1))


def cell_rates(spikes: Spikes, window: tuple[float, float], chosen: Any = True) -> np.ndarray:
    """Return each cell's rate in Hz: of all spikes, or of those in the mask ``chosen``."""
    counted = chosen & (spikes.time_ms >= window[0]) & (spikes.time_ms < window[1])
    return np.bincount(spikes.cell[counted], minlength=spikes.n_cells) * 1000 / (window[1] - window[0])


def population_rates(trial: Trial, window: tuple[float, float], *names: str) -> dict[str, float]:
    """Return the mean rate per cell of each population; NaN for one with no cells."""
    return {
        f"{name.lower()}_rate_hz": cell_rates(trial.spikes[name], window).mean() if name in trial.spikes else np.nan
        for name in names
    }


def rate_metrics(*names: str) -> dict[str, str]:
    return {f"{name.lower()}_rate_hz": f"mean firing rate of a cell of {name}" for name in names}


def rate_panel(axes: Any, result: "Result", start_ms: float, stop_ms: float, bin_ms: float = 10) -> Any:
    """Draw each population's rate per cell in the first trial.

    Poisson sources are left out, since their rate is given, and is often so high that it would flatten the others.
    """
    from thalamus_models._results.panels import colour, legend

    stop_ms = min(stop_ms, result.duration_ms)
    bin_ms = min(bin_ms, stop_ms - start_ms)
    changes = reversed(list(lineage_of(result.changes)))
    added = {name: fields or {} for step in changes for name, fields in step.get("populations", {}).items()}
    for name, size in result.populations.items():
        if "rate" in added.get(name, {}):
            continue
        starts, rate = psth(result.spike_times(name, trial=0), start_ms, stop_ms, bin_ms=bin_ms, trials=size)
        axes.plot(starts + bin_ms / 2, rate, color=colour(name, result.populations), linewidth=0.8, label=name)
    axes.set(xlabel="time (ms)", ylabel="rate (Hz)", xlim=(start_ms, stop_ms))
    return legend(axes, ncols=4, loc="upper left")
