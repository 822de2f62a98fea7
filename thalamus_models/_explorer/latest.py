"""Simulating beside the page, so that it never waits, and so that only its latest request counts."""

import contextlib
import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError, ThreadPoolExecutor
from functools import partial
from typing import Any

from thalamus_base import ThalamusError
from thalamus_base.checks import available_cores

log = logging.getLogger(__name__)


class _Interruptible(ThreadPoolExecutor):
    """An executor whose tasks can be failed from outside. The facade then stops their workers."""

    def __init__(self) -> None:
        super().__init__(available_cores())
        self._given: list[Future[Any]] = []

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        given: Future[Any] = Future()
        self._given = [*(earlier for earlier in self._given if not earlier.done()), given]

        def make_call() -> None:
            with contextlib.suppress(InvalidStateError):  # it was interrupted meanwhile
                try:
                    given.set_result(function(*arguments, **options))
                except Exception as error:
                    given.set_exception(error)

        super().submit(make_call)
        return given

    def interrupt(self) -> None:
        self.shutdown(wait=False, cancel_futures=True)
        for given in self._given:
            with contextlib.suppress(InvalidStateError):
                given.set_exception(CancelledError())


class Latest:
    """Does one piece of work at a time. A new one replaces the one that waits, and makes the running one void.

    ``on_page`` schedules a call in the page's own thread, from which `ask` must be called too.
    """

    def __init__(self, on_page: Callable[[Callable[[], None]], Any]) -> None:
        self._on_page = on_page
        self._thread = ThreadPoolExecutor(1)
        self._executor = _Interruptible()
        self._wanted: object | None = None
        self._asked_at = 0.0

    def waited_s(self) -> float | None:
        """Return how long the latest request has been waited for, or None if it is answered."""
        return None if self._wanted is None else time.monotonic() - self._asked_at

    def ask(self, work: Callable[[Executor], Any], done: Callable[[Any], None], failed: Callable[[str], None]) -> None:
        """Call ``work`` with an executor for the facade, then ``done`` with its value or ``failed`` with a message."""
        ticket = self._wanted = object()
        self._asked_at, executor = time.monotonic(), self._executor

        def deliver(answer: Callable[[], None]) -> None:
            if self._wanted is ticket:
                self._wanted = None
                answer()

        def attempt() -> None:
            if self._wanted is not ticket:
                return
            try:
                answer = partial(done, work(executor))
            except ThalamusError as error:
                answer = partial(failed, str(error))
            except Exception as error:  # as in a user's own plot
                log.exception("The explorer could not show a run")
                answer = partial(failed, f"{type(error).__name__}: {error}")
            if self._wanted is ticket:
                self._on_page(partial(deliver, answer))

        self._thread.submit(attempt)

    def interrupt(self) -> None:
        """Give up what is running. A short run is better left to end, since its worker takes seconds to replace."""
        self._wanted = None
        self._executor.interrupt()
        self._executor = _Interruptible()

    def close(self) -> None:
        self.interrupt()
        self._thread.shutdown(wait=False, cancel_futures=True)
