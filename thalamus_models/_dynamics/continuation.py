"""Following a curve of solutions through a box of parameters, by pseudo-arclength continuation (Keller 1977)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thalamus_models._dynamics.newton import solved

#: Steps are measured in shares of the box. A variable that changes by its own size counts as a quarter of that.
_LONGEST_STEP, _SHORTEST_STEP, _STATE_WEIGHT = 0.02, 1e-7, 0.25
_MOST_STEPS, _MOST_CORRECTIONS = 2000, 7
#: The cosine of the largest turn in one step.
_STRAIGHT = 0.98


class CurvePoint(NamedTuple):
    """A solution ``y``, which is a state and a place in the box; the way onward; and what the system says of it."""

    y: np.ndarray
    tangent: np.ndarray
    about: Any


class Curve(NamedTuple):
    """Some nodes in order, and those at which the curve could not be followed further."""

    nodes: list[CurvePoint]
    lost: list[CurvePoint]


@dataclass(frozen=True)
class Follower:
    """Follows the solutions of m equations in m + 1 unknowns ``y``: the state variables, and then a place in the box.

    ``system`` takes ``y`` and the last node's ``about``, which is whatever the caller keeps with each node. It returns
    the (m,) residuals, their (m, m + 1) Jacobian and a new ``about``. ``scale`` is the size of each state variable.
    """

    system: Callable[[np.ndarray, Any], tuple[np.ndarray, np.ndarray, Any]]
    scale: np.ndarray

    def size(self, y: np.ndarray) -> np.ndarray:
        """Return the change of each coordinate that counts as 1."""
        n = len(self.scale)
        return np.r_[np.maximum(self.scale, np.abs(y[:n])) / _STATE_WEIGHT, np.ones(len(y) - n)]

    def correct(self, guess: np.ndarray, normal: np.ndarray, last: CurvePoint) -> CurvePoint | None:
        """Return the solution in the plane through a guess, whose ``normal`` is in units of `size`."""
        y, size = guess, self.size(last.y)
        for _ in range(_MOST_CORRECTIONS):
            residuals, jacobian, about = self.system(y, last.about)
            with np.errstate(all="ignore"):
                largest = np.abs(jacobian * size).max(axis=1)
                matrix = np.vstack([jacobian * size / largest[:, None], normal])[None]
                step = solved(matrix, np.r_[-residuals / largest, 0][None])[0]
            if not np.abs(step).max() < 0.5:
                return None
            y = y + step * size
            if np.abs(step).max() < 1e-8:
                tangent = solved(matrix, np.eye(len(y))[-1:])[0]
                tangent *= np.sign(tangent @ (last.tangent / size)) / np.linalg.norm(tangent)
                return CurvePoint(y, tangent * size, about)
        return None

    def _direction(self, node: CurvePoint, size: np.ndarray) -> np.ndarray:
        return node.tangent / size / np.linalg.norm(node.tangent / size)

    def _step(self, node: CurvePoint, length: float) -> tuple[CurvePoint | None, bool]:
        """Return the next node, and whether it lies on the box's edge."""
        n, size = len(self.scale), self.size(node.y)
        direction = self._direction(node, size)
        aim = node.y + length * direction * size
        reached = self.correct(aim, direction, node) if ((aim[n:] >= 0) & (aim[n:] <= 1)).all() else None
        aim = reached.y if reached else aim
        if not (beyond := aim[n:] - np.clip(aim[n:], 0, 1)).any():
            return reached, False
        shares = 1 - np.divide(beyond, (aim - node.y)[n:], out=np.zeros(len(beyond)), where=beyond != 0)
        axis = int(shares.argmin())
        on_edge = node.y + shares[axis] * (aim - node.y)
        on_edge[n + axis] = beyond[axis] > 0
        return self.correct(on_edge, np.eye(len(aim))[n + axis], node), True

    def _one_way(self, first: CurvePoint) -> tuple[list[CurvePoint], str]:
        """Return the nodes after the first, and whether they end at an "edge", in a "loop", or "lost"."""
        node, nodes, length, n = first, list[CurvePoint](), _LONGEST_STEP / 2, len(self.scale)
        if (((first.y[n:] <= 0) & (first.tangent[n:] < 0)) | ((first.y[n:] >= 1) & (first.tangent[n:] > 0))).any():
            return nodes, "edge"
        while length > _SHORTEST_STEP and len(nodes) < _MOST_STEPS:
            size, (reached, is_edge) = self.size(node.y), self._step(node, length)
            if (
                reached is None
                or not self._direction(reached, size) @ self._direction(node, size) > _STRAIGHT
                or np.linalg.norm((reached.y - node.y) / size) > 1.5 * length
            ):
                length /= 2
                continue
            if len(nodes) > 3 and self.distance(first.y, [node, reached]) < length / 10:
                return [*nodes, first], "loop"
            nodes.append(node := reached)
            if is_edge:
                return nodes, "edge"
            length = min(1.5 * length, _LONGEST_STEP)
        return nodes, "lost"

    def follow(self, y: np.ndarray, about: Any = None) -> Curve:
        """Return the curve through a solution, in both directions."""
        _, jacobian, about = self.system(y, about)
        scaled = jacobian * self.size(y)
        if not (np.isfinite(scaled).all() and scaled.any(axis=1).all()):
            return Curve([alone := CurvePoint(y, np.zeros(len(y)), about)], [alone])
        tangent = np.linalg.svd(scaled / np.abs(scaled).max(axis=1, keepdims=True))[2][-1] * self.size(y)
        first = CurvePoint(y, tangent if tangent[-1] >= 0 else -tangent, about)
        ahead, end = self._one_way(first)
        behind, start = ([], "loop") if end == "loop" else self._one_way(first._replace(tangent=-first.tangent))
        nodes = [*(node._replace(tangent=-node.tangent) for node in reversed(behind)), first, *ahead]
        return Curve(nodes, [node for node, why in ((nodes[0], start), (nodes[-1], end)) if why == "lost"])

    def distance(self, y: np.ndarray, nodes: list[CurvePoint]) -> float:
        """Return how far a solution lies from the straight pieces between some nodes."""
        corners = (np.array([node.y for node in (*nodes, nodes[-1])]) - y) / self.size(y)
        pieces = np.diff(corners, axis=0)
        along = np.clip(-(corners[:-1] * pieces).sum(axis=1) / np.maximum((pieces**2).sum(axis=1), 1e-300), 0, 1)
        return float(np.linalg.norm(corners[:-1] + along[:, None] * pieces, axis=1).min())

    def is_on(self, y: np.ndarray, curves: list[Curve]) -> bool:
        return any(self.distance(y, curve.nodes) < _LONGEST_STEP / 10 for curve in curves)
