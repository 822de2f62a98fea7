"""Brian2's refusals of a blueprint's code, as one message that quotes the line."""

import ast
import dataclasses
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.notation.outline import fault, parse, statements_in
from thalamus_base import InputError, ThalamusError
from thalamus_base.errors import unknown
from thalamus_base.names import names_in

#: What Brian2 itself defines, with its units.
_CLOCK = {"t": "second", "dt": "second", "t_in_timesteps": "1"}
_SYNAPTIC = {
    "lastupdate": "second",
    "delay": "second",
    **dict.fromkeys(("j", "N_pre", "N_post", "N_incoming", "N_outgoing"), "1"),
}
_TIME_COURSE = "For a time course, use a parameter by its plain name, and give it waves.Samples when you run it."


@contextmanager
def reporting_faults() -> Iterator[None]:
    """In a build's own process, leave the message of an `InputError` in ``fault.txt``, for the caller to raise."""
    try:
        yield
    except InputError as error:
        Path("fault.txt").write_text(str(error), encoding="utf-8")


@contextmanager
def quoting_faults(plan: Blueprint) -> Iterator[None]:
    """Turn what Brian2 raises for faulty code into an `InputError`."""
    try:
        yield
    except (ThalamusError, Warning):  # a warning is raised if the caller has asked for that
        raise
    except Exception as error:
        _check_each_line(plan)
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        said = _one_line(cause)
        own = [group.own_code or (group.equations if group.tag else "") for group in plan.groups]
        own += [code for connection in plan.connections if connection.label for code in connection.code]
        lines = [line.strip() for line in ("\n".join(own).strip() or plan.equations).splitlines() if line.strip()]
        lines = list(dict.fromkeys(lines))
        named = [line for line in lines if names_in(line.partition("=")[0].partition(":")[0]) & names_in(said)]
        named += [line for line in lines if "event-driven" in line and "event-driven" in said and line not in named]
        quoted = "\n".join(f"    {line}" for line in (named or lines)[:8])
        raise InputError(f"Brian2 refuses the equations of {plan.model}: {said:.400}\n{quoted}") from None


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split())


def _stand_in(name: str, unit: str) -> Any:
    from brian2.core.variables import Constant
    from brian2.equations.equations import dimensions_and_type_from_string

    dimensions, kind = dimensions_and_type_from_string(unit)
    return Constant(name, True if kind == "boolean" else 1.0, dimensions)


def _dimension(unit: str) -> Any:
    return _stand_in("", unit).dim


def _check_each_line(whole: Blueprint) -> None:
    """Ask Brian2 about one line at a time, beginning with a variant's own, and raise the first fault."""
    known = {}
    for plan in whole.groups:
        _check_parameter_names(plan)
        special = {
            **_CLOCK,
            "i": "1",
            "N": "1",
            **({"lastspike": "second", "not_refractory": "boolean"} if plan.refractory else {}),
        }
        own = {name: _stand_in(name, unit) for name, unit in {**plan.parameters, **special}.items()}
        own |= dict.fromkeys(plan.tables, _any_table())
        known[plan.group] = _check_definitions(plan, plan.equations, plan.initial, own)
        for expression in filter(None, (plan.threshold, *plan.rates)):
            _check_expression(plan.model, expression, expression, own, None)
        if plan.refractory:
            line = f"refractory = {plan.refractory}"
            if _check_expression(plan.model, line, plan.refractory, own, None) not in (
                _dimension("second"),
                _dimension("1"),
            ):
                raise fault(plan.model, line, "It must be a time, or a condition such as v > 0*mV.")
        _check_statements(plan, plan.reset, own)
    for connection in whole.connections:
        source, target = (known[end.group] for end in whole.ends_of(connection))
        own = {f"{name}_pre": value for name, value in source.items()} | {
            f"{name}_post": value for name, value in target.items()
        }
        own |= {name: _stand_in(name, unit) for name, unit in _SYNAPTIC.items()} | target
        owner = f"{whole.model}'s pathway {connection.label}" if connection.label else whole.model
        plan = dataclasses.replace(whole, model=owner, own_code="")
        _check_definitions(plan, connection.model, dict(connection.initial), own)
        for code in (connection.on_pre, connection.on_post):
            _check_statements(plan, code, own)


def _check_parameter_names(plan: Blueprint) -> None:
    from brian2.equations.equations import Equations

    for name in plan.parameters:
        try:
            Equations.check_identifier(name)
        except (SyntaxError, ValueError):
            raise InputError(
                f"{plan.model} uses the parameter {name}, but Brian2 has a unit, a function or a keyword of that name. "
                "Rename the parameter."
            ) from None


def check_units_of(owner: str, line: str, expression: str, units: Mapping[str, str], wanted: str) -> None:
    """Refuse an expression that uses other names than those in ``units``, or is not in the ``wanted`` unit."""
    known = {name: _stand_in(name, unit) for name, unit in units.items()}
    _check_expression(owner, line, expression, known, _dimension(wanted))


def _unknown_name(name: str, expression: str, known: Mapping[str, Any]) -> str:
    import brian2 as b2

    if isinstance(unit := getattr(b2.units.stdunits, name, None), b2.Unit):
        return f"In its equations Brian2 knows the unit {name} only by its long name, {unit!r}. Write that."
    hint = _TIME_COURSE if name in _called_in(expression) else "Declare it, or define it."
    return str(unknown("The model", "parameter or variable", name, known, hint))


def _called_in(expression: str) -> set[str]:
    calls = (node.func for node in ast.walk(ast.parse(expression.strip())) if isinstance(node, ast.Call))
    return {function.id for function in calls if isinstance(function, ast.Name)}


def _any_table() -> Any:
    from brian2 import Function, second

    return Function(None, arg_units=[second, 1], return_unit=1)


def _check_definitions(
    plan: Blueprint, equations: str, initial: Mapping[str, str], own: dict[str, Any]
) -> dict[str, Any]:
    """Add some definitions to the names that are known, and check their expressions and starting values."""
    from brian2 import second
    from brian2.equations.equations import Equations

    definitions = sorted(
        parse(equations).values(), key=lambda definition: definition.text.partition("\n")[0] not in plan.own_code
    )
    own |= {name: _stand_in(name, "second**-0.5") for name in names_in(equations) if name.partition("_")[0] == "xi"}
    for definition in definitions:
        try:
            Equations(definition.text).check_identifiers()
            own[definition.name] = _stand_in(definition.name, definition.unit)
        except Exception as error:
            raise fault(plan.model, definition.text, _one_line(error.__cause__ or error)) from None
    for definition in (definition for definition in definitions if definition.expression):
        wanted = own[definition.name].dim / second.dim if definition.kind == "state" else own[definition.name].dim
        _check_expression(plan.model, definition.text, definition.expression, own, wanted)
    for name, value in initial.items():
        _check_expression(plan.model, f"{name} starts at {value}", value, own, own[name].dim)
    return own


def _check_statements(plan: Blueprint, code: str | None, own: dict[str, Any]) -> None:
    from brian2.core.variables import Constant
    from brian2.parsing.statements import parse_statement

    own = dict(own)
    for line in statements_in(code):
        try:
            name, operator, value, _ = parse_statement(line)
        except ValueError:
            raise fault(plan.model, line, "A statement reads 'x = ...' or 'x += ...'.") from None
        if name in own:
            _check_expression(
                plan.model, line, f"{name} {operator[:-1]} ({value})" if operator != "=" else value, own, own[name].dim
            )
        elif operator == "=":  # a temporary variable
            own[name] = Constant(name, 1.0, _check_expression(plan.model, line, value, own, None))
        else:
            raise fault(plan.model, line, unknown("It", "variable", name, own, "Define it in the equations."))


def _check_expression(owner: str, line: str, expression: str, own: dict[str, Any], wanted: Any) -> Any:
    """Return an expression's dimension, which must be the ``wanted`` one."""
    import brian2 as b2
    from brian2.core.functions import DEFAULT_CONSTANTS, DEFAULT_FUNCTIONS
    from brian2.core.namespace import DEFAULT_UNITS
    from brian2.core.variables import Constant
    from brian2.parsing.expressions import parse_expression_dimensions
    from brian2.utils.stringtools import get_identifiers

    names = get_identifiers(expression)
    units = {name: Constant(name, 1.0, b2.get_dimensions(DEFAULT_UNITS[name])) for name in names & DEFAULT_UNITS.keys()}
    known = {**units, **DEFAULT_CONSTANTS, **DEFAULT_FUNCTIONS, **own}
    if missing := sorted(names - known.keys()):
        raise fault(owner, line, _unknown_name(missing[0], expression, own))
    if called := sorted(name for name in _called_in(expression) if isinstance(known[name], Constant)):
        raise fault(owner, line, f"{called[0]} is no function. {_TIME_COURSE}")
    try:
        dimension = parse_expression_dimensions(expression, known)
    except Exception as error:
        kind = "The units do not match. " if isinstance(error, b2.DimensionMismatchError) else ""
        raise fault(owner, line, kind + _one_line(error)) from None
    if wanted is not None and dimension != wanted:
        given, needed = ("1" if part.is_dimensionless else repr(b2.get_unit(part)) for part in (dimension, wanted))
        problem = f"The units do not match: its right side has the unit {given}, and must have {needed}."
        raise fault(owner, line, problem)
    return dimension
