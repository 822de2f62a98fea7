"""Metrics and the panel of the electrode's current under voltage clamp."""

import warnings
from typing import Any

import numpy as np

from neuron_models import triad_cell, voltage_clamp
from thalamus_base import Job, Signal

METRICS = {
    "clamp_peak_pa": "peak current; under voltage clamp, the largest in the step after the capacitive transient, "
    "with its sign",
    "clamp_steady_pa": "steady current; under voltage clamp, that at the step's end",
}
#: A command that changes by more than this in one time step jumps, and so causes a capacitive transient.
_JUMP_MV = 0.5
#: The relay cell's capacitance: 1 µF/cm² on a cylinder of 47 by 35 µm.
_RELAY_CELL_PF = np.pi * 47 * 35 / 100
#: The relay cell's transient is over when this much of it is left.
_NEGLIGIBLE_PA = 0.01
#: A transient that lasts longer than this can hide much of an ionic current.
_SLOW_TRANSIENT_MS = 0.5


def _longest_transient_ms(p: triad_cell.Parameters, jump_mv: float) -> float:
    """Return how long a passive cell's transient lasts. The interneuron's dendrites charge as slowly as gates move."""
    if p.cell == "IN":
        return np.inf
    tau_ms, first_pa = p.r_series * _RELAY_CELL_PF / 1000, 1000 * abs(jump_mv) / p.r_series
    return p.dt * np.log1p(first_pa / _NEGLIGIBLE_PA) / np.log1p(p.dt / tau_ms)  # in implicit Euler steps


def _in_transient(current: np.ndarray, times: np.ndarray, job: Job[triad_cell.Parameters]) -> np.ndarray:
    """Mark the samples of each capacitive transient. It lasts from a jump of the command while the current decays."""
    p, marked = job.params, np.zeros(len(current), bool)
    changes = np.diff(voltage_clamp.command_mv(job), prepend=p.holding_mv)
    is_edge = np.diff(voltage_clamp.in_step(job), prepend=False)
    turns = {sign: np.append(np.flatnonzero(sign * np.diff(current) >= 0), len(current) - 1) for sign in (-1, 1)}
    for step in np.flatnonzero((np.abs(changes) > _JUMP_MV) | (is_edge & (changes != 0))):
        first = times.searchsorted((step + 0.5) * p.dt)
        if first < len(current):
            turning = turns[1 if changes[step] > 0 else -1]
            latest = times.searchsorted(step * p.dt + _longest_transient_ms(p, changes[step]))
            marked[first : min(turning[turning.searchsorted(first)], latest)] = True
    return marked


def clamp_metrics(i_clamp: Signal, job: Job[triad_cell.Parameters], start: float, stop: float) -> dict[str, float]:
    """Return the peak and the last current between two times in ms."""
    current, times, half_step = i_clamp.values, i_clamp.coordinates("time"), job.params.dt / 2
    middles = times - half_step  # a sample is the current of the time step that ends at it
    is_inside = (middles >= start) & (middles < stop)
    if not is_inside.any():
        return dict.fromkeys(METRICS, np.nan)
    steady, in_transient = current[is_inside][-1], _in_transient(current, times, job)
    ionic = np.flatnonzero(is_inside & ~in_transient)
    if not ionic.size:  # a current that only decays has no peak of its own
        return dict.fromkeys(METRICS, steady)
    at = ionic[np.abs(current[ionic]).argmax()]
    was_falling = in_transient[at - 1] and (current[at - 1] - current[at]) * np.sign(current[at] - steady) > 0
    if was_falling and times[at] - start > _SLOW_TRANSIENT_MS and abs(current[at] - steady) > 1:
        warnings.warn(
            "clamp_peak_pa is too small: the current peaked within the capacitive transient, as a tail current does. "
            "Lower r_series, or subtract the i_clamp of a run without the channel.",
            RuntimeWarning,
            stacklevel=1,
        )
    return {"clamp_peak_pa": current[at], "clamp_steady_pa": steady}


def current_panel(axes: Any, result: Any) -> None:
    """Draw the first trial's current, on a scale that cuts off the capacitive transients."""
    from thalamus_models._results.panels import curve

    i_clamp = result.signals["i_clamp"].isel(trial=0)
    known = {name: value for name, value in result.params.items() if name in triad_cell.Parameters.model_fields}
    job = Job(
        triad_cell.Parameters(**known | {"step_current": 0, "holding_current": 0}), result.duration_ms, result.seed
    )
    ionic = i_clamp.values[~_in_transient(i_clamp.values, i_clamp["time"].values, job)]
    margin = 0.15 * np.ptp(ionic) + 1
    curve(axes, i_clamp, linewidth=0.8)
    axes.set(xlabel="", ylabel="electrode current (pA)", ylim=(ionic.min() - margin, ionic.max() + margin))
    axes.set_title("Inward current is negative. Capacitive transients are cut off.", fontsize=9)
