"""What the page asks for that takes a simulation: a run, and what follows from it more slowly."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

import thalamus_models as tm
from thalamus_base import ThalamusError
from thalamus_models._explorer.address import State
from thalamus_models._explorer.charts import Layered, Series, chart_of, layered
from thalamus_models._explorer.panels import Style
from thalamus_models._explorer.runs import Column, RecentRuns
from thalamus_models._explorer.settings import Settings
from thalamus_models._explorer.view import TEMPLATES, number

_INK = "#222222"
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
