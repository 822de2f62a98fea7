"""The expression of a pathway's delays as NumPy code. Only a build imports this module, and with it Brian2."""

import json
from pathlib import Path
from typing import Any

from brian2.core.namespace import DEFAULT_UNITS
from brian2.parsing.rendering import NumpyNodeRenderer
from brian2.parsing.sympytools import str_to_sympy

from brian_models.engine.compiling.brian_errors import check_units_of, reporting_faults
from brian_models.engine.notation.outline import fault
from thalamus_base.names import names_in


def generate(owner: str, expression: str, units: dict[str, str]) -> dict[str, Any]:
    """Return the code of a function that takes the names in ``units``, and the random functions, as keywords."""
    check_units_of(owner, f"delay = {expression}", expression, units, "second")
    try:  # NumPy would take the sum of two conditions as their "or"
        str_to_sympy(expression)
    except SyntaxError:
        raise fault(owner, f"delay = {expression}", "A condition is no number. Write int(i > 0) for one.") from None
    constants = {name: float(DEFAULT_UNITS[name]) for name in names_in(expression) & DEFAULT_UNITS.keys() - {*units}}
    arguments = [*units, "rand", "randn", "poisson", *(f"{name}={value!r}" for name, value in constants.items())]
    return {"code": f"def delays({', '.join(arguments)}):\n    return {NumpyNodeRenderer().render_expr(expression)}"}


def main() -> None:
    with reporting_faults():
        Path("answer.json").write_text(json.dumps(generate(**json.loads(Path("request.json").read_text()))))
