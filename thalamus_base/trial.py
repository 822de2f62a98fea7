"""One trial: the job that describes it, and the arrays that it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base.errors import InputError, SimulationError
from thalamus_base.noise import random_stream
from thalamus_base.parameters import waveforms_of
from thalamus_base.recording import Recording
from thalamus_base.waveform import Draw, Waveform
from thalamus_base.waves import step_edges

Params = TypeVar("Params", covariant=True)


@dataclass(frozen=True)
class Job(Generic[Params]):
    """Everything that decides one trial. As ``Job[Parameters]``, a type checker knows the names of its parameters.

    Attributes
    ----------
    params
        An instance of the model's `ParameterSet`.
    inputs
        The user's own inputs as arrays, by name.
    traces
        False when only spikes and metrics are kept, so that a model may skip costly recording.
    recording
        What to record besides the usual signals.
    window_ms
        The start and end of the time that the metrics are to be taken over, if the user chose it.
    """

    params: Params
    duration_ms: float
    seed: int
    trial: int = 0
    inputs: Mapping[str, np.ndarray] = field(default_factory=dict)
    traces: bool = True
    recording: Recording = field(default_factory=Recording)
    window_ms: tuple[float, float] | None = None

    @property
    def waves(self) -> Mapping[str, Waveform]:
        """The parameters that change during the run, with this trial's noise. ``params`` has their first values."""
        return {
            name: wave.drawn(Draw(self.seed, self.trial, name, self.duration_ms)) if wave.is_random else wave
            for name, wave in waveforms_of(self.params).items()
            if wave.extremes[0] < wave.extremes[1]
        }

    def over_time(self, name: str, edges_ms: np.ndarray) -> Any:
        """Return a parameter's mean between each two successive times, or its one value if it does not change."""
        wave = self.waves.get(name)
        return wave.means(edges_ms) if wave else getattr(self.params, name)

    def per_ms(self, name: str) -> Any:
        """Return a parameter's mean in each ms of the run, or its one value if it does not change."""
        return (
            self.over_time(name, step_edges(self.duration_ms, 1)) if name in self.waves else getattr(self.params, name)
        )

    def extremes(self, name: str) -> tuple[float, float]:
        """Return the least and the greatest value that a parameter takes."""
        wave = waveforms_of(self.params).get(name)
        return wave.extremes if wave else (getattr(self.params, name),) * 2

    def rng(self, stream: str) -> np.random.Generator:
        """Return random numbers that depend on the seed, the trial and the stream's name alone."""
        return random_stream(self.seed, self.trial, stream)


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


def as_recorded(trial: Trial, recording: Recording) -> Trial:
    """Drop the samples and cells that a model recorded for its metrics, and that the user did not ask for."""
    if not (recording.every_ms or recording.cells):
        return trial
    signals = {}
    for name, signal in trial.signals.items():
        values, axes = signal.values, dict(signal.axes)
        if recording.every_ms and isinstance(step := axes.get("time"), int | float):
            values, axes["time"] = values[..., :: round(recording.every_ms / step)].copy(), recording.every_ms
        if isinstance(recording.cells, tuple) and axes.get("cell") == 1:
            values, axes["cell"] = values.take(recording.cells, list(axes).index("cell")), list(recording.cells)
        signals[name] = Signal(values, signal.unit, **axes)
    return Trial(signals, trial.spikes, trial.notes)
