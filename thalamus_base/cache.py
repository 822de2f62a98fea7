"""The per-user cache of compiled code: built once, under a lock, and renamed into place when whole."""

import getpass
import hashlib
import logging
import os
import platform
import re
import shlex
import shutil
import stat
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from thalamus_base.cache_limit import building_lock, in_use, make_room
from thalamus_base.errors import InputError, SetupError
from thalamus_base.files import writable_folder

log = logging.getLogger(__name__)

INSTALL_COMPILER = (
    "Install make and a C++ compiler (Debian, Ubuntu: `apt install build-essential`; "
    "macOS: `xcode-select --install`), or point CXX at one. On Windows, use WSL."
)

#: Compiler flags for this very processor. With no -ffast-math and no fused multiply-add, results have the
#: same bits whatever the vector width, and a NaN stays a NaN.
FAST_AND_EXACT = [
    "-O3",
    "-ffp-contract=off",
]
if platform.machine() == "x86_64":
    FAST_AND_EXACT.append("-march=native")


class BuildError(SetupError):
    """A step of a build failed. ``output`` is all that it printed."""

    def __init__(self, message: str, output: str = "") -> None:
        super().__init__(message)
        self.output = output


def cache_folder() -> Path:
    """Return the cache: THALAMUS_CACHE, the user's cache folder, or failing that a temporary one."""
    chosen = os.environ.get("THALAMUS_CACHE")
    try:
        return writable_folder(chosen or user_cache_path("thalamus_models"))
    except InputError as error:
        if not chosen and (fallback := _private_temporary_folder()):
            return fallback
        raise SetupError(f"The cache is unusable. {error} THALAMUS_CACHE sets it.") from None


def _private_temporary_folder() -> Path | None:
    # The cache holds programs, so a folder that someone else could have filled must not serve.
    owner = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"thalamus_models-{getpass.getuser() if owner is None else owner}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = stat.S_ISDIR(status.st_mode) and status.st_uid == owner and not status.st_mode & 0o022
    return folder if private or owner is None else None


def find_compiler() -> str | None:
    """Return the command of the C++ compiler, or None if it or make is missing.

    Windows has none that serves: MinGW lacks the POSIX calls that the builds make.
    """
    chosen = os.environ.get("CXX", "").strip()
    if sys.platform == "win32" or not shutil.which("make"):
        return None
    if chosen:
        return chosen if shutil.which(shlex.split(chosen)[0]) else None
    return next((name for name in ("g++", "clang++", "c++") if shutil.which(name)), None)


@cache
def compiler_version(compiler: str) -> str:
    """Return the first line that a compiler prints about itself."""
    answer = subprocess.run([*shlex.split(compiler), "--version"], capture_output=True, errors="replace")
    return answer.stdout.partition("\n")[0]


def compiler_key(compiler: str) -> tuple[str, ...]:
    """Return what decides a compiler's output: its command with any flags in it, its version, and the processor."""
    return compiler, compiler_version(compiler), processor()


@cache
def processor() -> str:
    """Identify the instruction set, on which code built for this very processor depends."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    features = next((line for line in lines if line.startswith(("flags", "Features"))), platform.processor())
    return f"{platform.system()} {platform.machine()} {features}"


@contextmanager
def cached_build(
    name: str, key: Sequence[object], build: Callable[[Path], None], files: Sequence[str]
) -> Iterator[Path]:
    """Yield the folder that holds ``files``, calling ``build`` to make them if need be. No process evicts it meanwhile.

    ``key`` lists everything that affects the build. ``build`` fills an empty folder, of which only
    ``files`` are kept. The folder bears the ``name`` under which it was first wanted, and serves any other.
    """
    root, digest = cache_folder(), hashlib.sha256(repr(list(key)).encode()).hexdigest()[:16]
    folder = root / f"{re.sub(r'[^A-Za-z0-9_]', '', name):.60}-{digest}"

    def take(place: Path) -> bool:
        """Say whether a folder holds the whole build, and if so keep it in use."""
        with ExitStack() as trying:
            is_there = trying.enter_context(in_use(place))
            if is_there and all((place / file).is_file() and (place / file).stat().st_size for file in files):
                taken.enter_context(trying.pop_all())
                return True
        return False

    def built() -> Path | None:
        return folder if take(folder) else next(filter(take, root.glob(f"*-{digest}")), None)

    with ExitStack() as taken:
        try:
            if not (found := built()):
                root.mkdir(parents=True, exist_ok=True)
                with building_lock(root, digest):
                    if not (found := built()):
                        log.info("Compiling %s into %s", name, folder)
                        _build_into(folder, build, files)
                        take(folder)
                make_room(root)
        except OSError as error:
            raise SetupError(f"Could not build {name} in {root}: {error}. THALAMUS_CACHE sets the cache.") from None
        yield found or folder


def _build_into(folder: Path, build: Callable[[Path], None], files: Sequence[str]) -> None:
    draft = folder.with_suffix(".draft")
    for leftover in (folder, draft):
        shutil.rmtree(leftover, ignore_errors=True)
    # Build tools trip over spaces and brackets, which the cache's own path may hold.
    with tempfile.TemporaryDirectory(prefix="thalamus-build-") as work:
        build(Path(work))
        draft.mkdir()
        for file in files:
            shutil.copy2(Path(work) / file, draft / file)
    draft.rename(folder)


def run_build_step(name: str, command: Sequence[str], folder: Path, env: Mapping[str, str] = {}) -> None:
    """Run one command of a build. If it fails, keep its output in the cache and say where."""
    done = subprocess.run(
        command,
        cwd=folder,
        # An outer make must not lend its flags or job server to this one.
        env={**os.environ, "MAKEFLAGS": "", "MFLAGS": "", **env},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    if done.returncode:
        record = cache_folder() / f"{name}-failed.log"
        record.write_text(f"$ {shlex.join(command)}\n{done.stdout}", encoding="utf-8")
        lines = done.stdout.strip().splitlines() or [f"exit status {done.returncode}"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1]).strip()
        raise BuildError(
            f"Compiling {name} failed ({cause:.200}). The build log is {record}. "
            "Check the compiler (CXX chooses it) with `thalamus doctor`, then run again.",
            done.stdout,
        )
