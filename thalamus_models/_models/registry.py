"""Finding a model by its name."""

import importlib
import json
from collections.abc import Mapping
from typing import Any

from thalamus_base import InputError
from thalamus_base.errors import refuse_unknown, unknown
from thalamus_models._models.index import CATALOG, registered
from thalamus_models._models.model import Model

#: In the provenance of a model that has a built-in one's name: "model" or "metrics", whichever is the user's own.
OWN = "users_own"


def check_name(name: object) -> None:
    if not (isinstance(name, str) and name.isidentifier()) or name in CATALOG:
        raise InputError(f"A model cannot be called {name!r}: use a new name of letters, digits and _.")


def register(model: Model) -> None:
    """Make a model of your own available by its name, in this process.

    Registering a name again replaces the earlier model. The built-in names are taken.

    Examples
    --------
    >>> _ = tm.register(tm.variant("lgn_mass", "alone", parameters={"c_tii": 0}))
    >>> tm.describe("alone").parameters["c_tii"].value == 0
    True
    """
    if not isinstance(model, Model):
        raise InputError(f"register takes a thalamus_models.Model, not {model!r:.60}.")
    check_name(model.name)
    for names in (*model.presets.values(), *model.interventions.values(), model.sliders):
        refuse_unknown(model.name, "parameter", names, model.parameters.model_fields)
    registered[model.name] = model


def get_model(name: str | Model) -> Model:
    """Return a model by name, importing its catalog entry on first use."""
    if isinstance(name, Model):
        return name
    if isinstance(name, str) and name in CATALOG:
        return importlib.import_module(f"thalamus_models._catalog.{name}").MODEL
    if isinstance(name, str) and name in registered:
        return registered[name]
    raise unknown("thalamus_models", "model", name, [*CATALOG, *registered], "`thalamus list` shows them all.")


def root_name(name: str, changes: Mapping[str, Any]) -> str:
    """Return the name of a variant's first parent, or a model's own."""
    return root_name(changes["parent"], changes.get("parent_changes", {})) if changes else name


def find_model(name: str, changes: Mapping[str, Any], provenance: Mapping[str, str]) -> Model | None:
    """Return the model behind a stored file, if this process knows it.

    For a variant that it does not know this is the parent, whose plot and metrics the variant has.
    """
    if name in registered or (name in CATALOG and OWN not in provenance):
        found = get_model(name)
        if json.loads(json.dumps(found.changes)) == changes:
            return found
    return find_model(changes["parent"], changes.get("parent_changes", {}), provenance) if changes else None
