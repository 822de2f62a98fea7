"""A result's signal as plain channels."""

import numpy as np
import xarray as xr


def channels_of(signal: xr.DataArray) -> tuple[list[str], np.ndarray, float]:
    """Return a signal's channel names, its (trial, channel, time) values, and its step in ms."""
    dims = [dim for dim in signal.dims if dim not in ("trial", "time")]
    labels = [
        [
            str(v) if dim == "population" else f"{dim}{v:g}" if signal[dim].dtype.kind in "fi" else str(v)
            for v in signal[dim].values
        ]
        for dim in dims
    ]
    names = [
        "_".join(labels[axis][k] for axis, k in enumerate(place)) or str(signal.name)
        for place in np.ndindex(*map(len, labels))
    ]
    values = signal.transpose("trial", *dims, "time").values.reshape(signal.sizes["trial"], len(names), -1)
    time = signal["time"].values
    return names, values, float(time[1] - time[0]) if len(time) > 1 else 1.0
