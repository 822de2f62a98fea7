"""Reading a sweep's folder: its points, and the rows that each of them has."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError, Signal, Trial
from thalamus_base.parameters import unit_of
from thalamus_base.units import in_unit
from thalamus_base.waves import Waveform, as_waveform, from_data
from thalamus_models._models.model import Measurements, Model
from thalamus_models._models.registry import find_model
from thalamus_models._results.provenance import merge_notes
from thalamus_models._running.request import Point, seed_at
from thalamus_models._sweeps.packing import unpack, unpack_trial
from thalamus_models._sweeps.plan import Plan, point_key
from thalamus_models._sweeps.store import DATABASE, MANIFEST, Store, stored_traces

_GOOD_TRIALS = "FROM trials WHERE point = ? AND trial < ? AND error IS NULL ORDER BY trial"
Place = tuple[int, ...]


class Summary(NamedTuple):
    """The metrics over all trials, the points that failed, how many are missing, and the metrics that all have."""

    metrics: xr.Dataset
    failures: pd.DataFrame
    missing: int
    everywhere: frozenset[str]


class Stored:
    """What a sweep's folder holds. ``model`` is its model, if this process knows it."""

    def __init__(self, store: Store, model: Model | None = None) -> None:
        self.store, self.manifest = store, store.manifest()
        self.model = model or find_model(self.manifest["model"], self.manifest.get("changes", {}), self.provenance())
        values = {name: [from_data(name, value) for value in axis] for name, axis in self.manifest["values"].items()}
        self.plan = Plan(values, self.manifest["is_grid"])
        self.trials: int = self.manifest["trials"]
        self.dims = tuple(values) if self.plan.is_grid else ("point",)
        known = {name: unit_of(self.model.parameters, name) for name in values} if self.model else {}
        self.units: Mapping[str, str] = self.manifest.get("units", known)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the model, which is code. A temporary folder goes with its sweep, so its files are taken along."""
        state = {**vars(self), "model": None}
        if self.store.is_temporary:
            paths = (self.store.folder / name for name in (MANIFEST, DATABASE))
            state |= {"store": None, "files": {path.name: path.read_bytes() for path in paths if path.exists()}}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: value for name, value in state.items() if name != "files"})
        if "files" in state:
            self.store = Store(None)
            for name, content in state["files"].items():
                (self.store.folder / name).write_bytes(content)

    def _database(self) -> AbstractContextManager[sqlite3.Connection]:
        if not (self.store.folder / MANIFEST).exists():
            raise InputError(
                f"The folder of this sweep, {self.store.folder}, is gone, and with it the trials and curves. If it was "
                "moved, open it with load. If not, run the sweep again, with out= to keep it."
            )
        return self.store.database()

    def rows(self, query: str) -> Iterator[tuple[Place, Point, list[Any]]]:
        """Yield each point's place in the arrays, its values, and the rows that it has."""
        with self._database() as database:
            for place, point in zip(np.ndindex(self.plan.shape), self.plan, strict=True):
                yield place, point, database.execute(query, (point_key(point), self.trials)).fetchall()

    def measurements(self) -> Iterator[tuple[Place, list[Measurements]]]:
        """Yield the place of each finished point, and its trials' measurements."""
        for place, _, rows in self.rows(f"SELECT measurements {_GOOD_TRIALS}"):
            if len(rows) == self.trials:
                yield place, [unpack(row[0]) for row in rows]

    @cached_property
    def summary(self) -> Summary:
        columns: dict[str, np.ndarray] = defaultdict(lambda: np.full(self.plan.shape, np.nan))
        failures, layouts, missing = [], set(), self.plan.size
        for place, point, rows in self.rows("SELECT error, metrics FROM points WHERE point = ? AND trials = ?"):
            for error, text in rows:
                missing -= 1
                if error:
                    failures.append({**point, "message": error})
                    continue
                metrics = json.loads(text)
                layouts.add(frozenset(metrics))
                for name, value in metrics.items():
                    columns[name][place] = value
        return Summary(
            self.dataset({name: (self.dims, values) for name, values in columns.items()}),
            pd.DataFrame(failures, columns=[*self.plan.values, "message"]),
            missing,
            frozenset.intersection(*layouts) if layouts else frozenset(),
        )

    def lacking(self, metrics: Iterable[str]) -> list[str]:
        """Return the metrics that some finished point does not have."""
        return [name for name in metrics if self.summary.metrics and name not in self.summary.everywhere]

    def provenance(self) -> dict[str, str]:
        with self._database() as database:
            notes = merge_notes({name: value} for name, value in database.execute("SELECT * FROM notes"))
        return {"created": self.manifest["created"], **notes}

    def inputs(self) -> dict[str, np.ndarray]:
        with self._database() as database:
            signals = {name: unpack(data)[name] for name, data in database.execute("SELECT * FROM inputs")}
        return {name: signal.values for name, signal in signals.items() if isinstance(signal, Signal)}

    def dataset(self, variables: dict[str, Any]) -> xr.Dataset:
        """Label some arrays with the swept values. On an axis with waveforms these are text."""
        coords = {}
        for name, values in self.plan.values.items():
            labels = list(values)
            if any(isinstance(value, Waveform) or value is None for value in values):
                labels = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
                if self.plan.is_grid and len(set(labels)) < len(labels):  # samples look alike
                    labels = [f"{place}: {label}" for place, label in enumerate(labels)]
            units = {"units": self.units[name]} if self.units.get(name) else {}
            coords[name] = name if self.plan.is_grid else "point", labels, units
        return xr.Dataset(variables, coords=coords)

    def params_at(self, point: Point) -> dict[str, Any]:
        """Return every parameter's value at a point."""
        values, swept = dict(self.manifest["params"]), dict(point)
        if "presets" in self.manifest:
            for name in filter(None, swept.pop("preset").split("+")):
                values |= {k: v for k, v in self.manifest["presets"][name].items() if k not in self.manifest["given"]}
        fields: dict[str, dict[str, Any]] = defaultdict(dict)
        for name, value in swept.items():
            parameter, _, field = name.partition(".")
            (fields[parameter] if field else values)[field or name] = value
        return {
            name: as_waveform(name, value, fields[name]) if name in fields else from_data(name, value)
            for name, value in values.items()
        }

    def seed_at(self, point: Point) -> int:
        seed, is_paired = self.manifest["seed"], self.manifest.get("paired", True)
        return seed if is_paired else seed_at(seed, self.params_at(point), self.manifest["seed_defaults"])

    def nearest(self, point: Point) -> Point | None:
        """Return the point of the plan that is the given one but for rounding, as 3.3 is np.arange(3, 4, 0.1)[3]."""
        if point.keys() != self.plan.values.keys():
            return None
        wanted = {name: in_unit(name, value, self.units.get(name, "")) for name, value in point.items()}
        if "presets" in self.manifest and not isinstance(wanted["preset"], str):
            wanted["preset"] = "+".join(wanted["preset"] or ())
        sizes = {
            name: max(abs(v) if isinstance(v, float) else 0 for v in axis) for name, axis in self.plan.values.items()
        }

        def distance(candidate: Point) -> float:
            most = 0.0
            for name, value in candidate.items():
                if isinstance(value, float) and isinstance(wanted[name], Real):
                    # The axis's own size counts too, since a range may miss 0 by 1e-16.
                    most = max(most, abs(value - wanted[name]) / (abs(value) + 1e-6 * sizes[name] or 1))
                elif not np.array_equal(value, wanted[name]):
                    return math.inf
            return most

        best = min(self.plan, key=distance)
        return best if distance(best) <= 1e-9 else None

    def trials_at(self, point: Point) -> tuple[dict[str, float], list[Measurements], list[Trial]] | None:
        """Return a finished point's metrics, and its trials' measurements and traces."""
        which = point_key(point), self.trials
        with self._database() as database:
            rows = database.execute(f"SELECT measurements, traces {_GOOD_TRIALS}", which).fetchall()
            summary = database.execute("SELECT metrics FROM points WHERE point = ? AND trials = ?", which).fetchone()
            if len(rows) < self.trials or summary is None:
                return None
            traces = [unpack_trial(stored_traces(database, which[0], trial, row[1])) for trial, row in enumerate(rows)]
        return json.loads(summary[0]), [unpack(row[0]) for row in rows], traces
