"""`check`: run a stored result or sweep again from what it holds, and say what moved."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from thalamus_base import InputError, ParameterWarning, SimulationError
from thalamus_base.files import PathLike
from thalamus_base.inputs import trials_in
from thalamus_base.parameters import declarations
from thalamus_base.waves import Waveform
from thalamus_models._checking.differences import of_curves, of_metrics, of_results
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.index import CATALOG, models
from thalamus_models._models.model import Model
from thalamus_models._models.registry import OWN, get_model
from thalamus_models._readers.load import load
from thalamus_models._results.provenance import environment
from thalamus_models._results.result import Result
from thalamus_models._running.request import Point
from thalamus_models._running.run import run
from thalamus_models._sweeps.running import sweep
from thalamus_models._sweeps.sweep import Sweep, stored_points

#: With ``spread``, the least number of fresh trials, and the standard errors by which a metric may move.
SPREAD_TRIALS, STANDARD_ERRORS = 20, 4


@dataclass(frozen=True, repr=False)
class Check:
    """What `check` found.

    Attributes
    ----------
    ok
        Whether nothing moved.
    differences
        What did, by how much, and from what time on.
    versions
        For each package that differs, its stored version and the present one.
    notes
        What could not be compared.
    """

    path: str
    differences: list[str]
    versions: dict[str, tuple[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.ok

    def _repr_html_(self) -> str:
        return html_of(
            f"{self.path}: {'ok' if self.ok else 'FAILED'}",
            Html.table(["What moved"], [[text] for text in self.differences]),
            Html.table(["Package", "Stored", "Now"], [(name, *both) for name, both in self.versions.items()]),
            *self.notes,
        )

    def __repr__(self) -> str:
        shown, more = self.differences[:20], len(self.differences) - 20
        lines = [*shown, *([f"and {more} more"] if more > 0 else []), *self.notes]
        lines += [f"{name} was {then}, and is {now}" for name, (then, now) in self.versions.items()]
        return "\n  ".join([f"{self.path}: {'ok' if self.ok else 'FAILED'}", *lines])


def check(
    path: PathLike,
    *,
    model: str | Model | None = None,
    metrics: Mapping[str, Callable[[Result], float]] | None = None,
    spread: bool = False,
    workers: int | None = None,
    progress: bool = True,
) -> Check:
    """Run a stored result or sweep again, and compare its metrics, curves, signals and spikes.

    Parameters
    ----------
    model, metrics
        A variant or other model of your own, and your own metrics. A file holds no code, and its text is never run.
    spread
        Compare the metrics alone, each within four standard errors over trials. This suits chaotic networks and NEST,
        whose exact numbers differ between platforms. Otherwise every number must agree to one part in a million.

    Examples
    --------
    >>> tm.run("lgn_mass", duration_ms=2000, seed=1).save("pin.nc")
    >>> bool(tm.check("pin.nc"))
    True
    """
    stored = load(path)
    found = _model_of(stored, model, path)
    notes = [] if found.changes == stored.changes else [f"{found.name} has other changes than when it was stored."]
    points = stored_points(stored) if isinstance(stored, Sweep) else None
    if isinstance(stored, Sweep) and stored.missing:
        notes.append(f"{stored.missing} points of the sweep were never run, and are not checked.")
    pins: list[Any] = list(points.pins) if points else [({}, stored.params, stored.metrics)]
    if not pins:
        raise InputError(f"{path} has no finished point to check.")
    inputs = points.inputs(found) if points else stored.inputs  # type: ignore[union-attr]
    arguments: dict[str, Any] = {name: getattr(stored, name) for name in ("duration_ms", "trials", "seed")}
    arguments |= {**stored.options, "inputs": inputs, "metrics": metrics, "workers": workers, "progress": progress}
    unchecked: set[str] = set()
    with warnings.catch_warnings(action="ignore", category=ParameterWarning):  # they were given when it first ran
        try:
            if isinstance(stored, Result) and not spread:
                differences = list(of_results(stored, run(found, stored.params, **arguments), unchecked))
            else:
                differences = list(_of_points(stored, found, pins, arguments, spread, unchecked))
        except SimulationError as error:
            differences = [f"It no longer runs: {error}"]
    if lost := sorted(unchecked & found.metrics.keys()):
        differences.append(f"The metrics {', '.join(lost)} are gone.")
    if own := sorted(unchecked - found.metrics.keys()):
        notes.append(f"Not checked without their functions in metrics: {', '.join(own)}.")
    now = environment()
    versions = {name: (then, now[name]) for name, then in stored.provenance.items() if now.get(name, then) != then}
    return Check(str(path), differences, versions, notes)


def _model_of(stored: Result | Sweep, given: str | Model | None, path: PathLike) -> Model:
    if given is None and (stored.model not in models() or (OWN in stored.provenance and stored.model in CATALOG)):
        raise InputError(
            f"{path} was made by {stored.model}, a model of your own. Give that model, as model= or with "
            "--model FILE.py: stored text is never run."
        )
    found = get_model(stored.model if given is None else given)
    if found.name != stored.model:
        raise InputError(f"{path} was made by {stored.model}, and cannot be checked with {found.name}.")
    return found


def _of_points(
    stored: Result | Sweep, model: Model, pins: list[Any], arguments: dict[str, Any], spread: bool, unchecked: set[str]
) -> Iterator[str]:
    """Run all points as one sweep. Each pin is a point, its parameters, and its metrics or None if it diverged."""
    first = pins[0][1]
    varied = [name for name in first if any(params[name] != first[name] for _, params, _ in pins)]
    varied = varied or [next(n for n in declarations(model.parameters) if not isinstance(first.get(n), Waveform))]
    defaults = {name: declared.value for name, declared in declarations(model.parameters).items()}
    grid = [{name: params.get(name, defaults[name]) for name in varied} for _, params, _ in pins]
    most = min(trials_in(model.inputs, arguments["inputs"]).values(), default=np.inf)
    trials = int(min(max(stored.trials, SPREAD_TRIALS), most)) if spread else stored.trials
    fixed = {name: value for name, value in first.items() if name not in varied}
    fresh = sweep(model, grid, fixed, **arguments | {"trials": trials, "paired": getattr(stored, "paired", True)})
    diverged = [{name: row[name] for name in varied} for row in fresh.failures.to_dict("records")]

    for index, (point, params, metrics) in enumerate(pins):
        if (metrics is None) != (grid[index] in diverged):
            moved = ["it diverged then, and does not now" if metrics is None else "it diverges now"]
        elif metrics is None:
            moved = []
        else:
            now = {str(name): float(values[index]) for name, values in fresh.metrics.items()}
            errors = _standard_errors(fresh, index, stored.trials) if spread else {}
            moved = list(of_metrics(metrics, now, unchecked, {n: STANDARD_ERRORS * e for n, e in errors.items()}))
            if isinstance(stored, Sweep) and not spread:
                again = partial(run, model, params, **arguments | {"seed": stored_points(stored).seed_at(point)})
                moved += _of_arrays(stored, point, fresh, index, again)
        where = f"At {', '.join(f'{name} = {value}' for name, value in point.items())}: " if point else ""
        yield from (where + text for text in moved)


def _of_arrays(stored: Sweep, point: Point, fresh: Sweep, index: int, run_again: Callable[[], Result]) -> list[str]:
    points = stored_points(stored)
    if points.kept_traces:
        return list(of_results(stored.result(**point), run_again(), None))
    try:
        return list(
            of_curves(
                stored.curves.isel(points.place_of(point), missing_dims="ignore"),
                fresh.curves.isel(point=index, missing_dims="ignore"),
            )
        )
    except InputError:  # curves whose length differs between points
        return []


def _standard_errors(fresh: Sweep, index: int, stored_trials: int) -> dict[str, float]:
    """Return the standard error of the difference between the stored and the fresh mean of each metric."""
    deviation = fresh.trial_metrics.isel(point=index).std("trial", ddof=min(1, fresh.trials - 1)).fillna(0)
    return {str(name): float(sd) * np.sqrt(1 / stored_trials + 1 / fresh.trials) for name, sd in deviation.items()}
