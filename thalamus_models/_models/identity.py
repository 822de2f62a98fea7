"""Whether a model is a built-in one. Its name only says which one to hold it against."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from thalamus_models._models.fingerprint import fingerprint
from thalamus_models._models.index import CATALOG
from thalamus_models._models.model import DELEGATED, Model, runs_natively
from thalamus_models._models.registry import OWN, get_model, root_name


def is_built_in(model: Model) -> bool:
    return model.name in CATALOG and model is get_model(model.name)


def origin_of(model: Model) -> str | None:
    """Return the built-in model that simulates as this one does, or as its first parent does."""
    name = root_name(model.name, model.changes)
    if name not in CATALOG or model.native is None or not runs_natively(model):
        return None
    ours: Any = get_model(name).native
    if type(model.native) is not type(ours) or not issubclass(model.parameters, ours.parameters):
        return None
    if not model.changes and model.parameters is not ours.parameters:
        return None
    free = {*DELEGATED, "units", "_described", *(["edits", "wiring"] if model.changes else [])}
    compared = (field.name for field in dataclasses.fields(ours) if field.name not in free)
    return name if all(getattr(model.native, field) == getattr(ours, field) for field in compared) else None


def notes_on(model: Model) -> Mapping[str, str]:
    """Return what a stored file must say, so that it is not taken for the work of the built-in model of its name."""
    name = root_name(model.name, model.changes)
    if name not in CATALOG or is_built_in(model):
        return {}
    if origin_of(model) is None:
        return {OWN: "model"}
    ours = get_model(name)
    pairs = ((model.measure, ours.measure), (model.derive, ours.derive))
    return {} if all(a is b or fingerprint(a) == fingerprint(b) for a, b in pairs) else {OWN: "metrics"}
