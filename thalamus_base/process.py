"""Whether this process may go on to another task. A worker asks after each, and is replaced if it may not."""

import threading

_is_spent = threading.Event()


def mark_process_spent() -> None:
    """Note that a simulator in this process may hold state that would change a later run."""
    _is_spent.set()


def is_process_spent() -> bool:
    return _is_spent.is_set()
