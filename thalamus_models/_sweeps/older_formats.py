"""The settings of a sweep of the formats 1 to 3, which told models apart in other ways, in the terms of today's."""

from collections.abc import Mapping
from typing import Any

from thalamus_models._models.identity import origin_of
from thalamus_models._models.registry import OWN
from thalamus_models._models.released_digests import (
    definition_of_format_3,
    equations_of_format_2,
    fingerprint_of_format_2,
    fingerprint_of_format_3,
)
from thalamus_models._running.request import Request


def in_todays_terms(earlier: Mapping[str, Any], settings: Mapping[str, Any], request: Request) -> dict[str, Any]:
    """Return older settings with today's digests, wherever the older digests say that nothing has changed."""
    model, is_format_3 = request.model, "definition" in earlier
    identity = dict(settings["identity"])
    if _without_ranges(earlier.get("changes", {})) != _without_ranges(settings["changes"]):
        identity["circuit, equations, mechanisms or declarations"] = "as they were"
    elif not (_has_same_definition if is_format_3 else _has_same_equations)(earlier, request):
        identity["equations, starting values or circuit"] = "as they were"

    digest = fingerprint_of_format_3 if is_format_3 else fingerprint_of_format_2
    stored = earlier.get("metric_code" if is_format_3 else "metrics", {})
    same = (name for name, function in request.metrics.items() if stored.get(name) == digest(function))
    translated = {"identity": identity, "metric_code": stored | {name: settings["metric_code"][name] for name in same}}
    if earlier.get("measure_code") == fingerprint_of_format_3([model.measure, model.derive]):
        translated["measure_code"] = settings.get("measure_code")
    return {**earlier, **translated}


def _has_same_definition(earlier: Mapping[str, Any], request: Request) -> bool:
    definition = earlier["definition"]
    if definition["origin"]:
        return definition["origin"] == origin_of(request.model) and definition.get(OWN) == request.notes.get(OWN)
    return definition["digest"] == definition_of_format_3(request.model, request.params)


def _has_same_equations(earlier: Mapping[str, Any], request: Request) -> bool:
    if "equations" not in earlier and origin_of(request.model):
        return True
    return earlier.get("equations") == equations_of_format_2(request.model, request.params)


def _without_ranges(changes: Any) -> Any:
    """Return a variant's changes without its parameters' ranges. A release may widen one, which changes no number."""
    if not isinstance(changes, dict):
        return changes
    return {key: _without_ranges(value) for key, value in changes.items() if key != "range" or "unit" not in changes}
