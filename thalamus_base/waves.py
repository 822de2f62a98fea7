"""Waveforms: values that change during a run.

A waveform is plain data. Its values are in the unit of the parameter that it is given to. Each integration step
gets the waveform's mean over that step, so that a pulse keeps its charge on any grid.

Examples
--------
>>> Pulses(10, rate_hz=250, width_ms=1.5).means([0, 1, 2, 3, 4, 5])
array([10.,  5.,  0.,  0., 10.])
"""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from thalamus_base.errors import InputError, refuse_unknown, unknown
from thalamus_base.noise import Noise
from thalamus_base.waveform import Sum, Waveform, held_means


def _share(integral: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the means of a shape that lies between −1 and 1, from its integral. Rounding keeps 0 and 1 exact."""
    return np.round(np.diff(integral) / np.diff(edges), 9)


def _check_rate(name: str, rate_hz: float, step_ms: float) -> Iterator[str]:
    cycles_per_step = rate_hz * step_ms / 1000
    if cycles_per_step >= 0.5:
        raise InputError(
            f"The waveform of {name} reaches {rate_hz:g} Hz, too fast for a new value every {step_ms:g} ms. "
            f"Stay under {500 / step_ms:g} Hz."
        )
    if cycles_per_step > 0.25:
        yield (
            f"at {rate_hz:g} Hz, means over steps of {step_ms:g} ms keep only {np.sinc(cycles_per_step):.0%} of the "
            f"amplitude of {name}."
        )


class _Change(Waveform):
    LEVELS = ("before", "after")
    before: float
    after: float

    @property
    def first(self) -> float:
        return self.before

    @property
    def extremes(self) -> tuple[float, float]:
        return min(self.before, self.after), max(self.before, self.after)

    def _between(self, share: np.ndarray) -> np.ndarray:
        return (1 - share) * self.before + share * self.after


@dataclass(frozen=True, eq=False, repr=False)
class Step(_Change):
    """``before``, and then ``after`` from ``at_ms`` on."""

    before: float
    after: float
    at_ms: float

    def corners_ms(self) -> tuple[float, ...]:
        return (self.at_ms,)

    def level_at(self, time_ms: float, side: int) -> float:
        return self.after if (time_ms, side) > (self.at_ms, 0) else self.before

    def _means(self, edges: np.ndarray) -> np.ndarray:
        return self._between(np.round(np.clip((edges[1:] - self.at_ms) / np.diff(edges), 0, 1), 9))


@dataclass(frozen=True, eq=False, repr=False)
class Ramp(_Change):
    """A straight line from ``before`` at ``start_ms`` to ``after`` at ``stop_ms``, and level outside them."""

    before: float
    after: float
    start_ms: float
    stop_ms: float

    def corners_ms(self) -> tuple[float, ...]:
        return self.start_ms, self.stop_ms

    def level_at(self, time_ms: float, side: int) -> float:
        return float(np.interp(time_ms, self.corners_ms(), (self.before, self.after)))

    def _means(self, edges: np.ndarray) -> np.ndarray:
        inside = np.clip(edges, self.start_ms, self.stop_ms)
        height = (inside - self.start_ms) / (self.stop_ms - self.start_ms)
        area = np.diff(inside) * (height[:-1] + height[1:]) / 2 + np.diff(np.maximum(edges, self.stop_ms))
        return self._between(area / np.diff(edges))


class _Oscillation(Waveform):
    LEVELS = ("amplitude", "baseline")
    amplitude: float
    baseline: float

    @property
    def first(self) -> float:
        return self.baseline

    @property
    def extremes(self) -> tuple[float, float]:
        return self.baseline - abs(self.amplitude), self.baseline + abs(self.amplitude)


@dataclass(frozen=True, eq=False, repr=False)
class Pulses(_Oscillation):
    """``baseline + amplitude`` during each pulse, and ``baseline`` between them.

    The first pulse begins at ``start_ms``, and the last before ``stop_ms``; every pulse is whole. A ``biphasic``
    pulse is followed at once by an equally wide one of ``baseline - amplitude``.
    """

    amplitude: float
    rate_hz: float
    width_ms: float
    start_ms: float = 0.0
    stop_ms: float | None = None
    baseline: float = 0.0
    biphasic: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        length = 2 * self.width_ms if self.biphasic else self.width_ms
        if length * self.rate_hz > 1000 * (1 + 1e-12):
            raise InputError(
                f"Pulses that last {length:g} ms overlap at {self.rate_hz:g} Hz, one every {1000 / self.rate_hz:.4g} "
                "ms. Lower width_ms or rate_hz."
            )

    @property
    def extremes(self) -> tuple[float, float]:
        if self.biphasic:
            return super().extremes
        return min(self.baseline, self.baseline + self.amplitude), max(self.baseline, self.baseline + self.amplitude)

    def _means(self, edges: np.ndarray) -> np.ndarray:
        period, since = 1000 / self.rate_hz, np.maximum(edges - self.start_ms, 0)
        if self.stop_ms is not None:
            since = np.minimum(since, period * math.ceil((self.stop_ms - self.start_ms) / period - 1e-9))
        whole, within = np.divmod(since, period)
        first_phase = np.minimum(within, self.width_ms)
        if self.biphasic:
            integral = first_phase - np.clip(within - self.width_ms, 0, self.width_ms)
        else:
            integral = whole * self.width_ms + first_phase
        return self.baseline + self.amplitude * _share(integral, edges)

    def problems(self, name: str, duration_ms: float, step_ms: float) -> Iterator[str]:
        yield from super().problems(name, duration_ms, step_ms)
        if self.rate_hz * step_ms > 500:
            yield f"pulses of {name} at {self.rate_hz:g} Hz run together in steps of {step_ms:g} ms."
        if self.biphasic and self.width_ms < step_ms:
            yield f"the two phases of the pulses of {name} cancel within a step of {step_ms:g} ms, wholly or in part."


@dataclass(frozen=True, eq=False, repr=False)
class Sine(_Oscillation):
    """``baseline + amplitude × sin``, with phase 0 at ``start_ms``; ``baseline`` before it and from ``stop_ms`` on."""

    amplitude: float
    rate_hz: float
    start_ms: float = 0.0
    stop_ms: float | None = None
    baseline: float = 0.0

    def _means(self, edges: np.ndarray) -> np.ndarray:
        per_ms = 2 * np.pi * self.rate_hz / 1000
        phase = per_ms * (np.clip(edges, self.start_ms, self.stop_ms) - self.start_ms)
        return self.baseline - self.amplitude / per_ms * np.diff(np.cos(phase)) / np.diff(edges)

    def problems(self, name: str, duration_ms: float, step_ms: float) -> Iterator[str]:
        yield from super().problems(name, duration_ms, step_ms)
        yield from _check_rate(name, self.rate_hz, step_ms)


@dataclass(frozen=True, eq=False, repr=False)
class Chirp(_Oscillation):
    """A `Sine` whose frequency goes linearly from ``from_hz`` at ``start_ms`` to ``to_hz`` at ``stop_ms``."""

    amplitude: float
    from_hz: float
    to_hz: float
    start_ms: float
    stop_ms: float
    baseline: float = 0.0

    def _means(self, edges: np.ndarray) -> np.ndarray:
        since_s = (np.clip(edges, self.start_ms, self.stop_ms) - self.start_ms) / 1000
        sweep = (self.to_hz - self.from_hz) / ((self.stop_ms - self.start_ms) / 1000)
        lengths, area = np.diff(since_s), np.zeros(len(edges) - 1)
        # Gauss's rule with five points is exact to 1e-7 over half a cycle, the longest that a step may be.
        for node, weight in zip(*np.polynomial.legendre.leggauss(5), strict=True):
            time = since_s[:-1] + lengths * (node + 1) / 2
            area += weight / 2 * np.sin(2 * np.pi * time * (self.from_hz + sweep * time / 2))
        return self.baseline + self.amplitude * area * 1000 * lengths / np.diff(edges)

    def problems(self, name: str, duration_ms: float, step_ms: float) -> Iterator[str]:
        yield from super().problems(name, duration_ms, step_ms)
        yield from _check_rate(name, max(self.from_hz, self.to_hz), step_ms)


@dataclass(frozen=True, eq=False, repr=False)
class Samples(Waveform):
    """Values of your own, each held for ``step_ms``, from time 0 to the end of the run."""

    LEVELS = ("values",)
    values: Any
    step_ms: float

    @property
    def first(self) -> float:
        return float(self.values[0])

    @property
    def extremes(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    def _means(self, edges: np.ndarray) -> np.ndarray:
        return held_means(self.values, self.step_ms, edges)

    def problems(self, name: str, duration_ms: float, step_ms: float) -> Iterator[str]:
        needed = math.ceil(duration_ms / self.step_ms - 1e-9)
        if len(self.values) < needed:
            raise InputError(
                f"The waveform of {name} has {len(self.values)} samples of {self.step_ms:g} ms, but a run of "
                f"{duration_ms:g} ms needs {needed}. Add samples, or shorten duration_ms."
            )
        if len(self.values) > needed + 1:
            yield f"the run ends after {needed} of the {len(self.values)} samples of {name}."


SHAPES: dict[str, type[Waveform]] = {
    shape.__name__.lower(): shape for shape in (Step, Ramp, Pulses, Sine, Chirp, Samples, Noise)
}


def as_waveform(name: str, given: Any, changes: Mapping[str, Any]) -> Waveform:
    """Return the waveform that ``given`` is or describes, with some fields changed.

    ``given`` is a waveform, a dict such as `Waveform.to_dict` returns, or the name of a shape.
    """
    if isinstance(given, Mapping) and given.get("shape") == "sum":
        if not isinstance(given.get("parts"), list | tuple) or given.keys() - {"shape", "parts", "offset"}:
            raise InputError(f"The sum of {name} has a list of waveforms as its parts, and perhaps an offset.")
        # A stored sweep leaves out the field that it varies.
        parts = [
            as_waveform(name, part, {key: value for key, value in changes.items() if _lacks(part, key)})
            for part in given["parts"]
        ]
        given = Sum(tuple(parts), given.get("offset", 0.0))
    if isinstance(given, Waveform):
        if "shape" not in changes:
            return given.changed(name, changes) if changes else given
        given = {"shape": given.shape, **given.fields()}
    fields = {"shape": given} if isinstance(given, str) else dict(given) if isinstance(given, Mapping) else {}
    fields |= changes
    if "shape" not in fields:
        raise InputError(
            f"{name} is no waveform, so it has no {', '.join(fields) or 'fields'}. Give {name} a waveform, or one of "
            f"the shapes {', '.join(SHAPES)}."
        )
    shape = str(fields.pop("shape")).lower()
    if shape not in SHAPES:
        raise unknown(f"The waveform of {name}", "shape", shape, SHAPES)
    known = {field.name: field.default for field in dataclasses.fields(SHAPES[shape])}  # type: ignore[arg-type]
    refuse_unknown(f"The {shape} waveform of {name}", "field", fields, known)
    if missing := [field for field, default in known.items() if default is dataclasses.MISSING and field not in fields]:
        raise InputError(
            f"The {shape} waveform of {name} needs {' and '.join(f'{name}.{field}' for field in missing)}."
        )
    return SHAPES[shape](**fields)


def _lacks(part: Any, field: str) -> bool:
    shape = SHAPES.get(part.get("shape")) if isinstance(part, Mapping) else None  # type: ignore[arg-type]
    return shape is not None and field not in part and field in {one.name for one in dataclasses.fields(shape)}  # type: ignore[arg-type]


def step_edges(duration_ms: float, step_ms: float) -> np.ndarray:
    """Return the times between the steps of a run, both of its ends included."""
    return np.arange(round(duration_ms / step_ms) + 1) / (1 / step_ms)


def as_data(value: Any) -> Any:
    """Return a value, or dicts and lists of them, with each waveform as a plain dict."""
    if isinstance(value, Mapping):
        return {key: as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_data(item) for item in value]
    return value.to_dict() if isinstance(value, Waveform) else value


def from_data(name: str, value: Any) -> Any:
    """Return a stored value, as a waveform if it describes one."""
    return as_waveform(name, value, {}) if isinstance(value, dict) and value.get("shape") in (*SHAPES, "sum") else value
