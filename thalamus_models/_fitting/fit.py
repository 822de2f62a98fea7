"""`fit`: differential evolution, with each generation simulated as one sweep."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from thalamus_base import InputError, SimulationError
from thalamus_base._trial import choose_seed, finite_array, whole_number
from thalamus_models._fitting.targets import Target, make_target
from thalamus_models._model import Model, get_model
from thalamus_models._request import base_values, check_names
from thalamus_models._running.dispatch import progress_bar, warning_once
from thalamus_models._sweeps.running import sweep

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

    def __repr__(self) -> str:
        return (
            f"Fit of {self.model}, seed {self.seed}: error {self.error:.3g}, and {self.held_out_error:.3g} ± "
            f"{self.held_out_spread:.2g} on other seeds\n{self.constraints.to_string(float_format='{:.4g}'.format)}"
        )

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the data against the model, and the error against each parameter."""
        from thalamus_models._plotting import colour, curve, legend, new_figure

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


class _Search:
    """Simulates candidates, and keeps every one with its error."""

    def __init__(self, target: Target, fixed: dict[str, Any], names: list[str], options: dict[str, Any]) -> None:
        self.target, self._fixed, self._names, self._options = target, fixed, names, options
        self.whole = [target.model.parameters.model_fields[name].annotation is int for name in names]
        self.tried: list[np.ndarray] = []

    def values(self, row: np.ndarray) -> dict[str, Any]:
        return {
            name: round(x) if whole else x for name, x, whole in zip(self._names, row.tolist(), self.whole, strict=True)
        }

    def _allowed(self, row: np.ndarray) -> bool:
        try:
            self.target.model.parameters(**self._fixed | self.values(row))
        except InputError:  # bounds are a box, and some of its corners may contradict each other
            return False
        return True

    def predict(self, rows: np.ndarray, seed: int) -> np.ndarray:
        predicted = np.full((len(rows), self.target.data.size), np.nan)
        allowed = np.array([self._allowed(row) for row in rows])
        points = [self.values(row) | condition for row in rows[allowed] for condition in self.target.conditions]
        if points:
            done = sweep(self.target.model, points, self._fixed, seed=seed, progress=False, **self._options)
            predicted[allowed] = self.target.predict(done)
        return predicted

    def errors(self, rows: np.ndarray, seed: int) -> np.ndarray:
        errors = self.target.error(self.predict(rows, seed))
        self.tried.append(np.column_stack([np.where(self.whole, rows.round(), rows), errors]))
        return np.nan_to_num(errors, nan=1e6, posinf=1e6)


def _check_bounds(model: Model, bounds: Any) -> np.ndarray:
    check_names(model, bounds, "bounds")
    if not bounds:
        raise InputError('bounds must name at least one parameter, as in {"sigma": (3, 4)}.')
    for name, pair in bounds.items():
        ends, field = finite_array(f"The bounds of {name}", pair), model.parameters.model_fields[name]
        if field.annotation not in (int, float):
            raise InputError(f"{name} is a choice and not a number, so it cannot be fitted. Set it in params.")
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise InputError(f"The bounds of {name} must be (low, high) with low under high, not {pair!r}.")
        for end in ends.tolist():
            try:
                model.parameters(**{name: end})
            except InputError as error:
                if str(error).startswith(f"{name} cannot be"):  # and not a clash with another's default
                    raise
    return np.array(list(bounds.values()), dtype=float)


def _constraints(history: pd.DataFrame, best: Mapping[str, Any], box: np.ndarray, most_error: float) -> pd.DataFrame:
    good, (low, high) = history[history["error"] <= most_error][list(best)], box.T
    table = pd.DataFrame(
        {"value": pd.Series(best, dtype=float), "low": good.min(), "high": good.max()}, index=list(best)
    )
    table["share_of_bounds"] = (table["high"] - table["low"]) / (high - low)
    table["at_bound"] = np.minimum(table["value"] - low, high - table["value"]) < 0.02 * (high - low)
    return table


def fit(
    model: str,
    target: Any,
    bounds: Mapping[str, tuple[float, float]],
    params: Mapping[str, Any] | None = None,
    *,
    preset: str | None = None,
    inputs: Mapping[str, Any] | None = None,
    band: tuple[float, float] = (4, 16),
    duration_ms: float | None = None,
    trials: int = 4,
    generations: int = 20,
    population: int = 30,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> Fit:
    """Fit parameters with SciPy's differential evolution.

    Parameters
    ----------
    target
        A signal over time, such as `read_signal` gives: the shape of its spectrum over ``band`` (in Hz)
        is fitted, allowing for a scale and a 1/f background. Or a curve over ``spot_diameter``, such as
        ``analysis.area_response`` gives, which is held against the model's first metric or the one that
        it is named after. Or a dict of metric values.
    bounds
        The (low, high) of each parameter to fit. ``params`` and ``preset`` fix the others.
    generations, population
        The most generations, and the candidates in each. All candidates share their random numbers.

    The other arguments are those of `run`.
    """
    from scipy.optimize import differential_evolution
    from scipy.stats import qmc

    found, seed = get_model(model), choose_seed(seed)
    box, fixed = _check_bounds(found, bounds), base_values(found, params, preset)
    generations = whole_number("generations", generations, 1, 10_000)
    population = whole_number("population", population, 5, 10_000)
    options = {"inputs": inputs, "duration_ms": duration_ms, "trials": trials, "workers": workers, "executor": executor}
    found.parameters(**{name: value for name, value in fixed.items() if name not in bounds})
    search, rng = _Search(make_target(found, target, band), fixed, list(bounds), options), np.random.default_rng(seed)

    with warning_once(), progress_bar(f"fit {found.name}", generations + 1, unit="generation", show=progress) as bar:

        def generation(columns: np.ndarray) -> np.ndarray:
            errors = search.errors(columns.T, seed)
            bar.update()
            return errors

        start = qmc.scale(qmc.LatinHypercube(len(box), seed=rng).random(population), *box.T)
        settings = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0.002}
        best = differential_evolution(
            generation, box, maxiter=generations, init=start, integrality=search.whole, seed=rng, **settings
        )
        if best.fun >= 1e6:
            raise SimulationError(
                "No candidate gave a result to compare: all diverged, or lack the metric. Change the bounds."
            )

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
    spread = float(errors.std(ddof=1))
    return Fit(
        model=found.name,
        params=fixed | values,
        error=float(error),
        held_out_error=float(errors.mean()),
        held_out_spread=spread,
        constraints=_constraints(history, values, box, error + np.nanmax([0.1 * error, 2 * spread, 1e-12])),
        data=search.target.data,
        prediction=search.target.data.copy(data=held_out.mean(axis=0)),
        history=history,
        seed=seed,
    )
