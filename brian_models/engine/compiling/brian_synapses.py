"""A blueprint's connections as Brian2 ``Synapses``, and their part in the step's check. Only a build imports this."""

from collections.abc import Callable, Mapping
from typing import Any

import brian2 as b2
import sympy
from brian2.codegen.codeobject import create_runner_codeobj
from brian2.equations.equations import DIFFERENTIAL_EQUATION, PARAMETER, SUBEXPRESSION
from brian2.parsing.statements import parse_statement
from brian2.parsing.sympytools import str_to_sympy

from brian_models.engine.blueprint import JACOBIAN_ENTRY, Blueprint, Connection, End
from brian_models.engine.compiling.jacobian import RightHandSide, as_code
from brian_models.engine.compiling.parsed_equations import ParsedEquations
from brian_models.engine.notation.methods import METHODS, Method
from brian_models.engine.notation.outline import statements_in


class CheckedSynapses:
    """A connection, with what it adds to the rates that the step must follow.

    A summed variable, such as the current of gap junctions, makes its target relax faster by the sum of its synapses'
    derivatives. At each check the synapses add those up in a variable of the target. This is done for users'
    pathways, which have a label. A model that writes its connections itself, as the ring does, also checks them itself.
    """

    def __init__(self, whole: Blueprint, connection: Connection, parsed_groups: Mapping[str, ParsedEquations]) -> None:
        self.connection, self.ends = connection, whole.ends_of(connection)
        self.equations = b2.Equations(connection.model)
        #: What the synapses do at each check, and by group the rate that follows from each variable that they add to.
        self.statements: list[str] = []
        self._couplings: dict[str, dict[str, str]] = {}
        if connection.label:
            self._derive(parsed_groups)

    def _of_kind(self, kind: str, flag: str | None = None) -> list[str]:
        return [
            name
            for name, definition in self.equations.items()
            if definition.type == kind and (not flag or flag in definition.flags)
        ]

    def _derive(self, parsed_groups: Mapping[str, ParsedEquations]) -> None:
        stepped = set(self._of_kind(DIFFERENTIAL_EQUATION)) - set(self._of_kind(DIFFERENTIAL_EQUATION, "event-driven"))
        summed = self._of_kind(SUBEXPRESSION, "summed")
        if not (stepped or summed):
            return
        code = {
            name: sympy.sympify(str_to_sympy(definition.expr.code))
            for name, definition in self.equations.items()
            if definition.expr
        }
        formulas = {name: code[name] for name in self._of_kind(SUBEXPRESSION) if name not in summed}
        own = RightHandSide({name: code[name] for name in sorted(stepped)}, formulas)
        method = METHODS[self.connection.method]
        for name in own.slopes if method.order else ():
            if (rate := -own.jacobian(name, name)) != 0:
                self.statements.append(f"stiffness_post += int(({as_code(rate)}) * dt >= {method.limit}) * 3 / dt")
        for name in sorted(summed):
            variable, _, side = name.rpartition("_")
            group = self.ends[side == "post"].group
            cells = parsed_groups[group].right_hand_side
            sides = ("pre", "post") if self.ends[0].group == self.ends[1].group else (side,)
            for state, slope in cells.slopes.items():
                spellings = [*(f"{state}_{end}" for end in sides), *([state] if "post" in sides else [])]
                parts = [part for spelling in spellings if (part := own.derivative(code[name], spelling)) != 0]
                if parts and (effect := cells.derivative(slope, variable)) != 0:
                    total = f"{JACOBIAN_ENTRY}{self.connection.name}_{len(self.statements)}"
                    self.statements.append(f"{total}_{side} += {' + '.join(f'abs({as_code(part)})' for part in parts)}")
                    coupling, relaxing = f"abs({as_code(effect)}) * {total}", as_code(-cells.jacobian(state, state))
                    rate_code = _rate_with_coupling(METHODS[parsed_groups[group].plan.method], relaxing, coupling)
                    self._couplings.setdefault(group, {})[total] = rate_code

    def couplings_in(self, group: str) -> dict[str, str]:
        return self._couplings.get(group, {})

    def unset(self) -> list[str]:
        """Return the bare variables that no code gives a value."""
        connection = self.connection
        lines = statements_in(connection.on_pre) + statements_in(connection.on_post)
        given = {*dict(connection.initial), *(parse_statement(line)[0] for line in lines)}
        return [f"{connection.name}.{name}" for name in self._of_kind(PARAMETER) if name not in given]


def _rate_with_coupling(method: Method, relaxing: str, coupling: str) -> str:
    """Return the rate to hold against a method's limit, for a variable that relaxes and is coupled to others.

    A summed variable is constant within a step. So under any method the coupling acts as under forward Euler, and is
    unstable once it exceeds the variable's own rate by 2 / step.
    """
    if method.order == 1:
        return f"{relaxing} + {coupling}"
    return f"({coupling} - ({relaxing})) * {method.limit / 2}"


def _cells(groups: Mapping[str, Any], end: End) -> Any:
    group = groups[end.group]
    return group if end.stop - end.start == len(group) else group[end.start : end.stop]


def synapses_of(
    checked: CheckedSynapses, groups: Mapping[str, Any], clocks: Mapping[str, Any], wire: Callable[[Any], None]
) -> tuple[list[Any], Callable[..., None]]:
    """Return a connection's objects, and the function that starts it."""
    connection = checked.connection
    source, target = (_cells(groups, end) for end in checked.ends)
    code = {"on_pre": connection.on_pre, "on_post": connection.on_post}
    synapses = b2.Synapses(
        source,
        target,
        connection.model,
        **code,
        method=connection.method,
        clock=clocks["step"],
        namespace={},
        name=connection.name,
    )
    wire(synapses)
    objects = [synapses]
    if checked.statements:
        statements, name = "\n".join(checked.statements), f"{connection.name}_checks"
        synapses.run_regularly(statements, clock=clocks["checking"], order=-2, name=name).check_units = False
    if connection.traces:
        slots, name = [0] * connection.recorded, f"trace_{connection.name}"
        monitor = b2.StateMonitor(synapses, list(connection.traces), slots, clock=clocks["sampling"], name=name)
        monitor.variables["_indices"].read_only = False  # the setup says which synapses, so that is not compiled in
        objects.append(monitor)

    def start(**options: Any) -> None:
        for count, (variable, value) in enumerate(connection.initial):  # one by one, since some may be shared
            name = f"{connection.name}_start_{count}*"
            create_runner_codeobj(synapses, f"{variable} = {value}", "stateupdate", {}, name=name, **options)()

    return objects, start
