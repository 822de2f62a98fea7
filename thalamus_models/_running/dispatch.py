"""Handing tasks to workers, a bounded number at a time."""

import dataclasses
import pickle
import secrets
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any

from tqdm import tqdm

from thalamus_base import InputError, ParameterWarning, SimulationError, ThalamusError
from thalamus_base.checks import available_cores, whole_number
from thalamus_models._models.identity import is_built_in
from thalamus_models._running.fresh_metrics import FreshMetrics
from thalamus_models._running.request import Request
from thalamus_models._running.sandbox import Crew, WorkerCrash, call_in_worker
from thalamus_models._running.shipping import ship
from thalamus_models._running.tasks import Task, TaskResult, perform

_warned: ContextVar[set[str] | None] = ContextVar("warned", default=None)
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


@contextmanager
def warning_once() -> Iterator[set[str]]:
    """Within the outermost such block, each warning from the workers is given once."""
    seen = _warned.get()
    seen = set() if seen is None else seen
    token = _warned.set(seen)
    try:
        yield seen
    finally:
        _warned.reset(token)


@contextmanager
def side_by_side(calls: Iterable[Callable[[], Any]], at_once: int) -> Iterator[Iterator[Any]]:
    """Make calls that simulate, each in a thread, and yield their values as they finish.

    On leaving the block, as after an error or Ctrl+C, the calls that are still running stop at their next task.
    """
    if at_once == 1:
        yield (call() for call in calls)
        return
    abandoned, threads = threading.Event(), ThreadPoolExecutor(at_once)
    token = _abandoned.set(abandoned)
    try:
        futures = [threads.submit(copy_context().run, call) for call in calls]
        yield (future.result() for future in as_completed(futures))
    finally:
        _abandoned.reset(token)
        abandoned.set()
        threads.shutdown(cancel_futures=True)


class _NotebookLine:
    """Stands for standard error in a notebook, where a bar that was wiped from there would leave a coloured strip."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._shown: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        line = {"text/plain": text.strip()} if text.strip() else {}
        if self._shown:
            self._shown.update(line, raw=True)
        elif line:
            self._shown = display(line, raw=True, display_id=True)


def progress_bar(label: str, total: int, *, unit: str = "trial", show: bool = True) -> tqdm:
    """Return a bar that appears only if the work takes a while, and is gone when it ends."""
    pace: dict[str, Any] = {"delay": 2, "mininterval": 0.2}
    if "ipykernel" in sys.modules and getattr(sys.modules["IPython"].get_ipython(), "kernel", None):
        pace |= {"file": _NotebookLine(), "position": 0, "ncols": 100}
    elif not getattr(sys.stderr, "isatty", bool)():
        pace = {"delay": 5, "mininterval": 10, "position": 0}
    return tqdm(desc=label, total=total, unit=unit, smoothing=0, miniters=0, leave=False, disable=not show, **pace)


def advance(bar: tqdm, result: TaskResult) -> None:
    """Count a task's trials or, while none has finished, show how far the running one has come."""
    bar.set_postfix_str(f"{result.fraction:.0%} of the running trial" if result.fraction else "", refresh=False)
    bar.update(len(result.finished))


class Workers:
    """Where tasks run: ``workers`` local processes, an executor, or a Dask client."""

    def __init__(self, workers: int | None = None, executor: Any = None) -> None:
        self._count = None if workers is None else whole_number("workers", workers, 1, 100_000)
        self._client = executor if hasattr(executor, "get_executor") else None
        self._executor = executor.get_executor(pure=False) if self._client else executor
        self._counted = (-1e9, 1)
        if not isinstance(self._executor, Executor | None):
            raise InputError(f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}.")
        if executor is None and (self._count or 0) > (most := max(8, 4 * available_cores())):
            raise InputError(f"{workers} workers are too many for {available_cores()} cores. Use at most {most}.")

    def count(self) -> int:
        """Return how many tasks can run at once. A cluster may grow, so it is asked again."""
        if self._count or not self._client:
            return self._count or getattr(self._executor, "_max_workers", None) or available_cores()
        if time.monotonic() - self._counted[0] > 5:
            self._counted = (time.monotonic(), max(1, sum(self._client.nthreads().values())))
        return self._counted[1]

    def run(self, request: Request, tasks: Iterable[Task], traces: bool, take: Callable[[TaskResult], None]) -> None:
        """Run the tasks, and pass each result to ``take`` as it arrives.

        While no result arrives, ``take`` gets an empty one every second, so that a progress bar shows during
        one long trial.
        """
        crew, (pickled_request, key) = Crew(), _shipped(request)
        executor = self._executor or ThreadPoolExecutor(self.count())
        # Threads share this process's workers, which can then be stopped in the middle of a task.
        call = crew.call if isinstance(executor, ThreadPoolExecutor) else call_in_worker
        pending: set[Future[bytes]] = set()

        def collect(down_to: int) -> None:
            while len(pending) > down_to:
                if (abandoned := _abandoned.get()) and abandoned.is_set():
                    raise CancelledError
                done = wait(pending, timeout=1, return_when=FIRST_COMPLETED).done
                if not done:
                    take(TaskResult([], {}, crew.progress()))
                for future in done:
                    pending.remove(future)
                    take(_unpack(future, seen, request))

        try:
            with warning_once() as seen:
                for task in tasks:
                    collect(down_to=2 * self.count() - 1)
                    payload = pickle.dumps((perform, pickled_request, task, traces))
                    try:
                        pending.add(executor.submit(call, payload, key))
                    except RuntimeError as error:
                        raise SimulationError(f"The executor takes no more work: {error}") from error
                collect(down_to=0)
        finally:
            for future in pending:
                future.cancel()
            crew.stop()
            if not self._executor:
                executor.shutdown()


def _shipped(request: Request) -> tuple[bytes, str]:
    """Return what `ship` does, for a request whose functions inherit no state from an earlier run."""
    if request.metrics:
        request = dataclasses.replace(request, metrics=FreshMetrics(request.metrics))
    elif is_built_in(request.model):  # none of its functions has a state
        return ship(request)
    pickled, key = ship(request)
    # A worker keeps the last request that it unpickled, for the next task with the same bytes. Unpickling ignores
    # these last ones, which make the bytes of each run differ.
    return pickled + secrets.token_bytes(8), key


def _unpack(future: Future[bytes], seen: set[str], request: Request) -> TaskResult:
    try:
        value, failure, messages = pickle.loads(future.result())
    except WorkerCrash as crash:
        files = request.model.native._users_files()
        suspects = f" Look for the cause in {', '.join(files)}, which it had loaded." if files else ""
        raise SimulationError(f"{crash}{suspects}") from None
    except ThalamusError:
        raise
    except (Exception, CancelledError) as error:
        raise SimulationError(f"The executor lost a task: {type(error).__name__}: {error}") from error
    for message in sorted(messages.keys() - seen):
        seen.add(message)
        warnings.warn(message, ParameterWarning if messages[message] else RuntimeWarning, stacklevel=2)
    if failure:
        raise failure
    return value
