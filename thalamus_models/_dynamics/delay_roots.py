"""The rightmost eigenvalues of a linear system with delays: the roots of its characteristic equation.

Chebyshev collocation (Breda, Maset and Vermiglio 2005) turns the system into a matrix. Its eigenvalues are right only
near the origin, within some tens of radians per delay. So the origin is moved, to one band of frequencies after
another. A band is passed over if the gain around the delayed loops shows that it holds no root far enough right.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

#: In units of 1 / the longest delay: half a band's width, and how far left of the origin collocation is trusted.
_NARROWEST, _WIDEST, _DEPTH = 10, 40, 15
_SPARE_POINTS, _MOST_BANDS = 15, 40
#: The origin is moved left at most this often. Beyond that, exp(-s delay) overflows.
_MOST_DEPTHS = 40
#: A root needs a loop gain of 1. The margin is for peaks between the frequencies that are tried.
_LEAST_GAIN = 0.98
#: The gain is tried at these distances from each resonance, in units of that resonance's width.
_OFFSETS = np.r_[0, np.geomspace(0.1, 30, 20), -np.geomspace(0.1, 30, 20)]


class DelaySystem(NamedTuple):
    """x' = instant x + fed d, in which term k of d is ``read[k] @ x`` as it was ``delays[k]`` seconds ago.

    The shapes are (n, n), (n, term), (term, n) and (term,).
    """

    instant: np.ndarray
    fed: np.ndarray
    read: np.ndarray
    delays: np.ndarray


class Roots(NamedTuple):
    """Eigenvalues in 1/s. None whose real part is ``complete_to`` or more is missing.

    They are resolved if that covers the rightmost one, and all that grow.
    """

    values: np.ndarray
    complete_to: float

    @property
    def is_resolved(self) -> bool:
        return bool(self.complete_to <= min(self.values.real.max(), 0))


@cache
def _chebyshev(points: int) -> np.ndarray:
    """Return the matrix that differentiates a polynomial given at Chebyshev's points from 0 back to -1."""
    place = (np.cos(np.pi * np.arange(points + 1) / points) - 1) / 2
    weight = np.r_[2, np.ones(points - 1), 2] * (-1.0) ** np.arange(points + 1)
    matrix = np.outer(weight, 1 / weight) / (place[:, None] - place + np.eye(points + 1))
    return matrix - np.diag(matrix.sum(axis=1))


def _in_loops(system: DelaySystem) -> DelaySystem:
    """Leave out each delayed term that never acts back on what it reads. Such a delay moves no eigenvalue."""
    instant, fed, read, delays = system
    feeds, reads = (fed != 0).astype(float), (read != 0).astype(float)
    reaches = np.eye(len(instant)) + (instant != 0) + feeds @ reads
    for _ in range(len(instant).bit_length()):
        reaches = np.sign(reaches @ reaches)
    is_looped = np.diag(reads @ reaches @ feeds) > 0
    return DelaySystem(instant, fed[:, is_looped], read[is_looped], delays[is_looped])


def _collocated(system: DelaySystem, origin: complex, points: int) -> np.ndarray:
    """Return the eigenvalues of the system in which each term's past is a polynomial times exp(origin t)."""
    instant, fed, read, delays = system
    n, derivative, shift = len(instant), _chebyshev(points), origin if origin.imag else origin.real
    matrix = np.zeros((n + points * len(delays),) * 2, type(shift))
    matrix[:n, :n] = instant - shift * np.eye(n)
    for term, delay in enumerate(delays):
        past = slice(n + term * points, n + (term + 1) * points)
        matrix[past, past] = derivative[1:, 1:] / delay
        matrix[past, :n] = derivative[1:, :1] * read[term] / delay
        matrix[:n, past.stop - 1] = fed[:, term] * np.exp(-shift * delay)
    return np.linalg.eigvals(matrix).astype(complex) + shift


def _refined(system: DelaySystem, guess: complex) -> complex:
    """Return the root near a guess, by Newton's method on the characteristic determinant; or NaN."""
    instant, fed, read, delays = system
    s, identity = guess, np.eye(len(instant))
    for _ in range(50):
        lagged = fed * np.exp(-s * delays)
        try:
            ratio = np.linalg.solve(s * identity - instant - lagged @ read, identity + lagged * delays @ read)
        except np.linalg.LinAlgError:  # exactly at the root
            return s
        s -= (step := 1 / np.trace(ratio))
        if abs(step) < 1e-11 * abs(s):
            break
    return s if abs(s - guess) < 0.3 * abs(guess) else complex("nan")


def _band(system: DelaySystem, number: int, half_width: float, floor: float) -> Roots:
    """Return the rightmost roots of a band of frequencies, with their conjugates. Band 0 lies around 0 Hz.

    Under a weak loop they lie far to the left. The origin follows, until there is a root or it has passed ``floor``.
    """
    longest = float(system.delays.max())
    middle, points = 2 * number * half_width, math.ceil(half_width * longest) + _SPARE_POINTS
    for depth in range(_MOST_DEPTHS):
        origin, left = complex(-depth * _DEPTH / longest, middle), -(depth + 1) * _DEPTH / longest
        roots = _collocated(system, origin, points)
        roots = roots[(np.abs(roots.imag - middle) <= half_width) & (roots.real >= left)]
        if len(roots) or left <= floor:
            break
    roots = roots[roots.imag >= 0]
    is_far = (roots.real - origin.real) * longest > _NARROWEST  # where no polynomial follows the past
    roots[is_far] = [_refined(system, root) for root in roots[is_far]]
    roots = roots[np.isfinite(roots)]
    return Roots(np.r_[roots, roots[roots.imag > 0].conj()], left)


def _fastest(system: DelaySystem, floor: float) -> float:
    """Return a bound on the magnitude of every root to the right of ``floor``: the Perron root of the magnitudes."""
    instant, fed, read, delays = system
    magnitudes = np.abs(instant) + np.abs(fed) * np.exp(-floor * delays) @ np.abs(read)
    return float(np.abs(np.linalg.eigvals(magnitudes)).max()) if np.isfinite(magnitudes).all() else math.inf


def _loop_gain(system: DelaySystem, s: np.ndarray) -> np.ndarray:
    """Return a bound on the gain around the delayed loops at each s. Where it is under 1, s is no root."""
    instant, fed, read, delays = system
    transfer = read @ np.linalg.solve(s[:, None, None] * np.eye(len(instant)) - instant, fed[None])
    gains = np.nan_to_num(np.abs(transfer) * np.exp(-s.real[:, None] * delays)[:, None], nan=1e300, posinf=1e300)
    return gains[:, 0, 0] if len(delays) == 1 else np.abs(np.linalg.eigvals(gains)).max(axis=1)


def _next_band(system: DelaySystem, floor: float, half_width: float, searched: set[int]) -> int | None:
    """Return the band with the highest gain that is not yet searched, and may hold a root right of ``floor``."""
    if (fastest := min(_fastest(system, floor), 1e12)) <= half_width:
        return None
    poles = np.linalg.eigvals(system.instant).astype(complex)
    poles = poles[poles.imag >= 0]
    near_poles = poles.imag[:, None] + np.abs(poles.real - floor)[:, None] * _OFFSETS
    frequencies = np.unique(np.abs(np.r_[0, np.geomspace(half_width, fastest, 100), near_poles.ravel()]))
    bands = np.rint(frequencies / (2 * half_width)).astype(int)
    # The gain is largest on the region's left edge, or at a pole inside it. The nudge keeps s off that pole.
    edges = np.unique(np.r_[floor, poles.real[poles.real > floor]]) + 1e-9 * half_width
    gain = np.max([_loop_gain(system, edge + 1j * frequencies) for edge in edges], axis=0)
    unsearched = [band for band in np.rint(poles.imag[poles.real > floor] / (2 * half_width)) if band not in searched]
    if unsearched:
        return int(unsearched[0])
    for index in np.argsort(-gain)[: np.count_nonzero(gain >= _LEAST_GAIN)]:
        # Up to the next frequency on either side, the gain is not known to be lower.
        above = range(bands[index], bands[min(index + 1, len(bands) - 1)] + 1)
        below = range(bands[index], bands[max(index - 1, 0)] - 1, -1)
        for side in (above, below):
            band = next((band for band in side if band not in searched), None)
            if band is not None and _may_reach(system, edges, band, half_width, bands[index]):
                return band
    return None


def _may_reach(system: DelaySystem, edges: np.ndarray, band: int, half_width: float, source: int) -> bool:
    """Say whether a high gain in the band ``source`` lasts up to the nearer border of another band."""
    border = (2 * band - np.sign(band - source)) * half_width
    return band == source or bool(_loop_gain(system, edges + 1j * border).max() >= _LEAST_GAIN)


@np.errstate(all="ignore")
def rightmost_roots(system: DelaySystem, wanted: int = 1) -> Roots:
    """Return all roots that grow and, if they can be resolved, at least the ``wanted`` rightmost ones, in no order."""
    system = _in_loops(system)
    if not system.delays.size:
        return Roots(np.linalg.eigvals(system.instant).astype(complex), -math.inf)
    longest = float(system.delays.max())
    half_width = min(_fastest(system, 0) * longest + _NARROWEST, _WIDEST) / longest
    values, trusted_to = _band(system, 0, half_width, -math.inf)
    if not len(values):
        return Roots(np.linalg.eigvals(system.instant).astype(complex), math.inf)
    searched, complete_to = {0}, math.inf
    for count in sorted({1, wanted}):
        while True:
            floor = min(float(np.sort(values.real)[-min(count, len(values))]), 0)
            if count > len(values):
                floor = max(trusted_to, floor - 1 / longest)
            if (band := _next_band(system, floor, half_width, searched)) is None:
                break
            if len(searched) == _MOST_BANDS:
                return Roots(values, max(complete_to, trusted_to))
            searched.add(band)
            more = _band(system, band, half_width, floor)
            values, trusted_to = np.r_[values, more.values], max(trusted_to, more.complete_to)
        complete_to = floor
    return Roots(values, max(complete_to, trusted_to))
