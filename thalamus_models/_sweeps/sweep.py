"""The result of a sweep."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from thalamus_base import InputError, Signal
from thalamus_base.inputs import SpikeRows
from thalamus_base.waves import from_data
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.model import Model
from thalamus_models._models.summary import mean_measurements
from thalamus_models._results.arrays import as_data_array, curves_of, stack_trials
from thalamus_models._results.result import Result
from thalamus_models._running.request import Point
from thalamus_models._sweeps.plan import point_key
from thalamus_models._sweeps.stored import Stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Sweep:
    """What `sweep` returns, and `load` reads from its folder.

    Attributes
    ----------
    metrics
        An xarray Dataset with one dimension per swept parameter or, for a list of points, the dimension
        ``point``. Failed and missing points are NaN.
    failures
        A DataFrame of the points that diverged, each with its ``message``.
    missing
        The number of points that have not been run; 0 when the sweep is finished.
    paired
        Whether all points have the same random numbers. If not, a point's `result` has its own seed.
    model, params, seed, trials, duration_ms, options, changes, provenance
        As in a `Result`. ``params`` leaves out what is swept.
    """

    def __init__(self, stored: Stored) -> None:
        self._stored, manifest = stored, stored.manifest
        partly_swept = {name.partition(".")[0] for name in stored.plan.values}
        self.model: str = manifest["model"]
        self.params = {
            n: value if n in partly_swept else from_data(n, value) for n, value in manifest["params"].items()
        }
        self.seed: int = manifest["seed"]
        self.paired: bool = manifest.get("paired", True)
        self.trials: int = manifest["trials"]
        self.duration_ms: float = manifest["duration_ms"]
        self.options: dict[str, Any] = manifest.get("options", {})
        self.changes: dict[str, Any] = manifest.get("changes", {})
        self.metrics, self.failures, self.missing, _ = stored.summary
        self.provenance = stored.provenance()
        self._points = StoredPoints(stored)

    def _repr_html_(self) -> str:
        heading, points, _ = (line.strip() for line in repr(self).split("\n", 2))
        return html_of(
            heading,
            points,
            Html.frame(self.metrics.to_dataframe() if self.metrics else None),
            Html.frame(self.failures),
        )

    def __repr__(self) -> str:
        plan = self._stored.plan
        sizes = " × ".join(f"{dim} ({size})" for dim, size in zip(self._stored.dims, plan.shape, strict=True))
        done = plan.size - self.missing - len(self.failures)
        return (
            f"Sweep of {self.model} over {sizes}: {self.trials} × {self.duration_ms:g} ms each, seed {self.seed}\n"
            f"  points: {done} done, {len(self.failures)} failed, {self.missing} missing\n"
            f"  metrics: {', '.join(map(str, self.metrics))}"
        )

    @cached_property
    def trial_metrics(self) -> xr.Dataset:
        """The metrics of each single trial, along a last dimension ``trial``."""
        stored = self._stored
        columns: dict[str, np.ndarray] = defaultdict(lambda: np.full((*stored.plan.shape, self.trials), np.nan))
        for place, _, rows in stored.rows("SELECT trial, metrics FROM trials WHERE point = ? AND trial < ?"):
            for trial, metrics in rows:
                for name, value in (json.loads(metrics) or {}).items():
                    columns[name][(*place, trial)] = value
        dataset = stored.dataset({name: ((*stored.dims, "trial"), values) for name, values in columns.items()})
        return dataset.assign_coords(trial=np.arange(self.trials))

    @cached_property
    def curves(self) -> xr.Dataset:
        """Each point's curves, such as its spectrum, averaged over trials."""
        stored = self._stored
        arrays: dict[str, xr.DataArray] = {}
        for place, trials in stored.measurements():
            for name, curve in mean_measurements(trials).items():
                if isinstance(curve, Signal):
                    if name not in arrays:
                        empty = np.full(stored.plan.shape + curve.values.shape, np.nan)
                        arrays[name] = as_data_array(curve, empty, *stored.dims)
                    if arrays[name].shape[len(place) :] != curve.values.shape:
                        raise InputError(f"The length of {name} differs between points, so they cannot be stacked.")
                    arrays[name].values[place] = curve.values
        return stored.dataset(arrays)

    def result(self, **point: Any) -> Result:
        """Return the full result at one point of a sweep that was run with ``keep_traces=True``."""
        stored = self._stored
        if not stored.manifest["keep_traces"]:
            raise InputError("This sweep kept no traces. Pass keep_traces=True, or use run for one point.")
        nearest = stored.nearest(point)
        if nearest is None or (finished := stored.trials_at(nearest)) is None:
            raise InputError(f"The sweep has no finished point {point}. Give a value for {list(stored.plan.values)}.")
        metrics, measurements, trials = finished
        return Result(
            model=self.model,
            metrics=metrics,
            curves=curves_of(mean_measurements(measurements)),
            params=stored.params_at(nearest),
            inputs=stored.inputs(),
            seed=stored.seed_at(nearest),
            trials=self.trials,
            duration_ms=self.duration_ms,
            provenance=self.provenance,
            options=self.options,
            changes=self.changes,
            definition=stored.model if stored.model and stored.model.name == self.model else None,
            **stack_trials(trials),
        )

    def plot(self, metric: str | None = None, figure: "Figure | None" = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw one metric, by default the model's first, over the swept parameters, and return the figure.

        The bars are one standard deviation between trials. A second parameter gets a line for each of its values if
        those are names, such as presets, or at most six numbers; otherwise the plot is a map. A frequency is ringed,
        with a warning, where the spectrum has two peaks or the trials fall into groups. ``ax`` is a panel to draw into.
        """
        from thalamus_models._sweeps.plot import plot_sweep  # with matplotlib, which is slow to load

        return plot_sweep(self, self._stored.model, metric, figure, ax)


class StoredPoints:
    """All that is needed to run a sweep's finished points again."""

    def __init__(self, stored: Stored) -> None:
        self._stored, self.kept_traces = stored, stored.manifest["keep_traces"]

    @property
    def pins(self) -> Iterator[tuple[Point, dict[str, Any], dict[str, float] | None]]:
        """Yield each finished point with all its parameters, and its metrics or None if it diverged."""
        for _, point, rows in self._stored.rows("SELECT error, metrics FROM points WHERE point = ? AND trials = ?"):
            for error, text in rows:
                yield point, self._stored.params_at(point), None if error else json.loads(text)

    def inputs(self, model: Model) -> dict[str, np.ndarray]:
        arrays = self._stored.inputs()
        return {n: array.view(SpikeRows) if model.inputs[n].kind == "spikes" else array for n, array in arrays.items()}

    @cached_property
    def _places(self) -> dict[str, tuple[int, ...]]:
        plan = self._stored.plan
        return dict(zip(map(point_key, plan), np.ndindex(plan.shape), strict=True))

    def seed_at(self, point: Point) -> int:
        return self._stored.seed_at(point)

    def place_of(self, point: Point) -> dict[str, int]:
        return dict(zip(self._stored.dims, self._places[point_key(point)], strict=True))


def stored_points(sweep: Sweep) -> StoredPoints:
    return sweep._points
