"""The page's sweep of one parameter: a line with error bars for the present settings, and for each other one."""

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

import thalamus_models as tm
from thalamus_base import InputError, ThalamusError
from thalamus_models._explorer.address import State
from thalamus_models._explorer.answers import is_mass
from thalamus_models._explorer.charts import GREY, Layered, Series, chart_of
from thalamus_models._explorer.panels import Frame, Panel, Style
from thalamus_models._explorer.runs import RecentRuns
from thalamus_models._explorer.settings import Axis, Settings
from thalamus_models._explorer.view import metric_in_words

_INK, _MARK = "#222222", "#0b5c93"
#: For the presets, from the Okabe and Ito palette.
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


class _Line(NamedTuple):
    """The metrics of one setting along the axis, and their standard deviations between trials."""

    role: str
    label: str
    colour: str
    means: Any
    spreads: Any


def _bifurcations(settings: Settings, axis: Axis) -> tuple[list[float], str]:
    name, bounds = axis.name, (min(axis.values), max(axis.values))
    try:
        found = tm.bifurcation(
            settings.offer.model, {name: bounds}, settings.without(name), preset=settings.preset, simulations=0
        )
    except ThalamusError as error:
        return [], f"Bifurcations were not sought: {error}"
    kinds = {"hopf": "an oscillation begins or ends (Hopf)", "fold": "a fold", "branch": "two branches cross"}
    points = found.points.sort_values(name)
    listed = "; ".join(
        f"at {value:.4g} {kinds[kind]}" for kind, value in zip(points["kind"], points[name], strict=True)
    )
    said = f"Dashed: {listed}." if listed else "No bifurcation was found in this range."
    return points[name].tolist(), " ".join([said, *found.remarks])


def _lines_of(swept: Any, roles: Sequence[tuple[str, str, str]]) -> list[_Line]:
    """Return a line for each preset of a sweep, given the role, the label and the colour of each."""
    trials = swept.trial_metrics
    count = trials.count("trial")
    # Written out, since xarray warns of each point that has under two values.
    spreads = np.sqrt(((trials - trials.sum("trial") / count) ** 2).sum("trial") / (count - 1).where(count > 1))
    places = [{"preset": index} for index in range(len(roles))] if "preset" in swept.metrics.dims else [{}]
    return [_Line(*role, swept.metrics.isel(at), spreads.isel(at)) for role, at in zip(roles, places, strict=True)]


def _chart(labels: tuple[str, str, str], x: np.ndarray, metric: str, lines: Sequence[_Line], marks: list[float]) -> Any:
    """Draw one metric, given the labels of both axes and the title.

    The first line is that of the present settings, whose dots can be clicked.
    """
    lines, series, reached = [line for line in lines if metric in line.means], list[Series](), []
    for line in reversed(lines):
        y, spread = line.means[metric].values, line.spreads[metric].values
        reached += [y, y - spread, y + spread]
        if np.isfinite(spread).any():
            bars = {
                "x": np.repeat(x, 3),
                "y": np.column_stack([y - spread, y + spread, np.full(len(x), np.nan)]).ravel(),
            }
            series.append(Series("spread", Style("line", "", (line.colour,), 1.5), bars))
        series.append(Series(line.role, Style("line", line.label, (line.colour,), 2), {"x": x, "y": y}))
        if line.role == "own" and line is not lines[0]:  # a point between two gaps has no line to show it
            series.append(Series("point", Style("dots", "", (line.colour,), 6), {"x": x, "y": y}))
    dots = Style("dots", lines[0].label, (_INK,), 11)
    series.append(Series("own", dots, {"x": x, "y": lines[0].means[metric].values}))

    known = np.ma.masked_invalid(np.concatenate(reached)).compressed()
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    has_legend = sum(line.role == "own" for line in lines) > 1
    margin, x_margin = 0.1 * (high - low or abs(high) or 1), 0.04 * (np.ptp(x) or 1)
    y_limits = (float(low - margin), float(high + (3 if has_legend else 1) * margin))
    strokes = {"x": np.repeat(marks, 3), "y": np.tile([*y_limits, np.nan], len(marks))}
    series.insert(0, Series("bifurcation", Style("dashed", "", (_MARK,), 1.5), strokes))
    frame = Frame(0, (0, 0, 1, 1), (1,), (1,), labels[:2], ("linear", "linear"), (), (), has_legend)
    panel = Panel(frame, labels[2], (float(x.min() - x_margin), float(x.max() + x_margin)), y_limits, [])
    return chart_of([Layered(panel, series)])


def sweep(state: State, runs: RecentRuns, executor: Executor) -> dict[str, Any]:
    settings, axis, description = state.runnable(), state.axis, state.description
    if axis is None:
        raise InputError(state.errors.get("sweep", "The address has no sweep."))
    name = axis.name

    def run(given: Settings, grid: dict[str, list[Any]]) -> Any:
        options = {**given.options(), "executor": executor, "progress": False}
        return tm.sweep(given.offer.model, grid, given.without(name), **options)

    swept, label = run(*axis.grid(settings)), (settings.preset or "the defaults") if axis.beside else "sweep"
    beside = (("own", preset, colour) for preset, colour in zip(axis.beside, itertools.cycle(_COLOURS)))
    lines = _lines_of(swept, [("own", label, _INK), *beside])
    if state.pinned:
        lines += _lines_of(run(state.pinned, {name: list(axis.values)}), [("pinned", "", GREY)])
    marks, said = _bifurcations(settings, axis) if is_mass(description) else ([], "")
    failed = [f"At {row[name]:g}: {row['message']}" for row in swept.failures.head(1).to_dict("records")]

    def labels_of(metric: str) -> tuple[str, str, str]:
        (words, unit), x_unit = metric_in_words(description, metric), description.parameters[name].unit
        title = f"{words} [{metric}]" if words else metric
        return f"{name} ({x_unit})" if x_unit else name, unit.replace("yes/no", "fraction") or "value", title

    x = np.array(axis.values, float)
    charts = {metric: _chart(labels_of(metric), x, metric, lines, marks) for metric in map(str, swept.metrics)}
    bars = f"Bars: ± 1 SD over {settings.trials} trials." if settings.trials > 1 else "Raise Trials for error bars."
    if state.pinned:
        count = state.pinned.trials
        bars += f" Grey: the pinned run, with {count} trial{'s' * (count > 1)}."
    note = " ".join(filter(None, [bars, "Click a black point to see its run.", said, *failed]))
    return {"parameter": name, "charts": charts, "note": note}
