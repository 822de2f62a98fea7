"""One trial: the job that describes it, and the arrays that it gives."""

import math
import secrets
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base._errors import InputError, SimulationError


@dataclass(frozen=True)
class Job:
    """Everything that decides one trial.

    Attributes
    ----------
    params
        An instance of the model's `ParameterSet`.
    inputs
        The user's own inputs as arrays, by name.
    traces
        False when only spikes and metrics are kept, so that a model may skip costly recording.
    """

    params: Any
    duration_ms: float
    seed: int
    trial: int = 0
    inputs: Mapping[str, np.ndarray] = field(default_factory=dict)
    traces: bool = True

    def rng(self, stream: str) -> np.random.Generator:
        """Return random numbers that depend on the seed, the trial and the stream's name alone."""
        key = (self.trial, zlib.crc32(stream.encode()))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


class Signal:
    """An array with a unit and named axes.

    Each keyword names an axis, in order. A number is the step of an axis that starts at 0; a sequence
    gives its labels.

    Examples
    --------
    >>> Signal([[-65.0, -64.0]], "mV", population=["TCR"], time=0.5).coordinates("time")
    array([0. , 0.5])
    """

    def __init__(self, values: ArrayLike, unit: str, **axes: float | Sequence[Any]) -> None:
        self.values = np.asarray(values, dtype=float)
        self.unit = unit
        self.axes = axes
        if self.values.ndim != len(axes):
            raise InputError(f"A signal of shape {self.values.shape} cannot have the axes {list(axes)}.")

    def coordinates(self, axis: str) -> np.ndarray:
        """Return the position or label of each entry along an axis."""
        spec = self.axes[axis]
        if isinstance(spec, int | float):
            return spec * np.arange(self.values.shape[list(self.axes).index(axis)])
        return np.asarray(spec)


@dataclass(frozen=True)
class Spikes:
    """The spikes of one population: for each, its cell (counting from 0) and its time.

    ``state`` may hold the value of some variables at each spike, for metrics. Results do not store it.
    """

    cell: np.ndarray
    time_ms: np.ndarray
    n_cells: int
    state: Mapping[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def from_trains(cls, trains: Sequence[ArrayLike]) -> "Spikes":
        """Merge one train per cell into time order."""
        arrays = [np.asarray(train, dtype=float) for train in trains]
        cell = np.repeat(np.arange(len(arrays)), [len(train) for train in arrays])
        time_ms = np.concatenate(arrays)
        order = np.argsort(time_ms, kind="stable")
        return cls(cell[order], time_ms[order], len(arrays))

    def train(self, cell: int) -> np.ndarray:
        """Return one cell's spike times."""
        return self.time_ms[self.cell == cell]


@dataclass(frozen=True)
class Trial:
    """What one simulation gave: signals by name, spikes by population, and notes on how it was made."""

    signals: Mapping[str, Signal] = field(default_factory=dict)
    spikes: Mapping[str, Spikes] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)


#: A batch gives one of these for each job, so that one diverging job does not lose the others.
Outcome = Trial | SimulationError


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Return ``value`` as an int, or say why it cannot be one."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    """Return ``value`` as a float, or say why it cannot be one."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)


def choose_seed(seed: int | None) -> int:
    """Check a seed, or draw one without touching any global generator."""
    return secrets.randbits(31) if seed is None else whole_number("seed", seed, 0, 2**63 - 1)


def finite_array(name: str, values: Any) -> np.ndarray:
    """Return a copy of ``values`` as floats, or name the first entry that is not a finite number."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, not {values!r:.60}.") from None
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise InputError(f"{name} must be finite, but entry {bad[0]} is {array.flat[bad[0]]}.")
    return array
