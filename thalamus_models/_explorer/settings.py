"""What a page asks to run, and the same as Python and as a command."""

import inspect
import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from thalamus_base.waves import Waveform


class Offer(NamedTuple):
    """A model that the page may choose: a name that the facade knows, or a `Model` and perhaps its file."""

    name: str
    model: Any
    file: Path | None = None
    summary: str = ""


class Axis(NamedTuple):
    """The parameter of a sweep, its values, and the presets that get lines beside that of the present settings."""

    name: str
    values: Sequence[float]
    beside: tuple[str, ...] = ()

    def grid(self, settings: "Settings") -> tuple["Settings", dict[str, list[Any]]]:
        """Return the settings and the grid of `sweep`. Its first preset is the present one."""
        if not self.beside:
            return settings, {self.name: list(self.values)}
        return replace(settings, preset=None), {self.name: list(self.values), "preset": [settings.preset, *self.beside]}


@dataclass(frozen=True)
class Settings:
    """The arguments of one run. ``params`` has only what differs from the preset."""

    offer: Offer
    preset: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    duration_ms: float | None = None
    trials: int = 1
    seed: int = 1

    def options(self) -> dict[str, Any]:
        """Return the keyword arguments, less those that have their default."""
        trials = None if self.trials == 1 else self.trials
        given = {"preset": self.preset, "duration_ms": self.duration_ms, "trials": trials, "seed": self.seed}
        return {name: value for name, value in given.items() if value is not None}

    def key(self) -> str:
        """Return a text that is the same for settings that give the same run."""
        return repr((self.offer.name, sorted(self.params.items()), self.options()))

    def without(self, name: str) -> dict[str, Any]:
        """Return ``params`` less one of them."""
        return {key: value for key, value in self.params.items() if key != name}


def python_of(settings: Settings, swept: tuple[Settings, Axis] | None, pinned: Settings | None = None) -> str:
    """Return the code that gives a run and, if there are such, a sweep and the pinned run of the same model."""
    offer, head = settings.offer, ["import thalamus_models as tm", ""]
    model = json.dumps(offer.name) if isinstance(offer.model, str) else "model"
    if offer.file:
        loading = f"    model = runpy.run_path({offer.file.name!r})['MODEL']"
        head = ["import contextlib, runpy", *head, f"with contextlib.chdir({str(offer.file.parent)!r}):", loading]
    elif model == "model":
        head.append(f"# model is {offer.name}, as you passed it to tm.explore")

    def call(function: str, own: Settings, *dicts: Mapping[str, Any]) -> str:
        options = (f"{name}={_literal(value)}" for name, value in own.options().items())
        return f"tm.{function}({', '.join([model, *(_literal(one) for one in dicts if one), *options])})"

    lines = [*head, f"result = {call('run', settings, settings.params)}", "result.plot()"]
    if swept:
        own, grid = swept[1].grid(swept[0])
        lines.append(f"sweep = {call('sweep', own, grid, own.without(swept[1].name))}")
    if pinned:
        lines += [f"pinned = {call('run', pinned, pinned.params)}", "pinned.plot()"]
    if pinned and swept:
        name, values, _ = swept[1]
        lines.append(f"pinned_sweep = {call('sweep', pinned, {name: list(values)}, pinned.without(name))}")
    return "\n".join(lines)


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Waveform):
        fields = ", ".join(f"{name}={item!r}" for name, item in _given_fields(value).items())
        return f"tm.waves.{type(value).__name__}({fields})"
    return json.dumps(value) if isinstance(value, str) else repr(value)


def _given_fields(wave: Waveform) -> dict[str, Any]:
    arguments = inspect.signature(type(wave)).parameters
    return {
        name: getattr(wave, name) for name, argument in arguments.items() if getattr(wave, name) != argument.default
    }


def commands_of(settings: Settings, swept: tuple[Settings, Axis] | None, pinned: Settings | None = None) -> str:
    """Return the commands that do what `python_of` does."""
    offer = settings.offer
    if not (isinstance(offer.model, str) or offer.file):
        return f"# A command needs {offer.name} as MODEL in a Python file."

    def command(name: str, own: Settings, params: Mapping[str, Any], *more: str) -> str:
        words = ["thalamus", name, str(offer.file or offer.name), *more]
        for key, value in params.items():
            if isinstance(value, Waveform):
                words += ["--set", f"{key}={type(value).__name__.lower()}"]
                words += [
                    word for part, item in _given_fields(value).items() for word in ("--set", f"{key}.{part}={item}")
                ]
            else:
                words += ["--set", f"{key}={value}"]
        for option, value in own.options().items():
            words += [f"--{option.replace('_', '-')}", str(value)]
        return shlex.join(words)

    def sweep_command(given: Settings, axis: Axis) -> str:
        own, grid = axis.grid(given)
        axes = (
            f"{name}={','.join('' if value is None else str(value) for value in values)}"
            for name, values in grid.items()
        )
        return command("sweep", own, own.without(axis.name), *(word for one in axes for word in ("--grid", one)))

    lines = [command("run", settings, settings.params) + " --plot run.png"]
    lines += [sweep_command(*swept)] if swept else []
    lines += [command("run", pinned, pinned.params) + " --plot pinned.png"] if pinned else []
    lines += [sweep_command(pinned, swept[1]._replace(beside=()))] if pinned and swept else []
    return "\n".join(lines)
