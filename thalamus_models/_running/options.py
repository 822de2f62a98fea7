"""The options that `run`, `sweep`, their commands and their TOML files share."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ParamSpec, TypedDict, TypeVar, cast

from thalamus_base.errors import unknown

P = ParamSpec("P")
R = TypeVar("R")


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


def takes_run_options(function: Callable[P, R]) -> Callable[P, R]:
    """Spell out a function's ``**options`` for `help` and for completion, and refuse any other keyword."""
    *own, _ = (signature := inspect.signature(function)).parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=kind)
        for name, kind in RunOptions.__annotations__.items()
    ]
    signature = signature.replace(parameters=[*own, *shared])

    @functools.wraps(function)
    def checking(*args: P.args, **kwargs: P.kwargs) -> R:
        for name in kwargs.keys() - signature.parameters.keys():
            raise TypeError(str(unknown(function.__name__, "argument", name, signature.parameters)))
        return function(*args, **kwargs)

    cast(Any, checking).__signature__ = signature
    return checking
