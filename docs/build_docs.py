"""Renew the generated parts of the docs, which stand between <!-- begin NAME --> and <!-- end --> marks.

python docs/build_docs.py                     parameter tables and departures, from the declarations
python docs/build_docs.py report/claims.csv   also the verdicts of the studies in a full report
"""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

import thalamus_models as tm
from thalamus_models._reporting.page import declared_caveats
from thalamus_models.catalog import CATALOG
from thalamus_models.studies._claims import VERDICTS, get_study

DOCS = Path(__file__).parent


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def parameters(study: str) -> str:
    parts, listed = [], []
    for model in (tm.describe(name) for name, entry in CATALOG.items() if entry.study == study):
        new = [p for p in model.parameters.values() if p not in listed]
        listed += new
        rows = [
            (
                f"`{p.name}`",
                f"{p.value:g}" if isinstance(p.value, float) else p.value,
                p.unit,
                p.range,
                p.meaning,
                f"{p.origin} ({p.note})" if p.note else p.origin,
            )
            for p in new
        ]
        shared = " It shares its other parameters with the above." if len(new) < len(model.parameters) else ""
        presets = ", ".join(f"`{name}`" for name in model.presets)
        parts += [
            f"### `{model.name}`",
            f"Presets: {presets}.{shared}",
            table(["Name", "Value", "Unit", "Range", "Meaning", "Origin"], rows),
        ]
    return "\n\n".join(parts)


def departures(study: str) -> str:
    return "\n".join(f"- {text}" for text in (*declared_caveats(study)[0], *get_study(study).departures))


def verdicts(study: str, claims: pd.DataFrame) -> str:
    notes = {claim.id: claim.note for claim in get_study(study).claims}
    rows = [
        (
            c.figure.partition(":")[0],
            c.statement,
            c.measured,
            f"**{c.verdict}**",
            notes[c.id] if notes[c.id] and c.verdict in ("partial", "not_reproduced") else c.reason,
        )
        for c in claims.itertuples()
    ]
    return f"{get_study(study).protocol}\n\n" + table(["Where", "Claim", "Measured", "Verdict", "Remark"], rows)


def counts() -> str:
    pages = {study: (DOCS / f"studies/{study}.md").read_text() for study in tm.studies()}
    rows = [
        (f"[{get_study(study).title}](docs/studies/{study}.md)", *(page.count(f"| **{v}** |") for v in VERDICTS[:4]))
        for study, page in pages.items()
    ]
    return table(["Study", *(verdict.replace("_", " ") for verdict in VERDICTS[:4])], rows)


def filled(page: Path, **parts: str) -> str:
    text = page.read_text()
    for name, content in parts.items():
        before, after = re.split(rf"(?s)(?<=<!-- begin {name} -->\n).*?(?=<!-- end -->)", text, maxsplit=1)
        text = f"{before}{content}\n{after}"
    return text


def renewed(claims: pd.DataFrame | None = None) -> Iterable[tuple[Path, str]]:
    """Yield each page with the text that it should have. The README comes last, since it counts the others."""
    for study in tm.studies():
        page, parts = DOCS / f"studies/{study}.md", {"parameters": parameters(study), "departures": departures(study)}
        if claims is not None and study in set(claims["study"]):
            parts["verdicts"] = verdicts(study, claims[claims["study"] == study])
        yield page, filled(page, **parts)
    yield DOCS.parent / "README.md", filled(DOCS.parent / "README.md", counts=counts())


if __name__ == "__main__":
    found = pd.concat(pd.read_csv(file, keep_default_na=False) for file in sys.argv[1:]) if sys.argv[1:] else None
    if found is not None and (found["verdict"] == "undecided").any():
        sys.exit("The docs take their verdicts from a full report, not a quick one.")
    for path, content in renewed(found):
        path.write_text(content)
