import numpy as np
import pandas as pd
import pytest
import xarray as xr

from thalamus_models._reporting.page import Chapter, write_report
from thalamus_models.studies._claims import Claim, Study, judge
from thalamus_models.studies._expected import above, near, rises
from thalamus_models.studies._lab import _samples_of


def verdict(*checks, quick=False, **options):
    claim = Claim("id", "Fig. 1", "", *(("x", expected, lambda _, v=value: v) for expected, value in checks), **options)
    return judge(claim, None, quick).verdict


def over_trials(*values):
    labels, weights = _samples_of(len(values), quick=True)
    return xr.DataArray(weights @ values / weights.sum(axis=1), {"sample": labels})


@pytest.mark.parametrize(
    ("checks", "expected"),
    [
        ([(near(8.5, 1), 9.5)], "reproduced"),
        ([(near(8.5, 1), 9.6)], "not_reproduced"),
        ([(near(8.5, 1), np.nan)], "not_reproduced"),
        ([(above(1, ""), 1)], "not_reproduced"),
        ([(near(8.5, 1), [9, 12])], "partial"),
        ([(near(8.5, 1), 9), (above(0, ""), -1)], "partial"),
        ([(rises(), [1, 2, 2, 3])], "reproduced"),
        ([(rises(), [1, 3, 2])], "partial"),
        ([(rises(), [2, 2, 2])], "not_reproduced"),
    ],
)
def test_verdict(checks, expected):
    assert verdict(*checks) == expected


def test_a_calibrated_claim_can_still_fail():
    assert verdict((near(5, 1), 5), calibrated="c_m") == "calibrated"
    assert verdict((near(5, 1), 9), calibrated="c_m") == "not_reproduced"


def test_a_quick_run_does_not_decide_a_close_call():
    assert verdict((above(0, ""), over_trials(3, -2, 1, -1, 0.5)), quick=True) == "undecided"
    assert verdict((above(0, ""), over_trials(3, 2, 1, 4, 2.5)), quick=True) == "reproduced"
    assert verdict((above(0, ""), 1), quick=True, full_only=True) == "undecided"


def test_text_stays_text_in_the_page_and_the_csv(tmp_path):
    claim = Claim("=1+1", "Fig. 1", "<script>alert(1)</script>", ("x", near(1, 1), lambda _: 1))
    study = Study("t", "c", "p", "q", [], None, [claim], [])
    chapter = Chapter("cole_gao", study, [judge(claim, None, False)], {}, {"host": "<b>"}, 0)
    page = write_report(tmp_path, [chapter], pd.DataFrame(chapter.rows()), quick=False, seed=1).read_text()
    assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page
    assert pd.read_csv(tmp_path / "claims.csv")["id"][0] == "'=1+1"
