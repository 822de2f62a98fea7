"""What the page asks for that takes a simulation: a run, what follows from it more slowly, and a sweep."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

import thalamus_models as tm
from thalamus_base import InputError, ThalamusError
from thalamus_models._explorer.address import State
from thalamus_models._explorer.charts import GREY, Layered, Series, chart_of, layered
from thalamus_models._explorer.panels import Frame, Panel, Style
from thalamus_models._explorer.runs import Column, RecentRuns
from thalamus_models._explorer.settings import Axis, Settings
from thalamus_models._explorer.view import TEMPLATES, number

_INK, _MARK = "#222222", "#0b5c93"
_LINEAR = Style("dotted", "", (_INK,), 2)
_NOTHING = {"x": np.empty(0), "y": np.empty(0)}


def is_mass(description: Any) -> bool:
    """Whether it has one potential for each population, and so a steady state."""
    own = [name for name, population in description.populations.items() if population.role != "input"]
    return bool(own) and all(f"v_{name.lower()}" in description.variables for name in own)


def _metrics(state: State, columns: Sequence[Column]) -> str:
    measured = columns[0].result.metrics
    names = dict.fromkeys([*(name for name in state.description.metrics if name in measured), *measured])
    return TEMPLATES.get_template("metrics.html").render(columns=columns, names=names, description=state.description)


def _with_linear(panels: list[Layered], description: Any, steady: Any) -> list[Layered]:
    """Add a stable state's linear spectrum, or an empty line to be filled later, to the output's spectrum."""
    changes = description.changes
    while changes and "output" not in changes:
        changes = changes.get("parent_changes", {})
    found = []
    for panel, series in panels:
        if panel.frame.labels[0] == "frequency (Hz)" and "mV²/Hz" in panel.frame.labels[1]:
            data = _NOTHING
            if steady is not None:
                frequency = np.linspace(0, panel.x_limits[1], 601)[1:]
                spectra = steady.spectrum(frequency)
                density = spectra.sel(population=changes["output"]) if changes else spectra[0]
                data = {"x": frequency, "y": density.values}
                top = min(1.05 * float(density.max()), 3 * panel.y_limits[1])  # a sharp line must not flatten the rest
                panel = replace(panel, y_limits=(panel.y_limits[0], max(top, panel.y_limits[1])))
            series = [*series, Series("linear", _LINEAR, data)]
        found.append(Layered(panel, series))
    return found


def run(state: State, runs: RecentRuns, executor: Executor) -> dict[str, Any]:
    columns = runs.columns(state.runnable(), state.pinned, executor)
    panels, key = layered(columns), []
    if any(series.role == "before" for _, own in panels for series in own):
        key.append(f"Dashed: {columns[0].label} the waveform; solid: {columns[1].label} it.")
    if state.pinned and not any(series.role == "pinned" for _, own in panels for series in own):
        key.append("The pinned run cannot be drawn under these plots.")
    if columns[0].result.trials > 1:
        key.append("Traces and spikes are those of the first trial.")
    return {
        "chart": chart_of(_with_linear(panels, state.description, None) if is_mass(state.description) else panels),
        "metrics": _metrics(state, columns),
        "key": " ".join(key),
        "has_details": is_mass(state.description) or any(column.result.trials > 1 for column in columns),
    }


def _stability(settings: Settings, now: Column) -> tuple[Any, str]:
    """Return the steady state if it is stable, and what to say of it. Under a wash-in it is that of the end."""
    waves = now.run.waves
    if not now.run.is_lasting:
        return None, "Under a stimulus there is no steady state."
    params = {**settings.params, **{name: wave.after for name, wave in waves.items()}}
    try:
        steady = tm.steady_state(settings.offer.model, params, preset=settings.preset)
    except ThalamusError as error:
        return None, f"No steady state: {error}"
    said = f"The steady state{' after the change' if waves else ''} is {'stable' if steady.stable else 'unstable'}."
    # A stable state's slowest mode is often some synapse's decay, which says nothing of its rhythm.
    modes = steady.eigenvalues[steady.eigenvalues.imag > 0] if steady.stable else steady.eigenvalues
    for mode in modes[:1]:
        what = f"An oscillation at {number(abs(mode.imag) / 2 / np.pi)} Hz" if mode.imag else "A deviation"
        said += f" {what} {'dies out' if steady.stable else 'grows'} at {number(abs(mode.real))}/s."
    said += f" There are {len(steady.others)} more steady states." if steady.others else ""
    return (steady, f"{said} Dotted: its linear spectrum, not smoothed.") if steady.stable else (None, said)


def details(state: State, runs: RecentRuns, executor: Executor) -> dict[str, Any]:
    settings, stability, chart = state.runnable(), "", None
    columns = runs.columns(settings, state.pinned, executor)
    columns = [column._replace(spread=column.run.spread(executor)) for column in columns]
    if is_mass(state.description):
        steady, stability = _stability(settings, next(column for column in columns if column.role == "now"))
        chart = chart_of(_with_linear(layered(columns), state.description, steady)) if steady else None
    return {"metrics": _metrics(state, columns), "stability": stability, "chart": chart}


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


def _sweep_chart(labels: tuple[str, str], x: np.ndarray, curves: Sequence[np.ndarray], marks: list[float]) -> Any:
    """The first curve is that of the present settings, and a second that of the pinned ones."""
    known = np.ma.masked_invalid(np.concatenate(curves)).compressed()
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    margin, x_margin = 0.1 * (high - low or abs(high) or 1), 0.04 * (np.ptp(x) or 1)
    y_limits = (float(low - margin), float(high + margin))
    strokes = {"x": np.repeat(marks, 3), "y": np.tile([*y_limits, np.nan], len(marks))}
    series = [Series("bifurcation", Style("dashed", "", (_MARK,), 1.5), strokes)]
    series += [Series("pinned", Style("line", "", (GREY,), 2), {"x": x, "y": y}) for y in curves[1:]]
    for kind, size in (("line", 1), ("dots", 11)):
        series.append(Series("own", Style(kind, "sweep", (_INK,), size), {"x": x, "y": curves[0]}))
    frame = Frame(0, (0, 0, 1, 1), (1,), (1,), labels, ("linear", "linear"), (), (), False)
    panel = Panel(frame, "", (float(x.min() - x_margin), float(x.max() + x_margin)), y_limits, [])
    return chart_of([Layered(panel, series)])


def sweep(state: State, runs: RecentRuns, executor: Executor) -> dict[str, Any]:
    settings, axis, description = state.runnable(), state.axis, state.description
    if axis is None:
        raise InputError(state.errors.get("sweep", "The address has no sweep."))
    name = axis.name
    swept = [
        tm.sweep(
            own.offer.model, {name: axis.values}, own.without(name), **own.options(), executor=executor, progress=False
        )
        for own in (settings, state.pinned)
        if own
    ]
    marks, said = _bifurcations(settings, axis) if is_mass(description) else ([], "")
    failed = [f"At {row[name]:g}: {row['message']}" for row in swept[0].failures.head(1).to_dict("records")]

    def labelled(quantity: str, unit: str) -> str:
        return f"{quantity} ({unit})" if unit else quantity

    x_label, x = labelled(name, description.parameters[name].unit), np.array(axis.values, float)
    charts = {
        metric: _sweep_chart(
            (x_label, labelled(metric, description.metric_units.get(metric, "").replace("yes/no", "share"))),
            x,
            [one.metrics[metric].values for one in swept if metric in one.metrics],
            marks,
        )
        for metric in map(str, swept[0].metrics)
    }
    note = " ".join(filter(None, ["Click a point to see its run.", said, *failed]))
    return {"parameter": name, "charts": charts, "note": note}
