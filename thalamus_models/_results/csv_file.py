"""Tables as CSV that a spreadsheet opens safely."""

import pandas as pd

from thalamus_base.files import PathLike, written_whole


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    words = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{str(name): column.map(_as_text) for name, column in words.items()}).rename(columns=_as_text)
    with written_whole(path) as draft:
        safe.to_csv(draft, index=False, encoding="utf-8", lineterminator="\n")
