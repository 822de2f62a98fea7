"""The simulations of Heiberg et al. 2016."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from neuron_models.triad_circuit import PRESETS, Parameters
from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog import triad_circuit
from thalamus_models._judging.lab import Lab, Trials, as_grid, with_measure
from thalamus_models._results.result import Result
from thalamus_models.analysis import psth
from thalamus_models.analysis._area import antagonisms, centre_diameters

#: The readings that take values from the laboratory's later code.
FROM_THE_LABORATORY = ("laboratory", "early_release")
W_GIP = [0, 0.3, 0.6, 1.2, 1.8]
_W_GR = [11.6, 13.6, 15.6, 17.6]
CASES = ["RC-i", "RC-ii", "RC-iii", "RC-all"]
DIAMETER = "spot_diameter"
_FEW_DIAMETERS = [0.5, 1.1, 1.4, 1.8, 2.3, 3, 4, 5.5, 10]
_SOME_DIAMETERS = [0.5, 0.8, 1.1, 1.4, 1.6, 1.8, 2, 2.4, 3, 3.6, 4.5, 5.5, 7, 10]
#: The step and holding currents of Fig. 2, in pA.
STEPS = [(-150, 0), (55, 0), (70, 0), (-150, 20)]


def _rates(trial: Trial, job: Job[Parameters]) -> dict[str, float]:
    everything = triad_circuit.measure(trial, job)
    return {key: everything[f"{key}_rate_hz"] for key in ("gc", "in", "rc")}


def _histograms(trial: Trial, job: Job[Parameters]) -> dict[str, float | Signal]:
    names = ("GC", "IN", "RC")
    rates = [psth(trial.spikes[name].train(0), 0, job.duration_ms)[1] for name in names]
    return {"psth": Signal(rates, "Hz", population=names, time=5.0), **triad_circuit.measure(trial, job)}


def _releases(trial: Trial, job: Job[Parameters]) -> dict[str, float]:
    windows = {"before": (100, 500), "after": (500, 550)}
    return {
        f"{name}_{when}": np.histogram(trial.spikes[population].train(0), window)[0][0]
        for name, population in (("gc", "GC"), ("release", "IN_triad"))
        for when, window in windows.items()
    }


def _over_diameters(function: Callable[[np.ndarray], np.ndarray], curves: xr.DataArray) -> xr.DataArray:
    return xr.apply_ufunc(function, curves, input_core_dims=[[DIAMETER]], keep_attrs=False)


def alpha(curves: xr.DataArray) -> xr.DataArray:
    """The centre-surround antagonism of area-response curves."""
    return _over_diameters(antagonisms, curves)


def centre(curves: xr.DataArray) -> xr.DataArray:
    """Their centre diameters."""
    return _over_diameters(lambda rates: centre_diameters(curves[DIAMETER].values, rates, fit_within=1.75), curves)


def peak(curves: xr.DataArray) -> xr.DataArray:
    return curves.max(DIAMETER)


@dataclass(frozen=True)
class Curves:
    """Area-response curves over the weights of Table 5."""

    rates: xr.Dataset

    @property
    def gc(self) -> xr.DataArray:
        return self.rates["gc"].isel(w_gip=0, w_gr=0, w_irt=0, w_ira=0, drop=True)

    def interneuron(self, w_gip: Any = W_GIP[1:]) -> xr.DataArray:
        return self.rates["in"].isel(w_gr=0, w_irt=0, w_ira=0, drop=True).sel(w_gip=w_gip)

    def rc(self, case: str | None = None, **weights: Any) -> xr.DataArray:
        return self.rates["rc"].sel({**PRESETS.get(case or "", {}), **weights})


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        # Fig. 5 gives no weight. With the laboratory's rise time, the default of 11.6 nS fires no spike.
        self._fig_5 = {} if lab.reading.name == "printed" else {"w_gr": 15.6}
        self.triad_delay = lab.values("triad_circuit").triad_delay

    def _cell(self, duration_ms: float, **params: Any) -> Result:
        return self._lab.run("triad_cell", params, duration_ms=duration_ms)

    def step(self, cell: str, step: float, holding: float = 0) -> Result:
        return self._cell(1200, cell=cell, step_current=step, holding_current=holding)

    def events(self, **params: Any) -> Result:
        """The interneuron after single events at 1 ms."""
        return self._cell(46, step_current=0, record_dendrites=True, **params)

    def relay(self, inhibition_lag: float | None = None) -> Result:
        """The relay cell after one ganglion spike at 1 ms, and perhaps inhibition."""
        inhibition = {} if inhibition_lag is None else {"inhibit": True, "inhibition_lag": inhibition_lag}
        return self._cell(31, cell="RC", step_current=0, excite=True, **self._fig_5, **inhibition)

    @property
    def triad(self) -> Result:
        return self._lab.run("triad_circuit", {"w_gip": 0, **self._fig_5}, inputs={"ganglion": [1.0]}, duration_ms=31)

    def relayed(self, times_ms: list[float], **params: float) -> int:
        """The relay spikes that some ganglion spikes cause at the default weights, once the cells have settled."""
        result = self._lab.run(
            "triad_circuit", params, inputs={"ganglion": [500 + t for t in times_ms]}, duration_ms=560
        )
        return len(result.spike_times("RC"))

    @property
    def releases(self) -> xr.Dataset:
        """Direct release alone, around the spot's onset."""
        model, trials = with_measure("triad_circuit", _releases), self._lab.trials(50, 20, most=200)
        return self._lab.sweep(model, {"w_gip": [0]}, trials=trials, duration_ms=555).squeeze("w_gip", drop=True)

    @property
    def inhibition_lags(self) -> xr.DataArray:
        params = {"cell": "RC", "step_current": 0, "excite": True, "inhibit": True, **self._fig_5}
        grid = {"inhibition_lag": [k / 8 for k in range(81)]}
        return self._lab.sweep("triad_cell", grid, params, duration_ms=30).spikes

    @property
    def example(self) -> Result:
        return self._lab.run("triad_circuit")

    @property
    def onset(self) -> xr.Dataset:
        """PSTHs and window rates at the default weights and a spot of 1°."""
        model, grid = with_measure("triad_circuit", _histograms), {"w_irt": [0, 4], "w_ira": [0, 4]}
        return self._lab.sweep(model, grid, trials=self._lab.trials(1000, 120, most=1000, deep=4000), duration_ms=750)

    def _table(self, diameters: list[float], w_gr: list[float], w_ira: list[float], trials: Trials) -> Curves:
        grid = {"w_gip": W_GIP, DIAMETER: diameters, "w_gr": w_gr, "w_irt": [0, 4], "w_ira": w_ira}
        return Curves(self._lab.sweep(with_measure("triad_circuit", _rates), grid, trials=trials))

    @property
    def curves(self) -> Curves:
        """What the claims are judged on. Ten trials leave an antagonism uncertain by as much as its tolerance."""
        return self._table(
            self._lab.pick(_SOME_DIAMETERS, _FEW_DIAMETERS),
            _W_GR[:3],
            [0, 2, 4, 8],
            self._lab.trials(50, 8, most=100, deep=350),
        )

    @property
    def raw_table(self) -> Curves:
        """The paper's own grid, which Figs 8, 9 and 11 show."""
        if self._lab.quick:
            return self.curves
        return self._table([k / 20 for k in range(1, 201)], _W_GR, [0, 2, 4, 6, 8], 10)

    def smoothed(self, rates: xr.DataArray) -> xr.DataArray:
        """Apply the paper's seven-point smoothing, which only its dense grid can take."""
        return rates if self._lab.quick else rates.rolling({DIAMETER: 7}, center=True, min_periods=1).mean()

    @property
    def windows(self) -> xr.Dataset:
        """The transient and sustained rates of the four cases, at each w_gr."""
        cases = [{**PRESETS[case], "w_gr": w_gr} for case in CASES for w_gr in _W_GR]
        points = [{**case, DIAMETER: diameter} for case in cases for diameter in _FEW_DIAMETERS]
        found = self._lab.sweep(
            with_measure("triad_circuit", triad_circuit.measure),
            points,
            trials=self._lab.trials(250, 24, most=500, deep=1000),
        )
        found = as_grid(found, "point", case=CASES, w_gr=_W_GR, spot_diameter=_FEW_DIAMETERS)
        found[DIAMETER].attrs["units"], found["w_gr"].attrs["units"] = "deg", "nS"
        return found

    def window(self, name: str, case: str, cell: str = "rc", w_gr: Any = 15.6) -> xr.DataArray:
        return self.windows[f"{cell}_{name}_hz"].sel(case=case, w_gr=w_gr)
