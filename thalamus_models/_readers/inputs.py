"""A model's input from a file, by the reader that suits it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thalamus_base import InputError
from thalamus_base.errors import unknown
from thalamus_base.files import PathLike
from thalamus_models._models.model import Model
from thalamus_models._models.registry import get_model
from thalamus_models._readers.arrays import Arrays, holds_arrays
from thalamus_models._readers.clocks import Hints
from thalamus_models._readers.files import existing_file
from thalamus_models._readers.load import load
from thalamus_models._readers.names import split_unit
from thalamus_models._readers.signals import signal_from
from thalamus_models._readers.spikes import read_spikes
from thalamus_models._readers.tables import read_table
from thalamus_models.analysis import area_response

_SPELLINGS = {"µm": ("µm",), "deg": ("deg", "degree", "degrees", "°"), "Hz": ("1/s", "spikes/s", "sp/s")}


def read_input(model: str | Model, name: str, file: PathLike, hints: Hints = Hints()) -> Any:  # noqa: B008
    """Read a model's input ``name``."""
    found = get_model(model)
    known = found.inputs
    if name not in known:
        raise unknown(found.name, "input", name, known)
    if known[name].kind == "spikes":
        if Path(file).suffix == ".nc" and hints == Hints():
            return load(file)  # a model may take a whole result
        return read_spikes(file, variable=hints.select, unit=hints.unit, layout=hints.layout, rate_hz=hints.rate_hz)
    path = existing_file(file)
    if known[name].kind == "signal":
        return signal_from(path, replace(hints, rate_hz=hints.rate_hz or 1000))
    if not holds_arrays(path):
        return np.column_stack(_named_columns(path, {"x": "^x$", "y": "^y$", "z": "^z$"}, ["µm"] * 3))
    arrays = Arrays(path)
    variable = arrays.choose(hints.select)
    return xr.DataArray(arrays.read(variable), attrs={"units": arrays.stated_unit(variable)})


def read_curve(file: PathLike) -> xr.DataArray:
    """Read an area-response curve: a column of spot diameters in degrees, and one of rates in Hz."""
    names = {"diameter": "diam|size", "rate": "^(mean)?(firing|spike|rc)?(rate|response)s?$"}
    return area_response(*_named_columns(existing_file(file), names, ["deg", "Hz"]))


def _named_columns(path: Path, patterns: Mapping[str, str], units: Sequence[str]) -> list[np.ndarray]:
    """Return the column whose name matches each pattern or, with no header, the columns in their order."""
    table, wanted = read_table(path), ", ".join(f"{name} ({unit})" for name, unit in zip(patterns, units, strict=True))
    if not len(table) or (not table.header and table.width != len(patterns)):
        raise InputError(f"{path} must have rows of {wanted}.")
    header, columns = [split_unit(cell) for cell in table.header or patterns], []
    for (role, pattern), unit in zip(patterns.items(), units, strict=True):
        places = [place for place, (name, _) in enumerate(header) if re.search(pattern, name)]
        if len(places) != 1:
            raise InputError(f"{path} needs one column called {role}, and has {table.header}. Name them {wanted}.")
        if (header[places[0]][1] or unit).casefold() not in (unit.casefold(), *_SPELLINGS[unit]):
            raise InputError(f"{path}: column {table.label(places[0])} must be in {unit}. Convert it.")
        columns.append(table.numbers(places[0]))
    return columns
