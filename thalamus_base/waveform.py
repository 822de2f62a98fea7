"""What all waveforms share, and their sums. The shapes are in `waves` and `noise`."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base.checks import finite_array
from thalamus_base.errors import InputError, refuse_unknown, unknown
from thalamus_base.units import carried_unit, in_unit, unit_of_name


class Draw(NamedTuple):
    """What decides the values of noise: the seed, the trial, the parameter that has it, and the length of the run."""

    seed: int
    trial: int
    name: str
    duration_ms: float


class Waveform:
    """The base of all shapes. Waveforms add, to each other and to numbers, and a number scales one."""

    __array_ufunc__ = None  # so that a NumPy number leaves its product with a waveform to the waveform

    #: The fields that are in the parameter's unit.
    LEVELS: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, value in self.fields().items():
            if value is None and name == "stop_ms" and self.shape in ("pulses", "sine"):
                continue
            if name not in self.LEVELS or not _carries_unit(value):  # else it waits for its parameter's unit
                object.__setattr__(self, name, self._plain(name, value))
        given = self.fields()
        for name in ("rate_hz", "width_ms", "step_ms"):
            if given.get(name, 1) <= 0:
                raise InputError(f"{name} of {type(self).__name__} must be positive, not {given[name]:g}.")
        for name in ("at_ms", "start_ms", "from_hz", "to_hz"):
            if given.get(name, 0) < 0:
                raise InputError(f"{name} of {type(self).__name__} cannot be negative, as {given[name]:g} is.")
        if given.get("stop_ms") is not None and given["stop_ms"] <= given["start_ms"]:
            raise InputError(f"stop_ms of {type(self).__name__} must come after its start_ms ({given['start_ms']:g}).")

    def _plain(self, name: str, value: Any) -> Any:
        label = f"{name} of {type(self).__name__}"
        if name == "biphasic":
            if str(value).lower() not in ("true", "false", "1", "0", "1.0", "0.0"):
                raise InputError(f"{label} must be true or false, not {value!r:.40}.")
            return str(value).lower() in ("true", "1", "1.0")
        if name == "values":
            array = finite_array(label, value.split(",") if isinstance(value, str) else value)
            if array.ndim != 1 or not array.size:
                raise InputError(f"{label} must be a flat list of one number or more, not of the shape {array.shape}.")
            array.flags.writeable = False
            return array
        array = finite_array(label, value, unit_of_name(name))
        if array.ndim or isinstance(value, bool):
            raise InputError(f"{label} must be one number, not {value!r:.40}.")
        return array.item()

    @property
    def shape(self) -> str:
        return type(self).__name__.lower()

    def fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}  # type: ignore[arg-type]

    def to_dict(self) -> dict[str, Any]:
        """Return the waveform as it is stored, and as ``params`` and TOML take it."""
        plain = {
            name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in self.fields().items()
        }
        return {"shape": self.shape, **plain}

    def _key(self) -> tuple[Any, ...]:
        return self.shape, *(
            value.tobytes() if isinstance(value, np.ndarray) else value for value in self.fields().values()
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Waveform) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        defaults = {field.name: field.default for field in dataclasses.fields(self)}  # type: ignore[arg-type]
        parts = []
        for name, value in self.fields().items():
            if name == "values":
                parts.append(f"<{len(value)} values>")
            elif defaults[name] is dataclasses.MISSING or _carries_unit(value) or value != defaults[name]:
                parts.append(f"{name}={value:.15g}" if type(value) is float else f"{name}={value!r}")
        return f"{type(self).__name__}({', '.join(parts)})"

    def in_unit(self, name: str, unit: str) -> Self:
        """Return the waveform with any quantities as plain numbers in ``unit``."""
        given = {level: getattr(self, level) for level in self.LEVELS}
        converted = {
            level: in_unit(f"{name}.{level}", value, unit) for level, value in given.items() if _carries_unit(value)
        }
        return dataclasses.replace(self, **converted) if converted else self  # type: ignore[type-var]

    def __mul__(self, factor: float) -> Self:
        return dataclasses.replace(self, **{level: factor * getattr(self, level) for level in self.LEVELS})  # type: ignore[type-var]

    def __rmul__(self, factor: float) -> Self:
        return self * factor

    def __neg__(self) -> Self:
        return self * -1

    def __add__(self, other: "Waveform | float") -> "Waveform":
        if not isinstance(other, Waveform | Real):
            raise InputError(
                f"A waveform adds to another, or to a plain number in its parameter's unit; not to {other!r:.40}."
            )
        (own, offset), (others, more) = self.terms(), other.terms() if isinstance(other, Waveform) else ((), other)
        return Sum((*own, *others), offset + float(more))

    __radd__ = __add__

    def __sub__(self, other: "Waveform | float") -> "Waveform":
        return self + -other

    def __rsub__(self, other: float) -> "Waveform":
        return -self + other

    def terms(self) -> tuple[tuple["Waveform", ...], float]:
        """Return the shapes and the constant that it is the sum of."""
        return (self,), 0.0

    def field(self, name: str, field: str) -> Any:
        """Return ``name.field``."""
        return getattr(self, field)

    def changed(self, name: str, changes: Mapping[str, Any]) -> "Waveform":
        """Return the waveform of the parameter ``name`` with some fields changed."""
        refuse_unknown(f"The {self.shape} waveform of {name}", "field", changes, self.fields())
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    @property
    def is_random(self) -> bool:
        return False

    def drawn(self, draw: Draw) -> "Waveform":
        """Return the waveform as one trial has it."""
        return self

    def reached(self) -> tuple[float, float]:
        """Return bounds on the values. Noise that has been drawn may pass its `extremes`."""
        return self.extremes

    def corners_ms(self) -> tuple[float, ...]:
        """Return the corners of a waveform that consists of straight lines. Any other has none."""
        return ()

    def level_at(self, time_ms: float, side: int) -> float:
        """For a waveform that has `corners_ms`: return its value just before (-1) or just after (1) a time."""
        raise NotImplementedError

    @property
    def first(self) -> float:
        """The value that holds before anything changes. A starting state is worked out from it."""
        raise NotImplementedError

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value."""
        raise NotImplementedError

    def means(self, edges_ms: ArrayLike) -> np.ndarray:
        """Return the mean between each two successive times, which must rise."""
        return np.clip(self._means(np.asarray(edges_ms, dtype=float)), *self.extremes)

    def _means(self, edges: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def problems(self, name: str, duration_ms: float, step_ms: float) -> Iterator[str]:
        """Raise `InputError` if a run cannot apply the waveform, and yield a remark if it applies only a part."""
        start = getattr(self, "start_ms", getattr(self, "at_ms", 0))
        if start >= duration_ms:
            yield f"the waveform of {name} starts at {start:g} ms, but the run ends at {duration_ms:g} ms."


def _carries_unit(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(carried_unit(item) for item in value if not isinstance(item, int | float))
    return carried_unit(value) is not None


def held_means(values: np.ndarray, hold_ms: float, edges: np.ndarray) -> np.ndarray:
    """Return the means between some times of values that each last ``hold_ms``."""
    places, last = edges / hold_ms, len(values) - 1
    if len(places) == len(values) + 1 and (places == np.arange(len(places))).all():
        return np.array(values)
    first, final = (np.clip(np.floor(p), 0, last).astype(int) for p in (places[:-1] + 1e-6, places[1:] - 1e-6))
    if (first >= final).all():
        return values[first]
    sums = np.append(0, np.cumsum(values))
    area = sums[final] - sums[first] + (places[1:] - final) * values[final] - (places[:-1] - first) * values[first]
    return np.where(first >= final, values[first], area / np.diff(places))


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Waveform):
    """Some waveforms and a constant added up, as ``+`` gives it. ``name.field`` reaches a field that one part has."""

    LEVELS = ("offset",)
    parts: tuple[Waveform, ...]
    offset: float = 0.0

    def __post_init__(self) -> None:
        if not (self.parts and all(isinstance(part, Waveform) for part in self.parts)):
            raise InputError(f"The parts of a sum must be waveforms, not {self.parts!r:.60}.")
        object.__setattr__(self, "parts", tuple(self.parts))
        object.__setattr__(self, "offset", self._plain("offset", self.offset))

    def __repr__(self) -> str:
        return " + ".join([*map(repr, self.parts), *([f"{self.offset:.15g}"] if self.offset else [])])

    def to_dict(self) -> dict[str, Any]:
        return {"shape": "sum", "parts": [part.to_dict() for part in self.parts], "offset": self.offset}

    def in_unit(self, name: str, unit: str) -> Self:
        return dataclasses.replace(self, parts=tuple(part.in_unit(name, unit) for part in self.parts))

    def __mul__(self, factor: float) -> Self:
        return dataclasses.replace(self, parts=tuple(part * factor for part in self.parts), offset=factor * self.offset)

    @property
    def is_random(self) -> bool:
        return any(part.is_random for part in self.parts)

    def terms(self) -> tuple[tuple[Waveform, ...], float]:
        return self.parts, self.offset

    def place_of(self, name: str, field: str) -> int:
        """Return which part has a field."""
        places = [place for place, part in enumerate(self.parts) if field in part.fields()]
        if not places:
            raise unknown(f"The sum of {name}", "field", field, [own for part in self.parts for own in part.fields()])
        if len(places) > 1:
            raise InputError(f"Several parts of {name} have {field}. Give whole waveforms in place of {name}.{field}.")
        return places[0]

    def field(self, name: str, field: str) -> Any:
        return self.offset if field == "offset" else self.parts[self.place_of(name, field)].field(name, field)

    def changed(self, name: str, changes: Mapping[str, Any]) -> Waveform:
        parts = list(self.parts)
        for field, value in changes.items():
            if field != "offset":
                place = self.place_of(name, field)
                parts[place] = parts[place].changed(name, {field: value})
        return Sum(tuple(parts), changes.get("offset", self.offset))

    @property
    def first(self) -> float:
        return self.offset + sum(part.first for part in self.parts)

    @property
    def extremes(self) -> tuple[float, float]:
        return self._bounds([part.extremes for part in self.parts if not part.corners_ms()])

    def reached(self) -> tuple[float, float]:
        return self._bounds([part.reached() for part in self.parts if not part.corners_ms()])

    def _bounds(self, of_the_others: list[tuple[float, float]]) -> tuple[float, float]:
        """Steps and ramps are added exactly, so that one can undo another. The other parts may all peak at once."""
        straight = [part for part in self.parts if part.corners_ms()]
        times = sorted({time for part in straight for time in part.corners_ms()}) or [0.0]
        levels = [
            self.offset + sum(part.level_at(time, side) for part in straight) for time in times for side in (-1, 1)
        ]
        low, high = (sum(bounds[end] for bounds in of_the_others) for end in (0, 1))
        return min(levels) + low, max(levels) + high

    def means(self, edges_ms: ArrayLike) -> np.ndarray:
        return np.clip(self.offset + sum(part.means(edges_ms) for part in self.parts), *self.reached())

    def problems(self, name: str, duration_ms: float, step_ms: float) -> Iterator[str]:
        for part in self.parts:
            yield from part.problems(name, duration_ms, step_ms)

    def drawn(self, draw: Draw) -> Waveform:
        """Return the sum with one trial's noise. Its first noise is drawn as it would be alone, without the rest."""
        names = itertools.chain([draw.name], (f"{draw.name} {count}" for count in itertools.count(1)))
        parts = (part.drawn(draw._replace(name=next(names))) if part.is_random else part for part in self.parts)
        return Sum(tuple(parts), self.offset)
