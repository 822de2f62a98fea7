"""One study's part of a report: its claims judged under each reading, and its plates drawn."""

import dataclasses
import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from tqdm import tqdm

from thalamus_models._judging.claims import Claim, Study
from thalamus_models._judging.lab import Lab
from thalamus_models._judging.page import Chapter
from thalamus_models._judging.pictures import draw
from thalamus_models._judging.verdicts import Judgement, judge, settle
from thalamus_models._models.readings import Reading
from thalamus_models._studies.choosing import warn_of_unused

log = logging.getLogger(__name__)


def judged(study: Study, claim: Claim, lab: Lab, *, adds_trials: bool) -> Judgement:
    """Judge a claim under the lab's reading, in as many looks as its experiments have trials for."""
    options: Any = {"reading": lab.reading.name, "with_remarks": lab.reading == study.readings[0] and not lab.params}
    lab.asked.clear()
    judgement = judge(claim, study.runs(lab), lab.quick, **options)
    looks = max((looks for _, looks in lab.asked), default=1)
    if adds_trials and looks > 1:
        runs = [study.runs(dataclasses.replace(lab, look=look)) for look in range(looks)]
        judgement = settle(claim, runs, lab.quick, **options)
    return judgement._replace(trials=max((trials for trials, _ in lab.asked), default=0))


def steps_of(study: Study, readings: Sequence[Reading]) -> int:
    """Return by how much `make_chapter` advances its bar."""
    return len(readings) * len(study.claims) + len(study.all_plates)


def make_chapter(name: str, study: Study, readings: Sequence[Reading], lab: Lab, bar: tqdm) -> Chapter:
    log.info("Reproducing %s", name)
    started, pictures, lab = time.perf_counter(), {}, dataclasses.replace(lab, reading=readings[0])
    judgements: dict[str, list[Judgement]] = {reading.name: [] for reading in readings}
    overridden = defaultdict(set)

    def finished(figure: str) -> None:
        while lab.overridden:
            overridden[lab.overridden.pop()].add(figure)
        bar.update()

    for reading in readings:
        # Only the first reading adds trials, or all of them together would take hours.
        is_first = reading == readings[0]
        own_lab = lab if is_first else dataclasses.replace(lab, reading=reading, deep=False)
        for claim in study.claims:
            judgements[reading.name].append(judged(study, claim, own_lab, adds_trials=is_first))
            finished(claim.figure)
    runs, remark = study.runs(lab), "With changed parameters." if lab.params else ""
    for plate in study.all_plates:
        pictures[plate.figure] = draw(plate, runs, judgements[lab.reading.name], remark)
        finished(plate.figure)
    warn_of_unused(lab.params, lab.models)
    provenance = {key: value for key, value in lab.provenance.items() if key != "created"}
    return Chapter(name, study, judgements, pictures, provenance, time.perf_counter() - started, lab.params, overridden)
