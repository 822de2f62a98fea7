"""Tables of text as people save them. What cannot be read for certain is an error that names the line."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from thalamus_base import InputError
from thalamus_models._readers import lines
from thalamus_models._readers.blocks import Block, parts_of
from thalamus_models._readers.files import read_text
from thalamus_models._readers.lines import Row, filled

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_GROUPING_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(\D|$))")
#: The lines from which a table's form is worked out.
_HEAD_LINES = 1000


@dataclass(frozen=True)
class TextTable:
    """The header, if there is one, and the rows below it.

    Attributes
    ----------
    parts
        The rows in order: lists of them with their line numbers, and blocks that pandas parsed with the
        mark ``decimal``.
    comments
        The comment lines at the top.
    """

    path: Path
    header: list[str] | None
    width: int
    parts: list[Block | list[Row]]
    delimiter: str
    decimal: str = "."
    comments: Sequence[str] = ()

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def label(self, column: int) -> str:
        return repr(self.header[column]) if self.header else str(column + 1)

    def row(self, index: int) -> Row:
        for part in self.parts:
            if index < len(part):
                return (part.rows() if isinstance(part, Block) else part)[index]
            index -= len(part)
        raise IndexError(index)

    def error(self, row: int, column: int, problem: str) -> InputError:
        return self._error(self.row(row), column, problem)

    def texts(self, column: int) -> list[str]:
        found: list[str] = []
        for part in self.parts:
            if isinstance(part, Block) and pd.api.types.is_string_dtype(part.frame[column]):
                codes, words = pd.factorize(part.frame[column])
                found += np.array([word.strip() for word in words], dtype=object)[codes].tolist()
            else:
                found += [cells[column] for _, cells in (part.rows() if isinstance(part, Block) else part)]
        return found

    def numbers(self, column: int, *, padded: bool = False) -> np.ndarray:
        """Return a column as finite numbers. If it is ``padded``, an empty cell or a NaN is read as NaN."""
        parsed = [part.numbers(column) if isinstance(part, Block) else None for part in self.parts]
        unparsed = [part for part, values in zip(self.parts, parsed, strict=True) if values is None]
        rows = [row for part in unparsed for row in (part.rows() if isinstance(part, Block) else part)]
        others, decimal = self._read_cells(rows, column, padded)
        if len(unparsed) == len(parsed):
            return others
        if decimal != self.decimal and any(mark in cells[column] for _, cells in rows for mark in ",."):
            every_row = [part.rows() if isinstance(part, Block) else part for part in self.parts]
            return replace(self, parts=list(every_row)).numbers(column, padded=padded)
        pieces = iter(np.split(others, np.cumsum([len(part) for part in unparsed])))
        return np.concatenate([next(pieces) if values is None else values for values in parsed], dtype=float)

    def numbers_and_words(self, column: int) -> list[float | str]:
        """Return a column's numbers as numbers, and its words as they are."""
        rows = [row for part in self.parts for row in (part.rows() if isinstance(part, Block) else part)]
        is_word = [bool(re.match(r"[^\W\d]", cells[column])) for _, cells in rows]
        numeric = [row for row, word in zip(rows, is_word, strict=True) if not word]
        numbers = iter(self._read_cells(numeric, column, False)[0].tolist())
        return [cells[column] if word else next(numbers) for (_, cells), word in zip(rows, is_word, strict=True)]

    def _error(self, row: Row, column: int, problem: str) -> InputError:
        line, cells = row
        return InputError(f"{self.path}, line {line}, column {self.label(column)}: {cells[column]!r:.40} {problem}.")

    def _read_cells(self, rows: Sequence[Row], column: int, padded: bool) -> tuple[np.ndarray, str]:
        """Return the numbers of some rows, and the decimal mark that they were read with."""
        texts = [_GROUPING_SPACE.sub("", cells[column].replace("−", "-")) for _, cells in rows]
        decimal = self._decimal_mark(texts, rows, column)
        grouping = "." if decimal == "," else ","
        values = np.full(len(texts), np.nan)
        for index, text in enumerate(texts):
            if padded and text.casefold() in ("", "nan"):
                continue
            if "_" not in text and (grouping not in text or _GROUPED[grouping].fullmatch(text.partition(decimal)[0])):
                try:
                    number = float(text.replace(grouping, "").replace(decimal, "."))
                except ValueError:
                    number = np.nan
                if abs(number) < np.inf:
                    values[index] = number
                    continue
            raise self._error(rows[index], column, f"is not a finite number with the decimal mark {decimal!r}")
        return values, decimal

    def _decimal_mark(self, texts: list[str], rows: Sequence[Row], column: int) -> str:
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
        raise self._error(rows[with_comma[0]], column, "may have a decimal or a thousands comma. Use decimal points")


def read_table(path: Path, *, ragged: bool = False, commas_part: bool = False) -> TextTable:
    """Read a table, passing over comments, blank rows and any title above its header.

    With ``ragged``, rows under no header may differ in length. With ``commas_part``, ``12,5`` is two columns.
    """
    return parse_table(path, read_text(path), ragged=ragged, commas_part=commas_part)


def parse_table(path: Path, text: str, *, ragged: bool = False, commas_part: bool = False) -> TextTable:
    """Like `read_table`, for the text of a file."""
    try:
        text = lines.with_whole_rows(path, unicodedata.normalize("NFKC", text))
        return _parse(path, text, ragged, commas_part, _HEAD_LINES)
    except csv.Error as error:
        raise InputError(f"Cannot read {path} as a table: {error}.") from None


def _parse(path: Path, text: str, ragged: bool, commas_part: bool, head_lines: int) -> TextTable:
    """Work out the table's form from its first ``head_lines`` lines, or from all if that is -1."""
    *top, rest = text.split("\n", head_lines)
    if len(top) != head_lines:
        top, rest = [*top, rest], ""
    head = lines.numbered_lines("\n".join(top))
    declared = re.fullmatch(r'"?sep=(.)"?', head[0][1], re.IGNORECASE) if head else None
    if declared:
        del head[0]
    delimiter = declared[1] if declared else lines.find_delimiter(head)
    rows = lines.rows_of(head, delimiter)
    is_ragged = ragged and len({filled(cells) for _, cells in rows if any(map(lines.is_number, cells))}) > 1
    above = lines.comment_above_numbers(head, delimiter)
    if above and not (is_ragged and delimiter == " " and not lines.sounds_like_header(above[1])):
        rows.insert(0, above)
    header, body = lines.header_and_body(rows)
    may_be_decimals = delimiter == "," and not commas_part and lines.usual_width(body) <= 2 and filled(header or []) < 2
    has_commas = any(filled(cells) > 1 for _, cells in body)
    if rest and (
        len(body) < head_lines // 4
        or (is_ragged and not header)
        or (may_be_decimals and has_commas and "." not in top[-1])
    ):
        return _parse(path, text, ragged, commas_part, -1)  # the head alone does not tell
    if not rows:
        raise InputError(f"{path} is empty.")
    if may_be_decimals and lines.has_decimal_commas(path, header, body):
        body = [(line, [",".join(cells)]) for line, cells in body]

    header, width = _header_and_width(path, header, body, delimiter, is_ragged)
    parts: list[Block | list[Row]] = [_fitted(path, body, width)]
    with_commas = delimiter != "," and any(re.fullmatch(r"-?\d+,\d+", cell) for _, cells in body for cell in cells)
    decimal = "," if with_commas else "."
    if rest:
        for part in parts_of(rest, head_lines + 1, delimiter, decimal, (body[-1][1] + [""] * width)[:width]):
            parts.append(part if isinstance(part, Block) else _fitted(path, part, width))
    comments = [line for _, line in head if lines.COMMENT.match(line)]
    return TextTable(path, header, width, parts, delimiter, decimal, comments)


def _header_and_width(
    path: Path, header: list[str] | None, body: list[Row], delimiter: str, is_ragged: bool
) -> tuple[list[str] | None, int]:
    width = lines.usual_width(body)
    if header and delimiter == " " and width == 1 and not is_ragged:
        header = [" ".join(header)]
    if header and filled(header) < width:
        if filled(header) > 1 and delimiter != " ":
            raise InputError(f"{path}: the header {header} has fewer columns than the rows below it.")
        header = None  # a title
    if header:
        return header[: filled(header)], filled(header)
    return None, max(filled(cells) for _, cells in body) if is_ragged else width


def _fitted(path: Path, rows: list[Row], width: int) -> list[Row]:
    """Return rows of exactly ``width`` cells."""
    for line, cells in rows:
        if len(cells) > width and filled(cells) > width:
            raise InputError(f"{path}, line {line}: expected {width} column(s), but found {filled(cells)}.")
    return [(line, cells if len(cells) == width else (cells + [""] * width)[:width]) for line, cells in rows]
