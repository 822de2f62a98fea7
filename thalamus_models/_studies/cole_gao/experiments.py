"""The simulations of Cole and Gao."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from brian_models.gaba_aeif import Parameters
from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog import gaba_aeif, gaba_izhikevich
from thalamus_models._catalog.gaba import PROJECTIONS, window_of
from thalamus_models._judging.lab import Lab, as_grid, with_measure
from thalamus_models._results.result import Result
from thalamus_models.analysis import down_states, spike_groups

SERIES = (*PROJECTIONS, "all")
WEAK, STRONG = 24.0, 144.0
_SHARES = ("sustained", "typical", "peak_on_edge")


def _four_cells(trial: Trial, job: Job[Parameters]) -> dict[str, float | Signal]:
    late = {name: spikes.time_ms[spikes.time_ms >= job.duration_ms / 2] for name, spikes in trial.spikes.items()}
    cycles = len(spike_groups(late["RE"], gap_ms=15)[0]) or np.nan
    w = trial.signals["w"].values
    relay_w, reticular_w = w[..., w.shape[-1] // 2 :].mean(axis=(1, 2))
    typical = round(len(late["TC"]) / cycles, 0) == 1 and round(len(late["RE"]) / cycles, 0) == 2
    return {**gaba_aeif.MODEL.measure(trial, job), "typical": typical, "w_difference": relay_w - reticular_w}


def _up_states(trial: Trial, job: Job[Parameters]) -> dict[str, float | Signal]:
    window, usual = window_of(job), gaba_izhikevich.MODEL.measure(trial, job)
    ends = down_states(np.concatenate([spikes.time_ms for spikes in trial.spikes.values()]), *window)[:, 1]
    ends = ends[ends < window[1]]
    thalamic = np.concatenate([trial.spikes[name].time_ms for name in ("TC", "RE")])
    v, u = (trial.signals[name].values[2, 0, int(window[0] / job.params.dt) :] for name in ("v", "u"))
    is_low = v < -70
    own = {
        "thalamus_first": np.isin(ends, thalamic).mean() if len(ends) else np.nan,
        "u_mean": u.mean(),
        "u_range": np.ptp(u),
        "recovery_ms": job.params.dt * is_low.sum() / max(np.sum(is_low[1:] & ~is_low[:-1]), 1),
        "tc_rate_hz": usual["tc_rate_hz"],
    }
    # A network that died is in neither state.
    return {**usual, **(own if usual["sustained"] else dict.fromkeys(own, np.nan))}


def _widths(spectrum: Signal, peak_hz: float) -> dict[str, float]:
    """Return the peak's width at half its height over the whole spectrum, and the part of it above the peak."""
    frequency = spectrum.coordinates("frequency")
    is_low = spectrum.values < np.interp(peak_hz, frequency, spectrum.values) / 2
    below = frequency[is_low & (frequency < peak_hz)].max(initial=0)
    above = frequency[is_low & (frequency > peak_hz)].min(initial=frequency[-1])
    return {"width_hz": np.nan if np.isnan(peak_hz) else above - below, "upper_width_hz": above - peak_hz}


def _with_widths(trial: Trial, job: Job[Parameters]) -> dict[str, float | Signal]:
    found: dict[str, Any] = dict(gaba_aeif.MODEL.measure(trial, job))
    return found | _widths(found["spectrum"], found["peak_or_edge_hz"])


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._networks = lab, lab.trials(20, 10, most=40)
        self._start = lab.values("gaba_aeif")

    def example(self, model: str, preset: str | None = None, **params: Any) -> Result:
        """The first network, with its traces."""
        return self._lab.run(model, params | (self._own_adaptation() if preset == "four_cell" else {}), preset=preset)

    def _own_adaptation(self) -> dict[str, float]:
        """The four cells keep the model's own adaptation, or the user's, whatever a reading gives the network."""
        own = Parameters(**self._lab.params.get("gaba_aeif", {}))
        return {"a_tc": own.a_tc, "a_re": own.a_re}

    @property
    def four_cells(self) -> xr.Dataset:
        model, grid = with_measure("gaba_aeif", _four_cells, traces=True), {"n_tc": [2]}
        found = self._lab.sweep(
            model,
            grid,
            self._own_adaptation(),
            preset="four_cell",
            trials=self._networks,
            shares=_SHARES,
            duration_ms=3000,
        )
        return found.squeeze("n_tc", drop=True)

    def series(self, prefix: str, values: Sequence[float], series: Sequence[str] = SERIES) -> xr.Dataset:
        """Vary the weight ("g") or the decay ("tau") of each inhibitory projection alone, and of all together."""
        usual = {
            f"{kind}_{name}": getattr(self._start, f"{kind}_{name}") for kind in ("g", "tau") for name in PROJECTIONS
        }
        named = {
            f"{one} {value}": usual | {f"{prefix}_{name}": value for name in PROJECTIONS if one in (name, "all")}
            for one in series
            for value in values
        }
        model, duration_ms = with_measure("gaba_aeif", _with_widths), self._lab.pick(10_000, 5000)
        found = self._lab.conditions(model, named, trials=self._networks, shares=_SHARES, duration_ms=duration_ms)
        return as_grid(found, "condition", series=series, value=values)

    def at(self, series: str, value: float) -> xr.Dataset:
        return self.series("g", [value], [series]).squeeze(["series", "value"], drop=True)

    def conductances(self, *series: str) -> xr.Dataset:
        return self.series("g", self._lab.pick([0, 10, 20, 30, 40, 50, 60], [0, 20, 30, 50, 60]), series)

    def decays(self, *series: str) -> xr.Dataset:
        return self.series("tau", self._lab.pick([7.5, 10, 12.5, 15, 17.5, 20], [7.5, 10, 15, 20]), series)

    def state(self, g_re_tc: Any = (WEAK, STRONG), **params: float) -> xr.Dataset:
        model, grid = with_measure("gaba_izhikevich", _up_states, traces=True), {"g_re_tc": [WEAK, STRONG]}
        effort: dict[str, Any] = {"trials": self._lab.trials(20, 10, most=80)}
        if self._lab.values("gaba_izhikevich").p_recurrent:  # few of these networks last, so it takes many
            effort = {"trials": self._lab.trials(120, 60, most=240), "duration_ms": 3000}
        found = self._lab.sweep(model, grid, params, shares=_SHARES, **effort)
        return found.sel(g_re_tc=list(g_re_tc) if isinstance(g_re_tc, tuple) else g_re_tc, drop=True)
