"""A model's input from a file, by the reader that suits it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thalamus_base import InputError
from thalamus_base._errors import unknown
from thalamus_base._files import PathLike
from thalamus_models._load import load
from thalamus_models._model import get_model
from thalamus_models._readers import arrays
from thalamus_models._readers.files import existing_file
from thalamus_models._readers.signals import read_signal
from thalamus_models._readers.spikes import read_spikes
from thalamus_models._readers.tables import read_table, split_unit
from thalamus_models.analysis import area_response

_SPELLINGS = {"µm": ("µm",), "deg": ("deg", "degree", "degrees", "°"), "Hz": ("1/s", "spikes/s", "sp/s")}


def read_input(model: str, name: str, file: PathLike, unit: str | None = None, select: str | None = None) -> Any:
    """Read the input ``name``. ``select`` names a column, channel or variable."""
    known = get_model(model)._details.inputs
    if name not in known:
        raise unknown(model, "input", name, known)
    path = existing_file(file)
    if known[name].kind == "signal":
        return read_signal(path, channel=select, rate_hz=1000, unit=unit)
    if known[name].kind == "spikes":
        return load(path) if path.suffix == ".nc" else read_spikes(path, unit=unit, variable=select)
    if path.suffix.lower() in arrays.SUFFIXES:
        return arrays.read_array(path, select)[1]
    return np.column_stack(_named_columns(path, {"x": "^x$", "y": "^y$", "z": "^z$"}, ["µm"] * 3))


def read_curve(file: PathLike) -> xr.DataArray:
    """Read an area-response curve: a column of spot diameters in degrees, and one of rates in Hz."""
    names = {"diameter": "diam|size", "rate": "^(mean)?(firing|spike|rc)?(rate|response)s?$"}
    return area_response(*_named_columns(existing_file(file), names, ["deg", "Hz"]))


def _named_columns(path: Path, patterns: Mapping[str, str], units: Sequence[str]) -> list[np.ndarray]:
    """Return the column whose name matches each pattern or, with no header, the columns in their order."""
    table, wanted = read_table(path), ", ".join(f"{name} ({unit})" for name, unit in zip(patterns, units, strict=True))
    if not table.rows or (not table.header and table.width != len(patterns)):
        raise InputError(f"{path} must have rows of {wanted}.")
    header, columns = [split_unit(cell) for cell in table.header or patterns], []
    for (role, pattern), unit in zip(patterns.items(), units, strict=True):
        places = [place for place, (name, _) in enumerate(header) if re.search(pattern, name)]
        if len(places) != 1:
            raise InputError(f"{path} needs one column called {role}, and has {table.header}. Name them {wanted}.")
        if header[places[0]][1] not in (None, *_SPELLINGS[unit]):
            raise InputError(f"{path}: column {table.label(places[0])} must be in {unit}. Convert it.")
        columns.append(table.numbers(places[0]))
    return columns
