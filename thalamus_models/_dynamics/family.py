"""One mass at fixed parameters, or over a box of some: what all of dynamics starts from."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine import MassModel
from brian_models.engine.linearising.noise_quadrature import NoiseReader, NoiseSource
from brian_models.engine.linearising.vector_field import Flow, Values
from brian_models.engine.notation.units import size_of
from thalamus_base import InputError
from thalamus_base.effects import warn_of_values
from thalamus_models._dynamics.conserved import ReducedFlow
from thalamus_models._models.function_model import WrappedModel
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._questions.bounds import box_of, kind_of
from thalamus_models._results.labels import parameter_label
from thalamus_models._running.request import make_request

_MOST_CORNERS = 64


class Points(NamedTuple):
    """The SI values at some points, their delays, and the sources of noise at each or at all of them."""

    values: Values
    delays_s: np.ndarray
    sources: Sequence[Sequence[NoiseSource]]

    def values_at(self, rows: np.ndarray) -> Values:
        """Return the values at some of the points, by their numbers. What all points share stays as it is."""
        if len(self.delays_s) == 1:
            return self.values
        return {name: value[rows] if np.shape(value)[:1] > (1,) else value for name, value in self.values.items()}

    def take(self, rows: np.ndarray) -> "Points":
        """Return some of the points, by their numbers."""
        sources = self.sources if len(self.sources) == 1 else [self.sources[row] for row in rows]
        return Points(self.values_at(rows), self.delays_s[rows if len(self.delays_s) > 1 else 0 * rows], sources)


def _mass_of(model: Model) -> MassModel:
    if isinstance(model.native, WrappedModel):
        raise InputError(f"{model.name} has a simulate of its own, so its equations are not what it runs.")
    if not isinstance(model.native, MassModel):
        raise InputError(
            f"{model.name} is no neural mass. Spikes, resets and draws for each cell leave a model no smooth steady "
            "state: use sweep, or fit."
        )
    return model.native


class Family:
    """A mass over a box of parameters.

    A place in the box is an array of fractions from 0 to 1, one for each of ``names``. With no bounds it is empty.
    ``whole_flow`` has all the equations. ``flow`` is the same until `roots.simulated_starts` finds a conserved sum,
    and then has only the variables that remain free.
    """

    def __init__(self, model: str | Model, params: Any, preset: Any, bounds: Any = None, *, warn: bool = True) -> None:
        self.model = get_model(model)
        self.mass = _mass_of(self.model)
        self.box = np.empty((0, 2)) if bounds is None else box_of(self.model, bounds)
        self.names = list(bounds or ())
        if counts := [name for name in self.names if kind_of(self.model, name) is not float]:
            raise InputError(f"{counts[0]} counts something, and so cannot change smoothly. Set it in params.")
        middle = np.full(len(self.names), 0.5)
        self.request = make_request(self.model, params, {"preset": preset, "seed": 0}, first_point=self.point(middle))
        self.params = self.params_at(middle)
        corners = np.array([middle, *itertools.islice(itertools.product((0, 1), repeat=len(middle)), _MOST_CORNERS)])
        points = [self.point(corner) for corner in corners]
        remarks = {key: text for point in points for key, text in self.mass.check(self.request.job(point)).items()}

        self._reader = NoiseReader(self.mass, self.params)
        if self.names:
            for end in (0, 1):
                self._reader.check(self.params_at(np.full(len(middle), end)))
        self.whole_flow = Flow(self.mass, self.params)
        self.flow: Flow | ReducedFlow = self.whole_flow
        self._variables = self.mass.variables(self.params)
        self._middle = self._read(middle[None])
        self._moves_noise = self._find_moved_noise(corners)
        if warn:
            twice = {
                name: f"{name} is both set and varied, so the value that is set is not used." for name in self.names
            }
            changed = [name for name in self.request.changed_names() if name not in twice]
            remarks |= {name: twice[name] for name in twice.keys() & self.request.given.keys()}
            warn_of_values(self.model.name, remarks | self.request.idle_values(changed, points))

    def _find_moved_noise(self, corners: np.ndarray) -> bool:
        """Say whether the noise differs within the box, and refuse a parameter that changes nothing at all."""

        def noise_at(place: np.ndarray) -> str:
            sources, drives, waves = self._reader.at(self.params_at(place))
            return repr([sources, [nodes.tolist() for nodes in (*drives.values(), *waves.values())]])

        moved = False
        for axis, name in enumerate(self.names):
            ends = ([np.where(np.arange(len(corner)) == axis, end, corner) for end in (0, 1)] for corner in corners)
            moves = any(noise_at(low) != noise_at(high) for low, high in ends)
            if not moves and name not in self.flow.parameters:
                raise InputError(
                    f"{name} is in neither the equations nor the noise here, and so moves no steady state."
                )
            moved |= moves
        return moved

    def numbers(self, places: np.ndarray) -> np.ndarray:
        """Return the parameters' values, in their own units."""
        return np.clip(self.box[:, 0] + places * (self.box[:, 1] - self.box[:, 0]), *self.box.T)

    def point(self, place: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names, self.numbers(place).tolist(), strict=True))

    def params_at(self, place: np.ndarray) -> Any:
        return self.request.params_at(self.point(place))

    def unit_sizes(self, names: Sequence[str]) -> np.ndarray:
        """Return the SI size of the unit in which each of some variables is recorded."""
        return np.array([size_of(self._variables[name].unit) for name in names])

    def label(self, name: str) -> str:
        return parameter_label(self.model, name)

    def where(self, place: np.ndarray) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.point(place).items())

    def _points(self, values: Mapping[str, Any], count: int, sources: Sequence[Sequence[NoiseSource]]) -> Points:
        delays = np.empty((count, len(self.flow.terms)))
        for column, term in enumerate(self.flow.terms):
            delays[:, column] = np.ravel(values[term.delay])
        return Points(values, delays, sources)

    def _read(self, places: np.ndarray) -> Points:
        each = [(params, self._reader.at(params)) for params in map(self.params_at, places)]
        rows = [self.flow.values(params, noises) for params, noises in each]
        values = rows[0] if len(rows) == 1 else {name: np.vstack([row[name] for row in rows]) for name in rows[0]}
        return self._points(values, len(places), [noises.sources for _, noises in each])

    def at(self, places: np.ndarray) -> Points:
        """Return the values at some places. Parameters that leave the noise alone need no more than a factor."""
        if self._moves_noise:
            return self._read(places)
        columns = zip(self.names, self.numbers(places).T[..., None], strict=True)
        values = {**self._middle.values, **{name: column * self.flow.parameters[name] for name, column in columns}}
        return self._points(values, len(places), self._middle.sources)

    def noises_at(self, place: np.ndarray) -> Any:
        return self._reader.at(self.params_at(place))
