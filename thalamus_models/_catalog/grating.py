"""F1: the amplitude of a cell's rate at a grating's temporal frequency.

A trial gives each cell's Fourier coefficient, and the amplitude is that of their mean over trials. The mean of each
trial's own amplitude would stay above 0 without any modulation, however many trials there were.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from nest_generators.ganglion import Parameters, whole_cycles
from thalamus_base import Job

GRATING_SLIDERS = {"grating_cpd": (0, 1.5), "grating_hz": (2, 60)}
_PREFIX = "_f1:"


def f1_metrics(**cells: str) -> dict[str, str]:
    return {
        f"{key}_f1_hz": f"F1 of {cell}; under a drifting grating, the amplitude of its mean rate at grating_hz"
        for key, cell in cells.items()
    }


def fourier_coefficients(key: str, trains: Sequence[np.ndarray], job: Job[Parameters]) -> dict[str, float]:
    """Return each train's coefficient at the grating's frequency, in Hz; nothing if no whole cycle was shown."""
    cycles = whole_cycles(job)
    if cycles is None:
        return {}
    start, stop = cycles
    parts: dict[str, float] = {}
    for cell, train in enumerate(trains):
        seconds = train[(train >= start) & (train < stop)] / 1000
        coefficient = 2000 / (stop - start) * np.exp(2j * np.pi * job.params.grating_hz * seconds).sum()
        parts |= {f"{_PREFIX}{key}:{cell}:cos": coefficient.real, f"{_PREFIX}{key}:{cell}:sin": coefficient.imag}
    return parts


def f1_amplitudes(means: Mapping[str, Any], keys: Iterable[str]) -> dict[str, float]:
    """Return the F1 of each population that was measured, as a mean over its cells, and NaN for the other ``keys``."""
    amplitudes = defaultdict(list)
    for name, cosine in means.items():
        if name.startswith(_PREFIX) and name.endswith(":cos"):
            amplitudes[name.split(":")[1]].append(np.hypot(cosine, means[name.removesuffix("cos") + "sin"]))
    return {f"{key}_f1_hz": float(np.mean(amplitudes.get(key, np.nan))) for key in (*keys, *amplitudes)}
