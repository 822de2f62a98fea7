"""The report's files: one offline page, the claims as CSV, and the figures."""

import base64
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from thalamus_base._files import writable_file, writable_folder, written_whole
from thalamus_models._csv import write_csv
from thalamus_models._describe import describe
from thalamus_models._provenance import merge_notes, now
from thalamus_models.catalog import CATALOG
from thalamus_models.studies._claims import VERDICTS, Judgement, Study
from thalamus_models.studies._expected import RULES

MEANINGS = {
    "reproduced": "agrees with the paper",
    "calibrated": "agrees, but a free value was fitted to it",
    "partial": "some of it agrees",
    "not_reproduced": "does not agree",
    "undecided": "the quick run cannot tell",
}


@dataclass(frozen=True)
class Chapter:
    """One study's part of a report."""

    name: str
    study: Study
    judgements: Sequence[Judgement]
    pictures: Mapping[str, bytes]
    provenance: Mapping[str, str]
    seconds: float

    def rows(self) -> Iterator[dict[str, Any]]:
        for claim, findings, verdict, reason in self.judgements:
            columns = {
                column: "; ".join(f"{f.name}: {getattr(f, column)}" for f in findings)
                for column in ("published", "measured", "tolerance")
            }
            value = findings[0].value if len(findings) == 1 else np.nan
            head = {"study": self.name, "id": claim.id, "figure": claim.figure, "statement": claim.statement}
            yield {**head, **columns, "verdict": verdict, "reason": reason, "value": value}

    def counts(self) -> Counter[str]:
        return Counter(judgement.verdict for judgement in self.judgements)

    def sections(self) -> Iterator[dict[str, Any]]:
        """Yield each figure with its claims, then the claims that have no figure."""
        captions = {plate.figure: plate.caption for plate in self.study.plates}
        for figure in dict.fromkeys([*captions, *(claim.figure for claim in self.study.claims)]):
            yield {
                "figure": figure,
                "caption": captions.get(figure),
                "picture": base64.b64encode(self.pictures.get(figure, b"")).decode(),
                "judgements": [judgement for judgement in self.judgements if judgement.claim.figure == figure],
            }


def declared_caveats(study: str) -> tuple[list[str], list[str]]:
    """Return the departures and the calibrated values that a study's models declare."""
    departures, calibrated = [], []
    for model in (name for name, entry in CATALOG.items() if entry.study == study):
        for p in describe(model).parameters.values():
            value = f"{p.name} = {p.value:g} {p.unit}".strip() if isinstance(p.value, float | int) else p.name
            if p.departure:
                departures.append(f"{value}. {p.departure}")
            if p.origin == "calibrated":
                calibrated.append(f"{value} ({p.meaning}), {p.note}.")
    return list(dict.fromkeys(departures)), list(dict.fromkeys(calibrated))  # models share declarations


def check_outputs(folder: Path) -> None:
    """Refuse, before any simulation, a folder in which the report could not be written."""
    writable_file(folder / "index.html")
    writable_file(folder / "claims.csv")
    writable_folder(folder / "figures")


def write_report(folder: Path, chapters: Sequence[Chapter], claims: pd.DataFrame, *, quick: bool, seed: int) -> Path:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = templates.get_template("report.html").render(
        chapters=chapters,
        caveats={chapter.name: declared_caveats(chapter.name) for chapter in chapters},
        verdicts=[verdict for verdict in VERDICTS if quick or verdict != "undecided"],
        meanings=MEANINGS,
        rules=RULES,
        quick=quick,
        seed=seed,
        date=now()[:10],
        provenance=merge_notes(chapter.provenance for chapter in chapters),
    )
    for chapter in chapters:
        for figure, picture in chapter.pictures.items():
            name = re.sub(r"\W+", "-", f"{chapter.name} {figure}".lower()).strip("-")
            with written_whole(folder / "figures" / f"{name}.png") as draft:
                draft.write_bytes(picture)
    write_csv(claims, folder / "claims.csv")
    with written_whole(folder / "index.html") as draft:
        draft.write_text(page, encoding="utf-8")
    return folder / "index.html"
