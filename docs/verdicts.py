"""The deep run, from which the manual takes its verdicts: `make verdicts`.

It judges every claim on one seed, with more trials than a full report, and adds trials only to close calls. It writes
docs/verdicts.csv, and the picture of each study's main finding. If it is stopped, the same command continues it, as
long as the commit is the same.
"""

import dataclasses
import importlib
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

import thalamus_models as tm
from thalamus_base.files import written_whole
from thalamus_models._judging.claims import OVERVIEW
from thalamus_models._judging.lab import Lab
from thalamus_models._judging.page import Chapter
from thalamus_models._running.dispatch import progress_bar, side_by_side, warning_once
from thalamus_models._studies.chapter import make_chapter, steps_of
from thalamus_models._studies.choosing import get_study

ROOT = Path(__file__).parent.parent
VERDICTS = ROOT / "docs/verdicts.csv"
#: Nothing is calibrated on this seed.
SEED = 301
#: Their other readings get the trials of a quick run. Those of a full one would add half an hour.
SLOW = {"heiberg2016"}


def stored() -> pd.DataFrame:
    """Return the deep run's rows, by study and claim."""
    return pd.read_csv(VERDICTS, index_col=["study", "id"], keep_default_na=False)


def clean_commit(root: Path) -> str:
    """Return the commit that is checked out, and refuse code that differs from it."""

    def git(*words: str) -> str:
        return subprocess.check_output(["git", *words], cwd=root, text=True).strip()

    if changed := git("status", "--porcelain", "--untracked-files=no", "--", ".", ":!docs", ":!README.md"):
        sys.exit(f"The verdicts must come from one commit. Commit these changes first:\n{changed}")
    return git("rev-parse", "--short=7", "HEAD")


def deep_lab(name: str, work: Path) -> Lab:
    options = {"seed": SEED, "workers": None, "executor": None, "progress": True}
    return Lab(folder=work / name, quick=False, deep=True, reading=get_study(name).readings[0], options=options)


def deep_chapter(name: str, work: Path, bar: tqdm) -> Chapter:
    """Judge a study deeply under its primary reading, and in one look under the others."""
    study, lab = dataclasses.replace(get_study(name), plates=[]), deep_lab(name, work)
    if name not in SLOW:
        return make_chapter(name, study, study.readings, lab, bar)
    chapter = make_chapter(name, study, study.readings[:1], lab, bar)
    quick = dataclasses.replace(lab, quick=True, deep=False)
    others = make_chapter(name, dataclasses.replace(study, overview=None), study.readings[1:], quick, bar)
    return dataclasses.replace(chapter, judgements={**chapter.judgements, **others.judgements})


def rows_of(chapter: Chapter, commit: str) -> Iterator[dict[str, Any]]:
    """Yield a row for each claim, with its verdicts under the other readings in one cell."""
    claims = pd.DataFrame(chapter.rows())
    for _, by_reading in claims.groupby("id", sort=False):
        first, *others = by_reading.to_dict("records")
        kept = ("study", "id", "verdict", "leans", "trials", "published", "tolerance", "measured")
        readings = "; ".join(f"{other['reading']}: {other['verdict']}" for other in others)
        added = {"marginal": "of its threshold" in first["reason"], "other_readings": readings, "commit": commit}
        yield {column: first[column] for column in kept} | added


def main() -> None:
    commit, chapters = clean_commit(ROOT), {}
    work = ROOT / "build/verdicts" / commit
    for older in set(work.parent.glob("*")) - {work}:
        shutil.rmtree(older)
    names = sorted(tm.studies(), key=lambda name: name not in SLOW)
    steps = sum(steps_of(dataclasses.replace(one, plates=[]), one.readings) for one in map(get_study, names))
    importlib.import_module("scipy.signal")  # SciPy's modules import each other, which two threads must not race in
    bar = progress_bar("claims", steps, unit="step")
    with bar, warning_once(), side_by_side([partial(deep_chapter, name, work, bar) for name in names], 2) as finished:
        for chapter in finished:
            chapters[chapter.name] = chapter
            bar.write(f"{chapter.name}, {chapter.seconds / 60:.0f} min: {dict(chapter.counts())}")
    if clean_commit(ROOT) != commit:
        sys.exit("The commit changed during the run, so its verdicts were not written.")
    for name, chapter in chapters.items():
        (ROOT / f"docs/figures/{name}.png").write_bytes(chapter.pictures[OVERVIEW].png)
    with written_whole(VERDICTS) as draft:
        pd.DataFrame(row for name in tm.studies() for row in rows_of(chapters[name], commit)).to_csv(draft, index=False)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command continues from here.")
