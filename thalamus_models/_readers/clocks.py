"""What a file's times mean: their unit, and the rate at which they were sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from thalamus_base import InputError
from thalamus_base.checks import positive_number
from thalamus_models._readers.names import TIME_UNITS

_SAMPLES = ("sample", "samples")
#: How far a rate that was worked out from timestamps may be from the true one.
SAME_RATE = 0.01


@dataclass(frozen=True)
class Hints:
    """What the caller says about a file. ``select`` names a variable, column or channel."""

    select: str | None = None
    unit: str | None = None
    rate_hz: float | None = None
    layout: str | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and str(self.unit).casefold() not in (*TIME_UNITS, *_SAMPLES):
            raise InputError(f"{self.unit!r} is no known unit of time. Use s, ms, us or samples.")
        if self.rate_hz is not None:
            object.__setattr__(self, "rate_hz", positive_number("rate_hz", self.rate_hz))
        if not isinstance(self.layout, str | None):
            raise InputError(f"layout must be a text such as 'rows', not {self.layout!r:.60}.")

    @property
    def in_samples(self) -> bool:
        return str(self.unit).casefold() in _SAMPLES

    def refuse_layout(self, source: object) -> None:
        if self.layout:
            raise InputError(f"{source} says how it is laid out. Leave layout out.")

    def check_rate(self, source: object, own_hz: float, tolerance: float = 1e-6) -> None:
        if self.rate_hz and abs(own_hz / self.rate_hz - 1) > tolerance:
            raise InputError(f"{source} is sampled at {own_hz:.7g} Hz, not at {self.rate_hz:.7g} Hz.")


def time_scale(source: object, stated: str | None, hints: Hints) -> float:
    """Return the ms in one unit of spike times, as the file states it or the caller does."""
    if stated is not None and stated.casefold() not in (*TIME_UNITS, *_SAMPLES):
        raise InputError(f"{source}: {stated!r} is no known unit of time. Use s, ms, us or samples.")
    scales = {TIME_UNITS.get(name.casefold()) for name in (stated, hints.unit) if name}
    if len(scales) > 1:
        raise InputError(f"{source} is in {stated}, but the unit given is {hints.unit}. Leave the unit out.")
    if not scales:
        raise InputError(
            f"{source} does not say its unit of time. Give unit='s', 'ms' or 'samples' (--unit on the command "
            "line), or put it in the header, as in time_ms."
        )
    if (scale := scales.pop()) is None:
        if not hints.rate_hz:
            raise InputError(f"{source} is in samples. Give their rate as rate_hz (--rate-hz on the command line).")
        return 1000 / hints.rate_hz
    if hints.rate_hz:
        raise InputError(f"{source} is in {stated or hints.unit} and not in samples, so rate_hz does not apply.")
    return scale


def even_step(times: np.ndarray, gap_at: Callable[[int], InputError]) -> float:
    """Return the step of two or more times over their whole span, since recorders round and repeat timestamps."""
    step, jumps = (times[-1] - times[0]) / (len(times) - 1), np.diff(times)
    # Jitter comes back to the steady clock. A gap leaves every later sample off it.
    drift = np.abs(times - times[0] - step * np.arange(len(times)))
    jitter = np.quantile(np.abs(jumps - step), 0.98, method="lower") if len(jumps) > 100 else 0
    if not (step > 0 and drift.max() <= max(0.45 * step, 10 * jitter)):
        raise gap_at(int(np.abs(jumps - step).argmax()) + 1)
    return float(step)


def step_of_vector(source: object, times: np.ndarray) -> float:
    """Return the step of a vector of sample times."""
    return even_step(
        times,
        lambda k: InputError(f"{source} has a gap or a jump at entry {k}, from {times[k - 1]:g} to {times[k]:g}."),
    )


def with_unrounded_time(signal: Any) -> Any:
    """Return a signal with exactly even times, if its own are even but for rounding to single precision."""
    if not isinstance(signal, xr.DataArray) or "time" not in signal.coords:
        return signal
    times = signal["time"].values
    if times.dtype.kind != "f" or times.ndim != 1 or len(times) < 2 or not np.isfinite(times).all():
        return signal
    if np.allclose(np.diff(times), times[1] - times[0]):
        return signal
    even, step = np.linspace(float(times[0]), float(times[-1]), len(times), retstep=True)
    rounding = 2 * np.finfo(np.float32).eps * max(abs(even[0]), abs(even[-1]))
    if times.dtype.itemsize > 4:  # which could have told a gap, however long the recording
        rounding = min(rounding, 0.1 * step)
    if np.abs(times - even).max() > rounding or np.abs(np.diff(times) - step).max() > rounding:
        return signal
    return signal.assign_coords(time=("time", even, signal["time"].attrs))


def is_even(times: np.ndarray) -> bool:
    """Say whether a column could be the time of evenly spaced samples."""
    steps = np.diff(times)
    return len(steps) > 1 and steps.min() > 0 and steps.max() < 1.5 * steps.min()


def clock_scale(source: object, step: float, stated: str | None, hints: Hints) -> float:
    """Return the ms in one unit of evenly spaced sample times. All that is known of them must agree."""
    if stated or hints.unit:
        counted = hints.in_samples or str(stated).casefold() in _SAMPLES
        scale = time_scale(source, stated, hints if counted else Hints(unit=hints.unit))
        hints.check_rate(source, 1000 / (step * scale), SAME_RATE)
        return scale
    if not hints.rate_hz:
        raise InputError(
            f"{source} does not say its unit. Give unit='s' or 'ms', or rate_hz (--unit or --rate-hz on the "
            "command line)."
        )
    for scale in (1000, 1, 0.001, 60_000, 1000 / hints.rate_hz):  # s, ms, µs, minutes, samples
        if abs(step * scale * hints.rate_hz / 1000 - 1) <= SAME_RATE:
            return scale
    raise InputError(
        f"{source} advances by {step:g}, which is {1 / step:g} Hz in s and {1000 / step:g} Hz in ms, and not "
        f"{hints.rate_hz:g} Hz. Give unit in place of rate_hz."
    )
