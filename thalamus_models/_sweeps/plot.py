"""The default plot of a sweep."""

import itertools
import math

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thalamus_base import InputError
from thalamus_base.errors import unknown
from thalamus_models._results.panels import as_written, heat_map, label_axes, label_of, new_figure

_MOST_PANELS = 12


def plot_sweep(metrics: xr.Dataset, metric: str | None, title: str, figure: Figure | None) -> Figure:
    """Draw a line for one parameter, a map for two, and a map for each value of any others."""
    names = [str(name) for name in metrics]
    if not names:
        raise InputError("No point of this sweep has finished, so there is nothing to plot.")
    if metric is not None and metric not in names:
        raise unknown("This sweep", "metric", metric, names)
    data = metrics[metric or names[0]]
    figure = figure or new_figure()
    varied = [dim for dim in data.dims if data.sizes[dim] > 1] or list(data.dims[:1])
    if data.dims == ("point",):
        _against_each(figure, data)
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
            axes.set_title(
                ", ".join(f"{name} = {value}" for name, value in chosen.items()), fontsize=8, parse_math=False
            )
    figure.suptitle(title, parse_math=False)
    return figure


def _against_each(figure: Figure, data: xr.DataArray) -> None:
    """Draw a list of points against each parameter that varies in it, in rows of panels with one scale."""
    names = [str(name) for name, values in data.coords.items() if len(set(values.values)) > 1]
    names = names or [str(next(iter(data.coords)))]
    columns = len(names) if len(names) <= 3 else math.ceil(math.sqrt(1.5 * len(names)))
    rows = math.ceil(len(names) / columns)
    figure.set_size_inches(max(figure.get_figwidth(), 2 * columns), max(figure.get_figheight(), 1.7 * rows))
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, name in zip(panels, names, strict=False):
        _against(axes, data, name, "o" if data.size <= 100 else ".")
        axes.set_ylabel("")
    for axes in panels[len(names) :]:
        axes.remove()
    figure.supylabel(label_of(data), fontsize="medium", parse_math=False)


def _against(axes: Axes, data: xr.DataArray, name: str, style: str) -> None:
    data = data.sortby(name)
    x = data[name].values
    axes.plot(
        [as_written(value) for value in x] if x.dtype.kind in "UO" else x,
        data.values,
        style,
        color="#222222",
        markersize=4,
    )
    label_axes(axes, xlabel=label_of(data[name]), ylabel=label_of(data))
