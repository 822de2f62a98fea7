"""The simulations of Bhattacharya et al. 2016."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from brian_models.lgn_mass import Parameters
from thalamus_base import Job, Signal, Trial
from thalamus_models._catalog.masses import epoch_2016, levels, spectrum_2016
from thalamus_models._judging.lab import Lab, Trials, with_measure
from thalamus_models._judging.samples import over_trials
from thalamus_models.analysis import band_powers, lag, peak_frequency, spectrogram

POPULATIONS = ("TCR", "IN", "TRN")
NO_IN = {"c_tii": 0.0}
SIGMAS = [3.0, 3.2, 3.4, 3.6, 3.8, 4.0]
THRESHOLDS = [-35, -34, -33, -32, -31, -30]
TABLE_3 = {
    "c_isi": [0, 0.05, 0.1, 0.15, 3.6, 13.6, 23.6, 33.6, 40],
    "c_tii": [2.5, 5.5, 7.5, 10.5, 15.45, 23, 30.9],
    "c_ire": [7.4, 27.4, 37.4, 47.4, 57.4, 67.4],
    "c_tni_a": [0, 2.5, 7.5, 11.5875, 15.45, 23, 30.9],
    "c_nsi": [0, 5, 10, 15, 20, 25, 30],
}


def _line(values: np.ndarray, rate_hz: float) -> float:
    """Return the power at one frequency over the median within 1 Hz of it, from the whole epoch."""
    frequency, power = np.fft.rfftfreq(len(values), 0.001), np.abs(np.fft.rfft(values - values.mean())) ** 2
    at_rate = np.abs((values - values.mean()) @ np.exp(-2j * np.pi * rate_hz * np.arange(len(values)) / 1000)) ** 2
    return at_rate / np.median(power[np.abs(frequency - rate_hz) <= 1])


def _steadiness(values: np.ndarray) -> float:
    """Return the share of the spectrogram's windows that peak within 2 Hz of their median peak."""
    _, frequency, density = spectrogram(values[::4], 250, segment_ms=1000)
    peaks = frequency[1:][density[1:].argmax(axis=0)]
    return float(np.mean(np.abs(peaks - np.median(peaks)) <= 2))


def _envelope(values: np.ndarray) -> tuple[float, Signal]:
    """Return the envelope's standard deviation over its mean, and its autocorrelation up to 1 s."""
    from scipy.signal import correlate, hilbert

    envelope = np.abs(hilbert(values[::4] - values.mean()))
    centred = envelope - envelope.mean()
    correlation = correlate(centred, centred)[len(centred) - 1 :][:251]
    with np.errstate(invalid="ignore"):
        return envelope.std() / envelope.mean(), Signal(correlation / correlation[0], "", lag=4.0)


def _persistence(correlation: Signal, rhythm_hz: float) -> float:
    """Return how well the envelope keeps its size from one cycle to the next."""
    return float(np.interp(1000 / rhythm_hz, correlation.coordinates("lag"), correlation.values))


def _measure(trial: Trial, job: Job[Parameters]) -> dict[str, float | Signal]:
    v, epoch = trial.signals["v"], epoch_2016(job)
    relay, interneuron, reticular = v.values[:, epoch]
    variation, correlation = _envelope(relay)
    spectra = [spectrum_2016(values).values[:241] for values in v.values[:, epoch]]
    flicker = 1000 / round(1000 / job.params.flicker_rate) if job.params.flicker_rate else 8.0
    lines = {
        "fundamental": (relay, flicker),
        "tcr_double": (relay, 2 * flicker),
        "in_double": (interneuron, 2 * flicker),
    }
    return {
        "spectrum": Signal(spectra, "mV²/Hz", population=POPULATIONS, frequency=0.25),
        "synchrony": lag(relay[::2], reticular[::2], 500)[1],
        "envelope_variation": variation,
        "envelope_correlation": correlation,
        "steadiness": min(_steadiness(relay), _steadiness(reticular)),
        **{name: _line(*where) if job.params.flicker_rate else 1.0 for name, where in lines.items()},
        **levels(v, epoch),
    }


def _derive(means: Mapping[str, Any]) -> dict[str, float]:
    frequency, spectra = means["spectrum"].coordinates("frequency"), means["spectrum"].values
    found = {}
    for name, spectrum in zip(POPULATIONS, spectra, strict=True):
        found[f"{name.lower()}_peak"] = peak = peak_frequency(frequency, spectrum, band=(1, 60))
        found[f"{name.lower()}_narrowness"] = spectrum[np.abs(frequency - peak) <= 3].sum() / spectrum.sum()
    for band, (relay, _, reticular) in band_powers(frequency, spectra).items():
        found |= {band: float(relay), f"trn_{band}": float(reticular)}
    # A second harmonic is a bump: more power at twice the peak than a fifth below there.
    double, dip = np.interp(found["tcr_peak"] * np.array([2, 1.6]), frequency, spectra[0])
    # The envelope of any noise varies. Only that of a rhythm waxes and wanes.
    waxing = means["envelope_variation"] if found["tcr_narrowness"] > 0.5 else 0.0
    persistence = _persistence(means["envelope_correlation"], found["tcr_peak"])
    return found | {"harmonic": double / dip if dip else np.nan, "waxing": waxing, "persistence": persistence}


class Runs:
    """Each experiment runs when a claim or a figure first asks for it."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._trials = lab, lab.trials(20, 10, most=80)
        self._model = with_measure("lgn_mass", _measure, _derive)

    def _sweep(self, grid: Mapping[str, Any], **params: float) -> xr.Dataset:
        return self._lab.sweep(self._model, grid, params, trials=self._trials, pooled=True)

    @property
    def map(self) -> xr.Dataset:
        sigmas = self._lab.pick([round(3 + step / 10, 1) for step in range(11)], SIGMAS)
        grid = {"v_thr": self._lab.pick(THRESHOLDS, [-35, -32, -30]), "sigma": sigmas}
        return self._lab.sweep("lgn_mass", grid, trials=self._trials)

    @property
    def by_threshold(self) -> xr.Dataset:
        """The map's row at σ = 3.4 mV, which a quick run does not thin."""
        return self._lab.sweep("lgn_mass", {"v_thr": THRESHOLDS}, {"sigma": 3.4}, trials=self._trials)

    def by_sigma(self, **params: float) -> xr.Dataset:
        return self._sweep({"sigma": SIGMAS}, **params)

    def at(self, sigma: float | None = None, **params: float) -> xr.Dataset:
        if sigma is None:  # a sweep needs an axis, and the step is one that no experiment varies
            return self._sweep({"dt": [self._lab.values("lgn_mass").dt]}, **params).squeeze("dt", drop=True)
        return self._sweep({"sigma": [sigma]}, **params).squeeze("sigma", drop=True)

    @property
    def base(self) -> xr.Dataset:
        return self.at()

    @property
    def no_in(self) -> xr.Dataset:
        return self.at(**NO_IN)

    def table(self, name: str, values: Any = slice(None), **params: float) -> xr.Dataset:
        """Return a row of Table 3, or some of its values."""
        return self._sweep({name: TABLE_3[name]}, **params).sel({name: values})

    def without_noise(self, name: str, values: list[float], **params: float) -> xr.DataArray:
        """Return the standard deviation of TCR under a steady input that releases as much transmitter as the noise.

        A limit cycle keeps going there, and a rhythm that noise drives dies out.
        """
        p = self._lab.values("lgn_mass").replace(**params)
        steady = {"retina_mean": p.retina_mean + p.retina_sd**2 / (2 * p.sigma), "retina_sd": 0}
        return self._lab.sweep("lgn_mass", {name: values}, params | steady).tcr_sd_mv

    def growth(self, name: str, values: list[float], **params: float) -> np.ndarray:
        """Return how fast deviations from the steady state grow at some values of a parameter."""
        return self._lab.growth("lgn_mass", [{name: value} for value in values], params)

    def from_start(self, **initial: float) -> xr.DataArray:
        """Return the potentials after 10 s. The step is one that no start needs refined, so that all share it."""
        result = self._lab.run("lgn_mass", {**initial, "dt": 0.0625}, duration_ms=11_000)
        return result.signals["v"].sel(time=slice(10_000, None))

    def flicker(self, **params: float) -> xr.Dataset:
        rates = self._lab.pick(list(range(5, 51)), [5, 6, 8, 10, 12, 15, 20, 30, 40, 50])
        return self._sweep({"flicker_rate": rates}, **params)

    def flicker_at_8_hz(self, **params: float) -> xr.Dataset:
        return self._sweep({"flicker_rate": [8]}, **params).squeeze("flicker_rate", drop=True)

    def traces(self, trials: Trials = 20, **params: Any) -> xr.DataArray:
        """Return the potentials of the paper's 20 trials, whose mean it draws."""
        return self._lab.run("lgn_mass", params, trials=trials, duration_ms=25_001).signals["v"]

    def mean_trace(self, start_ms: float = 10_000, stop_ms: float = 25_000, **params: Any) -> xr.DataArray:
        return self.traces(**params).sel(time=slice(start_ms, stop_ms)).mean("trial", keep_attrs=True)

    def of_mean_traces(self, measure: Callable[[xr.DataArray], float], **params: float) -> xr.DataArray:
        """Measure the mean of 20 traces several times over, so that the result has an interval."""
        v = self.traces(self._lab.trials(80, 60, most=160, deep=480), **params).sel(time=slice(10_000, None))
        return over_trials([measure(v[first : first + 20].mean("trial")) for first in range(0, len(v), 20)])
