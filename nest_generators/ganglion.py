"""The five ganglion cells of Heiberg et al. 2016: one under the spot's centre, and four around it.

`simulate` resets the NEST kernel of the process that calls it. `build` does not.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from nest_generators._generator import create, import_nest, rate_pieces
from nest_generators._rate import Parameters
from thalamus_base import Job, Spikes, Trial
from thalamus_base._native import NativeModel

__all__ = ["PRESETS", "Parameters", "build", "simulate"]

N_CELLS = 5
RESOLUTION_MS = 0.125
#: From generator to parrot. It is taken off the recorded times; a long one lets NEST work in long slices.
DELAY_MS = 10.0

PRESETS: dict[str, dict[str, Any]] = {"poisson": {}, "regular": {"gamma_order": 4}}


def build(params: Parameters | None = None, *, duration_ms: float = 1000.0) -> Any:
    """Create five parrot neurons, the central cell first, in the current kernel. They fire 10 ms late."""
    nest, params = import_nest(), params or Parameters()
    cells = nest.Create("parrot_neuron", N_CELLS)
    for offset, targets in ((0.0, cells[:1]), (params.r_a, cells[1:])):
        nest.Connect(create(params, offset=offset, duration_ms=duration_ms), targets, syn_spec={"delay": DELAY_MS})
    return cells


def _from_nest(job: Job) -> list[np.ndarray]:
    nest = import_nest()
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.ResetKernel()
    nest.set(resolution=RESOLUTION_MS, rng_seed=int(job.rng("ganglion").integers(1, 2**32 - 1)))
    cells, recorder = build(job.params, duration_ms=job.duration_ms), nest.Create("spike_recorder")
    nest.Connect(cells, recorder, syn_spec={"delay": DELAY_MS})
    nest.Simulate(DELAY_MS * (np.ceil(job.duration_ms / DELAY_MS) + 1))
    events = recorder.events
    times, senders = np.asarray(events["times"]) - DELAY_MS, np.asarray(events["senders"])
    return [np.sort(times[senders == cell]) for cell in cells.tolist()]


def _from_numpy(job: Job) -> list[np.ndarray]:
    """Sample the same rate by rescaling time, for platforms that NEST has no wheel for."""
    trains = []
    for cell in range(N_CELLS):
        starts, rates = rate_pieces(job.params, job.params.r_a if cell else 0.0, job.duration_ms)
        edges = np.append(starts, job.duration_ms)
        expected = np.append(0, np.cumsum(rates * job.params.gamma_order * np.diff(edges) / 1000))
        unit = job.rng(f"ganglion {cell}").standard_exponential(int(2 * expected[-1]) + 100).cumsum()
        times = np.interp(unit[unit < expected[-1]], expected, edges)
        trains.append(np.ceil(times / RESOLUTION_MS) * RESOLUTION_MS)
    return trains


def draw_trains(job: Job) -> tuple[list[np.ndarray], str]:
    """Return the five trains of a job, and what drew them."""
    if find_spec("nest"):
        dense, source = _from_nest(job), "NEST"
    else:
        warnings.warn(
            "NEST is not installed, so ganglion spikes come from a NumPy sampler of the same rate, and differ "
            "from NEST's for the same seed. `pip install nest-simulator` works on Linux x86_64 and macOS 15.",
            RuntimeWarning,
            stacklevel=1,
        )
        dense, source = _from_numpy(job), "NumPy sampler (NEST is not installed)"
    # Every k-th spike of a Poisson train is a gamma process. A random first one makes it stationary.
    order = job.params.gamma_order
    firsts = job.rng("gamma phase").integers(order, size=N_CELLS)
    return [train[train < job.duration_ms][first::order] for train, first in zip(dense, firsts, strict=True)], source


@dataclass(frozen=True, kw_only=True)
class _Ganglion(NativeModel):
    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Trial]:
        for trains, source in map(draw_trains, jobs):
            yield Trial(spikes={"GC": Spikes.from_trains(trains)}, notes={"ganglion_source": source})


MODEL = _Ganglion(name="ganglion", parameters=Parameters, duration_ms=1000, presets=PRESETS)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
