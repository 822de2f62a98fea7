"""The options that `run`, `sweep`, their commands and their TOML files share."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict, TypeVar, cast

from thalamus_base.errors import unknown

Function = TypeVar("Function", bound=Callable[..., Any])


class TrialOptions(TypedDict, total=False):
    """Those that decide what the trials are. `run` says what each means."""

    preset: str | Sequence[str] | None
    inputs: Mapping[str, Any] | None
    duration_ms: float | None
    trials: int | None
    seed: int | None
    record: Sequence[str] | None
    record_cells: Sequence[int] | str | None
    record_every_ms: float | None
    metrics: Mapping[str, Callable[[Any], float]] | None
    window_ms: tuple[float, float] | None


class RunOptions(TrialOptions, total=False):
    """With those that say where the trials run, and change no number."""

    workers: int | None
    executor: Any
    progress: bool


#: Any other is None, which leaves the choice to the model.
_DEFAULTS = {"progress": True}


def spelled_out(function: Function) -> Function:
    """Show a function's ``**options`` one by one, to `help` and to completion."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=kind)
        for name, kind in RunOptions.__annotations__.items()
    ]
    cast(Any, function).__signature__ = signature.replace(parameters=[*own, *shared])
    return function


def refuse_others(function: Callable[..., Any], options: RunOptions) -> None:
    """Refuse a keyword that is no option, as Python does for a function without ``**options``."""
    if others := sorted(options.keys() - RunOptions.__annotations__.keys()):
        raise TypeError(str(unknown(function.__name__, "argument", others[0], inspect.signature(function).parameters)))
