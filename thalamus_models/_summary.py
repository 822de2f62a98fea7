"""From each trial's measurements to the metrics and curves over all of them."""

from collections.abc import Sequence

import numpy as np

from thalamus_base import Signal
from thalamus_models._model import Measurements, Model


def mean_measurements(trials: Sequence[Measurements]) -> dict[str, float | Signal]:
    """Average each measurement over the trials in which it is not NaN."""
    if len(trials) == 1:
        return dict(trials[0])
    means: dict[str, float | Signal] = {}
    for name, first in trials[0].items():
        if isinstance(first, Signal):
            values = np.array([trial[name].values for trial in trials])  # type: ignore[union-attr]
            known = ~np.isnan(values)
            with np.errstate(invalid="ignore"):
                mean = np.where(known, values, 0).sum(axis=0) / known.sum(axis=0)
            means[name] = Signal(mean, first.unit, **first.axes)
        else:
            numbers = [value for trial in trials if (value := trial[name]) == value]
            means[name] = sum(numbers) / len(numbers) if numbers else np.nan  # type: ignore[arg-type]
    return means


def metrics_of(model: Model, means: Measurements) -> dict[str, float]:
    """Return the metrics, in the order in which the model lists them."""
    found = {name: value for name, value in means.items() if not isinstance(value, Signal)}
    if model.derive:
        found |= model.derive(means)
    return {name: float(found[name]) for name in (*model.metrics, *found) if name in found}
