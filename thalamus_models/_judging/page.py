"""The report's files: one offline page, the claims as CSV, and the figures."""

import base64
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

from thalamus_base.files import writable_file, writable_folder, written_whole
from thalamus_models._judging.claims import Plate, Study
from thalamus_models._judging.expected import RULES
from thalamus_models._judging.lab import Changes
from thalamus_models._judging.pictures import Picture
from thalamus_models._judging.verdicts import LUCK, VERDICTS, Judgement, holds_under
from thalamus_models._models.describe import describe
from thalamus_models._models.index import CATALOG
from thalamus_models._models.papers import Finding
from thalamus_models._models.registry import OWN
from thalamus_models._results.csv_file import write_csv
from thalamus_models._results.provenance import merge_notes, now

PAGE = "index.html"
MEANINGS = {
    "reproduced": "the simulation agrees with the paper",
    "calibrated": "it agrees, but we fitted a value to it",
    "partial": "only part of it agrees",
    "not_reproduced": "it does not agree",
    "undecided": "the trials cannot tell, or no test exists",
}


@dataclass(frozen=True)
class Chapter:
    """One study's part of a report.

    Attributes
    ----------
    judgements
        By reading. The figures and the counts are those of the first.
    params, overridden
        The user's changes by model; and for each (model, name) that experiments set themselves, their figures.
    """

    name: str
    study: Study
    judgements: Mapping[str, Sequence[Judgement]]
    pictures: Mapping[str, Picture]
    provenance: Mapping[str, str]
    seconds: float
    params: Changes = field(default_factory=dict)
    overridden: Mapping[tuple[str, str], Collection[str]] = field(default_factory=dict)

    @property
    def reading(self) -> str:
        return next(iter(self.judgements))

    @property
    def is_as_published(self) -> bool:
        """Whether it shows the primary reading at the paper's values, which the study's own words describe."""
        return not self.params and self.reading == self.study.readings[0].name

    def usual(self, model: str, name: str) -> str:
        """Say what a changed parameter is, and what its default is."""
        declared = describe(model).parameters[name]
        return f"{declared.meaning}; by default {declared.value} {declared.unit}".strip()

    def rows(self) -> Iterator[dict[str, Any]]:
        for reading, judgements in self.judgements.items():
            for claim, results, verdict, reason, _, leans, trials in judgements:
                columns = {
                    column: "; ".join(f"{f.name}: {getattr(f, column)}" for f in results)
                    for column in ("published", "measured", "tolerance")
                }
                value = results[0].value if len(results) == 1 else np.nan
                head = {"study": self.name, "id": claim.id, "figure": claim.figure, "statement": claim.statement}
                tail = {"reading": reading, "source": self.study.source_of(claim), "extension": claim.extension}
                found = {"verdict": verdict, "reason": reason, "value": value}
                yield {**head, **columns, **found, **tail, "leans": leans, "trials": trials}

    def findings(self) -> list[tuple[Finding, Judgement]]:
        """Return those of the paper's main findings that were run, each with this run's judgement."""
        judged = {one.claim.id: one for one in self.judgements[self.reading]}
        return [(finding, judged[finding.claim]) for finding in self.study.paper.findings if finding.claim in judged]

    def picture(self, plate: Plate | None) -> dict[str, Any] | None:
        """Return a plate as the page shows it, if it was drawn."""
        if plate is None or plate.figure not in self.pictures:
            return None
        title, _, rest = plate.caption.partition(". ")
        if not self.is_as_published:
            rest = f"This caption describes the figure at the paper's values, and not this run. {rest}"
        png = base64.b64encode(self.pictures[plate.figure].png).decode()
        return {"file": _file_name(self.name, plate.figure), "title": title.rstrip("."), "rest": rest, "png": png}

    def counts(self) -> Counter[str]:
        return Counter(one.verdict for one in self.judgements[self.reading] if not one.claim.extension)

    def across_readings(self) -> list[dict[str, Any]]:
        """Return each claim with its verdict under every reading."""
        rows = zip(*self.judgements.values(), strict=True)
        return [
            {"claim": row[0].claim, "judgements": row, "holds": holds_under([one.verdict for one in row])}
            for row in rows
        ]

    def sections(self) -> Iterator[dict[str, Any]]:
        """Yield each figure with its claims, then the claims that have no figure."""
        pictures = {plate.figure: picture for plate in self.study.plates if (picture := self.picture(plate))}
        shown = self.judgements[self.reading]
        for figure in dict.fromkeys([*pictures, *(judgement.claim.figure for judgement in shown)]):
            yield {
                "figure": figure,
                "id": _file_name(self.name, figure),
                "picture": pictures.get(figure),
                "judgements": [judgement for judgement in shown if judgement.claim.figure == figure],
            }


def _file_name(study: str, figure: str) -> str:
    return re.sub(r"\W+", "-", f"{study} {figure}".lower()).strip("-")


class Caveats(NamedTuple):
    departures: list[str]
    calibrated: list[str]


def declared_caveats(study: str) -> Caveats:
    """Return the departures and the calibrated values that a study's models declare."""
    departures, calibrated = [], []
    for model in (name for name, entry in CATALOG.items() if entry.study == study):
        for p in describe(model).parameters.values():
            value = f"{p.name} = {p.value:g} {p.unit}".strip() if isinstance(p.value, float | int) else p.name
            if p.departure:
                departures.append(f"{value}. {p.departure}")
            if p.origin == "calibrated":
                calibrated.append(f"{value} ({p.meaning}), {p.note}.")
    return Caveats(list(dict.fromkeys(departures)), list(dict.fromkeys(calibrated)))  # models share declarations


def check_outputs(folder: Path) -> None:
    """Refuse, before any simulation, a folder in which the report could not be written."""
    writable_file(folder / PAGE)
    writable_file(folder / "claims.csv")
    writable_folder(folder / "figures")


def write_figures(folder: Path, chapter: Chapter) -> None:
    for figure, picture in chapter.pictures.items():
        stem = folder / "figures" / _file_name(chapter.name, figure)
        for suffix, content in ((".png", picture.png), (".svg", picture.svg)):
            with written_whole(stem.with_suffix(suffix)) as draft:
                draft.write_bytes(content)
        write_csv(picture.numbers, stem.with_suffix(".csv"))


def write_page(
    folder: Path, chapters: Sequence[Chapter], *, missing: Sequence[str], quick: bool, seed: int, command: str
) -> None:
    """Write the page of the finished chapters. It names the studies that are still ``missing``."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    notes = merge_notes(chapter.provenance for chapter in chapters)
    page = templates.get_template("report.html").render(
        chapters=chapters,
        missing=missing,
        caveats={chapter.name: declared_caveats(chapter.name) for chapter in chapters},
        verdicts=VERDICTS,
        meanings=MEANINGS,
        rules=RULES,
        luck=LUCK,
        quick=quick,
        seed=seed,
        command=command,
        date=now()[:10],
        provenance={name: value for name, value in notes.items() if name != OWN},
    )
    with written_whole(folder / PAGE) as draft:
        draft.write_text(page, encoding="utf-8")
