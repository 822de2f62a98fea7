"""The five ganglion cells of Heiberg et al. 2016: one under the spot's centre, and four around it.

`simulate` resets the NEST kernel of the process that calls it. `build` does not.
"""

import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from nest_generators._generator import (
    RESOLUTION_MS,
    Pieces,
    create,
    generator_of,
    import_nest,
    rate_pieces,
    steady_pieces,
)
from nest_generators._rate import WAVEABLE, Parameters
from thalamus_base import Input, InputError, Job, Spikes, Trial
from thalamus_base.circuit import factor_to
from thalamus_base.effects import (
    Rule,
    after_time,
    while_nonzero,
    without_input,
)
from thalamus_base.inputs import values_per_ms
from thalamus_base.native import NativeModel
from thalamus_base.waves import step_edges

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]

N_CELLS = 5
#: From generator to parrot. It is taken off the recorded times; a long one lets NEST work in long slices.
DELAY_MS = 10.0

PRESETS: dict[str, dict[str, Any]] = {"poisson": {}, "regular": {"gamma_order": 4}}


#: The parameters of the response to the spot.
_RESPONSE = ["full_field_rate", "omega", "a1", "a2", "r_a", "tau1", "tau2", "alpha", "beta"]
SPOT = ["spot_diameter", *_RESPONSE]
RULES: list[Rule] = [
    without_input([*SPOT, "spot_onset"], "ganglion_rate"),
    after_time(SPOT, "spot_onset"),
    while_nonzero(_RESPONSE, "spot_diameter"),
]


def build(params: Parameters | None = None, *, duration_ms: float = 1000.0) -> Any:
    """Create five parrot neurons, the central cell first, in the current kernel. They fire 10 ms late."""
    nest, params = import_nest(), params or Parameters()
    cells = nest.Create("parrot_neuron", N_CELLS)
    for offset, targets in ((0.0, cells[:1]), (params.r_a, cells[1:])):
        nest.Connect(create(params, offset=offset, duration_ms=duration_ms), targets, syn_spec={"delay": DELAY_MS})
    return cells


def _given_rates(given: Any) -> np.ndarray:
    rates = values_per_ms("ganglion_rate", given, "Hz")
    if rates.ndim == 2 and len(rates) in (1, N_CELLS) and rates.shape[1] not in (1, N_CELLS):
        rates = rates.T
    if not rates.size or rates.ndim not in (1, 2) or rates.shape[1:] not in ((), (1,), (N_CELLS,)):
        raise InputError(
            f"ganglion_rate must be one value per ms, for one cell or five; it has the shape {rates.shape}."
        )
    if not 0 <= rates.min() <= rates.max() <= 10_000:
        raise InputError(f"ganglion_rate must lie between 0 and 10,000 Hz, and has {rates.min():g} to {rates.max():g}.")
    return rates.reshape(len(rates), -1)


RATE_INPUT = Input(
    "firing rates in Hz, one per ms: of the central cell or of all five; each trial draws fresh trains from them",
    "signal",
    _given_rates,
)


Rates = list[tuple[Pieces, slice]]


def rates_of(job: Job[Parameters]) -> Rates:
    """Return each rate of a job, with the cells that have it."""
    if "ganglion_rate" not in job.inputs:
        places = ((0.0, slice(0, 1)), (job.params.r_a, slice(1, N_CELLS)))
        return [(rate_pieces(job, offset), cells) for offset, cells in places]
    edges = step_edges(job.duration_ms, RESOLUTION_MS)
    stimulus = job.over_time("stim_gc", edges)
    return [
        (
            steady_pieces(edges[:-1], np.maximum(rates.repeat(round(1 / RESOLUTION_MS)) + stimulus, 0)),
            slice(cell, cell + 1),
        )
        for cell, rates in enumerate(job.inputs["ganglion_rate"].T)
    ]


def nest_seed(job: Job[Parameters]) -> int:
    return int(job.rng("ganglion").integers(1, 2**32 - 1))


def first_spikes(job: Job[Parameters]) -> np.ndarray:
    """Return the Poisson spike from which each cell's gamma process counts."""
    return job.rng("gamma phase").integers(job.params.gamma_order, size=N_CELLS)


def _from_nest(job: Job[Parameters]) -> list[np.ndarray]:
    return _nest_trains(rates_of(job), N_CELLS, job.params.gamma_order, nest_seed(job), job.duration_ms)


def _nest_trains(rates: Rates, count: int, order: int, seed: int, duration_ms: float) -> list[np.ndarray]:
    nest = import_nest()
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.ResetKernel()
    nest.set(resolution=RESOLUTION_MS, rng_seed=seed)
    cells = nest.Create("parrot_neuron", count)
    for pieces, targets in rates:
        nest.Connect(generator_of(pieces, order), cells[targets], syn_spec={"delay": DELAY_MS})
    recorder = nest.Create("spike_recorder")
    nest.Connect(cells, recorder, syn_spec={"delay": DELAY_MS})
    nest.Simulate(DELAY_MS * (np.ceil(duration_ms / DELAY_MS) + 1))
    events = recorder.events
    times, senders = np.asarray(events["times"]) - DELAY_MS, np.asarray(events["senders"])
    return [np.sort(times[senders == cell]) for cell in cells.tolist()]


def _from_numpy(job: Job[Parameters]) -> list[np.ndarray]:
    return _numpy_trains(rates_of(job), N_CELLS, job.params.gamma_order, job, "ganglion")


def _numpy_trains(rates: Rates, count: int, order: int, job: Job[Parameters], stream: str) -> list[np.ndarray]:
    """Sample the same rates by rescaling time, for platforms that NEST has no wheel for."""
    trains = [np.empty(0)] * count
    for (starts, values), cells in rates:
        edges = np.append(starts, job.duration_ms)
        expected = np.append(0, np.cumsum(values * order * np.diff(edges) / 1000))
        for cell in range(count)[cells]:
            unit = job.rng(f"{stream} {cell}").standard_exponential(int(2 * expected[-1]) + 100).cumsum()
            times = np.interp(unit[unit < expected[-1]], expected, edges)
            trains[cell] = np.ceil(times / RESOLUTION_MS) * RESOLUTION_MS
    return trains


def poisson_trains(job: Job[Parameters], population: str, count: int, rate: str) -> list[np.ndarray]:
    """Return the trains of Poisson sources, which fire at the parameter ``rate`` and have a stream of their own."""
    edges, stream = step_edges(job.duration_ms, RESOLUTION_MS), f"population {population}"
    hz = np.broadcast_to(job.over_time(rate, edges) * factor_to(job.params, rate, "Hz"), len(edges) - 1)
    rates = [(steady_pieces(edges[:-1], hz), slice(0, count))]
    if find_spec("nest"):
        trains = _nest_trains(rates, count, 1, int(job.rng(stream).integers(1, 2**32 - 1)), job.duration_ms)
    else:
        trains = _numpy_trains(rates, count, 1, job, stream)
    return [train[train < job.duration_ms] for train in trains]


def draw_trains(job: Job[Parameters]) -> tuple[list[np.ndarray], str]:
    """Return the five trains of a job, and what drew them."""
    if find_spec("nest"):
        dense, source = _from_nest(job), "NEST"
    else:
        warnings.warn(
            "NEST is not installed, so ganglion spikes come from a NumPy sampler of the same rate, and differ "
            "from NEST's for the same seed. `pip install nest-simulator` works on Linux x86_64 and macOS 15, "
            "up to Python 3.13.",
            RuntimeWarning,
            stacklevel=1,
        )
        dense, source = _from_numpy(job), "NumPy sampler (NEST is not installed)"
    # Every k-th spike of a Poisson train is a gamma process. A random first one makes it stationary.
    order, firsts = job.params.gamma_order, first_spikes(job)
    return [train[train < job.duration_ms][first::order] for train, first in zip(dense, firsts, strict=True)], source


@dataclass(frozen=True, kw_only=True)
class _Ganglion(NativeModel[Parameters]):
    def waveable(self) -> Collection[str]:
        return WAVEABLE

    def wave_step_ms(self, params: Parameters) -> float:
        return RESOLUTION_MS

    def check(self, job: Job[Parameters]) -> dict[str, str]:
        if job.recording:
            raise InputError("ganglion has only spikes, and no variable to record.")
        return super().check(job)

    def simulate_batch(self, jobs: Sequence[Job[Parameters]]) -> Iterator[Trial]:
        for trains, source in map(draw_trains, jobs):
            yield Trial(spikes={"GC": Spikes.from_trains(trains)}, notes={"ganglion_source": source})


MODEL = _Ganglion(
    name="ganglion",
    parameters=Parameters,
    duration_ms=1000,
    presets=PRESETS,
    rules=[*RULES, without_input("background_rate", "ganglion_rate")],
    inputs={"ganglion_rate": RATE_INPUT},
    batch_size=50,
)
simulate = MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
