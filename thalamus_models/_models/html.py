"""How returned objects show in a notebook. All text is escaped, so that a user's names stay text."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

_MOST_ROWS = 80
_TABLE = ' style="margin: 0.5em 0; table-layout: auto"'
_LEFT = ' style="text-align: left"'


class Html(str):
    """Markup that is already escaped. A part with nothing to show is empty."""

    @classmethod
    def table(cls, header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> "Html":
        rows = list(rows)
        body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows[:_MOST_ROWS])
        if len(rows) > _MOST_ROWS:
            body += f'<tr><td colspan="{len(header)}"{_LEFT}>Only the first {_MOST_ROWS} rows are shown.</td></tr>'
        head = "".join(f"<th{_LEFT}>{escape(str(name))}</th>" for name in header)
        table = f"<table{_TABLE}><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        return cls(table if rows else "")

    @classmethod
    def frame(cls, frame: Any) -> "Html":
        """Return a DataFrame as a table, with its index unless that only counts the rows."""
        if frame is None:
            return cls()
        shown, index = frame.head(_MOST_ROWS + 1), frame.index
        if index.names == [None] and index.dtype.kind == "i":
            return cls.table(list(shown.columns), shown.itertuples(index=False))
        rows = ([*(label if index.nlevels > 1 else [label]), *values] for label, *values in shown.itertuples())
        return cls.table([*(name or "" for name in index.names), *shown.columns], rows)

    @classmethod
    def folded(cls, summary: str, text: str, *, is_code: bool = False) -> "Html":
        content = f"<pre>{escape(text)}</pre>" if is_code else escape(text)
        return cls(f"<details><summary>{escape(summary)}</summary>{content}</details>" if text else "")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"<td{_LEFT}>{'–' if math.isnan(value) else f'{value:.5g}'}</td>"
    return f"<td{_LEFT}>{value if isinstance(value, Html) else escape(str(value))}</td>"


def html_of(heading: str, *parts: str) -> str:
    """Return a heading over some parts. Those that are not `Html` become paragraphs."""
    body = "".join(part if isinstance(part, Html) else f"<p>{escape(part)}</p>" for part in parts if part)
    # The classes keep Jupyter from reading a $ in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(heading)}</strong></p>{body}</div>'
