"""Reusable worker processes, each in a scratch folder of its own.

Every simulation runs in one, which keeps the simulators' global state, banners and crashes away from
the caller. They are plain subprocesses because a Dask worker is a daemon, in which `multiprocessing` and
the pools built on it refuse to start children; nor do they import the caller's main script.
"""

import atexit
import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from thalamus_base.cache import cache_folder
from thalamus_base.checks import available_cores
from thalamus_base.errors import SetupError, SimulationError
from thalamus_base.progress import PROGRESS_FILE, read_progress
from thalamus_models._running.worker import SPENT, receive, send

#: A worker is replaced when the caller has changed one of these.
_SETTINGS = ("THALAMUS_CACHE", "CXX", "CC", "PATH", "HOME", "XDG_CACHE_HOME", "TMPDIR", "PYTHONHASHSEED")
_ATTEMPTS = 3


def _settings() -> dict[str, str]:
    settings = {name: os.environ[name] for name in _SETTINGS if os.environ.get(name)}
    if "THALAMUS_CACHE" in settings:
        settings["THALAMUS_CACHE"] = str(Path(settings["THALAMUS_CACHE"]).expanduser().absolute())
    return settings | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


class WorkerCrash(SimulationError):
    """A task killed every worker that was given it."""


class _Worker:
    def __init__(self, settings: dict[str, str], key: str) -> None:
        self.serves, self.is_spent = (settings, key), False
        self.scratch = Path(tempfile.mkdtemp(prefix="thalamus-worker-"))
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        env = {**os.environ, **settings, **one_thread, "TMPDIR": str(self.scratch), "MPLBACKEND": "agg"}
        self.progress = self.scratch / "progress"
        self.progress.touch()
        env[PROGRESS_FILE] = str(self.progress)
        env.pop("NRN_NMODL_PATH", None)  # the caller's mechanisms are none of ours
        # A worker left to itself would fall back on a cache in its scratch folder, and lose it.
        with contextlib.suppress(SetupError):
            env["THALAMUS_CACHE"] = str(cache_folder())
        with (self.scratch / "output.log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "thalamus_models._running.worker", str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self.scratch,
                env=env,
                start_new_session=True,  # Ctrl+C is for the caller, which then stops us
            )

    def ask(self, call: bytes) -> bytes:
        assert self.process.stdin and self.process.stdout
        send(self.process.stdin, call)
        answer = receive(self.process.stdout)
        self.is_spent = receive(self.process.stdout) == SPENT
        return answer

    def kill(self) -> None:
        """Kill the worker, and any compiler or compiled program that it started."""
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg") and self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()

    def close(self) -> str:
        """Clean up, and return the worker's exit status and last words."""
        self.kill()
        words = ""
        with contextlib.suppress(OSError):
            self.process.communicate()
        with contextlib.suppress(OSError):
            words = (self.scratch / "output.log").read_text(errors="replace").strip()[-300:]
        shutil.rmtree(self.scratch, ignore_errors=True)
        return f"exit status {self.process.wait()}" + (f"; its last output: {words}" if words else "")


_idle: list[_Worker] = []
_lock = threading.Lock()


def _close_dead_workers() -> None:
    """Clean up after idle workers that have died, as when the system ran out of memory."""
    with _lock:
        dead = [worker for worker in _idle if worker.process.poll() is not None]
        for worker in dead:
            _idle.remove(worker)
    for worker in dead:
        worker.close()


class Crew:
    """The workers that are busy for one caller, who can stop them all."""

    def __init__(self) -> None:
        self._busy: set[_Worker] = set()
        self._stopped = False

    def call(self, call: bytes, key: str) -> bytes:
        """Make a pickled call in a worker. If the worker dies, a fresh one tries again."""
        for attempt in range(_ATTEMPTS):
            worker = self._take(key, may_be_used=attempt == 0)
            try:
                answer = worker.ask(call)
            except (EOFError, OSError):
                cause = worker.close()
                continue
            finally:
                with _lock:
                    self._busy.discard(worker)
            if worker.is_spent:
                worker.close()
                return answer
            with _lock:
                _idle.append(worker)
                # Two studies side by side use two workers more than there are cores.
                surplus = _idle.pop(0) if len(_idle) > available_cores() + 2 else None
            if surplus:
                surplus.close()
            return answer
        raise WorkerCrash(f"A worker process died {_ATTEMPTS} times on the same task ({cause}).")

    def _take(self, key: str, *, may_be_used: bool) -> _Worker:
        settings = _settings()
        _close_dead_workers()
        with _lock:
            if self._stopped:
                raise SimulationError("The run was stopped.")
            worker = next((idle for idle in reversed(_idle) if may_be_used and idle.serves == (settings, key)), None)
            if worker:
                _idle.remove(worker)
            else:
                try:
                    worker = _Worker(settings, key)
                except OSError as error:
                    raise SetupError(f"Could not start a worker process: {error}. Check TMPDIR.") from None
            self._busy.add(worker)
            return worker

    def progress(self) -> float:
        """Return the fraction done of the running trial that is furthest behind."""
        with _lock:
            return min((read_progress(worker.progress) for worker in self._busy), default=0.0)

    def stop(self) -> None:
        with _lock:
            self._stopped = True
            for worker in self._busy:
                worker.kill()


def call_in_worker(call: bytes, key: str) -> bytes:
    """Make a pickled call in a worker of this machine. This is the function that an executor is given."""
    return Crew().call(call, key)


@atexit.register
def close_idle_workers() -> None:
    while _idle:
        _idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # they are the parent's
