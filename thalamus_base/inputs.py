"""Inputs that users supply: their declaration, their conversion to arrays, and the run that they need."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from thalamus_base.checks import finite_array, positive_number
from thalamus_base.errors import InputError, unknown
from thalamus_base.units import in_unit, sampled_at

#: How long a run goes on after the last spike of an input, unless a duration is given.
_TAIL_MS = 50.0


@dataclass(frozen=True)
class Input:
    """An input that users may supply.

    Attributes
    ----------
    kind
        "signal" (a value or a row of them per ms, which fixes the duration), "spikes" (rows of cell, time and
        perhaps trial, which set the least duration) or "table".
    convert
        Turns what the user gave into the array that a job holds, or raises `InputError`.
    """

    meaning: str
    kind: Literal["signal", "spikes", "table"]
    convert: Callable[[Any], np.ndarray]


def values_per_ms(name: str, given: Any, unit: str) -> np.ndarray:
    """Return a signal as plain numbers in ``unit``. One that knows its times must have a value each ms."""
    values = finite_array(name, sampled_at(name, given, 1000), unit)
    if hasattr(given, "coords") and "time" in given.coords:
        steps = np.diff(finite_array(f"The time of {name}", given.coords["time"], "ms"))
        if not np.allclose(steps, 1.0):
            raise InputError(f"{name} must have one value per ms, not one per {steps[0]:g} ms. Resample it.")
    return values


def signal_input(name: str, meaning: str, unit: str) -> Input:
    """Declare an input of one value per ms."""

    def convert(given: Any) -> np.ndarray:
        values = values_per_ms(name, given, unit)
        if values.ndim != 1 or not values.size:
            raise InputError(f"{name} must be one value per ms, in {unit}; it has the shape {values.shape}.")
        return values

    return Input(f"{meaning} in {unit}, one value per ms, each held for its ms", "signal", convert)


def spike_input(name: str, meaning: str, n_cells: int) -> Input:
    """Declare an input of spike trains."""
    return Input(meaning, "spikes", lambda given: as_spike_rows(name, given, n_cells))


class SpikeRows(np.ndarray):
    """Spikes as a result holds them. A plain array of five rows would be taken for five trains."""


def as_spike_rows(name: str, given: Any, n_cells: int) -> np.ndarray:
    """Return rows of (cell, time in ms) in time order, losing no spike.

    ``given`` is one list of times per cell, one flat list of times (cell 0), or a table with the columns ``cell``
    and ``time_ms``. If a table holds several trials, they come in a third column, counted from 0.
    """
    given = getattr(given, "spiketrains", given)  # a Neo segment
    if isinstance(given, SpikeRows) and given.shape[1:] in ((2,), (3,)):
        rows = finite_array(name, np.asarray(given))
    elif hasattr(given, "columns"):
        rows = _from_table(name, given)
    else:
        rows = _from_trains(name, given, n_cells)
    cell, time_ms = rows.T[:2]
    if (time_ms < 0).any():
        raise InputError(f"{name} has a spike at {time_ms.min():g} ms. Times cannot be negative.")
    if (stray := cell[(cell < 0) | (cell >= n_cells) | (cell != np.round(cell))]).size:
        raise InputError(f"{name} names cell {stray[0]:g}, but its cells count from 0 to {n_cells - 1}.")
    return rows[np.lexsort((cell, time_ms))]


def _from_trains(name: str, given: Any, n_cells: int) -> np.ndarray:
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"{name} must be lists of spike times in ms, not {given!r:.60}.")
    trains = in_unit(name, list(in_unit(name, given, "ms")), "ms")
    if not any(np.iterable(train) for train in trains):
        trains = [trains]
    if len(trains) not in (1, n_cells):
        raise InputError(f"{name} needs {n_cells} trains, or one for the first cell, not {len(trains)}.")
    arrays = [finite_array(f"{name} train {cell}", train) for cell, train in enumerate(trains)]
    if any(array.ndim != 1 for array in arrays):
        raise InputError(f"Each train of {name} must be a flat list of times in ms.")
    return np.concatenate([np.column_stack([np.full(len(times), cell), times]) for cell, times in enumerate(arrays)])


def _from_table(name: str, table: Any) -> np.ndarray:
    names = set(table.columns)
    if names == {"trial", "time_ms"}:  # the recorded trials of one cell
        table = table.assign(cell=0)
    elif not {"cell", "time_ms"} <= names:
        raise InputError(f"A table for {name} needs the columns cell and time_ms, not {list(table.columns)}.")
    if "population" in table.columns and table["population"].nunique() > 1:
        raise InputError(f"The table for {name} holds more than one population. Select one first.")
    columns = [finite_array(name, table["cell"]), finite_array(name, table["time_ms"], "ms")]
    if "trial" in table.columns and table["trial"].nunique() > 1:
        trial = finite_array(f"The trials of {name}", table["trial"])
        if (trial != np.round(trial)).any():
            raise InputError(f"The trials of {name} must be whole numbers.")
        first, silent = trial.min(), int(np.ptp(trial)) + 1 - len(np.unique(trial))
        if first:
            warnings.warn(f"The first trial of {name} is {first:g}, and becomes the run's trial 0.", RuntimeWarning, 2)
        if silent:
            warnings.warn(f"{name} has no spike in {silent} of its trials, which run without input.", RuntimeWarning, 2)
        columns.append(trial - first)
    return np.column_stack(columns)


def convert_inputs(owner: str, known: Mapping[str, Input], given: Any) -> dict[str, np.ndarray]:
    """Check the user's inputs, and return them as arrays."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"inputs must be a dict of names and values, not {given!r:.60}.")
    for name in given or {}:
        if name not in known:
            raise unknown(owner, "input", name, known)
    return {name: known[name].convert(value) for name, value in (given or {}).items()}


def trials_in(known: Mapping[str, Input], inputs: Mapping[str, np.ndarray]) -> dict[str, int]:
    """Return the number of trials in each input that has several."""
    return {
        name: int(rows[:, 2].max()) + 1
        for name, rows in inputs.items()
        if known[name].kind == "spikes" and rows.shape[1] == 3
    }


def inputs_of_trial(
    known: Mapping[str, Input], inputs: Mapping[str, np.ndarray], trial: int
) -> Mapping[str, np.ndarray]:
    """Return what one trial gets: of a table of several trials, its own spikes."""
    own = {}
    for name, count in trials_in(known, inputs).items():
        if trial >= count:
            raise InputError(f"{name} holds {count} trials, so {trial + 1} cannot be run. Ask for at most {count}.")
        own[name] = inputs[name][inputs[name][:, 2] == trial, :2]
    return {**inputs, **own} if own else inputs


def choose_duration(wanted: Any, default: float, known: Mapping[str, Input], inputs: Mapping[str, np.ndarray]) -> float:
    """Return the duration of a run, which must leave no part of an input unused."""
    duration = default if wanted is None else positive_number("duration_ms", wanted)
    if duration < 1 or duration != round(duration):
        raise InputError(f"duration_ms must be a whole number of ms, not {wanted!r}.")
    for name, values in inputs.items():
        if known[name].kind == "signal":
            if wanted is not None and len(values) != duration:
                raise InputError(
                    f"{name} has {len(values)} values, one per ms, but duration_ms is {duration:g}. "
                    "Make them equal, or leave the duration out."
                )
            duration = float(len(values))
        elif known[name].kind == "spikes" and len(values) and (last := values[:, 1].max()) >= duration:
            if wanted is not None:
                raise InputError(
                    f"{name} has a spike at {last:g} ms, but the run ends at {duration:g} ms. "
                    "Lengthen the run, or leave the duration out."
                )
            duration = float(np.ceil(last + _TAIL_MS))
    return duration
