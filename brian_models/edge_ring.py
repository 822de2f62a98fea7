"""The edge effect on a ring of rate units (the dysrhythmia thesis, section 5.2).

Healthy units get fast pulses at random phases, the affected ones slow pulses in step. A control ring
with the same pulses and noise, and no affected unit, runs beside it.
"""

from typing import Any

import numpy as np

from brian_models._engine import BrianModel, Context, Records, Setup, Step, Table, constants
from thalamus_base import Job, ParameterSet, Signal, SimulationError, Trial, calibrated, inferred, printed
from thalamus_base._trial import Outcome

__all__ = ["PRESETS", "Parameters", "build", "simulate"]

_SCALE = "the scale of Fig. 5.3"


class Parameters(ParameterSet):
    """The ring of Figs 5.1 and 5.2."""

    n_units: int = printed(100, "", "units on the ring (the caption of Fig. 5.2 has 200)", ge=4, le=1000)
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
    noise: float = calibrated(0, "", "each ms, a uniform draw from 0 to this is added", _SCALE, ge=0)
    dt: Step = inferred(0.5, "ms", "step of forward Euler", ge=0.001, le=1)

    def model_post_init(self, _: Any) -> None:
        if self.n_affected >= self.n_units:
            raise ValueError(f"n_affected ({self.n_affected}) must be less than n_units ({self.n_units}).")

    def affected(self) -> np.ndarray:
        """Return a mask of the affected units."""
        place = np.arange(self.n_units) - (self.n_units - self.n_affected + 1) // 2
        return (place >= 0) & (place < self.n_affected)

    def weights(self) -> np.ndarray:
        """Return the weight per ms from unit 0 to each unit: a difference of Gaussians (Eq. 5.4)."""
        offset = np.arange(self.n_units)
        distance = np.minimum(offset, self.n_units - offset)

        def gaussian(sigma: float) -> np.ndarray:
            return np.exp(-(distance**2) / (2 * sigma**2)) / (sigma * np.sqrt(2 * np.pi))

        return self.gamma_exc * gaussian(self.sigma_exc) - self.gamma_inh * gaussian(self.sigma_inh)


PRESETS: dict[str, dict[str, Any]] = {"one_unit": {}, "large_area": {"n_affected": 20}, "noisy": {"noise": 0.5}}

UNIT = """
dactivity/dt = -activity / tau + recurrent : 1  # Eq. 5.1
recurrent : hertz
"""
COUPLING = """
weight : hertz (constant)
recurrent_post = weight * clip(activity_pre, 0, inf) : hertz (summed)  # Eqs 5.2 and 5.3
"""


def _blueprint(context: Context, cells: int) -> list[Any]:
    import brian2 as b2

    equations, namespace = UNIT + constants(Parameters, UNIT), {"external": context.table("external")}
    units = b2.NeuronGroup(cells, equations, method="euler", clock=context.clock, namespace=namespace, name="units")
    units.run_regularly("activity += external(t, i)", clock=context.sampling, order=-1, name="units_input")
    coupling = b2.Synapses(units, units, COUPLING, clock=context.clock, name="coupling")
    context.wire(coupling)
    return [units, coupling, b2.StateMonitor(units, "activity", True, clock=context.sampling, name="trace")]


def _pulses(rate_hz: float, phases: np.ndarray, samples: int) -> np.ndarray:
    """Return the number of pulses in each ms, for each phase."""
    return np.diff(np.ceil(np.arange(samples + 1) * rate_hz / 1000 - phases[:, None]))


def _setup(job: Job) -> Setup:
    p: Parameters = job.params
    n, samples = p.n_units, round(job.duration_ms)
    control = _pulses(p.healthy_rate, job.rng("phases").random(n), samples)
    lesioned = np.where(p.affected()[:, None], _pulses(p.affected_rate, np.zeros(1), samples), control)
    noise = p.noise * job.rng("noise").random((samples, n)).T
    external = np.concatenate([p.pulse * lesioned + noise, p.pulse * control + noise])
    sources, within = np.divmod(np.arange(2 * n * n), n)
    targets = sources // n * n + within
    return Setup(
        _blueprint,
        [p],
        p.dt,
        job.duration_ms,
        shape={"cells": 2 * n},
        values={"coupling.weight": p.weights()[(targets - sources) % n] * 1000},
        tables={"external": Table(external)},
        wiring={"coupling": (sources, targets)},
    )


def _read(job: Job, records: Records) -> Outcome:
    p: Parameters = job.params
    activity = np.array(records.arrays["trace.activity"])
    if (1 / p.tau - np.fft.rfft(p.weights()).real.min()) * p.dt >= 2:
        return SimulationError(f"edge_ring diverged: a step of {p.dt:g} ms is too long for these weights. Lower dt.")
    # Slow growth is still finite when the run ends. It shows as a high level that keeps rising.
    uncoupled = p.pulse + (p.pulse * max(p.healthy_rate, p.affected_rate) / 1000 + p.noise) * p.tau
    before, last = (np.abs(part).max(initial=0) for part in np.array_split(activity, 4, axis=1)[2:])
    if not last <= 1000 * uncoupled or (last > 10 * uncoupled and last > 1.05 * before):
        return SimulationError(
            "edge_ring diverged: its activity grows without bound. Make excitation wider (sigma_exc) or weaker."
        )
    rings = zip(("activity", "control_activity"), activity.reshape(2, 1, p.n_units, -1), strict=True)
    return Trial({name: Signal(ring, "", population=["cortex"], cell=1, time=1.0) for name, ring in rings})


MODEL = BrianModel(name="edge_ring", parameters=Parameters, duration_ms=3500, presets=PRESETS, setup=_setup, read=_read)
build, simulate = MODEL.build, MODEL.simulate

if __name__ == "__main__":
    MODEL.main()
