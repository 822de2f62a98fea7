"""Branches of steady states along a line in the box, their special points, and those points' curves in a plane."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.linearising.vector_field import Evaluated
from thalamus_models._dynamics.continuation import Curve, CurvePoint, Follower
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.linear import Linear, steady_jacobian

#: The step of a difference quotient, as a share of the box or of a variable's size.
_NUDGE = 1e-7
#: Where along a line its branches are looked for.
SEEDS = (0.0, 0.5, 1.0)


class Linearisation:
    """The first point of an evaluation. Its eigenvalues are worked out only if it turns out to be a solution."""

    def __init__(self, place: np.ndarray, evaluated: Evaluated, scale: np.ndarray, delays_s: np.ndarray) -> None:
        self.place, self._scale, self._delays_s = place, scale, delays_s[:1]
        self._evaluated = Evaluated(evaluated.rows[:1], evaluated.jacobian[:1], {})
        self.potentials = evaluated.rows[0, len(scale) : evaluated.rows.shape[1] - delays_s.shape[1]]

    @cached_property
    def linear(self) -> Linear:
        return Linear(self._evaluated, self._scale, self._delays_s)

    @property
    def eigenvalues(self) -> np.ndarray:
        return self.linear.eigenvalues[0]

    def eigenvalue(self, rank: int) -> complex:
        """Return an eigenvalue by its rank from the right. With delays, one that was not looked for lies far left."""
        return self.eigenvalues[rank] if rank < len(self.eigenvalues) else complex(-1e9)

    @property
    def unstable(self) -> int:
        return int((self.eigenvalues.real > 0).sum())


class Special(NamedTuple):
    """A bifurcation. ``frequency`` is in radians per second."""

    kind: str
    x: np.ndarray
    state: Linearisation
    frequency: float


class Branch(NamedTuple):
    """The states along it with their own variables, its special points, and the places where it was lost."""

    states: list[tuple[np.ndarray, Linearisation]]
    specials: list[Special]
    lost: list[np.ndarray]


def _inward(shares: np.ndarray) -> np.ndarray:
    return np.where(shares > 0.5, -_NUDGE, _NUDGE)


def branches_along(family: Family, ends: np.ndarray, seeds: Sequence[np.ndarray], scale: np.ndarray) -> list[Branch]:
    """Return the branches on the line between two places, given the (state, variable) at each of `SEEDS`."""
    n = len(scale)

    def system(y: np.ndarray, _: Any) -> tuple[np.ndarray, np.ndarray, Linearisation]:
        nudge = float(_inward(y[n]))
        places = ends[0] + np.array([[y[n]], [y[n] + nudge]]) * (ends[1] - ends[0])
        points = family.at(places)
        evaluated = family.flow.evaluate(np.array([y[:n], y[:n]]), points.values)
        slopes = evaluated.rows[:, :n]
        jacobian = np.column_stack([steady_jacobian(evaluated, n)[0], (slopes[1] - slopes[0]) / nudge])
        return slopes[0], jacobian, Linearisation(places[0], evaluated, scale, points.delays_s)

    follower, curves = Follower(system, scale), list[Curve]()
    for share, states in zip(SEEDS, seeds, strict=True):
        for x in states:
            if not follower.is_on(np.r_[x, share], curves):
                curves.append(follower.follow(np.r_[x, share]))
    return [_with_specials(follower, curve) for curve in curves]


def _with_specials(follower: Follower, curve: Curve) -> Branch:
    n, first = len(follower.scale), curve.nodes[0]
    branch = Branch([(first.y[:n], first.about)], [], [node.about.place for node in curve.lost])
    for before, after in pairwise(curve.nodes):
        for special in _between(follower, before, after):
            branch.specials.append(special)
            branch.states.append((special.x, special.state))
        branch.states.append((after.y[:n], after.about))
    return branch


def _between(follower: Follower, before: CurvePoint, after: CurvePoint) -> Iterator[Special]:
    """Yield the points between two nodes at which an eigenvalue, or a pair, crosses the imaginary axis."""
    from scipy.optimize import brentq

    chord, n = after.y - before.y, len(follower.scale)

    def node_at(share: float) -> CurvePoint:
        nearest = after if share > 0.5 else before
        if share in (0, 1):
            return nearest
        guess = before.y + share * chord
        # Right at a point where branches cross, there is no single solution to correct toward.
        corrected = follower.correct(guess, chord / follower.size(before.y), before)
        return corrected or CurvePoint(guess, nearest.tangent, follower.system(guess, None)[2])

    counts, crossings = (before.about.unstable, after.about.unstable), []
    for rank in range(min(counts), max(counts)):
        share = brentq(lambda share, rank=rank: node_at(share).about.eigenvalue(rank).real, 0, 1, xtol=1e-7)
        node = node_at(share)
        if (frequency := node.about.eigenvalue(rank).imag) >= 0:  # and not a pair's second
            turns = before.tangent[n] * after.tangent[n] < 0
            kind = "hopf" if frequency else "fold" if turns else "branch"
            crossings.append((share, Special(kind, node.y[:n], node.about, frequency)))
    yield from (special for _, special in sorted(crossings, key=lambda pair: pair[0]))


def plane_follower(family: Family, kind: str, scale: np.ndarray) -> Follower:
    """Return what follows "hopf" or "fold" points through two parameters. Each node is about a `Special`."""
    n = len(scale)

    def system(y: np.ndarray, last: Special) -> tuple[np.ndarray, np.ndarray, Special]:
        nudges = np.r_[_NUDGE * np.maximum(scale, np.abs(y[:n])), _inward(y[n:])]
        ys = np.vstack([y, y + np.diag(nudges)])
        points = family.at(ys[:, n:])
        evaluated = family.flow.evaluate(ys[:, :n], points.values)
        steady, frequency = steady_jacobian(evaluated, n), 0.0
        if not np.isfinite(evaluated.jacobian).all():
            test = np.full(len(ys), np.nan)
        elif kind == "fold":
            test = np.linalg.det(steady)
        else:
            values = Linear(evaluated, scale, points.delays_s).eigenvalues
            tracked = values[np.arange(len(ys)), np.abs(values - 1j * last.frequency).argmin(axis=1)]
            test, frequency = np.where(tracked.imag > 0, tracked.real, np.nan), tracked[0].imag
        rows = np.column_stack([evaluated.rows[:, :n], test])
        jacobian = ((rows[1:] - rows[0]) / nudges[:, None]).T
        jacobian[:n, :n] = steady[0]
        return (
            rows[0],
            jacobian,
            Special(kind, y[:n], Linearisation(y[n:], evaluated, scale, points.delays_s), frequency),
        )

    return Follower(system, scale)
