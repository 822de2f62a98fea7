"""`reproduce`: simulate studies, judge their claims, and write the report."""

import dataclasses
import importlib
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from thalamus_base.checks import available_cores, choose_seed
from thalamus_base.files import PathLike, writable_folder
from thalamus_models._judging.lab import Changes, Lab
from thalamus_models._judging.page import PAGE, Chapter, check_outputs, write_figures, write_page
from thalamus_models._judging.verdicts import VERDICTS
from thalamus_models._models.html import Html, html_of
from thalamus_models._results.csv_file import write_csv
from thalamus_models._running.dispatch import Workers, progress_bar, side_by_side, warning_once
from thalamus_models._studies.chapter import make_chapter, steps_of
from thalamus_models._studies.choosing import checked_params, chosen_readings, chosen_studies
from thalamus_models._sweeps.store import Store

#: Holds the finished sweeps of a report that is not yet written.
WORK_FOLDER = ".unfinished"
_COLUMNS = [
    *("study", "id", "figure", "statement", "published", "measured", "tolerance", "verdict", "reason", "value"),
    *("reading", "source", "extension", "leans", "trials"),
]


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `reproduce` found.

    Attributes
    ----------
    claims
        A DataFrame with a row for each claim and reading: study, id, figure, statement, published, measured,
        tolerance, verdict, reason, reading and source, as text; ``value``, the measurement as a number where it is
        a single one; ``extension``, which marks questions of our own; ``leans``, the likeliest verdict of a claim
        that is too close to call; and ``trials``, the most trials that a point of its experiments had.
    page
        The HTML page, or None if no folder was given.
    params
        The changes that it was run with, by model.
    """

    claims: pd.DataFrame
    page: Path | None
    quick: bool
    seed: int
    params: Changes = field(default_factory=dict)

    @property
    def counts(self) -> pd.DataFrame:
        """The number of the papers' claims with each verdict, by study, under the first reading of each."""
        claims = self.claims
        first = claims["reading"] == claims.groupby("study")["reading"].transform("first")
        counted = claims[first & ~claims["extension"].astype(bool)]
        table = pd.crosstab(counted["study"], counted["verdict"]).rename_axis(index=None, columns=None)
        return table.reindex(index=claims["study"].unique(), columns=VERDICTS, fill_value=0)

    def _repr_html_(self) -> str:
        heading, *changed = repr(self).splitlines()[: 1 + len(self.params)]
        claims = self.claims[["study", "id", "reading", "statement", "verdict"]].set_index(["study", "id"])
        return html_of(heading, *changed, Html.frame(self.counts), Html.frame(claims))

    def __repr__(self) -> str:
        lines = [f"{'Quick report' if self.quick else 'Report'}, seed {self.seed}"]
        if self.page:
            lines[0] += f": {self.page}"
        lines += [f"Changed in {model}: {values}" for model, values in self.params.items()]
        return "\n".join([*lines, self.counts.to_string()])


def reproduce(
    study: str | Sequence[str] = "all",
    *,
    quick: bool = False,
    readings: str | Sequence[str] | None = None,
    only: str | Sequence[str] | None = None,
    params: Mapping[str, Mapping[str, Any]] | None = None,
    out: PathLike | None = None,
    seed: int = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> Report:
    """Simulate a study afresh, and test each of its claims against the published value.

    Parameters
    ----------
    study
        One of `studies`, several, or "all".
    quick
        Use fewer trials and points. A claim that these cannot settle is ``undecided``.
    readings
        "all", or the names of some. A reading is one way to fill a paper's gaps; by default only the primary one runs.
    only
        Figures, such as "Fig. 3", or ids of claims. Only what they need is simulated.
    params
        Changes by model, as in ``{"lgn_mass": {"g_leak_tcr": 11}}``. An experiment that sets a parameter itself keeps
        its own value, and the page says where.
    out
        A folder for ``index.html``, ``claims.csv`` and the figures. The page is written anew as each study finishes.
        If the run is stopped, the same call continues it.

    The other arguments are those of `run`.

    Examples
    --------
    >>> report = tm.reproduce("bhattacharya2016", quick=True, only="no_in_state")
    >>> report.claims["verdict"].tolist()
    ['reproduced']
    """
    chosen = chosen_studies(study, only)
    readings_of, params_of = chosen_readings(chosen, readings), checked_params(chosen, params)
    changed = {model: values for own in params_of.values() for model, values in own.items()}
    Workers(workers, executor)
    quick, seed = bool(quick), choose_seed(seed)
    # While one study compiles, judges or draws, a second keeps the other cores busy.
    at_once = 2 if workers is None and executor is None and min(len(chosen), available_cores()) > 1 else 1
    if at_once > 1:
        workers = available_cores() // 2 + 1
        importlib.import_module("scipy.signal")  # SciPy's modules import each other, which two threads must not race in
    # The sweeps of a quick run are too short to need bars of their own.
    options = {"seed": seed, "workers": workers, "executor": executor, "progress": progress and not quick}

    def chapters_in(work: Path, publish: Callable[[Chapter, list[Chapter]], None] | None = None) -> list[Chapter]:
        calls, chapters, steps = [], [], 0
        for name, one in chosen.items():
            lab = Lab(folder=work / name, quick=quick, reading=one.readings[0], params=params_of[name], options=options)
            drawn = one if publish else dataclasses.replace(one, plates=[], overview=None)
            calls.append(partial(make_chapter, name, drawn, readings_of[name], lab))
            steps += steps_of(drawn, readings_of[name])
        bar = progress_bar("claims and figures", steps, unit="step", show=progress)
        with bar, warning_once(), side_by_side([partial(call, bar) for call in calls], at_once) as finished:
            for chapter in finished:
                chapters.append(chapter)
                chapters.sort(key=lambda one: list(chosen).index(one.name))
                if publish:
                    publish(chapter, chapters)
        return chapters

    if out is None:
        with tempfile.TemporaryDirectory(prefix="thalamus-report-") as temporary:
            return Report(_claims_of(chapters_in(Path(temporary))), None, quick, seed, changed)
    folder, command = writable_folder(out), _command(list(chosen), quick, seed, readings, only, changed)
    work, page = folder / WORK_FOLDER, folder / PAGE

    def publish(latest: Chapter, chapters: list[Chapter]) -> None:
        missing = [name for name in chosen if name not in {chapter.name for chapter in chapters}]
        write_figures(folder, latest)
        write_page(folder, chapters, missing=missing, quick=quick, seed=seed, command=command)
        if missing and progress:
            tqdm.write(f"{latest.name} is ready to read in {page}", file=sys.stderr)

    check_outputs(folder)
    with Store(work).locked():
        claims = _claims_of(chapters_in(work, publish))
        write_csv(claims, folder / "claims.csv")
        for name in chosen:  # the next report must come from fresh simulations
            shutil.rmtree(work / name, ignore_errors=True)
    if all(path.name.startswith(".") for path in work.iterdir()):
        shutil.rmtree(work, ignore_errors=True)
    return Report(claims, page, quick, seed, changed)


def _claims_of(chapters: Sequence[Chapter]) -> pd.DataFrame:
    return pd.DataFrame([row for chapter in chapters for row in chapter.rows()], columns=_COLUMNS)


def _command(studies: list[str], quick: bool, seed: int, readings: Any, only: Any, params: Changes) -> str:
    words = ["thalamus", "reproduce", *studies, *(["--quick"] if quick else []), "--seed", str(seed)]
    settings = [f"{model}.{name}={value}" for model, values in params.items() for name, value in values.items()]
    for flag, given in (("--readings", readings), ("--only", only), ("--set", settings)):
        for value in [given] if isinstance(given, str) else given or ():
            words += [flag, value]
    return shlex.join(words)
