"""Solving for steady states from given starts, by Newton's method and by pseudo-transient continuation.

Every function works on a batch. States are (start, variable) in SI units, and ``scale`` is (variable,): how large
each variable usually is. ``points`` has the parameters' values for each start, or one set for all.
"""

from contextlib import suppress

import numpy as np

from brian_models.engine.linearising.vector_field import Evaluated
from thalamus_models._dynamics.family import Family, Points
from thalamus_models._dynamics.linear import steady_jacobian

_PSEUDO_TIME_STEPS, _NEWTON_STEPS = 30, 15
#: Steps in time end for a start once they move it by less than this fraction.
_AT_REST = 1e-9
#: A Jacobian is singular if its smallest singular value is under this fraction of its largest.
_SINGULAR = 1e-11
#: How far a state is moved along a suspected line of states, as a fraction of each variable's size.
_SHIFT = 1e-2


def solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Solve (system, n, n) for (system, n), or for (system, n, column). A singular system gives NaN."""
    if vectors.ndim == 2:
        return solved(matrices, vectors[..., None])[..., 0]
    try:
        return np.linalg.solve(matrices, vectors)
    except np.linalg.LinAlgError:
        solutions = np.full(vectors.shape, np.nan)
        for solution, matrix, vector in zip(solutions, matrices, vectors, strict=True):
            with suppress(np.linalg.LinAlgError):
                solution[:] = np.linalg.solve(matrix, vector)
        return solutions


def _implicit_euler_step(
    evaluated: Evaluated, x: np.ndarray, scale: np.ndarray, rate: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Take a linearised implicit Euler step of 1 / rate seconds. With a rate of 0 that is Newton's step.

    Return the new states, in which no variable has moved by more than half its size, and the (start,) relative
    length that each step had before this damping.
    """
    n, size = len(scale), np.maximum(scale, np.abs(x))
    with np.errstate(all="ignore"):
        matrix = np.eye(n) * rate - steady_jacobian(evaluated, n) * size[:, None] / size[..., None]
        step = solved(matrix, evaluated.rows[:, :n] / size)
        length = np.abs(step).max(axis=1)
        return x + size * step / np.maximum(2 * length, 1)[:, None], length


def newton(family: Family, points: Points, x: np.ndarray, scale: np.ndarray, within: float = 1e-8) -> np.ndarray:
    """Return the steady state near each start by damped Newton steps, or NaN if the last step is over ``within``."""
    x, is_done, active = x.copy(), np.zeros(len(x), bool), np.arange(len(x))
    for _ in range(_NEWTON_STEPS):
        evaluated = family.flow.evaluate(x[active], points.values_at(active))
        x[active], length = _implicit_euler_step(evaluated, x[active], scale, 0)
        is_done[active] = length <= within
        if not (active := active[length > within]).size:
            break
    return np.where(is_done[:, None], x, np.nan)


def pseudo_transient(
    family: Family, points: Points, x: np.ndarray, scale: np.ndarray, first_step: np.ndarray
) -> np.ndarray:
    """Return a steady state for each start, or NaN, by pseudo-transient continuation.

    Implicit Euler steps follow the equations through time, each twice as long as the last, and Newton's method
    finishes. ``first_step`` is (start,), in units of the fastest time constant at that start. A short one leads to
    a stable state, as a simulation would. A very long one is Newton's method, which also finds unstable states.
    """
    x, active = x.copy(), np.arange(len(x))
    evaluated = family.flow.evaluate(x, points.values)
    with np.errstate(all="ignore"):
        rates = np.abs(steady_jacobian(evaluated, len(scale)) * scale / scale[:, None])
    rate = rates.sum(axis=2).max(axis=1) / first_step
    for _ in range(_PSEUDO_TIME_STEPS):
        x[active], length = _implicit_euler_step(evaluated, x[active], scale, rate[active, None, None])
        if not (active := active[length > _AT_REST]).size:
            break
        evaluated, rate = family.flow.evaluate(x[active], points.values_at(active)), rate / 2
    return newton(family, points, x, scale)


def _equilibrated(family: Family, points: Points, x: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the Jacobians for relative changes, and the slopes, each row divided by its largest derivative."""
    n, evaluated = len(scale), family.flow.evaluate(x, points.values)
    with np.errstate(all="ignore"):
        jacobian = steady_jacobian(evaluated, n) * np.maximum(scale, np.abs(x))[:, None]
        largest = np.abs(jacobian).max(axis=2)
        largest = np.where(largest > 0, largest, scale)
        jacobian, slopes = jacobian / largest[..., None], evaluated.rows[:, :n] / largest
    return np.where(np.isfinite(jacobian), jacobian, 0), slopes


def _gauss_newton(family: Family, points: Points, x: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like `newton`, with the shortest step where the Jacobian is singular. Also return the last Jacobians."""
    for _ in range(_NEWTON_STEPS):
        jacobian, slopes = _equilibrated(family, points, x, scale)
        if not (np.abs(slopes) > 1e-13).any():
            break
        with np.errstate(all="ignore"):
            step = -(np.linalg.pinv(jacobian, _SINGULAR) @ slopes[..., None])[..., 0]
            x = x + np.maximum(scale, np.abs(x)) * step / np.maximum(2 * np.abs(step).max(axis=1, keepdims=True), 1)
    return np.where((np.abs(slopes) <= 1e-13).all(axis=1, keepdims=True), x, np.nan), jacobian


def is_on_line(family: Family, points: Points, x: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Say for each start whether the steady state nearest to it is one of a continuous line of steady states.

    The Jacobian is singular there, and a state that is shifted along its null vector does not come back.
    """
    x, jacobian = _gauss_newton(family, points, x, scale)
    _, singular_values, directions = np.linalg.svd(jacobian)
    is_singular = (singular_values[:, -1] <= _SINGULAR * singular_values[:, 0]) & np.isfinite(x).all(axis=1)
    if not is_singular.any():
        return is_singular
    size = np.maximum(scale, np.abs(x))
    shifted, _ = _gauss_newton(family, points, x + _SHIFT * size * directions[:, -1], scale)
    return is_singular & (np.abs(np.linalg.norm((shifted - x) / size, axis=1) / _SHIFT - 1) < 0.5)
