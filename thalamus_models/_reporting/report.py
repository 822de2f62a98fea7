"""`reproduce`: simulate studies, judge their claims, and write the report."""

import io
import logging
import shutil
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from thalamus_base._files import PathLike, writable_folder
from thalamus_base._trial import choose_seed
from thalamus_models._plotting import file_figure
from thalamus_models._reporting.page import Chapter, check_outputs, write_report
from thalamus_models._request import chosen_names
from thalamus_models._running.dispatch import Workers, progress_bar, warning_once
from thalamus_models._sweeps.store import Store
from thalamus_models.catalog import studies
from thalamus_models.studies._claims import VERDICTS, Plate, get_study, judge
from thalamus_models.studies._lab import Lab

log = logging.getLogger(__name__)

#: Holds the finished sweeps of a report that is not yet written.
WORK_FOLDER = ".unfinished"


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `reproduce` found.

    Attributes
    ----------
    claims
        A DataFrame of study, id, figure, statement, published, measured, tolerance, verdict and reason,
        as text, and ``value``: the measurement as a number, where it is a single one.
    page
        The HTML page, or None if no folder was given.
    """

    claims: pd.DataFrame
    page: Path | None
    quick: bool
    seed: int

    @property
    def counts(self) -> pd.DataFrame:
        """The number of claims with each verdict, by study."""
        table = pd.crosstab(self.claims["study"], self.claims["verdict"]).rename_axis(index=None, columns=None)
        return table.reindex(index=self.claims["study"].unique(), columns=VERDICTS, fill_value=0)

    def __repr__(self) -> str:
        title = f"{'Quick report' if self.quick else 'Report'}, seed {self.seed}" + (
            f": {self.page}" if self.page else ""
        )
        return f"{title}\n{self.counts.to_string()}"


def reproduce(
    study: str | Sequence[str] = "all",
    *,
    quick: bool = False,
    out: PathLike | None = None,
    seed: int = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> Report:
    """Simulate a study afresh, and hold each of its claims against the published value.

    Parameters
    ----------
    study
        One of `studies`, several, or "all".
    quick
        Use fewer trials and points. A claim that these cannot settle is ``undecided``.
    out
        A folder for ``index.html``, ``claims.csv`` and the figures. If the run is stopped, the same call
        continues it.

    The other arguments are those of `run`.
    """
    names = chosen_names("thalamus_models", "study", study, [*studies(), "all"])
    names = studies() if "all" in names else names
    Workers(workers, executor)
    options: dict[str, Any] = {
        "seed": choose_seed(seed),
        "workers": workers,
        "executor": executor,
        "progress": progress,
    }
    folder = None if out is None else writable_folder(out)
    work = folder and folder / WORK_FOLDER
    if folder:
        check_outputs(folder)
    with Store(work).locked() if work else nullcontext(), warning_once():
        chapters = [_chapter(name, work, bool(quick), options) for name in names]
        claims = pd.DataFrame([row for chapter in chapters for row in chapter.rows()])
        page = folder and write_report(folder, chapters, claims, quick=bool(quick), seed=options["seed"])
        for name in names if work else ():  # the next report must come from fresh simulations
            shutil.rmtree(Path(work or "") / name, ignore_errors=True)
    if work and all(path.name.startswith(".") for path in work.iterdir()):
        shutil.rmtree(work, ignore_errors=True)
    return Report(claims, page, bool(quick), options["seed"])


def _chapter(name: str, work: Path | None, quick: bool, options: dict[str, Any]) -> Chapter:
    log.info("Reproducing %s", name)
    started, study = time.perf_counter(), get_study(name)
    lab = Lab(work and work / name, quick=quick, **options)
    runs, plates = study.runs(lab), study.plates if work else ()
    judgements, pictures = [], {}
    with progress_bar(name, len(study.claims) + len(plates), unit="item", show=options["progress"]) as bar:
        for claim in study.claims:
            judgements.append(judge(claim, runs, quick))
            bar.update()
        for plate in plates:
            pictures[plate.figure] = _draw(plate, runs)
            bar.update()
    provenance = {key: value for key, value in lab.provenance.items() if key != "created"}
    return Chapter(name, study, judgements, pictures, provenance, time.perf_counter() - started)


def _draw(plate: Plate, runs: Any) -> bytes:
    import matplotlib as mpl

    style: Any = {"font.size": 9, "axes.titlesize": 9, "axes.spines.top": False, "axes.spines.right": False}
    with mpl.rc_context(style):
        figure, picture = file_figure(*plate.size), io.BytesIO()
        plate.draw(runs, figure)
        figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()
