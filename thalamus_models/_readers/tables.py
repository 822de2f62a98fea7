"""Tables of text as people save them. What cannot be read for certain is an error that names the line."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from pathlib import Path

import numpy as np

from thalamus_base import InputError
from thalamus_models._readers.files import read_text

_NUMBER_LIKE = re.compile(r"[+\-−]?(\s*[.,]?\d|nan$|inf(inity)?$)", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[+\-−]?\d+(,\d+([eE][+-]?\d+)?)?")
#: Not #N/A or #DIV/0!, which a spreadsheet writes in place of a value.
_COMMENT = re.compile(r"\s*(%|//|#(?!N/A|[A-Z/0]+[!?]))")
_HEADER_WORDS = {"time", "times", "t", "timestamp", "timestamps", "spiketimes", "cell", "name", "parameter", "x"}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_GROUPING_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(\D|$))")
_UNIT_SUFFIX = re.compile(r"^(.*?)(?:\s*[(\[]\s*(\S+?)\s*[)\]]|(?:^|[\s_/.-]+)(?:in[\s_]+)?([^\W\d_]+))$")

#: The time units that a header or a caller may name, in ms.
TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1000.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("us", "μs", "usec", "microsecond", "microseconds"), 0.001),
}
_OTHER_UNITS = {
    "mv": "mV",
    "v": "V",
    "uv": "µV",
    "μv": "µV",
    "hz": "1/s",
    "deg": "deg",
    "um": "µm",
    "μm": "µm",
    "mm": "mm",
}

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
        cells = next(
            csv.reader([line.strip() if delimiter == " " else line], delimiter=delimiter, skipinitialspace=True)
        )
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
    if any("," in line for line in last or lines) and not (
        spaced == len(last) and any(re.search(r"\d +-?\d", line) for line in last)
    ):
        return ","
    return " " if 2 * spaced > len(last) else ","


def _rows(path: Path) -> tuple[list[Row], str]:
    text = unicodedata.normalize("NFKC", read_text(path))
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t\u00a0,;|"')]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0][1], re.IGNORECASE) if lines else None
    lines = lines[bool(declared) :]
    is_comment = [bool(_COMMENT.match(line)) for _, line in lines]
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


def _sounds_like_header(cells: list[str]) -> bool:
    parts = [split_unit(cell) for cell in cells]
    return any(
        name in _HEADER_WORDS or (name and (unit in TIME_UNITS or unit in _OTHER_UNITS.values()))
        for name, unit in parts
    )


def _is_units_row(cells: list[str]) -> bool:
    return any(cells) and all(
        not plain_name(cell) or (split_unit(cell)[1] and not split_unit(cell)[0]) or cell.casefold() in _OTHER_UNITS
        for cell in cells
    )


def _header_place(rows: list[Row], width: int) -> int | None:
    """Find the header among the rows of words that come before any row of numbers alone.

    A row that sounds like one wins, so that a first value of "n/a" is an error and not the header.
    """
    before_data = takewhile(lambda row: not all(_is_number(cell) for cell in row[1] if cell), rows)
    words = [k for k, (_, cells) in enumerate(before_data) if not any(map(_is_number, cells))]
    wide = [k for k in words if _filled(rows[k][1]) >= width]
    likely = [k for k in wide if _sounds_like_header(rows[k][1])]
    # A title may sound like one too, but has a header right below it.
    for k in likely:
        if k + 1 not in likely or plain_name(rows[k][1][0]) in ("name", "parameter"):
            return k
    named = [k for k in wide or words if not _is_units_row(rows[k][1])] or words
    return next((k for k in named if k + 1 not in named), None)


def _rejoin_decimals(path: Path, header: list[str] | None, body: list[Row]) -> list[Row]:
    """One column with decimal commas looks like two columns of whole numbers."""
    joined = [(line, [",".join(cells)]) for line, cells in body]
    split = next((row for row, (_, cells) in zip(joined, body, strict=True) if _filled(cells) > 1), None)
    if not split or (header and _filled(header) > 1) or not all(_COMMA_NUMBER.fullmatch(text) for _, (text,) in joined):
        return body
    if not (header and _sounds_like_header(header)):
        raise InputError(
            f"{path}, line {split[0]}: {split[1][0]!r} may be two columns, or one number with a decimal comma. "
            "Add a header such as cell,time_ms or time_ms."
        )
    return joined


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(_filled(cells) for _, cells in rows if any(map(_is_number, cells)))
    return widths.most_common(1)[0][0] if widths else 0


def read_table(path: Path) -> Table:
    """Read a table, passing over comments, blank rows and any title above its header."""
    rows, delimiter = _rows(path)
    if not rows:
        raise InputError(f"{path} is empty.")
    place = _header_place(rows, _usual_width(rows))
    header, body = (None, rows) if place is None else (rows[place][1], rows[place + 1 :])
    if header and body and _is_units_row(body[0][1]):
        units = [plain_name(cell) for cell in body.pop(0)[1]]
        header = [
            f"{name} ({unit})" if unit and split_unit(name)[1] is None else name
            for name, unit in zip_longest(header, units, fillvalue="")
        ]
    if delimiter == ",":
        body = _rejoin_decimals(path, header, body)
    width = _usual_width(body)
    if header and delimiter == " " and width == 1:
        header = [" ".join(header)]
    if header and _filled(header) < width:
        if _filled(header) > 1 and delimiter != " ":
            raise InputError(f"{path}: the header {header} has fewer columns than the rows below it.")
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
