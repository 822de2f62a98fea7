"""Drawing spike trains at given rates, from a job's own streams of random numbers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base import Job
from thalamus_base.names import Names, as_names
from thalamus_base.waves import step_edges


def rate_edges(job: Job, names: Names, changes_ms: Sequence[float] = ()) -> np.ndarray:
    """Return the times between which some rates are steady: the run's ends, any changes, a waveform's steps."""
    is_waved = any(name in job.waves for name in as_names(names))
    steps = step_edges(job.duration_ms, job.params.dt) if is_waved else np.array([0, job.duration_ms])
    return np.union1d(steps, np.round(np.minimum(changes_ms, job.duration_ms), 9))


def poisson_trains(
    rng: np.random.Generator, rates_per_ms: ArrayLike, edges_ms: ArrayLike, rows: ArrayLike | None = None
) -> list[np.ndarray]:
    """Draw one train per row of rates, which hold between successive edges; or one for each of ``rows``.

    Each cell rescales a unit-rate train of its own, so changing one rate leaves other cells' spikes and
    its own earlier ones alone.
    """
    rates, edges = np.asarray(rates_per_ms, dtype=float), np.asarray(edges_ms, dtype=float)
    # Where no rate changes, an edge only slows the search.
    changes = np.append(True, (rates[:, 1:] != rates[:, :-1]).any(axis=0))
    rates, edges = rates[:, changes], edges[np.append(changes, True)]
    expected = np.cumsum(np.pad(rates * np.diff(edges), [(0, 0), (1, 0)]), axis=1)
    rows = np.arange(len(rates)) if rows is None else np.asarray(rows)
    trains = []
    for seed, row in zip(rng.bit_generator.seed_seq.spawn(len(rows)), rows, strict=True):  # type: ignore[attr-defined]
        if not (total := expected[row, -1]):  # making a generator costs more than drawing from it
            trains.append(np.empty(0))
            continue
        unit = np.random.default_rng(seed).standard_exponential(int(total + 10 * np.sqrt(total) + 30)).cumsum()
        trains.append(np.interp(unit[: unit.searchsorted(total)], expected[row], edges))
    return trains


def per_step_trains(rng: np.random.Generator, chances: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    """Draw one train for each of ``rows``, with at most one spike per ms. ``chances`` has a column for each ms."""
    return [
        np.flatnonzero(own.random(chances.shape[1]) < chances[row]).astype(float)
        for own, row in zip(rng.spawn(len(rows)), rows, strict=True)
    ]
