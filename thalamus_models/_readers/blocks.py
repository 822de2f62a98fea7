"""The long, regular part of a table, parsed by pandas a block at a time.

A block is taken only if every line is like the table's first ones. Any other goes through the line-by-line
reader, which gives the same numbers, and names the line of a fault.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thalamus_models._readers.lines import Row, is_number, numbered_lines, rows_of

_BLOCK_CHARACTERS = 500_000
#: Before its release 3.1, pandas converts more than 15 digits exactly only when it is asked to.
_EXACTLY = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_MANY_DIGITS = re.compile(r"[\d.,]{17}")


@dataclass(frozen=True)
class Block:
    """Successive lines, each of which is one row of ``frame``."""

    first_line: int
    text: str
    delimiter: str
    frame: pd.DataFrame

    def __len__(self) -> int:
        return len(self.frame)

    def numbers(self, column: int) -> np.ndarray | None:
        """Return a column if it is all finite numbers."""
        values = self.frame[column].to_numpy()
        return values if values.dtype.kind in "if" and np.isfinite(values).all() else None

    def rows(self) -> list[Row]:
        return rows_of(numbered_lines(self.text, self.first_line), self.delimiter)


def _parse(text: str, first_line: int, delimiter: str, decimal: str, like: list[str]) -> Block | None:
    if not text.isascii() or any(mark in text for mark in "#%/\"'[("):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal=decimal,
            header=None,
            na_filter=False,
            skipinitialspace=delimiter != " " and " " in text,  # which is slower
            low_memory=False,
            **(_EXACTLY if _MANY_DIGITS.search(text, 0, 2000) else {}),
        )
    except ValueError:
        return None
    block, numeric = Block(first_line, text, delimiter, frame), [k for k, cell in enumerate(like) if _is_plain(cell)]
    if len(frame) != text.count("\n") + 1 or frame.shape[1] < len(like) or not numeric:
        return None
    if any((frame[column] != "").any() for column in range(len(like), frame.shape[1])):
        return None
    return block if all(block.numbers(column) is not None for column in numeric) else None


def _is_plain(cell: str) -> bool:
    return is_number(cell) and ":" not in cell


def parts_of(text: str, first_line: int, delimiter: str, decimal: str, like: list[str]) -> Iterator[Block | list[Row]]:
    """Yield a text as blocks whose rows are ``like`` a given one, and as plain rows where they are not."""
    start, end = 0, len(text) - text.endswith("\n")
    while start < end:
        stop = text.find("\n", start + _BLOCK_CHARACTERS, end)
        piece = text[start : end if stop < 0 else stop]
        block = _parse(piece, first_line, delimiter, decimal, like)
        yield block or rows_of(numbered_lines(piece, first_line), delimiter)
        start, first_line = start + len(piece) + 1, first_line + (len(block) if block else piece.count("\n") + 1)
