"""Simulations without noise, of the same averaged equations whose steady states a diagram shows.

Leaving the noise out would give other equations, since transmitter release is not linear. So each noise is replaced
by the constant that has the same mean effect.
"""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from brian_models.engine.linearising.noise_quadrature import NODES, Noises
from thalamus_base import Job, SimulationError
from thalamus_base.parameters import waveforms_of
from thalamus_models._dynamics.family import Family

#: A constant stands in for a noise if it matches its mean effect to this share of that effect's spread.
_EQUIVALENT = 1e-3


def _held_at(noises: Noises, levels: np.ndarray) -> Noises:
    """Return the drives and parameters with each source held at some standard deviations."""

    def held(nodes: np.ndarray) -> np.ndarray:
        each = zip(levels, nodes[1:].reshape(len(levels), len(NODES)), strict=True)
        return nodes[:1] + sum(np.interp(level, NODES, values) - nodes[0] for level, values in each)

    return Noises([], *({name: held(nodes) for name, nodes in part.items()} for part in noises[1:]))


def equivalent_constants(family: Family, place: np.ndarray, x: np.ndarray, scale: np.ndarray) -> tuple[Noises, bool]:
    """Return constants for the noise, and whether they have its mean effect at a state and also around it."""
    from scipy.optimize import least_squares

    flow, params, noises = family.flow, family.params_at(place), family.noises_at(place)
    states = x + scale * np.vstack([np.zeros(len(x)), np.random.default_rng(0).uniform(-0.1, 0.1, (4, len(x)))])
    averaged = flow.evaluate(states, flow.values(params, noises))
    rows = [row for row, nodes in averaged.noisy.items() if np.ptp(nodes, axis=1).max() > 1e-9 * np.abs(nodes).max()]
    if not rows:
        return _held_at(noises, np.zeros(len(noises.sources))), True
    nodes = np.stack(
        [np.broadcast_to(averaged.noisy[row], (len(states), averaged.noisy[row].shape[1])) for row in rows], 1
    )
    spread = nodes.std(axis=2).max(axis=0)

    def misses(levels: np.ndarray) -> np.ndarray:
        held = flow.evaluate(states, flow.values(params, _held_at(noises, levels)))
        return np.ravel((held.rows - averaged.rows)[:, rows] / spread)

    off = (((nodes - averaged.rows[:, rows, None]) / spread[:, None])[..., 1:] ** 2).sum(axis=(0, 1))
    first = NODES[(off.reshape(-1, len(NODES)) + 1e-12 * NODES**2).argmin(axis=1)]
    best = least_squares(misses, first, gtol=1e-14, xtol=1e-10)
    return _held_at(noises, best.x), bool(np.abs(best.fun).max() < _EQUIVALENT)


def _constant_drive(name: str, job: Job) -> np.ndarray:
    return np.full(round(job.duration_ms), job.inputs[name])


def quiet_ranges(family: Family, places: np.ndarray, states: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, bool]:
    """Return (place, population, low and high) in a usual run's last quarter, and whether the constants served."""
    jobs, exact = [], True
    for place, x in zip(places, states, strict=True):
        (_, drives, waves), is_exact = equivalent_constants(family, place, x, scale)
        params = family.params_at(place)
        numbers: dict[str, Any] = {name: getattr(params, name) for name in waveforms_of(params)}
        numbers |= {name: float(value[0]) for name, value in waves.items()}
        jobs.append(Job(params.replace(**numbers), family.mass.duration_ms, 0, inputs=drives))
        exact &= is_exact
    quiet = dataclasses.replace(
        family.mass, drives={name: partial(_constant_drive, name) for name in family.mass.drives}
    )
    ranges = np.full((len(jobs), len(family.flow.populations), 2), np.nan)
    for first in range(0, len(jobs), quiet.batch_size):
        for place, outcome in enumerate(quiet.simulate_batch(jobs[first : first + quiet.batch_size]), first):
            if not isinstance(outcome, SimulationError):
                late = np.array_split(outcome.signals["v"].values, 4, axis=1)[-1]
                ranges[place] = np.column_stack([late.min(axis=1), late.max(axis=1)])
    return ranges, exact
