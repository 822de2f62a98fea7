"""A plate as files: a PNG, an SVG, and the numbers that it shows."""

import io
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thalamus_models._judging.claims import Plate
from thalamus_models._results.panels import file_figure

_STYLE: Any = {"font.size": 9, "axes.titlesize": 9, "axes.spines.top": False, "axes.spines.right": False}
_drawing = threading.Lock()  # matplotlib's settings are global


class Picture(NamedTuple):
    png: bytes
    svg: bytes
    numbers: pd.DataFrame


def draw(plate: Plate, runs: Any) -> Picture:
    import matplotlib as mpl

    with _drawing, mpl.rc_context(_STYLE):
        figure, png, svg = file_figure(*plate.size), io.BytesIO(), io.BytesIO()
        plate.draw(runs, figure)
        figure.savefig(png, format="png", dpi=130)
        figure.set_layout_engine("none")  # the layout is done, and is most of the time
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return Picture(png.getvalue(), svg.getvalue(), numbers_of(figure))


def numbers_of(figure: Any) -> pd.DataFrame:
    """Return a row for each point that a figure draws. ``value`` is the colour's, in a map."""
    tables = []
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    for number, axes in enumerate(panels, 1):
        panel = {"panel": number, "title": axes.get_title(), "x_label": axes.get_xlabel(), "y_label": axes.get_ylabel()}
        for index, (label, x, y, value) in enumerate(_series_of(axes), 1):
            series = f"series {index}" if not label or label.startswith("_") else label
            tables.append(pd.DataFrame({**panel, "series": series, "x": x, "y": y, "value": value}))
    return pd.concat(tables, ignore_index=True)


def _series_of(axes: Any) -> Iterator[tuple[str, Any, Any, Any]]:
    from matplotlib.collections import LineCollection, QuadMesh
    from matplotlib.container import BarContainer, ErrorbarContainer

    labels = {group.lines[0]: group.get_label() for group in axes.containers if isinstance(group, ErrorbarContainer)}
    for line in axes.lines:
        if line.get_transform() is axes.transData:  # others are guides across the panel
            yield labels.get(line, line.get_label()), *line.get_xydata().T, np.nan
    for bars in (group for group in axes.containers if isinstance(group, BarContainer)):
        yield str(bars.get_label()), [bar.get_center()[0] for bar in bars], bars.datavalues, np.nan
    for steps in (patch for patch in axes.patches if hasattr(patch, "get_data")):
        yield steps.get_label(), steps.get_data().edges[:-1], steps.get_data().values, np.nan
    for collection in axes.collections:
        if isinstance(collection, QuadMesh):
            corners = np.asarray(collection.get_coordinates())
            centres = ((corners[:-1, :-1] + corners[1:, 1:]) / 2).reshape(-1, 2)
            yield "map", *centres.T, np.ma.array(collection.get_array()).filled(np.nan).ravel()
        elif isinstance(collection, LineCollection):  # error bars and spikes: both ends of each
            ends = [segment for segment in collection.get_segments() if len(segment)]
            yield "strokes", *np.concatenate(ends or [np.empty((0, 2))]).T, np.nan
        else:
            yield collection.get_label(), *np.asarray(collection.get_offsets()).T, np.nan
