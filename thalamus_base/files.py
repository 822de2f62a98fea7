"""Files that are written whole or not at all."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thalamus_base.errors import InputError, SetupError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """Return an absolute path, or say that ``path`` is none."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"Expected the path of a file or folder, not {path!r:.60}.")
    return Path(path).expanduser().absolute()


def writable_folder(folder: PathLike) -> Path:
    """Check, without creating it, that files can be written in a folder."""
    folder = as_path(folder)
    try:
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        with tempfile.TemporaryFile(dir=nearest):
            return folder
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another place.") from None


def writable_file(path: PathLike) -> Path:
    """Check, without touching it, that a file can be written."""
    path = as_path(path)
    writable_folder(path.parent)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device. Give a file name.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    return path


@contextmanager
def written_whole(path: PathLike) -> Iterator[Path]:
    """Yield a draft's path, and move the draft over ``path`` once the block has finished."""
    path = writable_file(path).resolve()
    draft = path.with_name(f".draft-{secrets.token_hex(4)}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise SetupError(f"Could not write {path}: {error.strerror or error}. It was left as it was.") from None
    finally:
        draft.unlink(missing_ok=True)
