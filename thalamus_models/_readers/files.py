"""Opening users' files: the size limit, text encodings, and optional libraries."""

import codecs
import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from thalamus_base import InputError, SetupError, ThalamusError
from thalamus_base._files import PathLike, as_path

#: The most that a file, or an array unpacked from one, may hold. Text takes far more memory once parsed.
MOST_BYTES, MOST_TEXT_BYTES = 2_000_000_000, 200_000_000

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
            text = data.decode(encoding)
        except UnicodeDecodeError:
            # Digits and the names that matter are the same in every legacy code page.
            text = data.decode("latin-1" if encoding == "utf-8" else encoding)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV, or give it the ending of its format.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def import_extra(module: str, extra: str) -> Any:
    """Import an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise SetupError(
            f'This needs {module}, which the extra "{extra}" brings. In a clone of thalamus_models, run: '
            f'pip install ".[{extra}]"  (or: pip install {module})'
        ) from None
