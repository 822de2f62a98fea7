"""Where a study's experiments run. Claims get their outcome as `samples`."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import Job
from thalamus_base.errors import SimulationError
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.steady import states_of
from thalamus_models._judging.samples import labelled, sampled_measurements
from thalamus_models._models.fingerprint import fingerprint
from thalamus_models._models.model import Model, measuring, replaced
from thalamus_models._models.presets import preset_values
from thalamus_models._models.readings import Reading
from thalamus_models._models.registry import get_model
from thalamus_models._results.arrays import as_data_array
from thalamus_models._results.provenance import merge_notes
from thalamus_models._results.result import Result
from thalamus_models._running.dispatch import Workers
from thalamus_models._running.request import make_request
from thalamus_models._running.run import run_request
from thalamus_models._sweeps.running import carry_out, prepare
from thalamus_models._sweeps.stored import Stored

#: Parameter values, by model and name.
Changes = Mapping[str, Mapping[str, Any]]
#: An experiment's number of trials at the first look at a claim, and at each further one. A plain number never grows.
Trials = int | tuple[int, ...]
#: Those numbers as multiples of the protocol's, in a full run and in the deep one.
EFFORTS, DEEP_EFFORTS = (1, 2, 4), (2, 8, 24)


def as_grid(data: xr.Dataset, dim: str, **axes: Sequence[Any]) -> xr.Dataset:
    """Fold a dimension whose entries run through all combinations of ``axes``, the last one fastest."""
    labels = xr.Coordinates.from_pandas_multiindex(pd.MultiIndex.from_product(axes.values(), names=axes), dim)
    unlabelled = data.drop_vars([name for name, coordinate in data.coords.items() if dim in coordinate.dims])
    return unlabelled.assign_coords(labels).unstack(dim).sel({name: list(own) for name, own in axes.items()})


def with_measure(model: str, measure: Any, derive: Any = None, *, traces: bool = False) -> Model:
    """Return a built-in model that measures what a study needs, from its traces if need be."""
    return measuring(get_model(model), measure, derive, traces=traces)


@dataclass(frozen=True, kw_only=True)
class Lab:
    """Runs a study's simulations, each once. Sweeps are stored under ``folder``, so that they resume and grow.

    A value comes from the reading's presets, then the user's ``params``, then the experiment itself; each overrides
    those before it.

    Attributes
    ----------
    deep
        Whether it is the run that the manual's verdicts come from, which has more trials than a full one.
    look
        How often the trials have been raised, for a claim that fewer could not decide.
    knock_out
        Values that the simulator gets whatever an experiment asks for.
    disconnected
        Whether the simulator gets none of the values that an experiment varies.
    overridden
        Fills with the user's parameters, as (model, name), that an experiment sets itself, each time it is asked for.
    asked
        Fills with the trials of each experiment that is asked for: those at this look, and how many looks it has.
    models
        Fills with the names of the models that were run.
    """

    folder: Path
    quick: bool
    reading: Reading
    options: Mapping[str, Any]
    params: Changes = field(default_factory=dict)
    deep: bool = False
    look: int = 0
    knock_out: Changes = field(default_factory=dict)
    disconnected: bool = False
    overridden: set[tuple[str, str]] = field(default_factory=set)
    asked: list[tuple[int, int]] = field(default_factory=list)
    models: set[str] = field(default_factory=set)
    provenance: dict[str, str] = field(default_factory=dict)
    _done: dict[str, Any] = field(default_factory=dict)

    def pick(self, full: Any, quick: Any) -> Any:
        return quick if self.quick else full

    def trials(self, full: int, quick: int, *, most: int, deep: int | None = None) -> tuple[int, ...]:
        """Return the trials at each look: in a full run ``full`` at first, and up to ``most`` for a close call.

        The deep run goes up to ``deep``, or to six times ``most``.
        """
        if self.quick:
            return (quick,)
        efforts, cap = (DEEP_EFFORTS, deep or 6 * most) if self.deep else (EFFORTS, most)
        return tuple(sorted({min(full * effort, cap) for effort in efforts}))

    def _at_this_look(self, trials: Trials) -> int:
        by_look = trials if isinstance(trials, tuple) else (trials,)
        now = by_look[min(self.look, len(by_look) - 1)]
        self.asked.append((now, len(by_look)))
        return now

    def changes(self, model: str) -> dict[str, Any]:
        """Return what the reading and the user change in a model."""
        return preset_values(get_model(model), self.reading.presets.get(model)) | dict(self.params.get(model, {}))

    def values(self, model: str) -> Any:
        """Return the parameters that experiments start from."""
        return get_model(model).parameters(**self.changes(model))

    def _with_changes(self, model: Model, own: Mapping[str, Any], varied: Any = ()) -> dict[str, Any]:
        self.models.add(model.name)
        self.overridden.update(
            (model.name, name) for name in self.params.get(model.name, {}) if name in {*own, *varied}
        )
        return {name: value for name, value in (self.changes(model.name) | dict(own)).items() if name not in varied}

    def _forced(self, model: Model, varied: Any) -> dict[str, Any]:
        forced = {name: getattr(self.values(model.name), name) for name in varied if self.disconnected}
        return forced | dict(self.knock_out.get(model.name, {}))

    def _controlled(self, model: Model, varied: Any = ()) -> Model:
        forced = self._forced(model, varied)

        def simulate_batch(jobs: Sequence[Job]) -> Any:
            return model.native.simulate_batch(
                [dataclasses.replace(job, params=job.params.replace(**forced)) for job in jobs]
            )

        return replaced(model, simulate_batch=simulate_batch) if forced else model

    def _workers(self) -> Workers:
        return Workers(self.options["workers"], self.options["executor"])

    def _note(self, provenance: Mapping[str, str]) -> None:
        self.provenance.update(merge_notes([self.provenance, {**provenance, "created": ""}]))

    def run(self, model: str, params: Mapping[str, Any] | None = None, trials: Trials = 1, **arguments: Any) -> Result:
        found, arguments["trials"] = get_model(model), self._at_this_look(trials)
        own = preset_values(found, arguments.pop("preset", None)) | dict(params or {})
        params = self._with_changes(found, own)
        if (key := fingerprint([model, params, arguments])) not in self._done:
            # Not through `run`, which would warn: a study tests idle and rounded values on purpose.
            options: Any = {**arguments, "seed": self.options["seed"]}
            request = make_request(self._controlled(found), params, options)
            request.check(request.job({}, traces=True), kept_trials=request.trials)
            result = run_request(request, self._workers(), self.options["progress"])
            self._note(result.provenance)
            self._done[key] = result
        return self._done[key]

    def sweep(
        self,
        model: str | Model,
        grid: Any,
        params: Any = None,
        *,
        pooled: bool = False,
        shares: Collection[str] = (),
        trials: Trials = 1,
        **arguments: Any,
    ) -> xr.Dataset:
        """Sweep a model, and return its metrics and curves. A point that diverged is NaN.

        ``pooled`` sweeps over the same parameters share a folder, and so run a point that they have in common once.
        ``shares`` names the metrics that are 0 or 1 in each trial, whose intervals are exact.
        """
        model, varied = get_model(model), list(grid if isinstance(grid, Mapping) else grid[0])
        preset, trials = arguments.pop("preset", None), self._at_this_look(trials)
        params = self._with_changes(model, preset_values(model, preset) | dict(params or {}), varied)
        measure = getattr(model.measure, "__qualname__", "")
        what = (
            model.name,
            measure,
            sorted(varied) if pooled else grid,
            sorted(params.items()),
            arguments,
            self.options["seed"],
        )
        name = fingerprint(what)
        if (key := fingerprint([name, trials, grid])) not in self._done:
            options: Any = {**arguments, "seed": self.options["seed"], "trials": trials}
            request, plan, _ = prepare(self._controlled(model, varied), grid, params, options)
            folder, progress = self.folder / name, self.options["progress"]
            done = carry_out(request, plan, self._workers(), out=folder, progress=progress, is_for_user=False)
            self._note(done.provenance())
            self._done[key] = _with_samples(model, done, shares)
        return self._done[key]

    def growth(self, model: str, points: Sequence[Mapping[str, Any]], params: Any = None) -> np.ndarray:
        """Return how fast small deviations from a mass's steady state grow at each point, in 1/s."""
        found, rates = get_model(model), []
        for point in points:
            values = self._with_changes(found, params or {}, point) | dict(point) | self._forced(found, point)
            if (key := fingerprint(["growth", model, values])) not in self._done:
                self._done[key] = states_of(Family(found, values, None, warn=False)).eigenvalues[0].real
            rates.append(self._done[key])
        return np.array(rates)

    def conditions(self, model: str | Model, named: Mapping[str, Mapping[str, Any]], **arguments: Any) -> xr.Dataset:
        """Like `sweep`, along a dimension ``condition``. Each may name a ``preset``."""
        model = get_model(model)
        changes = [
            preset_values(model, values.get("preset")) | {k: v for k, v in values.items() if k != "preset"}
            for values in named.values()
        ]
        start = self.values(model.name)
        usual = {name: getattr(start, name) for change in changes for name in change}
        found = self.sweep(model, [usual | change for change in changes], pooled=True, **arguments)
        return found.drop_vars(list(usual)).rename(point="condition").assign_coords(condition=list(named))


def _with_samples(model: Model, done: Stored, shares: Collection[str]) -> xr.Dataset:
    if not done.summary.metrics:
        raise SimulationError(f"No point of a sweep of {model.name} ran: {done.summary.failures['message'][0]}")
    arrays: dict[str, xr.DataArray] = {}
    for place, trials in done.measurements():
        for key, (values, like) in sampled_measurements(model, trials, shares).items():
            if key not in arrays:
                empty = np.full(done.plan.shape + values.shape, np.nan, np.float32 if like else float)
                dims = (*done.dims, "sample")
                arrays[key] = as_data_array(like, empty, *dims) if like else xr.DataArray(empty, dims=dims)
            arrays[key].data[place] = values
    return labelled(done.dataset(arrays), done.trials)
