"""The points of a sweep: a grid, which is never written out in memory, or a list."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thalamus_base import InputError
from thalamus_base.parameters import value_of
from thalamus_base.waves import Waveform
from thalamus_models._models.model import Model, check_names
from thalamus_models._models.presets import is_preset_axis, preset_names
from thalamus_models._running.request import Point, Request

MOST_POINTS = 2_000_000
MOST_TRIALS_IN_ALL = 100_000_000
#: Up to this size every combination is checked before the start. Beyond it, every value is.
_MOST_CHECKED_IN_FULL = 5_000


def point_key(point: Point) -> str:
    """Return the text by which a point is stored."""
    return json.dumps(point, sort_keys=True, default=Waveform.to_dict)


@dataclass(frozen=True)
class Plan:
    """The values of each swept parameter: the axes of a grid, or the columns of a list of points."""

    values: Mapping[str, Sequence[Any]]
    is_grid: bool

    @property
    def shape(self) -> tuple[int, ...]:
        lengths = tuple(len(values) for values in self.values.values())
        return lengths if self.is_grid else lengths[:1] or (1,)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Point]:
        columns = self.values.values()
        rows = itertools.product(*columns) if self.is_grid or not columns else zip(*columns, strict=True)
        return (dict(zip(self.values, row, strict=True)) for row in rows)

    def some_points(self) -> Iterator[Point]:
        """Yield every point or, of a large sweep, a fixed random sample."""
        if self.size <= _MOST_CHECKED_IN_FULL:
            yield from self
            return
        for index in np.random.default_rng(0).integers(self.size, size=_MOST_CHECKED_IN_FULL):
            places = np.unravel_index(index, self.shape) if self.is_grid else [index] * len(self.values)
            yield {name: values[place] for (name, values), place in zip(self.values.items(), places, strict=True)}

    def groups(self, shared: Sequence[str]) -> Iterator[list[Point]]:
        """Yield each distinct point once, in groups that differ only in the ``shared`` parameters."""
        inner = [name for name in shared if name in self.values]
        outer = [name for name in self.values if name not in inner]
        points = Plan({name: self.values[name] for name in outer + inner}, self.is_grid)
        if self.is_grid:
            for _, group in itertools.groupby(points, key=lambda point: [point[name] for name in outer]):
                yield list(group)
            return
        groups: dict[tuple[Any, ...], dict[tuple[Any, ...], Point]] = {}
        for point in points:
            groups.setdefault(tuple(point[name] for name in outer), {})[tuple(point[name] for name in inner)] = point
        yield from (list(distinct.values()) for distinct in groups.values())


def _check_axes(model: Model, axes: Mapping[str, Any]) -> None:
    check_names(model, {name: None for name in axes if not is_preset_axis(model, [name])})


def read_plan(model: Model, grid: Any) -> Plan:
    """Check the form and size of what the user gave as a grid or as points."""
    if hasattr(grid, "to_dict") and hasattr(grid, "columns"):
        grid = grid.to_dict("records")
    if isinstance(grid, Mapping):
        _check_axes(model, grid)
        for name, values in grid.items():
            if isinstance(values, str | Mapping | set) or not np.iterable(values) or not hasattr(values, "__len__"):
                raise InputError(f"The grid needs a list of values for {name}, not {values!r:.60}.")
        plan = Plan(grid, is_grid=True)
    elif isinstance(grid, Sequence) and grid and all(isinstance(point, Mapping) for point in grid):
        _check_axes(model, grid[0])
        for index, point in enumerate(grid):
            if point.keys() != grid[0].keys():
                raise InputError(f"Point {index} sets {list(point)}, but the first sets {list(grid[0])}.")
        plan = Plan({name: [point[name] for point in grid] for name in grid[0]}, is_grid=False)
    else:
        raise InputError(f"A sweep needs a dict of lists (a grid) or a list of dicts (points), not {grid!r:.60}.")
    if not plan.values or not plan.size:
        raise InputError("A sweep needs at least one parameter, and at least one value for each.")
    if plan.size > MOST_POINTS:
        raise InputError(f"The sweep has {plan.size:,} points, over the limit of {MOST_POINTS:,}. Use fewer values.")
    return plan


def validate(plan: Plan, request: Request) -> tuple[Plan, dict[str, str]]:
    """Check a plan's values. Return them in the parameters' own types, and remarks on their waveforms."""
    if plan.size * request.trials > MOST_TRIALS_IN_ALL:
        raise InputError(
            f"The sweep has {plan.size * request.trials:,} trials in all, over the limit of "
            f"{MOST_TRIALS_IN_ALL:,}. Use fewer points or trials."
        )

    first = next(iter(plan))
    remarks: dict[str, str] = {}
    has_presets = is_preset_axis(request.model, first)

    def checked(point: Point) -> Point:
        job = request.job(point, traces=True)
        for key, remark in request.check(job).items():
            remarks.setdefault(key, remark)
        return {
            name: "+".join(preset_names(request.model, value))
            if has_presets and name == "preset"
            else value_of(job.params, name)
            for name, value in point.items()
        }

    if not plan.is_grid:
        points = [checked(point) for point in plan]
        return Plan({name: [point[name] for point in points] for name in plan.values}, is_grid=False), remarks
    axes = {name: [checked({**first, name: value})[name] for value in values] for name, values in plan.values.items()}
    for name, values in axes.items():
        if len(set(values)) < len(values):
            raise InputError(f"The grid lists a value of {name} twice.")
    plan = Plan(axes, is_grid=True)
    if plan.size <= _MOST_CHECKED_IN_FULL and len(axes) > 1:
        for point in plan:
            checked(point)
    return plan, remarks
