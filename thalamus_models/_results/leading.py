"""Which of a sweep's metrics to show when the user names none."""

import xarray as xr

#: The endings of metrics that have a value only in the experiment that they were made for.
_OF_ONE_EXPERIMENT = ("clamp_peak_pa", "clamp_steady_pa", "_f1_hz")


def leading_metrics(metrics: xr.Dataset) -> list[str]:
    """Return the metrics in the model's order, but with those of the experiment first, and those with no value last."""
    return sorted(
        map(str, metrics), key=lambda name: (bool(metrics[name].isnull().all()), not name.endswith(_OF_ONE_EXPERIMENT))
    )
