"""What every native model offers: checked jobs, `simulate`, and a command line."""

import argparse
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thalamus_base._errors import InputError, SimulationError, ThalamusError, unknown
from thalamus_base._files import written_whole
from thalamus_base._parameters import ParameterSet
from thalamus_base._trial import Job, Outcome, Trial, choose_seed, positive_number, whole_number


@dataclass(frozen=True)
class Input:
    """An input that users may supply.

    Attributes
    ----------
    kind
        "signal" (one value per ms, which fixes the duration), "spikes" (rows of cell and time, which set
        the least duration) or "table".
    convert
        Turns what the user gave into the array that a job holds, or raises `InputError`.
    """

    meaning: str
    kind: str
    convert: Callable[[Any], np.ndarray]


#: How long a run goes on after the last spike of an input, unless a duration is given.
_TAIL_MS = 50.0


def convert_inputs(owner: str, known: Mapping[str, Input], given: Any) -> dict[str, np.ndarray]:
    """Check the user's inputs, and return them as arrays."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"inputs must be a dict of names and values, not {given!r:.60}.")
    for name in given or {}:
        if name not in known:
            raise unknown(owner, "input", name, known)
    return {name: known[name].convert(value) for name, value in (given or {}).items()}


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


@dataclass(frozen=True, kw_only=True)
class NativeModel:
    """A model in its own simulator. Subclasses say how a batch of jobs runs."""

    name: str
    parameters: type[ParameterSet]
    duration_ms: float
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    inputs: Mapping[str, Input] = field(default_factory=dict)

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        """Yield each job's outcome in order. The jobs share their duration, seed and inputs."""
        raise NotImplementedError

    def simulate_job(self, job: Job) -> Trial:
        """Run one job, raising an error if it diverges."""
        (outcome,) = self.simulate_batch([job])
        if isinstance(outcome, SimulationError):
            raise outcome
        return outcome

    def job(
        self,
        params: ParameterSet | None = None,
        *,
        duration_ms: float | None = None,
        seed: int | None = None,
        trial: int = 0,
        inputs: Mapping[str, Any] | None = None,
    ) -> Job:
        """Check the arguments of `simulate`."""
        if not isinstance(params, self.parameters | None):
            raise InputError(f"params must be an instance of {self.name}.Parameters, not {params!r:.60}.")
        arrays = convert_inputs(self.name, self.inputs, inputs)
        duration = choose_duration(duration_ms, self.duration_ms, self.inputs, arrays)
        trial = whole_number("trial", trial, 0, 2**32 - 1)
        return Job(params or self.parameters(), duration, choose_seed(seed), trial, arrays)

    def simulate(self, params: ParameterSet | None = None, **options: Any) -> Trial:
        """Run one trial.

        Parameters
        ----------
        params
            The module's ``Parameters``; the paper's values by default.
        **options
            ``duration_ms``, ``seed``, ``trial`` and ``inputs``. The same seed and trial give the same
            numbers as the facade does. A seed that was drawn stands in the trial's notes.
        """
        job = self.job(params, **options)
        trial = self.simulate_job(job)
        return Trial(trial.signals, trial.spikes, {**trial.notes, "seed": str(job.seed)})

    def main(self, **defaults: Any) -> None:
        """Run one trial from the command line, and print a summary of it."""
        parser = argparse.ArgumentParser(description=f"Run one trial of {self.name}, without the facade.")
        parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
        parser.add_argument("--preset", choices=list(self.presets))
        parser.add_argument("--duration-ms", type=float)
        parser.add_argument("--seed", type=int)
        parser.add_argument("--out", metavar="FILE.npz", help="save the signals and spikes")
        args = parser.parse_args()
        try:
            changes = dict(setting.partition("=")[::2] for setting in args.set)
            params = self.parameters(**{**defaults, **self.presets.get(args.preset, {}), **changes})
            trial = self.simulate(params, duration_ms=args.duration_ms, seed=args.seed)
            if args.out:
                with written_whole(args.out) as draft, draft.open("wb") as file:
                    np.savez(file, allow_pickle=False, **_arrays(trial))
        except ThalamusError as error:
            parser.exit(2 if isinstance(error, InputError) else 1, f"{error}\n")
        sys.stdout.writelines(f"{line}\n" for line in (self.name, *_summary(trial)))


def _arrays(trial: Trial) -> dict[str, np.ndarray]:
    arrays = {name: signal.values for name, signal in trial.signals.items()}
    for population, spikes in trial.spikes.items():
        arrays |= {f"{population}_cell": spikes.cell, f"{population}_time_ms": spikes.time_ms}
    return arrays


def _summary(trial: Trial) -> Iterator[str]:
    for name, signal in trial.signals.items():
        first_axis = next(iter(signal.axes))
        for label, values in zip(signal.coordinates(first_axis), signal.values, strict=True):
            yield f"  {name}, {first_axis} {label}: mean {values.mean():.4g}, sd {values.std():.3g} {signal.unit}"
    for population, spikes in trial.spikes.items():
        yield f"  {population}: {len(spikes.time_ms)} spikes from {spikes.n_cells} cell(s)"
    for name, note in trial.notes.items():
        yield f"  {name}: {note}"
