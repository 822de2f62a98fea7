"""Parameters, each declared once with its unit, range, meaning and origin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from thalamus_base._errors import InputError, unknown

_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


@dataclass(frozen=True)
class Declaration:
    """All that is known about one parameter."""

    name: str
    value: Any
    unit: str
    range: str
    meaning: str
    origin: str
    note: str
    departure: str


def _declare(
    origin: str, value: Any, unit: str, meaning: str, note: str = "", departure: str = "", **bounds: Any
) -> Any:
    facts: dict[str, Any] = {"unit": unit, "origin": origin, "note": note, "departure": departure}
    return Field(value, description=meaning, json_schema_extra=facts, **bounds)


def printed(value: Any, unit: str, meaning: str, **options: Any) -> Any:
    """Declare a value that the paper prints.

    Like the other three declarations, this takes the bounds ``gt``, ``ge``, ``lt`` and ``le``, a
    ``note``, and a ``departure``: why the value differs from what the paper seems to say.
    """
    return _declare("printed", value, unit, meaning, **options)


def cited(value: Any, unit: str, meaning: str, source: str, **options: Any) -> Any:
    """Declare a value taken from another source."""
    return _declare("cited", value, unit, meaning, source, **options)


def inferred(value: Any, unit: str, meaning: str, **options: Any) -> Any:
    """Declare a value that was reasoned or chosen, and not fitted."""
    return _declare("inferred", value, unit, meaning, **options)


def calibrated(value: Any, unit: str, meaning: str, against: str, **options: Any) -> Any:
    """Declare a value fitted to a claim, so that agreeing with that claim is no evidence."""
    return _declare("calibrated", value, unit, meaning, f"against {against}", **options)


class ParameterSet(BaseModel):
    """Frozen, validated parameters. Subclass it and declare each with `printed` or its kin."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise self._explain(error.errors()[0]) from None

    @field_validator("*", mode="before")
    @classmethod
    def _plain(cls, value: Any, info: ValidationInfo) -> Any:
        if getattr(value, "shape", None) == ():
            value = value.item()
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError("it is not a switch")
        return value

    @classmethod
    def _explain(cls, problem: Mapping[str, Any]) -> InputError:
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        if not problem["loc"]:
            return InputError(reason)
        name = str(problem["loc"][0])
        if name not in cls.model_fields:
            return unknown("The model", "parameter", name, cls.model_fields)
        return InputError(f"{name} cannot be {problem['input']!r:.60}: {reason}.")

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some values changed."""
        return type(self)(**{**self.__dict__, **changes})


def declarations(parameters: type[ParameterSet]) -> dict[str, Declaration]:
    """Return the declaration of every parameter, by name."""
    found = {}
    for name, field in parameters.model_fields.items():
        facts: dict[str, Any] = {"unit": "", "origin": "inferred", "note": "", "departure": ""}
        if isinstance(field.json_schema_extra, dict):
            facts |= field.json_schema_extra
        limits = [
            f"{sign} {getattr(bound, key):g}"
            for key, sign in _BOUNDS.items()
            for bound in field.metadata
            if hasattr(bound, key)
        ]
        if get_origin(field.annotation) is Literal:
            limits = list(get_args(field.annotation))
        elif field.annotation is bool:
            limits = ["true", "false"]
        found[name] = Declaration(
            name, field.default, range=", ".join(limits) or "any", meaning=field.description or "", **facts
        )
    return found
