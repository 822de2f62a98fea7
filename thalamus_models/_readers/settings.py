"""Parameter values from files and from the command line."""

import json
import tomllib
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from thalamus_base import InputError
from thalamus_base.files import PathLike
from thalamus_models._readers.files import existing_file, read_text
from thalamus_models._readers.names import plain_name
from thalamus_models._readers.tables import read_table

_MOST_IN_A_RANGE = 1_000_000


def unique(pairs: Any, where: object) -> dict[str, Any]:
    """Return a dict with names in lower case, refusing any that is given twice."""
    found: dict[str, Any] = {}
    for name, value in pairs:
        if (key := "_".join(name.lower().split())) in found:
            raise InputError(f"{where} gives {key} twice. Keep one.")
        found[key] = value
    return found


def with_dots(table: dict[str, Any]) -> dict[str, Any]:
    """Undo TOML's reading of ``stim.rate_hz`` as a table. One that has a ``shape`` is a waveform, and stays."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        is_fields = isinstance(value, dict) and "shape" not in value
        flat |= {f"{name}.{field}": item for field, item in value.items()} if is_fields else {name: value}
    return flat


def read_mapping(path: Path) -> dict[str, Any]:
    """Read a JSON object or a TOML table."""
    text, is_json = read_text(path), path.suffix.lower() == ".json"
    try:
        content = (
            json.loads(text, object_pairs_hook=lambda pairs: unique(pairs, path)) if is_json else tomllib.loads(text)
        )
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}.") from None
    if not isinstance(content, dict) or not content:
        raise InputError(f"{path} must hold names with their values.")
    return unique(content.items(), path)


def read_params(path: PathLike) -> dict[str, Any]:
    """Read TOML, JSON, or a table with a name and a value on each row."""
    path = existing_file(path)
    if path.suffix.lower() in (".toml", ".json"):
        content = read_mapping(path)
        return (
            unique(content["params"].items(), path)
            if content.keys() == {"params"} and isinstance(content["params"], dict)
            else content
        )
    table = read_table(path)
    names = [plain_name(cell) for cell in table.header or ("name", "value")]
    label = next((word for word in ("name", "parameter") if word in names), None)
    if not len(table) or not label or "value" not in names or table.width != len(names):
        raise InputError(f"{path} must have the columns name and value, under that header, and at least one row.")
    return unique(
        zip(table.texts(names.index(label)), table.numbers_and_words(names.index("value")), strict=True), path
    )


def read_points(path: PathLike) -> list[dict[str, Any]]:
    """Read a table with a column for each parameter and a row for each point."""
    table = read_table(existing_file(path))
    if not table.header or not len(table):
        raise InputError(f"{table.path} needs a header of parameter names, and a row for each point.")
    columns = unique(((name, table.numbers_and_words(k)) for k, name in enumerate(table.header) if name), table.path)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def parse_values(name: str, text: str) -> list[Any]:
    """Expand ``a,b,c``, or ``start:stop:step`` with both ends included."""
    if ":" not in text:
        return [value.strip() for value in text.split(",")]
    try:
        start, stop, step = map(Decimal, text.split(":"))
        count = (stop - start) / step
        if not (count.is_finite() and step.is_finite()):
            raise ValueError
    except (ValueError, InvalidOperation, ArithmeticError):
        raise InputError(
            f"The range for {name} must be START:STOP:STEP with a step that is not 0, not {text!r}."
        ) from None
    if count < 0 or count != count.to_integral_value():
        raise InputError(f"Steps of {step} do not lead from {start} to {stop} for {name}. A range includes both ends.")
    if count >= _MOST_IN_A_RANGE:
        raise InputError(f"The range for {name} has {count + 1:.3g} values, over the limit of {_MOST_IN_A_RANGE:,}.")
    return [float(start + k * step) for k in range(int(count) + 1)]
