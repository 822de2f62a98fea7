"""The search for all steady states of a mass, at some places in its box of parameters.

It has three stages. A short simulation gives a first guess, and each variable's scale. Pseudo-transient continuation
(`newton.pseudo_transient`) starts from that guess and from states scattered around it. Newton homotopy curves
(`homotopy.further_starts`) then lead from each state that is known to others, however far away they are.

Places are (place, parameter), as fractions of the box. States are (state, variable) and ``scale`` is (variable,),
both in SI units.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thalamus_base import Job, SimulationError
from thalamus_base.recording import Recording
from thalamus_models._dynamics.conserved import without_conserved
from thalamus_models._dynamics.family import Family, Points
from thalamus_models._dynamics.homotopy import further_starts
from thalamus_models._dynamics.linear import Linear
from thalamus_models._dynamics.newton import is_on_line, newton, pseudo_transient

_SCATTERED_STARTS = 40
#: Curves are followed from at most this many states of each place, in at most this many rounds.
_MOST_FOLLOWED, _MOST_ROUNDS = 30, 4
#: Two states that differ by less than this fraction of each variable's scale are the same.
_SAME = 1e-4


class Starts(NamedTuple):
    """Simulations' mean states as (place, variable), and each variable's largest magnitude as (variable,)."""

    means: np.ndarray
    scale: np.ndarray


def simulated_starts(family: Family, places: np.ndarray) -> Starts:
    """Simulate a quarter of the model's usual run, and average its second half. A run that diverges gives its start.

    The runs also show what the equations conserve. ``family.flow`` is set to keep those quantities at their starting
    values, and the result has only the variables that remain free.
    """
    names = family.whole_flow.states
    sizes = family.unit_sizes(names)

    def courses(places: np.ndarray, duration_ms: float) -> Iterator[np.ndarray | None]:
        """Yield each run as (variable, time), or None if it diverged."""
        jobs = [Job(family.params_at(place), duration_ms, 0, recording=Recording(tuple(names))) for place in places]
        for outcome in family.mass.simulate_batch(jobs):
            if isinstance(outcome, SimulationError):
                yield None
            else:
                yield np.array([outcome.signals[name].values for name in names]) * sizes[:, None]

    firsts, means, scale = [], [], np.zeros(len(names))
    for place, course in zip(places, courses(places, max(round(family.mass.duration_ms / 4), 2)), strict=True):
        course = next(courses(place[None], 1)) if course is None else course
        if course is None:
            where = f" at {family.where(place)}" if family.names else ""
            raise SimulationError(f"{family.model.name} diverges at once{where}, so no steady state can be looked for.")
        firsts.append(course[:, 0].copy())
        means.append(course[:, course.shape[1] // 2 :].mean(axis=1))
        scale = np.maximum(scale, np.abs(course).max(axis=1))
    scale, points = np.where(scale > 1e-9 * sizes, scale, sizes), family.at(places)
    family.flow = without_conserved(family.whole_flow, points.values_at, np.array(firsts), np.array(means), scale)
    free = [names.index(name) for name in family.flow.states]
    starts = Starts(np.array(means)[:, free], scale[free])
    if is_on_line(family, points, *starts).all():
        raise SimulationError(
            f"No steady state of {family.model.name} stands alone: it rests on a whole line of them, and where depends "
            "on its past. If the equations conserve a quantity, write one variable as a formula of the others, as in "
            "c = 1 - o. If a variable never relaxes, give it a leak."
        )
    return starts


def _new_states(candidates: np.ndarray, known: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return the candidates that are finite, and differ from the known states and from each other."""
    candidates, states = candidates[np.isfinite(candidates).all(axis=1)], known
    for x in candidates:
        if (np.abs((states - x) / np.maximum(scale, np.abs(x))).max(axis=1) > _SAME).all():
            states = np.vstack([states, x])
    return states[len(known) :]


def _nearest_first(states: np.ndarray, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return states[np.argsort(np.linalg.norm((states - mean) / scale, axis=1), kind="stable")]


def _from_scattered_starts(family: Family, points: Points, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return where each start leads at one place. The mean itself starts twice: by Newton's method, and as a run."""
    rng = np.random.default_rng(0)
    spread = 10 ** rng.uniform(-1, 0.7, (_SCATTERED_STARTS, 1))
    starts = np.vstack([mean, mean, mean + scale * spread * rng.uniform(-1, 1, (_SCATTERED_STARTS, len(scale)))])
    return pseudo_transient(family, points, starts, scale, np.r_[1e12, 1, 10 ** rng.uniform(0, 5, _SCATTERED_STARTS)])


def states_at(family: Family, places: np.ndarray, means: np.ndarray, scale: np.ndarray) -> list[np.ndarray]:
    """Return for each place the isolated steady states that are found, the nearest to its simulation's mean first."""
    points, known = family.at(places), [np.empty((0, len(scale))) for _ in places]
    each = [points.take(np.array([index])) for index in range(len(places))]

    def add(index: int, candidates: np.ndarray) -> np.ndarray:
        """Keep what is new at a place, and return those states from which curves are still to be followed."""
        new = _new_states(_nearest_first(candidates, means[index], scale), known[index], scale)
        if len(new):
            new = new[~is_on_line(family, each[index], new, scale)]
        room = max(_MOST_FOLLOWED - len(known[index]), 0)
        known[index] = np.vstack([known[index], new])
        return new[:room]

    fresh = [add(index, _from_scattered_starts(family, each[index], mean, scale)) for index, mean in enumerate(means)]
    for _ in range(_MOST_ROUNDS):
        place_of = np.repeat(np.arange(len(places)), [len(states) for states in fresh])
        if not len(place_of):
            break
        starts, origins = further_starts(family, points.take(place_of), np.concatenate(fresh), scale)
        if not len(starts):
            break
        candidates = newton(family, points.take(place_of[origins]), starts, scale)
        fresh = [add(index, candidates[place_of[origins] == index]) for index in range(len(places))]
    return [_nearest_first(states, mean, scale) for states, mean in zip(known, means, strict=True)]


def linear_at(family: Family, points: Points, x: np.ndarray, scale: np.ndarray) -> Linear:
    return Linear(family.flow.evaluate(x, points.values), scale, points.delays_s)


def no_state(family: Family) -> SimulationError:
    return SimulationError(
        f"No steady state of {family.model.name} was found. It may have none, or a whole line of them, as when a "
        "variable never relaxes; or its equations jump there."
    )
