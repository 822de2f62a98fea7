"""Running neural masses: many trials as one vectorised group, each at a step that is fine enough."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from brian_models._engine import MV, Context, Setup, constants, run_setup
from brian_models._engine.live import build_network
from thalamus_base import InputError, Job, ParameterSet, Signal, SimulationError, Trial
from thalamus_base._native import Input, NativeModel
from thalamus_base._trial import Outcome, finite_array

#: Trials in one group: the papers' protocol, and a whole number of vector registers.
LANES = 20

#: RK4 is stable while rate × step is under 2.78, and accurate to about 0.01 mV while it is under this.
_MOST_RATE_TIMES_STEP = 1.0
_FINEST_STEP_MS = 1 / 256
_LONGEST_KEPT_NOISE = 100_000


def retina_input(meaning: str, unit: str) -> Input:
    """Declare the input ``retina``: one value per ms."""

    def convert(given: Any) -> np.ndarray:
        values = finite_array("retina", given)
        if values.ndim != 1 or not values.size:
            raise InputError(f"retina must be one value per ms, in {unit}; it has the shape {values.shape}.")
        if getattr(given, "attrs", {}).get("units") not in (None, "", unit):
            raise InputError(f"retina must be in {unit}, not in {given.attrs['units']}. Convert it.")
        if hasattr(given, "coords") and "time" in given.coords:
            steps = np.diff(given.coords["time"].values)
            if not np.allclose(steps, 1.0):
                raise InputError(f"retina must have one value per ms, not one per {steps[0]:g} ms. Resample it.")
        return values

    return Input(f"{meaning} in {unit}, one value per ms, each held for its ms", "signal", convert)


def unit_noise(job: Job, samples: int) -> np.ndarray:
    """Return a trial's standard normal draws, which every grid point shares. Do not change them."""
    draw = _draw if samples > _LONGEST_KEPT_NOISE else _kept_draw
    return draw(job.seed, job.trial, samples)


def _draw(seed: int, trial: int, samples: int) -> np.ndarray:
    return Job(None, samples, seed, trial).rng("retina").standard_normal(samples)


_kept_draw = lru_cache(maxsize=LANES)(_draw)


def mass_objects(
    context: Context,
    parameters: type[ParameterSet],
    equations: str,
    rates: Sequence[str],
    each_ms: str,
    lanes: int,
    *potentials: str,
) -> list[Any]:
    """Create a group of unconnected copies of a mass, with its input and its monitor.

    ``each_ms`` runs once ``retina_now`` holds the next value of the table ``retina``. The largest value of the
    expressions ``rates`` is kept, so that the step can be checked afterwards.
    """
    import brian2 as b2

    each_ms += "".join(f"\nstiffness = clip({rate}, stiffness, inf*Hz)" for rate in rates)
    equations += "\nretina_now : 1\nstiffness : hertz" + constants(parameters, equations, each_ms, shared=False)
    namespace = {"retina": context.table("retina")}
    group = b2.NeuronGroup(lanes, equations, method="rk4", clock=context.clock, namespace=namespace, name="mass")
    # The input keeps to the 1 ms clock: redrawing it on a finer step would change the model.
    millisecond = context.sampling
    group.run_regularly("retina_now = retina(t, i)", clock=millisecond, when="start", name="mass_input")
    group.run_regularly(each_ms, clock=millisecond, when="start", order=1, name="mass_lanes")
    return [group, b2.StateMonitor(group, potentials, record=True, clock=millisecond, name="trace")]


@dataclass(frozen=True, kw_only=True)
class MassModel(NativeModel):
    """A neural mass.

    Attributes
    ----------
    setup
        The setup for some jobs, one per lane, at a step in ms.
    potential_range
        The potentials, in mV, that a true solution cannot leave.
    structure
        The parameters that change the equations, so that jobs that differ in them cannot share a group.
    """

    populations: tuple[str, ...]
    setup: Callable[[Sequence[Job], float], Setup]
    potential_range: Callable[[Any], tuple[float, float]]
    structure: tuple[str, ...] = ()

    def build(self, params: ParameterSet | None = None, **options: Any) -> Any:
        """Return the live ``brian2.Network`` of one trial, to run or extend.

        The arguments are those of `simulate`. The step stays at ``params.dt``, and is not refined.
        """
        job = self.job(params, **options)
        return build_network(self.setup([job], job.params.dt))

    def simulate_batch(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        outcomes: dict[int, Outcome] = {}
        steps = {index: job.params.dt for index, job in enumerate(jobs)}
        while steps:
            alike = defaultdict(list)
            for index, dt in steps.items():
                alike[dt, *(getattr(jobs[index].params, name) for name in self.structure)].append(index)
            (dt, *_), group = next(iter(alike.items()))
            group = group[:LANES]
            for index, outcome in zip(group, self._run([jobs[i] for i in group], dt), strict=True):
                if isinstance(outcome, SimulationError) and dt / 4 >= _FINEST_STEP_MS:
                    steps[index] = dt / 4
                else:
                    outcomes[index] = outcome
                    del steps[index]
        return (outcomes[index] for index in range(len(jobs)))

    def _run(self, jobs: list[Job], dt: float) -> Iterator[Outcome]:
        records = run_setup(self.setup(jobs + jobs[-1:] * (LANES - len(jobs)), dt))
        traces = [records.arrays[f"trace.v_{population.lower()}"] for population in self.populations]
        for job, v, stiffness in zip(jobs, _by_lane(traces, len(jobs)), records.arrays["mass.stiffness"], strict=False):
            low, high = self.potential_range(job.params)
            if not (v.min() >= low - 1e-6 and v.max() <= high + 1e-6):
                yield SimulationError(
                    f"{self.name} diverged: its potentials left the range {low:g} to {high:g} mV, even at a "
                    f"step of {dt:g} ms. Lower the conductances or rates."
                )
            elif not stiffness * dt / 1000 <= _MOST_RATE_TIMES_STEP:
                yield SimulationError(
                    f"{self.name} is too stiff: a rate of {stiffness:.3g}/s cannot be followed at a step of "
                    f"{dt:g} ms. Lower the conductances or rates."
                )
            else:
                signal = Signal(v, "mV", population=self.populations, time=1.0)
                yield Trial({"v": signal}, notes={"backend": records.backend, "step_ms": f"{dt:g}"})


def _by_lane(traces: list[np.ndarray], lanes: int) -> np.ndarray:
    """Return (lane, population, time) in mV. Time-major records transpose fastest in blocks."""
    samples = traces[0].shape[1]
    v = np.empty((lanes, len(traces), samples))
    for population, trace in enumerate(traces):
        for start in range(0, samples, 2048):
            block = slice(start, start + 2048)
            np.multiply(trace[:lanes, block], 1 / MV, out=v[:, population, block])
    return v
