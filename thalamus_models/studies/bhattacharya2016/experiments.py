"""The simulations of Bhattacharya et al. 2016."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from thalamus_base import Job, Signal, Trial
from thalamus_models._result import Result
from thalamus_models.analysis import band_powers, lag, peak_frequency
from thalamus_models.catalog._masses import epoch_2016, levels, spectrum_2016
from thalamus_models.studies._lab import Lab, with_measure

POPULATIONS = ("TCR", "IN", "TRN")
WITH_IN, NO_IN = 15.45, 0.0
SIGMAS = [3.0, 3.2, 3.4, 3.6, 3.8, 4.0]
TABLE_3 = {
    "c_isi": [0, 0.05, 0.1, 0.15, 3.6, 13.6, 23.6, 33.6, 40],
    "c_tii": [2.5, 5.5, 7.5, 10.5, 15.45, 23, 30.9],
    "c_ire": [7.4, 27.4, 37.4, 47.4, 57.4, 67.4],
    "c_tni_a": [0, 2.5, 7.5, 11.5875, 15.45, 23, 30.9],
    "c_nsi": [0, 5, 10, 15, 20, 25, 30],
}


def _measure(trial: Trial, job: Job) -> dict[str, float | Signal]:
    from scipy.signal import hilbert

    v, epoch = trial.signals["v"], epoch_2016(job.duration_ms)
    relay, _, reticular = v.values[:, epoch]
    envelope = np.abs(hilbert(relay[::4] - relay.mean()))
    spectra = [spectrum_2016(values).values[:241] for values in v.values[:, epoch]]
    return {
        "spectrum": Signal(spectra, "mV²/Hz", population=POPULATIONS, frequency=0.25),
        "synchrony": lag(relay[::2], reticular[::2], 500)[1],
        "envelope_variation": envelope.std() / envelope.mean(),
        **levels(v, epoch),
    }


def _derive(means: Mapping[str, Any]) -> dict[str, float]:
    frequency, spectra = means["spectrum"].coordinates("frequency"), means["spectrum"].values
    found = {
        f"{name.lower()}_peak": peak_frequency(frequency, s, band=(1, 60))
        for name, s in zip(POPULATIONS, spectra, strict=True)
    }
    found |= {band: float(power[0]) for band, power in band_powers(frequency, spectra).items()}
    # A second harmonic is a bump: more power at twice the peak than a fifth below there.
    double, dip = np.interp(found["tcr_peak"] * np.array([2, 1.6]), frequency, spectra[0])
    return found | {"harmonic": double / dip if dip else np.nan}


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._trials = lab, lab.pick(20, 10)
        self._model = with_measure("lgn_mass", _measure, _derive)
        self._sweeps: dict[str, xr.Dataset] = {}
        self._traces: dict[str, Result] = {}

    def _sweep(self, grid: Mapping[str, Any], **params: float) -> xr.Dataset:
        key = repr((grid, params))
        if key not in self._sweeps:
            self._sweeps[key] = self._lab.sweep(self._model, grid, params, trials=self._trials)
        return self._sweeps[key]

    @cached_property
    def map(self) -> xr.Dataset:
        sigmas = self._lab.pick([round(3 + step / 10, 1) for step in range(11)], SIGMAS)
        grid = {"v_thr": self._lab.pick([-35, -34, -33, -32, -31, -30], [-35, -32, -30]), "sigma": sigmas}
        return self._lab.sweep("lgn_mass", grid, trials=self._trials)

    def by_sigma(self, c_tii: float = WITH_IN, **params: float) -> xr.Dataset:
        return self._sweep({"sigma": SIGMAS}, c_tii=c_tii, **params)

    def at(self, c_tii: float = WITH_IN, sigma: float = 3.8, **params: float) -> xr.Dataset:
        return self.by_sigma(c_tii, **params).sel(sigma=sigma, drop=True)

    @property
    def base(self) -> xr.Dataset:
        return self.at()

    @property
    def no_in(self) -> xr.Dataset:
        return self.at(NO_IN)

    def table(self, name: str, values: Any = slice(None), **params: float) -> xr.Dataset:
        """Return a row of Table 3, or some of its values."""
        return self._sweep({name: TABLE_3[name]}, **params).sel({name: values})

    def without_noise(self, name: str, values: list[float], **params: float) -> xr.DataArray:
        """Return the standard deviation of TCR under a steady input that releases as much transmitter as the noise.

        A limit cycle keeps going there, and a rhythm that noise drives dies out.
        """
        steady = -65 + 2**2 / (2 * params.get("sigma", 3.8))
        return self._lab.sweep("lgn_mass", {name: values}, {**params, "retina_mean": steady, "retina_sd": 0}).tcr_sd_mv

    def from_start(self, **initial: float) -> xr.DataArray:
        """Return the potentials after 10 s. The step is one that no start needs refined, so that all share it."""
        return (
            self._lab.run("lgn_mass", {**initial, "dt": 0.0625}, duration_ms=11_000)
            .signals["v"]
            .sel(time=slice(10_000, None))
        )

    def flicker(self, c_tii: float = WITH_IN) -> xr.Dataset:
        rates = self._lab.pick(list(range(5, 51)), [5, 6, 8, 10, 12, 15, 20, 30, 40, 50])
        return self._sweep({"flicker_rate": rates}, c_tii=c_tii)

    def traces(self, **params: float) -> xr.DataArray:
        """Return the potentials of the paper's 20 trials, whose mean it draws. One batch holds them all."""
        key = repr(params)
        if key not in self._traces:
            self._traces[key] = self._lab.run("lgn_mass", params, trials=20)
        return self._traces[key].signals["v"]

    def mean_trace(self, start_ms: float = 10_000, stop_ms: float = 38_999, **params: float) -> xr.DataArray:
        return self.traces(**params).sel(time=slice(start_ms, stop_ms)).mean("trial", keep_attrs=True)
