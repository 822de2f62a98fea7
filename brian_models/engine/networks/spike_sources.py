"""Given spikes, in the form in which the compiled program sends them: each cell walks along its own list of times."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Blueprint, Table
from brian_models.engine.networks.resolved import Group
from brian_models.engine.networks.spike_trains import poisson_trains, rate_edges
from brian_models.engine.notation.units import MS
from thalamus_base import InputError, Job, Population
from thalamus_base.circuit import factor_to

#: A source sends at most one spike in a step, and any other in the next. Beyond this many a step, they would pile up.
MOST_SPIKES_PER_STEP = 0.5
_MOST_STEPS_LATE = 30
_NEVER = 1e30
#: Stands between two trains, and equals no time.
_GAP = np.array([np.nan])

#: Where several spikes fall into one step, the second one's entry is minus their number.
_ON_DRIVE = """
_arriving = clip(-drive_spikes(0*ms, drive_place + 1), 1, inf)
{target} += w_drive * _arriving
drive_place += int(_arriving)
drive_due = drive_spikes(0*ms, drive_place) * second
"""


def poisson_sources(job: Job, name: str, population: Population) -> list[np.ndarray]:
    """Draw the trains of a population of Poisson sources."""
    rate, edges = str(population.rate), rate_edges(job, str(population.rate))
    per_ms = np.broadcast_to(job.over_time(rate, edges) * factor_to(job.params, rate, "1/ms"), (1, len(edges) - 1))
    return poisson_trains(job.rng(f"population {name}"), per_ms, edges, np.zeros(population.count(job.params), int))


def steps_of(name: str, trains: Sequence[np.ndarray], dt_ms: float) -> list[np.ndarray]:
    """Return the time step of each spike of some sources."""
    steps = []
    for train in trains:
        due, count = (train / dt_ms + 1e-6).astype(np.int64), np.arange(len(train))
        steps.append(np.maximum.accumulate(due - count) + count)
        if (steps[-1] - due).max(initial=0) > _MOST_STEPS_LATE:
            raise InputError(f"The spikes of {name} come faster than steps of {dt_ms:g} ms can carry them. Lower dt.")
    return steps


def source_group(
    model: str, group: Group, steps: Sequence[np.ndarray], dt_ms: float
) -> tuple[Blueprint, dict[str, Any], dict[str, Table]]:
    """Return the blueprint, values and table of a group whose cells spike at given steps."""
    table = f"times{group.tag}"
    times = np.concatenate([np.append((train - 0.5) * (dt_ms * MS), _NEVER) for train in steps])
    firsts = np.cumsum([0, *(len(train) + 1 for train in steps[:-1])])
    plan = Blueprint(
        model=model,
        group=group.name,
        tag=group.tag,
        size=group.size,
        method="euler",
        equations="source_place : integer\nsource_due : second",
        parameters={},
        threshold="t > source_due",
        reset=f"source_place += 1\nsource_due = {table}(0*ms, source_place) * second",
        tables=(table,),
    )
    values = {f"{group.name}.source_place": firsts, f"{group.name}.source_due": times[firsts]}
    return plan, values, {table: Table(times[:, None])}


def drive_of(
    group: Group, target: str, trains: Sequence[np.ndarray], dt_ms: float
) -> tuple[dict[str, Any], dict[str, Any], dict[str, Table]]:
    """Return the parts of a blueprint, the values and the table by which each cell takes its own external spikes."""
    table, starts = _drive_table(trains, dt_ms)
    parts = {
        "helpers": "drive_place : integer\ndrive_due : second",
        "tables": ("drive_spikes",),
        "events": {"driven": ("t > drive_due", _ON_DRIVE.format(target=target))},
    }
    values = {f"{group.name}.drive_place": starts, f"{group.name}.drive_due": table[starts]}
    return parts, values, {"drive_spikes": Table(table[:, None])}


def _drive_table(trains: Sequence[np.ndarray], dt_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return an entry for each spike of some sorted trains, and where each cell's begin.

    An entry is the time in s at which the spike is due, but see `_ON_DRIVE`. Each train ends in one that never is.
    """
    ends = np.cumsum([len(train) + 1 for train in trains]) - 1
    table = np.concatenate([part for train in trains for part in (train, _GAP)], dtype=float)
    table /= dt_ms
    table += 1e-6
    np.trunc(table, out=table)
    repeats = np.flatnonzero(table[1:] == table[:-1]) + 1
    np.maximum(table, 0, out=table)
    table -= 0.5
    table *= dt_ms * MS
    seconds = np.flatnonzero(np.diff(repeats, prepend=-1) > 1)
    table[repeats[seconds]] = -1 - np.diff(seconds, append=len(repeats))
    table[ends] = _NEVER
    return table, np.append(0, ends[:-1] + 1)
