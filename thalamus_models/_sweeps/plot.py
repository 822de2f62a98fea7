"""The default plot of a sweep."""

import itertools
from typing import TYPE_CHECKING

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thalamus_base import InputError
from thalamus_base._errors import unknown
from thalamus_models._plotting import heat_map, label_of, new_figure

if TYPE_CHECKING:
    from thalamus_models._sweeps.sweep import Sweep

_MOST_PANELS = 12


def plot_sweep(sweep: "Sweep", metric: str | None, figure: Figure | None) -> Figure:
    """Draw a line for one parameter, a map for two, and a map for each value of any others."""
    names = [str(name) for name in sweep.metrics]
    if not names:
        raise InputError("No point of this sweep has finished, so there is nothing to plot.")
    if metric is not None and metric not in names:
        raise unknown(f"This sweep of {sweep.model}", "metric", metric, names)
    data = sweep.metrics[metric or names[0]]
    figure = figure or new_figure()
    title = f"{sweep.model}, {sweep.trials} trial(s), seed {sweep.seed}"
    varied = [dim for dim in data.dims if data.sizes[dim] > 1] or list(data.dims[:1])
    if data.dims == ("point",):
        for axes, name in zip(figure.subplots(1, len(data.coords), squeeze=False)[0], data.coords, strict=True):
            _against(axes, data, str(name), "o")
    elif len(varied) == 1:
        _against(figure.subplots(), data.squeeze([d for d in data.dims if d not in varied]), str(varied[0]), "o-")
    else:
        drawn = sorted(varied, key=lambda dim: -data.sizes[dim])[:2]
        others = [dim for dim in data.dims if dim not in drawn]
        every = itertools.product(*(data[dim].values for dim in others))
        slices = [dict(zip(others, values, strict=True)) for values in itertools.islice(every, _MOST_PANELS)]
        if len(slices) < (total := data.size // data.isel(dict.fromkeys(others, 0)).size):
            title += f" (the first {len(slices)} of {total} slices)"
        columns = min(len(slices), 4)
        for index, chosen in enumerate(slices):
            axes = figure.add_subplot(-(-len(slices) // columns), columns, index + 1)
            heat_map(axes, data.sel(chosen).transpose(*drawn[::-1]), vmin=data.min(), vmax=data.max())
            axes.set_title(", ".join(f"{name} = {value}" for name, value in chosen.items()), fontsize=8)
    figure.suptitle(title, parse_math=False)
    return figure


def _against(axes: Axes, data: xr.DataArray, name: str, style: str) -> None:
    data = data.sortby(name)
    axes.plot(data[name].values, data.values, style, color="#222222", markersize=4)
    axes.set(xlabel=label_of(data[name]), ylabel=label_of(data))
