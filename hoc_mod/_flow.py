"""Data-flow analysis of a MOD file's parse tree: what a block reads before it has assigned it, and what it writes.

The walk knows a fixed list of statements, functions and methods. Whatever is not on it is reported as unknown.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from hoc_mod._parsing import Node

#: Functions whose value follows from their arguments alone.
_PURE = {"exp", "log", "log10", "sqrt", "pow", "fabs", "floor", "ceil", "fmod", "fmin", "fmax", "erf", "expm1"}
_PURE |= {"sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"}
#: Functions that act on the calling instance alone, or on nothing that a simulation reads.
_OF_INSTANCE = {"net_send", "net_move", "net_event", "at_time", "printf", "nrn_ghk", "random_setseq", "random_setids"}
_OF_INSTANCE |= {"random_uniform", "random_negexp", "random_normal", "random_ipick", "random_dpick"}
#: Methods of SOLVE that keep nothing from one call to the next.
_METHODS = {"cnexp", "derivimplicit", "euler", "runge", "sparse", "after_cvode", "cvode_t", "cvode_t_v"}
#: Nodes that read and write nothing.
_INERT = {"", "Double", "Integer", "DoubleUnit", "String", "Unit", "UnitState", "LineComment", "BlockComment"}
_INERT |= {"BinaryOperator", "UnaryOperator", "ReactionOperator", "TableStatement", "ConductanceHint"}
_INERT |= {"MutexLock", "MutexUnlock"}
#: Nodes that do only what their parts do.
_GROUPS = {"ExpressionStatement", "WrappedExpression", "ParenExpression", "UnaryExpression", "DiffEqExpression"}
_GROUPS |= {"ProtectStatement", "ReactionStatement", "ReactVarName", "Conserve", "LinEquation", "NonLinEquation"}
_GROUPS |= {"Watch", "VarName"}
_LONGEST_UNROLLED = 100
UNKNOWN_VERBATIM = "has C code in VERBATIM"

#: A block's own names. An argument of NET_RECEIVE stands for a weight, and the index of a loop for its number.
Scope = Mapping[str, str | int | None]


class Formula(NamedTuple):
    """The right-hand side of an assignment. ``names`` is None unless it is a pure function of the file's variables."""

    text: str
    names: frozenset[str] | None


@dataclass
class Effects:
    """What some blocks do, with all that they call.

    Attributes
    ----------
    inherited
        The variables that may be read before the block has assigned them, and so bring a value from elsewhere.
    unset
        Those of them that the making of a TABLE has not assigned either.
    formulas
        For each variable that may be written, all that is assigned to it.
    unknown
        Phrases for what the analysis does not know, such as "calls normrand".
    """

    read: set[str] = field(default_factory=set)
    inherited: set[str] = field(default_factory=set)
    unset: set[str] = field(default_factory=set)
    formulas: dict[str, set[Formula]] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)


def weight_name(index: int) -> str:
    return f"weight {index}"


def tabulated(name: str) -> str:
    """Return the mark of a variable that is assigned while a TABLE is made, and not when it is looked up."""
    return f"{name} in a table"


def body_of(block: Node) -> Node:
    return next(block.all("StatementBlock"))


def arguments_of(block: Node) -> list[str]:
    return [part.first_name() for part in block.parts if part.kind == "Argument"]


def table_of(routine: Node) -> Node | None:
    return next(routine.all("TableStatement"), None)


def columns_of(table: Node) -> list[str]:
    """Return the variables that a TABLE holds. The tree does not tell them from those that it DEPENDs on."""
    return re.findall(r"\w+", re.split(r"\b(?:DEPEND|FROM)\b", table.text)[0])[1:]


def c_assignments(verbatim: Node) -> list[tuple[str, list[str]]] | None:
    """Return what each statement of a VERBATIM block assigns and reads, or None unless all are plain arithmetic."""
    code = re.sub(r"(?s)/\*.*?\*/|//[^\n]*", " ", verbatim.parts[0].text)
    assignments = []
    for statement in filter(str.strip, code.split(";")):
        match = re.fullmatch(r"\s*(\w+)\s*=((?:[\w\s.+\-*/()?:,]|[<>]=?|[=!]=|&&|\|\|)+)", statement)
        if not match or re.search(r"\+\+|--|->|<<|>>", statement):
            return None
        if not _PURE.issuperset(re.findall(r"(\w+)\s*\(", match[2])):
            return None
        assignments.append((match[1], [name for name in re.findall(r"\b[A-Za-z_]\w*", match[2]) if name not in _PURE]))
    return assignments


class Walk:
    """Walks blocks in the order in which they run, and gathers their `Effects`.

    Each method takes ``assigned``, the variables that are certain to have been assigned so far, and adds to it.
    A formula that is assigned to one of the ``outputs`` does not count as reading anything.
    """

    def __init__(self, routines: Mapping[str, Node], declared: Iterable[str], outputs: Iterable[str] = ()) -> None:
        self.effects = Effects()
        self._routines, self._declared, self._outputs = routines, set(declared), set(outputs)
        self._calling: list[str] = []

    def visit(self, node: Node, scope: Scope, assigned: set[str]) -> None:
        match node.kind:
            case kind if kind in _INERT:
                pass
            case kind if kind in _GROUPS:
                self._in_any_order(node.parts, scope, assigned)
            case "StatementBlock":
                self.statements(node.parts, scope, assigned)
            case "Name" | "PrimeName" | "IndexedName":
                self._in_any_order(node.parts[1:], scope, assigned)
                self.read(*self._variable(node, scope), assigned)
            case "BinaryExpression":
                self._binary(node, scope, assigned)
            case "FunctionCall":
                self._call(node, scope, assigned)
            case "SolveBlock":
                name, *methods = node.names("Name")
                self.effects.unknown += [f"uses the METHOD {method}" for method in methods if method not in _METHODS]
                self._enter(name, assigned)
            case "IfStatement":
                self._branches(node, scope, assigned)
            case "WhileStatement":
                self.visit(node.parts[0], scope, assigned)
                self.visit(node.parts[1], scope, set(assigned))
            case "FromStatement":
                self._loop(node, scope, assigned)
            case "ForNetcon":
                weights = {name: weight_name(index) for index, name in enumerate(arguments_of(node))}
                self.visit(node.parts[-1], {**scope, **weights}, set(assigned))
            case "WatchStatement" | "Compartment" | "InitialBlock":  # these do not run where they stand
                self._in_any_order(node.parts, scope, {"v"})
            case "Verbatim":
                self._verbatim(node, scope, assigned)
            case _:
                self.effects.unknown.append(f"has the statement {node.text.split()[0] if node.text else node.kind}")

    def statements(self, statements: Iterable[Node], scope: Scope, assigned: set[str]) -> None:
        for statement in statements:
            if statement.kind == "LocalListStatement":
                scope = {**scope, **dict.fromkeys(statement.names("LocalVar"))}
            else:
                self.visit(statement, scope, assigned)

    def routine(self, name: str, assigned: set[str]) -> None:
        """Walk the body of a PROCEDURE, a FUNCTION or a block that is solved."""
        routine = self._routines[name]
        statements = list(body_of(routine).parts)
        while statements and statements[-1].kind in ("LineComment", "BlockComment", "UnitState"):
            statements.pop()
        if (
            statements
            and statements[-1].kind == "Verbatim"
            and statements[-1].parts[0].text.split() == ["return", "0;"]
        ):
            statements.pop()  # older files end a PROCEDURE so
        self._calling.append(name)
        self.statements(statements, dict.fromkeys([name, *arguments_of(routine)]), assigned)
        self._calling.pop()
        for state in routine.names("PrimeName"):  # the solver reads each derivative
            self.read(f"{state}'", f"{state}'", assigned)

    def read(self, name: str | None, element: str | None, assigned: set[str]) -> None:
        if name is None:
            return
        self.effects.read.add(name)
        if assigned.isdisjoint([name, element]):
            self.effects.inherited.add(name)
            if tabulated(name) not in assigned:
                self.effects.unset.add(name)

    def _write(self, name: str | None, element: str | None, formula: Formula, assigned: set[str]) -> None:
        if name is not None:
            self.effects.formulas.setdefault(name, set()).add(formula)
            assigned.update([element] if element else [])

    def _variable(self, node: Node, scope: Scope) -> tuple[str | None, str | None]:
        """Return the variable that a node names, unless it is local; and its element, unless the index is not known."""
        name = node.first_name()
        if name in scope:
            return (alias, alias) if isinstance(alias := scope[name], str) else (None, None)
        if any(node.all("PrimeName")):
            name += "'"
        indexed = next(node.all("IndexedName"), None)
        if indexed is None:
            return name, name
        index = _whole_number(indexed.parts[1], scope)
        return name, None if index is None else f"{name}[{index}]"

    def _in_any_order(self, nodes: Iterable[Node], scope: Scope, assigned: set[str]) -> None:
        """C++ may evaluate operands in any order, so none of them can count on what another assigns."""
        before = set(assigned)
        for node in nodes:
            self.visit(node, scope, after := set(before))
            assigned |= after

    def _binary(self, node: Node, scope: Scope, assigned: set[str]) -> None:
        left, operator, right = node.parts
        if operator.text == "=":
            self._assign(left, right, scope, assigned)
        elif operator.text in ("&&", "||"):
            self.visit(left, scope, assigned)
            self.visit(right, scope, set(assigned))
        else:
            self._in_any_order([left, right], scope, assigned)

    def _assign(self, target: Node, value: Node, scope: Scope, assigned: set[str]) -> None:
        names = frozenset(value.names("VarName"))
        is_pure = _PURE.issuperset(value.names("FunctionCall")) and names.isdisjoint(scope)
        is_plain = is_pure and not any(target.all("IndexedName"))
        if not (is_plain and self._variable(target, scope)[0] in self._outputs):
            self._in_any_order([value, *(node.parts[1] for node in target.all("IndexedName"))], scope, assigned)
        formula = Formula(_normal_form(value), names if is_plain else None)
        self._write(*self._variable(target, scope), formula, assigned)

    def _call(self, node: Node, scope: Scope, assigned: set[str]) -> None:
        name, arguments = node.first_name(), node.parts[1:]
        if name == "state_discontinuity" and len(arguments) == 2:
            self._assign(arguments[0], arguments[1], scope, assigned)
            return
        self._in_any_order(arguments, scope, assigned)
        if name in self._routines or name not in _PURE | _OF_INSTANCE:
            self._enter(name, assigned)

    def _enter(self, name: str, assigned: set[str]) -> None:
        if name not in self._routines:
            self.effects.unknown.append(f"calls {name}")
        elif name in self._calling:
            self.effects.unknown.append(f"calls {name} from within itself")
        elif table := table_of(self._routines[name]):
            making = Walk(self._routines, self._declared)
            making._calling = list(self._calling)
            making.routine(name, while_made := set[str]())
            assigned.update(map(tabulated, while_made))
            for column in columns_of(table):
                self._write(column, column, Formula(table.text, None), assigned)
        else:
            self.routine(name, assigned)

    def _branches(self, node: Node, scope: Scope, assigned: set[str]) -> None:
        condition, block, *others = node.parts
        self.visit(condition, scope, assigned)
        outcomes = [] if any(other.kind == "ElseStatement" for other in others) else [set(assigned)]
        for parts in ([block], *(other.parts for other in others)):
            outcomes.append(set(assigned))
            self.statements(parts, scope, outcomes[-1])
        assigned |= set.intersection(*outcomes)

    def _loop(self, node: Node, scope: Scope, assigned: set[str]) -> None:
        """A short loop between two numbers is unrolled, which shows the elements of an array that it assigns."""
        index, *limits, block = node.parts
        self._in_any_order(limits, scope, assigned)
        first, last, *step = (_whole_number(limit, scope) for limit in limits)
        is_counted = not step and index.text not in block.assigned_names()
        if is_counted and first is not None and last is not None and 0 <= last - first < _LONGEST_UNROLLED:
            for number in range(first, last + 1):
                self.visit(block, {**scope, index.text: number}, assigned)
        else:
            self.visit(block, {**scope, index.text: None}, set(assigned))

    def _verbatim(self, node: Node, scope: Scope, assigned: set[str]) -> None:
        assignments = c_assignments(node)
        local = {f"_l{name}" for name in scope}
        known = self._declared | local | {f"_ion_{name}" for name in self._declared}
        if assignments is None or any(
            target not in self._declared | local or not known.issuperset(names) for target, names in assignments
        ):
            self.effects.unknown.append(UNKNOWN_VERBATIM)
            return
        for target, names in assignments:
            for name in set(names) - local:
                self.read(name.removeprefix("_ion_"), None, assigned)
            if target not in local:
                self._write(target, target, Formula(node.text, None), assigned)


def _normal_form(node: Node) -> str:
    """Return an expression as a text that does not depend on spaces, spare brackets or the units of numbers."""
    if node.kind in ("WrappedExpression", "ParenExpression", "DoubleUnit"):
        return _normal_form(node.parts[0])
    if node.kind in ("BinaryExpression", "UnaryExpression", "FunctionCall"):
        return f"({' '.join(map(_normal_form, node.parts))})"
    return node.text


def _whole_number(node: Node, scope: Scope) -> int | None:
    value = int(node.text) if node.text.isdecimal() else scope.get(node.text)
    return value if isinstance(value, int) else None
