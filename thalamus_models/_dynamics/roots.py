"""Finding steady states: from where a simulation goes, and from scattered starts."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from brian_models.engine.linearising.vector_field import Evaluated
from brian_models.engine.notation.units import size_of
from thalamus_base import Job, SimulationError
from thalamus_base.recording import Recording
from thalamus_models._dynamics.family import Family, Points
from thalamus_models._dynamics.linear import Linear, steady_jacobian

_SCATTERED_STARTS, _RELAXING_STEPS, _NEWTON_STEPS = 40, 30, 15
#: Two states that differ by less than this share of each variable's scale are one.
_SAME = 1e-4


class Starts(NamedTuple):
    """The mean state of a simulation at each of some places, and how large each variable gets."""

    means: np.ndarray
    scale: np.ndarray


def simulated_starts(family: Family, places: np.ndarray) -> Starts:
    """Simulate a quarter of the model's usual run, and average its second half. One that diverges gives its start."""
    states, variables = family.flow.states, family.mass.variables(family.params)
    sizes = np.array([size_of(variables[name].unit) for name in states])

    def courses(places: np.ndarray, duration_ms: float) -> Iterator[np.ndarray | None]:
        jobs = [Job(family.params_at(one), duration_ms, 0, recording=Recording(tuple(states))) for one in places]
        for outcome in family.mass.simulate_batch(jobs):
            is_sound = not isinstance(outcome, SimulationError)
            yield np.array([outcome.signals[name].values for name in states]) * sizes[:, None] if is_sound else None  # type: ignore[union-attr]

    means, scale = [], np.zeros(len(states))
    for place, course in zip(places, courses(places, max(round(family.mass.duration_ms / 4), 2)), strict=True):
        course = next(courses(place[None], 1)) if course is None else course
        if course is None:
            where = f" at {family.where(place)}" if family.names else ""
            raise SimulationError(f"{family.model.name} diverges at once{where}, so no steady state can be looked for.")
        means.append(course[:, course.shape[1] // 2 :].mean(axis=1))
        scale = np.maximum(scale, np.abs(course).max(axis=1))
    return Starts(np.array(means), np.where(scale > 1e-9 * sizes, scale, sizes))


def solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Solve some linear systems. One that is singular gives NaN."""
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        found = np.full(vectors.shape, np.nan)
        for row, matrix, vector in zip(found, matrices, vectors, strict=True):
            with suppress(np.linalg.LinAlgError):
                row[:] = np.linalg.solve(matrix, vector)
        return found


def _step(
    evaluated: Evaluated, x: np.ndarray, scale: np.ndarray, rate: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the states after a step of implicit Euler of 1 / rate, and its size. With a rate of 0 it is Newton's."""
    n, size = len(scale), np.maximum(scale, np.abs(x))
    with np.errstate(all="ignore"):
        matrix = np.eye(n) * rate - steady_jacobian(evaluated, n) * size[:, None] / size[..., None]
        step = solved(matrix, evaluated.rows[:, :n] / size)
        largest = np.abs(step).max(axis=1)
        return x + size * step / np.maximum(2 * largest, 1)[:, None], largest


def newton(family: Family, points: Points, x: np.ndarray, scale: np.ndarray, within: float = 1e-8) -> np.ndarray:
    """Return the steady state near each start, or NaN. The last step is under ``within``, and its error far smaller."""
    for _ in range(_NEWTON_STEPS):
        x, largest = _step(family.flow.evaluate(x, points.values), x, scale, 0)
        if not (largest > within).any():
            break
    return np.where((largest <= within)[:, None], x, np.nan)


def relaxed(family: Family, points: Points, x: np.ndarray, scale: np.ndarray, boldness: np.ndarray) -> np.ndarray:
    """Like `newton`, from further away. It follows the flow in doubling steps, from ``boldness`` times the shortest."""
    rate = None
    for _ in range(_RELAXING_STEPS):
        evaluated = family.flow.evaluate(x, points.values)
        if rate is None:
            own = np.abs(steady_jacobian(evaluated, len(scale)) * scale / scale[:, None])
            rate = own.sum(axis=2).max(axis=1) / boldness
        x, rate = _step(evaluated, x, scale, rate[:, None, None])[0], rate / 2
    return newton(family, points, x, scale)


def states_near(family: Family, place: np.ndarray, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return all steady states that are found at one place, the nearest to a simulation's mean first."""
    rng, points = np.random.default_rng(0), family.at(place[None])
    spread = 10 ** rng.uniform(-1, 0.7, (_SCATTERED_STARTS, 1))
    starts = np.vstack([mean, mean, mean + scale * spread * rng.uniform(-1, 1, (_SCATTERED_STARTS, len(scale)))])
    boldness = np.r_[1e12, 1, 10 ** rng.uniform(0, 5, _SCATTERED_STARTS)]
    found = relaxed(family, points, starts, scale, boldness)
    found = found[np.isfinite(found).all(axis=1)]
    distinct: list[np.ndarray] = []
    for x in found[np.argsort(np.linalg.norm((found - mean) / scale, axis=1), kind="stable")]:
        if all(np.abs((x - other) / np.maximum(scale, np.abs(x))).max() > _SAME for other in distinct):
            distinct.append(x)
    return np.reshape(distinct, (-1, len(scale)))


def linear_at(family: Family, points: Points, x: np.ndarray, scale: np.ndarray) -> Linear:
    return Linear(family.flow.evaluate(x, points.values), scale, points.delays_s)


def no_state(family: Family) -> SimulationError:
    return SimulationError(
        f"No steady state of {family.model.name} was found. It may have none, or a whole line of them, as when a "
        "variable never relaxes; or its equations jump there."
    )
