"""What Brian2's own machinery can tell about a blueprint's equations: their faults, and how fast they relax."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.equations import names_in, needed_by, parse
from thalamus_base import InputError, ThalamusError
from thalamus_base.errors import unknown


@contextmanager
def quoting_faults(plan: Blueprint) -> Iterator[None]:
    """Turn what Brian2 raises for faulty equations into one message that quotes the line."""
    try:
        yield
    except ThalamusError:
        raise
    except Exception as error:
        _check_each_line(plan)
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        said = " ".join(str(cause).split())
        lines = [line.strip() for line in (plan.own_code or plan.equations).splitlines() if line.strip()]
        named = [line for line in lines if names_in(line.partition("=")[0].partition(":")[0]) & names_in(said)]
        quoted = "\n".join(f"    {line}" for line in (named or lines)[:8])
        raise InputError(f"Brian2 refuses the equations of {plan.model}: {said:.400}\n{quoted}") from None


def _check_each_line(plan: Blueprint) -> None:
    """Raise the error of the first line that has a fault, beginning with a variant's own."""
    import brian2 as b2
    from brian2.core.functions import DEFAULT_CONSTANTS, DEFAULT_FUNCTIONS
    from brian2.core.namespace import DEFAULT_UNITS
    from brian2.core.variables import Constant
    from brian2.equations.equations import Equations, dimensions_and_type_from_string
    from brian2.parsing.expressions import parse_expression_dimensions

    def fault(line: str, problem: object) -> InputError:
        return InputError(f"{plan.model} has a fault in this line:\n    {line}\n{problem}")

    def variable(name: str, unit: str) -> Any:
        dimensions, kind = dimensions_and_type_from_string(unit)
        return Constant(name, True if kind == "boolean" else 1.0, dimensions)

    definitions = sorted(
        parse(plan.equations).values(), key=lambda found: found.text.partition("\n")[0] not in plan.own_code
    )
    own = {
        name: variable(name, unit)
        for name, unit in {**plan.parameters, "t": "second", "dt": "second", "i": "1", "N": "1"}.items()
    }
    for definition in definitions:
        try:
            Equations(definition.text).check_identifiers()
            own[definition.name] = variable(definition.name, definition.unit)
        except Exception as error:
            raise fault(definition.text, " ".join(str(error.__cause__ or error).split())) from None
    units = {name: Constant(name, 1.0, b2.get_dimensions(unit)) for name, unit in DEFAULT_UNITS.items()}
    known = {**units, **DEFAULT_CONSTANTS, **DEFAULT_FUNCTIONS, **own}

    # Each line, its expression, and the dimension that this must have.
    lines = [
        (
            found.text,
            found.expression,
            own[found.name].dim / b2.second.dim if found.kind == "state" else own[found.name].dim,
        )
        for found in definitions
        if found.expression
    ]
    lines += [(f"{name} starts at {value}", value, own[name].dim) for name, value in plan.initial.items()]
    lines += [(plan.threshold, plan.threshold, None)] if plan.threshold else []
    for statement in (plan.reset or "").splitlines():
        target, _, value = statement.partition("#")[0].partition("=")
        name = target.strip(" +-*/")
        if name and name not in own:
            raise fault(statement, unknown("It", "variable", name, own, "Define it in the equations."))
        if name:
            lines.append((statement, value.strip(), None if target.strip()[-1] in "*/" else own[name].dim))
    for text, expression, wanted in lines:
        for name in sorted(names_in(expression) - known.keys() - {"and", "or", "not", "True", "False"}):
            raise fault(text, unknown("The model", "parameter or variable", name, own, "Declare it, or define it."))
        try:
            dimension = parse_expression_dimensions(expression, known)
        except Exception as error:
            kind = "The units do not match. " if isinstance(error, b2.DimensionMismatchError) else ""
            raise fault(text, kind + " ".join(str(error).split())) from None
        if wanted is not None and dimension != wanted and expression != "0":
            given, needed = (repr(b2.get_unit(part)) for part in (dimension, wanted))
            raise fault(text, f"The units do not match: its right side has the unit {given}, and must have {needed}.")


def derived_rates(plan: Blueprint) -> Iterator[str]:
    """Yield, for each of ``derived_rates``, how fast its slope changes with itself."""
    if not plan.derived_rates:
        return
    import sympy
    from brian2.parsing.sympytools import str_to_sympy, sympy_to_str

    definitions = parse(plan.equations)
    for name in plan.derived_rates:
        slope, itself = str_to_sympy(definitions[name].expression), sympy.Symbol(name, real=True)
        through = {
            other
            for other, found in definitions.items()
            if found.kind == "formula" and name in needed_by(definitions, [other])
        }
        for _ in through:  # formulas use each other at most this deep
            slope = slope.xreplace(
                {sympy.Symbol(other, real=True): str_to_sympy(definitions[other].expression) for other in through}
            )
        # What has no derivative, such as int() and clip(), is held at its value.
        held = {
            part: sympy.Dummy(real=True)
            for part in slope.atoms(
                sympy.core.function.AppliedUndef, sympy.Abs, sympy.sign, sympy.floor, sympy.ceiling, sympy.Mod
            )
        }
        held |= {
            part: sympy.Dummy(real=True)
            for part in slope.atoms(sympy.Function)
            if type(part).__module__.startswith("brian2")
        }
        rate = sympy.diff(slope.xreplace(held), itself).xreplace({dummy: part for part, dummy in held.items()})
        if rate != 0 and not rate.has(sympy.Derivative):
            yield f"abs({sympy_to_str(rate)})"
