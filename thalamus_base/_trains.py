"""Users' spike trains, brought into one form."""

from typing import Any

import numpy as np

from thalamus_base._errors import InputError
from thalamus_base._trial import finite_array


def as_spike_rows(name: str, given: Any, n_cells: int) -> np.ndarray:
    """Return rows of (cell, time in ms) in time order, losing no spike.

    ``given`` is one list of times per cell, one flat list of times (cell 0), or a table with the
    columns ``cell`` and ``time_ms``.
    """
    if hasattr(given, "columns"):
        rows = _from_table(name, given)
    else:
        if isinstance(given, str) or not np.iterable(given):
            raise InputError(f"{name} must be lists of spike times in ms, not {given!r:.60}.")
        trains = list(given)
        if not any(np.iterable(train) for train in trains):
            trains = [trains]
        if len(trains) not in (1, n_cells):
            raise InputError(f"{name} needs {n_cells} trains, or one for the first cell, not {len(trains)}.")
        arrays = [finite_array(f"{name} train {cell}", train) for cell, train in enumerate(trains)]
        if any(array.ndim != 1 for array in arrays):
            raise InputError(f"Each train of {name} must be a flat list of times in ms.")
        rows = np.concatenate([np.column_stack([np.full(len(t), c), t]) for c, t in enumerate(arrays)])
    cell, time_ms = rows.T
    if (time_ms < 0).any():
        raise InputError(f"{name} has a spike at {time_ms.min():g} ms. Times cannot be negative.")
    if (stray := cell[(cell < 0) | (cell >= n_cells) | (cell != np.round(cell))]).size:
        raise InputError(f"{name} names cell {stray[0]:g}, but its cells count from 0 to {n_cells - 1}.")
    return rows[np.lexsort((cell, time_ms))]


def _from_table(name: str, table: Any) -> np.ndarray:
    if not {"cell", "time_ms"} <= set(table.columns):
        raise InputError(f"A table for {name} needs the columns cell and time_ms, not {list(table.columns)}.")
    for column in ("trial", "population"):
        if column in table.columns and table[column].nunique() > 1:
            raise InputError(f"The table for {name} holds more than one {column}. Select one first.")
    return finite_array(name, table[["cell", "time_ms"]])
