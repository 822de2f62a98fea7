"""What all plates share: letters, errors, units of time, and the panel of published values."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import sem

import thalamus_models as tm
from thalamus_models._judging import drawing
from thalamus_models._judging.claims import Claim, Plate
from thalamus_models._judging.expected import LARGER, near
from thalamus_models._judging.pictures import figure_of, numbers_of
from thalamus_models._judging.samples import over_trials
from thalamus_models._judging.verdicts import judge
from thalamus_models._results.panels import file_figure
from thalamus_models._studies.choosing import get_study

TRIALS = np.random.default_rng(0).normal([[1], [5]], 1, (2, 200))
MEANS = xr.concat([over_trials(own) for own in TRIALS], xr.Variable("x", [10, 20]))


@pytest.mark.parametrize("draw", [drawing.points, drawing.curve])
def test_a_mean_is_drawn_with_its_standard_error_and_its_trials(draw):
    figure = figure_of(Plate("", "", lambda _, figure: draw(figure.subplots(), MEANS, label="rate")), None, [])
    numbers = numbers_of(figure)
    assert numbers.query("series == 'rate'")["y"].tolist() == pytest.approx(TRIALS.mean(axis=1))
    ends = numbers.query("series == 'rate, standard error'").groupby("x")["y"]
    assert ((ends.max() - ends.min()) / 2).tolist() == pytest.approx(sem(TRIALS, axis=1), rel=0.2)
    assert figure.get_supxlabel() == "Means of n = 200 trials, ± 1 standard error."


def test_the_numbers_have_a_panels_letter_its_shared_labels_and_its_published_band():
    def draw(_, figure):
        left, right = figure.subplots(1, 2, sharey=True)
        left.set_ylabel("rate")
        drawing.published(right, near(10, 2))

    band = numbers_of(figure_of(Plate("", "", draw), None, []))
    assert band[["letter", "y_label", "series"]].values.tolist() == [["B", "rate", "published"]] * 2
    assert band["y"].tolist() == pytest.approx([8, 12])


def test_published_values_are_drawn_in_tolerances_and_the_panels_lettered():
    claim = Claim("id", "", "", ("", LARGER, lambda _: 2), ("", near(10, 2, "Hz"), lambda _: [11, 30]))
    plate = Plate("", "", lambda _, figure: figure.subplots().plot([1]), published={"id": ["its peak"]})
    figure = figure_of(plate, None, [judge(claim, None, False)])
    assert numbers_of(figure).query("series == 'its peak'")["x"].tolist() == pytest.approx([0.5, 10])
    texts = [[text.get_text() for text in axes.texts] for axes in figure.axes]
    assert texts == [["A"], ["10 ± 2 Hz → 11 to 30 Hz", "paper ± our tolerance → here", "B"]]
    assert [line.get_marker() for line in figure.axes[1].lines] == ["o", ">"]


@pytest.mark.parametrize(("stop_ms", "label", "last"), [(1000, "time (ms)", 1000), (4000, "time (s)", 4)])
def test_a_long_run_is_drawn_in_seconds(stop_ms, label, last):
    axes = drawing.trace(file_figure().subplots(), xr.DataArray([0, 1], {"time": [0, stop_ms]}))
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[-1], axes.get_xlim()[1]) == (label, last, last)


@pytest.mark.parametrize("name", tm.studies())
def test_every_published_value_or_range_has_a_row_in_its_plate(name):
    study = get_study(name)
    rows = {(plate.figure, claim): len(labels) for plate in study.plates for claim, labels in plate.published.items()}
    counts = {(one.figure, one.id): sum(check.expected.is_interval for check in one.checks) for one in study.claims}
    assert rows == {key: count for key, count in counts.items() if count}
