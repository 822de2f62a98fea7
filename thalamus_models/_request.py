"""What a user asks to run, checked before any work starts."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thalamus_base import InputError, Job, ParameterSet
from thalamus_base._errors import unknown
from thalamus_base._native import choose_duration, convert_inputs
from thalamus_base._trial import choose_seed, positive_number, whole_number
from thalamus_models._model import Model, get_model

MOST_TRIALS = 100_000
LONGEST_RUN_MS = 86_400_000
DEFAULT_MEMORY_GB = 4.0


def memory_limit() -> float:
    """Return the bytes that one result, or one worker, may take."""
    setting = os.environ.get("THALAMUS_MEMORY_GB") or DEFAULT_MEMORY_GB
    try:
        return positive_number("THALAMUS_MEMORY_GB", float(setting)) * 1e9
    except ValueError:
        raise InputError(f"THALAMUS_MEMORY_GB must be a positive number, not {setting!r}.") from None


def check_names(model: Model, names: Any, what: str = "params") -> None:
    """Refuse anything but a dict keyed by the model's parameters."""
    if not isinstance(names, Mapping):
        raise InputError(f"{what} must be a dict keyed by parameter name, not {names!r:.60}.")
    known = model.parameters.model_fields
    for name in names:
        if name not in known:
            raise unknown(model.name, "parameter", name, known, f"`thalamus describe {model.name}` lists them all.")


def chosen_names(owner: str, kind: str, given: Any, known: Sequence[str]) -> list[str]:
    """Return one name or several as a list without repeats."""
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise InputError(f"Name at least one {kind}. Choose from: {', '.join(known)}.")
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise unknown(owner, kind, name, known)
    return list(dict.fromkeys(map(str, names)))


def base_values(model: Model, params: Any, preset: str | None) -> dict[str, Any]:
    """Return the preset's values, overridden by the user's."""
    if preset is not None and not (isinstance(preset, str) and preset in model.presets):
        raise unknown(model.name, "preset", preset, model.presets)
    changes = dict(params) if isinstance(params, ParameterSet) else {} if params is None else params
    check_names(model, changes)
    return {**(model.presets[preset] if preset else {}), **changes}


@dataclass(frozen=True)
class Request:
    """A model with everything that its trials share. A *point* changes some of ``params``."""

    model: Model
    params: ParameterSet
    inputs: Mapping[str, np.ndarray]
    duration_ms: float
    trials: int
    seed: int

    def job(self, point: Mapping[str, Any], trial: int, traces: bool) -> Job:
        params = self.params.replace(**point) if point else self.params
        return Job(
            params, self.duration_ms, self.seed, trial, self.inputs, traces or self.model._details.measures_traces
        )

    def check_memory(self, params: ParameterSet, kept_trials: int = 0) -> None:
        """Refuse a run whose estimated memory is past the limit."""
        details = self.model._details
        one_trial = details.bytes_per_ms(params, self.inputs) * self.duration_ms
        needed = one_trial * max(details.working_copies, 2 * kept_trials)
        if needed > memory_limit():
            advice = "Shorten duration_ms or record less"
            if 2 * kept_trials > details.working_copies:
                advice = "Use fewer trials, a shorter duration_ms or a sweep, which keeps only metrics"
            raise InputError(
                f"{self.model.name} would need about {needed / 1e9:.3g} GB, over the limit of "
                f"{memory_limit() / 1e9:g} GB. {advice}; or raise THALAMUS_MEMORY_GB."
            )


def make_request(
    model: str | Model,
    params: Any = None,
    preset: str | None = None,
    inputs: Any = None,
    duration_ms: Any = None,
    trials: Any = 1,
    seed: Any = None,
) -> Request:
    """Check the arguments that `run`, `sweep` and `fit` share."""
    model = get_model(model)
    values = model.parameters(**base_values(model, params, preset))
    arrays = convert_inputs(model.name, model._details.inputs, inputs)
    duration = choose_duration(duration_ms, model.duration_ms, model._details.inputs, arrays)
    if duration > LONGEST_RUN_MS:
        raise InputError(f"A run of {duration:g} ms is over the limit of one day. Shorten duration_ms.")
    trials = whole_number("trials", trials, 1, MOST_TRIALS)
    return Request(model, values, arrays, float(duration), trials, choose_seed(seed))
