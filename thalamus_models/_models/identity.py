"""Whether two models are the same, and whether one is a built-in model. Both follow from the models' fields.

Every field of a model, and of its populations, pathways and cell, counts unless ``thalamus_base.fields`` marks it
otherwise. No list of them is kept here.
"""

import dataclasses
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thalamus_base import ParameterSet, Pathway, Population
from thalamus_base.circuit import Circuit
from thalamus_base.fields import MEASURING, OF_VARIANT, changed_fields
from thalamus_base.parameters import declarations
from thalamus_models._models.fingerprint import fingerprint
from thalamus_models._models.index import CATALOG
from thalamus_models._models.model import Model
from thalamus_models._models.registry import OWN, get_model, root_name

_IN_NATIVE = "model._native."


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the plain values, arrays and functions in a declaration, each with its path, such as model.revision."""
    if isinstance(value, type) and issubclass(value, ParameterSet):
        # Their values are a run's, and are compared there. A NEURON variant keeps its mechanisms with the class.
        yield from _leaves(path, {name: getattr(value, name) for name in value.__class_vars__ if hasattr(value, name)})
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        if isinstance(value, Population | Pathway):
            yield path, "is there"
        yield from _leaves(path, changed_fields(value))
    elif isinstance(value, Circuit):
        yield from _leaves(path, value._asdict())
    elif isinstance(value, Mapping):
        if any(isinstance(item, Population | Pathway) for item in value.values()):
            yield path, list(value)  # their order decides the cells' numbers, and the order of sums
        for key, item in value.items():
            yield from _leaves(f"{path}.{key}", item)
    elif isinstance(value, list | tuple) and any(map(dataclasses.is_dataclass, value)):
        yield from _leaves(path, dict(enumerate(value)))
    elif isinstance(value, list | tuple):
        yield path, list(value)
    elif isinstance(value, int | float | np.number | np.bool_) and -1e300 < value < 1e300:
        yield path, float(value)
    else:
        yield path, os.fspath(value) if isinstance(value, os.PathLike) else value


def _differences(model: Model, other: Model | None) -> dict[str, Any]:
    """Return the leaves of a model that another model does not share. One that it lacks is "absent"."""
    leaves = dict(_leaves("model", model)) | {"model.native": type(model.native)}
    theirs = dict(_leaves("model", other)) | {"model.native": type(other.native)} if other else {}

    def is_shared(path: str) -> bool:
        return path in theirs and (
            leaves[path] is theirs[path] or fingerprint(leaves[path]) == fingerprint(theirs[path])
        )

    return {path: leaves[path] for path in leaves if not is_shared(path)} | dict.fromkeys(
        theirs.keys() - leaves, "absent"
    )


def identity_of(model: Model) -> dict[str, str]:
    """Return a digest of each field that decides what a model simulates, by its path.

    A release may reword a built-in model, and says by its revision if that changes a number. So the identity of that
    model and of its variants has only the fields in which they differ from it.
    """
    origin = origin_of(model)
    differences = _differences(model, get_model(origin) if origin else None)
    digests = {
        path.removeprefix(_IN_NATIVE).removeprefix("model."): fingerprint(leaf) for path, leaf in differences.items()
    }
    return {"origin": origin or "", **dict(sorted(digests.items()))}


def parameter_units(model: Model) -> dict[str, str]:
    return {name: declared.unit for name, declared in declarations(model.parameters).items()}


def measuring_digest(model: Model) -> str:
    """Return a digest of the fields that decide how a model's metrics are taken from its trials."""
    return fingerprint(
        [getattr(model, field.name) for field in dataclasses.fields(model) if field.metadata == MEASURING]
    )


def is_built_in(model: Model) -> bool:
    return model.name in CATALOG and model is get_model(model.name)


def origin_of(model: Model) -> str | None:
    """Return the built-in model that simulates as this one does, or as the first parent of this variant does."""
    name = root_name(model.name, model.changes)
    if name not in CATALOG:
        return None
    native, built_in = model.native, get_model(name).native
    if native is built_in:
        return name
    if type(native) is not type(built_in) or not issubclass(native.parameters, built_in.parameters):
        return None
    if not model.changes and native.parameters is not built_in.parameters:
        return None
    # Another unit for a variable changes what is recorded, and so the identity, but it is still the paper's model.
    free = {field.name for field in dataclasses.fields(native) if field.metadata == OF_VARIANT and model.changes}
    differing = {path.split(".")[2] for path in _differences(model, get_model(name)) if path.startswith(_IN_NATIVE)}
    return name if differing <= {*free, "units"} else None


def notes_on(model: Model) -> Mapping[str, str]:
    """Return what a stored file must say, so that it is not taken for the work of the built-in model of its name."""
    name = root_name(model.name, model.changes)
    if name not in CATALOG or is_built_in(model):
        return {}
    if origin_of(model) is None:
        return {OWN: "model"}
    built_in = get_model(name)
    pairs = ((model.measure, built_in.measure), (model.derive, built_in.derive))
    return {} if all(a is b or fingerprint(a) == fingerprint(b) for a, b in pairs) else {OWN: "metrics"}
