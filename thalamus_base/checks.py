"""Checks of plain arguments: numbers, seeds, arrays and names."""

import math
import os
import secrets
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from thalamus_base.errors import InputError, unknown
from thalamus_base.units import in_unit, unit_of_name

DEFAULT_MEMORY_GB = 4.0


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Return ``value`` as an int, or say why it cannot be one."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    """Return ``value`` as a float, in the unit that ``name`` ends in, or say why it cannot be one."""
    value = in_unit(name, value, unit_of_name(name) or "")
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)


def choose_seed(seed: int | None) -> int:
    """Check a seed, or draw one without touching any global generator."""
    return secrets.randbits(31) if seed is None else whole_number("seed", seed, 0, 2**63 - 1)


def finite_array(name: str, values: Any, unit: str | None = None) -> np.ndarray:
    """Return a copy of ``values`` as floats in ``unit``, or name the first entry that is not a finite number."""
    if unit is not None:
        values = in_unit(name, values, unit)
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, not {values!r:.60}.") from None
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise InputError(f"{name} must be finite, but entry {bad[0]} is {array.flat[bad[0]]}.")
    return array


def chosen_names(owner: str, kind: str, given: Any, known: Sequence[str]) -> list[str]:
    """Return one name or several as a list without repeats."""
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise InputError(f"Name at least one {kind}. Choose from: {', '.join(known)}.")
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise unknown(owner, kind, name, known)
    return list(dict.fromkeys(map(str, names)))


def memory_limit() -> float:
    """Return the bytes that one result, or one worker, may take."""
    setting = os.environ.get("THALAMUS_MEMORY_GB") or DEFAULT_MEMORY_GB
    try:
        return positive_number("THALAMUS_MEMORY_GB", float(setting)) * 1e9
    except ValueError:
        raise InputError(f"THALAMUS_MEMORY_GB must be a positive number, not {setting!r}.") from None


def checked_window(window_ms: Any, duration_ms: float) -> tuple[float, float] | None:
    """Return the start and end of a window within a run, if one is given."""
    if window_ms is None:
        return None
    ends = finite_array("window_ms", window_ms, "ms")
    if ends.shape != (2,) or not 0 <= ends[0] <= ends[1] - 1 <= duration_ms - 1:
        raise InputError(
            f"window_ms must be (start, end), at least 1 ms apart and within the run of {duration_ms:g} ms; not "
            f"{window_ms!r:.60}."
        )
    return float(ends[0]), float(ends[1])


def available_cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
