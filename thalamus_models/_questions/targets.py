"""What a fit can aim at. Each target says what to simulate, and how far a simulation is from it."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np
import xarray as xr

from thalamus_base import InputError, Job, Signal, Trial
from thalamus_base.checks import finite_array
from thalamus_base.effects import warn_of_values
from thalamus_base.errors import unknown
from thalamus_base.units import in_unit, unit_of_name
from thalamus_models._models.circuits import output_row
from thalamus_models._models.model import Model, measuring
from thalamus_models._readers.clocks import with_unrounded_time
from thalamus_models._sweeps.sweep import Sweep
from thalamus_models.analysis import area_response, welch

DEFAULT_BAND = (4, 16)
_SEGMENT_MS, _RESOLUTION_HZ = 2000.0, 0.25


class Target(Protocol):
    """``data`` is what is aimed at. Each candidate is simulated at all of the ``conditions``."""

    data: xr.DataArray
    model: Model
    conditions: list[dict[str, Any]]

    def predict(self, sweep: Sweep) -> np.ndarray:
        """Return a row like ``data`` for each candidate of a sweep; NaN where it failed."""

    def error(self, predicted: np.ndarray) -> np.ndarray:
        """Return the error of each row."""


def _rms(residuals: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(residuals**2, axis=-1))


def _metric(sweep: Sweep, name: str) -> np.ndarray:
    if sweep.metrics and name not in sweep.metrics:
        raise unknown(sweep.model, "metric", name, map(str, sweep.metrics))
    return sweep.metrics[name].values if sweep.metrics else np.full(sweep.metrics.sizes["point"], np.nan)


class MetricValues:
    """Some metrics. The error is the root mean square of their relative differences."""

    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        self.model = model
        self.conditions: list[dict[str, Any]] = [{}]
        numbers = [in_unit(f"The target {name}", value, unit_of_name(name) or "") for name, value in values.items()]
        self.data = xr.DataArray(finite_array("target", numbers), {"metric": list(values)}, name="value")

    def predict(self, sweep: Sweep) -> np.ndarray:
        return np.column_stack([_metric(sweep, name) for name in self.data["metric"].values.tolist()])

    def error(self, predicted: np.ndarray) -> np.ndarray:
        wanted = self.data.values
        return _rms((predicted - wanted) / np.where(wanted == 0, 1, np.abs(wanted)))


class AreaCurve:
    """A rate against the spot's diameter. The error is the root mean square difference over the peak."""

    def __init__(self, model: Model, curve: xr.DataArray, inputs: Any, metrics: list[str]) -> None:
        if "spot_diameter" not in model.parameters.model_fields:
            raise InputError(f"{model.name} has no spot_diameter, so it cannot be fitted to an area-response curve.")
        if isinstance(inputs, Mapping) and {"ganglion", "ganglion_rate"} & inputs.keys():
            raise InputError(
                "With your own retinal input there is no spot, so spot_diameter has no effect and an area-response "
                "curve cannot be fitted. Leave the input out, or fit metric values."
            )
        diameters = finite_array("spot_diameter", curve["spot_diameter"], "deg")
        if not (curve.attrs.get("units") in (None, "", "Hz") and np.array_equal(diameters, curve["spot_diameter"])):
            curve = area_response(diameters, finite_array("target", curve, "Hz")).rename(curve.name)
        if not finite_array("target", curve).max() > 0:
            raise InputError("The target curve has no response.")
        self.model, self.data = model, curve
        self.conditions = [{"spot_diameter": diameter} for diameter in curve["spot_diameter"].values.tolist()]
        self._name = str(curve.name) if curve.name in metrics else next(iter(model.metrics), str(curve.name))

    def predict(self, sweep: Sweep) -> np.ndarray:
        return _metric(sweep, self._name).reshape(-1, len(self.conditions))

    def error(self, predicted: np.ndarray) -> np.ndarray:
        return _rms(predicted - self.data.values) / self.data.values.max()


def _density(values: np.ndarray, step_ms: float, frequencies: np.ndarray) -> np.ndarray:
    if len(values) * step_ms < _SEGMENT_MS or frequencies[-1] > 500 / step_ms:
        raise InputError(
            f"A spectrum up to {frequencies[-1]:g} Hz needs 2 s of signal sampled at twice that, but there are "
            f"{len(values) * step_ms:g} ms at {1000 / step_ms:g} Hz. "
            "Lengthen the run or the recording, or narrow the band. A signal is fitted by its spectrum: for a time "
            "course, fit metrics of it."
        )
    spectrum = welch(values, 1000 / step_ms, segment_ms=_SEGMENT_MS, resolution_hz=_RESOLUTION_HZ, window="hann")
    return np.interp(frequencies, *spectrum)


def _measure_spectrum(trial: Trial, job: Job, output: Any, frequencies: np.ndarray) -> dict[str, Signal]:
    if isinstance(output, str) and output not in trial.signals:
        raise unknown("For output, the model", "signal", output, trial.signals)
    signal = output(trial, job) if callable(output) else trial.signals.get(output or next(iter(trial.signals), ""))
    if signal is None or list(signal.axes)[-1] != "time":
        raise InputError("This model has no signal over time, so it cannot be fitted to a spectrum.")
    values = output_row(trial, signal)
    step_ms = float(signal.coordinates("time")[1])
    start, stop = job.window_ms or (min(len(values) // 10 * step_ms, 2000), len(values) * step_ms)
    settled = values if callable(output) else values[round(start / step_ms) : round(stop / step_ms)]
    return {"density": Signal(_density(settled, step_ms, frequencies), "", bin=1)}


class SpectrumTarget:
    """The shape of a signal's spectrum.

    A candidate predicts ``a × its spectrum + b / f^χ``, with the a ≥ 0, b ≥ 0 and χ from 0 to 3 that suit it
    best. The error is the root mean square of the difference in decades.
    """

    def __init__(self, model: Model, signal: xr.DataArray, band: Any) -> None:
        edges = finite_array("band", band, "Hz")
        if edges.shape != (2,) or not 0 < edges[0] <= edges[1] - 2 < 1e4:
            raise InputError(f"band must be (low, high) in Hz, above 0 and at least 2 Hz wide, not {band!r}.")
        trials, step_ms, unit = recorded_trials(signal)
        frequencies = np.arange(edges[0], edges[1] + 1e-9, _RESOLUTION_HZ)
        density = np.mean([_density(values, step_ms, frequencies) for values in trials], axis=0)
        if not (density > 0).all():
            raise InputError("The target signal is flat, and has no spectrum to fit.")
        self.data = xr.DataArray(
            density, {"frequency": ("frequency", frequencies, {"units": "Hz"})}, "frequency", "power", {"units": unit}
        )
        measure = partial(_measure_spectrum, output=model.output, frequencies=frequencies)
        self.model = measuring(model, measure, None, traces=not callable(model.output))
        self.conditions: list[dict[str, Any]] = [{}]

    def predict(self, sweep: Sweep) -> np.ndarray:
        if "density" not in sweep.curves:
            return np.full((sweep.metrics.sizes["point"], self.data.size), np.nan)
        return np.array([self._scaled(density) for density in sweep.curves["density"].values])

    def _scaled(self, density: np.ndarray) -> np.ndarray:
        from scipy.optimize import nnls

        if not (np.isfinite(density).all() and density.max() > 0):
            return np.full(len(density), np.nan)
        wanted, frequency = self.data.values / self.data.values.max(), self.data["frequency"].values
        fits = []
        for exponent in np.linspace(0, 3, 13):
            parts, weights = np.column_stack([density / density.max(), frequency**-exponent]), 1 / wanted
            for _ in range(4):  # least squares, reweighted toward the difference of logarithms
                fitted = np.maximum(parts @ nnls(parts * weights[:, None], wanted * weights)[0], 1e-300)
                weights = 1 / np.sqrt(wanted * fitted)
            fits.append(fitted * self.data.values.max())
        return fits[int(self.error(np.array(fits)).argmin())]

    def error(self, predicted: np.ndarray) -> np.ndarray:
        return _rms(np.log10(predicted / self.data.values))


def _from_neo(signal: Any) -> xr.DataArray:
    if signal.shape[1] != 1:
        raise InputError(f"The target signal has {signal.shape[1]} channels. Select one, as in signal[:, 0].")
    time = np.arange(len(signal)) * in_unit("The target's sampling period", signal.sampling_period, "ms")
    return xr.DataArray(signal.magnitude[:, 0], {"time": time}, "time", attrs={"units": signal.dimensionality.string})


def recorded_trials(signal: Any) -> tuple[np.ndarray, float, str]:
    """Return a signal as (trial, time), its step in ms, and the unit of its spectrum."""
    signal = with_unrounded_time(_from_neo(signal) if hasattr(signal, "sampling_rate") else signal)
    if not isinstance(signal, xr.DataArray) or set(signal.dims) not in ({"time"}, {"trial", "time"}):
        raise InputError(
            "The signal must be over time, or over trial and time, as read_signal gives it; "
            f"not {type(signal).__name__} {getattr(signal, 'dims', '')}."
        )
    steps = np.diff(finite_array("The target's time", signal["time"], "ms")) if "time" in signal.coords else np.empty(0)
    if not len(steps) or steps[0] <= 0 or not np.allclose(steps, steps[0]):
        raise InputError("The target signal needs an evenly spaced coordinate time, in ms.")
    trials = finite_array("target", signal.transpose(..., "time")).reshape(-1, signal.sizes["time"])
    return trials, float(steps[0]), f"{signal.attrs['units']}²/Hz" if signal.attrs.get("units") else "1/Hz"


def make_target(model: Model, target: Any, band: Any, inputs: Any, own_metrics: Any) -> Target:
    known = [*model.metrics, *(own_metrics if isinstance(own_metrics, Mapping) else ())]
    if hasattr(target, "sampling_rate"):
        target = _from_neo(target)
    if band is not DEFAULT_BAND and "time" not in getattr(target, "dims", ()):
        warn_of_values(model.name, {"band": "band has no effect: it applies only when the target is a signal."})
    if isinstance(target, Mapping) and not isinstance(target, xr.Dataset) and target:
        for name in target:
            if model.metrics and name not in known:
                raise unknown(model.name, "metric", name, known)
        return MetricValues(model, target)
    if isinstance(target, xr.DataArray) and target.dims == ("spot_diameter",):
        return AreaCurve(model, target, inputs, known)
    if isinstance(target, xr.DataArray) and set(target.dims) in ({"time"}, {"trial", "time"}):
        return SpectrumTarget(model, target, band)
    raise InputError(
        "target must be a signal over time (see read_signal), a curve over spot_diameter (see "
        "analysis.area_response), or a dict of metric values; "
        f"not {type(target).__name__} {getattr(target, 'dims', '')}."
    )
