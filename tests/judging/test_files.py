"""The report's files, from a made-up study."""

import base64
import dataclasses
import datetime
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from support import names_in

import thalamus_models as tm
from thalamus_models._judging import page
from thalamus_models._judging.claims import Claim, Plate
from thalamus_models._judging.expected import ABOUT, RULES, UNCHANGED, about
from thalamus_models._judging.pictures import Picture, draw, numbers_of
from thalamus_models._judging.verdicts import judge
from thalamus_models._models.papers import Finding
from thalamus_models._results.panels import file_figure
from thalamus_models._studies.choosing import get_study

ERROR = "mean, standard error"
A, B = ("a", about(5), lambda x: x), ("b", about(9, "Hz"), lambda x: x)
CLAIMS = [Claim("one", "Fig. 9", "Five", A, source="S"), Claim("two", "Fig. 2", "Both", A, B, extension=True)]
FINDINGS = (Finding("two", "They say.", "We find.", "partial"), Finding("absent", "", "", "partial"))
PICTURE = Picture(b"png", b"svg", pd.DataFrame({"x": [1]}))


def chapter_of(readings, **fields):
    study = get_study("cole_gao")
    study = dataclasses.replace(
        study,
        paper=study.paper._replace(findings=FINDINGS),
        sources={"Fig. 2": "T"},
        plates=[Plate("Fig. 2", "Its title. A: more.", None), Plate("Fig. 3", "Not drawn", None)],
    )
    judged = {name: [judge(claim, x, False) for claim in CLAIMS] for name, x in readings.items()}
    return page.Chapter("cole_gao", study, judged, {"Fig. 2": PICTURE}, {"python": "3.99"}, 7, **fields)


def test_a_chapters_rows_counts_and_sections():
    chapter = chapter_of({"first": 5, "second": 9})
    (one, two), (other, _) = chapter.judgements.values()
    rows = list(chapter.rows())
    assert rows[0] == {
        **{"study": "cole_gao", "id": "one", "figure": "Fig. 9", "statement": "Five", "published": "a: 5"},
        **{"measured": "a: 5", "tolerance": "a: ±1", "verdict": "reproduced", "reason": "", "value": 5},
        **{"reading": "first", "source": "S", "extension": False, "leans": "", "trials": 0},
    }
    assert (rows[3]["published"], rows[3]["source"], np.isnan(rows[3]["value"])) == ("a: 5; b: 9 Hz", "T", True)
    assert chapter.counts() == {"reproduced": 1} and chapter.findings() == [(FINDINGS[0], two)]
    assert chapter.across_readings()[0] == {"claim": CLAIMS[0], "judgements": (one, other), "holds": "some"}
    shown = {
        "file": "cole_gao-fig-2",
        "title": "Its title",
        "rest": "This caption describes the figure at the paper's values, and not this run. A: more.",
        "png": base64.b64encode(b"png").decode(),
    }
    assert list(chapter.sections()) == [
        {"figure": "Fig. 2", "id": "cole_gao-fig-2", "picture": shown, "judgements": [two]},
        {"figure": "Fig. 9", "id": "cole_gao-fig-9", "picture": None, "judgements": [one]},
    ]
    primary = {chapter.study.readings[0].name: 5}
    chapters = [chapter_of(primary), chapter, chapter_of(primary, params={"gaba_aeif": {"a": 1}})]
    assert [one.is_as_published for one in chapters] == [True, False, False]


def test_the_files_are_checked_and_written():
    chapter, folder = chapter_of({"first": 5}), Path()
    page.write_figures(folder, dataclasses.replace(chapter, pictures={"Fig. 2 (X)": PICTURE}))
    written = {name: (folder / "figures" / name).read_bytes().strip() for name in names_in("figures")}
    assert written == {"cole_gao-fig-2-x.csv": b"x\n1", "cole_gao-fig-2-x.png": b"png", "cole_gao-fig-2-x.svg": b"svg"}
    page.write_page(folder, [chapter], missing=["the_rest"], quick=True, seed=77, command="the command")
    text, today = Path("index.html").read_text(), datetime.datetime.now(datetime.UTC).date()
    parts = [
        f"{today}, seed 77",
        "to come: the_rest",
        "is a quick one",
        "<code>the command<",
        "3.99",
        "in about 5 % of runs",
        RULES,
    ]
    assert [part for part in [*parts, "</span> the simulation agrees with the paper"] if part not in text] == []
    for name in ("index.html", "claims.csv", "figures"):
        Path("in_the_way", name).mkdir(parents=True)
        Path("in_the_way", name, "file").touch()
    for name in ("index.html", "claims.csv"):
        with pytest.raises(tm.InputError, match=name):
            page.check_outputs(Path("in_the_way"))
        Path("in_the_way", name).rename(f"moved-{name}")
    page.check_outputs(Path("in_the_way"))


def test_the_page_states_the_tolerances_that_hold():
    assert (
        f"approximate must be met within {100 * ABOUT:g} %" in RULES
        and f"within {100 * UNCHANGED:g} %, and a range" in RULES
    )
    assert RULES.startswith("A value") and RULES.endswith("against the threshold shown.")


def test_the_caveats_are_those_that_the_models_declare():
    found, parameters = page.declared_caveats("heiberg2016"), tm.describe("triad_circuit").parameters
    assert found.departures.count(f"triad_delay = 1 ms. {parameters['triad_delay'].departure}") == 1
    assert not set(found.departures) & set(page.declared_caveats("cole_gao").departures)
    fitted = [one for one in tm.describe("ifb_network").parameters.values() if one.origin == "calibrated"]
    listed = page.declared_caveats("dysrhythmia_thesis").calibrated
    assert fitted and all(any(text.endswith(f"({one.meaning}), {one.note}.") for text in listed) for one in fitted)


def test_a_figures_numbers_are_what_it_draws():
    figure = file_figure()
    left, right = figure.subplots(1, 2)
    left.set(title="T", xlabel="X", ylabel="Y")
    left.plot([1], [2], label="line")
    left.axhline(5)
    left.errorbar([3], [4], [1], label="mean")
    left.bar([5], [6], label="bar")
    left.stairs([7], [8, 9], label="steps")
    left.scatter([1], [3], label="dot")
    left.eventplot([])
    figure.colorbar(right.pcolormesh([0, 2, 4], [0, 6], np.ma.masked_equal([[8.0, 9]], 9)))
    right.plot([0], [1])
    right.fill_between([0, 1], [2, 2], [3, 4], label="_band")
    found = numbers_of(figure)
    assert found.iloc[0, :4].to_dict() == {"panel": 1, "title": "T", "x_label": "X", "y_label": "Y"}
    assert found[["panel", "series", "x", "y", "value"]].fillna(-1).values.tolist() == [
        *([1, name, x, y, -1] for name, x, y in [("line", 1, 2), ("mean", 3, 4), ("bar", 5, 6), ("steps", 8, 7)]),
        *([1, name, x, y, -1] for name, x, y in [(ERROR, 3, 3), (ERROR, 3, 5), ("dot", 1, 3)]),
        *([2, *row] for row in [("series 1", 0, 1, -1), ("map", 1, 3, 8), ("map", 3, 3, -1)]),
        *([2, "band", x, y, -1] for x, y in [(0, 3), (0, 2), (1, 2), (1, 4)]),
    ]
    assert list(found.index) == list(range(14))


def test_a_plate_is_drawn_in_the_reports_style():
    def plot(runs, figure):
        axes = figure.subplots()
        axes.plot(runs)
        assert not axes.spines["top"].get_visible() and not axes.spines["right"].get_visible()
        assert axes.xaxis.label.get_fontsize() == 9.5

    picture = draw(Plate("", "", plot), [3, 4])
    assert imread(io.BytesIO(picture.png)).shape[:2] == (442, 1170) and picture.numbers["y"].tolist() == [3, 4]
    assert b"<svg" in picture.svg and b"dc:date" not in picture.svg
