"""``delayed(x, d)`` in a mass: the variable ``x`` as it was a time ``d`` ago, and its starting value before that.

Before each step, the function ``past`` notes ``x`` and looks its history up for the step's start, middle and end.
Those are the three times at which RK4 asks, so within the step the term is a plain formula for Brian2 to integrate.
"""

import ast
import dataclasses
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from brian_models.engine.blueprint import Blueprint, Regular
from brian_models.engine.notation.outline import Definition, fault, in_order, merged, needed_by, parse
from thalamus_base.names import names_in

SHORTEST_MS = 1.0
_MOMENTS = {"start": 0, "middle": 0.5, "end": 1}


class Delayed(NamedTuple):
    variable: str
    delay: str

    @property
    def name(self) -> str:
        return f"{self.variable}_delayed_by_{self.delay}"


class _NamingCalls(ast.NodeTransformer):
    """Replaces each call of ``delayed`` on two names in an expression by its term's name, and lists the terms."""

    def __init__(self, expression: str) -> None:
        self.terms: list[Delayed] = []
        self.result = ast.unparse(self.visit(ast.parse(expression, mode="eval")))

    def visit_Call(self, call: ast.Call) -> ast.AST:
        match call:
            case ast.Call(ast.Name("delayed"), [ast.Name(variable), ast.Name(delay)], []):
                self.terms.append(Delayed(variable, delay))
                return ast.Name(self.terms[-1].name)
        return self.generic_visit(call)


@lru_cache(maxsize=256)
def _calls_in(equations: str) -> dict[Definition, _NamingCalls]:
    definitions = parse(equations)
    calling = (definition for definition in definitions.values() if "delayed" in definition.uses - definitions.keys())
    return {definition: _NamingCalls(definition.expression) for definition in calling}


def delayed_terms(equations: str) -> tuple[Delayed, ...]:
    return tuple(dict.fromkeys(term for calls in _calls_in(equations).values() for term in calls.terms))


def check_delays(model: str, equations: str, times: Collection[str]) -> None:
    """Refuse a call that is not of a variable and one of the parameters that are ``times``."""
    definitions = parse(equations)
    for definition, calls in _calls_in(equations).items():
        line = definition.text
        if "delayed" in names_in(calls.result):
            raise fault(model, line, "In delayed(x, d), x is a variable's name and d a parameter's.")
        for variable, delay in calls.terms:
            if variable not in definitions:
                raise fault(model, line, f"{variable} is no variable of the equations, and so has no past.")
            if delay not in times or delay in definitions:
                raise fault(model, line, f"The delay {delay} must be a parameter in a unit of time, such as ms.")


def by_name(equations: str) -> str:
    """Return equations in which each call is replaced by its term's name, which they do not define."""
    lines = (definition.with_expression(calls.result) for definition, calls in _calls_in(equations).items())
    return merged(equations, "\n".join(lines))


def with_delays(plan: Blueprint) -> Blueprint:
    """Return a blueprint in which Brian2 can read the delayed terms."""
    terms = {term.name: term for term in delayed_terms(plan.equations)}
    if not terms:
        return plan
    equations = by_name(plan.equations)
    definitions = parse(equations)
    reads = {name: needed_by(definitions, [term.variable]) for name, term in terms.items()}
    moving = {"t", *terms, *(name for name, found in definitions.items() if found.kind == "state")}
    added = ["step_began : second", "step_share = (t - step_began) / dt : 1"]
    statements, initial = ["step_began = t"], dict(plan.initial)
    for number, name in enumerate(in_order(reads)):
        variable, delay = terms[name]
        unit = {"integer": "1", "boolean": "1"}.get(definitions[variable].unit, definitions[variable].unit)
        start, middle, end = (f"{name}_{moment}" for moment in _MOMENTS)
        parabola = f"4*{middle} - 3*{start} - {end} + 2 * step_share * ({start} - 2*{middle} + {end})"
        added.append(f"{name} = {start} + step_share * ({parabola}) : {unit}")
        for moment, share in _MOMENTS.items():
            # An input is held for each step, and stays so.
            ago = f"{delay}/dt - {share}" if reads[name] & moving else f"floor({delay}/dt + 0.5)"
            added.append(f"{name}_{moment} : {unit}")
            statements.append(
                f"{name}_{moment} = past({number}, i, {variable}/({unit}), {ago}, t_in_timesteps) * ({unit})"
            )
            initial[f"{name}_{moment}"] = variable
    equations = merged(equations, "\n".join(added))
    order = in_order({name: needed_by(parse(equations), names_in(code)) for name, code in initial.items()})
    return dataclasses.replace(
        plan,
        equations=equations,
        initial={name: initial[name] for name in order},
        regular=(*plan.regular, Regular("history", "\n".join(statements), "step", -1)),
    )
