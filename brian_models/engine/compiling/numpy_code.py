"""A mass's right-hand side and its Jacobian as NumPy code. Only a build imports this module, and with it Brian2."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import sympy
from brian2.core.namespace import DEFAULT_UNITS
from brian2.parsing.rendering import NumpyNodeRenderer

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.compiling.jacobian import RightHandSide, as_code
from brian_models.engine.compiling.parsed_equations import ParsedEquations
from brian_models.engine.notation.outline import in_order
from thalamus_base.names import names_in


def _function(name: str, slopes: RightHandSide, terms: Mapping[str, str], results: list[Any]) -> Iterator[str]:
    """Yield the lines of a function that takes a dict of SI values, and returns some expressions' values."""
    formulas = {**slopes.formulas, **{term: sympy.Symbol(variable, real=True) for term, variable in terms.items()}}
    whole = RightHandSide({}, formulas)
    used = frozenset().union(*map(whole.uses, results))
    shared, results = sympy.cse(results, sympy.numbered_symbols("common__", real=True))
    order = in_order({key: whole.uses(formulas[key]) for key in sorted(used & formulas.keys())})
    render = NumpyNodeRenderer().render_expr
    lines = [(key, render(as_code(formulas[key]))) for key in order]
    lines += [(symbol.name, render(as_code(expression))) for symbol, expression in shared]
    returned = [render(as_code(expression)) for expression in results]

    yield f"def {name}(_given):"
    yield from (f"    {key} = _given[{key!r}]" for key in sorted(used - formulas.keys()))
    yield from (f"    {key} = {code}" for key, code in lines)
    yield f"    return [{', '.join(returned)}]"


def generate(equations: str, outputs: list[str], terms: dict[str, str], parameters: list[str]) -> dict[str, Any]:
    """Return the code, and what its results are. ``terms`` has the variable of each delayed term."""
    plan = Blueprint(model="", group="", size=1, method="rk4", equations=equations, parameters={}, per_member=True)
    slopes = ParsedEquations(plan).right_hand_side
    states = list(slopes.slopes)
    named = [sympy.Symbol(name, real=True) for name in (*outputs, *terms.values())]
    rows, columns = [*slopes.slopes.values(), *named], [*states, *terms]
    entries = {
        (row, column): derivative
        for row, expression in enumerate(rows)
        for column, name in enumerate(columns)
        if (derivative := slopes.derivative(expression, name)) != 0
    }
    formulas = [sympy.Symbol(name, real=True) for name in slopes.formulas]
    lines = [
        *_function("linearised", slopes, terms, [*rows, *entries.values()]),
        *_function("formulas", slopes, terms, formulas),
    ]
    return {
        "code": "\n".join(lines),
        "constants": {
            name: float(DEFAULT_UNITS[name]) for name in names_in(*lines) & DEFAULT_UNITS.keys() - {*parameters}
        },
        "states": states,
        "formulas": list(slopes.formulas),
        "entries": list(entries),
    }


def main() -> None:
    Path("answer.json").write_text(json.dumps(generate(**json.loads(Path("request.json").read_text()))))
