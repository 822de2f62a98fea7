"""What every native model offers: checked jobs, `simulate`, and a command line."""

import argparse
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from thalamus_base.checks import choose_seed, memory_limit, positive_number, whole_number
from thalamus_base.circuit import NO_CIRCUIT, Circuit, Pathway, mentioned, read_changes
from thalamus_base.effects import (
    Rule,
    delay_in_whole_steps,
    find_idle_values,
    never_used,
    rules_of_variant,
    warn_of_unknown_parameters,
    warn_of_values,
)
from thalamus_base.errors import InputError, SimulationError, ThalamusError, unknown
from thalamus_base.fields import DESCRIPTIVE, OF_VARIANT, check_types
from thalamus_base.files import written_whole
from thalamus_base.inputs import Input, choose_duration, convert_inputs, inputs_of_trial
from thalamus_base.parameters import ParameterSet, check_combinations, check_drawn, waveforms_of
from thalamus_base.recording import Variable, make_recording, refuse_axis_names
from thalamus_base.trial import Job, Outcome, Trial, as_recorded
from thalamus_base.units import in_unit

#: A model's own parameters. A type checker holds each function that the model is given against them.
P = TypeVar("P", bound=ParameterSet)


@dataclass(frozen=True, kw_only=True)
class NativeModel(Generic[P]):
    """A model in its own simulator. A subclass says how a batch of jobs runs, and overrides what else it offers.

    Attributes
    ----------
    duration_ms
        The default duration.
    rules
        When parameters apply, and how they are rounded.
    batch_size
        How many jobs `simulate_batch` should be given at once.
    shared
        Parameters, costliest first, that leave part of a trial's work unchanged. Jobs that differ only in
        them are given together.
    batch_trials
        With ``shared``: of how many trials such batches may be given at once.
    working_copies
        Peak memory while a batch runs, in units of one trial's arrays.
    """

    name: str = field(metadata=DESCRIPTIVE)
    parameters: type[P] = field(metadata=OF_VARIANT)
    duration_ms: float = field(metadata=DESCRIPTIVE)
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, metadata=DESCRIPTIVE)
    inputs: Mapping[str, Input] = field(default_factory=dict, metadata=DESCRIPTIVE)
    rules: Sequence[Rule] = field(default=(), metadata=DESCRIPTIVE)
    batch_size: int = field(default=1, metadata=DESCRIPTIVE)
    shared: tuple[str, ...] = field(default=(), metadata=DESCRIPTIVE)
    batch_trials: int = field(default=1, metadata=DESCRIPTIVE)
    working_copies: float = field(default=3, metadata=DESCRIPTIVE)

    #: Whether a signal may have whole rows of NaN, for the cells or variables that a population lacks.
    _may_leave_gaps: ClassVar[bool] = True
    #: Whether the users' modules that it refers to travel to the workers with it, and are not imported there.
    _travels_with_modules: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_types(f"the model {self.name}", self, NativeModel, but=("parameters", "duration_ms"))
        if not (isinstance(self.parameters, type) and issubclass(self.parameters, ParameterSet)):
            raise InputError(f"The parameters of {self.name} must be a subclass of thalamus_base.ParameterSet.")
        object.__setattr__(self, "duration_ms", in_unit("duration_ms", self.duration_ms, "ms"))
        for name in ("duration_ms", "batch_size", "batch_trials"):
            positive_number(f"{name} of {self.name}", getattr(self, name))

    def simulate_batch(self, jobs: Sequence[Job[P]]) -> Iterator[Outcome]:
        """Yield each job's outcome in order. The jobs share their duration and recording."""
        raise NotImplementedError

    def equations_of(self, params: P) -> str:
        """Return the equations as text, if the model has them in that form."""
        return ""

    def _equations_to_read(self, params: P) -> str:
        """Return the equations for a reader. A model whose equations lie in files of their own gathers them here."""
        return self.equations_of(params)

    def circuit(self) -> Circuit:
        """Return the populations and pathways, with a variant's changes."""
        return NO_CIRCUIT

    def population_at(self, end: str) -> str:
        """Return the population that a pathway's source or target lies in."""
        return end

    def drawn_ends(self, pathway: Pathway) -> tuple[str, str]:
        """Return a pathway's source and target as the drawing of the circuit names them."""
        return pathway.source, pathway.target

    def variables(self, params: P) -> Mapping[str, Variable]:
        """Return what can be recorded."""
        return {}

    def waveable(self) -> Collection[str]:
        """Return the parameters that take a waveform."""
        return ()

    def wave_step_ms(self, params: Any) -> float:
        """Return how often a waveform gives a new value."""
        return params.dt

    def extra_bytes(self, job: Job[P]) -> float:
        """Return the size of what a job's recording and waveforms add to a trial's arrays. It may be negative."""
        return 8.0 * len(job.waves) * job.duration_ms / self.wave_step_ms(job.params) if job.waves else 0.0

    def working_bytes(self, job: Job[P]) -> float:
        """Return the memory that a job's cells and synapses take, however long it runs."""
        return 0.0

    def process_key(self) -> str:
        """Return a text that differs between models that cannot run in one process, one after the other."""
        return ""

    def varied(
        self, name: str, parameters: type[ParameterSet], changes: Mapping[str, Any]
    ) -> tuple[Self, dict[str, Any]]:
        """Return a variant with these parameters and changes, and the changes in the form that a result stores."""
        circuit = read_changes(name, changes, self.circuit(), self.population_at)
        declared, parts = parameters.model_fields, circuit.without_removed().parts()
        warn_of_unknown_parameters(name, circuit, declared)
        named = {key for part in parts for key in mentioned(part, declared)}
        # A function that connects cells gets all the parameters, and may read any of them.
        readable = set(declared) if any(callable(getattr(part, "connect", None)) for part in parts) else named
        changed = self._changed_model(name, parameters, changes, circuit, readable)

        dropped = sorted(self._parameters_in_use() - changed.model._parameters_in_use())
        weights = [pathway.weight for pathway in self.circuit().pathways.values() if pathway.weight]
        delays = {pathway.delay for pathway in circuit.without_removed().pathways.values()}
        new_delays = [key for key in declared if key in delays and key not in self.parameters.model_fields]
        rules = rules_of_variant(changed.model.rules, (named | changed.uses) - set(dropped), weights if parts else ())
        rules += [never_used(dropped, name), *(delay_in_whole_steps(key, parameters) for key in new_delays)]
        stored = changed.stored | {kind: parts for kind, parts in circuit._asdict().items() if parts}
        return replace(changed.model, rules=rules), stored

    def _changed_model(
        self,
        name: str,
        parameters: type[ParameterSet],
        changes: Mapping[str, Any],
        circuit: Circuit,
        read_by_circuit: Collection[str],
    ) -> "ChangedModel":
        """Carry out the part of `varied` that depends on the simulator.

        ``circuit`` has the populations and pathways that change, and ``read_by_circuit`` the parameters that they use.
        """
        raise InputError(f"{self.name} has no equations or mechanisms that a variant could change.")

    def _parameters_in_use(self) -> set[str]:
        """Return the parameters that act only through parts which a variant can change."""
        return set()

    def _users_files(self) -> list[str]:
        """Return the names of the user's own files that a run loads, for the message of a crash."""
        return []

    def _why_slower(self, job: Job[P]) -> dict[str, str]:
        """Return the reason for each usual shortcut that a job cannot take."""
        return {}

    def check(self, job: Job[P]) -> dict[str, str]:
        """Refuse a job whose waveforms or recording cannot be carried out, and return remarks on the rest."""
        if (needed := self.working_bytes(job)) > memory_limit():
            raise InputError(
                f"The circuit of {self.name} would need about {needed / 1e9:.3g} GB of memory, over the limit of "
                f"{memory_limit() / 1e9:g} GB. Use fewer cells or synapses, or raise THALAMUS_MEMORY_GB."
            )
        for name in job.recording.names:
            if name not in (variables := self.variables(job.params)):
                raise unknown(self.name, "variable", name, variables)
        refuse_axis_names(self.name, job.recording.names)
        remarks = {}
        if waves := waveforms_of(job.params):
            refuse_waveforms(self.name, waves, self.waveable())
            step_ms = self.wave_step_ms(job.params)
            for name, wave in waves.items():
                for count, remark in enumerate(wave.problems(name, job.duration_ms, step_ms)):
                    remarks[f"{name} {count}"] = remark
            check_combinations(job.params, job.duration_ms, step_ms)
        return remarks

    def simulate_job(self, job: Job[P]) -> Trial:
        """Run one job, raising an error if it diverges."""
        (outcome,) = self.simulate_batch([job])
        if isinstance(outcome, SimulationError):
            raise outcome
        return outcome

    def job(
        self,
        params: P | None = None,
        *,
        duration_ms: float | None = None,
        seed: int | None = None,
        trial: int = 0,
        inputs: Mapping[str, Any] | None = None,
        record: Sequence[str] | None = None,
        record_cells: Sequence[int] | str | None = None,
        record_every_ms: float | None = None,
    ) -> Job[P]:
        """Check the arguments of `simulate`."""
        if not isinstance(params, self.parameters | None):
            raise InputError(f"params must be an instance of {self.name}.Parameters, not {params!r:.60}.")
        arrays = convert_inputs(self.name, self.inputs, inputs)
        duration = choose_duration(duration_ms, self.duration_ms, self.inputs, arrays)
        trial = whole_number("trial", trial, 0, 2**32 - 1)
        own_inputs, recording = (
            inputs_of_trial(self.inputs, arrays, trial),
            make_recording(record, record_cells, record_every_ms),
        )
        job = Job(params or self.parameters(), duration, choose_seed(seed), trial, own_inputs, recording=recording)
        check_drawn(job.params, job.waves)
        warn_of_values(self.name, self.check(job) | find_idle_values(self.rules, self._changed(job.params), [job]))
        return job

    def _changed(self, params: ParameterSet) -> list[str]:
        """Return the parameters whose values come neither from the defaults nor from a preset."""
        values, usual = dict(params), dict(self.parameters())
        for preset in self.presets.values():
            if preset.items() <= values.items():
                usual |= preset
        return [name for name, value in values.items() if value != usual[name]]

    def simulate(self, params: P | None = None, **options: Any) -> Trial:
        """Run one trial.

        Parameters
        ----------
        params
            The module's ``Parameters``, whose values may be waveforms; the paper's values by default.
        **options
            ``duration_ms``, ``seed``, ``trial``, ``inputs``, ``record``, ``record_cells`` and
            ``record_every_ms``. The same seed and trial give the same numbers as the facade does. A seed that
            was drawn stands in the trial's notes.
        """
        job = self.job(params, **options)
        trial = as_recorded(self.simulate_job(job), job.recording)
        return Trial(trial.signals, trial.spikes, {**trial.notes, "seed": str(job.seed)})

    def main(self, **defaults: Any) -> None:
        """Run one trial from the command line, and print a summary of it."""
        parser = argparse.ArgumentParser(description=f"Run one trial of {self.name}, without the facade.")
        parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
        parser.add_argument("--preset", action="append", default=[], choices=list(self.presets))
        parser.add_argument("--record", action="append", metavar="VARIABLE")
        parser.add_argument("--duration-ms", type=float)
        parser.add_argument("--seed", type=int)
        parser.add_argument("--out", metavar="FILE.npz", help="save the signals and spikes")
        args = parser.parse_args()
        try:
            for preset in args.preset:
                defaults |= self.presets[preset]
            params = self.parameters(**defaults | dict(setting.partition("=")[::2] for setting in args.set))
            trial = self.simulate(params, duration_ms=args.duration_ms, seed=args.seed, record=args.record)
            if args.out:
                with written_whole(args.out) as draft, draft.open("wb") as file:
                    np.savez(file, **_arrays(trial))
        except ThalamusError as error:
            parser.exit(2 if isinstance(error, InputError) else 1, f"{error}\n")
        sys.stdout.writelines(f"{line}\n" for line in (self.name, *_summary(trial)))


class ChangedModel(NamedTuple):
    """A variant, its changes in the form that a result stores, and the names that its new code uses."""

    model: Any
    stored: dict[str, Any]
    uses: frozenset[str] = frozenset()


def refuse_waveforms(model: str, given: Collection[str], waveable: Collection[str]) -> None:
    for name in given:
        if name not in waveable:
            raise InputError(
                f"{name} cannot be a waveform: sizes, wiring, delays, steps, starting values and choices stay fixed "
                f"during a run. `thalamus describe {model}` marks the parameters that can."
            )


def _arrays(trial: Trial) -> dict[str, Any]:
    arrays = {name: signal.values for name, signal in trial.signals.items()}
    for population, spikes in trial.spikes.items():
        arrays |= {f"{population}_cell": spikes.cell, f"{population}_time_ms": spikes.time_ms}
    return arrays


def _summary(trial: Trial) -> Iterator[str]:
    for name, signal in trial.signals.items():
        first_axis = next(iter(signal.axes))
        if first_axis == "time":
            yield f"  {name}: mean {signal.values.mean():.4g}, sd {signal.values.std():.3g} {signal.unit}"
            continue
        for label, values in zip(signal.coordinates(first_axis), signal.values, strict=True):
            yield f"  {name}, {first_axis} {label}: mean {values.mean():.4g}, sd {values.std():.3g} {signal.unit}"
    for population, spikes in trial.spikes.items():
        yield f"  {population}: {len(spikes.time_ms)} spikes from {spikes.n_cells} cell(s)"
    for name, note in trial.notes.items():
        yield f"  {name}: {note}"
