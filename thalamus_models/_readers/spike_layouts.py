"""The ways in which a bare matrix of numbers holds spikes, and which of them its contents allow."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from thalamus_base import InputError
from thalamus_models._readers.clocks import Hints
from thalamus_models._readers.files import warn
from thalamus_models._readers.names import TIME_UNITS

POPULATION = "recorded"
RASTERS = ("raster", "cell_raster")
_SHAPES = ("rows", "columns", *RASTERS)
_ROLES = ("time", "cell", "trial", "population", "-")
NAME_THE_LAYOUT = (
    "Say how it is laid out with layout (--layout on the command line): its columns in order, as in 'time,cell' "
    "or 'trial,cell,-,time'; 'rows' or 'columns' for a train in each; or 'raster'."
)


class Found(NamedTuple):
    """Spikes as they were read. Each of the labels is one for all spikes, or one for each."""

    time: np.ndarray
    cell: Any = 0
    trial: Any = 0
    population: Any = POPULATION


def roles_of(layout: str | None, source: object, width: int) -> dict[str, int] | None:
    """Return the place of each column that a layout such as ``time,cell`` lists; None for any other layout."""
    if layout is None or layout in _SHAPES:
        return None
    roles = [role.strip() for role in layout.split(",")]
    named = [role for role in roles if role != "-"]
    if "time" not in roles or not set(roles) <= set(_ROLES) or len(set(named)) < len(named):
        raise InputError(
            f"layout cannot be {layout!r}. It is {', '.join(_SHAPES)}, or the columns in order, such as 'time,cell', "
            f"from: {', '.join(_ROLES)}."
        )
    if len(roles) != width:
        raise InputError(f"{source} has {width} column(s), but the layout {layout!r} lists {len(roles)}.")
    return {role: place for place, role in enumerate(roles) if role != "-"}


def is_count(values: np.ndarray) -> np.ndarray:
    return (values >= 0) & (values < 2**53) & (values == np.floor(values))


def time_and_cell(source: object, first: np.ndarray, second: np.ndarray) -> tuple[int, int]:
    """Return which of two unnamed columns holds the times, and which the cells."""
    counts = [int(is_count(column).sum()) for column in (first, second)]
    if min(counts) < len(first):  # the caller finds any fault in the column that is most like cells
        return (0, 1) if counts[1] > counts[0] else (1, 0)
    if first.max() < second.max() and len(np.unique(first)) <= len(np.unique(second)):
        warn(f"{source}: both columns are whole numbers, and are read as cell, then time. layout='cell,time' says so.")
        return 1, 0
    raise InputError(
        f"{source}: both columns are whole numbers, so either could be the times. Give layout='time,cell' or "
        "'cell,time' (--layout on the command line), or add a header such as time_ms,cell."
    )


def is_raster(values: np.ndarray) -> bool:
    """Say whether numbers are spike counts in bins. Spike times would not be 0 over and over."""
    if values.size < 3 or not is_count(values).all():
        return False
    may_be_cell_and_time = values.ndim == 2 and values.shape[1] == 2
    return values.max() <= 1 or (
        not may_be_cell_and_time and values.max() < 20 and (values == 0).sum() > values.size / 2
    )


def from_raster(source: object, counts: np.ndarray, layout: str | None, bins: int | None = None) -> Found:
    """Return each spike's bin. Time runs along the axis that has ``bins`` entries, or else the longer one."""
    if counts.ndim > 2 or not is_count(counts).all() or counts.sum() > 1e9:
        raise InputError(f"{source} is no raster, which is a vector or a matrix of spike counts.")
    counts = np.atleast_2d(counts).astype(int)
    if counts.shape[1] != (bins or max(counts.shape)):
        counts = counts.T
    if layout is None and len(counts) > 1:
        warn(
            f"{source} is read as a raster of {len(counts)} trials. layout='raster' says so, and 'cell_raster' "
            "reads them as cells."
        )
    train, place = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    return Found(place, cell=train) if layout == "cell_raster" else Found(place, trial=train)


def from_trains(trains: Sequence[np.ndarray], cells: Any = None) -> Found:
    """Return one train for each cell. Unless their numbers are given, cells count from 0."""
    numbers = np.arange(len(trains)) if cells is None else cells
    return Found(np.concatenate([np.empty(0), *trains]), np.repeat(numbers, [len(train) for train in trains]))


def _are_trains(rows: np.ndarray) -> bool:
    """Say whether each row is times in order, followed by nothing but padding."""
    blank = np.isnan(rows)
    return not (blank[:, :-1] & ~blank[:, 1:]).any() and not (np.diff(rows) < 0).any()


def ragged_layout(matrix: np.ndarray, options: Sequence[str] = ("rows", "columns")) -> str | None:
    """Return "rows" or "columns", if a matrix with NaN for padding can only be a train in each of them.

    A table of cells and times with a value missing must not pass for one, so no column may be like cell numbers.
    """
    is_one_row = len(matrix) == 1 and matrix.shape[1] > 2
    if not np.isnan(matrix).any():
        return "rows" if is_one_row and "rows" in options and _are_trains(matrix) else None
    fitting = [way for way in options if _are_trains(matrix if way == "rows" else matrix.T)]
    if "rows" in options:
        like_cells = (is_count(matrix[:, :2]) | np.isnan(matrix[:, :2])).all(axis=0).any()
        usual_length = np.bincount((~np.isnan(matrix)).sum(axis=1)).argmax()
        if usual_length <= 3 and (like_cells or usual_length == 1):
            return None
    return fitting[0] if len(fitting) == 1 else None


def from_padded(source: object, matrix: np.ndarray, layout: str) -> Found:
    """Return the train in each row or column."""
    rows = matrix if layout == "rows" else matrix.T
    blank = np.isnan(rows)
    if (holes := np.flatnonzero((blank[:, :-1] & ~blank[:, 1:]).any(axis=1))).size:
        raise InputError(f"{source}: train {holes[0]} has an empty place before its end, so a time may be missing.")
    if (zero_padded := np.flatnonzero((rows[:, -1] == 0) & (np.nan_to_num(rows) > 0).any(axis=1))).size:
        raise InputError(f"{source}: train {zero_padded[0]} ends in 0. If that is padding, replace it with NaN.")
    return from_trains([row[~np.isnan(row)] for row in rows])


def bin_ms(source: object, hints: Hints) -> float:
    """Return the width of the bins of a raster that has no vector of times."""
    if hints.rate_hz:
        return 1000 / hints.rate_hz
    if TIME_UNITS.get(str(hints.unit).casefold()) != 1:
        raise InputError(
            f"{source} is a raster of spike counts, and not times. Give its bins per second as rate_hz (--rate-hz "
            "on the command line), or layout='time' if it does hold times."
        )
    warn(f"{source} is a raster of spike counts, and is read in bins of 1 ms. rate_hz gives its bins per second.")
    return 1.0
