"""What a blueprint's equations and statements mean, as Brian2 itself reads them.

All that the engine concludes from a model's code comes from here: what depends on what, what may be computed once,
and the slopes against which the step is checked. Only a build imports this module, and with it Brian2.
"""

import re
from collections.abc import Collection, Iterable
from functools import cached_property

import sympy
from brian2.equations.codestrings import Expression
from brian2.equations.equations import (
    DIFFERENTIAL_EQUATION,
    FLOAT,
    PARAMETER,
    SUBEXPRESSION,
    Equations,
    SingleEquation,
)
from brian2.parsing.statements import parse_statement
from brian2.parsing.sympytools import str_to_sympy
from brian2.utils.stringtools import get_identifiers, word_substitute

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.compiling.jacobian import RightHandSide
from brian_models.engine.notation.outline import parse, statements_in
from brian_models.engine.notation.units import dimension_of
from thalamus_base import InputError

_KINDS = {DIFFERENTIAL_EQUATION: "state", SUBEXPRESSION: "formula", PARAMETER: "variable"}
_RANDOM_FUNCTIONS = {"rand", "randn", "poisson"}
_CLOCKED = {"t", "t_in_timesteps", "lastspike", "not_refractory"}


def _is_noise(name: str) -> bool:
    return name.partition("_")[0] == "xi"


def is_random(names: Iterable[str]) -> bool:
    return any(name in _RANDOM_FUNCTIONS or _is_noise(name) for name in names)


class ParsedEquations:
    """A blueprint's own equations, with what its other code does to their variables.

    The members of a batch are separate models of one member each. So in their code ``i`` is 0, ``N`` is 1, and
    nothing is shared.
    """

    def __init__(self, plan: Blueprint, whole: Blueprint | None = None) -> None:
        self.plan, self._whole = plan, whole or plan
        read = Equations(plan.equations)
        _hold_against_outline(plan, read)
        self.definitions: dict[str, SingleEquation] = {name: self._of_one_member(read[name]) for name in read}
        self.initial = {name: self._for_one_member(value) for name, value in plan.initial.items()}
        for name, flags in self._flags.items():
            if "linked" in flags:
                raise InputError(f"{name} of {plan.model} is (linked), but there is no other group to link it to.")
        used = self.needed_by([*self.initial.values(), *map(self.code_of, read)])
        if plan.per_member and is_random(used):
            lines = [definition.text for definition in parse(plan.equations).values() if is_random(definition.uses)]
            lines += [
                f"{name} starts at {code}" for name, code in self.initial.items() if is_random(get_identifiers(code))
            ]
            raise InputError(
                f"{plan.model} has a fault in this line:\n    {lines[0]}\nThe trials of a mass run side by side, so "
                "random numbers that Brian2 draws would not follow the seed. Declare a parameter, and give it "
                "waves.Noise."
            )

    def _for_one_member(self, code: str) -> str:
        return word_substitute(code, {"i": "0", "N": "1"}) if self.plan.per_member else code

    def _of_one_member(self, definition: SingleEquation) -> SingleEquation:
        if not self.plan.per_member:
            return definition
        expression = Expression(self._for_one_member(definition.expr.code)) if definition.expr else None
        flags = [flag for flag in definition.flags if flag != "shared"]
        return SingleEquation(
            definition.type, definition.varname, definition.dim, definition.var_type, expression, flags
        )

    @cached_property
    def _flags(self) -> dict[str, list[str]]:
        return {name: definition.flags for name, definition in self.definitions.items()}

    def flagged(self, flag: str) -> set[str]:
        return {name for name, flags in self._flags.items() if flag in flags}

    def of_kind(self, kind: str) -> list[str]:
        """Return the names of the "state" variables, the "formula"s or the bare "variable"s."""
        return [name for name, definition in self.definitions.items() if _KINDS[definition.type] == kind]

    def code_of(self, name: str) -> str:
        expression = self.definitions[name].expr
        return expression.code if expression else ""

    def needed_by(self, code: Iterable[str]) -> set[str]:
        """Return the names that some expressions use, directly or through formulas."""
        needed, waiting = set(), [name for expression in code for name in get_identifiers(expression)]
        while waiting:
            name = waiting.pop()
            if name not in needed:
                needed.add(name)
                if name in self.definitions and self.definitions[name].type == SUBEXPRESSION:
                    waiting += get_identifiers(self.code_of(name))
        return needed

    @cached_property
    def written(self) -> set[str]:
        """The variables to which statements or synapses assign during a run. Brian2 lets a (constant) be one."""
        plan = self.plan
        own = [plan.reset, *(code for _, code in plan.events.values()), *(regular.code for regular in plan.regular)]
        names = {parse_statement(line)[0] for code in own for line in statements_in(code)}
        for connection in self._whole.connections:
            source, target = (end.group == plan.group for end in self._whole.ends_of(connection))
            synaptic = Equations(connection.model)
            lines = statements_in(connection.on_pre) + statements_in(connection.on_post)
            assigned = {parse_statement(line)[0] for line in lines} - set(synaptic)
            for name in assigned | {name for name, definition in synaptic.items() if "summed" in definition.flags}:
                if source if name.endswith("_pre") else target:
                    names.add(re.sub(r"_(pre|post)$", "", name))
        return names & self.definitions.keys()

    def formulas_of(self, steady: Collection[str], at_least_one_of: Collection[str]) -> list[str]:
        """Return the formulas that can be stored: those that use ``at_least_one_of`` some names, and otherwise only
        names that are ``steady`` or never change.
        """
        plan = self.plan
        changing = {*self.of_kind("state"), *self.of_kind("variable"), *self.flagged("constant over dt")}
        changing |= {*_CLOCKED, *plan.tables, *plan.waves, *Equations(plan.helpers)}
        chosen = []
        for name in self.of_kind("formula"):
            needed, definition = self.needed_by([name]), self.definitions[name]
            # Stored as an integer, a formula would be cut off. Brian2 does not do that within other equations.
            is_plain = definition.var_type == FLOAT and not definition.flags and not is_random(needed)
            if is_plain and needed.isdisjoint(changing.difference(steady)) and not needed.isdisjoint(at_least_one_of):
                chosen.append(name)
        return chosen

    @cached_property
    def right_hand_side(self) -> RightHandSide:
        return RightHandSide(
            slopes={name: self._symbolic(name) for name in sorted(self.of_kind("state"))},
            formulas={name: self._symbolic(name) for name in self.of_kind("formula")},
        )

    def _symbolic(self, name: str) -> sympy.Basic:
        """Return a definition's expression without its white noise, so that a slope is the drift alone."""
        expression = sympy.sympify(str_to_sympy(self.code_of(name)))
        noises = [symbol for symbol in expression.free_symbols if _is_noise(symbol.name)]
        return expression.xreplace(dict.fromkeys(noises, sympy.S.Zero))

    def unset(self) -> list[str]:
        """Return the bare variables that no code gives a value."""
        given = {*self.written, *self.initial, *self.plan.drives}
        return [name for name in self.of_kind("variable") if name not in given]

    def remarks(self) -> list[str]:
        """Return a warning for each flag that has no effect."""
        return [
            f"the flag (unless refractory) of {name} has no effect, since Brian2 knows of no refractory time here."
            for name in sorted(self.flagged("unless refractory"))
            if not self.plan.refractory
        ]


def _hold_against_outline(plan: Blueprint, read: Equations) -> None:
    """Refuse equations in which the outline, which serves where Brian2 is not loaded, has seen something else."""
    outline = parse(plan.equations)
    theirs = {
        name: (
            _KINDS[definition.type],
            set(definition.flags),
            tuple(definition.dim._dims),
            get_identifiers(definition.expr.code if definition.expr else ""),
        )
        for name, definition in read.items()
    }
    ours = {
        name: (
            definition.kind,
            set(definition.flags),
            dimension_of(definition.unit),
            get_identifiers(" ".join(definition.uses)),
        )
        for name, definition in outline.items()
    }
    for name in sorted(theirs.keys() | ours.keys()):
        if theirs.get(name) != ours.get(name):
            raise InputError(
                f"The definition of {name} in {plan.model} is written in a way that only Brian2 understands. Write it "
                "on a line of its own, as 'dx/dt = ... : unit (flags)', 'x = ... : unit' or 'x : unit'."
            )
