"""The edge effect on a ring of rate units (the dysrhythmia thesis, section 5.2).

Healthy units get fast pulses at random phases, the affected ones slow pulses in step. A control ring
with the same pulses and noise, and no affected unit, runs beside it.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from brian_models.engine import (
    BrianModel,
    Connection,
    Records,
    Regular,
    Setup,
    Table,
    stimulated,
    stimulus,
    stimulus_rules,
    stimulus_share,
)
from brian_models.engine.notation.outline import parse
from brian_models.engine.running.step_check import is_unstable
from thalamus_base import (
    InputError,
    Job,
    ParameterSet,
    Pathway,
    Population,
    Signal,
    SimulationError,
    TimeStep,
    Trial,
    calibrated,
    inferred,
    printed,
)
from thalamus_base.circuit import Circuit
from thalamus_base.effects import Rule, while_nonzero
from thalamus_base.trial import Outcome

__all__ = ["MODEL", "PRESETS", "Parameters", "build", "simulate"]

_SCALE = "the scale of Fig. 5.3"


class Parameters(ParameterSet):
    """The ring of Figs 5.1 and 5.2."""

    n_units: int = printed(100, "", "units on the ring (the caption of Fig. 5.2 has 200)", ge=4)
    n_affected: int = printed(1, "", "affected units, in the middle", ge=0)
    sigma_exc: float = printed(10, "", "width of excitation, in units", gt=0)
    sigma_inh: float = printed(5, "", "width of inhibition, in units", gt=0)
    gamma_exc: float = printed(1, "1/ms", "summed weight of excitation", ge=0, le=20)
    gamma_inh: float = printed(
        1,
        "1/ms",
        "summed weight of inhibition",
        ge=0,
        le=20,
        departure="Eq. 5.2 rectifies weight × activity, which leaves no inhibition. Here the activity is rectified.",
    )
    tau: float = calibrated(10, "ms", "decay time of activity", _SCALE, ge=1)
    pulse: float = calibrated(1, "", "activity added by each pulse", _SCALE, ge=0)
    healthy_rate: float = printed(40, "Hz", "pulse rate of healthy units", gt=0, le=1000)
    affected_rate: float = printed(4, "Hz", "pulse rate of affected units", gt=0, le=1000)
    synchronous: Literal["affected", "none", "all"] = printed("affected", "", "the units whose pulses come together")
    noise: float = calibrated(0, "", "each ms, a uniform draw from 0 to this is added", _SCALE, ge=0)
    stim_cortex: float = stimulus("cortex", "1/ms")
    stim_cortex_share: float = stimulus_share("cortex")
    dt: TimeStep = inferred(0.5, "ms", "step of forward Euler", ge=0.001, le=1)

    def model_post_init(self, _: Any) -> None:
        if self.n_affected >= self.n_units:
            raise ValueError(f"n_affected ({self.n_affected}) must be less than n_units ({self.n_units}).")

    def affected(self) -> np.ndarray:
        """Return a mask of the affected units."""
        place = np.arange(self.n_units) - (self.n_units - self.n_affected + 1) // 2
        return (place >= 0) & (place < self.n_affected)

    def weights(self) -> np.ndarray:
        """Return the weight per ms from unit 0 to each unit: a difference of Gaussians (Eq. 5.4)."""
        return self.gamma_exc * self.profile(self.sigma_exc) - self.gamma_inh * self.profile(self.sigma_inh)

    def profile(self, sigma: float) -> np.ndarray:
        """Return a Gaussian of the distance from unit 0."""
        offset = np.arange(self.n_units)
        distance = np.minimum(offset, self.n_units - offset)
        return np.exp(-(distance**2) / (2 * sigma**2)) / (sigma * np.sqrt(2 * np.pi))


PRESETS: dict[str, dict[str, Any]] = {"one_unit": {}, "large_area": {"n_affected": 20}, "noisy": {"noise": 0.5}}

RULES: list[Rule] = [
    while_nonzero("affected_rate", "n_affected"),
    while_nonzero(["healthy_rate", "affected_rate", "synchronous"], "pulse"),
    *stimulus_rules("cortex", lambda p: p.n_units),
]

UNIT = """
dactivity/dt = -activity / tau + recurrent + stimulated * stim_cortex : 1  # activity of a unit (Eq. 5.1)
recurrent : hertz  # input from the other units (Eqs 5.2 and 5.3)
stimulated : 1 (constant)
"""
COUPLING = """
weight : hertz (constant)
recurrent_post = weight * clip(activity_pre, 0, inf) : hertz (summed)
"""
#: The same with its two Gaussians apart, which is slower, for summed weights that change during the run.
CHANGING_COUPLING = """
near : 1 (constant)
far : 1 (constant)
recurrent_post = (gamma_exc * far - gamma_inh * near) * clip(activity_pre, 0, inf) : hertz (summed)
"""


POPULATIONS = {
    "thalamus": Population(meaning="pulses and noise", role="input"),
    "cortex": Population(
        "n_units", meaning="rate units on a ring", parameters=("tau", "stim_cortex", "stim_cortex_share")
    ),
}
#: The weights stand for excitation and inhibition, though the ring has no receptors and no synaptic decay.
PATHWAYS = {
    "thalamus_cortex": Pathway(
        "thalamus",
        "cortex",
        parameters=("affected_rate", "n_affected", "synchronous", "noise"),
        factors=("pulse", "healthy_rate"),
    ),
    "cortex_cortex": Pathway("cortex", "cortex", weight="gamma_exc", receptor="ampa", parameters=("sigma_exc",)),
    "cortex_cortex_inhibitory": Pathway(
        "cortex", "cortex", weight="gamma_inh", receptor="gaba_a", parameters=("sigma_inh",)
    ),
}
_BYTES_PER_WEIGHT = 120


def _pulses(rate_hz: Any, phases: np.ndarray, samples: int) -> np.ndarray:
    """Return the number of pulses in each ms, for each phase."""
    cycles = np.round(np.append(0, np.cumsum(rate_hz)), 6) if np.ndim(rate_hz) else np.arange(samples + 1) * rate_hz
    return np.diff(np.ceil(cycles / 1000 - phases[:, None]))


def _external(job: Job[Parameters]) -> np.ndarray:
    """Return what each ms adds to each unit: of the ring, and then of the control ring."""
    p = job.params
    samples, pulse = round(job.duration_ms), job.per_ms("pulse")
    scattered, together = job.rng("phases").random(p.n_units), np.zeros(1)
    control = _pulses(job.per_ms("healthy_rate"), together if p.synchronous == "all" else scattered, samples)
    slow = _pulses(job.per_ms("affected_rate"), scattered if p.synchronous == "none" else together, samples)
    lesioned = np.where(p.affected()[:, None], slow, control)
    noise = job.per_ms("noise") * job.rng("noise").random((samples, p.n_units)).T
    return np.concatenate([pulse * lesioned + noise, pulse * control + noise])


def _instability(job: Job[Parameters], activity: np.ndarray) -> str | None:
    p = job.params
    worst = p.replace(gamma_exc=job.extremes("gamma_exc")[0], gamma_inh=job.extremes("gamma_inh")[1])
    if (1 / job.extremes("tau")[0] - np.fft.rfft(worst.weights()).real.min()) * p.dt >= 2:
        return f"a step of {p.dt:g} ms is too long for these weights. Lower dt."
    # Slow growth is still finite when the run ends. It shows as a high level that keeps rising.
    pulse, noise, tau, stimulus, *rates = (
        max(map(abs, job.extremes(name)))
        for name in ("pulse", "noise", "tau", "stim_cortex", "healthy_rate", "affected_rate")
    )
    uncoupled = pulse + (pulse * max(rates) / 1000 + noise + stimulus) * tau
    before, last = (np.abs(part).max(initial=0) for part in np.array_split(activity, 4, axis=1)[2:])
    if not last <= 1000 * uncoupled or (last > 10 * uncoupled and last > 1.05 * before):
        return "its activity grows without bound. Make excitation wider (sigma_exc) or weaker."
    return None


@dataclass(frozen=True, kw_only=True)
class _Ring(BrianModel[Parameters]):
    def circuit(self) -> Circuit:
        return Circuit(POPULATIONS, self.pathways)

    def working_bytes(self, job: Job[Parameters]) -> float:
        return 2 * job.params.n_units**2 * _BYTES_PER_WEIGHT

    def check(self, job: Job[Parameters]) -> dict[str, str]:
        job.recording.steps(self.name, 1.0)
        job.recording.chosen_cells(self.name, job.params.n_units, 0)
        return super().check(job)

    def extra_bytes(self, job: Job[Parameters]) -> float:
        return super().extra_bytes(job) + 16 * job.params.n_units * len(job.recording.names) * job.duration_ms

    def setup(self, job: Job[Parameters]) -> Setup:
        p = job.params
        n, is_changing = p.n_units, bool({"gamma_exc", "gamma_inh"} & job.waves.keys())
        plan = self.blueprint(
            job,
            uses=["gamma_exc gamma_inh"] if is_changing else [],
            group="units",
            size=2 * n,
            method="euler",
            tables=("external",),
            regular=(Regular("units_input", "activity += external(t, i)", "sampling", -1),),
            connections=(Connection("coupling", CHANGING_COUPLING if is_changing else COUPLING),),
            traces=["activity"],
        )
        sources, within = np.divmod(np.arange(2 * n * n), n)
        targets = sources // n * n + within
        offsets = (targets - sources) % n
        values, tables = self.parameter_values(plan, [job])
        if parse(plan.equations)["stimulated"].kind != "formula":
            values["units.stimulated"] = np.tile(stimulated(p, "cortex", n), 2)
        if is_changing:
            values |= {
                "coupling.far": p.profile(p.sigma_exc)[offsets],
                "coupling.near": p.profile(p.sigma_inh)[offsets],
            }
        else:
            values["coupling.weight"] = p.weights()[offsets] * 1000
        tables["external"] = Table(_external(job))
        arrays = {key: start for key, start in self._cells.starting_numbers(plan).items() if np.ndim(start)}
        for key, start in arrays.items():  # the control ring starts as the other does
            if len(start) != n:
                raise InputError(f"{self.name} needs {n} starting values of {key.partition('.')[2]}, not {len(start)}.")
            values[key] = np.tile(start, 2)
        return Setup(plan, p.dt, job.duration_ms, values, tables, {"coupling": (sources, targets)}, given=tuple(arrays))

    def read(self, job: Job[Parameters], records: Records) -> Outcome:
        activity, n = np.array(records.arrays["trace.activity"]), job.params.n_units
        too_stiff = is_unstable(records, "units", "", "euler", job.params.dt, job.duration_ms)
        if reason := "a variable is too fast for the step. Lower dt." if too_stiff else _instability(job, activity):
            return SimulationError(f"{self.name} diverged: {reason}")
        rings = {"activity": (activity[:n], ""), "control_activity": (activity[n:], "")}
        for name in job.recording.names:
            both, unit = self.recorded(job, records, name)
            rings[name] = both[:n], unit
        return Trial(
            {
                name: Signal(ring[None], unit, population=["cortex"], cell=1, time=1.0)
                for name, (ring, unit) in rings.items()
            }
        )


MODEL = _Ring(
    name="edge_ring",
    parameters=Parameters,
    duration_ms=3500,
    presets=PRESETS,
    rules=RULES,
    equations=UNIT,
    rated_equations=UNIT,
    pathways=PATHWAYS,
    timed=["gamma_exc", "gamma_inh", "pulse", "healthy_rate", "affected_rate", "noise"],
    batch_size=2,
    working_copies=6,
)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
