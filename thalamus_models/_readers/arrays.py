"""Named arrays from NumPy, MATLAB and other HDF5 files. Nothing is unpickled."""

import zipfile
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from thalamus_base import InputError
from thalamus_models._readers.files import check_size, is_hdf5, reading
from thalamus_models._readers.names import CLOCK_NAMES, choose, plain_name, split_unit

#: An array or, for a cell array or a field of a struct array, a list of them in MATLAB's order: down the columns.
Value = np.ndarray | list[np.ndarray]
Loaders = Iterator[tuple[str, Callable[[], Any]]]

_RATE_NAMES = {"fs", "fsample", "sfreq", "srate", "samplerate", "samplingrate", "samplingfrequency", "ratehz"}


def holds_arrays(path: Path) -> bool:
    return path.suffix.lower() in (".npy", ".npz", ".mat") or is_hdf5(path)


def _numpy_loaders(path: Path) -> Loaders:
    def member(name: str) -> Any:
        with np.load(path, allow_pickle=False) as archive:
            check_size(f"{name} in {path}", archive.zip.getinfo(f"{name}.npy").file_size)
            return archive[name]

    if not zipfile.is_zipfile(path):
        yield path.stem, lambda: np.array(np.load(path, mmap_mode="r", allow_pickle=False))
        return
    with np.load(path, allow_pickle=False) as archive:
        yield from ((name, partial(member, name)) for name in archive.files)


def _hdf5_loaders(path: Path) -> Loaders:
    import h5py
    from scipy.sparse import csc_matrix

    def value(node: Any) -> Any:
        if "MATLAB_sparse" in node.attrs:
            shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
            return csc_matrix((node.get("data", []), node.get("ir", []), node["jc"]), shape)
        check_size(f"{node.name} in {path}", node.nbytes)
        if node.attrs.get("MATLAB_class") == b"char":
            return np.array("text")
        if node.attrs.get("MATLAB_empty"):
            return np.empty(0)
        if h5py.check_dtype(ref=node.dtype):
            return [value(node.file[reference]) for reference in node[()].ravel()]
        return np.transpose(node[()]) if path.suffix.lower() == ".mat" else np.asarray(node[()])  # columns first

    def load(name: str) -> Any:
        with h5py.File(path, "r") as file:
            return value(file[name])

    def names_in(group: Any) -> Iterator[str]:
        for name, node in group.items():
            if isinstance(node, h5py.Group) and "MATLAB_sparse" not in node.attrs:
                yield from () if name.startswith("#") else names_in(node)
            elif node is not None and node.attrs.get("MATLAB_class") != b"char":
                yield node.name.lstrip("/")

    with h5py.File(path, "r") as file:
        yield from ((name, partial(load, name)) for name in names_in(file))


def _fields(name: str, value: Any) -> Loaders:
    """Yield a MATLAB variable or, of a struct, each field under the name ``struct/field``."""
    if getattr(value.dtype, "names", None):
        for field in value.dtype.names:
            items = list(value[field].ravel(order="F"))
            if len(items) == 1:
                yield from _fields(f"{name}/{field}", items[0])
            elif not any(item.dtype.kind == "U" for item in items):
                yield f"{name}/{field}", items.copy
    elif value.dtype.kind != "U":
        yield name, lambda: list(value.ravel(order="F")) if value.dtype == object else value


def _matlab_loaders(path: Path) -> Loaders:
    from scipy.io import loadmat, whosmat

    def load(name: str, shape: tuple[int, ...]) -> Any:
        check_size(f"{name} in {path}", 8 * int(np.prod(shape, dtype=float)))
        return loadmat(path, variable_names=[name])[name]

    for name, shape, kind in whosmat(path):
        if kind in ("struct", "cell"):
            yield from _fields(name, load(name, shape))
        elif kind != "char":
            yield name, partial(load, name, shape)


class Arrays:
    """The numeric variables of a file, each read when it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if is_hdf5(path):
            self._kind, loaders = "an HDF5 file", _hdf5_loaders
        elif path.suffix.lower() == ".mat":
            self._kind, loaders = "a MATLAB file", _matlab_loaders
        else:
            self._kind, loaders = "a NumPy file of plain numbers (pickles are never loaded)", _numpy_loaders
        with reading(path, self._kind):
            self._loaders = dict(loaders(path))

    @property
    def names(self) -> list[str]:
        return list(self._loaders)

    def choose(self, wanted: str | None, besides: Collection[str] = ()) -> str:
        """Return the name of the variable that is wanted, or of the only one ``besides`` those plain names."""
        names = self.names
        if wanted is None:
            names = [name for name in names if self.base_name(name) not in {*besides, *_RATE_NAMES}] or names
        return names[choose(self.path, "variable", names, wanted)]

    @staticmethod
    def base_name(name: str) -> str:
        return split_unit(name.rpartition("/")[2])[0]

    def stated_unit(self, name: str) -> str | None:
        """Return the unit in a variable's name. That of a .npy file is no header, and states none."""
        return None if self.path.suffix.lower() == ".npy" else split_unit(name.rpartition("/")[2])[1]

    def read(self, name: str, *, padded: bool = False) -> Value:
        """Return a variable as floats, all finite unless it is a matrix that may be ``padded`` with NaN."""
        with reading(self.path, self._kind):
            value = self._loaders[name]()

        def numbers(array: Any) -> np.ndarray:
            if hasattr(array, "toarray"):
                check_size(f"{name} in {self.path}", 8 * array.shape[0] * array.shape[1])
                array = array.toarray()
            if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiub":
                raise InputError(f"{name} in {self.path} is not an array of real numbers.")
            may_have_nan = padded and array.squeeze().ndim == 2
            if (bad := np.flatnonzero(np.isinf(array) if may_have_nan else ~np.isfinite(array))).size:
                raise InputError(f"{name} in {self.path} is not finite at entry {bad[0]}.")
            return array.astype(float)

        return [numbers(part) for part in value] if isinstance(value, list) else numbers(value)

    def beside(
        self, name: str, is_wanted: Callable[[str], bool], sizes: Collection[int], *, near: bool = False
    ) -> tuple[str, np.ndarray] | None:
        """Return another vector of one of these sizes, whose name is wanted.

        It is sought in the same struct and then, unless it must be ``near``, at the top. Of a cell array the first
        element serves, unless it must be near.
        """
        folder = name.rpartition("/")[0]
        for place in [folder] if near else [folder, ""]:
            for other in self._loaders:
                if other != name and other.rpartition("/")[0] == place and is_wanted(other.rpartition("/")[2]):
                    value = self.read(other)
                    if isinstance(value, list):
                        value = value[0] if value and not near else np.empty(0)
                    if value.size in sizes and value.size:
                        return other, value.ravel()
        return None

    def clock(self, name: str, sizes: Collection[int]) -> tuple[str, np.ndarray] | None:
        """Return the vector of sample times that stands beside a variable."""
        return self.beside(name, lambda other: split_unit(other)[0] in CLOCK_NAMES, [n for n in sizes if n > 1])

    def rate_hz(self, name: str) -> float | None:
        """Return the sampling rate that stands beside a variable, under a name such as ``fs``."""
        found = self.beside(name, lambda other: bool({plain_name(other), split_unit(other)[0]} & _RATE_NAMES), [1])
        return float(found[1][0]) if found and found[1][0] > 0 else None
