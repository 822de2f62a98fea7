"""The memory that a posterior needs, estimated before any work."""

import math
from typing import Any

import numpy as np

from thalamus_base import InputError, Job
from thalamus_base.checks import memory_limit
from thalamus_models._dynamics.family import Family
from thalamus_models._dynamics.likelihood import checked_duration_ms

#: At its peak, the periodogram holds this many copies of the signal: its times, window, trend and transform.
_SIGNAL_COPIES = 14
#: The sampler's chain is copied when it grows, and for its autocorrelation.
_CHAIN_COPIES = 4


def _refuse_over_limit(what: str, needed: float, advice: str) -> None:
    if needed > memory_limit():
        raise InputError(
            f"{what} would need about {needed / 1e9:.3g} GB, over the limit of {memory_limit() / 1e9:g} GB. {advice}; "
            "or raise THALAMUS_MEMORY_GB."
        )


def check_signal_memory(signal: Any) -> None:
    samples = math.prod(getattr(signal, "shape", ()))
    is_of_neo = hasattr(signal, "sampling_rate")
    lowered = "signal.downsample(10)" if is_of_neo else "signal.coarsen(time=10, boundary='trim').mean()"
    _refuse_over_limit(
        f"The spectrum of {samples:,} samples",
        8 * _SIGNAL_COPIES * samples,
        f"Use a part of the signal, or lower its rate, as in {lowered}",
    )


def check_simulation_memory(family: Family, band: np.ndarray) -> None:
    """Refuse a band so narrow that the simulations which check the linear spectrum would be too long."""
    job, model = Job(family.params, checked_duration_ms(family, band), 0), family.model
    trial_bytes = model.bytes_per_ms(job.params, job.inputs) * job.duration_ms + family.mass.extra_bytes(job)
    _refuse_over_limit(
        f"A band of {band[1] - band[0]:.3g} Hz is checked by simulations of {job.duration_ms / 1000:,.0f} s, which",
        trial_bytes * model.working_copies,
        "Widen the band",
    )


def most_steps(walkers: int, coordinates: int) -> int:
    """Return how many steps of the sampler fit into memory. Each keeps its position and its likelihood."""
    return int(memory_limit() / (8 * _CHAIN_COPIES * walkers * (coordinates + 1)))
