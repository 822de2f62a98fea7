"""Spikes from a table of text."""

from pathlib import Path

import numpy as np

from thalamus_base import InputError
from thalamus_base.errors import unknown
from thalamus_models._readers import spike_layouts as layouts
from thalamus_models._readers.clocks import Hints, clock_scale, is_even, step_of_vector, time_scale
from thalamus_models._readers.files import warn
from thalamus_models._readers.lines import is_number
from thalamus_models._readers.names import CLOCK_NAMES, TIME_UNITS, plain_name, split_unit
from thalamus_models._readers.spike_layouts import NAME_THE_LAYOUT, Found
from thalamus_models._readers.tables import TextTable, read_table

_CELL_WORDS = ("cell", "neuron", "unit", "cluster", "sender", "node", "g", "")
ROLE_NAMES = {
    "time": CLOCK_NAMES | {"spike", "spikes", "spiketime", "spiketimes"},
    "cell": {word + end for word in _CELL_WORDS for end in ("", "s", "id", "ids", "index")}
    - {"", "s", "g", "gs", "index"},
    "trial": {"trial", "trials", "trialid", "trialindex", "sweep"},
    "population": {"population"},
}
_REMARKS = {"", "remark", "remarks", "comment", "comments", "note", "notes"}


def from_table(path: Path, hints: Hints) -> Found:
    lists_columns = "," in (hints.layout or "")
    table = read_table(path, ragged=not lists_columns, commas_part=hints.layout not in (None, "time"))
    if hints.select and (hints.layout or not table.header):
        raise InputError(f"{path}: variable names a column of a header, so it goes with a header and no layout.")
    if roles := layouts.roles_of(hints.layout, path, table.width):
        return _from_columns(table, roles, hints)
    if hints.layout:
        return _from_matrix(table, hints.layout, hints)
    return _under_header(table, table.header, hints) if table.header else _under_no_header(table, hints)


def _stated_unit(table: TextTable, column: int) -> str | None:
    if not table.header:
        return None
    names = {plain_name(cell) for cell in table.header}
    is_sonata = plain_name(table.header[column]) == "timestamps" and bool(names & {"nodeids", "gids"})
    return "ms" if is_sonata else split_unit(table.header[column])[1]


def _from_columns(table: TextTable, roles: dict[str, int], hints: Hints, advice: str = "") -> Found:
    column = roles["time"]
    times = table.numbers(column)
    labels: dict[str, object] = {}
    for role in roles.keys() & {"cell", "trial"}:
        labels[role] = values = table.numbers(roles[role])
        if (bad := np.flatnonzero(~layouts.is_count(values))).size:
            problem = f"is no {role} number, which is whole and not negative"
            raise InputError(f"{table.error(bad[0], roles[role], problem)} {advice}".strip())
    if "population" in roles:
        labels["population"] = table.texts(roles["population"])
    times *= time_scale(f"{table.path}, column {table.label(column)},", _stated_unit(table, column), hints)
    return Found(times, **labels)


def _matrix(table: TextTable) -> np.ndarray:
    remarks = [k for k, cell in enumerate(table.header or ()) if cell and plain_name(cell) in _REMARKS]
    return np.column_stack([table.numbers(k, padded=True) for k in range(table.width) if k not in remarks])


def _from_matrix(table: TextTable, layout: str | None, hints: Hints) -> Found:
    """Read trains in rows or columns; or else a raster, whose first column may be the time of its bins."""
    matrix = _matrix(table)
    if layout not in ("rows", "columns"):
        if table.width > 1 and is_even(matrix[:, 0]):
            where = f"{table.path}, column {table.label(0)},"
            scale = clock_scale(where, step_of_vector(where, matrix[:, 0]), _stated_unit(table, 0), hints)
            found = layouts.from_raster(table.path, matrix[:, 1:], layout, len(matrix))
            return found._replace(time=matrix[found.time, 0] * scale)
        found = layouts.from_raster(table.path, matrix, layout)
        return found._replace(time=found.time * layouts.bin_ms(table.path, hints))
    if layout == "columns":
        _check_columns_stay_apart(table)
    elif len(table) and table.row(len(table) - 1)[0] - table.row(0)[0] >= len(table):
        warn(f"{table.path} has blank or comment lines between its trains. They are not counted as silent cells.")
    found = layouts.from_padded(table.path, matrix, layout)
    stated = {_stated_unit(table, column) or "" for column in range(table.width)} & TIME_UNITS.keys()
    if len(stated) > 1:
        raise InputError(f"{table.path} has columns in {' and '.join(sorted(stated))}. Give all in one unit.")
    return found._replace(time=found.time * time_scale(table.path, next(iter(stated), None), hints))


def _check_columns_stay_apart(table: TextTable) -> None:
    if table.delimiter == " " and "" in (last := table.texts(table.width - 1)):
        raise InputError(
            f"{table.path}, line {table.row(last.index(''))[0]}: with only spaces between columns, one cannot tell "
            "which of them has ended. Save it with tabs or commas, or fill the ends with NaN."
        )


def _under_no_header(table: TextTable, hints: Hints) -> Found:
    first_row = table.row(0)[1]
    numeric = [column for column, cell in enumerate(first_row) if is_number(cell)]
    is_ragged = any(not is_number(cell) or cell.casefold() == "nan" for cell in table.row(len(table) - 1)[1])
    if table.width == 1:
        if layouts.is_raster(table.numbers(0)):
            return _from_matrix(table, None, hints)
        return _from_columns(table, {"time": 0}, hints)
    if table.width == 2 and not is_ragged:
        numeric = [0, 1]
    elif not (table.width == 3 and len(numeric) == 2 and all(first_row)):  # HNN and SONATA name a population too
        matrix = _matrix(table)
        layout = layouts.ragged_layout(matrix)
        if layout or layouts.is_raster(matrix):
            return _from_matrix(table, layout, hints)
        try:
            if np.isnan(matrix).any():  # perhaps a plain table with a bad line, which is then named
                strict = read_table(table.path, commas_part=True)
                for column in range(strict.width):
                    strict.numbers(column)
        except InputError as error:
            raise InputError(f"{error} If that is meant: {NAME_THE_LAYOUT}") from None
        raise InputError(f"{table.path} has {table.width} columns and no header. {NAME_THE_LAYOUT}")
    time, cell = layouts.time_and_cell(table.path, *map(table.numbers, numeric))
    roles = {"time": numeric[time], "cell": numeric[cell]}
    if table.width == 3:
        (roles["population"],) = {0, 1, 2} - set(numeric)
    return _from_columns(table, roles, hints, NAME_THE_LAYOUT)


def _named_columns(table: TextTable, header: list[str], variable: str | None) -> dict[str, list[int]]:
    """Return the columns that could play each role."""
    parts = [split_unit(cell) for cell in header]
    found = {role: [k for k, (name, _) in enumerate(parts) if name in names] for role, names in ROLE_NAMES.items()}
    if variable:
        found["time"] = [k for k, cell in enumerate(header) if plain_name(variable) in (plain_name(cell), parts[k][0])]
        if not found["time"]:
            raise unknown(str(table.path), "column", variable, header)
    elif not found["time"]:
        found["time"] = [k for k, (_, unit) in enumerate(parts) if unit in TIME_UNITS or table.width == 1]
    return {role: places for role, places in found.items() if places}


def _under_header(table: TextTable, header: list[str], hints: Hints) -> Found:
    found = _named_columns(table, header, hints.select)
    if len(found.get("time", ())) != 1:
        if found.keys() <= {"time"} and len(table) and _is_column_per_train(table):
            return _from_matrix(table, "columns", hints)
        raise InputError(
            f"{table.path}: which of {header} holds the times? Name it as variable (--select on the command "
            "line), or give layout='columns' (--layout) if each is a train."
        )
    for role, places in found.items():
        if len(places) > 1:
            raise InputError(
                f"{table.path}: both {' and '.join(map(table.label, places))} could be the {role}. Keep one."
            )
    roles = {role: places[0] for role, places in found.items()}
    others = [k for k, cell in enumerate(header) if k not in roles.values() and plain_name(cell) not in _REMARKS]
    if table.width == 1 and layouts.is_raster(table.numbers(0)):
        return _from_matrix(table, None, hints)
    if not others or "cell" in roles:
        return _from_columns(table, roles, hints)
    if hints.select and roles.keys() == {"time"} and _is_column_per_train(table):
        _check_columns_stay_apart(table)
        times = table.numbers(roles["time"], padded=True)
        scale = time_scale(
            f"{table.path}, column {table.label(roles['time'])},", _stated_unit(table, roles["time"]), hints
        )
        return Found(times[~np.isnan(times)] * scale)
    listed = {place: role for role, place in roles.items()} | {others[0]: "cell"}
    layout = ",".join(listed.get(place, "-") for place in range(table.width))
    doubt = f"{table.path}: column {table.label(others[0])} may tell cells apart. If it does, give layout={layout!r}"
    if not hints.select:
        raise InputError(
            f"{doubt} (--layout on the command line). If not, give layout={layout.replace('cell', '-')!r}; or "
            "layout='raster' if the columns count spikes."
        )
    if 1 < len(set(table.texts(others[0]))) < len(table):
        warn(f"{doubt} in place of variable. All spikes are now read as one cell's.")
    return _from_columns(table, roles, hints)


def _is_column_per_train(table: TextTable) -> bool:
    try:
        return layouts.ragged_layout(_matrix(table), ["columns"]) is not None
    except InputError:
        if (
            "" in table.row(len(table) - 1)[1]
            and table.delimiter != " "
            and all(map(is_number, table.row(min(1, len(table) - 1))[1]))
        ):
            raise  # ragged columns of numbers, with a bad cell
        return False  # a column of words
