"""From lines of text to rows of cells: the delimiter, comments, titles and the header."""

import csv
import re
from collections import Counter
from itertools import takewhile, zip_longest
from pathlib import Path

from thalamus_base import InputError
from thalamus_models._readers.names import CLOCK_NAMES, OTHER_UNITS, TIME_UNITS, plain_name, split_unit

_NUMBER_LIKE = re.compile(r"[+\-−]?(\s*[.,]?\d|nan$|inf(inity)?$)", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[+\-−]?\d+(,\d+([eE][+-]?\d+)?)?")
#: Not #N/A or #DIV/0!, which a spreadsheet writes in place of a value.
COMMENT = re.compile(r"\s*(%|//|#(?!N/A|[A-Z/0]+[!?]))")
_QUOTED_OR_DATE = re.compile(r'"[^"]*"|\d{4}-\d\d-\d\d \d\d:\d\d')
_ODD_QUOTES = re.compile(r'^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$', re.MULTILINE)
#: A row in which each quote opens or closes a whole cell.
_QUOTED_ROW = re.compile(r'(?:[^"\n]++|(?<![^\s,;|])"(?:[^"]++|"")*+"(?![^\s,;|]))*+$', re.MULTILINE)
_ROW_OF_NUMBERS = re.compile(r"\n *[+-]?[\d.]+ *[,;\t|]")
_HEADER_WORDS = {"time", "times", "t", "timestamp", "timestamps", "spiketimes", "cell", "name", "parameter", "x"}

#: A line's number, and its text or its cells.
Line = tuple[int, str]
Row = tuple[int, list[str]]


def is_number(cell: str) -> bool:
    return bool(_NUMBER_LIKE.match(cell))


def with_whole_rows(path: Path, text: str) -> str:
    """Turn each line break inside a quoted cell into a space. Blank lines after its row keep the lines' numbers."""
    if '"' not in text:
        return text
    pieces, done = [], 0
    for line in _ODD_QUOTES.finditer(text):
        if line.start() < done or COMMENT.match(line[0]) or not (row := _QUOTED_ROW.match(text, line.start())):
            continue
        if _ROW_OF_NUMBERS.search(row[0]):
            number = text.count("\n", 0, row.start()) + 1
            raise InputError(
                f"{path}, line {number}: a quoted cell goes on after a line break, over what looks like another row. "
                "Remove the line break, or the stray quote."
            )
        pieces += [text[done : row.start()], row[0].replace("\n", " "), "\n" * row[0].count("\n")]
        done = row.end()
    return "".join([*pieces, text[done:]])


def numbered_lines(text: str, first: int = 1) -> list[Line]:
    """Return the lines that hold anything."""
    return [(number, line) for number, line in enumerate(text.split("\n"), first) if line.strip(' \t\u00a0,;|"')]


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        text = line.strip() if delimiter == " " else line
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == " ":
        cells = re.findall(r"\S+(?: +[(\[]\S+[)\]])?", line)  # a unit in brackets stays with its name
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip("'\u200b") for cell in cells]


def rows_of(lines: list[Line], delimiter: str) -> list[Row]:
    """Split the lines that are no comments."""
    return [(number, split(line, delimiter)) for number, line in lines if not COMMENT.match(line)]


def find_delimiter(lines: list[Line]) -> str:
    """Choose by the last lines, which are data. A comma comes late, since it may be a decimal mark."""
    texts = [line for _, line in lines if not COMMENT.match(line)]
    last = [_QUOTED_OR_DATE.sub("", line) for line in texts[-21:] if re.search(r"\d", line)]
    for mark in "\t;|":
        if last and 2 * sum(mark in line for line in last) >= len(last):
            return mark
    spaced = sum(bool(re.search(r"[^\s,] +[^\s,]", line)) for line in last)
    spaces_part_numbers = spaced == len(last) and any(re.search(r"\d +-?\d", line) for line in last)
    if any("," in line for line in last or texts) and not spaces_part_numbers:
        return ","
    return " " if 2 * spaced > len(last) else ","


def comment_above_numbers(lines: list[Line], delimiter: str) -> Row | None:
    """Return the comment just above a first row of numbers, which is where NumPy writes a header."""
    first = next((k for k, (_, line) in enumerate(lines) if not COMMENT.match(line)), 0)
    if not first or not all(is_number(cell) for cell in split(lines[first][1], delimiter) if cell):
        return None
    number, line = lines[first - 1]
    cells = split(line.lstrip("#%/ \t"), delimiter)
    return None if any(map(is_number, cells)) else (number, cells)


def filled(cells: list[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def usual_width(rows: list[Row]) -> int:
    widths = Counter(filled(cells) for _, cells in rows if any(map(is_number, cells)))
    return widths.most_common(1)[0][0] if widths else 0


def sounds_like_header(cells: list[str]) -> bool:
    parts = [split_unit(cell) for cell in cells]
    return any(
        name in _HEADER_WORDS or (name and (unit in TIME_UNITS or unit in OTHER_UNITS.values())) for name, unit in parts
    )


def _is_units_row(cells: list[str]) -> bool:
    return any(cells) and all(
        not plain_name(cell) or (split_unit(cell)[1] and not split_unit(cell)[0]) or cell.casefold() in OTHER_UNITS
        for cell in cells
    )


def _names_numbers(rows: list[Row], place: int) -> bool:
    """Say whether a row is a header such as ``time_s,0,-50``: it names the time, above rows of numbers."""
    cells, below = rows[place][1], [cells for _, cells in rows[place + 1 : place + 4]]
    below = below[1:] if below and _is_units_row(below[0]) else below
    names_time = any(split_unit(cell)[0] in CLOCK_NAMES for cell in cells if not is_number(cell))
    is_data = all(filled(row) == filled(cells) and all(is_number(cell) for cell in row if cell) for row in below)
    return names_time and bool(below) and is_data


def _header_place(rows: list[Row], width: int) -> int | None:
    """Find the header among the rows of words that come before any row of numbers alone.

    A row that sounds like one wins, so that a first value of "n/a" is an error and not the header.
    """
    before_data = takewhile(lambda row: not all(is_number(cell) for cell in row[1] if cell), rows)
    words = [k for k, (_, cells) in enumerate(before_data) if not any(map(is_number, cells)) or _names_numbers(rows, k)]
    wide = [k for k in words if filled(rows[k][1]) >= width]
    likely = [k for k in wide if sounds_like_header(rows[k][1])]
    # A title may sound like one too, but has a header right below it.
    for k in likely:
        if k + 1 not in likely or plain_name(rows[k][1][0]) in ("name", "parameter"):
            return k
    named = [k for k in wide or words if not _is_units_row(rows[k][1])] or words
    return next((k for k in named if k + 1 not in named), None)


def header_and_body(rows: list[Row]) -> tuple[list[str] | None, list[Row]]:
    """Return the header, with any row of units joined to it, and the rows below."""
    place = _header_place(rows, usual_width(rows))
    if place is None:
        return None, rows
    header, body = rows[place][1], rows[place + 1 :]
    if body and _is_units_row(body[0][1]):
        units = [cell.strip("()[] ") if plain_name(cell) else "" for cell in body.pop(0)[1]]
        header = [
            f"{name} ({unit})" if unit and split_unit(name)[1] is None else name
            for name, unit in zip_longest(header, units, fillvalue="")
        ]
    return header, body


def has_decimal_commas(path: Path, header: list[str] | None, body: list[Row]) -> bool:
    """Say whether what looks like two columns of whole numbers is one with decimal commas."""
    parted = next((row for row in body if filled(row[1]) > 1), None)
    if not parted or (header and filled(header) > 1):
        return False
    if not all(_COMMA_NUMBER.fullmatch(",".join(cells)) for _, cells in body):
        return False
    if not (header and sounds_like_header(header)):
        raise InputError(
            f"{path}, line {parted[0]}: {','.join(parted[1])!r} may be two columns, or one number with a decimal "
            "comma. Add a header such as cell,time_ms or time_ms; for two columns of spikes, layout='cell,time' "
            "does too."
        )
    return True
