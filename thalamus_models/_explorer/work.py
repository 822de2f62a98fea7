"""Simulating beside the server, so that it never waits, and can give up what nobody waits for any more."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, InvalidStateError, ThreadPoolExecutor
from typing import Any, TypeVar

from thalamus_base.checks import available_cores

Value = TypeVar("Value")


def _settle(future: Future[Any], function: Callable[..., Any], /, *arguments: Any, **options: Any) -> None:
    with contextlib.suppress(InvalidStateError):  # it was interrupted meanwhile
        try:
            future.set_result(function(*arguments, **options))
        except Exception as error:
            future.set_exception(error)


class Interruptible(ThreadPoolExecutor):
    """An executor whose tasks can be failed from outside. The facade then stops their workers."""

    def __init__(self) -> None:
        super().__init__(available_cores())
        self._given: list[Future[Any]] = []
        self.is_interrupted = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        given: Future[Any] = Future()
        self._given = [*(earlier for earlier in self._given if not earlier.done()), given]
        super().submit(_settle, given, function, *arguments, **options)
        return given

    def interrupt(self) -> None:
        self.is_interrupted = True
        self.shutdown(wait=False, cancel_futures=True)
        for given in self._given:
            with contextlib.suppress(InvalidStateError):
                given.set_exception(CancelledError())


def in_background(work: Callable[[], Value]) -> asyncio.Future[Value]:
    """Not in a thread of asyncio's, which Python would wait for at exit."""
    future: Future[Value] = Future()
    threading.Thread(target=_settle, args=[future, work], daemon=True).start()
    return asyncio.wrap_future(future)
