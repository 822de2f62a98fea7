"""A sweep's folder: its settings, and a SQLite database of finished work.

A transaction holds a task's trials, so whatever stops a sweep leaves only whole ones. The folder has the
same few files at any size. docs/reference/file-format.md describes it.
"""

import json
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from thalamus_base import InputError, SetupError
from thalamus_base.files import written_whole
from thalamus_models._results.file import check_version

FORMAT = "thalamus_models sweep"
FORMAT_VERSION = 4
MANIFEST, DATABASE, LOCK, METRICS = "sweep.json", "trials.sqlite", ".lock", "metrics.nc"

#: SQLite takes 1 GB in a row. Larger traces are stored in parts of this size.
MOST_BYTES_IN_A_ROW = 500_000_000

_SCHEMA = """
CREATE TABLE IF NOT EXISTS trials (
    point TEXT, trial INTEGER, error TEXT, metrics TEXT, measurements BLOB, traces BLOB,
    PRIMARY KEY (point, trial));
CREATE TABLE IF NOT EXISTS points (point TEXT, trials INTEGER, error TEXT, metrics TEXT, PRIMARY KEY (point, trials));
CREATE TABLE IF NOT EXISTS more_traces (
    point TEXT, trial INTEGER, part INTEGER, data BLOB, PRIMARY KEY (point, trial, part));
CREATE TABLE IF NOT EXISTS notes (name TEXT, value TEXT, PRIMARY KEY (name, value));
CREATE TABLE IF NOT EXISTS inputs (name TEXT PRIMARY KEY, data BLOB);
"""
_MANIFEST_KEYS = {"model", "params", "seed", "duration_ms", "trials", "keep_traces", "values", "is_grid", "created"}


def store_traces(database: sqlite3.Connection, point: str, trial: int, traces: bytes) -> memoryview:
    """Store all of a trial's traces but their first part, which is returned for the trial's own row."""
    whole, size = memoryview(traces), MOST_BYTES_IN_A_ROW
    for part, start in enumerate(range(size, len(whole), size), 1):
        database.execute(
            "INSERT INTO more_traces VALUES (?, ?, ?, ?)", (point, trial, part, whole[start : start + size])
        )
    return whole[:size]


def stored_traces(database: sqlite3.Connection, point: str, trial: int, first_part: bytes) -> bytes:
    """Return a trial's traces, given the part in its own row."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'more_traces'").fetchone():  # format 1
        return first_part
    rest = database.execute("SELECT data FROM more_traces WHERE point = ? AND trial = ? ORDER BY part", (point, trial))
    return b"".join([first_part, *(data for (data,) in rest)])


class Store:
    """The folder of one sweep. With no folder, a temporary one lasts as long as this object."""

    def __init__(self, folder: Path | None) -> None:
        self.is_temporary = folder is None
        self.folder = folder or Path(tempfile.mkdtemp(prefix="thalamus-sweep-"))
        if self.is_temporary:
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def is_new(self) -> bool:
        """Say whether no sweep was begun here. Refuse a folder that holds something else."""
        if (self.folder / MANIFEST).exists():
            return False
        if self.folder.exists() and any(not path.name.startswith(".") for path in self.folder.iterdir()):
            raise InputError(f"{self.folder} holds other files and no sweep. Choose an empty or a new folder.")
        return True

    def manifest(self) -> dict[str, Any]:
        path = self.folder / MANIFEST
        if not path.is_file():
            raise InputError(f"{self.folder} is not the folder of a sweep: it has no {MANIFEST}.")
        try:
            manifest = json.loads(path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            manifest = None
        if isinstance(manifest, dict) and manifest.get("format") == FORMAT:
            check_version(path, manifest.get("format_version"), FORMAT_VERSION)
            if manifest.keys() >= _MANIFEST_KEYS:
                return manifest
        raise InputError(f"{path} is damaged, or does not describe a sweep of thalamus_models.")

    def write_manifest(self, manifest: Mapping[str, Any]) -> None:
        with written_whole(self.folder / MANIFEST) as draft:
            content = {"format": FORMAT, "format_version": FORMAT_VERSION, **manifest}
            draft.write_text(json.dumps(content, indent=1), encoding="utf-8")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder. The system frees the lock if the process dies."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.folder / LOCK).acquire(timeout=0)
        except Timeout:
            raise InputError(f"{self.folder} is in use by another sweep. Wait for it, or choose another.") from None
        except OSError as error:
            raise SetupError(f"Could not write in {self.folder}: {error.strerror}.") from None
        with lock:
            yield

    @contextmanager
    def database(self, *, writing: bool = False) -> Iterator[sqlite3.Connection]:
        path = self.folder / DATABASE
        # A sweep that was stopped in its first moment has settings, and no work yet.
        empty = not writing and not (path.exists() and path.stat().st_size)
        try:
            with closing(sqlite3.connect(":memory:" if empty else path, timeout=120)) as connection:
                if writing or empty:
                    connection.execute(f"PRAGMA synchronous = {'OFF' if self.is_temporary else 'NORMAL'}")
                    connection.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
                yield connection
        except (sqlite3.DataError, OverflowError):
            raise InputError(
                f"An input, or one trial's curves, is over the 1 GB that {path} can hold in one piece. Finished "
                "work is kept. Shorten duration_ms."
            ) from None
        except sqlite3.DatabaseError as error:
            if writing and isinstance(error, sqlite3.OperationalError):
                raise SetupError(
                    f"Could not write {path}: {error}. Finished work is kept: free some space, and run the "
                    "same sweep again."
                ) from None
            raise InputError(f"{path} is damaged or unreadable: {error}.") from None
