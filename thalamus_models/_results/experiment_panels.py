"""The panels that go under any model's plot: its waveforms, and the variables that were recorded."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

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
        axes.set_ylabel(label.replace(" (", "\n("), fontsize=8, parse_math=False)
    axes.set_xlabel("time (ms)")


def align_in_time(usual: Sequence[Axes], below: Sequence[Axes], duration_ms: float) -> None:
    """Line the panels up with those of the model's plot that show the whole run, so that a time has one place."""
    over_time = [
        (axes, place.colspan)
        for axes in usual
        if (place := axes.get_subplotspec()) and np.allclose(axes.get_xlim(), (0, duration_ms), atol=duration_ms / 200)
    ]
    if over_time:
        column = [axes for axes, columns in over_time if columns == over_time[0][1]]
        for axes in (*column, *below):
            axes.set_axes_locator(partial(_in_common_width, [*column, *below]))


def _in_common_width(aligned: Sequence[Axes], axes: Axes, _: Any) -> Bbox:
    boxes, place = [other.get_position(original=True) for other in aligned], axes.get_position(original=True)
    return Bbox.from_extents(max(box.x0 for box in boxes), place.y0, min(box.x1 for box in boxes), place.y1)
