"""Opening users' files: the size limit, text encodings, and optional libraries."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thalamus_base import InputError, ThalamusError
from thalamus_base.files import PathLike, as_path

#: The most that a file, or an array unpacked from one, may hold. Text takes far more memory once parsed.
MOST_BYTES, MOST_TEXT_BYTES = 2_000_000_000, 200_000_000

_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_CONTROL_CODE = re.compile(r"[\x00-\x08\x0e-\x19]")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def check_size(what: object, size: int, most: int = MOST_BYTES) -> None:
    if size > most:
        raise InputError(f"{what} holds {size / 1e6:,.0f} MB, over the limit of {most / 1e6:,.0f} MB. Split it.")


def existing_file(path: PathLike) -> Path:
    path = as_path(path)
    with reading(path, "a file"):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        check_size(path, path.stat().st_size)
    if path.suffix.lower() in (".pkl", ".pickle", ".p"):
        raise InputError(f"{path} is a pickle, which could run code and is never loaded. Save it as CSV or .npy.")
    return path


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into one clear error."""
    try:
        yield
    except ThalamusError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise InputError(f"Cannot read {path} as {kind}: {cause:.200}") from error


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends, however it was encoded."""
    with reading(path, "text"):
        check_size(path, path.stat().st_size, MOST_TEXT_BYTES)
        data = path.read_bytes()
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
        start = data[:400]
        if encoding == "utf-8" and start.count(0) > len(start) // 3:  # UTF-16 with no mark
            encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        try:
            text, is_assumed = data.decode(encoding), False
        except UnicodeDecodeError:  # digits are the same in every legacy code page, but labels are not
            text, is_assumed = data.decode("latin-1"), True
    if "\0" in text or _CONTROL_CODE.search(text, 0, 4000):
        raise InputError(
            f"{path} is not a text file, nor of a binary format that can be read here. If it is of such a "
            "format, give it that ending. If not, save it as CSV, NWB or a .npy array; or open it with Neo, whose "
            "objects read_spikes, fit and posterior take."
        )
    if is_assumed:
        warn_of_latin_1(path, text)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")


def warn_of_latin_1(path: Path, text: str) -> None:
    found = re.search(r"\w{0,10}[^\0-\x7f][^\s,;]{0,10}", text[:100_000])
    example = f", as in {found[0]!r}" if found else ""
    warn(f"{path} is not in UTF-8, and is read as Latin-1{example}. If its labels come out garbled, save it as UTF-8.")


def is_hdf5(path: Path) -> bool:
    with reading(path, "a file"), path.open("rb") as file:
        start = file.read(520)
    return _HDF5_MARK in (start[:8], start[512:])  # MATLAB puts a header of its own first


def hdf5_kind(path: Path) -> str | None:
    """Return "nwb", "sonata" or "result" for an HDF5 file that is one of those."""
    if path.suffix.lower() == ".nwb":
        return "nwb"
    if not is_hdf5(path):
        return None
    import h5py

    with reading(path, "an HDF5 file"), h5py.File(path, "r") as file:
        if "nwb_version" in file.attrs:
            return "nwb"
        if "thalamus_models result" in str(file.attrs.get("format")):
            return "result"
        spikes = file.get("spikes")
        if not isinstance(spikes, h5py.Group) or path.suffix.lower() == ".mat":
            return None
        groups = [spikes, *(node for node in spikes.values() if isinstance(node, h5py.Group))]
        return (
            "sonata" if any("timestamps" in group and {"node_ids", "gids"} & set(group) for group in groups) else None
        )


def warn(message: str) -> None:
    """Say what was assumed of a file, or left unused."""
    warnings.warn(message, RuntimeWarning, stacklevel=2)
