"""What the page asks for that takes a simulation: a run, and a mass's steady state, which follows it."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

import thalamus_models as tm
from thalamus_base import ThalamusError
from thalamus_models._explorer.actions import metric_of_finding
from thalamus_models._explorer.address import State, text_of
from thalamus_models._explorer.charts import Layered, Series, chart_of, is_dense_raster, layered
from thalamus_models._explorer.figure_file import svg_of
from thalamus_models._explorer.panels import Style
from thalamus_models._explorer.runs import Column, RecentRuns
from thalamus_models._explorer.settings import Settings
from thalamus_models._explorer.view import TEMPLATES, metric_in_words, number, pinned_in_words

_INK = "#222222"
_LINEAR = Style("dotted", "", (_INK,), 2)
_NOTHING = {"x": np.empty(0), "y": np.empty(0)}


def is_mass(description: Any) -> bool:
    """Whether it has one potential for each population, and so a steady state."""
    own = [name for name, population in description.populations.items() if population.role != "input"]
    return bool(own) and all(f"v_{name.lower()}" in description.variables for name in own)


def _metrics(state: State, columns: Sequence[Column]) -> str:
    description, measured, highlighted = state.description, columns[0].result.metrics, metric_of_finding(state)
    order = (name for name in (highlighted, *description.metrics, *measured) if name in measured)
    names = {name: metric_in_words(description, name) for name in order}
    template = TEMPLATES.get_template("metrics.html")
    return template.render(columns=columns, names=names, highlighted=highlighted, description=description)


def _with_linear(panels: list[Layered], description: Any, steady: Any) -> list[Layered]:
    """Add a stable state's linear spectrum, or an empty line to be filled later, to the output's spectrum.

    The panel keeps the range of the simulated spectrum, which a sharp line would otherwise flatten.
    """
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
            series = [*series, Series("linear", _LINEAR, data)]
        found.append(Layered(panel, series))
    return found


def _key(state: State, columns: Sequence[Column], panels: Sequence[Layered]) -> str:
    """Say what the plots show besides the present run."""
    roles, key = {series.role for _, own in panels for series in own}, []
    if "before" in roles:
        key.append(f"Dashed: {columns[0].label} the waveform; solid: {columns[1].label} it.")
    if state.pinned and "pinned" not in roles:
        key.append("The pinned run cannot be drawn under these plots.")
    elif state.pinned and any(is_dense_raster(panel) for panel, _ in panels):
        key.append("The raster leaves out the pinned run, whose spikes would fill the pauses.")
    if (trials := columns[0].result.trials) > 1:
        key.append(f"Traces and spikes are those of the first trial. A spectrum is the mean of all {trials}.")
    return " ".join(key)


def run(state: State, runs: RecentRuns, executor: Executor) -> dict[str, Any]:
    columns = runs.columns(state.runnable(), state.pinned, executor)
    panels = layered(columns)
    return {
        "chart": chart_of(_with_linear(panels, state.description, None) if is_mass(state.description) else panels),
        "metrics": _metrics(state, columns),
        "key": _key(state, columns, panels),
        "has_details": is_mass(state.description),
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
    said = f"The steady state{' after the change' if waves else ''} is "
    others = f" There are {len(steady.others)} more steady states." if steady.others else ""
    if steady.stable:
        return steady, f"{said}stable: small deviations die out.{others}"
    mode = steady.eigenvalues[0]
    what = f"an oscillation at {number(abs(mode.imag) / 2 / np.pi)} Hz" if mode.imag else "a deviation"
    return None, f"{said}unstable: near it, {what} grows at {number(abs(mode.real))}/s.{others}"


def details(state: State, runs: RecentRuns, executor: Executor) -> dict[str, Any]:
    """Return what to say of a mass's steady state and, if that is stable, the plots with its linear spectrum."""
    settings = state.runnable()
    if not is_mass(state.description):
        return {"stability": "", "chart": None}
    columns = runs.columns(settings, state.pinned, executor)
    steady, stability = _stability(settings, next(column for column in columns if column.role == "now"))
    panels = _with_linear(layered(columns), state.description, steady) if steady else []
    if not any(series.role == "linear" for _, own in panels for series in own):
        return {"stability": stability, "chart": None}
    dotted = "Dotted: the spectrum that noise gives around it. It is not smoothed, so its peak may leave the plot."
    return {"stability": f"{stability} {dotted}", "chart": chart_of(panels)}


def figure(state: State, runs: RecentRuns, executor: Executor, zoom: str) -> bytes:
    """Return the page's plots as an SVG file, with the words that stand around them."""
    settings, shown, more = state.runnable(), run(state, runs, executor), details(state, runs, executor)
    changes = ", ".join(f"{name} = {text_of(value)}" for name, value in settings.params.items())
    words = [
        settings.preset and f"Preset: {settings.preset}.",
        changes and f"Changed: {changes}.",
        pinned_in_words(state),
        shown["key"],
        more["stability"],
    ]
    caption = " ".join(filter(None, words))
    return svg_of(more["chart"] or shown["chart"], f"{settings.offer.name}, seed {settings.seed}", caption, zoom)
