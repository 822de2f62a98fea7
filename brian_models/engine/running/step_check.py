"""Whether a run's step could follow its equations, from the rates and derivatives that the run recorded.

Two things are recorded. ``stiffness`` is the fastest that a single variable ever relaxed. The Jacobian among the
variables that act on each other is sampled at some moments, and its eigenvalues say how fast they move together.
"""

import math

import numpy as np

from brian_models.engine.blueprint import JACOBIAN_ENTRY, Records
from brian_models.engine.notation.methods import METHODS
from brian_models.engine.notation.units import MS

#: RK4 is stable while rate × step is under 2.78, and accurate to about 0.01 mV while it is under this.
_RK4_RATE_TIMES_STEP = 1.0
#: The error that it then gathers while a mode dies away. An oscillation, which lasts longer, may gather no more.
_RK4_ERROR, _LONGEST_LIFE_IN_STEPS = 0.012, 100
#: A mode of at most this size, times the step, keeps within that.
_RK4_SAFE = 0.4
#: What a network's method may add to a mode's growth in one step. A spike's brief upstroke stays far below it.
_MOST_GROWTH = 0.05


def _jacobians(records: Records, tag: str, members: slice) -> np.ndarray:
    """Return (member, moment, row, column) in 1/s; with no rows if no variables act on each other."""
    prefix = f"slopes{tag}.{JACOBIAN_ENTRY}"
    entries = {
        tuple(map(int, name.removeprefix(prefix).split("_"))): values[members]
        for name, values in records.arrays.items()
        if name.startswith(prefix)
    }
    states = sorted({row for row, _ in entries})
    shape = next(iter(entries.values())).shape if entries else (0, 0)
    matrices = np.zeros((*shape, len(states), len(states)))
    for (row, column), values in entries.items():
        matrices[..., states.index(row), states.index(column)] = values
    return np.nan_to_num(matrices, posinf=0, neginf=0)  # such as the slope of a root at 0


def _modes(jacobians: np.ndarray, dt_ms: float, safe: float) -> np.ndarray:
    """Return each eigenvalue times the step, or none if a bound shows that all are ``safe``, which is quicker."""
    scaled = jacobians * (dt_ms * MS)
    if not scaled.size or np.abs(np.linalg.eigvals(np.abs(scaled).max(axis=(0, 1)))).max() <= safe:
        return np.empty((0, 0, 0), complex)
    return np.linalg.eigvals(scaled).astype(complex)


def too_fast_for_rk4(records: Records, group: str, member: int, dt_ms: float) -> float | None:
    """Return a rate, in 1/s, that RK4 did not follow in one member of a batch."""
    stiffness = records.arrays[f"{group}.stiffness"][member]
    if stiffness * dt_ms * MS > _RK4_RATE_TIMES_STEP:
        return float(stiffness)
    z = _modes(_jacobians(records, "", slice(member, member + 1)), dt_ms, _RK4_SAFE).ravel()
    with np.errstate(all="ignore"):
        exact = np.exp(z)
        error = np.abs(1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24 - exact)
        missed = ~(error <= _RK4_ERROR * np.maximum(np.abs(1 - np.abs(exact)), 1 / _LONGEST_LIFE_IN_STEPS))
    return float(np.abs(z[missed]).max() / (dt_ms * MS)) if missed.any() else None


def is_unstable(records: Records, group: str, tag: str, method: str, dt_ms: float, duration_ms: float) -> bool:
    """Say whether a method made a mode grow that should not: much in one step, or a little in every step."""
    _, order, limit = METHODS[method]
    if (records.arrays[f"{group}.stiffness"] * dt_ms * MS >= limit).any():
        return True
    steps = duration_ms / dt_ms
    z = _modes(_jacobians(records, tag, slice(None)), dt_ms, np.sqrt(2 / steps))
    if not z.size or order is None:
        return False
    with np.errstate(divide="ignore"):
        amplification = sum(z**power / math.factorial(power) for power in range(order + 1))
        growth = (np.log(np.abs(amplification)) - np.maximum(z.real, 0)).max(axis=2)
    return bool(growth.max() > _MOST_GROWTH or growth.min(axis=1).max() * steps > 1)
