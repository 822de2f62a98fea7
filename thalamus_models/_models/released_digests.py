"""The digests that sweeps of the formats 2 and 3 hold. They serve to resume those sweeps, and must never change.

They miss some changes to a model, such as another refractory time. ``identity.py`` decides for every newer sweep.
"""

import copy
import functools
import pickle
import types
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from brian_models.engine import BrianModel
from brian_models.engine.notation.outline import bare, parse
from thalamus_base import Population
from thalamus_base.native import NativeModel
from thalamus_models._models.fingerprint import Walk
from thalamus_models._models.function_model import FunctionModel, WrappedModel
from thalamus_models._models.model import Model

#: The modules that held the public functions and classes in those releases, where they are others now.
_FORMER_MODULES = {
    "brian_models.engine.models.base": "brian_models.engine.model",
    "brian_models.engine.models.mass": "brian_models.engine.masses",
    "brian_models.engine.models.stimuli": "brian_models.engine.stimuli",
    "brian_models.engine.networks.cell": "brian_models.engine.wiring",
    "brian_models.engine.networks.model": "brian_models.engine.networks",
    "brian_models.engine.networks.spike_trains": "brian_models.engine.wiring",
    "brian_models.engine.networks.wire_adapter": "brian_models.engine.wiring",
    "brian_models.engine.notation.outline": "brian_models.engine.equations",
    "brian_models.engine.notation.units": "brian_models.engine.units",
    "neuron_models._circuit_parameters": "neuron_models.triad_circuit",
}


class _WalkOfFormat3(Walk):
    refers_back = True

    def home_of(self, value: Any) -> str | None:
        return _FORMER_MODULES.get(value.__module__, value.__module__)

    def of_object(self, value: Any, seen: frozenset[int], names: Sequence[str]) -> list[Any]:
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, Model):
            return [repr(value), value.changes]
        if isinstance(value, Population) and value.method is None:  # it had no such field
            value = copy.copy(value)
            del vars(value)["method"]
        return self.pickled(value, seen, names)


class _WalkOfFormat2(_WalkOfFormat3):
    """It follows neither imports within a function, nor units, nor what is inside a library's object."""

    def of_container(self, value: Any) -> list[Any]:
        return []

    def of_array(self, array: np.ndarray) -> list[str | bytes]:
        return [f"{array.dtype}{array.shape}", array.tobytes()]

    def imports_of(self, function: types.FunctionType) -> list[Any]:
        return []

    def counts(self, name: str, member: Any) -> bool:
        return callable(member) or not name.startswith("_")

    def of_object(self, value: Any, seen: frozenset[int], names: Sequence[str]) -> list[Any]:
        try:
            return [repr(value) if isinstance(value, Model) else pickle.dumps(value)]
        except Exception:  # anything at all may be referred to; its text then has to do
            return [repr(value)]


def fingerprint_of_format_2(function: Any) -> str:
    return _WalkOfFormat2().digest(function)


def fingerprint_of_format_3(function: Any) -> str:
    """Return the digest of a metric in format 3, and of a pathway's function in a variant's stored ``changes``."""
    return _WalkOfFormat3().digest(function)


def _simulator_of(model: Model) -> NativeModel | None:
    """Return what was a model's native one, which a plain function lacked."""
    native = model.native
    return native.inner if isinstance(native, WrappedModel) else None if isinstance(native, FunctionModel) else native


def equations_of_format_2(model: Model, params: Any) -> str | None:
    native = _simulator_of(model)
    return native.equations_of(params) if native else None


def definition_of_format_3(model: Model, params: Any) -> str:
    """Return the digest of a model of the user's own: of its equations, starting values, spiking and circuit."""
    native = _simulator_of(model)
    if native is None:
        return ""
    equations = native.equations_of(params)
    text = equations + native.process_key()
    if isinstance(native, BrianModel):
        starts: Mapping[str, Any] = native._cells.starts(parse(equations))
        text = repr([bare(equations), sorted(starts.items()), native.statements()])
    return fingerprint_of_format_3([text, native.circuit()])
