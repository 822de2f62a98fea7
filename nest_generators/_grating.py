"""The paper's retina under a drifting grating, which is our extension.

The stimulus is the real part of ``contrast * exp(i (k·x - ω s))`` inside a circular patch, s ms after onset. Both
filters are linear, so the evoked rate is the real part of a factor for space times a factor for time.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

#: The directions in degrees in which the peripheral cells 1 to 4 lie, at the distance ``r_a`` from the central cell.
PERIPHERAL_ANGLES = (0.0, 90.0, 180.0, 270.0)
#: A Gaussian counts up to this many widths from its centre, where it has fallen to 2e-16.
_REACH = 6
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_FILTER_STEP_MS = 0.125

#: Gives a contrast's mean between each two successive times in ms.
Contrast = Callable[[np.ndarray], np.ndarray]


@lru_cache(maxsize=1024)
def _through_gaussian(width: float, radius: float, cpd: float, offset: float, angle: float) -> complex:
    """Integrate ``exp(i k·x)`` over the patch, weighted by a Gaussian that lies ``angle`` degrees off the drift.

    The integral around each ring is a Bessel function, and that over the rings is by Gauss-Legendre quadrature.
    """
    from scipy.special import ive

    inner, outer = max(0, offset - _REACH * width), min(radius, offset + _REACH * width)
    if outer <= inner:
        return 0j
    edges = np.linspace(inner, outer, 2 + int((outer - inner) * max(1 / width, cpd)))
    half = (edges[1] - edges[0]) / 2
    rings = edges[:-1, None] + half * (1 + _NODES)
    k, pull = 2 * np.pi * cpd, 2 * offset / width**2
    argument = rings * np.sqrt(pull**2 - k**2 + 2j * pull * k * np.cos(np.radians(angle)))
    around = ive(0, argument) * np.exp(argument.real - (rings**2 + offset**2) / width**2)
    return complex(np.sum(half * _WEIGHTS * 2 * rings / width**2 * around))


def _in_space(p: Any, offset: float, angle: float) -> Any:
    """Return the complex amplitude in Hz that the difference of Gaussians (Eq. 1) gives at contrast 1."""
    centre, surround = (
        _through_gaussian(width, p.spot_diameter / 2, p.grating_cpd, offset, angle - p.grating_direction)
        for width in (p.a1, p.a2)
    )
    return (p.full_field_rate - p.background_rate) / (1 - p.omega) * (centre - p.omega * surround)


def _low_passed(p: Any, tau: Any, since_onset: np.ndarray, contrast: Contrast | None) -> np.ndarray:
    """Return the stimulus after a low-pass filter with the time constant ``tau``, less its factor ``exp(-i ω s)``."""
    lag = 1 - 2j * np.pi * p.grating_hz / 1000 * tau
    if contrast is None:
        return -p.grating_contrast * np.expm1(-since_onset * lag / tau) / lag
    from scipy.signal import lfilter

    edges = _FILTER_STEP_MS * np.arange(np.ceil(since_onset.max(initial=0) / _FILTER_STEP_MS) + 2)
    kept = np.exp(-_FILTER_STEP_MS * lag / tau)
    filtered = lfilter([(1 - kept) / lag], [1, -kept], contrast(p.spot_onset + edges))
    return np.interp(since_onset, edges, np.append(0, filtered))


def in_time(p: Any, time_ms: np.ndarray, contrast: Contrast | None = None) -> np.ndarray:
    """Return the stimulus's complex time course, filtered by the kernel whose step response is Eq. 5.

    ``contrast`` is given if that changes during the run. It is part of the stimulus, and so is filtered too.
    """
    since_onset = np.maximum(time_ms - p.spot_onset, 0)
    rise, fall = (_low_passed(p, tau, since_onset, contrast) for tau in (p.tau1, p.tau2))
    return (p.alpha * rise - p.beta * fall) * np.exp(-2j * np.pi * p.grating_hz / 1000 * since_onset)


def grating_rate(p: Any, course: np.ndarray, offset: float, angle: float) -> np.ndarray:
    """Return the rate in Hz of a cell ``offset`` degrees from the patch's centre, given the result of `in_time`."""
    return np.maximum(0, np.maximum(0, p.background_rate + (_in_space(p, offset, angle) * course).real) + p.stim_gc)
