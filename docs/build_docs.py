"""Renew the generated parts of the docs, which stand between <!-- begin NAME --> and <!-- end --> marks: `make docs`.

Parameters, departures and findings come from the source, and verdicts from the deep run's verdicts.csv.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import verdicts

import thalamus_models as tm
from thalamus_models._judging.claims import Claim
from thalamus_models._judging.page import declared_caveats
from thalamus_models._judging.verdicts import AGREEING, VERDICTS
from thalamus_models._models.index import CATALOG
from thalamus_models._models.papers import PAPERS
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


def in_words(verdict: str) -> str:
    return verdict.replace("_", " ")


def findings(study: str) -> str:
    found = get_study(study)
    paper, caption = found.paper, found.overview.caption
    rows = [(one.paper_says, f"**{in_words(one.verdict)}**", one.we_find) for one in paper.findings]
    return "\n\n".join(
        [
            paper.citation + (paper.doi and f" doi:{paper.doi}"),
            paper.found,
            table(["What the paper says", "[Verdict](../claims.md)", "What we find"], rows),
            f"![The main finding](../figures/{study}.png)",
            caption,
        ]
    )


def readings(study: str) -> str:
    lines = []
    for reading in get_study(study).readings:
        presets = ", ".join(f"`{model}` with `{preset}`" for model, preset in reading.presets.items())
        lines.append(f"- **`{reading.name}`** ({presets or 'the defaults'}). {reading.evidence}")
    return "\n".join(lines)


def remark(claim: Claim, row: pd.Series, reading: str) -> str:
    """Return what a reader would want to know beside a claim's verdict in the deep run."""
    if claim.untestable:
        return f"We cannot test it: {claim.untestable}"
    fitted, others = claim.fitted_under(reading), (pair.split(": ") for pair in row["other_readings"].split("; "))
    sentences = [
        row["leans"]
        and f"After {row['trials']} trials it is too close to call, and leans to {in_words(row['leans'])}.",
        fitted and row["verdict"] in ("calibrated", "undecided") and f"Fitted to this claim: {fitted}.",
        row["marginal"] and "A change of a few per cent would turn this verdict.",
        row["verdict"] not in AGREEING and claim.note,
        claim.comment,
        *(f"Under `{name}` it is {in_words(own)}." for name, own in others if own not in (row["verdict"], "undecided")),
    ]
    return " ".join(filter(None, sentences))


def all_verdicts(study: str) -> str:
    found, deep, rows = get_study(study), verdicts.stored().loc[study], []
    for claim in found.claims:
        row = deep.loc[claim.id]
        statement = f"{claim.statement} ({claim.figure.partition(':')[0]}, `{claim.id}`)"
        measured = " ".join(
            filter(None, [row["measured"] and f"{row['measured']}.", remark(claim, row, found.readings[0].name)])
        )
        rows.append((statement, f"**{in_words(row['verdict'])}**", measured))
    return f"{found.abbreviations}\n\n{table(['Claim', 'Verdict', 'Measured, and remarks'], rows)}"


def counts() -> str:
    rows = []
    for study, paper in PAPERS.items():
        own = [claim.id for claim in get_study(study).claims if not claim.extension]
        found = verdicts.stored().loc[study].loc[own, "verdict"].tolist()
        rows.append((f"[{paper.title}](docs/studies/{study}.md). {paper.in_short}", *map(found.count, VERDICTS)))
    return table(["Study", *map(in_words, VERDICTS)], rows)


def filled(page: Path, **parts: str) -> str:
    text = page.read_text()
    for name, content in parts.items():
        before, after = re.split(rf"(?s)(?<=<!-- begin {name} -->\n).*?(?=<!-- end -->)", text, maxsplit=1)
        text = f"{before}{content}\n{after}"
    return text


def renewed() -> Iterable[tuple[Path, str]]:
    """Yield each page with the text that it should have."""
    for study in tm.studies():
        page = DOCS / f"studies/{study}.md"
        parts = {"findings": findings, "readings": readings, "verdicts": all_verdicts, "departures": departures}
        yield page, filled(page, parameters=parameters(study), **{name: write(study) for name, write in parts.items()})
    yield DOCS.parent / "README.md", filled(DOCS.parent / "README.md", counts=counts())


if __name__ == "__main__":
    for path, content in renewed():
        path.write_text(content)
