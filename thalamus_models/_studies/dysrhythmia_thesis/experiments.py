"""The simulations of the dysrhythmia thesis."""

from typing import Any

import numpy as np
import xarray as xr

from brian_models import edge_sheet, ifb_network
from brian_models.edge_ring import Parameters as RingParameters
from brian_models.ifb_network import Parameters as NetworkParameters
from thalamus_base import Job, Signal, Trial
from thalamus_base.waves import Samples, Step
from thalamus_models._catalog import edge_ring as ring_entry
from thalamus_models._catalog import edge_sheet as sheet_entry
from thalamus_models._catalog import ifb_network as network_entry
from thalamus_models._judging.lab import Lab, as_grid, with_measure
from thalamus_models._results.result import Result
from thalamus_models._running.tasks import Point

CUT = {"deafferentation": 0.2}
#: The states that the claims look at. The last step is made at 2 s, a second after the deafferentation.
_STEPS = {"lesion_start": 2000, "mirror_start": 2000}
STATES: dict[str, dict[str, Any]] = {
    **{name: {"preset": name, **_STEPS} for name in ("awake", "sleep", "dysrhythmia", "lesion", "mirror_box")},
    "abrupt mirror box": {"preset": "mirror_box", "mirror_ramp": 0, **_STEPS},
    "low RTN drive": {"rate_rtn": 0.01},
    "low drive after lesion": {**CUT, "lesion": 0.2, "rate_rtn": 0.01, **_STEPS},
    "fully cut": {"deafferentation": 1},
}
#: Values that the sleep rhythm is said not to depend on: four printed ones, and the two that were fitted to it.
_VARIED = ("g_t", "w_nsp_rtn", "w_rtn_nsp", "w_rtn_sp", "c_m", "e_inh")
_SHARES = ("has_rhythm", "near_10_hz", "near_5_hz", "died", "significant")


def _each_network(trial: Trial, job: Job[NetworkParameters]) -> dict[str, float | Signal]:
    """Add what one network does, so that a mean over trials is a share of networks."""
    found = network_entry.measure(trial, job)
    own = network_entry.derive(found)
    has_rhythm = own["peak_strength"] >= network_entry.RHYTHM_STRENGTH
    return {
        **found,
        "has_rhythm": has_rhythm,
        "near_10_hz": 8 <= own["peak_hz"] <= 12,
        "near_5_hz": 4 <= own["peak_hz"] <= 6,
    }


def _both_edges(trial: Trial, job: Job[RingParameters]) -> dict[str, float | Signal]:
    """Add the edge above the mean of the unaffected units, which a larger lesion does not lower."""
    found: dict[str, Any] = ring_entry.measure(trial, job)
    outside = found["profile"].values[~job.params.affected()]
    return found | {"outside_edge": (outside - outside.mean()).clip(min=0).sum()}


def _through_the_cortex(trial: Trial, job: Job[NetworkParameters]) -> dict[str, float | Signal]:
    """Drive the sheet with this trial's relay spikes, from 3 s on."""
    trains = [train[train >= 3000] - 3000 for train in edge_sheet.relay_drive(trial.spikes["SP"], trial.spikes["NSP"])]
    sheet = edge_sheet.MODEL.job(seed=job.seed, duration_ms=job.duration_ms - 3000, inputs={"thalamus": trains})
    drive = np.array([len(train) for train in trains])[edge_sheet.CENTRE].mean() * 1000 / sheet.duration_ms
    return {**sheet_entry.measure(edge_sheet.MODEL.simulate_job(sheet), sheet), "centre_drive_hz": drive}


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._trials = lab, lab.trials(10, 6, most=40)
        self._network = with_measure("ifb_network", _each_network, network_entry.derive)
        self._ring = with_measure("edge_ring", _both_edges)
        self.network_values, self.ring_values = lab.values("ifb_network"), lab.values("edge_ring")

    def example(self, model: str, params: Point | None = None, **arguments: Any) -> Result:
        return self._lab.run(model, params, **arguments)

    def _sweep(self, model: str, grid: Any, params: Point | None = None, **arguments: Any) -> xr.Dataset:
        measured = {"ifb_network": self._network, "edge_ring": self._ring}.get(model, model)
        return self._lab.sweep(measured, grid, params, **{"trials": self._trials, "shares": _SHARES, **arguments})

    # Chapter 3

    @property
    def pacemaker(self) -> xr.Dataset:
        return self._sweep("ifb_loop", {"g_h": [k / 8 for k in range(4, 31)]}, trials=1)

    @property
    def noisy_pacemaker(self) -> xr.Dataset:
        return self._sweep("ifb_loop", {"noise_rate": [0, 5, 10, 20]})

    def under_strong_noise(self, preset: str) -> xr.Dataset:
        return self._sweep("ifb_loop", {"noise_rate": [0, 20]}, {"w_noise": 0.005}, preset=preset)

    def rebound(self, preset: str) -> xr.Dataset:
        grid = {"w_rtn_relay": [0.005, 0.01, 0.03, 0.06, 0.1, 0.2, 0.4], "tau_inh": [20, 30, 60, 100]}
        return self._sweep("ifb_loop", grid, preset=preset, trials=1)

    @property
    def delays(self) -> xr.Dataset:
        return self._sweep(
            "ifb_loop", {"cortical_delay": [30, 60, 90, 120, 150, 200, 250]}, preset="cortical_feedback", trials=1
        )

    # Chapter 4

    @property
    def single_cells(self) -> Result:
        """Both thalamic cells, unconnected: a brief excitation at 1 s, and inhibition from 1.5 to 1.8 s."""
        current = np.zeros(440)
        current[200], current[300:360] = 2, -1
        cells = {"g_h": 0, "e_leak_relay": self._lab.values("ifb_loop").e_leak}
        return self.example(
            "ifb_loop", cells | dict.fromkeys(["stim_relay", "stim_rtn"], Samples(current, 5)), duration_ms=2200
        )

    def state(self, name: str) -> xr.Dataset:
        changes = {key: ifb_network.PRESETS.get(own.get("preset", ""), {}) | own for key, own in STATES.items()}
        names = {name for own in changes.values() for name in own} - {"preset"}
        usual = {name: getattr(self.network_values, name) for name in sorted(names)}  # all are points of one sweep
        # Substitute input fails in few networks, which ten could all miss.
        trials = self._lab.trials(40, 6, most=40) if changes[name].get("mirror_rate") else self._trials
        found = self._lab.conditions(
            self._network, {name: usual | changes[name]}, trials=trials, shares=_SHARES, duration_ms=13_000
        )
        return found.squeeze("condition", drop=True)

    @property
    def drive_lost_at_the_lesion(self) -> xr.Dataset:
        """Dysrhythmia at the usual cortical drive, which falls to that of sleep as the lesion is made."""
        drive = Step(
            self.network_values.rate_rtn, ifb_network.PRESETS["sleep"]["rate_rtn"], at_ms=_STEPS["lesion_start"]
        )
        found = self._sweep("ifb_network", {"lesion": [0.2]}, {**CUT, **_STEPS, "rate_rtn": drive}, duration_ms=13_000)
        return found.squeeze("lesion", drop=True)

    @property
    def relay_input(self) -> xr.Dataset:
        return self._sweep("ifb_network", {"rate_sp": [0.5, 0.6, 0.7, 0.8]}, duration_ms=3000)

    @property
    def other_sleep(self) -> xr.Dataset:
        """Sleep with each of six values a quarter lower and higher."""
        usual = {name: getattr(self.network_values, name) for name in _VARIED}
        points = [usual | {name: factor * usual[name]} for name in _VARIED for factor in (0.75, 1.25)]
        return self._sweep("ifb_network", points, preset="sleep", duration_ms=6000)

    @property
    def divergence(self) -> xr.Dataset:
        return self._sweep("ifb_network", {"divergence": [2, 5, 15, 30]}, CUT, duration_ms=12_000)

    @property
    def rtn_drive(self) -> xr.Dataset:
        grid = {"rate_rtn": [0.01, 0.03, 0.05, 0.15]}
        return self._sweep("ifb_network", grid, preset="sleep", duration_ms=11_000)

    @property
    def extent(self) -> xr.Dataset:
        grid = {"deafferentation": [0, 0.1, 0.2, 0.4, 0.6, 0.8, 1]}
        return self._sweep("ifb_network", grid, duration_ms=12_000)

    @property
    def overlap(self) -> xr.Dataset:
        grid, params = {"lesion_place": [0.2, 0.15, 0.1, 0.05, 0]}, {**CUT, "lesion": 0.2, **_STEPS}
        found = self._sweep("ifb_network", grid, params, duration_ms=13_000)
        return found.rename(lesion_place="overlap").assign_coords(
            overlap=("overlap", [0, 25, 50, 75, 100], {"units": "%"})
        )

    @property
    def weights(self) -> xr.Dataset:
        """Both excitatory weights scaled together, against both inhibitory ones."""
        excitation = [0, 0.5, 1, 2, 4]
        inhibition = self._lab.pick([0, 0.25, 0.5, 1, 2], [0, 0.5, 1])
        p = self.network_values
        points = [
            {
                "w_sp_rtn": e * p.w_sp_rtn,
                "w_nsp_rtn": e * p.w_nsp_rtn,
                "w_rtn_sp": i * p.w_rtn_sp,
                "w_rtn_nsp": i * p.w_rtn_nsp,
            }
            for e in excitation
            for i in inhibition
        ]
        found = self._sweep("ifb_network", points, CUT, duration_ms=self._lab.pick(5000, 4000))
        return as_grid(found, "point", excitation=excitation, inhibition=inhibition)

    # Chapter 5

    def ring(self, name: str, **params: Any) -> xr.Dataset:
        values = {
            "noise": [0, 0.25, 0.5, 0.75, 1],
            "n_affected": [1, 2, 4, 8, 12, 16, 20],
            "sigma_exc": [2.5, 4, 4.5, 5, 6, 7.5, 10, 20],
        }
        return self._sweep("edge_ring", {name: values[name]}, params)

    @property
    def same_net_input(self) -> xr.Dataset:
        """The ring, and the same with pulses half as large and twice as frequent."""
        p = self.ring_values
        points = [
            {"pulse": p.pulse / k, "healthy_rate": p.healthy_rate * k, "affected_rate": p.affected_rate * k}
            for k in (1, 2)
        ]
        return self._sweep("edge_ring", points)

    @property
    def synchrony(self) -> xr.Dataset:
        """A ring with enough affected units to be out of step with each other."""
        return self._sweep("edge_ring", {"synchronous": ["affected", "none", "all"]}, {"n_affected": 8})

    def interneuron(self, kind: str) -> Result:
        # With no feedback, both kinds of interneuron get the very same excitation from their column.
        steady = {"w_e_e": 0, "w_i_e": 0, "healthy_rate": 4000, "w_input": 0.125, "w_e_i": 5, "tau_exc": 20}
        return self.example("edge_sheet", {**steady, "interneurons": kind}, duration_ms=400)

    @property
    def sheet(self) -> xr.Dataset:
        return self._sweep("edge_sheet", {"interneurons": ["RS", "FS"], "exc_range": [2, 4, 6, 8, 10]})

    @property
    def linked(self) -> xr.Dataset:
        """The sheet, driven by the simulated thalamus."""
        named = {name: STATES[name] for name in ("awake", "dysrhythmia")} | {"lesion": {**CUT, "lesion": 0.2, **_STEPS}}
        return self._lab.conditions(
            with_measure("ifb_network", _through_the_cortex),
            named,
            trials=self._lab.trials(10, 5, most=10),
            duration_ms=13_500,
        )
