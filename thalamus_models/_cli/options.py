"""The options that commands share, and how commands print."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer


def option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


Model = Annotated[str, typer.Argument(metavar="MODEL", help="One of `thalamus list`.")]
OptionalModel = Annotated[str | None, typer.Argument(metavar="[MODEL]", help="One of `thalamus list`.")]
Settings = Annotated[list[str] | None, option("--set", "NAME=VALUE", "Change a parameter. May be repeated.")]
ParamsFile = Annotated[str | None, option("--params", "FILE", "Parameters from TOML, JSON or a name,value table.")]
Preset = Annotated[str | None, option("--preset", "NAME", "Start from a preset.")]
Inputs = Annotated[list[str] | None, option("--input", "NAME=FILE", "Your own input. May be repeated.")]
Unit = Annotated[str | None, option("--unit", "s|ms|us", "The unit of time of a file that does not say.")]
Select = Annotated[str | None, option("--select", "NAME", "The column, channel or variable to read from a file.")]
Duration = Annotated[float | None, option("--duration-ms", "MS", "The length of a trial; by default the paper's.")]
Trials = Annotated[int | None, option("--trials", "N", "The number of trials.")]
Seed = Annotated[int | None, option("--seed", "N", "The seed of all random numbers.")]
Workers = Annotated[int | None, option("--workers", "N", "Local processes; by default one per core.")]
Scheduler = Annotated[str | None, option("--scheduler", "ADDRESS", "Run on this Dask scheduler.")]
Config = Annotated[str | None, option("--config", "FILE", "A TOML file of settings, which other options override.")]
Picture = Annotated[str | None, option("--plot", "FILE", "Save the default plot.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


def pairs(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    """Split repeated NAME=VALUE options."""
    from thalamus_base import InputError

    found = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} takes NAME=VALUE, not {text!r}.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
        found[name] = value
    return found


def given(**values: Any) -> dict[str, Any]:
    """Return the options that were given, so that the others keep the Python defaults."""
    return {name: value for name, value in values.items() if value is not None}


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """Yield a Dask client, or None if there is no address."""
    if address is None:
        yield None
        return
    from thalamus_base import InputError
    from thalamus_models._readers.files import import_extra

    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client:
        yield client


def check_picture(path: str | None) -> None:
    if path is not None:
        from thalamus_models._plotting import check_picture_path

        check_picture_path(path)


def save_picture(plottable: Any, path: str | None, **options: Any) -> None:
    if path is not None:
        from thalamus_models._plotting import file_figure, save_figure

        save_figure(plottable.plot(figure=file_figure(), **options), path)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def show(text: object, data: Any, as_json: bool) -> None:
    """Print for people, or as JSON in which a NaN is null."""
    typer.echo(json.dumps(_strict(data), indent=1, default=str) if as_json else str(text))


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def attributes(source: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}
