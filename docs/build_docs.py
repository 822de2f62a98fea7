"""Renew the generated parts of the docs, which stand between <!-- begin NAME --> and <!-- end --> marks.

python docs/build_docs.py                     parameter tables and departures, from the declarations
python docs/build_docs.py report/claims.csv   also the verdicts, from a full report on seed 1 with --readings all

The verdict under a study's primary reading is the one that most seeds in seeds.csv give.
"""

import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import seeds

import thalamus_models as tm
from thalamus_models._judging.page import declared_caveats
from thalamus_models._judging.verdicts import VERDICTS, holds_under
from thalamus_models._models.index import CATALOG
from thalamus_models._models.papers import PAPERS, Paper
from thalamus_models._studies.choosing import get_study

DOCS = Path(__file__).parent


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def parameters(study: str) -> str:
    parts, listed = [], []
    for model in (tm.describe(name) for name, entry in CATALOG.items() if entry.study == study):
        new = [p for p in model.parameters.values() if replace(p, applies="") not in listed]
        listed += [replace(p, applies="") for p in new]
        rows = [
            (
                f"`{p.name}`",
                f"{p.value:g}" if isinstance(p.value, float) else p.value,
                p.unit,
                p.range,
                f"{p.meaning}; only when {p.applies}" if p.applies else p.meaning,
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
    return "\n".join(f"- {text}" for text in (*declared_caveats(study).departures, *get_study(study).departures))


def summary(paper: Paper) -> str:
    return " ".join([paper.found, *(conclusion.text for conclusion in paper.holds)])


def readings(study: str) -> str:
    found = get_study(study)
    doi = found.paper.doi and f" doi:{found.paper.doi}"
    lines = [f"{found.paper.citation}{doi}\n\n{summary(found.paper)}\n"]
    for reading in found.readings:
        presets = ", ".join(f"`{model}` with `{preset}`" for model, preset in reading.presets.items())
        lines.append(f"- **`{reading.name}`** ({presets or 'the defaults'}). {reading.evidence}")
    return "\n".join(lines)


def verdicts(study: str, claims: pd.DataFrame) -> str:
    found, rows = get_study(study), []
    names = [reading.name for reading in found.readings]
    for claim in found.claims:
        own = claims[claims["id"] == claim.id].set_index("reading").loc[names]
        first, mark = own.iloc[0], "*" if claim.extension else "**"
        by_seed = seeds.stored().loc[study, claim.id]
        shown = [seeds.majority(by_seed), *own["verdict"][1:]]
        remark = re.sub(r"^Not met: .*?\)\.( |$)", "", first["reason"])  # the measured values have their own column
        if by_seed.nunique() > 1:
            tally = ", ".join(f"{verdict} on {count}" for verdict, count in by_seed.value_counts().items())
            remark = f"Over the seeds: {tally}. On seed 1: {first['verdict']}. {remark}".strip()
        verdict_cells = [f"{mark}{shown[0]}{mark}", *shown[1:], holds_under(shown)]
        where = claim.figure.partition(":")[0]
        rows.append((where, f"{claim.statement} (`{claim.id}`)", first["measured"], *verdict_cells, remark))
    header = ["Where", "Claim", "Measured", *(f"`{name}`" for name in names), "Holds under", "Remark"]
    return f"{found.protocol}\n\n{table(header, rows)}"


def counts() -> str:
    lines = [f"- **[{paper.title}](docs/studies/{study}.md).** {summary(paper)}" for study, paper in PAPERS.items()]
    rows = []
    for study in tm.studies():
        own = [claim.id for claim in get_study(study).claims if not claim.extension]
        found = [seeds.majority(seeds.stored().loc[study, claim]) for claim in own]
        rows.append((f"`{study}`", *map(found.count, VERDICTS)))
    return "\n".join([*lines, "", table(["Study", *(verdict.replace("_", " ") for verdict in VERDICTS)], rows)])


def over_seeds() -> str:
    rows = []
    for study in tm.studies():
        own = seeds.stored().loc[study].dropna(axis=1, how="all")
        is_undecided = own == "undecided"
        sometimes = (is_undecided.any(axis=1) & ~is_undecided.all(axis=1)).sum()
        contradicting = ", ".join(f"`{claim}`" for claim in seeds.contradicting(own).index) or "none"
        rows.append((f"`{study}`", ", ".join(own.columns), len(own), sometimes, contradicting))
    return table(["Study", "Seeds", "Claims", "Undecided on only some seeds", "Decided both ways"], rows)


def filled(page: Path, **parts: str) -> str:
    text = page.read_text()
    for name, content in parts.items():
        before, after = re.split(rf"(?s)(?<=<!-- begin {name} -->\n).*?(?=<!-- end -->)", text, maxsplit=1)
        text = f"{before}{content}\n{after}"
    return text


def renewed(claims: pd.DataFrame | None = None) -> Iterable[tuple[Path, str]]:
    """Yield each page with the text that it should have."""
    for study in tm.studies():
        page, parts = DOCS / f"studies/{study}.md", {"parameters": parameters(study), "departures": departures(study)}
        parts["readings"] = readings(study)
        if claims is not None and study in set(claims["study"]):
            parts["verdicts"] = verdicts(study, claims[claims["study"] == study])
        yield page, filled(page, **parts)
    yield DOCS / "claims.md", filled(DOCS / "claims.md", seeds=over_seeds())
    yield DOCS.parent / "README.md", filled(DOCS.parent / "README.md", counts=counts())


if __name__ == "__main__":
    found = (
        pd.concat([pd.read_csv(file, keep_default_na=False) for file in sys.argv[1:]], ignore_index=True)
        if sys.argv[1:]
        else None
    )
    if found is not None and found["reason"].str.contains("quick run").any():
        sys.exit("The docs take their verdicts from a full report, not a quick one.")
    if found is not None:
        seeds.add(found[found["reading"] == found.groupby("study")["reading"].transform("first")], "1")
    for path, content in renewed(found):
        path.write_text(content)
