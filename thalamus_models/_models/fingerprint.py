"""A digest of a user's function, which changes when its code or anything that it refers to does."""

import functools
import hashlib
import pickle
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

_OURS = ("thalamus_models", "thalamus_base", "brian_models", "neuron_models", "nest_generators", "hoc_mod")
_LIBRARIES = tuple({str(Path(sysconfig.get_path(kind))) for kind in ("stdlib", "platstdlib", "purelib", "platlib")})


def is_users(module_name: str | None) -> bool:
    """Say whether a module is a user's own: a script, a notebook, or a file outside the installed packages."""
    module = sys.modules.get(module_name or "")
    if module is None or module_name == "__main__":
        return True
    file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
    if not isinstance(file, str) or str(module_name).partition(".")[0] in _OURS:
        return False
    return file.endswith(".py") and not file.startswith(_LIBRARIES) and "site-packages" not in file


def fingerprint(function: Any) -> str:
    """Return a digest that stays the same when a function only moves within its file, or to another."""
    digest = hashlib.sha256()
    for part in _parts(function, set(), ()):
        digest.update(part if isinstance(part, bytes) else part.encode())
        digest.update(b"\0")
    return digest.hexdigest()[:16]


def _names_in(code: types.CodeType) -> list[str]:
    inner = (
        name for constant in code.co_consts if isinstance(constant, types.CodeType) for name in _names_in(constant)
    )
    return sorted({*code.co_names, *inner})


def _parts(value: Any, seen: set[int], names: Any) -> Iterator[str | bytes]:
    """Yield what a value consists of. Of a user's module, only the ``names`` that the code mentions count."""
    if isinstance(value, str | bytes | int | float | complex | type(None)):
        yield repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}", value.tobytes())
    elif isinstance(value, set | frozenset):
        yield from sorted(fingerprint(item) for item in value)
    elif id(value) in seen:
        yield "itself"
    else:
        yield type(value).__name__
        for part, own_names in _contents(value, names):
            yield from _parts(part, seen | {id(value)}, own_names)


def _contents(value: Any, names: Any) -> list[tuple[Any, Any]]:
    parts: Any
    if isinstance(value, types.CodeType):
        parts = [value.co_code, value.co_names, value.co_consts]
    elif isinstance(value, types.ModuleType):
        own = vars(value) if is_users(value.__name__) else {}
        parts = [value.__name__, *(own[name] for name in names if name in own)]
    elif isinstance(value, types.FunctionType) and (is_users(value.__module__) or value.__closure__):
        names = _names_in(value.__code__)
        cells = [cell.cell_contents for cell in value.__closure__ or () if cell != types.CellType()]
        used = [value.__globals__[name] for name in names if name in value.__globals__ and is_users(value.__module__)]
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]
    elif isinstance(value, type) and is_users(value.__module__):
        members = {name: item for name, item in vars(value).items() if callable(item) or not name.startswith("_")}
        parts = [value.__bases__, members]
    elif isinstance(value, type | types.FunctionType | types.BuiltinFunctionType):
        parts = [value.__module__, value.__qualname__]
    elif isinstance(value, functools.partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, types.MethodType):
        parts = [value.__func__, value.__self__]
    elif isinstance(value, property):
        parts = [value.fget]
    elif isinstance(value, Mapping):
        parts = [part for item in value.items() for part in item]
    elif isinstance(value, list | tuple):
        parts = value
    elif hasattr(value, "__wrapped__"):
        parts = [value.__wrapped__]
    elif is_users(type(value).__module__) and hasattr(value, "__dict__"):
        parts = [type(value), vars(value)]
    else:
        try:
            parts = [pickle.dumps(value)]
        except Exception:  # anything at all may be referred to; its text then has to do
            parts = [repr(value)]
    return [(part, names) for part in parts]
