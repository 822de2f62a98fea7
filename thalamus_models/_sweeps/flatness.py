"""Finding the swept parameters that moved no metric."""

import numpy as np
import xarray as xr

#: Metrics that differ by less than this share of their size differ only by rounding.
_SAME = 1e-6


def _same_along_first_axis(values: np.ndarray) -> bool:
    return bool(np.isclose(values, values[:1], rtol=_SAME, atol=0, equal_nan=True).all())


def flat_parameters(metrics: xr.Dataset) -> list[str]:
    """Return the swept parameters whose different values gave the same metrics, all else being equal."""
    if not metrics:
        return []
    if "point" not in metrics.dims:
        return [
            str(name)
            for name, size in metrics.sizes.items()
            if size > 1 and all(_same_along_first_axis(m.transpose(name, ...).values) for m in metrics.values())
        ]
    points, values = metrics.coords.to_dataset().to_dataframe(), metrics.to_dataarray().transpose("point", ...).values
    varied = [name for name in points if points[name].nunique() > 1]
    if _same_along_first_axis(values):
        return varied
    flat = []
    for name in varied:
        others = [other for other in varied if other != name]
        # Only points that differ in nothing else tell what one parameter does.
        alike = points[points.duplicated(others, keep=False)].groupby(others) if others else ()
        groups = [group.index for _, group in alike if group[name].nunique() > 1]
        if groups and all(_same_along_first_axis(values[group]) for group in groups):
            flat.append(name)
    return flat
