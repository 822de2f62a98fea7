"""Parameters, each declared once with its unit, range, meaning and origin."""

import itertools
import operator
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from thalamus_base.errors import InputError, unknown
from thalamus_base.noise import REACH
from thalamus_base.units import in_unit, unit_of_name
from thalamus_base.waves import SHAPES, Waveform, as_waveform, step_edges

_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def _divides_one_ms(dt: float) -> float:
    if dt > 0 and abs(1 / dt - round(1 / dt)) > 1e-9:
        raise ValueError("it must divide 1 ms evenly, as 0.1, 0.0625 and 0.025 do")
    return dt


#: The type of a time step in ms. Inputs and records have clocks of 1 ms, which it must meet.
TimeStep = Annotated[float, AfterValidator(_divides_one_ms), "dividing 1 ms"]


@dataclass(frozen=True, repr=False)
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
    #: The condition under which it has an effect, in words; empty if it always has.
    applies: str = ""
    #: Whether it may be a waveform.
    waveform: bool = False
    #: The type of its values: "float", "int", "bool" or "choice".
    kind: str = "float"
    #: The ends of a number's range, None where there is none; and a choice's values.
    bounds: tuple[float | None, float | None] = (None, None)
    choices: tuple[Any, ...] = ()

    @property
    def remarks(self) -> str:
        """Its source, its departure from the paper, and when it applies."""
        applies = f"Applies only when {self.applies}." if self.applies else ""
        return " ".join(filter(None, [f"({self.note})" if self.note else "", self.departure, applies]))

    def __repr__(self) -> str:
        value = f"{self.value} {self.unit}".strip()
        return (
            f"{self.name} = {value}: {self.meaning}. Range: {self.range}. Origin: {self.origin}. {self.remarks}".strip()
        )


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
    """Frozen, validated parameters. Subclass it and declare each with `printed` or its kin.

    A number may be given as a waveform, and ``name.field`` reaches into one. The attribute then holds the value
    that it starts from, and ``dict(params)`` the waveform.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True)
    _waves: dict[str, Waveform] = PrivateAttr(default_factory=dict)

    def __init__(self, /, **values: Any) -> None:
        waves = _take_waveforms(type(self), values)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise self._explain(error.errors()[0]) from None
        if waves:
            self._waves = waves

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        yield from {**self.__dict__, **waveforms_of(self)}.items()

    @field_validator("*", mode="before")
    @classmethod
    def _plain(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if type(value) not in (float, int, str, bool):
            value = in_unit("it", value, declarations(cls)[name].unit)
        if getattr(value, "shape", None) == ():
            value = value.item()
        if isinstance(value, bool) and cls.model_fields[name].annotation is not bool:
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
        return InputError(f"{name} cannot be {problem['input']!r:.60}: {reason.removesuffix('.')}.")

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some values changed."""
        return type(self)(**{**self.__dict__, **waveforms_of(self), **changes})


def waveforms_of(params: Any) -> Mapping[str, Waveform]:
    """Return the waveforms among some parameters."""
    return (getattr(params, "__pydantic_private__", None) or {}).get("_waves", {})


def value_of(params: ParameterSet, name: str) -> Any:
    """Return a parameter as it was given or, for ``name.field``, that field of its waveform."""
    name, _, field = name.partition(".")
    value = waveforms_of(params).get(name, getattr(params, name))
    return value.field(name, field) if field else value


def unit_of(parameters: type[ParameterSet], name: str) -> str:
    """Return the unit of a parameter, or of ``name.field`` of its waveform."""
    name, _, field = name.partition(".")
    declared = declarations(parameters).get(name)
    return unit_of_name(field) or (declared.unit if declared and field not in ("shape", "biphasic") else "")


def _take_waveforms(parameters: type[ParameterSet], values: dict[str, Any]) -> dict[str, Waveform]:
    """Return the waveforms among ``values``, and leave their first values there."""
    changes: dict[str, dict[str, Any]] = {}
    for key in [key for key in values if "." in key]:
        name, _, field = key.partition(".")
        changes.setdefault(name, {})[field] = values.pop(key)
    waves, fields = {}, parameters.model_fields
    for name in [
        *changes,
        *(name for name, value in values.items() if type(value) is not float and name not in changes),
    ]:
        value = values.get(name)
        if name not in fields:
            raise unknown("The model", "parameter", name, fields)
        is_number = fields[name].annotation is float
        describes_one = isinstance(value, Mapping) or (isinstance(value, str) and value.lower() in SHAPES)
        if not (name in changes or isinstance(value, Waveform) or (is_number and describes_one)):
            continue
        if not is_number:
            raise InputError(f"{name} cannot be a waveform: a count or a choice stays fixed during a run.")
        declared = declarations(parameters)[name]
        waves[name] = wave = as_waveform(name, value, changes.get(name, {})).in_unit(name, declared.unit)
        for level in wave.extremes:
            if not _is_within(level, fields[name].metadata):
                reaches = (
                    f"reaches {level:g} within {REACH} standard deviations" if wave.is_random else f"reaches {level:g}"
                )
                raise InputError(f"{name} cannot be {wave}, which {reaches}: its range is {declared.range}.")
        values[name] = wave.first
    return waves


def _is_within(value: float, bounds: list[Any]) -> bool:
    return all(
        getattr(operator, key)(value, getattr(bound, key)) for key in _BOUNDS for bound in bounds if hasattr(bound, key)
    )


def check_drawn(params: ParameterSet, waves: Mapping[str, Waveform]) -> None:
    """Refuse a trial whose noise leaves a parameter's range after all, as happens to one value in millions."""
    for name, given in waveforms_of(params).items():
        bounds = type(params).model_fields[name].metadata
        if not (given.is_random and bounds and name in waves):
            continue
        for level in waves[name].reached():
            if not _is_within(level, bounds):
                limits = declarations(type(params))[name].range
                raise InputError(
                    f"The noise of {name} reaches {level:g} in a trial, but its range is {limits}. Lower sd."
                )


def check_combinations(params: ParameterSet, duration_ms: float, step_ms: float) -> None:
    """Refuse waveforms that contradict another value at some time, as a reset that rises above its threshold."""
    waves, plain = waveforms_of(params), params.__dict__
    if len(waves) == 1 or any(wave.is_random for wave in waves.values()):
        levels = itertools.product(*(wave.extremes for wave in waves.values()))
        moments = [dict(zip(waves, each, strict=True)) for each in itertools.islice(levels, 256)]
    else:
        edges = step_edges(duration_ms, max(step_ms, duration_ms / 200_000))
        traces = {name: wave.means(edges) for name, wave in waves.items()}
        differences = [first - second for first, second in itertools.combinations(traces.values(), 2)]
        places = {
            int(place) for trace in (*traces.values(), *differences) for place in (trace.argmin(), trace.argmax())
        }
        moments = [{name: float(trace[place]) for name, trace in traces.items()} for place in sorted(places)]
    for moment in moments:
        try:
            type(params)(**plain | moment)
        except InputError as error:
            raise InputError(f"At some time, with the waveform of {' and '.join(waves)}: {error}") from None


def declarations(parameters: type[ParameterSet]) -> Mapping[str, Declaration]:
    """Return the declaration of every parameter, by name."""
    return _declarations(parameters)  # mypy cannot tell that any class is hashable, so the cache stands behind this


@cache
def _declarations(parameters: type[ParameterSet]) -> Mapping[str, Declaration]:
    found = {}
    for name, field in parameters.model_fields.items():
        facts: dict[str, Any] = {"unit": "", "origin": "inferred", "note": "", "departure": ""}
        if isinstance(field.json_schema_extra, dict):
            facts |= field.json_schema_extra
        bounds = {key: getattr(bound, key) for key in _BOUNDS for bound in field.metadata if hasattr(bound, key)}
        limits = [f"{_BOUNDS[key]} {value:.15g}" for key, value in bounds.items()]
        limits += [rule for rule in field.metadata if isinstance(rule, str)]  # as in Annotated[float, "a rule"]
        facts["bounds"] = bounds.get("ge", bounds.get("gt")), bounds.get("le", bounds.get("lt"))
        facts["kind"] = getattr(field.annotation, "__name__", "float")
        if get_origin(field.annotation) is Literal:
            facts |= {"kind": "choice", "choices": get_args(field.annotation)}
            limits = list(map(str, facts["choices"]))
        elif field.annotation is bool:
            limits = ["true", "false"]
        found[name] = Declaration(
            name, field.default, range=", ".join(limits) or "any", meaning=field.description or "", **facts
        )
    return found
