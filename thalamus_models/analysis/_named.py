"""What the functions return where they return several things. Each unpacks like a plain tuple."""

from typing import NamedTuple

import numpy as np


class Spectrum(NamedTuple):
    frequency_hz: np.ndarray
    density: np.ndarray


class PopulationSpectrum(NamedTuple):
    frequency_hz: np.ndarray
    strength: np.ndarray


class Spectrogram(NamedTuple):
    """``density`` has the frequencies on its last axis but one, and the times on its last."""

    time_ms: np.ndarray
    frequency_hz: np.ndarray
    density: np.ndarray


class Lag(NamedTuple):
    lag_ms: float
    correlation: float


class Autocorrelation(NamedTuple):
    lag_ms: np.ndarray
    correlation: np.ndarray


class Locking(NamedTuple):
    """The vector strength, and the mean phase in radians."""

    strength: float
    phase: float


class Histogram(NamedTuple):
    """Each bin's start, and its rate."""

    start_ms: np.ndarray
    rate_hz: np.ndarray


class Groups(NamedTuple):
    """Each group's first spike, and its number of spikes."""

    start_ms: np.ndarray
    size: np.ndarray


class Edge(NamedTuple):
    ratio: float
    p_value: float
