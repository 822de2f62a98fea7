"""A model's input from a file, by the reader that suits it."""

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
    table = read_table(path)
    header = [split_unit(cell) for cell in table.header or "xyz"]
    if table.width != 3 or sorted(axis for axis, _ in header) != list("xyz") or {u for _, u in header} - {None, "µm"}:
        raise InputError(f"{path} must have the columns x, y and z, in µm.")
    return np.column_stack([table.numbers(k) for k in sorted(range(3), key=lambda k: header[k][0])])


def read_curve(file: PathLike) -> xr.DataArray:
    """Read an area-response curve: a column of spot diameters in degrees, then one of rates in Hz."""
    table = read_table(existing_file(file))
    if table.width != 2 or not table.rows:
        raise InputError(f"{table.path} must have two columns: spot diameters in degrees, and rates in Hz.")
    second_name = split_unit(table.header[1])[0] if table.header else ""
    diameters, rates = (1, 0) if "diam" in second_name or "size" in second_name else (0, 1)
    return area_response(table.numbers(diameters), table.numbers(rates))
