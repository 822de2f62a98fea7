"""The program of a worker process: read a call, make it, write the answer."""

import os
import pickle
import shutil
import signal
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path
from typing import IO

import cloudpickle

from thalamus_base.effects import ParameterWarning
from thalamus_base.errors import SimulationError, ThalamusError
from thalamus_base.process import is_process_spent, mark_process_spent
from thalamus_base.progress import note_progress

#: Each answer is followed by a second message, which is this if the worker must not be used again.
SPENT = b"spent"


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8, "little"))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    header = pipe.read(8)
    size = int.from_bytes(header, "little")
    message = pipe.read(size)
    if len(header) < 8 or len(message) < size:
        raise EOFError
    return message


def _answer(call: bytes) -> bytes:
    """Make a pickled call, and return its value, error and warnings, pickled.

    Warnings map to whether each is a ParameterWarning.
    """
    value, failure = None, None
    note_progress(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        try:
            function, *arguments = pickle.loads(call)
            value = function(*arguments)
        except ThalamusError as error:
            failure = error
        except Exception as error:
            mark_process_spent()  # nothing is known of the state that it left a simulator in
            failure = SimulationError(f"The model raised {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
    said = {str(warning.message): issubclass(warning.category, ParameterWarning) for warning in caught}
    return cloudpickle.dumps((value, failure, said))


def _die_with(parent: int, scratch: Path) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def main() -> None:
    # The pipes move aside, so that whatever a simulator prints or reads cannot reach them.
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    scratch, parent = Path.cwd(), int(sys.argv.pop())
    if hasattr(os, "killpg"):
        threading.Thread(target=_die_with, args=(parent, scratch), daemon=True).start()
    try:
        while True:
            send(answers, _answer(receive(calls)))
            send(answers, SPENT if is_process_spent() else b"")
    except (EOFError, BrokenPipeError):
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main()
