"""Where a study's experiments run, and the form in which claims see them.

`Lab.sweep` gives a Dataset with a dimension ``sample``: the estimate from all trials, then from single
trials, then (in a quick run) from resampled sets of trials. Whatever a claim computes from it therefore
comes with its spread over trials, and with a way to tell whether more trials could change the verdict.
"""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import Signal
from thalamus_base._errors import SimulationError
from thalamus_models._model import Measurements, Model, get_model
from thalamus_models._provenance import merge_notes
from thalamus_models._request import base_values
from thalamus_models._result import Result, as_data_array
from thalamus_models._run import run
from thalamus_models._sweeps.running import sweep

_MOST_SINGLE_TRIALS = 20
_RESAMPLES = 60


def estimate(data: Any) -> Any:
    """Return the values from all trials."""
    return data.sel(sample="all", drop=True)


def samples(data: Any, kind: str = "trial") -> Any:
    """Return the values from single trials, or from resampled sets of them."""
    return data.sel(sample=[label for label in data["sample"].values if label.startswith(kind)])


def as_grid(data: xr.Dataset, dim: str, **axes: Sequence[Any]) -> xr.Dataset:
    """Fold a dimension whose entries run through all combinations of ``axes``, the last one fastest."""
    labels = xr.Coordinates.from_pandas_multiindex(pd.MultiIndex.from_product(axes.values(), names=axes), dim)
    unlabelled = data.drop_vars([name for name, coordinate in data.coords.items() if dim in coordinate.dims])
    return unlabelled.assign_coords(labels).unstack(dim)


def with_measure(model: str, measure: Any, derive: Any = None, *, traces: bool = False) -> Model:
    """Return a built-in model that measures what a study needs, from its traces if need be."""
    return get_model(model)._measuring(measure, derive, traces=traces)


class Lab:
    """Runs a study's simulations. Sweeps are stored under ``folder``, so that a stopped study resumes."""

    def __init__(self, folder: Path | None, *, quick: bool, **options: Any) -> None:
        self.quick = quick
        self.provenance: dict[str, str] = {}
        self._folder, self._options = folder, options

    def pick(self, full: Any, quick: Any) -> Any:
        return quick if self.quick else full

    def run(self, model: str, params: Mapping[str, Any] | None = None, **arguments: Any) -> Result:
        result = run(model, params, **arguments, **self._options)
        self.provenance = merge_notes([self.provenance, result.provenance | {"created": ""}])
        return result

    def sweep(
        self, model: str | Model, grid: Any, params: Any = None, *, stored: bool = True, **arguments: Any
    ) -> xr.Dataset:
        """Sweep a model, and return its metrics and curves. A point that diverged is NaN."""
        model = get_model(model)
        what = (model.name, getattr(model.measure, "__qualname__", ""), grid, params, arguments, self._options["seed"])
        name = hashlib.sha256(repr(what).encode()).hexdigest()[:16]
        out = self._folder / name if self._folder and stored and "inputs" not in arguments else None
        done = sweep(model, grid, params, out=out, **arguments, **self._options)
        self.provenance = merge_notes([self.provenance, done.provenance | {"created": ""}])
        if not done.metrics:
            raise SimulationError(f"No point of a sweep of {model.name} ran: {done.failures['message'][0]}")

        labels, weights = _samples_of(done.trials, self.quick)
        shape = done._plan.shape
        arrays: dict[str, xr.DataArray] = {}
        for place, trials in done._measurements():
            for key, (values, like) in _sampled(model, trials, weights).items():
                if key not in arrays:
                    empty = np.full(shape + values.shape, np.nan, np.float32 if like else float)
                    dims = (*done._dims, "sample")
                    arrays[key] = as_data_array(like, empty, *dims) if like else xr.DataArray(empty, dims=dims)
                arrays[key].data[place] = values
        return done._dataset(arrays).assign_coords(sample=labels)

    def conditions(self, model: str | Model, named: Mapping[str, Mapping[str, Any]], **arguments: Any) -> xr.Dataset:
        """Like `sweep`, along a dimension ``condition``. Each may name a ``preset``."""
        model = get_model(model)
        changes = [
            base_values(model, {k: v for k, v in values.items() if k != "preset"}, values.get("preset"))
            for values in named.values()
        ]
        defaults = {name: model.parameters.model_fields[name].default for change in changes for name in change}
        found = self.sweep(model, [defaults | change for change in changes], **arguments)
        return found.drop_vars(list(defaults)).rename(point="condition").assign_coords(condition=list(named))


def _samples_of(trials: int, quick: bool) -> tuple[list[str], np.ndarray]:
    """Return each sample's label and the weight of each trial in it. Equal sweeps get equal samples."""
    rows = {"all": np.ones(trials)}
    if trials > 1:
        rows |= {f"trial {k}": np.eye(1, trials, k)[0] for k in range(min(trials, _MOST_SINGLE_TRIALS))}
    if trials > 1 and quick:
        # Drawing one trial fewer than there are undoes the bootstrap's shrinking of the variance.
        drawn = np.random.default_rng(trials).multinomial(trials - 1, np.full(trials, 1 / trials), _RESAMPLES)
        rows |= {f"resample {k}": row for k, row in enumerate(drawn)}
    return list(rows), np.array(list(rows.values()))


def _sampled(model: Model, trials: Sequence[Measurements], weights: np.ndarray) -> dict[str, tuple[np.ndarray, Any]]:
    """Return each measurement and derived metric for every sample, with the `Signal` that labels a curve."""
    found: dict[str, tuple[np.ndarray, Any]] = {}
    for name, first in trials[0].items():
        values = np.array([getattr(trial[name], "values", trial[name]) for trial in trials])
        flat = values.reshape(len(values), -1)
        known = flat == flat
        with np.errstate(invalid="ignore"):
            means = (weights @ np.where(known, flat, 0)) / (weights @ known)
        found[name] = means.reshape(len(weights), *values.shape[1:]), first if isinstance(first, Signal) else None
    if model.derive:
        derived = [
            model.derive({n: Signal(v[k], like.unit, **like.axes) if like else v[k] for n, (v, like) in found.items()})
            for k in range(len(weights))
        ]
        found |= {name: (np.array([row[name] for row in derived]), None) for name in derived[0]}
    return found
