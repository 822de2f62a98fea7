"""How closely spikes or a signal follow a periodic stimulus."""

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base import InputError
from thalamus_base.checks import positive_number
from thalamus_models.analysis._arguments import takes_units
from thalamus_models.analysis._named import Locking
from thalamus_models.analysis._spectra import bandpass


def _strength_and_phase(phases: np.ndarray) -> Locking:
    mean = np.exp(1j * phases).mean()
    return Locking(float(abs(mean)), float(np.angle(mean) % (2 * np.pi)))


@takes_units
def phase_locking(times_ms: ArrayLike, stimulus_hz: float, *, start_ms: float = 0) -> Locking:
    """Return the vector strength of spikes against a stimulus, and their mean phase in radians.

    The strength is 1 if all spikes fall at one phase, and about 1 / √n for n spikes at random. Phase 0 is at
    ``start_ms``, and earlier spikes are left out. With no spike both are NaN.

    Examples
    --------
    >>> np.round(phase_locking([25, 125, 325], 10), 2)
    array([1.  , 1.57])
    """
    times = np.asarray(times_ms, dtype=float)
    phases = 2 * np.pi * positive_number("stimulus_hz", stimulus_hz) * (times[times >= start_ms] - start_ms) / 1000
    return _strength_and_phase(phases) if phases.size else Locking(np.nan, np.nan)


@takes_units
def signal_locking(
    signal: ArrayLike, rate_hz: float, stimulus_hz: float, *, band: tuple[float, float] = (2, 40)
) -> Locking:
    """Return the phase-locking value of one signal to a sine, and how far it lags the sine, in radians.

    The sine has phase 0 at the first sample. The signal's phase is that of its Hilbert transform within ``band``,
    which should hold its own rhythm as well as the stimulus: a narrow band around the stimulus would show locking
    to any stimulus, however weak. A tenth at either end is left out. A flat signal gives NaN.

    Examples
    --------
    >>> round(signal_locking(np.sin(2 * np.pi * 10 * np.arange(5000) / 1000), 1000, 10)[0], 2)
    1.0
    """
    from scipy.signal import hilbert

    values = np.squeeze(np.asarray(signal, dtype=float))
    if values.ndim != 1 or not band[0] <= stimulus_hz <= band[1]:
        raise InputError(
            f"Give one signal (not the shape {values.shape}), and a band {band} that holds {stimulus_hz:g} Hz."
        )
    if np.ptp(values) < 1e-12:
        return Locking(np.nan, np.nan)
    own = np.angle(hilbert(bandpass(values, rate_hz, *band, order=2))) + np.pi / 2  # as of a sine, not a cosine
    behind = 2 * np.pi * stimulus_hz * np.arange(len(values)) / rate_hz - own
    return _strength_and_phase(behind[len(values) // 10 : len(values) - len(values) // 10])
