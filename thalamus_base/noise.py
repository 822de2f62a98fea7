"""Noise: a waveform whose values follow from a trial's seed."""

import dataclasses
import math
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base.errors import InputError
from thalamus_base.waveform import Draw, Waveform, held_means

#: A parameter's range must leave room for this many standard deviations.
REACH = 5
_SHORTEST_TAU_MS = 0.1
_LONGEST_KEPT = 200_000


def random_stream(seed: int, trial: int, name: str) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(trial, zlib.crc32(name.encode()))))


@dataclass(frozen=True, eq=False, repr=False)
class Noise(Waveform):
    """Gaussian noise of the standard deviation ``sd`` about ``baseline``, drawn afresh for each trial and parameter.

    With ``tau_ms`` it is an Ornstein-Uhlenbeck process of that correlation time, stationary from the start. Without,
    each value is held for 1 ms. All cells that the parameter reaches get the same noise. A starting state is worked
    out from ``baseline``.
    """

    LEVELS = ("sd", "baseline")
    sd: float
    tau_ms: float = 0.0
    baseline: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.sd, float) and self.sd < 0:
            raise InputError(f"sd of Noise cannot be negative, as {self.sd:g} is.")
        if self.tau_ms and self.tau_ms < _SHORTEST_TAU_MS:
            raise InputError(f"tau_ms of Noise must be 0, or at least {_SHORTEST_TAU_MS:g}; not {self.tau_ms:g}.")

    def __mul__(self, factor: float) -> Self:
        return dataclasses.replace(self, sd=abs(factor) * self.sd, baseline=factor * self.baseline)

    @property
    def first(self) -> float:
        return self.baseline

    @property
    def extremes(self) -> tuple[float, float]:
        low, high = (float(f"{self.baseline + sign * float(f'{REACH * self.sd:.14g}'):.14g}") for sign in (-1, 1))
        return low, high

    @property
    def is_random(self) -> bool:
        return True

    @property
    def hold_ms(self) -> float:
        """How long each value lasts: 1 ms, or as many halvings of that as bring it to a tenth of ``tau_ms``."""
        return 2.0 ** min(0, math.floor(math.log2(self.tau_ms / 10))) if self.tau_ms else 1.0

    def _means(self, edges: np.ndarray) -> np.ndarray:
        raise InputError("Noise has values only within a trial, since they follow from its seed.")

    def drawn(self, draw: Draw) -> Waveform:
        return DrawnNoise(self, draw)


@dataclass(frozen=True, eq=False, repr=False)
class DrawnNoise(Waveform):
    """The noise of one trial. Its values are drawn when they are first wanted."""

    noise: Noise
    draw: Draw

    def __post_init__(self) -> None:
        pass

    def __repr__(self) -> str:
        return repr(self.noise)

    @property
    def first(self) -> float:
        return self.noise.first

    @property
    def extremes(self) -> tuple[float, float]:
        return self.noise.extremes

    def values(self) -> np.ndarray:
        noise, (seed, trial, name, duration_ms) = self.noise, self.draw
        count = round(duration_ms / noise.hold_ms)
        unit = _kept_course if count <= _LONGEST_KEPT else _course
        return noise.baseline + noise.sd * unit(seed, trial, name, count, noise.tau_ms / noise.hold_ms)

    def means(self, edges_ms: ArrayLike) -> np.ndarray:
        return held_means(self.values(), self.noise.hold_ms, np.asarray(edges_ms, dtype=float))

    def reached(self) -> tuple[float, float]:
        values = self.values()
        return float(values.min()), float(values.max())


def _course(seed: int, trial: int, name: str, count: int, tau_in_samples: float) -> np.ndarray:
    """Return noise of the standard deviation 1. A longer run begins with the values of a shorter one."""
    white = random_stream(seed, trial, f"noise of {name}").standard_normal(count)
    if not tau_in_samples:
        return white
    from scipy.signal import lfilter

    kept = math.exp(-1 / tau_in_samples)
    white[1:] *= math.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], white)


_kept_course = lru_cache(maxsize=20)(_course)  # a batch of trials, which the points of a sweep share
