"""A plate as files: a PNG, an SVG, and the numbers that it shows."""

import io
import string
import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thalamus_models._judging.claims import Plate
from thalamus_models._judging.drawing import GREY
from thalamus_models._judging.published_panel import draw_rows, height_of, rows_of
from thalamus_models._judging.verdicts import Judgement
from thalamus_models._results.panels import file_figure

_STYLE: Any = {
    **dict.fromkeys(["font.size", "axes.titlesize"], 9.5),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize", "legend.title_fontsize"], 9),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right", "legend.frameon", "axes.formatter.useoffset"], False),
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # else each title is placed by measuring all that is near it, which is slow
    "svg.fonttype": "none",  # text stays text, which a journal's editor can change
}
_drawing = threading.Lock()  # matplotlib's settings are global


class Picture(NamedTuple):
    png: bytes
    svg: bytes
    numbers: pd.DataFrame


def draw(plate: Plate, runs: Any, judgements: Sequence[Judgement] = (), remark: str = "") -> Picture:
    import matplotlib as mpl

    with _drawing, mpl.rc_context(_STYLE):
        figure, png, svg = figure_of(plate, runs, judgements, remark), io.BytesIO(), io.BytesIO()
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)  # or each file would be laid out again, which is most of the time
        figure.canvas.print_png(png)
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return Picture(png.getvalue(), svg.getvalue(), numbers_of(figure))


def figure_of(plate: Plate, runs: Any, judgements: Sequence[Judgement], remark: str = "") -> Any:
    """Draw a plate's own panels and that of its published values, and letter them. A ``remark`` goes at the foot."""
    rows = rows_of(plate.published, judgements)
    figure: Any = file_figure(plate.width, plate.height + height_of(rows))
    figure.set_dpi(130)
    if rows:
        upper, lower = figure.subfigures(2, height_ratios=[plate.height, height_of(rows)])
        plate.draw(runs, upper)
        draw_rows(lower.subplots(), rows)
    else:
        plate.draw(runs, figure)
    panels = panels_of(figure)
    for letter, axes in zip(string.ascii_uppercase, panels if len(panels) > 1 else (), strict=False):
        axes.annotate(letter, (0, 1), (-6, 6), "axes fraction", "offset points", ha="right", weight="bold", size=11)
    counts = {axes.get_title("right") for axes in panels} - {""}
    trials = f"{next(iter(counts))} trials" if len(counts) == 1 else "the n trials given over each panel"
    for axes in panels if len(counts) == 1 else ():
        axes.set_title("", loc="right")
    has_errors = any("standard error" in label for axes in panels for label, *_ in _series_of(axes))
    foot = [f"Means of {trials}{', ± 1 standard error' * has_errors}."] if counts else []
    foot += ["Yellow: a published value with our tolerance."] if rows else []
    foot += [remark] if remark else []
    if foot:
        figure.supxlabel(" ".join(foot), fontsize=8.5, color=GREY)
    return figure


def panels_of(figure: Any) -> list[Any]:
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def numbers_of(figure: Any) -> pd.DataFrame:
    """Return a row for each point that a figure draws. ``value`` is the colour's, in a map."""
    tables = []
    for number, axes in enumerate(panels_of(figure), 1):
        title = axes.get_title("left") or axes.get_title()
        panel = {"panel": number, "title": title, "x_label": _label_of(axes, "x"), "y_label": _label_of(axes, "y")}
        letter = string.ascii_uppercase[number - 1]
        for index, (label, x, y, value) in enumerate(_series_of(axes), 1):
            is_unnamed = not label or label.startswith(("_child", "_nolegend", "_container"))
            series = f"series {index}" if is_unnamed else label.removeprefix("_")
            tables.append(pd.DataFrame({**panel, "series": series, "x": x, "y": y, "value": value, "letter": letter}))
    return pd.concat(tables, ignore_index=True)


def _label_of(axes: Any, axis: str) -> str:
    """Return the label of a panel's axis, or else that of a panel which shares the axis."""
    sharing = getattr(axes, f"get_shared_{axis}_axes")().get_siblings(axes)
    labels = (getattr(one, f"get_{axis}label")() for one in (axes, *panels_of(axes.figure)) if one in sharing)
    return next(filter(None, labels), "")


def _series_of(axes: Any) -> Iterator[tuple[str, Any, Any, Any]]:
    from matplotlib.collections import LineCollection, PolyCollection, QuadMesh
    from matplotlib.container import BarContainer, ErrorbarContainer

    labels: dict[Any, str] = {}
    for group in (group for group in axes.containers if isinstance(group, ErrorbarContainer)):
        name = "mean" if str(group.get_label()).startswith("_") else str(group.get_label())
        labels[group.lines[0]] = name
        labels.update(dict.fromkeys(group.lines[2], f"{name}, standard error"))
    caps = {cap for group in axes.containers if isinstance(group, ErrorbarContainer) for cap in group.lines[1]}
    for line in axes.lines:
        if line.get_transform() is axes.transData and line not in caps:  # others are guides across the panel
            yield labels.get(line, line.get_label()), *line.get_xydata().T, np.nan
    for bars in (group for group in axes.containers if isinstance(group, BarContainer)):
        yield str(bars.get_label()), [bar.get_center()[0] for bar in bars], bars.datavalues, np.nan
    for steps in (patch for patch in axes.patches if hasattr(patch, "get_data")):
        yield steps.get_label(), steps.get_data().edges[:-1], steps.get_data().values, np.nan
    for collection in axes.collections:
        label = labels.get(collection, collection.get_label())
        if isinstance(collection, QuadMesh):
            corners = np.asarray(collection.get_coordinates())
            centres = ((corners[:-1, :-1] + corners[1:, 1:]) / 2).reshape(-1, 2)
            yield "map", *centres.T, np.ma.array(collection.get_array()).filled(np.nan).ravel()
        elif isinstance(collection, LineCollection | PolyCollection):  # the ends of bars and spikes, a band's edges
            ends = np.concatenate([np.empty((0, 2)), *(path.vertices for path in collection.get_paths())])
            yield label, *pd.DataFrame(ends).dropna().drop_duplicates().to_numpy().T, np.nan
        else:
            yield label, *np.asarray(collection.get_offsets()).T, np.nan
