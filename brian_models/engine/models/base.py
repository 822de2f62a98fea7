"""What all Brian2 models share: equations that a variant can change, and the way from a job to a program's run."""

import dataclasses
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np

from brian_models.engine.blueprint import Blueprint, Records, Setup, Table
from brian_models.engine.models.cell_type import CellType, parameter_values, states_unlike
from brian_models.engine.models.edits import Edits, read_edits
from brian_models.engine.notation.names import ParameterScope
from brian_models.engine.notation.outline import Definition, parse
from brian_models.engine.notation.units import is_of_dimension, size_of
from brian_models.engine.running import live, standalone
from thalamus_base import InputError, Job, ParameterSet, Pathway, Trial
from thalamus_base.cache import INSTALL_COMPILER, find_compiler
from thalamus_base.circuit import Circuit, mentioned
from thalamus_base.effects import warn_of_values
from thalamus_base.errors import refuse_unknown, unknown
from thalamus_base.fields import CODE, DERIVED, DESCRIPTIVE, OF_VARIANT, check_types
from thalamus_base.names import Names, as_names, keep_as_text, names_in
from thalamus_base.native import ChangedModel, NativeModel, P
from thalamus_base.parameters import declarations
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome

#: At a few nanoseconds for each, a run of more steps would take days.
_MOST_STEPS = 1e12


def run_setup(setup: Setup) -> Records:
    """Run on the compiled program or, with no compiler, on Brian2's NumPy target."""
    setup = setup.with_delays_cut()
    if compiler := find_compiler():
        return Records({**standalone.run(setup, compiler), **setup.labels}, "Brian2 C++ standalone")
    warnings.warn(
        f"No C++ compiler was found, so Brian2 runs on its much slower NumPy target. {INSTALL_COMPILER}",
        RuntimeWarning,
        stacklevel=1,
    )
    return Records({**live.run_on_numpy(setup), **setup.labels}, "Brian2 NumPy target")


@dataclass(frozen=True, kw_only=True)
class BrianModel(NativeModel[P]):
    """A model with Brian2 equations. A subclass says how a job becomes a setup, and how its records become a trial.

    Attributes
    ----------
    equations
        In Brian2's notation. They use the parameters by name, and a comment says what a definition means. If a
        choice among the parameters changes them, they are a dict by that ``choice``'s values.
    initial
        The starting value of a variable: an expression, a quantity, a number in the variable's unit, or an array of
        such numbers with one for each cell. Other variables start from 0, or from a value of the setup.
    units
        The unit in which a variable is recorded, started and driven, such as "nA". By default that of the first
        parameter of its dimension, or else a usual one: mV, ms, nS, pA, mS/cm², µA/cm².
    rated_equations
        The check of the time step needs to know how fast each variable relaxes. The engine works that out by
        differentiating the equations, which slows a run. A model may state those rates by hand, and then gives here
        the equations that it worked them out for. Only a variable whose equation differs is then differentiated.
    timed
        The parameters outside the equations that take a waveform. Those inside all do.
    plain_units
        Declared units whose numbers the equations use as they are, with no dimension.
    pathways
        The circuit's pathways, by name.
    edits
        What a variant changed.
    """

    equations: str | Mapping[str, str] = field(metadata=CODE)
    choice: str | None = None
    initial: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict, metadata=OF_VARIANT)
    rated_equations: str | Mapping[str, str] = field(default="", metadata=CODE)
    timed: Names = field(default="", metadata=DESCRIPTIVE)
    plain_units: tuple[str, ...] = ("%", "deg")
    pathways: Mapping[str, Pathway] = field(default_factory=dict)
    edits: Edits = field(default_factory=Edits, metadata=OF_VARIANT)
    #: The pathways as they were last checked. ``dataclasses.replace`` hands them on: see `inherited`.
    _checked: Mapping[str, Pathway] = field(default_factory=dict, repr=False, compare=False, metadata=DERIVED)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_types(self.name, self, BrianModel)
        keep_as_text(self, "timed")
        self._check_step_and_choice()
        cells, declared = self._untouched_type(), self.parameters.model_fields
        for name in as_names(self.timed):
            if name not in declared:
                self._warn(unknown("For timed, it", "parameter", name, declared))
        refuse_unknown(f"For units, {self.name}", "variable", self.units, cells.definitions)
        for name, unit in self.units.items():
            if not is_of_dimension(unit, written := cells.definitions[name].unit):
                raise InputError(f"{name} of {self.name} is in {written}, and cannot be in {unit!r}.")
        # A variant may have turned one of its parent's variables into a formula.
        states = {name for name, definition in cells.definitions.items() if definition.kind != "formula"}
        for name in self.initial.keys() - states - parse(self.edits.equations).keys():
            self._warn(unknown("It", "state variable", name, states, "Its starting value is not used."))
        starts = {name: value for name, value in self.initial.items() if name in states}
        object.__setattr__(self, "initial", cells.checked_starts(starts))

    def _check_step_and_choice(self) -> None:
        declared = declarations(self.parameters)
        unit = declared["dt"].unit if "dt" in declared else ""
        if unit and not (is_of_dimension(unit, "second") and size_of(unit) == size_of("ms")):
            raise InputError(f"The time step dt of {self.name} is declared in {unit!r}. Declare it in ms.")
        if self.choice is not None:
            refuse_unknown(f"For choice, {self.name}", "parameter", [self.choice], declared)
        for texts in (self.equations, self.rated_equations):
            if not isinstance(texts, str):
                if self.choice is None:
                    raise InputError(f"The equations of {self.name} are a dict, so name their parameter as choice.")
                refuse_unknown(self.name, f"equations for {self.choice} =", [declared[self.choice].value], texts)

    def _warn(self, remark: object) -> None:
        warn_of_values(self.name, {"": str(remark)})

    @cached_property
    def _scope(self) -> ParameterScope:
        return ParameterScope(self.parameters, self.plain_units)

    def _untouched_type(self) -> CellType:
        """Return the model's cells with their equations and units alone, which is all that checking them needs."""
        texts: dict[str, Any] = {"equations": self.equations, "rated_equations": self.rated_equations}
        return CellType(
            name=self.name, scope=self._scope, choice=self.choice, units=self.units, edits=self.edits, **texts
        )

    @cached_property
    def _cells(self) -> CellType:
        """The type of the cells that have the model's own equations."""
        threshold, reset = self.statements()
        return dataclasses.replace(self._untouched_type(), initial=self.initial, threshold=threshold, reset=reset)

    # What the model offers

    def all_equations(self) -> list[str]:
        """Return the equations under each value of ``choice``, with a variant's edits."""
        return self._untouched_type().all_equations()

    def equations_of(self, params: Any) -> str:
        return self._cells.equations_of(params)

    def statements(self) -> tuple[str | None, str | None]:
        """Return the threshold and the reset, if the model has spikes."""
        return None, None

    def unit_in_code(self, name: str) -> str:
        """Return the unit that a parameter has in the equations."""
        return self._scope.unit_in_code(name)

    def variables(self, params: Any) -> Mapping[str, Variable]:
        return self._cells.variables(params)

    def waveable(self) -> Collection[str]:
        return self._floats_among(self._cells.words(at_start=False)) | set(as_names(self.timed))

    def _floats_among(self, names: Collection[str]) -> set[str]:
        declared = self.parameters.model_fields
        return {name for name in names if name in declared and name != "dt" and declared[name].annotation is float}

    def _check_step(self, job: Job[P]) -> None:
        dt = getattr(job.params, "dt", 1.0)
        if not dt > 0:
            raise InputError(f"dt is the time step of {self.name}, and cannot be {dt:g} ms. Raise it.")
        if job.duration_ms / dt > _MOST_STEPS:
            raise InputError(
                f"A duration_ms of {job.duration_ms:g} in steps of dt = {dt:g} ms would take {self.name} days. "
                "Shorten the run, or raise dt."
            )

    def check(self, job: Job[P]) -> dict[str, str]:
        self._check_step(job)
        if not isinstance(self.equations, str):
            chosen = getattr(job.params, str(self.choice))
            refuse_unknown(self.name, f"equations for {self.choice} =", [chosen], self.equations)
        return super().check(job)

    def _off_the_steps(self, job: Job[P], interval_ms: float) -> dict[str, str]:
        """Return a remark if samples at some interval would fall between the time steps."""
        dt = getattr(job.params, "dt", 1.0)
        if abs(interval_ms / dt - max(round(interval_ms / dt), 1)) < 1e-6:
            return {}
        return {
            "dt": f"dt = {dt:g} ms does not divide {interval_ms:g} ms, the interval of the samples, so each is taken "
            "up to one step later than its time says. Choose a dt that divides it."
        }

    # Variants

    def _changed_model(
        self,
        name: str,
        parameters: type[ParameterSet],
        changes: Mapping[str, Any],
        circuit: Circuit,
        read_by_circuit: Collection[str],
    ) -> ChangedModel:
        # A definition can take a parameter's place only if the equations alone use that parameter.
        fixed = self.parameters.model_fields.keys() - self._cells.words(at_start=False) | set(as_names(self.timed))
        edits = read_edits(name, changes, self.all_equations(), parameters, fixed, self.statements()[0] is not None)
        edits = self._with_circuit(name, edits, circuit)
        all_edits = self.edits.then(dataclasses.replace(edits, earlier_units=self._units_of_parts_kept(circuit)))
        scope = dataclasses.replace(self._scope, parameters=parameters)
        units = self._units_kept(scope)
        cells = dataclasses.replace(self._cells, name=name, scope=scope, units=units, edits=all_edits)
        starts = cells.checked_starts(changes.get("initial", {}))
        edits = dataclasses.replace(edits, initial=starts)
        all_edits = dataclasses.replace(all_edits, initial={**all_edits.initial, **starts})
        variant = dataclasses.replace(self, name=name, parameters=cast(Any, parameters), units=units, edits=all_edits)

        used = {*self.parameters.model_fields, *read_by_circuit, *variant._parameters_in_use()}
        if unused := [key for key in parameters.model_fields if key not in used]:
            raise InputError(
                f"{name} declares the parameter {unused[0]}, but none of its equations uses it, nor does its circuit."
            )
        return ChangedModel(variant, edits.to_dict(), frozenset(names_in(edits.code)))

    def _units_kept(self, scope: ParameterScope) -> dict[str, str]:
        """Return ``units`` for a variant, whose new parameters must not change the unit of an inherited variable."""
        cells = self._cells
        now = {name: cells.unit_of(definition) for name, definition in cells.definitions.items()}
        moved = {name: unit for name, unit in now.items() if unit != scope.usual_unit(cells.definitions[name].unit)}
        return {**moved, **self.units}

    def _units_of_parts_kept(self, changes: Circuit) -> dict[tuple[str, str], tuple[str, ...]]:
        """Return the `Edits.earlier_units` of a variant."""
        return {
            (kind, name): self.edits.earlier_units.get((kind, name), self._scope.units)
            for kind, parts in self.circuit()._asdict().items()
            for name in parts
            if name not in getattr(changes, kind)
        }

    def _with_circuit(self, variant: str, edits: Edits, changes: Circuit) -> Edits:
        """Return a variant's edits with its changes to the circuit."""
        if any(changes):
            raise InputError(f"The circuit of {self.name} is fixed. Only masses and spiking networks take another.")
        return edits

    def _parameters_in_use(self) -> set[str]:
        declared = self.parameters.model_fields.keys()
        by_circuit = (name for part in self.circuit().parts() for name in mentioned(part, declared))
        replaced = parse(self.edits.equations).keys()  # a definition has taken the parameter's place
        return (declared & self._cells.words() | set(by_circuit) - replaced | set(as_names(self.timed))) - {"dt"}

    def edited_states(self, definitions: Mapping[str, Definition]) -> tuple[str, ...]:
        """Return the state variables whose right-hand sides a variant changed."""
        edited = parse(self.edits.equations)
        return states_unlike(definitions, {name: kept for name, kept in definitions.items() if name not in edited})

    # Running

    def setup(self, job: Job[P]) -> Setup:
        """Return the blueprint and the values of one trial."""
        raise NotImplementedError

    def read(self, job: Job[P], records: Records) -> Outcome:
        """Return the trial, or an error for a run that diverged."""
        raise NotImplementedError

    def simulate_batch(self, jobs: Sequence[Job[P]]) -> Iterator[Outcome]:
        for job in jobs:
            records = run_setup(self.started(self.setup(job), job))
            outcome = self.read(job, records)
            if isinstance(outcome, Trial):
                outcome = Trial(outcome.signals, outcome.spikes, {"backend": records.backend, **outcome.notes})
            yield outcome

    def build(self, params: P | None = None, **options: Any) -> Any:
        """Return the live ``brian2.Network`` of one trial, to run or extend.

        The arguments are those of `simulate`. Inputs and waveforms are laid out for ``duration_ms``. The step
        stays at ``params.dt``, and nothing checks that it is fine enough.
        """
        job = self.job(params, **options)
        return live.build_network(self.started(self.setup(job), job))

    def blueprint(self, job: Job[P], *, uses: Sequence[str] = (), traces: Sequence[str], **parts: Any) -> Blueprint:
        """Return the blueprint of the model's equations. ``uses`` is further code whose parameters they need."""
        return self._cells.blueprint(job, uses=uses, traces=traces, **parts)

    def parameter_values(self, plan: Blueprint, jobs: Sequence[Job[P]]) -> tuple[dict[str, Any], dict[str, Table]]:
        """Return the values of a blueprint's parameters, and the tables of those that are waveforms."""
        return parameter_values(self._scope, plan, jobs, self.wave_step_ms(jobs[0].params))

    def started(self, setup: Setup, job: Job[P]) -> Setup:
        """Return a setup with the seed of Brian2's own draws, and with any starting numbers that it still lacks."""
        plan = setup.blueprint
        numbers = {} if plan.tag else self._cells.starting_numbers(plan)
        numbers = {key: number for key, number in numbers.items() if key not in setup.given}
        seed = 0 if plan.per_member else int(job.rng("Brian2").integers(2**32))
        return dataclasses.replace(setup, values={**setup.values, **numbers}, given=(*setup.given, *numbers), seed=seed)

    def recorded(self, job: Job[P], records: Records, name: str) -> tuple[np.ndarray, str]:
        """Return a variable's (cell, time) record in the unit that `variables` gives, and that unit."""
        unit = self.variables(job.params)[name].unit
        with np.errstate(over="ignore"):  # a member that diverged is run again
            return records.arrays[f"trace.{name}"] / size_of(unit), unit

    def is_finite(self, records: Records, group: str) -> bool:
        """Say whether every variable of the group ended as a number."""
        return records.is_finite(group)
