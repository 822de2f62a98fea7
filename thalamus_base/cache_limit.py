"""Keeping the cache within its limit: which builds are in use, and evicting the others, longest unused first.

Whoever uses a build holds a shared lock on a file in it, and eviction needs that lock alone. The system releases the
locks of a process that dies. Windows has no such locks, but refuses to rename a folder in which a file is open.
"""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from filelock import FileLock

if sys.platform != "win32":
    import fcntl

#: What all builds together may take. Most take about 0.2 MB, and the precompiled headers of Brian2's programs 50.
LIMIT_BYTES = 500_000_000

_IN_USE = "in-use"
#: THALAMUS_CACHE may name a folder that holds other things too. Nothing but a build is counted or deleted.
_BUILD_NAME = re.compile(r"\w*-(?P<digest>[0-9a-f]{16})")


class Build(NamedTuple):
    last_used: float
    size: int
    folder: Path
    digest: str


def builds_in(root: Path) -> list[Build]:
    """Return the builds of a cache, longest unused first."""
    builds = []
    for folder in root.glob("*-*"):
        if (name := _BUILD_NAME.fullmatch(folder.name)) and not folder.is_symlink():
            with suppress(OSError):  # another process may be evicting it
                size = sum(file.stat().st_size for file in folder.iterdir())
                builds.append(Build(folder.stat().st_mtime, size, folder, name["digest"]))
    return sorted(builds)


def _lock(file: IO[bytes], *, alone: bool) -> None:
    """Wait for a shared lock, or take the sole one at once. Raises OSError if that cannot be had."""
    if sys.platform != "win32":
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if alone else fcntl.LOCK_SH)


@contextmanager
def in_use(folder: Path) -> Iterator[bool]:
    """Keep a build from being evicted, and yield whether it is there."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context((folder / _IN_USE).open("a+b"))
            _lock(file, alone=False)
            is_there = os.path.samestat(os.fstat(file.fileno()), (folder / _IN_USE).stat())  # it may just have gone
            os.utime(folder)
        except (FileNotFoundError, NotADirectoryError):
            is_there = False
        except OSError:  # where files cannot be written or locked, this process cannot evict either
            is_there = True
        yield is_there


def building_lock(root: Path, digest: str, *, wait: bool = True) -> FileLock:
    """Return the lock under which the folder of a build is made or removed."""
    return FileLock(root / f"{digest}.lock", timeout=-1 if wait else 0)


def _evict(build: Build) -> None:
    """Delete a build, or raise OSError if it is in use."""
    lock, doomed = building_lock(build.folder.parent, build.digest, wait=False), build.folder.with_suffix(".draft")
    with lock:
        shutil.rmtree(doomed, ignore_errors=True)
        with (build.folder / _IN_USE).open("a+b") as file:
            _lock(file, alone=True)
            if sys.platform == "win32":
                file.close()
            build.folder.rename(doomed)
        shutil.rmtree(doomed, ignore_errors=True)
        with suppress(OSError):
            Path(lock.lock_file).unlink()


def make_room(root: Path) -> None:
    """Evict builds until the cache is within its limit, or all that remain are in use."""
    builds = builds_in(root)
    excess = sum(build.size for build in builds) - LIMIT_BYTES
    for build in builds:
        if excess <= 0:
            return
        with suppress(OSError):
            _evict(build)
            excess -= build.size
