"""A model's right-hand side in SymPy's symbols, and its Jacobian. Only a build imports this module."""

from collections.abc import Collection, Iterator, Mapping

import sympy
from brian2.parsing.sympytools import sympy_to_str

#: Brian2's functions by name alone. SymPy's own would rewrite an argument that it cannot prove to be real.
_ABS, _CLIP, _FLOOR, _SIGN = map(sympy.Function, ("abs", "clip", "floor", "sign"))
#: These functions are constant between their jumps, so their derivative is taken as 0.
_STEPPED = {"int_", "sign", "floor", "ceiling", "timestep", "rand", "randn", "poisson"}


class RightHandSide:
    """The time derivative of each state variable, called its slope, and the formulas that those refer to by name."""

    def __init__(self, slopes: Mapping[str, sympy.Basic], formulas: Mapping[str, sympy.Basic]) -> None:
        self.slopes, self.formulas = slopes, formulas
        self._derivatives: dict[tuple[sympy.Basic, str], sympy.Expr] = {}
        self._uses: dict[sympy.Basic, frozenset[str]] = {}

    def uses(self, expression: sympy.Basic) -> frozenset[str]:
        """Return the names in an expression, and in the formulas that it refers to."""
        if expression not in self._uses:
            names = {symbol.name for symbol in expression.free_symbols}
            through = (self.uses(self.formulas[name]) for name in names if name in self.formulas)
            self._uses[expression] = frozenset(names.union(*through))
        return self._uses[expression]

    def derivative(self, expression: sympy.Basic, name: str) -> sympy.Expr:
        """Differentiate by the chain rule, so that the formulas stay names and the result stays short."""
        if name not in self.uses(expression) or not isinstance(expression, sympy.Expr):
            return sympy.S.Zero
        if (expression, name) not in self._derivatives:
            self._derivatives[expression, name] = self._differentiate(expression, name)
        return self._derivatives[expression, name]

    def _differentiate(self, expression: sympy.Expr, name: str) -> sympy.Expr:
        if isinstance(expression, sympy.Symbol):
            return sympy.S.One if expression.name == name else self.derivative(self.formulas[expression.name], name)
        inner = [self.derivative(argument, name) for argument in expression.args]
        return sympy.Add(*(_by_argument(expression, k) * part for k, part in enumerate(inner) if part != 0))

    def jacobian(self, row: str, column: str) -> sympy.Expr:
        """Return how the slope of one variable changes with another."""
        return self.derivative(self.slopes[row], column)

    def in_loops(self, with_one_of: Collection[str]) -> Iterator[tuple[str, str]]:
        """Yield the Jacobian's entries among variables that act on each other, in the loops through some."""
        feeds = {row: {name for name in self.slopes if self.jacobian(row, name) != 0} for row in self.slopes}
        upstream = {name: _reached(feeds, name) for name in feeds}
        for row in feeds:
            loop = {other for other in upstream[row] if row in upstream[other]}
            if len(loop) > 1 and not loop.isdisjoint(with_one_of):
                yield from ((row, column) for column in sorted(feeds[row] & loop))


def _reached(edges: Mapping[str, set[str]], start: str) -> set[str]:
    found, waiting = {start}, [start]
    while waiting:
        new = edges[waiting.pop()] - found
        found |= new
        waiting += new
    return found


def _by_argument(expression: sympy.Expr, place: int) -> sympy.Expr:
    """Return the derivative of an operation by one of its arguments."""
    kind, arguments = expression.func.__name__, expression.args
    if kind == "Add":
        return sympy.S.One
    if kind == "Mul":
        return sympy.Mul(*arguments[:place], *arguments[place + 1 :])
    if kind == "Pow":
        base, power = arguments
        return expression * sympy.log(base) if place else power * base ** (power - 1)
    if kind in _STEPPED:
        return sympy.S.Zero
    if kind == "Abs":
        return _SIGN(arguments[0])
    if kind == "Mod":
        return -_FLOOR(arguments[0] / arguments[1]) if place else sympy.S.One
    if kind == "clip":
        below, above = _exceeds(arguments[1], arguments[0]), _exceeds(arguments[0], arguments[2])
        return [(1 - below) * (1 - above), below, above][place]
    if kind == "exprel":  # (exp(x) - exprel(x)) / x, which is 1/2 at 0
        x = arguments[0]
        near = _exceeds(sympy.Float(1e-6), _ABS(x))
        return near / 2 + (1 - near) * (sympy.exp(x) - expression) / (x + near)
    return expression.fdiff(place + 1)


def _exceeds(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    """Return 1 where the first is greater, and else 0."""
    if first.has(sympy.oo, -sympy.oo) or second.has(sympy.oo, -sympy.oo):  # an open end of clip()
        return sympy.S.Zero
    return _CLIP(_SIGN(first - second), 0, 1)


def as_code(expression: sympy.Expr) -> str:
    """Return an expression in Brian2's notation. SymPy drops the unit of a zero, so its units must not be checked."""
    return sympy_to_str(expression)
