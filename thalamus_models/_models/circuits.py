"""What the facade makes of a model's circuit: its changes as data, and its populations' metrics."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from thalamus_base import Job, Pathway, Population, Signal, Trial
from thalamus_base.circuit import given_fields
from thalamus_base.units import carried_unit


def as_plain_data(part: Population | Pathway | None) -> dict[str, Any] | None:
    """Return the fields that were given, with a function as its name and a quantity as its text."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return list(map(plain, value))
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if type(value).__module__ == "numpy" and np.ndim(value) == 0:
            return value.item()
        if isinstance(value, np.ndarray) and value.ndim:  # its text would leave out the middle
            unit = carried_unit(value)
            return {"values": unit.numbers.tolist(), "unit": unit.label} if unit else np.asarray(value).tolist()
        if callable(value):
            return {"function": getattr(value, "__name__", type(value).__name__)}
        return value if isinstance(value, str | int | float) else repr(value)

    return None if part is None else plain(given_fields(part))


def lineage_of(changes: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Yield a variant's changes, then those of its parent, and so on."""
    while changes:
        yield changes
        changes = changes.get("parent_changes", {})


def changed_populations(changes: Mapping[str, Any]) -> dict[str, bool]:
    """Return each population that a variant or its parents have changed, and whether it is still there."""
    steps = reversed(list(lineage_of(changes)))
    return {name: part is not None for step in steps for name, part in step.get("populations", {}).items()}


def chosen_output(changes: Mapping[str, Any]) -> str | None:
    return next((step["output"] for step in lineage_of(changes) if "output" in step), None)


def with_output(trial: Trial, changes: Mapping[str, Any]) -> Trial:
    """Return a trial whose notes name the population that a variant has made the output, for ``measure``."""
    output = chosen_output(changes)
    return dataclasses.replace(trial, notes={**trial.notes, "output": output}) if output else trial


def output_row(trial: Trial, signal: Signal) -> np.ndarray:
    """Return the course of a signal in the output population, which is the first by default, and its first cell."""
    names = list(signal.coordinates("population")) if "population" in signal.axes else []
    values = signal.values[names.index(trial.notes["output"])] if trial.notes.get("output") in names else signal.values
    return values.reshape(-1, values.shape[-1])[0]


def population_metrics(names: Any, trial: Trial, window: tuple[float, float]) -> dict[str, float]:
    """Return the rate of each of some populations or, in a mass, the mean and spread of its potential."""
    found: dict[str, float] = {}
    for name in names:
        if name in trial.spikes:
            spikes = trial.spikes[name]
            count = np.count_nonzero((spikes.time_ms >= window[0]) & (spikes.time_ms < window[1]))
            found[f"{name.lower()}_rate_hz"] = 1000 * count / spikes.n_cells / (window[1] - window[0])
        elif not trial.spikes and name in (rows := _potentials_in(trial)):
            times = trial.signals["v"].coordinates("time")
            v = trial.signals["v"].values[rows.index(name), (times >= window[0]) & (times < window[1])]
            found |= {f"{name.lower()}_mean_mv": v.mean(), f"{name.lower()}_sd_mv": v.std()}
    return found


def population_of(metric: str, populations: Iterable[str]) -> str:
    """Return the population whose name begins a metric's, or "". Of E and E_slow, e_slow_rate_hz is the second's."""
    return max((name for name in populations if metric.startswith(f"{name.lower()}_")), key=len, default="")


def population_meanings(name: str, is_mass: bool) -> dict[str, str]:
    if is_mass:
        return {
            f"{name.lower()}_mean_mv": f"mean potential of {name}",
            f"{name.lower()}_sd_mv": f"standard deviation of {name} within a trial",
        }
    return {f"{name.lower()}_rate_hz": f"mean firing rate of a cell of {name}"}


def measure_populations(trial: Trial, job: Job) -> dict[str, float]:
    """The ``measure`` of a model that brings none."""
    return population_metrics(trial.spikes or _potentials_in(trial), trial, job.window_ms or (0, job.duration_ms))


def _potentials_in(trial: Trial) -> list[str]:
    v = trial.signals.get("v")
    return v.coordinates("population").tolist() if v and "population" in v.axes else []
