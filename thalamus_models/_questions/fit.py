"""`fit`: differential evolution, with each generation simulated as one sweep."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError, SimulationError
from thalamus_base.checks import choose_seed, whole_number
from thalamus_base.effects import warn_of_values
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.model import Model, given_values
from thalamus_models._models.presets import preset_values
from thalamus_models._models.registry import get_model
from thalamus_models._questions.bounds import box_of, kind_of
from thalamus_models._questions.targets import DEFAULT_BAND, Target, make_target
from thalamus_models._results.result import Result
from thalamus_models._running.dispatch import Workers, progress_bar, warning_once
from thalamus_models._running.options import TrialOptions
from thalamus_models._running.request import Request, make_request, parameters_at
from thalamus_models._sweeps.plan import read_plan, validate
from thalamus_models._sweeps.running import carry_out
from thalamus_models._sweeps.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HELD_OUT_SEEDS, _SCAN_POINTS = 5, 15


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` found. A good fit shows that the model can give the data, not why the data are so.

    Attributes
    ----------
    params
        The fitted values with the fixed ones that were given, ready for `run`.
    error
        The error on the seed that was fitted, which flatters.
    held_out_error, held_out_spread
        Its mean and standard deviation on five seeds that the fit did not use.
    constraints
        For each fitted parameter: its ``value``; the ``low`` and ``high`` of all tried values that fit
        about as well; their ``share_of_bounds`` (near 1, the data say nothing about it); and ``at_bound``.
        "About as well" is within a tenth of the best error, or twice its spread if that is more.
    data, prediction
        The target, and the model's mean on the held-out seeds.
    history
        Every candidate that was simulated, with its ``error``.
    """

    model: str
    params: dict[str, Any]
    error: float
    held_out_error: float
    held_out_spread: float
    constraints: pd.DataFrame
    data: xr.DataArray
    prediction: xr.DataArray
    history: pd.DataFrame
    seed: int

    def _repr_html_(self) -> str:
        return html_of(repr(self).partition("\n")[0], Html.frame(self.constraints))

    def __repr__(self) -> str:
        return (
            f"Fit of {self.model}, seed {self.seed}: error {self.error:.3g}, and {self.held_out_error:.3g} ± "
            f"{self.held_out_spread:.2g} on other seeds\n{self.constraints.to_string(float_format='{:.4g}'.format)}"
        )

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the data against the model, and the error against each parameter."""
        from thalamus_models._results.panels import colour, curve, legend, new_figure

        figure, names = figure or new_figure(), list(self.constraints.index)
        panels = figure.subplot_mosaic([[""] * len(names), names], empty_sentinel=None, height_ratios=[2, 1])  # type: ignore[call-overload]
        style = {"marker": "o", "linestyle": ""} if "metric" in self.data.dims else {}
        curve(panels[""], self.data, label="data", **style)
        legend(curve(panels[""], self.prediction, color=colour("TCR"), label="model, on other seeds", **style))
        panels[""].set_yscale("log" if "frequency" in self.data.dims else "linear")
        for name, row in self.constraints.iterrows():
            axes = panels[name]
            axes.plot(self.history[name], self.history["error"], ".", color="grey", markersize=2)
            axes.axvspan(row["low"], row["high"], color=colour("TCR"), alpha=0.2)
            axes.axvline(row["value"], color=colour("TCR"))
            axes.set(xlabel=name, ylabel="error")
        figure.suptitle(f"Fit of {self.model}", parse_math=False)
        return figure


def _values(model: Model, names: list[str], row: np.ndarray) -> dict[str, Any]:
    """Return a candidate's values by name, rounding those that count something."""
    return {name: round(x) if kind_of(model, name) is int else x for name, x in zip(names, row.tolist(), strict=True)}


class _Stopped(Exception):
    """Carries an `InputError` through SciPy, which would take any ValueError for a fault of its own."""


class _Search:
    """Simulates candidates, and keeps every one with its error."""

    def __init__(self, target: Target, names: list[str], shared: Request, pool: Workers) -> None:
        self.target, self._names, self._shared, self._pool = target, names, shared, pool
        self.whole = [kind_of(target.model, name) is int for name in names]
        self.tried: list[np.ndarray] = []
        self.any_ran = False

    def values(self, row: np.ndarray) -> dict[str, Any]:
        return _values(self.target.model, self._names, row)

    def _allowed(self, row: np.ndarray) -> bool:
        try:
            self._shared.check(self._shared.job(self.values(row)))
        except InputError:  # bounds are a box, and some of its corners may contradict each other
            return False
        return True

    def predict(self, rows: np.ndarray, seed: int) -> np.ndarray:
        predicted = np.full((len(rows), self.target.data.size), np.nan)
        allowed = np.array([self._allowed(row) for row in rows])
        points = [self.values(row) | condition for row in rows[allowed] for condition in self.target.conditions]
        if points:
            request = dataclasses.replace(self._shared, seed=seed)
            done = Sweep(carry_out(request, validate(read_plan(request.model, points), request)[0], self._pool))
            self.any_ran |= bool(done.metrics or done.curves)
            predicted[allowed] = self.target.predict(done)
        return predicted

    def errors(self, rows: np.ndarray, seed: int) -> np.ndarray:
        errors = self.target.error(self.predict(rows, seed))
        self.tried.append(np.column_stack([np.where(self.whole, rows.round(), rows), errors]))
        return np.nan_to_num(errors, nan=1e6, posinf=1e6)


def _first_allowed(model: Model, params: Any, preset: Any, candidates: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the first candidate whose values do not contradict each other, or else the last."""
    for candidate in candidates:
        with suppress(InputError):
            parameters_at(model, preset_values(model, preset), given_values(model, params), candidate)
            break
    return candidate


def _why_no_result(search: _Search, duration_ms: float) -> str:
    if not search.any_ran:
        return "No candidate gave a result to compare: all diverged. Change the bounds."
    meanings = search.target.model.metrics
    names = search.target.data["metric"].values.tolist() if "metric" in search.target.data.dims else []
    lacking = "; ".join(f"{name} ({meanings[name]})" if name in meanings else name for name in names)
    return (
        f"The candidates ran, but none has a value for {lacking or 'the target'}. Check that duration_ms "
        f"({duration_ms:g}) is long enough for it, and that the model is active with these parameters."
    )


def _constraints(history: pd.DataFrame, best: Mapping[str, Any], box: np.ndarray, most_error: float) -> pd.DataFrame:
    good, (low, high) = history[history["error"] <= most_error][list(best)], box.T
    table = pd.DataFrame(
        {"value": pd.Series(best, dtype=float), "low": good.min(), "high": good.max()}, index=list(best)
    )
    table["share_of_bounds"] = (table["high"] - table["low"]) / (high - low)
    table["at_bound"] = np.minimum(table["value"] - low, high - table["value"]) < 0.02 * (high - low)
    return table


def fit(
    model: str | Model,
    target: Any,
    bounds: Mapping[str, tuple[float, float]],
    params: Mapping[str, Any] | None = None,
    *,
    preset: str | Sequence[str] | None = None,
    inputs: Mapping[str, Any] | None = None,
    band: tuple[float, float] = DEFAULT_BAND,
    duration_ms: float | None = None,
    trials: int | None = None,
    record: Sequence[str] | None = None,
    metrics: Mapping[str, Callable[[Result], float]] | None = None,
    window_ms: tuple[float, float] | None = None,
    generations: int = 20,
    population: int = 30,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> Fit:
    """Fit a model's parameters to a recording or to target values, with SciPy's differential evolution.

    Parameters
    ----------
    target
        A signal over time, such as `read_signal` gives: the shape of its spectrum over ``band`` (in Hz)
        is fitted, allowing for a scale and a 1/f background. Or a curve over ``spot_diameter``, such as
        ``analysis.area_response`` gives, which is compared with the model's first metric or the one that
        it is named after. Or a dict of metric values, the model's or those of ``metrics``.
    bounds
        The (low, high) of each parameter, or ``name.field`` of a waveform, to fit. ``params`` and ``preset`` fix
        the others.
    trials
        For each candidate: 4 by default, or as many as a table of spikes in ``inputs`` holds.
    generations, population
        The most generations, and the candidates in each. All candidates share their random numbers.

    The other arguments are those of `run`.

    Examples
    --------
    How much inhibition by interneurons gives the relay cells a mean potential of −66 mV?

    >>> options = {"duration_ms": 2000, "generations": 3, "population": 8, "seed": 1}
    >>> fit = tm.fit("lgn_mass", {"tcr_mean_mv": -66}, {"c_tii": (0, 15)}, **options)
    >>> 2 < fit.params["c_tii"] < 10
    True
    """
    from scipy.optimize import differential_evolution
    from scipy.stats import qmc

    found, seed = get_model(model), choose_seed(seed)
    box = box_of(found, bounds)
    generations = whole_number("generations", generations, 1, 10_000)
    population = whole_number("population", population, 5, 10_000)
    aim, rng = make_target(found, target, band, inputs, metrics), np.random.default_rng(seed)
    start = qmc.scale(qmc.LatinHypercube(len(box), seed=rng).random(population), *box.T)
    candidates = [_values(found, list(bounds), row) for row in start]
    options = TrialOptions(preset=preset, inputs=inputs, duration_ms=duration_ms, trials=trials, seed=seed)
    options.update({"record": record, "window_ms": window_ms, "metrics": metrics})
    request = make_request(aim.model, params, options, first_point=_first_allowed(found, params, preset, candidates))
    if trials is None and request.trials == 1:
        request = dataclasses.replace(request, trials=4)
    search = _Search(aim, list(bounds), request, Workers(workers, executor))

    given, varied = request.given, [*bounds, *aim.conditions[0]]
    changed = [name for name in request.changed_names() if name not in varied]
    points = [candidate | aim.conditions[-1] for candidate in candidates]
    idle = request.idle_values(changed, points) | request.idle_values(bounds, points, rounding=False)
    twice = {
        n: f"{n} is both fixed in params and varied by the fit, so its fixed value is not used."
        for n in varied
        if n in given
    }
    warn_of_values(found.name, request.check(request.job({})) | twice | idle)

    with warning_once(), progress_bar(f"fit {found.name}", generations + 1, unit="generation", show=progress) as bar:

        def generation(columns: np.ndarray) -> np.ndarray:
            try:
                errors = search.errors(columns.T, seed)
            except InputError as error:
                raise _Stopped from error
            bar.update()
            return errors

        settings = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0.002}
        try:
            best = differential_evolution(
                generation, box, maxiter=generations, init=start, integrality=search.whole, seed=rng, **settings
            )
        except _Stopped as stopped:
            raise InputError(str(stopped.__cause__)) from None
        if best.fun >= 1e6:
            raise SimulationError(_why_no_result(search, request.duration_ms))

        # The population soon gathers at the optimum. A scan along each parameter shows the rest of its range.
        scans = np.tile(best.x, (len(box), _SCAN_POINTS, 1))
        for axis, (low, high) in enumerate(box):
            scans[axis, :, axis] = np.linspace(low, high, _SCAN_POINTS)
        search.errors(scans.reshape(-1, len(box)), seed)
        history = pd.DataFrame(np.concatenate(search.tried), columns=[*bounds, "error"])
        *optimum, error = history.loc[history["error"].idxmin()]
        others = [(seed + k) % 2**63 for k in range(1, _HELD_OUT_SEEDS + 1)]
        held_out = np.concatenate([search.predict(np.array([optimum]), other) for other in others])

    errors, values = search.target.error(held_out), search.values(np.array(optimum))
    at_optimum = request.idle_values([name for name in values if name not in idle], [values])
    warn_of_values(found.name, at_optimum)
    best_values = dict(request.params_at(values))
    named = dict.fromkeys(name.partition(".")[0] for name in (*request.preset, *request.given, *values))
    spread = float(errors.std(ddof=1))
    return Fit(
        model=found.name,
        params={name: best_values[name] for name in named},
        error=float(error),
        held_out_error=float(errors.mean()),
        held_out_spread=spread,
        constraints=_constraints(history, values, box, error + np.nanmax([0.1 * error, 2 * spread, 1e-12])),
        data=search.target.data,
        prediction=search.target.data.copy(data=held_out.mean(axis=0)),
        history=history,
        seed=seed,
    )
