"""What a run records besides its usual signals, of which cells, and how often."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np

from thalamus_base.checks import positive_number, whole_number
from thalamus_base.errors import InputError


@dataclass(frozen=True)
class Variable:
    """Something that can be recorded."""

    unit: str
    meaning: str


@dataclass(frozen=True)
class Recording:
    """The variables to add, and the cells of each population and the interval of all signals, if not the usual."""

    names: tuple[str, ...] = ()
    cells: tuple[int, ...] | Literal["all"] | None = None
    every_ms: float | None = None

    def __bool__(self) -> bool:
        return bool(self.names or self.cells or self.every_ms)

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `run` that ask for this."""
        cells = list(self.cells) if isinstance(self.cells, tuple) else self.cells
        given = {"record": list(self.names), "record_cells": cells, "record_every_ms": self.every_ms}
        return {name: value for name, value in given.items() if value}

    def chosen_cells(self, model: str, most: int, usual: int) -> list[int]:
        """Return the cells to record in each population, of which the largest has ``most``."""
        if self.cells is None or self.cells == "all":
            return list(range(most if self.cells else usual))
        if max(self.cells) >= most:
            raise InputError(f"record_cells names cell {max(self.cells)}, but those of {model} count up to {most - 1}.")
        return list(self.cells)

    def steps(self, model: str, step_ms: float) -> int:
        """Return the interval as a number of the model's shortest."""
        steps = (self.every_ms or step_ms) / step_ms
        if steps < 1 - 1e-9 or abs(steps - round(steps)) > 1e-6:
            raise InputError(
                f"record_every_ms must be a multiple of {step_ms:g} ms for {model}, not {self.every_ms:g}."
            )
        return round(steps)

    def refuse_cells(self, model: str) -> None:
        if self.cells is not None:
            raise InputError(f"{model} gives one trace for each population, so record_cells does not apply.")


def make_recording(record: Any = None, record_cells: Any = None, record_every_ms: Any = None) -> Recording:
    """Check the form of the three arguments. Each model checks what they name."""
    names = [record] if isinstance(record, str) else record or ()
    if not isinstance(names, list | tuple | set | type({}.keys())) or not all(isinstance(name, str) for name in names):
        raise InputError(f"record must be a list of the names of variables, not {record!r:.60}.")
    cells: Any = record_cells
    if not (cells is None or (isinstance(cells, str) and cells == "all")):
        if isinstance(cells, str | Integral) or not np.iterable(cells) or not len(cells := list(cells)):
            raise InputError(f"record_cells must be a list of cell numbers, or 'all', not {record_cells!r:.60}.")
        cells = tuple(sorted({whole_number("Each of record_cells", cell, 0, 10**9) for cell in cells}))
    every_ms = None if record_every_ms is None else positive_number("record_every_ms", record_every_ms)
    return Recording(tuple(sorted(set(names))), cells, every_ms)


def refuse_axis_names(model: str, names: Collection[str], labels: Collection[str] = ()) -> None:
    """Refuse to record a variable that has the name of an axis of the signals, or of further ``labels`` on one."""
    if taken := sorted({"trial", "population", "cell", "synapse", "time", *labels}.intersection(names)):
        raise InputError(
            f"{model} cannot record {taken[0]}, since its signals have a coordinate of that name. Rename it."
        )
