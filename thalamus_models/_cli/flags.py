"""The flags that `run`, `sweep` and `script` share, and the arguments that they stand for."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, cast

import thalamus_models as tm
from thalamus_models._cli import options as o
from thalamus_models._cli.options import given, pairs


@dataclass(frozen=True)
class TrialFlags:
    """Those that decide one trial."""

    settings: o.Settings = None
    params_file: o.ParamsFile = None
    preset: o.Preset = None
    inputs: o.Inputs = None
    unit: o.Unit = None
    select: o.Select = None
    rate_hz: o.Rate = None
    layout: o.Layout = None
    duration_ms: o.Duration = None
    seed: o.Seed = None

    def arguments(self, model: str | None, **own: Any) -> dict[str, Any]:
        """Return the arguments of the Python function, with a command's ``own``. A flag overrides a file."""
        from thalamus_models._readers.clocks import Hints
        from thalamus_models._readers.inputs import read_input

        hints = given(select=self.select, unit=self.unit, rate_hz=self.rate_hz, layout=self.layout)
        if not self.inputs:
            o.warn_of_unused("--input", **hints)
        found = self._from_file() | given(model=o.model_of(model), **self._plain(), **own)
        if "model" not in found:
            raise tm.InputError("Name a model, or give --config. `thalamus list` shows the models.")
        params, files = o.parameters(self.params_file, self.settings), pairs("--input", self.inputs)
        inputs = {name: read_input(found["model"], name, file, Hints(**hints)) for name, file in files.items()}
        return found | {"params": found.get("params", {}) | params, "inputs": found.get("inputs", {}) | inputs}

    def _from_file(self) -> dict[str, Any]:
        return {}

    def _plain(self) -> dict[str, Any]:
        return {"preset": self.preset or None, "duration_ms": self.duration_ms, "seed": self.seed}


@dataclass(frozen=True)
class RunFlags(TrialFlags):
    """With the rest of the options of `run`."""

    trials: o.Trials = None
    record: o.Record = None
    record_cells: o.Cells = None
    record_every_ms: o.Every = None
    window: o.Window = None
    workers: o.Workers = None
    scheduler: o.Scheduler = None
    config: o.Config = None

    def _from_file(self) -> dict[str, Any]:
        from thalamus_models._readers.config import read_config

        return read_config(self.config) if self.config else {}

    def _plain(self) -> dict[str, Any]:
        cells: Any = self.record_cells
        if cells and cells != "all":
            cells = [int(cell) if cell.strip().isdecimal() else cell for cell in cells.split(",")]
        return super()._plain() | {
            "trials": self.trials,
            "record": [name for names in self.record for name in names.split(",")] if self.record else None,
            "record_cells": cells,
            "record_every_ms": self.record_every_ms,
            "window_ms": o.ends(self.window),
            "workers": self.workers,
        }


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a command's argument ``flags`` as an argument of its own."""
    signature = inspect.signature(command)
    own = dict(signature.parameters)
    kind = own.pop("flags").annotation
    shared = [one.replace(kind=one.KEYWORD_ONLY) for one in inspect.signature(kind).parameters.values()]

    @functools.wraps(command)
    def gathering(**values: Any) -> None:
        flags = kind(**{field.name: values.pop(field.name) for field in fields(kind)})
        command(flags=flags, **values)

    everything = [*own.values(), *shared]
    cast(Any, gathering).__signature__ = signature.replace(parameters=everything)
    gathering.__annotations__ = {one.name: one.annotation for one in everything}
    return gathering
