"""What all Brian2 models share: equations that a variant can change, and the way from a job to a program's run."""

import dataclasses
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from brian_models.engine.blueprint import Blueprint, Records, Setup, Table
from brian_models.engine.models.edits import (
    Edits,
    as_number,
    check_equations,
    numbers_among,
    read_edits,
    starting_values,
)
from brian_models.engine.notation.outline import Definition, bare, in_order, merged, names_in, needed_by, parse
from brian_models.engine.notation.units import brian_unit, is_of_dimension, recorded_unit, size_of
from brian_models.engine.running import live, standalone
from thalamus_base import InputError, Job, ParameterSet, Pathway, Population, Trial
from thalamus_base.cache import INSTALL_COMPILER, find_compiler
from thalamus_base.circuit import Circuit, mentioned
from thalamus_base.effects import warn_of_values
from thalamus_base.errors import unknown
from thalamus_base.names import Names, as_names, keep_as_text
from thalamus_base.native import ChangedModel, NativeModel, P
from thalamus_base.parameters import declarations
from thalamus_base.recording import Variable
from thalamus_base.trial import Outcome
from thalamus_base.waves import step_edges


def run_setup(setup: Setup) -> Records:
    """Run on the compiled program or, with no compiler, on Brian2's NumPy target."""
    if compiler := find_compiler():
        return Records(standalone.run(setup, compiler), "Brian2 C++ standalone")
    warnings.warn(
        f"No C++ compiler was found, so Brian2 runs on its much slower NumPy target. {INSTALL_COMPILER}",
        RuntimeWarning,
        stacklevel=1,
    )
    return Records(live.run_on_numpy(setup), "Brian2 NumPy target")


@dataclass(frozen=True, kw_only=True)
class BrianModel(NativeModel[P]):
    """A model that is one Brian2 group. A subclass says how a job becomes a setup, and its records a trial.

    Attributes
    ----------
    equations
        In Brian2's notation. They use the parameters by name, and a comment says what a definition means. If a
        choice among the parameters changes them, they are a dict by that ``choice``'s values.
    initial
        The starting value of a variable: an expression, a quantity, or a number in its unit. Others start from 0, or
        from a value of the setup.
    units
        The unit in which a variable is recorded, started and driven, such as "nA". By default that of the first
        parameter of its dimension, or else a usual one: mV, ms, nS, pA, mS/cm², µA/cm².
    rated_equations
        Equations for which the rates that the model states are known to be enough for the check of the step. The
        rates of every slope that differs from theirs are worked out. By default that is every slope.
    timed
        The parameters outside the equations that take a waveform. Those inside all do.
    plain_units
        Declared units whose numbers the equations use as they are, with no dimension.
    pathways
        The circuit's, by name.
    edits
        What a variant changed.
    """

    equations: str | Mapping[str, str]
    choice: str | None = None
    initial: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    rated_equations: str | Mapping[str, str] = ""
    timed: Names = ""
    plain_units: tuple[str, ...] = ("%", "deg")
    pathways: Mapping[str, Pathway] = field(default_factory=dict)
    edits: Edits = field(default_factory=Edits)
    #: The pathways that the model was first made with. ``dataclasses.replace`` may give it equations, parameters or a
    #: function that wires it, of which these are then only a description, as far as they still fit.
    _described: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        keep_as_text(self, "timed")
        fields, definitions = self.parameters.model_fields, self.definitions()
        for equations in self.all_equations():
            check_equations(self.name, equations)
        for name in as_names(self.timed):
            if name not in fields:
                self._remark(unknown("For timed, it", "parameter", name, fields))
        for name, unit in self.units.items():
            if name not in definitions:
                raise unknown(f"For units, {self.name}", "variable", name, definitions)
            if not is_of_dimension(unit, definitions[name].unit):
                raise InputError(f"{name} of {self.name} is in {definitions[name].unit}, and cannot be in {unit!r}.")
        # A variant may have turned one of its parent's variables into a formula.
        states = {name for name, found in definitions.items() if found.kind != "formula"}
        for name in self.initial.keys() - states - parse(self.edits.equations).keys():
            self._remark(unknown("It", "state variable", name, states, "Its starting value is not used."))
        own = {name: value for name, value in self.initial.items() if name in states}
        object.__setattr__(self, "initial", self._starting_values(own))

    def _remark(self, remark: object) -> None:
        warn_of_values(self.name, {"": str(remark)})

    def definitions(self) -> dict[str, Definition]:
        """Return the definitions under all values of ``choice``."""
        return {name: found for equations in self.all_equations() for name, found in parse(equations).items()}

    def _starting_values(self, initial: Any) -> dict[str, str]:
        definitions = self.definitions()
        wanted = [name for name in initial if name in definitions] if isinstance(initial, Mapping) else []
        return starting_values(self.name, initial, definitions, {n: self._unit_of(definitions[n]) for n in wanted})

    def _unit_of(self, definition: Definition) -> str:
        declared = (parameter.unit for parameter in declarations(self.parameters).values())
        return self.units.get(definition.name) or recorded_unit(definition.unit, declared)

    def setup(self, job: Job[P]) -> Setup:
        raise NotImplementedError

    def read(self, job: Job[P], records: Records) -> Outcome:
        """Return the trial, or an error for a run that diverged."""
        raise NotImplementedError

    def simulate_batch(self, jobs: Sequence[Job[P]]) -> Iterator[Outcome]:
        for job in jobs:
            records = run_setup(self.started(self.setup(job), job))
            outcome = self.read(job, records)
            if isinstance(outcome, Trial):
                outcome = Trial(outcome.signals, outcome.spikes, {"backend": records.backend})
            yield outcome

    def build(self, params: P | None = None, **options: Any) -> Any:
        """Return the live ``brian2.Network`` of one trial, to run or extend.

        The arguments are those of `simulate`. Inputs and waveforms are laid out for ``duration_ms``. The step
        stays at ``params.dt``, and nothing checks that it is fine enough.
        """
        job = self.job(params, **options)
        return live.build_network(self.started(self.setup(job), job))

    def all_equations(self) -> list[str]:
        """Return the equations under each value of ``choice``, with a variant's edits."""
        texts = [self.equations] if isinstance(self.equations, str) else self.equations.values()
        return [merged(text, self.edits.equations) for text in texts]

    def _chosen(self, texts: str | Mapping[str, str], params: Any) -> str:
        return texts if isinstance(texts, str) else texts[getattr(params, str(self.choice))]

    def equations_of(self, params: Any) -> str:
        return merged(self._chosen(self.equations, params), self.edits.equations).strip() + "\n"

    def definition(self, params: Any) -> str:
        equations = self.equations_of(params)
        return repr([bare(equations), sorted(self._initial(parse(equations)).items()), self.statements()])

    def unit_in_code(self, name: str) -> str:
        """Return the unit that a parameter has in the equations."""
        unit = declarations(self.parameters)[name].unit
        return "" if unit in self.plain_units else unit

    def statements(self) -> tuple[str | None, str | None]:
        """Return the threshold and the reset, if the model has spikes."""
        return None, None

    def refractory_code(self) -> str | None:
        """Return Brian2's code for the refractory time, if the model has one."""
        return None

    def _with_edits(self, populations: Mapping[str, Population]) -> Circuit:
        """Return the circuit of some populations and the model's pathways, after a variant's changes."""
        fields = self.parameters.model_fields

        def fits(pathway: Pathway) -> bool:
            named = (name for name in (pathway.weight, pathway.delay, pathway.decay) if name)
            return {pathway.source, pathway.target} <= populations.keys() and all(name in fields for name in named)

        pathways = {name: one for name, one in self.pathways.items() if name not in self._described or fits(one)}
        return Circuit(populations, pathways).then(self.edits.circuit).without_removed()

    def _used(self, equations: Sequence[str], *more: str) -> list[str]:
        """Return the parameters that some equations and the threshold and reset use, and do not define."""
        used = names_in(*equations, *filter(None, [*self.statements(), self.refractory_code()]), *more)
        defined = {name for text in equations for name in parse(text)}
        return [name for name in self.parameters.model_fields if name in used - defined and name != "dt"]

    def waveable(self) -> Collection[str]:
        fields = self.parameters.model_fields
        inside = {name for name in self._used(self.all_equations()) if fields[name].annotation is float}
        return inside | set(as_names(self.timed))

    def variables(self, params: Any) -> Mapping[str, Variable]:
        return {
            name: Variable(self._unit_of(definition), definition.comment or definition.expression)
            for name, definition in parse(self.equations_of(params)).items()
            if "constant" not in definition.flags
        }

    def _changed_model(
        self,
        name: str,
        parameters: type[ParameterSet],
        changes: Mapping[str, Any],
        circuit: Circuit,
        read_by_circuit: Collection[str],
    ) -> ChangedModel:
        edits = read_edits(
            name, changes, self.all_equations(), parameters, self._fixed_names(), self.statements()[0] is not None
        )
        # The variant's own parameters must not change the unit of what it inherits.
        units = {key: unit for key, found in self.definitions().items() if (unit := self._unit_of(found))}
        edits = self._with_circuit(name, edits, circuit)
        variant = self.edited(edits, changes.get("initial", {}), name=name, parameters=parameters, units=units)
        starts = {key: variant.edits.initial[key] for key in changes.get("initial", {})}
        edits = dataclasses.replace(edits, initial=starts)
        new = [key for key in parameters.model_fields if key not in self.parameters.model_fields]
        edits.check_use(name, new, {*read_by_circuit, *variant._in_use()})
        return ChangedModel(variant, edits.to_dict(), frozenset(names_in(edits.code)))

    def _parameters_in_use(self) -> set[str]:
        return {*self._in_use(), *as_names(self.timed)}

    def edited(self, edits: Edits, initial: Any, **fields: Any) -> Self:
        """Return the model with further edits, and with starting values as a user gives them."""
        changed = dataclasses.replace(self, edits=self.edits.then(edits), **fields)
        starts = Edits(initial=changed._starting_values(initial))
        return dataclasses.replace(changed, edits=changed.edits.then(starts)) if initial else changed

    def _with_circuit(self, variant: str, edits: Edits, changes: Circuit) -> Edits:
        """Return a variant's edits with its changes to the circuit."""
        if any(changes):
            raise InputError(f"The circuit of {self.name} is fixed. Only masses and spiking networks take another.")
        return edits

    def _in_use(self) -> list[str]:
        """Return the parameters that the equations, the starting values or the circuit use."""
        fields = self.parameters.model_fields
        used = set(self._used(self.all_equations(), *self._initial(self.definitions()).values()))
        for part in (part for own in self.circuit() for part in own.values()):
            used.update(mentioned(part, fields.keys() - self.definitions().keys()))
        return [name for name in fields if name in used]

    def _fixed_names(self) -> set[str]:
        """Return the parameters that act outside the equations, so that a definition could not replace them."""
        return set(self.parameters.model_fields) - set(self._used(self.all_equations())) | set(as_names(self.timed))

    def _initial(self, definitions: Mapping[str, Definition]) -> dict[str, str]:
        """Return the starting values of the variables that these equations have."""
        given = {**self.initial, **self.edits.initial}
        return {
            name: value for name, value in given.items() if name in definitions and definitions[name].kind != "formula"
        }

    def _starting_numbers(self, definitions: Mapping[str, Definition]) -> dict[str, float]:
        return numbers_among(self._initial(definitions), definitions)

    def _starting_code(self, definitions: Mapping[str, Definition]) -> dict[str, str]:
        """Return the other starting values, each after those that it reads."""
        numbers, initial = self._starting_numbers(definitions), self._initial(definitions)
        code = {name: value for name, value in initial.items() if name not in numbers}
        # Where a variant's number overrides an expression, that stays in the program, which is then the parent's.
        read = needed_by(definitions, names_in(*(value for name, value in code.items() if name in self.edits.initial)))
        for name in numbers.keys() & self.initial.keys() - read:
            if as_number(self.initial[name], definitions[name]) is None:
                code[name] = self.initial[name]
        order = in_order({name: needed_by(definitions, names_in(value)) for name, value in code.items()})
        return {name: code[name] for name in order}

    def blueprint(self, job: Job[P], *, uses: Sequence[str] = (), traces: Sequence[str], **parts: Any) -> Blueprint:
        """Return the blueprint of the model's equations. ``uses`` is further code whose parameters they need."""
        equations = self.equations_of(job.params)
        definitions = parse(equations)
        initial = self._starting_code(definitions)
        used = self._used([equations], *initial.values(), *parts.get("rates", ()), *uses)
        (threshold, reset), waves = self.statements(), job.waves
        rated = parse(self._chosen(self.rated_equations, job.params))
        return Blueprint(
            model=self.name,
            equations=equations,
            parameters={name: brian_unit(self.unit_in_code(name)) for name in used},
            waves=tuple(name for name in used if name in waves),
            initial=initial,
            threshold=threshold,
            reset=reset,
            refractory=self.refractory_code(),
            traces=tuple(dict.fromkeys([*traces, *(name for name in job.recording.names if name in definitions)])),
            own_code=self.edits.code,
            **{"derived_rates": _states_unlike(definitions, rated), **parts},
        )

    def edited_states(self, definitions: Mapping[str, Definition]) -> tuple[str, ...]:
        """Return the state variables whose slopes a variant changed."""
        edited = parse(self.edits.equations)
        return _states_unlike(definitions, {name: found for name, found in definitions.items() if name not in edited})

    def starting_numbers(self, plan: Blueprint) -> dict[str, float]:
        """Return a blueprint's starting values that are numbers, as a setup holds them."""
        return {
            f"{plan.group}.{name}": number for name, number in self._starting_numbers(parse(plan.equations)).items()
        }

    def started(self, setup: Setup, job: Job[P]) -> Setup:
        """Return a setup with the starting values that are numbers, and with the seed of Brian2's own draws."""
        plan = setup.blueprint
        numbers = {} if plan.tag else self.starting_numbers(plan)
        seed = 0 if plan.per_member else int(job.rng("Brian2").integers(2**32))
        given = tuple(dict.fromkeys([*setup.given, *numbers]))
        return dataclasses.replace(setup, values={**setup.values, **numbers}, given=given, seed=seed)

    def parameter_values(self, plan: Blueprint, jobs: Sequence[Job[P]]) -> tuple[dict[str, Any], dict[str, Table]]:
        """Return the values of a blueprint's parameters, and the tables of those that are waveforms."""
        values, tables = {}, {}
        sizes = {name: size_of(self.unit_in_code(name)) for name in plan.parameters}
        for name, size in sizes.items():
            values[f"{plan.group}.{name}"] = [getattr(job.params, name) * size for job in jobs]
        step_ms = self.wave_step_ms(jobs[0].params)
        for name in plan.waves:
            waves, edges = [job.waves[name] for job in jobs], step_edges(jobs[0].duration_ms, step_ms)
            distinct = list(dict.fromkeys(waves))
            tables[f"{name}_table"] = Table(np.array([wave.means(edges) for wave in distinct]) * sizes[name], step_ms)
            if plan.per_member:
                values[f"{plan.group}.{name}_column"] = [distinct.index(wave) for wave in waves]
        return values, tables

    def recorded(self, job: Job[P], records: Records, name: str) -> tuple[np.ndarray, str]:
        """Return a variable's (cell, time) record in the unit that `variables` gives, and that unit."""
        unit = self.variables(job.params)[name].unit
        with np.errstate(over="ignore"):  # a member that diverged is run again
            return records.arrays[f"trace.{name}"] / size_of(unit), unit

    def is_finite(self, records: Records, group: str) -> bool:
        """Say whether every variable of the group ended as a number."""
        own = (name for name in records.arrays if name.startswith(f"{group}.") and name != f"{group}.stiffness")
        return all(np.isfinite(records.arrays[name]).all() for name in own)


def _states_unlike(definitions: Mapping[str, Definition], others: Mapping[str, Definition]) -> tuple[str, ...]:
    """Return the state variables whose slopes are not the same in some other equations."""

    def differs(name: str) -> bool:
        own, other = definitions[name], others.get(name)
        return other is None or (own.kind, own.expression) != (other.kind, other.expression)

    changed = set(filter(differs, definitions))
    return tuple(
        name
        for name, found in definitions.items()
        if changed and found.kind == "state" and changed & {name, *needed_by(definitions, found.uses)}
    )
