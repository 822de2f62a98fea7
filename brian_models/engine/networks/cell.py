"""The cells that have a network's own equations: how they spike, where each population lies, and what is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalamus_base.fields import CODE


@dataclass(frozen=True, kw_only=True)
class Cell:
    """How the cells with a network's own equations spike, in Brian2's notation.

    Attributes
    ----------
    threshold, reset
        The condition for a spike, and the statements that follow one. Cells with no threshold never spike.
    refractory
        Brian2's code for the refractory time, such as a parameter's name; or a number of ms.
    weight_factor
        What a weight with no unit is multiplied by, to get the unit of the variable that it is added to.
    currents
        The synaptic currents, whose summed magnitudes stand for the local field potential, ``lfp``.
    spike_state
        The variables that are recorded at every spike, for metrics.
    """

    threshold: str | None = field(default="", metadata=CODE)
    reset: str | None = field(default="", metadata=CODE)
    refractory: Any = None
    #: The plain pathways onto each of these two variables become the live ``Synapses`` of that field's name.
    excitation: str | None = None
    inhibition: str | None = None
    #: The variable to which each external spike of a `Wiring` adds the equations' ``w_drive``.
    drive: str | None = None
    weight_factor: str | None = None
    currents: tuple[str, ...] = ()
    #: An expression for how fast the membrane of ``rated_equations`` relaxes, for the check of the time step.
    membrane_rate: str | None = None
    spike_state: tuple[str, ...] = ()


class Layout:
    """The numbers of the cells of each population, counted through all of them. ``present`` leaves out empty ones."""

    def __init__(self, **sizes: int) -> None:
        self.sizes, self.counts, self.size = sizes, list(sizes.values()), int(sum(sizes.values()))

    @cached_property  # so that a network which is too large can be refused before any memory is taken
    def cells(self) -> dict[str, np.ndarray]:
        starts = np.cumsum([0, *self.counts])
        return {name: starts[k] + np.arange(size) for k, (name, size) in enumerate(self.sizes.items())}

    @cached_property
    def present(self) -> dict[str, np.ndarray]:
        return {name: cells for name, cells in self.cells.items() if len(cells)}

    def each(self, *values: float) -> np.ndarray:
        """Return one value per cell, given one per population."""
        return np.repeat(values, self.counts)


@dataclass(frozen=True)
class Wiring:
    """What a network's ``draw`` gives the cells of its `Layout` for one trial.

    Attributes
    ----------
    excitation, inhibition
        Lists of ``Projection``, which only ``wire_adapter`` reads.
    values
        The cells' constants and starting values that the equations do not give, in SI units.
    drive
        A sorted train of external spikes for each cell, in ms. Each adds the equations' ``w_drive``.
    """

    excitation: Sequence[Any] = ()
    inhibition: Sequence[Any] = ()
    values: Mapping[str, ArrayLike] = field(default_factory=dict)
    drive: Sequence[np.ndarray] = ()
