"""Tables of text as people save them. What cannot be read for certain is an error that names the line."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thalamus_base import InputError
from thalamus_models._readers.files import read_text

_NUMBER_LIKE = re.compile(r"[+\-−]?(\s*[.,]?\d|nan$|inf(inity)?$)", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_GROUPING_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(\D|$))")
_UNIT_SUFFIX = re.compile(r"^(.*?)(?:\s*[(\[]\s*(\S+?)\s*[)\]]|(?:^|[\s_/.-]+)(?:in[\s_]+)?([^\W\d_]+))$")

#: The time units that a header or a caller may name, in ms.
TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1000.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("us", "μs", "usec", "microsecond", "microseconds"), 0.001),
}
_OTHER_UNITS = {"mv": "mV", "v": "V", "uv": "µV", "μv": "µV", "hz": "1/s", "deg": "deg", "um": "µm", "μm": "µm", "mm": "mm"}

Row = tuple[int, list[str]]


def plain_name(name: object) -> str:
    """Return a name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def split_unit(header: str) -> tuple[str, str | None]:
    """Return a column's plain name and the unit that its header gives, as in ``time_ms`` or ``Time (s)``."""
    match = _UNIT_SUFFIX.match(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", header).casefold())
    if match and (match[2] or match[3] in TIME_UNITS or (match[1] and match[3] in _OTHER_UNITS)):
        unit = match[2] or match[3]
        return plain_name(match[1]), _OTHER_UNITS.get(unit, unit)
    return plain_name(header), None


@dataclass(frozen=True)
class Table:
    """The header, if there is one, and the rows below it with their line numbers."""

    path: Path
    header: list[str] | None
    rows: list[Row]
    delimiter: str

    @property
    def width(self) -> int:
        return len(self.header or self.rows[0][1])

    def label(self, column: int) -> str:
        return repr(self.header[column]) if self.header else str(column + 1)

    def texts(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def error(self, row: int, column: int, problem: str) -> InputError:
        line, cells = self.rows[row]
        return InputError(f"{self.path}, line {line}, column {self.label(column)}: {cells[column]!r:.40} {problem}.")

    def numbers(self, column: int, rows: Sequence[int] | None = None) -> np.ndarray:
        """Return a column as finite numbers."""
        rows = range(len(self.rows)) if rows is None else rows
        texts = [_GROUPING_SPACE.sub("", self.rows[row][1][column].replace("−", "-")) for row in rows]
        decimal = self._decimal_mark(texts, rows, column)
        grouping = "." if decimal == "," else ","
        values = np.empty(len(texts))
        for index, text in enumerate(texts):
            whole = text.partition(decimal)[0]
            try:
                if "_" in text or (grouping in text and not _GROUPED[grouping].fullmatch(whole)):
                    raise ValueError
                values[index] = float(text.replace(grouping, "").replace(decimal, "."))
            except ValueError:
                values[index] = np.nan
            if not np.isfinite(values[index]):
                raise self.error(rows[index], column, f"is not a finite number with the decimal mark {decimal!r}")
        return values

    def _decimal_mark(self, texts: list[str], rows: Sequence[int], column: int) -> str:
        with_comma = [index for index, text in enumerate(texts) if "," in text]
        for text in (texts[index] for index in with_comma):
            if "." in text:
                return "," if text.rindex(",") > text.rindex(".") else "."
            if not _GROUPED[","].fullmatch(text):
                return ","
        if not with_comma or any("." in text for text in texts):
            return "."
        if self.delimiter == ";":
            return ","
        raise self.error(rows[with_comma[0]], column, "may have a decimal or a thousands comma. Use decimal points")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER_LIKE.match(cell))


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip() if delimiter == " " else line], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == " ":
        cells = re.findall(r"\S+(?: +[(\[]\S+[)\]])?", line)  # a unit in brackets stays with its name
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip("'\u200b") for cell in cells]


def _delimiter(lines: list[str]) -> str:
    """Choose by the last lines, which are data. A comma comes late, since it may be a decimal mark."""
    last = [re.sub(r'"[^"]*"', "", line) for line in lines[-21:] if re.search(r"\d", line)]
    for mark in "\t;|":
        if last and 2 * sum(mark in line for line in last) >= len(last):
            return mark
    spaced = sum(bool(re.search(r"[^\s,] +[^\s,]", line)) for line in last)
    if any("," in line for line in last or lines) and not (spaced == len(last) and any(re.search(r"\d +-?\d", line) for line in last)):
        return ","
    return " " if 2 * spaced > len(last) else ","


def _rows(path: Path) -> tuple[list[Row], str]:
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip(" \t\u00a0,;|\"")]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0][1], re.IGNORECASE) if lines else None
    lines = lines[bool(declared) :]
    is_comment = [line.lstrip().startswith(("#", "%", "//")) for _, line in lines]
    data = [entry for entry, comment in zip(lines, is_comment, strict=True) if not comment]
    delimiter = declared[1] if declared else _delimiter([line for _, line in data])
    # NumPy writes its header as a comment, just above the numbers.
    above = is_comment.index(False) - 1 if data else -1
    if above >= 0 and all(_is_number(cell) for cell in _split(data[0][1], delimiter) if cell):
        data.insert(0, (lines[above][0], lines[above][1].lstrip("#%/ \t")))
    try:
        return [(number, _split(line, delimiter)) for number, line in data], delimiter
    except csv.Error as error:
        raise InputError(f"Cannot read {path} as a table: {error}.") from None


def _filled(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def read_table(path: Path) -> Table:
    """Read a table, passing over comments, blank rows and any title above its header."""
    rows, delimiter = _rows(path)
    if not rows:
        raise InputError(f"{path} is empty.")
    has_number = [any(map(_is_number, cells)) for _, cells in rows]
    widths = Counter(_filled(cells) for (_, cells), numeric in zip(rows, has_number, strict=True) if numeric)
    width = widths.most_common(1)[0][0] if widths else _filled(rows[-1][1])

    # The header is the last row of words before the first row of numbers alone or, failing that, of any.
    all_numbers = next((k for k, (_, cells) in enumerate(rows) if all(_is_number(c) for c in cells if c)), len(rows))
    start = next((k for k in range(all_numbers, 0, -1) if not has_number[k - 1] and any(has_number[k : k + 1])), 0)
    start = start if widths else len(rows)
    header = rows[start - 1][1] if start else None
    if header and start > 1 and all(not cell or split_unit(cell)[1] and not split_unit(cell)[0] for cell in header):
        names = rows[start - 2][1]  # the units have a row of their own
        if len(names) == len(header):
            header = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(names, header, strict=True)]
    body = rows[start:]

    # One column with decimal commas looks like two columns of whole numbers.
    if delimiter == "," and width == 2 and all(re.fullmatch(r"[+\-−]?\d+(,\d+([eE][+-]?\d+)?)?", ",".join(c)) for _, c in body):
        if header is None or (_filled(header) == 1 and not split_unit(header[0])[1]):
            line, cells = next(row for row in body if len(row[1]) > 1)
            raise InputError(
                f"{path}, line {line}: {','.join(cells)!r} may be two columns, or one number with a decimal comma. "
                "Add a header such as cell,time_ms or time_ms."
            )
        if _filled(header) == 1:
            body, width = [(line, [",".join(cells)]) for line, cells in body], 1
    if header and width == 1 and delimiter == " ":
        header = [" ".join(header)]
    if header and _filled(header) < width:
        if _filled(header) > 1 and delimiter != " ":
            raise InputError(f"{path}, line {rows[start - 1][0]}: the header has fewer columns than the rows below it.")
        header = None  # a title
    width = _filled(header) if header else width
    for line, cells in body:
        if _filled(cells) > width:
            raise InputError(f"{path}, line {line}: expected {width} column(s), but found {_filled(cells)}.")
    padded = [(line, (cells + [""] * width)[:width]) for line, cells in body]
    return Table(path, header[:width] if header else None, padded, delimiter)


def time_scale(source: object, stated: str | None, unit: str | None) -> float:
    """Return the ms in one unit of time, as the file states it or the caller does."""
    for name in (stated, unit):
        if name is not None and str(name).casefold() not in TIME_UNITS:
            raise InputError(f"{source}: {name!r} is no known unit of time. Use s, ms or us.")
    scales = {TIME_UNITS[name.casefold()] for name in (stated, unit) if name}
    if not scales:
        raise InputError(
            f"{source} does not say its unit of time. Give unit='s' or 'ms' (--unit on the command line), or "
            "put it in the header, as in time_ms."
        )
    if len(scales) > 1:
        raise InputError(f"{source} is in {stated}, but the unit given is {unit}. Leave the unit out.")
    return scales.pop()
