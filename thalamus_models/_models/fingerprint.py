"""A digest of a user's function, which changes when its code or anything that it refers to does."""

import contextlib
import dataclasses
import functools
import hashlib
import io
import pickle
import types
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from thalamus_base.fields import changed_fields
from thalamus_base.units import carried_unit
from thalamus_models._models.model import Model
from thalamus_models._models.sources import imported_sources, is_users

_OUR_PACKAGES = ("thalamus_base", "thalamus_models", "brian_models", "neuron_models", "nest_generators", "hoc_mod")


class Fingerprint(NamedTuple):
    """A digest, and in words what it could not follow."""

    digest: str
    unfollowed: list[str]


def fingerprint(function: Any) -> str:
    """Return a digest that stays the same when a function only moves within its file, or to another."""
    return follow(function).digest


def follow(function: Any) -> Fingerprint:
    walk = Walk()
    return Fingerprint(walk.digest(function), sorted(walk.unfollowed))


def _names_in(code: types.CodeType) -> list[str]:
    inner = (
        name for constant in code.co_consts if isinstance(constant, types.CodeType) for name in _names_in(constant)
    )
    return sorted({*code.co_names, *inner})


class Walk:
    """Goes through a value and all that it refers to. ``seen`` are the objects on the way to it, by their ``id``."""

    #: Whether pickle writes an object that it has met before as a reference. That tells equal values apart.
    refers_back = False

    def __init__(self) -> None:
        self.unfollowed: set[str] = set()

    def digest(self, value: Any, seen: frozenset[int] = frozenset(), names: Sequence[str] = ()) -> str:
        digest = hashlib.sha256()
        for part in self.parts(value, seen, names):
            digest.update(part if isinstance(part, bytes) else part.encode())
            digest.update(b"\0")
        return digest.hexdigest()[:16]

    def parts(self, value: Any, seen: frozenset[int], names: Sequence[str]) -> Iterator[str | bytes]:
        """Yield what a value consists of. Of a user's module, only the ``names`` that the code mentions count."""
        if isinstance(value, str | bytes | int | float | complex | type(None)):
            yield repr(value)
        elif isinstance(value, np.ndarray) and value.dtype != object:
            yield from self.of_array(value)
        elif id(value) in seen:
            yield "itself"
        elif isinstance(value, set | frozenset):
            yield from sorted(self.digest(item, seen | {id(value)}) for item in value)
        else:
            yield type(value).__name__
            if isinstance(value, types.FunctionType) and (is_users(value.__module__) or value.__closure__):
                names = _names_in(value.__code__)
            for part in self.contents(value, seen | {id(value)}, names):
                yield from self.parts(part, seen | {id(value)}, names)

    def contents(self, value: Any, seen: frozenset[int], names: Sequence[str]) -> Sequence[Any]:
        """Return the values that stand for an object."""
        if isinstance(value, types.CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, types.ModuleType):
            members = vars(value) if is_users(value.__name__) else {}
            return [value.__name__, *(members[name] for name in names if name in members)]
        if isinstance(value, types.FunctionType) and (is_users(value.__module__) or value.__closure__):
            return self.of_function(value, names)
        if isinstance(value, type) and is_users(value.__module__):
            return [value.__bases__, {name: item for name, item in vars(value).items() if self.counts(name, item)}]
        if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType):
            return [self.home_of(value), value.__qualname__]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, Mapping | list | tuple):
            items = [part for item in value.items() for part in item] if isinstance(value, Mapping) else value
            return [*self.of_container(value), *items]
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        if is_users(type(value).__module__) and hasattr(value, "__dict__"):
            return [type(value), vars(value)]
        return self.of_object(value, seen, names)

    def home_of(self, value: Any) -> str | None:
        """Return the package of a library's function or class. Its module may change between releases."""
        return str(value.__module__).partition(".")[0]

    def of_container(self, value: Any) -> list[Any]:
        """Return what counts of a dict, list or tuple besides its items."""
        return [type(value)] if is_users(type(value).__module__) else []

    def of_array(self, array: np.ndarray) -> list[str | bytes]:
        unit = carried_unit(array) if type(array) is not np.ndarray else None
        numbers = np.asarray(array)
        shape = f"{numbers.dtype}{numbers.shape}"
        return [shape, numbers.tobytes(), unit.label if unit else "", np.ma.getmask(array).tobytes()]

    def of_function(self, function: types.FunctionType, names: Sequence[str]) -> list[Any]:
        cells = [cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType()]
        known = function.__globals__ if is_users(function.__module__) else {}
        used = [known[name] for name in names if name in known]
        imported = self.imports_of(function) if is_users(function.__module__) else []
        return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, used, *imported]

    def imports_of(self, function: types.FunctionType) -> list[Any]:
        """Return the texts of the user's modules that a function imports while it runs."""
        sources = imported_sources(function.__code__, function.__globals__.get("__package__"))
        self.unfollowed.update(sources.unfollowed)
        return [sources.texts]

    def counts(self, name: str, member: Any) -> bool:
        """Say whether a member of a user's class is the user's, and not Python's bookkeeping."""
        return callable(member) or not ((name.endswith("_") and name.startswith("_")) or name == "_abc_impl")

    def of_object(self, value: Any, seen: frozenset[int], names: Sequence[str]) -> list[Any]:
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, Model):
            return [value.native, value.revision]
        if dataclasses.is_dataclass(value) and is_ours(type(value).__module__):
            return [type(value), changed_fields(value)]
        return self.pickled(value, seen, names)

    def pickled(self, value: Any, seen: frozenset[int], names: Sequence[str]) -> list[Any]:
        walk = self

        class Pickler(pickle.Pickler):
            """Where pickle would give only the name of a user's code, this gives its digest."""

            def persistent_id(self, part: Any) -> str | None:
                if isinstance(part, types.ModuleType | types.FunctionType | type | set | frozenset | Model):
                    return walk.digest(part, seen, names)
                return None

        for refers_back in dict.fromkeys([self.refers_back, True]):  # an object that holds itself needs references
            pickler = Pickler(file := io.BytesIO())
            pickler.fast = not refers_back
            with contextlib.suppress(Exception):  # anything at all may be referred to
                pickler.dump(value)
                return [file.getvalue()]
        self.unfollowed.add(f"what is in a {type(value).__name__}")
        return []


def is_ours(module: str) -> bool:
    return module.partition(".")[0] in _OUR_PACKAGES
