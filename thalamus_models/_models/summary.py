"""From each trial's measurements to the metrics and curves over all of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from thalamus_base import Signal
from thalamus_models._models.model import Measurements, Model


def mean_measurements(trials: Sequence[Measurements]) -> dict[str, float | Signal]:
    """Average each measurement over the trials in which it is not NaN.

    One that some trials lack, because an earlier release stored them, is left out.
    """
    if len(trials) == 1:
        return dict(trials[0])
    means: dict[str, float | Signal] = {}
    for name, first in trials[0].items():
        if any(name not in trial for trial in trials):
            continue
        column: list[Any] = [trial[name] for trial in trials]
        if isinstance(first, Signal):
            values = np.array([signal.values for signal in column])
            known = ~np.isnan(values)
            with np.errstate(invalid="ignore"):
                mean = np.where(known, values, 0).sum(axis=0) / known.sum(axis=0)
            means[name] = Signal(mean, first.unit, **first.axes)
        else:
            numbers = [value for value in column if not math.isnan(value)]
            means[name] = sum(numbers) / len(numbers) if numbers else np.nan
    return means


def metrics_of(model: Model, means: Measurements) -> dict[str, float]:
    """Return the metrics, in the order in which the model lists them.

    A model that lists its metrics can keep a measurement for ``derive`` alone, by starting its name with _.
    """
    found = {name: value for name, value in means.items() if not isinstance(value, Signal)}
    if model.derive:
        found |= model.derive(means)
    further = [name for name in found if not (model.metrics and name.startswith("_"))]
    return {name: float(found[name]) for name in (*model.metrics, *further) if name in found}
