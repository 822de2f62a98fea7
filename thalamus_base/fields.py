"""The fields of a declaration: which of them decide what is simulated, and whether each has a value of its type.

Every field of a model counts towards its identity, unless its ``metadata`` is one of the marks below.
"""

import collections.abc
import dataclasses
import types
import typing
from collections.abc import Callable, Collection, Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from thalamus_base.errors import InputError

#: The field labels a model, sets a default of `run`, or tunes how work is shared. It changes no simulated number.
DESCRIPTIVE = {"descriptive": True}
#: The field is worked out from others, which count in its place.
DERIVED = {"derived": True}
#: The field is where a variant keeps its changes. It counts, but a built-in model stays the origin of the variant.
OF_VARIANT = {"of_variant": True}
#: The field changes no trial, but it decides how metrics are taken from trials.
MEASURING = {"measuring": True}


def compared_as(essence: Callable[[Any], Any]) -> dict[str, Any]:
    """Mark a field of which only a part counts, such as some code without its comments."""
    return {"compared_as": essence}


def without_comments(code: Any) -> Any:
    """Return the lines of some code without comments and spare spaces. ``code`` may be a dict of texts, or None."""
    if isinstance(code, Mapping):
        return {key: without_comments(text) for key, text in code.items()}
    if not isinstance(code, str):
        return code
    lines = (" ".join(line.partition("#")[0].split()) for line in code.splitlines())
    return "\n".join(filter(None, lines))


#: The field is Brian2 code, whose comments and spacing do not count.
CODE = compared_as(without_comments)


def counts(field: dataclasses.Field) -> bool:
    """Say whether a field decides what is simulated."""
    return field.metadata.keys().isdisjoint({*DESCRIPTIVE, *DERIVED, *MEASURING})


def changed_fields(declaration: Any) -> dict[str, Any]:
    """Return what counts of each field of a dataclass that decides what is simulated.

    A field at its default is left out, so that a release can add one and every stored identity still holds.
    """
    changed = {}
    for field in filter(counts, dataclasses.fields(declaration)):
        essence = field.metadata.get("compared_as", lambda value: value)
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        value = essence(getattr(declaration, field.name))
        if default is dataclasses.MISSING or type(value) is not type(usual := essence(default)) or value != usual:
            changed[field.name] = value
    return changed


def check_types(label: str, declaration: Any, kind: type, *, but: Collection[str] = ()) -> None:
    """Refuse a value that is not of its field's type in the dataclass ``kind``. The caller checks those in ``but``."""
    for name, annotation in _annotations(kind):
        if name not in but and not _is_of_type(value := getattr(declaration, name), annotation):
            raise InputError(f"{name} of {label} must be {_in_words(annotation)}, not {value!r:.60}.")


@cache
def _annotations(kind: Any) -> list[tuple[str, Any]]:
    return [(field.name, field.type) for field in dataclasses.fields(kind) if "derived" not in field.metadata]


_UNIONS = (types.UnionType, typing.Union)
_LISTS = (tuple, collections.abc.Sequence)
#: Python's own types, with all that may stand for each.
_ACCEPTED: dict[Any, Any] = {int: Integral, float: Real, bool: (Integral, np.bool_)}
_WORDS = {str: "a text", int: "a whole number", float: "a number", bool: "True or False", type(None): "None"}


def _is_of_type(value: Any, annotation: Any) -> bool:
    kind, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if kind in _UNIONS:
        return any(_is_of_type(value, option) for option in arguments)
    if kind in _LISTS:
        # A text is a sequence too, but of letters. Only a name of one letter could be meant so.
        is_list = isinstance(value, Collection) and not (isinstance(value, str) and len(value) > 1)
        return is_list and not isinstance(value, Mapping) and all(_is_of_type(item, arguments[0]) for item in value)
    if kind is Mapping:
        return isinstance(value, Mapping) and all(
            _is_of_type(key, arguments[0]) and _is_of_type(item, arguments[1]) for key, item in value.items()
        )
    return kind is Any or not isinstance(kind, type) or isinstance(value, _ACCEPTED.get(kind, kind))


def _in_words(annotation: Any) -> str:
    kind, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if kind in _UNIONS:
        return ", or ".join(_in_words(option) for option in arguments if option is not type(None))
    if kind in _LISTS:
        return "a list of names" if arguments[0] is str else f"a list, each entry {_in_words(arguments[0])}"
    if kind is Mapping:
        return "a dict" if arguments[1] is Any else f"a dict that gives each name {_in_words(arguments[1])}"
    if kind is collections.abc.Callable:
        return "a function"
    return _WORDS.get(kind, "a class" if kind is type else f"a {getattr(kind, '__name__', kind)}")
