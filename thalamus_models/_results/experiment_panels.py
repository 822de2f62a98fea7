"""The panels that go under any model's plot: its waveforms, and the variables that were recorded."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from thalamus_base.waves import Waveform
from thalamus_models._results.panels import INK, curve, label_of, traces

MOST_PANELS = 6
_MOST_POINTS = 4000


def waveform_panel(axes: Axes, wave: Waveform, duration_ms: float) -> Axes:
    """Draw a waveform. Where it is too fine for the picture, the band between its extremes is filled."""
    edges = np.linspace(0, duration_ms, 100 * _MOST_POINTS + 1)
    values = wave.means(edges).reshape(_MOST_POINTS, -1)
    axes.fill_between(edges[:-1:100], values.min(axis=1), values.max(axis=1), step="post", color=INK, linewidth=0.8)
    return axes


def draw_experiment(
    figure: Any,
    waves: Mapping[str, Waveform],
    units: Mapping[str, str],
    recorded: list[xr.DataArray],
    duration_ms: float,
) -> None:
    """Draw each waveform, and each recorded variable of the first trial and cell, over the whole run."""
    items: list[Any] = [*waves.items(), *recorded][:MOST_PANELS]
    for axes, item in zip(figure.subplots(len(items), sharex=True, squeeze=False)[:, 0], items, strict=True):
        if isinstance(item, tuple):
            name, wave = item
            waveform_panel(axes, wave, duration_ms)
            label = f"{name} ({units[name]})" if units.get(name) else name
        else:
            first = item.isel({dim: 0 for dim in item.dims if dim not in ("population", "time")})
            (traces if "population" in first.dims else curve)(axes, first)
            label = label_of(item)
        axes.set(xlabel="", xlim=(0, duration_ms))
        axes.set_ylabel(label.replace(" (", "\n("), fontsize=8)
    axes.set_xlabel("time (ms)")
