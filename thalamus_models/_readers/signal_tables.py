"""A signal from bare numbers: a table of text, an Axon text file, or a variable of an array file."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thalamus_base import InputError
from thalamus_models._readers import lines
from thalamus_models._readers.arrays import Arrays
from thalamus_models._readers.clocks import Hints, clock_scale, even_step, is_even, step_of_vector, time_scale
from thalamus_models._readers.files import read_text, warn
from thalamus_models._readers.names import CLOCK_NAMES, choose, plain_name, split_unit
from thalamus_models._readers.spike2_export import in_own_unit, waveform_structs
from thalamus_models._readers.tables import TextTable, parse_table

_GAP = "breaks the even sampling. Fill or cut the gap, or remove the column and give rate_hz"


class Channel(NamedTuple):
    """A signal as it was read: values over time or over (trial, time), and the rate if the file gives it.

    ``is_timed`` says that the rate was worked out from sample times, and so is only about right. ``start_ms`` is
    the time of the first sample on a clock that the file's spikes or events share.
    """

    name: str
    values: np.ndarray
    unit: str
    rate_hz: float | None
    is_timed: bool = False
    start_ms: float = 0.0


def from_text(path: Path, hints: Hints) -> Channel:
    text = read_text(path)
    if re.match(r"ATF[\s,]+\d", text):
        return _from_axon_text(path, text, hints)
    table = parse_table(path, text)
    if not len(table):
        raise InputError(f"{path} has no samples.")
    header = table.header or [str(k + 1) for k in range(table.width)]
    is_openbci = any("OpenBCI" in line for line in table.comments)
    named_clocks = [k for k, cell in enumerate(header) if split_unit(cell)[0] in CLOCK_NAMES]
    # A time of day, as in OpenBCI's second timestamp, says nothing that the first does not.
    clocks = [k for k in named_clocks if ":" not in table.row(0)[1][k]]
    if not table.header and not is_openbci and _starts_with_clock(table, hints):
        clocks = named_clocks = [0]
    trials = [k for k, cell in enumerate(header) if plain_name(cell) == "trial"]
    places = [k for k, cell in enumerate(header) if cell and k not in named_clocks + trials]
    if len(clocks) > 1 or not places:
        raise InputError(f"{path} must have a column of values and at most one of time, not {header}.")

    if hints.layout:
        if hints.select or trials:
            raise InputError(f"{path}: with layout every column or row is a trial, so no channel or trial is named.")
        values = as_trials(path, np.column_stack([table.numbers(k) for k in places]), hints.layout)
        name, unit = path.stem, split_unit(header[places[0]])[1] or ""
    else:
        try:
            column = places[choose(path, "channel", [header[k] for k in places], hints.select)]
        except InputError as error:
            advice = "" if hints.select else " If they are trials, give layout='columns' or 'rows' (--layout)."
            raise InputError(f"{error}{advice}") from None
        values = _by_trial(table, trials[0], table.numbers(column)) if trials else table.numbers(column)
        name, unit = header[column], split_unit(header[column])[1] or ""

    if stated := re.search(r"sampl\w* ?(?:rate|frequency)\W+([\d.]+) *Hz", "\n".join(table.comments), re.IGNORECASE):
        if is_openbci:
            _check_openbci(table, clocks, hints)
            return Channel(name, values, "µV" if name.startswith("EXG") else unit, float(stated[1]), True)
        if not clocks:
            return Channel(name, values, unit, float(stated[1]))
    rate_hz = _rate(table, clocks[0], values.shape[-1], hints) if clocks else None
    return Channel(name, values, unit, rate_hz, bool(clocks))


def _starts_with_clock(table: TextTable, hints: Hints) -> bool:
    """Say whether the first of some unnamed columns is the time."""
    if table.width < 2 or hints.select == "1" or hints.layout == "rows":
        return False
    return hints.unit is not None or is_even(table.numbers(0))


def _by_trial(table: TextTable, column: int, values: np.ndarray) -> np.ndarray:
    trial = table.numbers(column)
    trials = np.split(values, np.flatnonzero(np.diff(trial)) + 1)
    if len({len(part) for part in trials}) > 1 or len(trials) != len(np.unique(trial)):
        raise InputError(f"{table.path}: its trials must follow one another, and be equally long.")
    return np.array(trials)


def _rate(table: TextTable, clock: int, samples: int, hints: Hints) -> float | None:
    """Return the rate that a column of times gives, which must be even within each trial."""
    if samples < 2:
        return None
    steps = [
        even_step(times, lambda row, first=trial * samples: table.error(first + row, clock, _GAP))  # type: ignore[misc]
        for trial, times in enumerate(table.numbers(clock).reshape(-1, samples))
    ]
    stated = split_unit(table.header[clock])[1] if table.header else None
    return 1000 / (steps[0] * clock_scale(f"{table.path}, column {table.label(clock)},", steps[0], stated, hints))


def _check_openbci(table: TextTable, clocks: list[int], hints: Hints) -> None:
    """OpenBCI stamps its samples in bursts, as they arrive. Its counter of samples shows what was lost."""
    time_scale(table.path, "s", Hints(unit=hints.unit))
    if clocks and (pauses := np.flatnonzero(np.diff(table.numbers(clocks[0])) > 1)).size:
        raise table.error(pauses[0] + 1, clocks[0], "comes after a gap of over 1 s. Cut the file there")
    steps = np.diff(table.numbers(0))
    forward = steps[steps > 0]  # the counter wraps
    if forward.size and (lost := np.flatnonzero(steps > np.median(forward))).size:
        warn(
            f"{table.error(lost[0] + 1, 0, 'follows lost samples')} The signal closes up over {lost.size} such gap(s)."
        )


def _from_axon_text(path: Path, text: str, hints: Hints) -> Channel:
    """Read an ATF file: two lines, the number of records that the second one gives, the titles, and the numbers."""
    hints.refuse_layout(path)
    counts = re.match(r".*\n\s*(\d+)[\s,]+(\d+)", text)
    *records, body = text.split("\n", 2 + int(counts[1])) if counts else [""]
    if not counts or not body.strip():
        raise InputError(f"{path} begins as an Axon text file, but its header is damaged.")
    table = parse_table(path, "\n" * len(records) + body)
    if not table.header or table.width != int(counts[2]) or table.width < 2 or not len(table):
        raise InputError(f"{path} does not have the {counts[2]} titled columns that its header announces.")
    titles = table.header[1:]
    listed = (lines.split(line, table.delimiter)[1:] for line in records if line.lstrip('"').startswith("Signals="))
    signals = next(listed, titles)[: len(titles)]
    signals = signals if len(signals) == len(titles) else titles  # the signal that each column is a sweep of

    distinct, wanted = list(dict.fromkeys(signals)), plain_name(hints.select)
    if wanted not in map(plain_name, distinct) and wanted.isdecimal() and 2 <= int(wanted) <= table.width:
        name, columns = titles[int(wanted) - 2], [int(wanted) - 1]
    else:
        names = distinct if hints.select is None else list(dict.fromkeys(distinct + titles))
        name = names[choose(path, "channel", names, hints.select)]
        columns = [k + 1 for k, pair in enumerate(zip(signals, titles, strict=True)) if name in pair]
        if len({signals[column - 1] for column in columns}) > 1:
            raise InputError(f"{path}: {name} is a sweep of several signals. Name one of {', '.join(distinct)}.")
    values = np.array([table.numbers(column) for column in columns])
    return Channel(
        name, values, split_unit(table.header[columns[0]])[1] or "", _rate(table, 0, len(table), hints), True
    )


def as_trials(source: object, matrix: np.ndarray, layout: str | None, samples: int | None = None) -> np.ndarray:
    """Return a matrix as (trial, time). Time runs along the axis that has ``samples`` entries, or a much longer one."""
    if layout not in (None, "rows", "columns"):
        raise InputError(f"layout cannot be {layout!r} for a signal. It is 'rows' or 'columns', for a trial in each.")
    if layout is None:
        by_clock = matrix.shape.count(samples or 0) == 1
        if not by_clock and max(matrix.shape) < 4 * min(matrix.shape):
            raise InputError(
                f"{source} is a matrix of {len(matrix)} × {matrix.shape[1]}. Give layout='rows' or 'columns' "
                "(--layout on the command line), for a trial in each."
            )
        layout = "rows" if matrix.shape[1] == (samples if by_clock else max(matrix.shape)) else "columns"
        if not by_clock:
            warn(f"{source} is read as {min(matrix.shape)} trials, in its {layout}. layout={layout!r} says so.")
    return matrix if layout == "rows" else matrix.T


def _from_spike2_export(arrays: Arrays, struct: str, hints: Hints) -> Channel:
    path, (interval, start, scale, offset) = (
        arrays.path,
        (np.ravel(arrays.read(f"{struct}/{field}")) for field in ("interval", "start", "scale", "offset")),
    )
    hints.refuse_layout(path)
    values = np.atleast_1d(np.squeeze(arrays.read(f"{struct}/values")))
    if values.ndim > 1 or any(field.size != 1 for field in (interval, start, scale, offset)) or interval[0] <= 0:
        raise InputError(f"{struct} in {path} has the fields of a Spike2 channel, but is not one unbroken waveform.")
    if f"{struct}/times" in arrays.names and len(values) > 1:
        step_of_vector(f"{struct}/times in {path}", np.ravel(arrays.read(f"{struct}/times")))  # which refuses a gap
    values, unit = in_own_unit(path, struct, values, scale[0], offset[0])
    return Channel(struct, values, unit, 1 / interval[0], start_ms=1000 * start[0])


def from_arrays(path: Path, hints: Hints) -> Channel:
    arrays = Arrays(path)
    structs = waveform_structs(arrays.names) if path.suffix.lower() == ".mat" else []
    if structs and (hints.select is None or plain_name(hints.select) in map(plain_name, structs)):
        return _from_spike2_export(arrays, structs[choose(path, "channel", structs, hints.select)], hints)
    name = arrays.choose(hints.select, besides=CLOCK_NAMES)
    if name.removesuffix("/values") in structs:
        return _from_spike2_export(arrays, name.removesuffix("/values"), hints)
    source, value = f"{name} in {path}", arrays.read(name)
    if isinstance(value, list):
        hints.refuse_layout(source)
        if len({trial.size for trial in value}) != 1 or any(trial.squeeze().ndim > 1 for trial in value):
            raise InputError(f"The elements of {source} must be equally long vectors, one for each trial.")
        values = np.array([trial.ravel() for trial in value])
        clock = arrays.clock(name, values.shape[1:])
    else:
        values = np.atleast_1d(value.squeeze())
        if values.ndim > 2:
            raise InputError(f"{source} has the shape {value.shape}. It must be a vector, or a matrix of trials.")
        clock = arrays.clock(name, values.shape)
        if values.ndim == 2 and not clock:
            clock, values = _without_own_clock(values)
        if values.ndim == 2:
            values = as_trials(source, values, hints.layout, clock and len(clock[1]))
    unit = arrays.stated_unit(name) or ""
    if clock and len(clock[1]) == values.shape[-1]:
        where = f"{clock[0]} in {path}"
        step, own_hz = step_of_vector(where, clock[1]), arrays.rate_hz(name)
        if own_hz:
            hints.check_rate(path, own_hz)
            hints = Hints(unit=hints.unit, rate_hz=own_hz)
        return Channel(
            name, values, unit, 1000 / (step * clock_scale(where, step, arrays.stated_unit(clock[0]), hints)), True
        )
    return Channel(name, values, unit, arrays.rate_hz(name))


def _without_own_clock(matrix: np.ndarray) -> tuple[tuple[str, np.ndarray] | None, np.ndarray]:
    """Take a matrix apart into the times in its first column or row, if it has them, and the rest."""
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    if not is_even(tall[:, 0]):
        return None, matrix
    rest = tall[:, 1:].squeeze()
    return ("the first column or row", tall[:, 0]), rest if tall is matrix else rest.T
