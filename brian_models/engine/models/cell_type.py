"""A type of cell: its equations, spiking and starting values. A mass is one such cell, with no spikes."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Blueprint, Table
from brian_models.engine.models.edits import Edits
from brian_models.engine.notation.names import ParameterScope, resolved
from brian_models.engine.notation.outline import Definition, check_equations, merged, needed_by, parse
from brian_models.engine.notation.starting_values import (
    StartingValue,
    expressions_among,
    numbers_among,
    starting_values,
)
from brian_models.engine.notation.units import brian_unit, size_of
from thalamus_base import Job
from thalamus_base.names import names_in, with_names
from thalamus_base.recording import Variable
from thalamus_base.waves import step_edges

#: The constants that stand for ``i`` and ``N`` in cells that keep their numbers, and their declarations.
_NUMBERING = {"i": "cell_index", "N": "cell_count"}
_NUMBERING_DECLARED = "cell_index : integer (constant)\ncell_count : integer (constant, shared)"


@dataclass(frozen=True, kw_only=True)
class CellType:
    """All the code of one Brian2 group, under the user's names. `BrianModel` describes most of the fields.

    Attributes
    ----------
    name
        What messages call it.
    edits
        Changes to ``equations`` and ``initial``. They are kept apart, so that a fault in them can be quoted, and so
        that a new starting number compiles nothing.
    origin
        In a network: the population with the model's own equations that these cells are like, if there is one.
    keeps_numbers
        Whether ``i`` and ``N`` are constants that the setup gives, and not those of the Brian2 group.
    """

    name: str
    scope: ParameterScope
    equations: str | Mapping[str, str]
    choice: str | None = None
    rated_equations: str | Mapping[str, str] = ""
    initial: Mapping[str, StartingValue] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    edits: Edits = field(default_factory=Edits)
    threshold: str | None = None
    reset: str | None = None
    refractory: str | None = None
    method: str = "euler"
    origin: str | None = None
    keeps_numbers: bool = False

    def all_equations(self) -> list[str]:
        """Return the equations under each value of ``choice``, with the edits."""
        texts = [self.equations] if isinstance(self.equations, str) else self.equations.values()
        return [merged(text, self.edits.equations) for text in texts]

    def equations_of(self, params: Any) -> str:
        return merged(self._chosen(self.equations, params), self.edits.equations).strip() + "\n"

    def _chosen(self, texts: str | Mapping[str, str], params: Any) -> str:
        return texts if isinstance(texts, str) else texts[getattr(params, str(self.choice))]

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        """The definitions under all values of ``choice``."""
        return {name: definition for text in self.all_equations() for name, definition in parse(text).items()}

    def unit_of(self, variable: Definition) -> str:
        """Return the unit in which a variable is recorded, started and driven."""
        return self.units.get(variable.name) or self.scope.usual_unit(variable.unit)

    def variables(self, params: Any) -> dict[str, Variable]:
        """Return what can be recorded."""
        return {
            name: Variable(self.unit_of(definition), definition.comment or definition.expression)
            for name, definition in parse(self.equations_of(params)).items()
            if "constant" not in definition.flags
        }

    def checked_starts(self, initial: Any, population: str | None = None) -> dict[str, StartingValue]:
        """Check the equations, and return starting values that a user gave for their variables."""
        for equations in self.all_equations():
            check_equations(self.name, equations)
        given = self.definitions.keys() & initial if isinstance(initial, Mapping) else ()
        units = {name: self.unit_of(self.definitions[name]) for name in given}
        return starting_values(self.name, initial, self.definitions, units, population)

    def starts(self, definitions: Mapping[str, Definition]) -> dict[str, StartingValue]:
        """Return the starting values of the variables among some definitions, with the edits."""
        given = {**self.initial, **self.edits.initial}
        return {name: given[name] for name in given if name in definitions and definitions[name].kind != "formula"}

    def words(self, *, at_start: bool = True) -> set[str]:
        """Return the names that the code uses and does not define; ``at_start`` adds those in starting values."""
        starts = self.starts(self.definitions).values() if at_start else ()
        code = [*self.all_equations(), self.threshold, self.reset, self.refractory, *starts]
        return names_in(*(text for text in code if isinstance(text, str))) - self.definitions.keys()

    def _starting_code(self, definitions: Mapping[str, Definition]) -> dict[str, str]:
        """Return the starting values that are compiled in.

        Where a variant's number overrides its parent's expression, the expression stays in the program, so that the
        parent's build serves. That is not done if one of the variant's own expressions reads the variable.
        """
        starts = self.starts(definitions)
        edited = (code for name, code in expressions_among(starts, definitions).items() if name in self.edits.initial)
        overridden = numbers_among(starts, definitions).keys() - needed_by(definitions, names_in(*edited))
        kept = {name: start for name, start in self.initial.items() if name in overridden}
        return expressions_among(starts | kept, definitions)

    def blueprint(self, job: Job, *, uses: Sequence[str] = (), traces: Sequence[str], **parts: Any) -> Blueprint:
        """Return the blueprint of a group of these cells, with every name resolved.

        ``uses`` is further code, such as that of the synapses onto them, whose parameters the group must hold.
        """
        written = self.equations_of(job.params)
        definitions = parse(written)

        def for_brian(code: str | None) -> str:
            code = resolved(code, self.scope, definitions)
            return with_names(code, lambda word: _NUMBERING.get(word, word)) if self.keeps_numbers else code

        equations = for_brian(written) + (_NUMBERING_DECLARED if self.keeps_numbers else "")
        initial = {name: for_brian(code) for name, code in self._starting_code(definitions).items()}
        spiking: dict[str, Any] = {
            key: for_brian(getattr(self, key)) or None for key in ("threshold", "reset", "refractory")
        }
        parts["rates"] = tuple(map(for_brian, parts.get("rates", ())))
        code = [equations, *initial.values(), *filter(None, spiking.values()), *parts["rates"], *uses]
        used = self.scope.among(names_in(*code) - definitions.keys())
        rated, waves = parse(self._chosen(self.rated_equations, job.params)), job.waves
        return Blueprint(
            model=self.name,
            equations=equations,
            parameters={name: brian_unit(self.scope.unit_in_code(name)) for name in used},
            waves=tuple(name for name in used if self.scope.declared_name(name) in waves),
            initial=initial,
            traces=tuple(dict.fromkeys([*traces, *(name for name in job.recording.names if name in definitions)])),
            own_code=for_brian(self.edits.code),
            **{"derived_rates": states_unlike(definitions, rated), **spiking, **parts},
        )

    def starting_numbers(self, plan: Blueprint) -> dict[str, Any]:
        """Return the starting values that are numbers or arrays, as a setup holds them."""
        definitions = parse(plan.equations)
        numbers = numbers_among(self.starts(definitions), definitions)
        return {f"{plan.group}.{name}": number for name, number in numbers.items()}

    def changed(self, edits: Edits, initial: Any, population: str, **fields: Any) -> "CellType":
        """Return the type of a population that is like these cells, but for its own code and starting values."""
        changed = dataclasses.replace(self, edits=self.edits.then(edits), **fields)
        starts = Edits(initial=changed.checked_starts(initial, population))
        return dataclasses.replace(changed, edits=changed.edits.then(starts))


def parameter_values(
    scope: ParameterScope, plan: Blueprint, jobs: Sequence[Job], step_ms: float
) -> tuple[dict[str, Any], dict[str, Table]]:
    """Return the values of a blueprint's parameters for each job, and the tables of those that are waveforms."""
    values: dict[str, Any] = {}
    for name in plan.parameters:
        declared, size = scope.declared_name(name), size_of(scope.unit_in_code(name))
        values[f"{plan.group}.{name}"] = [getattr(job.params, declared) * size for job in jobs]
    tables = {}
    for name in plan.waves:
        waves, edges = [job.waves[scope.declared_name(name)] for job in jobs], step_edges(jobs[0].duration_ms, step_ms)
        distinct = list(dict.fromkeys(waves))
        means = np.array([wave.means(edges) for wave in distinct])
        tables[f"{name}_table"] = Table(means * size_of(scope.unit_in_code(name)), step_ms)
        if plan.per_member:
            values[f"{plan.group}.{name}_column"] = [distinct.index(wave) for wave in waves]
    return values, tables


def states_unlike(definitions: Mapping[str, Definition], others: Mapping[str, Definition]) -> tuple[str, ...]:
    """Return the state variables whose right-hand sides are not the same in some other equations."""

    def differs(name: str) -> bool:
        this, other = definitions[name], others.get(name)
        return other is None or (this.kind, this.expression) != (other.kind, other.expression)

    changed = set(filter(differs, definitions))
    return tuple(
        name
        for name, definition in definitions.items()
        if changed and definition.kind == "state" and changed & {name, *needed_by(definitions, definition.uses)}
    )
