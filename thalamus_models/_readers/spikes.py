"""Spike times from files and from Neo objects."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thalamus_base import InputError
from thalamus_base._errors import unknown
from thalamus_models._readers import arrays
from thalamus_models._readers.files import existing_file, import_extra, reading
from thalamus_models._readers.tables import TIME_UNITS, Table, plain_name, read_table, split_unit, time_scale
from thalamus_models._result import spike_table

_POPULATION = "recorded"
_NAMES = {
    "time": {"time", "times", "t", "timestamp", "timestamps", "spike", "spikes", "spiketime", "spiketimes"},
    "cell": {
        f"{name}{end}" for name in ("cell", "neuron", "unit", "cluster", "sender") for end in ("", "s", "id", "index")
    }
    | {"id", "gid"},
    "trial": {"trial", "sweep"},
    "population": {"population"},
}

_REMARKS = {"", "remark", "remarks", "comment", "comments", "note", "notes"}

#: A train's trial, population, cell, and times in ms.
Train = tuple[int, str, int, np.ndarray]


def read_spikes(source: Any, *, unit: str | None = None, variable: str | None = None) -> pd.DataFrame:
    """Read spike times into a table like ``Result.spikes``, in order of trial and time.

    Parameters
    ----------
    source
        A CSV, TSV or text file with one column of times, or cell and time columns; a ``.npy``, ``.npz``
        or ``.mat`` file with a vector, two such columns, or a cell array of trains; an ``.nwb`` file; or
        a Neo spike train, list of them, segment or block.
    unit
        "s", "ms" or "us". It is needed unless a header (``time_ms``, ``Time (s)``) or the format gives
        it, and is never guessed.
    variable
        The array to read from a file that holds several, or the column of times in a table.

    Raises
    ------
    InputError
        If the file is damaged, ambiguous, or over 2 GB (200 MB for text).
    """
    if not isinstance(source, str | os.PathLike):
        table = _from_trains(_from_neo(source))
    elif (path := existing_file(source)).suffix.lower() == ".nwb":
        time_scale(path, "s", unit)
        table = _from_trains(_from_nwb(path))
    elif path.suffix.lower() in arrays.SUFFIXES:
        table = _from_array(path, variable, unit)
    else:
        table = _from_table(read_table(path), variable, unit)
    if not np.isfinite(table["time_ms"]).all():
        raise InputError(f"{source!r:.100} has a spike time that is not finite.")
    # Rounding makes 0.0123 s and 12.3 ms the same number.
    table["time_ms"] = table["time_ms"].round(9)
    return table.sort_values(["trial", "time_ms", "population", "cell"], ignore_index=True)


def _from_trains(trains: Iterable[Train]) -> pd.DataFrame:
    tables = [
        spike_table([trial] * len(t), [name] * len(t), [cell] * len(t), t) for trial, name, cell, t in trains if len(t)
    ]
    return pd.concat(tables) if tables else spike_table()


def _from_neo(source: Any) -> Iterable[Train]:
    for trial, segment in enumerate(getattr(source, "segments", [source])):
        trains = getattr(segment, "spiketrains", [segment] if hasattr(segment, "t_stop") else segment)
        if not np.iterable(trains) or not all(hasattr(train, "t_stop") for train in trains):
            raise InputError(f"read_spikes takes a path or Neo spike trains, not {source!r:.60}.")
        for index, train in enumerate(trains):
            labels = train.annotations
            times = np.asarray(train.rescale("ms").magnitude, dtype=float)
            yield trial, str(labels.get("population", _POPULATION)), labels.get("cell", index), times


def _from_nwb(path: Path) -> Iterable[Train]:
    pynwb = import_extra("pynwb", "io")
    with reading(path, "an NWB file"), pynwb.NWBHDF5IO(path, "r") as file:
        units = file.read().units
        if units is None or "spike_times" not in units.colnames:
            raise InputError(f"{path} has no table of units with spike times.")
        ours = {"trial", "population", "cell"} <= set(units.colnames)
        for row in range(len(units)):
            time_ms = 1000 * np.asarray(units["spike_times"][row], dtype=float)
            if ours:
                yield int(units["trial"][row]), str(units["population"][row]), int(units["cell"][row]), time_ms
            else:
                yield 0, _POPULATION, row, time_ms


def _is_count(values: np.ndarray) -> np.ndarray:
    return (values >= 0) & (values < 2**53) & (values == np.round(values))


def _from_array(path: Path, variable: str | None, unit: str | None) -> pd.DataFrame:
    name, value = arrays.read_array(path, variable)
    stated = split_unit(name)[1] if path.suffix.lower() != ".npy" else None  # a file's name is no header
    scale = time_scale(f"{name} in {path}", stated if stated in TIME_UNITS else None, unit)
    trains: Sequence[np.ndarray] = value if isinstance(value, list) else [value]
    if all(train.squeeze().ndim <= 1 for train in trains):
        return _from_trains((0, _POPULATION, cell, scale * train.ravel()) for cell, train in enumerate(trains))
    if isinstance(value, list) or value.shape[1:] != (2,) or not _is_count(value[:, 0]).all():
        raise InputError(f"{name} in {path} must be a vector of times, or two columns: whole cell numbers, then times.")
    return spike_table([0] * len(value), [_POPULATION] * len(value), value[:, 0], scale * value[:, 1])


def _columns(table: Table, variable: str | None) -> dict[str, int]:
    """Return the place of the time column, and of any cell, trial and population columns."""
    if not table.header:
        if table.width > 2 or variable:
            raise InputError(f"{table.path} has {table.width} column(s) and no header. Add one, such as cell,time_ms.")
        return {"time": table.width - 1, **({"cell": 0} if table.width == 2 else {})}
    parts = [split_unit(cell) for cell in table.header]
    found = {role: [k for k, (name, _) in enumerate(parts) if name in names] for role, names in _NAMES.items()}
    if variable:
        found["time"] = [
            k for k, cell in enumerate(table.header) if plain_name(variable) in (plain_name(cell), parts[k][0])
        ]
        if not found["time"]:
            raise unknown(str(table.path), "column", variable, table.header)
    elif not found["time"]:
        found["time"] = [k for k, (_, unit) in enumerate(parts) if unit in TIME_UNITS or table.width == 1]
    if len(found["time"]) != 1:
        raise InputError(
            f"{table.path}: which of {table.header} holds the times? Name it (--select on the command line)."
        )
    for role, places in found.items():
        if len(places) > 1:
            raise InputError(
                f"{table.path}: both {' and '.join(map(table.label, places))} could be the {role}. Keep one."
            )
    used = {place for places in found.values() for place in places}
    others = [k for k in range(table.width) if k not in used and plain_name(table.header[k]) not in _REMARKS]
    if others and not found["cell"] and not variable:
        raise InputError(
            f"{table.path}: column {table.label(others[0])} may tell cells apart. Call it cell if it does, or name "
            "the column of times (--select on the command line) to read only that."
        )
    return {role: places[0] for role, places in found.items() if places}


def _from_table(table: Table, variable: str | None, unit: str | None) -> pd.DataFrame:
    columns = _columns(table, variable)
    stated = split_unit(table.header[columns["time"]])[1] if table.header else None
    times = table.numbers(columns["time"]) * time_scale(
        f"{table.path}, column {table.label(columns['time'])},", stated, unit
    )

    def counts(role: str) -> np.ndarray:
        values = table.numbers(columns[role]) if role in columns else np.zeros(len(times))
        if (bad := np.flatnonzero(~_is_count(values))).size:
            raise table.error(bad[0], columns[role], f"is no {role} number, which is whole and not negative")
        return values

    names = table.texts(columns["population"]) if "population" in columns else [_POPULATION] * len(times)
    return spike_table(counts("trial"), names, counts("cell"), times)
