"""The simulations of the dysrhythmia thesis."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from brian_models import edge_sheet, ifb_network
from thalamus_base import Job, Signal, Trial
from thalamus_models._result import Result
from thalamus_models._running.tasks import Point
from thalamus_models.catalog import edge_sheet as sheet_entry
from thalamus_models.studies._lab import Lab, as_grid, with_measure

CUT = {"deafferentation": 0.2}
#: The states that the claims look at. The last step is made at 2 s, a second after the deafferentation.
_STEPS = {"lesion_start": 2000, "mirror_start": 2000}
STATES: dict[str, dict[str, Any]] = {
    **{name: {"preset": name, **_STEPS} for name in ("awake", "sleep", "dysrhythmia", "lesion", "mirror_box")},
    "abrupt mirror box": {"preset": "mirror_box", "mirror_ramp": 0, **_STEPS},
    "low RTN drive": {"rate_rtn": 0.01},
    "low drive after lesion": {**CUT, "lesion": 0.2, "rate_rtn": 0.01, **_STEPS},
    "fully cut": {"deafferentation": 1},
    "fully cut, alternative": {"preset": "alternative", "deafferentation": 1},
}


def _through_the_cortex(trial: Trial, job: Job) -> dict[str, float | Signal]:
    """Drive the sheet with this trial's relay spikes, from 3 s on."""
    trains = [train[train >= 3000] - 3000 for train in edge_sheet.relay_drive(trial.spikes["SP"], trial.spikes["NSP"])]
    sheet = edge_sheet.MODEL.job(seed=job.seed, duration_ms=job.duration_ms - 3000, inputs={"thalamus": trains})
    drive = np.array([len(train) for train in trains])[edge_sheet.CENTRE].mean() * 1000 / sheet.duration_ms
    return {**sheet_entry.measure(edge_sheet.MODEL.simulate_job(sheet), sheet), "centre_drive_hz": drive}


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._trials = lab, lab.pick(10, 5)
        self._analysed_ms = lab.pick(10_000, 4000)
        self._sweeps: dict[str, xr.Dataset] = {}

    def example(self, model: str, params: Point | None = None, **arguments: Any) -> Result:
        return self._lab.run(model, params, **arguments)

    def _sweep(self, model: str, grid: Any, params: Point | None = None, **arguments: Any) -> xr.Dataset:
        if (key := repr((model, grid, params, arguments))) not in self._sweeps:
            self._sweeps[key] = self._lab.sweep(model, grid, params, **{"trials": self._trials, **arguments})
        return self._sweeps[key]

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

    @cached_property
    def _states(self) -> xr.Dataset:
        return self._lab.conditions("ifb_network", STATES, trials=self._trials, duration_ms=3000 + self._analysed_ms)

    def state(self, name: str) -> xr.Dataset:
        return self._states.sel(condition=name, drop=True)

    @property
    def rtn_drive(self) -> xr.Dataset:
        grid = {"rate_rtn": [0.01, 0.03, 0.05, 0.15]}
        return self._sweep("ifb_network", grid, preset="sleep", duration_ms=1000 + self._analysed_ms)

    @property
    def extent(self) -> xr.Dataset:
        grid = {"deafferentation": [0, 0.1, 0.2, 0.4, 0.6, 0.8, 1]}
        return self._sweep("ifb_network", grid, duration_ms=2000 + self._analysed_ms)

    @property
    def overlap(self) -> xr.Dataset:
        grid, params = {"lesion_place": [0.2, 0.15, 0.1, 0.05, 0]}, {**CUT, "lesion": 0.2, **_STEPS}
        found = self._sweep("ifb_network", grid, params, duration_ms=3000 + self._analysed_ms)
        return found.rename(lesion_place="overlap").assign_coords(
            overlap=("overlap", [0, 25, 50, 75, 100], {"units": "%"})
        )

    @cached_property
    def weights(self) -> xr.Dataset:
        """Both excitatory weights scaled together, against both inhibitory ones."""
        excitation = self._lab.pick([0.5, 1, 2, 4], [0.5, 1, 4])
        inhibition = self._lab.pick([0, 0.25, 0.5, 1, 2], [0, 0.5, 1])
        p = ifb_network.Parameters()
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

    def attempt(self, state: str) -> xr.Dataset:
        """A state under other choices of three values that the thesis leaves open."""
        grid = {
            "tau_exc": self._lab.pick([3, 5, 10, 15, 20], [3, 10, 20]),
            "dt": self._lab.pick([0.1, 1], [1]),
            "wiring": ["independent", "fixed_in_degree"],
        }
        params = {name: value for name, value in STATES[state].items() if name != "preset"}
        duration_ms = 3000 + self._lab.pick(6000, 2000)
        return self._sweep(
            "ifb_network", grid, params, preset=STATES[state].get("preset"), trials=5, duration_ms=duration_ms
        )

    # Chapter 5

    def ring(self, name: str, **params: Any) -> xr.Dataset:
        values = {
            "noise": [0, 0.25, 0.5, 0.75, 1],
            "n_affected": [1, 2, 4, 8, 12, 16, 20],
            "sigma_exc": [2.5, 4, 4.5, 5, 6, 7.5, 10, 20],
        }
        return self._sweep("edge_ring", {name: values[name]}, params)

    @property
    def sheet(self) -> xr.Dataset:
        return self._sweep("edge_sheet", {"interneurons": ["RS", "FS"], "exc_range": [2, 4, 6, 8, 10]})

    @cached_property
    def linked(self) -> xr.Dataset:
        """The sheet, driven by the simulated thalamus."""
        named = {name: STATES[name] for name in ("awake", "dysrhythmia")} | {"lesion": {**CUT, "lesion": 0.2, **_STEPS}}
        return self._lab.conditions(
            with_measure("ifb_network", _through_the_cortex), named, trials=self._trials, duration_ms=13_500
        )
