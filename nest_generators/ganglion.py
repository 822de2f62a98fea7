"""The five ganglion cells of Heiberg et al. 2016: one under the spot's centre, and four around it.

`simulate` resets the NEST kernel of the process that calls it. `build` does not.
"""

import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from nest_generators._generator import (
    RESOLUTION_MS,
    Pieces,
    generators_of,
    import_nest,
    rate_pieces,
    steady_pieces,
)
from nest_generators._grating import PERIPHERAL_ANGLES
from nest_generators._rate import WAVEABLE, Parameters, refuse_changing_filter
from thalamus_base import Input, InputError, Job, Spikes, Trial
from thalamus_base.circuit import factor_to
from thalamus_base.effects import (
    Rule,
    after_time,
    while_chosen,
    while_nonzero,
    without_input,
)
from thalamus_base.inputs import values_per_ms
from thalamus_base.native import NativeModel, refuse_waveforms
from thalamus_base.parameters import waveforms_of
from thalamus_base.units import in_unit
from thalamus_base.waves import step_edges

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]

N_CELLS = 5
#: From generator to parrot. It is taken off the recorded times; a long one lets NEST work in long slices.
DELAY_MS = 10.0
#: The response to a stimulus's onset has died away after about this long.
_ONSET_MS = 100.0

PRESETS: dict[str, dict[str, Any]] = {"poisson": {}, "regular": {"gamma_order": 4}}


#: The parameters of the response to the spot.
_RESPONSE = ["full_field_rate", "omega", "a1", "a2", "r_a", "tau1", "tau2", "alpha", "beta"]
SPOT = ["spot_diameter", *_RESPONSE]
_GRATING = ["grating_cpd", "grating_hz", "grating_direction", "grating_contrast"]
RULES: list[Rule] = [
    without_input([*SPOT, "spot_onset"], "ganglion_rate"),
    after_time(SPOT, "spot_onset"),
    while_nonzero(_RESPONSE, "spot_diameter"),
    while_chosen(_GRATING, "stimulus", "grating"),
    while_nonzero(["grating_cpd", "grating_direction", "grating_contrast"], "spot_diameter"),
    while_nonzero("grating_direction", "grating_cpd"),
]


def whole_cycles(job: Job[Parameters]) -> tuple[float, float] | None:
    """Return the start and end of the grating's cycles that F1 is taken over, or None if there is no whole one.

    They end with the run or the chosen window. With no window, they leave out the onset's response if they can.
    """
    p = job.params
    if p.stimulus != "grating" or not p.grating_hz:
        return None
    start, stop = job.window_ms or (p.spot_onset + _ONSET_MS, job.duration_ms)
    period = 1000 / p.grating_hz
    count = int((stop - max(start, p.spot_onset)) / period + 1e-9)
    if count < 1 and (job.window_ms or (stop - p.spot_onset) / period + 1e-9 < 1):
        return None
    return stop - max(count, 1) * period, stop


def check_grating(job: Job[Parameters]) -> dict[str, str]:
    """Refuse a grating that cannot be shown, and return remarks on one that can."""
    p = job.params
    if p.stimulus != "grating":
        return {}
    if given := sorted(job.inputs.keys() & {"ganglion", "ganglion_rate"}):
        raise InputError(
            f"A grating cannot be shown together with the input {given[0]}, which takes the retina's place. "
            "Leave out that input, or stimulus."
        )
    refuse_changing_filter(p)
    if not p.grating_hz or whole_cycles(job):
        return {}
    period = 1000 / p.grating_hz
    if whole_cycles(replace(job, window_ms=None)):
        return {"grating_hz window": f"window_ms holds no whole cycle of the grating ({period:g} ms), so F1 is NaN."}
    raise InputError(
        f"The run is too short for one cycle of the grating: at {p.grating_hz:g} Hz that lasts {period:g} ms, from "
        f"spot_onset at {p.spot_onset:g} ms. Raise duration_ms to {np.ceil(p.spot_onset + period):.0f} or more, or "
        "raise grating_hz."
    )


def build(params: Parameters | None = None, *, duration_ms: float = 1000.0) -> Any:
    """Create five parrot neurons, the central cell first, in the current kernel. They fire 10 ms late."""
    nest, params = import_nest(), params or Parameters()
    refuse_waveforms("ganglion", waveforms_of(params).keys() & Parameters.model_fields.keys(), WAVEABLE)
    refuse_changing_filter(params)
    job = Job(params, in_unit("duration_ms", duration_ms, "ms"), seed=nest.rng_seed)  # for any noise
    cells = nest.Create("parrot_neuron", N_CELLS)
    _drive(cells, rates_of(job), params.gamma_order)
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
        p = job.params
        if p.stimulus == "grating" and p.grating_cpd:
            angles, around = list(PERIPHERAL_ANGLES), [slice(cell, cell + 1) for cell in range(1, N_CELLS)]
        else:  # the stimulus looks the same from all four peripheral cells
            angles, around = [0.0], [slice(1, N_CELLS)]
        pieces = rate_pieces(job, [(0.0, 0.0), *((p.r_a, angle) for angle in angles)])
        return list(zip(pieces, [slice(0, 1), *around], strict=True))
    edges = step_edges(job.duration_ms, RESOLUTION_MS)
    stimulus = job.over_time("stim_gc", edges)
    return [
        (
            steady_pieces(edges[:-1], np.maximum(rates.repeat(round(1 / RESOLUTION_MS)) + stimulus, 0)),
            slice(cell, cell + 1),
        )
        for cell, rates in enumerate(job.inputs["ganglion_rate"].T)
    ]


def _drive(cells: Any, rates: Rates, order: int) -> None:
    generators = generators_of([pieces for pieces, _ in rates], order)
    for generator, (_, targets) in zip(generators, rates, strict=True):
        import_nest().Connect(generator, cells[targets], syn_spec={"delay": DELAY_MS})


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
    _drive(cells, rates, order)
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
        return check_grating(job) | super().check(job)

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
