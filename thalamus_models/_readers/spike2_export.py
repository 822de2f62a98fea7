"""A waveform channel from Spike2's export to MATLAB, which has a struct for each channel."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from thalamus_models._readers.files import is_hdf5, reading

_FIELDS = ("values", "interval", "start", "scale", "offset")


def waveform_structs(names: Collection[str]) -> list[str]:
    """Return the structs that have the fields of a waveform channel, given a file's variables as ``struct/field``."""
    structs = dict.fromkeys(name.rpartition("/")[0] for name in names)
    return [
        struct for struct in structs if "/" not in struct and all(f"{struct}/{field}" in names for field in _FIELDS)
    ]


def _stored(path: Path, struct: str) -> tuple[np.dtype[Any], str]:
    """Return the type that MATLAB gives a channel's values, and their unit."""
    if is_hdf5(path):
        import h5py

        with h5py.File(path, "r") as file:
            units = file[struct].get("units")
            is_empty = units is None or units.attrs.get("MATLAB_empty")
            return file[struct]["values"].dtype, "" if is_empty else "".join(map(chr, units[()].ravel()))
    from scipy.io import loadmat

    fields = loadmat(path, variable_names=[struct], mat_dtype=True)[struct][0, 0]
    return fields["values"].dtype, "".join(fields["units"]) if "units" in fields.dtype.names else ""


def in_own_unit(path: Path, struct: str, values: np.ndarray, scale: float, offset: float) -> tuple[np.ndarray, str]:
    """Return a channel's values and their unit. Integers are the converter's, and floats are in the unit already."""
    with reading(path, "Spike2's export to MATLAB"):
        dtype, unit = _stored(path, struct)
    return values * scale + offset if dtype.kind in "iu" else values, unit
