"""What must stay the same for a sweep's stored work to be reused."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thalamus_base import InputError
from thalamus_base.waves import as_data
from thalamus_models._models.fingerprint import fingerprint, follow
from thalamus_models._models.identity import identity_of, measuring_digest, origin_of, parameter_units
from thalamus_models._models.presets import is_preset_axis, preset_names
from thalamus_models._running.request import Request
from thalamus_models._sweeps.older_formats import in_todays_terms
from thalamus_models._sweeps.plan import Plan

#: Settings that are dicts, whose entries are compared one by one, and how a difference in one is put.
_BY_NAME = {
    "identity": "the model is another one, or its equations, mechanisms or declarations have changed ({name})",
    "parameter_units": "the parameter {name} was declared in {before!r}, and is now in {now!r}",
    "metric_code": "the metric {name} is new, gone or changed",
    "presets": "the preset {name} has changed",
    **dict.fromkeys(("params", "inputs", "options"), "{name} is {before!r:.60} there, and {now!r:.60} here"),
}
#: Of these, only the entries that both sweeps have are compared.
_WHERE_BOTH_HAVE = ("presets", "parameter_units")
#: These are stored for whoever opens the sweep, or are compared apart.
_NOT_COMPARED = ("changes", "seed_defaults", "measure_code")


def settings_of(request: Request, plan: Plan, keep_traces: bool) -> dict[str, Any]:
    """Return the settings as they are stored."""
    model, params = request.model, as_data(dict(request.params))
    settings: dict[str, Any] = {"model": model.name, "revision": model.revision, "swept": sorted(plan.values)}
    settings |= {"changes": model.changes, "identity": identity_of(model) | dict(request.notes)}
    settings["parameter_units"] = parameter_units(model)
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
        "metric_code": {name: fingerprint(function) for name, function in request.metrics.items()},
    }
    if not request.paired:
        settings["seed_defaults"] = request.defaults()
    if request.notes or not origin_of(model):
        settings["measure_code"] = measuring_digest(model)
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


def _first_difference(earlier: Mapping[str, Any], settings: Mapping[str, Any]) -> str | None:
    for key in (key for key in settings if key not in _NOT_COMPARED):
        before, now = earlier.get(key, {} if key in _BY_NAME else None), settings[key]
        if key not in _BY_NAME:
            if before != now:
                return f"{key} is {before!r:.60} there, and {now!r:.60} here"
            continue
        names = before.keys() & now.keys() if key in _WHERE_BOTH_HAVE else before.keys() | now.keys()
        if differing := [name for name in sorted(names) if before.get(name) != now.get(name)]:
            name = differing[0]
            return _BY_NAME[key].format(name=name, before=before.get(name), now=now.get(name))
    return None


def check_same(folder: Path, earlier: Mapping[str, Any], settings: Mapping[str, Any], request: Request) -> None:
    """Refuse to continue a sweep under other settings. One that predates a parameter had its default."""
    unswept = {name: value for name, value in request.defaults().items() if name in settings["params"]}
    earlier = {"paired": True, **earlier, "params": unswept | earlier["params"]}
    if "identity" not in earlier:
        earlier = in_todays_terms(earlier, settings, request)
    if difference := _first_difference(earlier, settings):
        raise InputError(
            f"{folder} holds a sweep with other settings: {difference}. Use the same settings, or another folder."
        )
    if earlier.get("measure_code", settings.get("measure_code")) != settings.get("measure_code"):
        _warn(
            f"The measure, derive or window of {request.model.name} has changed since {folder} was stored. If its "
            "numbers have too, raise the model's revision, and use a new folder."
        )
