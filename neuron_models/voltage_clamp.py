"""Voltage clamp of a soma by NEURON's ``SEClamp``, and the time that the cell is held before a run."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import hoc_mod
from neuron_models._playing import Player
from thalamus_base import Job
from thalamus_base.waves import step_edges

#: The cell is held for `SETTLING_STRETCHES` of this length before time 0. Its slowest gate takes under 200 ms.
STRETCH_MS, SETTLING_STRETCHES = 100, 20
#: A holding current has settled if its last stretch changed it by less than this fraction, or this many pA.
_SETTLED_FRACTION, _SETTLED_PA = 1e-3, 0.05
#: Samples further apart than this would miss the peak of a sodium or T-current.
_COARSEST_MS = 0.125


def attach(player: Player, soma: Any) -> Any:
    """Return an ``SEClamp`` that gives ``step_mv`` during the step, and ``holding_mv`` before and after it."""
    p, electrode = player.params, hoc_mod.load_fast().SEClamp(soma)
    electrode.rs = p.r_series
    electrode.dur1, electrode.dur2, electrode.dur3 = p.step_start, p.step_stop - p.step_start, 1e12
    for level, name in (("amp1", "holding_mv"), ("amp2", "step_mv"), ("amp3", "holding_mv")):
        player.set(electrode, level, name, section=soma.sec)
    return electrode


def initialise_held(cell: Any, electrode: Any, holding_mv: float, spike_vectors: Sequence[Any]) -> None:
    """Start a cell at the holding potential, and simulate it there until its gates and calcium have settled.

    Setting each gate to its steady state would not do: a user's mechanism has states of its own, and the dendrites
    settle at potentials of their own.
    """
    h = hoc_mod.load_fast()
    for section in cell.template.all:
        section.v = holding_mv
    h.finitialize()
    h.t = -STRETCH_MS * SETTLING_STRETCHES
    context, holding_pa = h.ParallelContext(), []
    for stretch in range(1 - SETTLING_STRETCHES, 1):
        h.frecord_init()  # drops the samples so far
        context.psolve(stretch * STRETCH_MS)
        holding_pa.append(1000 * electrode.i)
    h.t = 0
    h.frecord_init()
    for vector in spike_vectors:
        vector.resize(0)
    if abs(holding_pa[-1] - holding_pa[-2]) > max(_SETTLED_PA, _SETTLED_FRACTION * abs(holding_pa[-1])):
        warnings.warn(
            f"The cell has not settled after {STRETCH_MS * SETTLING_STRETCHES} ms at {holding_mv:g} mV: its holding "
            "current still changes. A gate is slower than that, or the dendrites fire. Use a later step_start, or "
            "another holding_mv.",
            RuntimeWarning,
            stacklevel=1,
        )


def in_step(job: Job) -> np.ndarray:
    """Return, for each time step, whether the step is on. NEURON decides that in the middle of the time step."""
    p = job.params
    middles = step_edges(job.duration_ms, p.dt)[:-1] + p.dt / 2
    return (middles >= p.step_start) & (middles < p.step_stop)


def command_mv(job: Job) -> np.ndarray:
    """Return the command potential in each time step."""
    edges = step_edges(job.duration_ms, job.params.dt)
    return np.where(in_step(job), job.over_time("step_mv", edges), job.over_time("holding_mv", edges))


def remarks_on(job: Job) -> dict[str, str]:
    """Return what a user should know of a job under voltage clamp."""
    p, remarks = job.params, {}
    if "holding_mv" in job.waves:
        hidden = job.over_time("holding_mv", step_edges(job.duration_ms, p.dt))[in_step(job)][1:-1]
        if hidden.size and np.ptp(hidden) > 1e-9:
            remarks["holding_mv hidden"] = (
                "holding_mv changes between step_start and step_stop, where step_mv is the command. For no step, "
                "give step_stop the value of step_start."
            )
    if (interval := job.recording.every_ms or p.dt * p.sample_every) > _COARSEST_MS:
        remarks["sample_every peak"] = (
            f"clamp_peak_pa is taken from samples {interval:g} ms apart, and may miss the peak. Leave out "
            "sample_every and record_every_ms to measure it."
        )
    return remarks
