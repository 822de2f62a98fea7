"""Named arrays from NumPy and MATLAB files. Nothing is unpickled."""

import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from thalamus_base import InputError
from thalamus_base._errors import unknown
from thalamus_models._readers.files import check_size, reading

SUFFIXES = (".npy", ".npz", ".mat")


def _choose(path: Path, names: Collection[str], variable: str | None) -> str:
    if variable is None and len(names) != 1:
        raise InputError(
            f"{path} holds {', '.join(names) or 'no array'}. Name the one to read (--select on the command line)."
        )
    if variable is not None and variable not in names:
        raise unknown(str(path), "variable", variable, names)
    return variable or next(iter(names))


def _from_numpy(path: Path, variable: str | None) -> tuple[str, Any]:
    if not zipfile.is_zipfile(path):
        return path.stem, np.array(np.load(path, mmap_mode="r", allow_pickle=False))
    with np.load(path, allow_pickle=False) as archive:
        name = _choose(path, archive.files, variable)
        check_size(f"{name} in {path}", archive.zip.getinfo(f"{name}.npy").file_size)
        return name, archive[name]


def _from_hdf5(path: Path, variable: str | None) -> tuple[str, Any]:
    import h5py

    def value(dataset: Any) -> Any:
        check_size(f"{dataset.name} in {path}", dataset.nbytes)
        if dataset.attrs.get("MATLAB_class") == b"char":
            return np.array("text")
        if dataset.attrs.get("MATLAB_empty"):
            return np.empty(0)
        if h5py.check_dtype(ref=dataset.dtype):
            return [value(file[reference]) for reference in dataset[()].ravel()]
        return np.transpose(dataset[()])  # MATLAB stores columns first

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(lambda name: names.append(name) if name[0] != "#" and isinstance(file[name], h5py.Dataset) else None)
        name = _choose(path, names, variable)
        return name, value(file[name])


def _from_matlab(path: Path, variable: str | None) -> tuple[str, Any]:
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):
        return _from_hdf5(path, variable)
    shapes = {name: shape for name, shape, _ in whosmat(path)}
    top, *fields = variable.split("/") if variable else [None]
    name = _choose(path, shapes, top)
    check_size(f"{name} in {path}", 8 * int(np.prod(shapes[name], dtype=float)))
    value = loadmat(path, variable_names=[name])[name]
    for field in fields:
        value = value[_choose(path, value.dtype.names or (), field)].ravel()[0]
    return variable or name, list(value.ravel()) if value.dtype == object else value


def read_array(path: Path, variable: str | None) -> tuple[str, np.ndarray | list[np.ndarray]]:
    """Return a variable's name and its numbers; a list of arrays for a MATLAB cell array."""
    is_matlab = path.suffix.lower() == ".mat"
    with reading(path, "a MATLAB file" if is_matlab else "a NumPy file of plain numbers (pickles are never loaded)"):
        name, value = (_from_matlab if is_matlab else _from_numpy)(path, variable)

    def numbers(array: Any) -> np.ndarray:
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiu":
            raise InputError(
                f"{name} in {path} is not an array of real numbers. Name a struct's field as struct/field."
            )
        if not np.isfinite(array).all():
            raise InputError(f"{name} in {path} is not finite at entry {np.flatnonzero(~np.isfinite(array))[0]}.")
        return array.astype(float)

    return name, [numbers(part) for part in value] if isinstance(value, list) else numbers(value)
