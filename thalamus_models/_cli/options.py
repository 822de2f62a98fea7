"""The options that commands share, and how commands print."""

import json
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer


def option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


Model = Annotated[
    str, typer.Argument(metavar="MODEL", help="One of `thalamus list`, or a Python file that defines MODEL.")
]
OptionalModel = Annotated[
    str | None, typer.Argument(metavar="[MODEL]", help="One of `thalamus list`, or a Python file that defines MODEL.")
]
Settings = Annotated[
    list[str] | None, option("--set", "NAME=VALUE", "Change a parameter, or NAME.FIELD of a waveform. May be repeated.")
]
ParamsFile = Annotated[str | None, option("--params", "FILE", "Parameters from TOML, JSON or a name,value table.")]
Preset = Annotated[list[str] | None, option("--preset", "NAME", "Start from a preset. May be repeated.")]
Record = Annotated[list[str] | None, option("--record", "VARIABLE", "Record this too. May be repeated.")]
Cells = Annotated[str | None, option("--record-cells", "0,1,2|all", "The cells to record in each population.")]
Every = Annotated[float | None, option("--record-every-ms", "MS", "The time between recorded samples.")]
Window = Annotated[str | None, option("--window-ms", "START:END", "Take the metrics over this time.")]
Inputs = Annotated[list[str] | None, option("--input", "NAME=FILE", "Your own input. May be repeated.")]
Unit = Annotated[str | None, option("--unit", "s|ms|us|samples", "The unit of time of a file that does not say.")]
Rate = Annotated[float | None, option("--rate-hz", "HZ", "The sampling rate of a file that does not say.")]
Layout = Annotated[str | None, option("--layout", "LAYOUT", "How a file is laid out, such as time,cell or rows.")]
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


def parameters(params_file: str | None, settings: list[str] | None) -> dict[str, Any]:
    from thalamus_models._readers.settings import read_params

    return (read_params(params_file) if params_file else {}) | pairs("--set", settings)


def bounds(texts: list[str]) -> dict[str, Any]:
    return {name: text.split(":") for name, text in pairs("--bound", texts).items()}


def model_of(name: str | None) -> Any:
    """Return the model that a name or a Python file stands for."""
    from thalamus_models._readers.model_file import model_named

    return None if name is None else model_named(name)


def ends(text: str | None) -> list[str] | None:
    """Split LOW:HIGH."""
    return None if text is None else text.split(":")


def given(**values: Any) -> dict[str, Any]:
    """Return the options that were given, so that the others keep the Python defaults."""
    return {name: value for name, value in values.items() if value is not None}


def warn_of_unused(needed: str, **options: Any) -> None:
    """Say which of the options that were given do nothing without the option ``needed``."""
    from thalamus_base import ParameterWarning

    for name in given(**options):
        warnings.warn(f"--{name.replace('_', '-')} has no effect without {needed}.", ParameterWarning, stacklevel=2)


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """Yield a Dask client, or None if there is no address."""
    if address is None:
        yield None
        return
    from thalamus_base import InputError
    from thalamus_base.errors import import_extra

    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client:
        yield client


def check_picture(path: str | None) -> None:
    if path is not None:
        from thalamus_models._results.panels import check_picture_path

        check_picture_path(path)


def save_picture(plottable: Any, path: str | None, **options: Any) -> None:
    if path is not None:
        from thalamus_models._results.panels import file_figure, save_figure

        save_figure(plottable.plot(figure=file_figure(), **options), path)


def _strict(value: Any) -> Any:
    if hasattr(value, "extremes"):  # a waveform
        return value.to_dict()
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
