"""Finding further steady states from known ones, along Newton homotopy curves (Branin's method).

Add a constant input to one variable's equation, and the steady states of all inputs form a curve. A known state
lies on it at an input of 0. Wherever the curve comes back to 0, there is another steady state of the model itself.
All curves are followed side by side, with one predictor and one corrector step of pseudo-arclength continuation.
"""

import numpy as np

from thalamus_models._dynamics.family import Family, Points
from thalamus_models._dynamics.linear import steady_jacobian
from thalamus_models._dynamics.newton import solved

#: A step's length is the largest relative change of any coordinate. Near an input of 0 it is at most the careful one.
_SHORTEST_STEP, _CAREFUL_STEP, _LONGEST_STEP = 1e-3, 0.04, 0.7
_MOST_STEPS, _MOST_VARIABLES = 150, 24
#: A step is taken back if its correction is over this fraction of it, or if the cosine of its turn is under this.
_MOST_CORRECTION, _STRAIGHT = 0.25, 0.8
#: A curve ends where a variable is this many times as large as it usually is, and as its unit.
_REACH = 100


def _unit_length(tangents: np.ndarray, size: np.ndarray) -> np.ndarray:
    return tangents / np.abs(tangents / size).max(axis=1, keepdims=True)


def _cosine(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=1) / np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))


def _first_tangents(
    family: Family, points: Points, states: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return for each curve the number of its state, its tangent, and the slopes that an input of 1 adds.

    A state has two curves for each variable, one for each sign of the input. The input's unit is chosen so that
    at first it changes as fast as the variable that responds most.
    """
    n = len(scale)
    pushes = np.eye(n)[np.unique(np.linspace(0, n - 1, _MOST_VARIABLES).round().astype(int))]
    pushes = np.vstack([pushes, -pushes])
    origin, pushes = np.repeat(np.arange(len(states)), len(pushes)), np.tile(pushes, (len(states), 1))
    response = -solved(steady_jacobian(family.flow.evaluate(states, points.values), n)[origin], pushes)
    gain = np.abs(response / np.maximum(scale, np.abs(states[origin]))).max(axis=1, keepdims=True)
    return origin, np.column_stack([response / gain, np.ones(len(origin))]), pushes / gain


@np.errstate(all="ignore")
def further_starts(
    family: Family, points: Points, states: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return (start, variable) that lie near other steady states, and the row of ``states`` that led to each.

    ``states`` is (state, variable), and ``points`` has the parameters' values for each of them.
    """
    n, reach = len(scale), _REACH * np.maximum(scale, family.unit_sizes(family.flow.states))
    origin, tangent, push = _first_tangents(family, points, states, scale)
    y = np.column_stack([states[origin], np.zeros(len(origin))])  # the state, and then the input
    step, y_scale = np.full(len(y), _CAREFUL_STEP), np.r_[scale, 1]
    # A point that needed a large correction may still lie off its curve. If the next step fails, it is corrected again.
    is_rough, is_settling = np.zeros(len(y), bool), np.zeros(len(y), bool)
    starts, origins = [np.empty((0, n))], [np.empty(0, int)]
    for _ in range(_MOST_STEPS):
        is_going = (step > _SHORTEST_STEP / 4) & (np.abs(y[:, :n]) < reach).all(axis=1) & np.isfinite(tangent[:, 0])
        if not is_going.all():
            origin, tangent, push, y, step = (array[is_going] for array in (origin, tangent, push, y, step))
            is_rough, is_settling = is_rough[is_going], is_settling[is_going]
        if not len(y):
            break
        size = np.maximum(y_scale, np.abs(y))
        tangent = _unit_length(tangent, size)
        guess = y + np.where(is_settling, 0, step)[:, None] * tangent
        evaluated = family.flow.evaluate(guess[:, :n], points.values_at(origin))
        matrix, sides = np.empty((len(y), n + 1, n + 1)), np.zeros((len(y), n + 1, 2))
        matrix[:, :n, :n], matrix[:, :n, n], matrix[:, n] = steady_jacobian(evaluated, n), push, tangent / size**2
        sides[:, :n, 0], sides[:, n, 1] = -evaluated.rows[:, :n] - guess[:, n:] * push, 1
        correction, onward = np.moveaxis(solved(matrix, sides), 2, 0)
        # The shortest way back to the curve (Moore-Penrose) also exists just beyond a turning point.
        along = (correction * onward / size**2).sum(axis=1) / ((onward / size) ** 2).sum(axis=1)
        correction = correction - along[:, None] * onward
        reached, error = guess + correction, np.abs(correction / size).max(axis=1)
        is_taken = (error < _MOST_CORRECTION * step) & (_cosine(onward / size, tangent / size) > _STRAIGHT)
        is_taken |= (is_settling | (step <= _SHORTEST_STEP)) & (error < 0.5)  # the shortest step may round a corner

        # Two states that lie within one step show only as an input that approaches 0 and turns away again.
        crosses = y[:, n] * reached[:, n] < 0
        turns_away = (y[:, n] * tangent[:, n] <= 0) & (reached[:, n] * onward[:, n] > 0)
        turns_away &= (y[:, n] != 0) | (onward[:, n] < 0)
        if (is_near := is_taken & (crosses | turns_away)).any():
            starts += [y[is_near, :n], reached[is_near, :n]]
            origins += [origin[is_near]] * 2
        y, tangent = np.where(is_taken[:, None], reached, y), np.where(is_taken[:, None], onward, tangent)
        longest = np.clip(np.abs(y[:, n]), _CAREFUL_STEP, _LONGEST_STEP)
        longer = np.minimum(np.where(is_settling | (error > 0.1 * step), 1, 2) * step, longest)
        step, is_rough = np.where(is_taken, longer, step / 2), np.where(is_taken, error > _SHORTEST_STEP, is_rough)
        is_settling = is_rough & (is_settling | ~is_taken)
    return np.concatenate(starts), np.concatenate(origins)
