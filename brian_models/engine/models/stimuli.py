"""The stimulating current that each population has, and the share of its cells that this reaches."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from thalamus_base import Rounded, inferred
from thalamus_base.effects import Rule, while_nonzero


def stimulus(population: str, unit: str) -> Any:
    """Declare the parameter ``stim_<population>``: a current that depolarises when it is positive."""
    return inferred(0, unit, f"stimulating current into {population}")


def stimulus_share(population: str) -> Any:
    """Declare the parameter ``stim_<population>_share``, which sets the constant ``stimulated`` of its cells."""
    return inferred(1, "", f"share of {population} that its stimulus reaches, from the first cell on", ge=0, le=1)


def stimulated(params: Any, population: str, cells: int) -> np.ndarray:
    """Return a mask of the cells that a population's stimulus reaches."""
    return np.arange(cells) < math.floor(cells * getattr(params, f"stim_{population.lower()}_share", 1) + 0.5)


def stimulus_rules(population: str, cells: Callable[[Any], int]) -> list[Rule]:
    """Return when a stimulus and its share apply, and how the share is rounded."""
    current, share = f"stim_{population.lower()}", f"stim_{population.lower()}_share"
    return [
        while_nonzero(share, current),
        while_nonzero(current, share),
        Rounded(
            share,
            "it reaches whole cells",
            lambda _, job: stimulated(job.params, population, max(cells(job.params), 1)).mean(),
        ),
    ]
