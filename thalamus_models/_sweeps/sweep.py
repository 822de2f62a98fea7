"""The result of a sweep."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError, Signal
from thalamus_base._parameters import declarations
from thalamus_models._model import Measurements, find_model
from thalamus_models._provenance import merge_notes
from thalamus_models._result import Result, as_data_array, curves_of, stack_trials
from thalamus_models._summary import mean_measurements
from thalamus_models._sweeps.packing import unpack, unpack_trial
from thalamus_models._sweeps.plan import Plan, point_key
from thalamus_models._sweeps.store import Store

if TYPE_CHECKING:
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
    model, params, seed, trials, duration_ms, provenance
        As in a `Result`. ``params`` leaves out the swept parameters.
    """

    def __init__(self, store: Store) -> None:
        manifest = store.manifest()
        self._store, self._plan = store, Plan(manifest["values"], manifest["is_grid"])
        self._has_traces = manifest["keep_traces"]
        self.model: str = manifest["model"]
        self.params: dict[str, Any] = manifest["params"]
        self.seed: int = manifest["seed"]
        self.trials: int = manifest["trials"]
        self.duration_ms: float = manifest["duration_ms"]
        self.missing = self._plan.size
        columns: dict[str, np.ndarray] = defaultdict(lambda: np.full(self._plan.shape, np.nan))
        failures = []
        for place, point, rows in self._rows("SELECT error, metrics FROM points WHERE point = ? AND trials = ?"):
            for error, metrics in rows:
                self.missing -= 1
                if error:
                    failures.append({**point, "message": error})
                for name, value in json.loads(metrics).items():
                    columns[name][place] = value
        self.metrics = self._dataset({name: (self._dims, values) for name, values in columns.items()})
        self.failures = pd.DataFrame(failures, columns=[*self._plan.values, "message"])
        with store.database() as database:
            notes = merge_notes({name: value} for name, value in database.execute("SELECT * FROM notes"))
        self.provenance: dict[str, str] = {"created": manifest["created"], **notes}

    def __repr__(self) -> str:
        sizes = " × ".join(f"{dim} ({size})" for dim, size in zip(self._dims, self._plan.shape, strict=True))
        done = self._plan.size - self.missing - len(self.failures)
        return (
            f"Sweep of {self.model} over {sizes}: {self.trials} × {self.duration_ms:g} ms each, seed {self.seed}\n"
            f"  points: {done} done, {len(self.failures)} failed, {self.missing} missing\n"
            f"  metrics: {', '.join(map(str, self.metrics))}"
        )

    @cached_property
    def trial_metrics(self) -> xr.Dataset:
        """The metrics of each single trial, along a last dimension ``trial``."""
        columns: dict[str, np.ndarray] = defaultdict(lambda: np.full((*self._plan.shape, self.trials), np.nan))
        for place, _, rows in self._rows("SELECT trial, metrics FROM trials WHERE point = ? AND trial < ?"):
            for trial, metrics in rows:
                for name, value in (json.loads(metrics) or {}).items():
                    columns[name][(*place, trial)] = value
        found = self._dataset({name: ((*self._dims, "trial"), values) for name, values in columns.items()})
        return found.assign_coords(trial=np.arange(self.trials))

    @cached_property
    def curves(self) -> xr.Dataset:
        """Each point's curves, such as its spectrum, averaged over trials."""
        arrays: dict[str, xr.DataArray] = {}
        for place, trials in self._measurements():
            for name, curve in mean_measurements(trials).items():
                if isinstance(curve, Signal):
                    if name not in arrays:
                        empty = np.full(self._plan.shape + curve.values.shape, np.nan)
                        arrays[name] = as_data_array(curve, empty, *self._dims)
                    if arrays[name].shape[len(place) :] != curve.values.shape:
                        raise InputError(f"The length of {name} differs between points, so they cannot be stacked.")
                    arrays[name].values[place] = curve.values
        return self._dataset(arrays)

    def result(self, **point: Any) -> Result:
        """Return the full result at one point of a sweep that was run with ``keep_traces=True``."""
        if not self._has_traces:
            raise InputError("This sweep kept no traces. Pass keep_traces=True, or use run for one point.")
        stored = next((candidate for candidate in self._plan if candidate == point), None)
        with self._store.database() as database:
            which = (point_key(stored or {}), self.trials)
            rows = database.execute(f"SELECT measurements, traces {_GOOD_TRIALS}", which).fetchall()
            summary = database.execute("SELECT metrics FROM points WHERE point = ? AND trials = ?", which).fetchone()
            inputs = {name: unpack(data)[name] for name, data in database.execute("SELECT * FROM inputs")}
        if stored is None or len(rows) < self.trials:
            raise InputError(f"The sweep has no finished point {point}. Give a value for {list(self._plan.values)}.")
        return Result(
            model=self.model,
            metrics=json.loads(summary[0]),
            curves=curves_of(mean_measurements([unpack(row[0]) for row in rows])),
            params={**self.params, **stored},
            inputs={name: signal.values for name, signal in inputs.items() if isinstance(signal, Signal)},
            seed=self.seed,
            trials=self.trials,
            duration_ms=self.duration_ms,
            provenance=self.provenance,
            **stack_trials([unpack_trial(row[1]) for row in rows]),
        )

    def plot(self, metric: str | None = None, figure: "Figure | None" = None) -> "Figure":
        """Draw one metric, by default the model's first, over the swept parameters."""
        from thalamus_models._sweeps.plot import plot_sweep

        return plot_sweep(self, metric, figure)

    @property
    def _dims(self) -> tuple[str, ...]:
        return tuple(self._plan.values) if self._plan.is_grid else ("point",)

    def _rows(self, query: str) -> Iterator[tuple[tuple[int, ...], Any, list[Any]]]:
        """Yield each point's place in the arrays, its values, and the rows that it has."""
        with self._store.database() as database:
            for place, point in zip(np.ndindex(self._plan.shape), self._plan, strict=True):
                yield place, point, database.execute(query, (point_key(point), self.trials)).fetchall()

    def _measurements(self) -> Iterator[tuple[tuple[int, ...], list[Measurements]]]:
        """Yield the place of each finished point, and its trials' measurements."""
        for place, _, rows in self._rows(f"SELECT measurements {_GOOD_TRIALS}"):
            if len(rows) == self.trials:
                yield place, [unpack(row[0]) for row in rows]

    def _dataset(self, variables: dict[str, Any]) -> xr.Dataset:
        known = find_model(self.model)
        units = {name: declared.unit for name, declared in declarations(known.parameters).items()} if known else {}
        coords = {
            name: (
                name if self._plan.is_grid else "point",
                list(values),
                {"units": units[name]} if units.get(name) else {},
            )
            for name, values in self._plan.values.items()
        }
        return xr.Dataset(variables, coords=coords)


_GOOD_TRIALS = "FROM trials WHERE point = ? AND trial < ? AND error IS NULL ORDER BY trial"
