"""``delayed(x, d)`` in a mass: the variable ``x`` as it was a time ``d`` ago, and its starting value before that.

Before each step, the function ``past`` notes ``x`` and looks its history up for the step's start, middle and end.
Those are the three times at which RK4 asks, so within the step the term is a plain formula for Brian2 to integrate.
"""

import dataclasses
import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from brian_models.engine.blueprint import Blueprint, Regular
from brian_models.engine.models.edits import fault
from brian_models.engine.notation.outline import in_order, merged, names_in, needed_by, parse

SHORTEST_MS = 1.0
_CALL = re.compile(r"\bdelayed\s*\(\s*([A-Za-z]\w*)\s*,\s*([A-Za-z]\w*)\s*\)")
_MOMENTS = {"start": 0, "middle": 0.5, "end": 1}


class Delayed(NamedTuple):
    variable: str
    delay: str

    @property
    def name(self) -> str:
        return f"{self.variable}_delayed_by_{self.delay}"


@lru_cache(maxsize=256)
def delayed_terms(equations: str) -> tuple[Delayed, ...]:
    calls = (call for found in parse(equations).values() for call in _CALL.findall(found.expression))
    return tuple(dict.fromkeys(Delayed(*call) for call in calls))


def check_delays(model: str, equations: str, times: Collection[str]) -> None:
    """Refuse a call that is not of a variable and one of the parameters that are ``times``."""
    definitions = parse(equations)
    for found in (found for found in definitions.values() if "delayed" in found.uses - definitions.keys()):
        calls = _CALL.findall(found.expression)
        if len(calls) < len(re.findall(r"\bdelayed\b", found.expression)):
            raise fault(model, found.text, "In delayed(x, d), x is a variable's name and d a parameter's.")
        for variable, delay in calls:
            if variable not in definitions:
                raise fault(model, found.text, f"{variable} is no variable of the equations, and so has no past.")
            if delay not in times or delay in definitions:
                raise fault(model, found.text, f"The delay {delay} must be a parameter in a unit of time, such as ms.")


def by_name(equations: str) -> str:
    """Return equations in which each call is replaced by its term's name, which they do not define."""
    calling = (found for found in parse(equations).values() if _CALL.search(found.expression))
    texts = (re.sub(r"#.*", "", found.text) for found in calling)
    return merged(equations, "\n".join(_CALL.sub(lambda call: Delayed(*call.groups()).name, text) for text in texts))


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
