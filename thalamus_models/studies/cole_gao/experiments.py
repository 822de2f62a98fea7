"""The simulations of Cole and Gao."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from thalamus_base import Job, Signal, Trial
from thalamus_models._result import Result
from thalamus_models.analysis import down_states, spike_groups
from thalamus_models.catalog import gaba_aeif, gaba_izhikevich
from thalamus_models.catalog._gaba import PROJECTIONS, window_of
from thalamus_models.studies._lab import Lab, as_grid, with_measure

SERIES = (*PROJECTIONS, "all")
WEAK, STRONG = 24.0, 144.0


def _four_cells(trial: Trial, job: Job) -> dict[str, float | Signal]:
    late = {name: spikes.time_ms[spikes.time_ms >= job.duration_ms / 2] for name, spikes in trial.spikes.items()}
    cycles = len(spike_groups(late["RE"], gap_ms=15)[0]) or np.nan
    w = trial.signals["w"].values
    relay_w, reticular_w = w[..., w.shape[-1] // 2 :].mean(axis=(1, 2))
    typical = round(len(late["TC"]) / cycles, 0) == 1 and round(len(late["RE"]) / cycles, 0) == 2
    return {**gaba_aeif.MODEL.measure(trial, job), "typical": typical, "w_difference": relay_w - reticular_w}


def _up_states(trial: Trial, job: Job) -> dict[str, float | Signal]:
    window = window_of(job.duration_ms)
    ends = down_states(np.concatenate([spikes.time_ms for spikes in trial.spikes.values()]), *window)[:, 1]
    ends = ends[ends < window[1]]
    thalamic = np.concatenate([trial.spikes[name].time_ms for name in ("TC", "RE")])
    u = trial.signals["u"].values[2, 0, int(window[0] / job.params.dt) :]
    return {
        **gaba_izhikevich.MODEL.measure(trial, job),
        "thalamus_first": np.isin(ends, thalamic).mean() if len(ends) else np.nan,
        "u_mean": u.mean(),
        "u_range": np.ptp(u),
    }


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self.networks = lab, lab.pick(20, 10)
        self._examples: dict[str, Result] = {}

    def example(self, model: str, preset: str | None = None, **params: Any) -> Result:
        """The first network, with its traces."""
        if (key := repr((model, preset, params))) not in self._examples:
            self._examples[key] = self._lab.run(model, params, preset=preset)
        return self._examples[key]

    @cached_property
    def four_cells(self) -> xr.Dataset:
        named = {"four_cell": {"preset": "four_cell"}}
        model = with_measure("gaba_aeif", _four_cells, traces=True)
        return self._lab.conditions(model, named, trials=self.networks, duration_ms=3000).squeeze(
            "condition", drop=True
        )

    @cached_property
    def variants(self) -> xr.Dataset:
        named: dict[str, Any] = {name: {"preset": name} for name in ("baseline", "as_cited", "strong_adaptation")}
        return self._lab.conditions("gaba_aeif", named, trials=self.networks)

    def _series(self, prefix: str, values: list[float]) -> xr.Dataset:
        """Vary each inhibitory projection alone, and all together."""
        named = {
            f"{series} {value}": {f"{prefix}_{name}": value for name in PROJECTIONS if series in (name, "all")}
            for series in SERIES
            for value in values
        }
        found = self._lab.conditions("gaba_aeif", named, trials=self.networks, duration_ms=self._lab.pick(10_000, 5000))
        return as_grid(found, "condition", series=SERIES, value=values)

    @cached_property
    def conductances(self) -> xr.Dataset:
        return self._series("g", self._lab.pick([0, 10, 20, 30, 40, 50, 60], [0, 20, 30, 50, 60]))

    @cached_property
    def decays(self) -> xr.Dataset:
        return self._series("tau", self._lab.pick([7.5, 10, 12.5, 15, 17.5, 20], [7.5, 10, 15, 20]))

    @cached_property
    def izhikevich(self) -> xr.Dataset:
        model = with_measure("gaba_izhikevich", _up_states, traces=True)
        return self._lab.sweep(model, {"g_re_tc": [WEAK, STRONG], "i_tc": [0, 1]}, trials=self.networks)

    def state(self, g_re_tc: Any = (WEAK, STRONG), i_tc: float = 1) -> xr.Dataset:
        return self.izhikevich.sel(
            g_re_tc=list(g_re_tc) if isinstance(g_re_tc, tuple) else g_re_tc, i_tc=i_tc, drop=True
        )
