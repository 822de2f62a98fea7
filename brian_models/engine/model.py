"""What all Brian2 models share: equations that a variant can change, and the way from a job to a program's run."""

import dataclasses
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from brian_models.engine import live, standalone
from brian_models.engine.blueprint import Blueprint, Records, Setup, Table
from brian_models.engine.edits import Edits, read_edits
from brian_models.engine.equations import Definition, merged, names_in, needed_by, parse
from brian_models.engine.units import brian_unit, recorded_unit, size_of
from thalamus_base import Applies, Job, ParameterSet, Trial
from thalamus_base.cache import INSTALL_COMPILER, find_compiler
from thalamus_base.native import NativeModel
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
class BrianModel(NativeModel):
    """A model that is one Brian2 group. A subclass says how a job becomes a setup, and its records a trial.

    Attributes
    ----------
    equations
        In Brian2's notation. They use the parameters by name, and a comment says what a definition means. If a
        choice among the parameters changes them, they are a dict by that ``choice``'s values.
    initial
        The starting value of a variable, as an expression. Others start from 0, or from a value of the setup.
    timed
        The parameters outside the equations that take a waveform, separated by spaces. Those inside all do.
    plain_units
        Declared units whose numbers the equations use as they are, with no dimension.
    edits
        What a variant changed.
    """

    equations: str | Mapping[str, str]
    choice: str | None = None
    initial: Mapping[str, str] = field(default_factory=dict)
    timed: str = ""
    plain_units: tuple[str, ...] = ("%", "deg")
    edits: Edits = field(default_factory=Edits)

    def setup(self, job: Job) -> Setup:
        raise NotImplementedError

    def read(self, job: Job, records: Records) -> Outcome:
        """Return the trial, or an error for a run that diverged."""
        raise NotImplementedError

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        for job in jobs:
            records = run_setup(self.setup(job))
            outcome = self.read(job, records)
            if isinstance(outcome, Trial):
                outcome = Trial(outcome.signals, outcome.spikes, {"backend": records.backend})
            yield outcome

    def build(self, params: ParameterSet | None = None, **options: Any) -> Any:
        """Return the live ``brian2.Network`` of one trial, to run or extend.

        The arguments are those of `simulate`. Inputs and waveforms are laid out for ``duration_ms``. The step
        stays at ``params.dt``, and nothing checks that it is fine enough.
        """
        return live.build_network(self.setup(self.job(params, **options)))

    def all_equations(self) -> list[str]:
        """Return the equations under each value of ``choice``, with a variant's edits."""
        texts = [self.equations] if isinstance(self.equations, str) else self.equations.values()
        return [merged(text, self.edits.equations) for text in texts]

    def equations_of(self, params: Any) -> str:
        text = self.equations if isinstance(self.equations, str) else self.equations[getattr(params, str(self.choice))]
        return merged(text, self.edits.equations).strip() + "\n"

    def unit_in_code(self, name: str) -> str:
        """Return the unit that a parameter has in the equations."""
        unit = declarations(self.parameters)[name].unit
        return "" if unit in self.plain_units else unit

    def statements(self) -> tuple[str | None, str | None]:
        """Return the threshold and the reset, if the model has spikes."""
        return None, None

    def _used(self, equations: Sequence[str], *more: str) -> list[str]:
        """Return the parameters that some equations and the threshold and reset use, and do not define."""
        used = names_in(*equations, *filter(None, self.statements()), *more)
        defined = {name for text in equations for name in parse(text)}
        return [name for name in self.parameters.model_fields if name in used - defined and name != "dt"]

    def waveable(self) -> Collection[str]:
        fields = self.parameters.model_fields
        return {name for name in self._used(self.all_equations()) if fields[name].annotation is float} | set(
            self.timed.split()
        )

    def variables(self, params: Any) -> Mapping[str, Variable]:
        units = [declared.unit for declared in declarations(self.parameters).values()]
        return {
            name: Variable(recorded_unit(definition.unit, units), definition.comment or definition.expression)
            for name, definition in parse(self.equations_of(params)).items()
            if "constant" not in definition.flags
        }

    def varied(
        self, name: str, parameters: type[ParameterSet], changes: Mapping[str, Any]
    ) -> tuple[Self, dict[str, Any]]:
        edits = read_edits(
            name, changes, self.all_equations(), parameters, self._fixed_names(), self.statements()[0] is not None
        )
        variant = dataclasses.replace(self, name=name, parameters=parameters, edits=self.edits.then(edits))
        used_before = self._used(self.all_equations(), *self.initial.values(), *self.edits.initial.values())
        used = variant._used(
            variant.all_equations(), *variant._initial(parse("".join(variant.all_equations()[:1]))).values()
        )
        edits.check_use(name, [new for new in parameters.model_fields if new not in self.parameters.model_fields], used)
        dropped = " ".join(old for old in used_before if old not in used and old not in self.timed.split())
        rules = [*self.rules, Applies(dropped, f"the equations use it, which those of {name} do not", _never)]
        # A condition on the parent's use of a parameter says nothing of the variant's.
        mentioned = names_in(edits.code) - set(dropped.split())
        rules = [
            dataclasses.replace(rule, names=" ".join(n for n in rule.names.split() if n not in mentioned))
            if isinstance(rule, Applies)
            else rule
            for rule in rules
        ]
        return dataclasses.replace(variant, rules=rules), edits.to_dict()

    def _fixed_names(self) -> set[str]:
        """Return the parameters that act outside the equations, so that a definition could not replace them."""
        return set(self.parameters.model_fields) - set(self._used(self.all_equations())) | set(self.timed.split())

    def _initial(self, definitions: Mapping[str, Definition]) -> dict[str, str]:
        """Return the starting values of the variables that these equations have."""
        given = {**self.initial, **self.edits.initial}
        return {
            name: value for name, value in given.items() if name in definitions and definitions[name].kind != "formula"
        }

    def blueprint(self, job: Job, *, uses: Sequence[str] = (), traces: Sequence[str], **parts: Any) -> Blueprint:
        """Return the blueprint of the model's equations. ``uses`` is further code whose parameters they need."""
        equations = self.equations_of(job.params)
        definitions = parse(equations)
        initial = self._initial(definitions)
        used = self._used([equations], *initial.values(), *parts.get("rates", ()), *uses)
        threshold, reset = self.statements()
        return Blueprint(
            model=self.name,
            equations=equations,
            parameters={name: brian_unit(self.unit_in_code(name)) for name in used},
            waves=tuple(name for name in used if name in job.waves),
            initial=initial,
            threshold=threshold,
            reset=reset,
            traces=tuple(dict.fromkeys([*traces, *(name for name in job.recording.names if name in definitions)])),
            own_code=self.edits.code,
            **{"derived_rates": self.edited_states(definitions), **parts},
        )

    def edited_states(self, definitions: Mapping[str, Definition]) -> tuple[str, ...]:
        """Return the state variables whose slopes a variant changed, and whose speed the model cannot know."""
        edited = parse(self.edits.equations).keys()
        return tuple(
            name
            for name, definition in definitions.items()
            if definition.kind == "state"
            and (name in edited or not edited.isdisjoint(needed_by(definitions, definition.uses)))
        )

    def parameter_values(self, plan: Blueprint, jobs: Sequence[Job]) -> tuple[dict[str, Any], dict[str, Table]]:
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
            values[f"{plan.group}.{name}_column"] = [distinct.index(wave) for wave in waves]
        return values, tables

    def recorded(self, job: Job, records: Records, name: str) -> tuple[np.ndarray, str]:
        """Return a variable's (cell, time) record in the unit that `variables` gives, and that unit."""
        unit = self.variables(job.params)[name].unit
        return records.arrays[f"trace.{name}"] / size_of(unit), unit

    def is_finite(self, records: Records, group: str) -> bool:
        """Say whether every variable of the group ended as a number."""
        return all(np.isfinite(values).all() for name, values in records.arrays.items() if name.startswith(f"{group}."))


def _never(job: Job) -> bool:
    return False
