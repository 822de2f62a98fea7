"""`read_spikes`: the choice of a reader, and the table that all of them give."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thalamus_base import InputError
from thalamus_base.errors import unknown
from thalamus_base.files import as_path
from thalamus_models._readers import neo_formats
from thalamus_models._readers import spike_formats as formats
from thalamus_models._readers.arrays import holds_arrays
from thalamus_models._readers.clocks import Hints, time_scale
from thalamus_models._readers.files import existing_file, hdf5_kind
from thalamus_models._readers.spike_arrays import from_arrays
from thalamus_models._readers.spike_layouts import Found
from thalamus_models._readers.spike_tables import from_table
from thalamus_models._readers.unread_formats import refuse_unread_folder, refuse_unread_format
from thalamus_models._results.file import read_fields

#: Times are rounded to this, so that 0.0123 s and 12.3 ms are the same number.
_TICKS_PER_MS = 1e9


def read_spikes(
    source: Any,
    *,
    unit: str | None = None,
    variable: str | None = None,
    layout: str | None = None,
    rate_hz: float | None = None,
) -> pd.DataFrame:
    """Read spike times into a table like ``Result.spikes``, in order of trial and time.

    Parameters
    ----------
    source
        A CSV, TSV or text table; a ``.npy``, ``.npz``, ``.mat`` or HDF5 file; an NWB, SONATA, Spike2,
        Plexon or NeuroExplorer file; the folder of Kilosort or Phy; a stored result; or a Neo spike train, list of
        them, segment or block.
    unit
        "s", "ms", "us" or "samples". It is needed unless a header (``time_ms``, ``Time (s)``) or the format
        gives it, and is never guessed.
    variable
        The array to read from a file that holds several, or the column of times in a table. Where the format
        names its cells, one cell's number or one population.
    layout
        For numbers that could be read in several ways: their columns in order, such as "time,cell" ("trial",
        "population" and "-" may stand there too); "rows" or "columns", for a train in each; or "raster" or
        "cell_raster", for spike counts in bins, of several trials or of several cells.
    rate_hz
        The samples or bins per second, for times in samples and for a raster.

    Raises
    ------
    InputError
        If the file is damaged or ambiguous, contradicts an argument, or is over 2 GB (200 MB for text).

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("spikes.csv").write_text("Time (s),cell\\n0.5,0\\n0.25,1\\n")
    >>> tm.read_spikes("spikes.csv")["time_ms"].tolist()
    [250.0, 500.0]
    """
    found = _read(source, Hints(None if variable is None else str(variable), unit, rate_hz, layout))
    if not np.isfinite(found.time).all():
        raise InputError(f"{source!r:.100} has a spike time that is not finite.")
    return _in_order(found)


def _read(source: Any, hints: Hints) -> Found:
    if not isinstance(source, str | os.PathLike):
        return _selected("The Neo object", formats.from_neo(source, hints), hints)
    path = as_path(source)
    if path.name == "spike_times.npy" and os.path.isfile(path.with_name("params.py")):  # noqa: PTH113
        path = path.parent
    if os.path.isdir(path):  # noqa: PTH112
        if not formats.is_sorter_output(path):
            refuse_unread_folder(path)
            raise InputError(f"{path} is a folder, but not Kilosort's or Phy's: it has no spike_times.npy.")
        return _selected(path, formats.from_sorter_output(path, hints), hints)
    path = existing_file(path)
    if path.suffix.lower() in neo_formats.ENDINGS:
        return _selected(path, neo_formats.spikes_of(path, hints), hints)
    if kind := hdf5_kind(path):
        reader = {"nwb": formats.from_nwb, "sonata": formats.from_sonata, "result": _from_result}[kind]
        return _selected(path, reader(path, hints), hints)
    if holds_arrays(path):
        return from_arrays(path, hints)
    refuse_unread_format(path)
    return from_table(path, hints)


def _from_result(path: Path, hints: Hints) -> Found:
    time_scale(path, "ms", hints)
    spikes = read_fields(path)["spikes"]
    return Found(*(spikes[column].to_numpy() for column in ("time_ms", "cell", "trial", "population")))


def _selected(source: object, found: Found, hints: Hints) -> Found:
    """Return the population or the cell that the caller names, from a source that describes itself."""
    hints.refuse_layout(source)
    if hints.select is None:
        return found
    columns = [np.broadcast_to(np.asarray(column), len(found.time)) for column in found]
    _, cells, _, populations = columns
    chosen = cells == int(hints.select) if hints.select.isdecimal() else populations == hints.select
    if not chosen.any():
        known = [*map(str, pd.unique(populations)), *(f"{cell:.0f}" for cell in np.unique(cells)[:30])]
        raise unknown(str(source), "spiking population or cell", hints.select, known)
    return Found(*(column[chosen] for column in columns))


def _in_order(found: Found) -> pd.DataFrame:
    """Return the table, sorted by trial, time, population and cell."""
    codes: Any
    if isinstance(found.population, str):
        codes, names = 0, [found.population]
    else:
        codes, names = pd.factorize(np.asarray(found.population, dtype=object), sort=True)
    ticks = np.rint(np.asarray(found.time, dtype=float) * _TICKS_PER_MS)
    trial, ticks, codes, cell = _sorted_together([found.trial, ticks, codes, found.cell], len(ticks))
    columns = {
        "trial": trial.astype(np.int64, copy=False),
        "population": pd.Series(names, dtype=object).astype(str).array.take(codes),
        "cell": cell.astype(np.int64, copy=False),
        "time_ms": ticks / _TICKS_PER_MS,
    }
    return pd.DataFrame(columns, copy=False)


def _sorted_together(columns: list[Any], length: int) -> list[np.ndarray]:
    """Sort rows of whole numbers by their columns in turn. A column may be one number for all rows.

    If a row fits into one integer, those are sorted, which is ten times faster than sorting on several keys.
    """
    columns = [np.asarray(column) for column in columns]
    lows = [int(column.min()) if length else 0 for column in columns]
    spans = [int(column.max()) - low + 1 if length else 1 for column, low in zip(columns, lows, strict=True)]
    if math.prod(spans) >= 2**63 or max(map(abs, lows)) >= 2**61:
        columns = [np.broadcast_to(column, length) for column in columns]
        order = np.lexsort(columns[::-1])
        return [column[order] for column in columns]
    packed = np.zeros(length, np.int64)
    for column, low, span in zip(columns, lows, spans, strict=True):
        if span > 1:
            packed *= span
            packed += column.astype(np.int64) - low
    packed.sort()
    unpacked = []
    for low, span in zip(lows[::-1], spans[::-1], strict=True):
        digits = np.zeros(length, np.int64)
        if span > 1:
            np.divmod(packed, span, out=(packed, digits))
        if low:
            digits += low
        unpacked.append(digits)
    return unpacked[::-1]
