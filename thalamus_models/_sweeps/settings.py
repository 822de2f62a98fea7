"""What must stay the same for a sweep's stored work to be reused."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thalamus_base import InputError
from thalamus_base.waves import as_data
from thalamus_models._models.fingerprint import fingerprint, follow, shallow_fingerprint
from thalamus_models._models.identity import origin_of
from thalamus_models._models.presets import is_preset_axis, preset_names
from thalamus_models._running.request import Request
from thalamus_models._sweeps.plan import Plan

#: How a difference is put, where its two values would tell the user nothing.
_CHANGED = {
    "changes": "the variant's circuit, equations, mechanisms or declarations have changed",
    "equations": "the model's equations have changed",
    "definition": "the model is another one, or its equations, starting values or circuit have changed",
    "metrics": "the metric {name} is new, gone or changed",
    "metric_code": "the metric {name} is new, gone or changed",
    "presets": "the preset {name} has changed",
}


def settings_of(request: Request, plan: Plan, keep_traces: bool) -> dict[str, Any]:
    """Return the settings as they are stored."""
    model, params = request.model, as_data(dict(request.params))
    settings: dict[str, Any] = {"model": model.name, "revision": model.revision, "swept": sorted(plan.values)}
    settings["changes"] = model.changes
    # A release may reword a built-in model's equations, and says by its revision if they changed.
    origin = origin_of(model)
    if model.native and not origin:
        settings["equations"] = model.native.equations_of(request.params)
    text = [model.native.definition(request.params), model.native.circuit()] if model.native and not origin else ""
    settings["definition"] = {"origin": origin, "digest": text and fingerprint(text), **request.notes}
    if is_preset_axis(model, plan.values):
        # What the swept presets set differs between points. The user's own values override them at all.
        given = {name.partition(".")[0] for name in request.given}
        usual = as_data(request.defaults() | dict(request.preset))
        params = {name: value if name in given else usual[name] for name, value in params.items()}
        used = {name for label in plan.values["preset"] for name in preset_names(model, label)}
        settings |= {"given": sorted(given), "presets": {name: as_data(model.presets[name]) for name in sorted(used)}}
    for name in plan.values:
        parameter, _, field = name.partition(".")
        if not field:
            params.pop(name, None)
        elif isinstance(params.get(parameter), dict):
            for part in params[parameter].get("parts", [params[parameter]]):
                part.pop(field, None)
            params[parameter].pop(field, None)
    settings |= {
        "params": params,
        "inputs": {name: hashlib.sha256(array.tobytes()).hexdigest() for name, array in request.inputs.items()},
        "duration_ms": request.duration_ms,
        "seed": request.seed,
        "keep_traces": keep_traces,
        "paired": request.paired,
        "options": request.options(),
        "metrics": {name: shallow_fingerprint(function) for name, function in request.metrics.items()},
        "metric_code": {name: fingerprint(function) for name, function in request.metrics.items()},
    }
    if not request.paired:
        settings["seed_defaults"] = request.defaults()
    if request.notes or not origin:
        settings["measure_code"] = fingerprint([model.measure, model.derive])
    return json.loads(json.dumps(settings))


def warn_of_unfollowed(request: Request) -> None:
    for name, function in request.metrics.items():
        if unfollowed := follow(function).unfollowed:
            _warn(
                f"The sweep cannot tell if the metric {name} changes through {', or '.join(unfollowed)}. If you change "
                "that, use a new folder."
            )


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=5)


def _without_ranges(changes: Any) -> Any:
    """A release may widen a parameter's range, which changes no number."""
    if not isinstance(changes, dict):
        return changes
    return {key: _without_ranges(value) for key, value in changes.items() if key != "range" or "unit" not in changes}


def check_same(folder: Path, earlier: Mapping[str, Any], settings: Mapping[str, Any], request: Request) -> None:
    """Refuse to continue a sweep under other settings. One that predates a parameter had its default."""
    unswept = {name: value for name, value in request.defaults().items() if name in settings["params"]}
    earlier = {"paired": True, **earlier, "params": unswept | earlier["params"]}
    earlier, settings = ({**one, "changes": _without_ranges(one.get("changes", {}))} for one in (earlier, settings))
    # Release 1.1 stored no definition, and digests that follow less.
    skipped = (
        {"measure_code", "metrics", "equations"}
        if "definition" in earlier
        else {"measure_code", "metric_code", "definition"}
    )
    for key, now in {**settings, "equations": settings.get("equations")}.items():
        if key in skipped or key == "seed_defaults":
            continue
        before: Any = earlier.get(key, {} if isinstance(now, dict) else None)
        name = key
        if key in ("params", "inputs", "options", "metrics", "metric_code", "presets"):
            names = before.keys() & now.keys() if key == "presets" else before.keys() | now.keys()
            name = next((name for name in sorted(names) if before.get(name) != now.get(name)), key)
            before, now = before.get(name), now.get(name)
        if before != now:
            difference = f"{name} is {before!r:.60} there, and {now!r:.60} here"
            difference = _CHANGED[key].format(name=name) if key in _CHANGED else difference
            raise InputError(
                f"{folder} holds a sweep with other settings: {difference}. Use the same settings, or another folder."
            )
    if earlier.get("measure_code", settings.get("measure_code")) != settings.get("measure_code"):
        _warn(
            f"The measure or derive of {request.model.name} has changed since {folder} was stored. If its numbers have "
            "too, raise the model's revision, and use a new folder."
        )
