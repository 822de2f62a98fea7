"""How a request travels to the workers, and which workers may take it."""

import pickle
import secrets
import sys
import threading

import cloudpickle

from thalamus_base import InputError
from thalamus_models._models.identity import is_built_in
from thalamus_models._models.sources import is_users
from thalamus_models._running.request import Request

_lock = threading.Lock()


def ship(request: Request) -> tuple[bytes, str]:
    """Return a pickled request, and a key. A worker serves only requests of one key.

    Where it can, the user's code travels along: a worker then has it as it is now, whatever the worker imported
    earlier, and on a machine that lacks the file. Code that a worker must import gets fresh workers.
    """
    model = request.model
    key = model.native.process_key()
    if is_built_in(model) and not request.metrics:
        return _pickled(request), key
    if model.native._travels_with_modules or request.metrics:
        try:
            return _with_users_modules(request), key
        except InputError:
            key += secrets.token_hex(8)
    return _pickled(request), key


def _pickled(request: Request) -> bytes:
    try:
        return cloudpickle.dumps(request)
    except (pickle.PicklingError, TypeError, RecursionError) as error:
        raise InputError(f"The model or a metric cannot be sent to a worker process: {error}") from None


def _with_users_modules(request: Request) -> bytes:
    with _lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in list(sys.modules.items())
            if module and name not in registered and is_users(name) and module.__name__ == name != "__main__"
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _pickled(request)
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
