"""The past of a delayed variable, for Brian2's NumPy target."""

from collections.abc import Callable

import numpy as np


def history() -> Callable[..., np.ndarray]:
    """Return ``past`` for Brian2's NumPy target. prelude.h has the same for the compiled one."""
    noted: dict[int, dict[int, np.ndarray]] = {}

    def past(term: int, members: np.ndarray, x: np.ndarray, steps_ago: np.ndarray, step: int) -> np.ndarray:
        """Note x at this step, and return it as it was some steps ago: by a cubic through four of its values."""
        values, now = noted.setdefault(int(term), {}), int(step)
        values[now] = np.broadcast_to(x, len(members)).astype(float)
        found = np.zeros(len(members))
        for member, at in enumerate(np.maximum(now - np.broadcast_to(steps_ago, len(members)), 0).tolist()):
            first = max(min(int(at) - 1, now - 3), 0)
            points = range(first, min(first + 4, now + 1))
            for point in points:
                share = np.prod([(at - other) / (point - other) for other in points if other != point])
                found[member] += share * values[point][member]
        return found

    return past
