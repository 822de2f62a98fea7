import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import thalamus_models as tm
from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import LARGER, above, near, rises
from thalamus_models._judging.lab import over_trials
from thalamus_models._judging.page import Chapter, write_page
from thalamus_models._judging.verdicts import holds_under, judge, settle
from thalamus_models._results.csv_file import write_csv
from thalamus_models._studies.choosing import get_study


def claim_of(*checks, **options):
    return Claim("id", "Fig. 2", "", *(("x", expected, lambda _, v=value: v) for expected, value in checks), **options)


def verdict(*checks, quick=False, **options):
    return judge(claim_of(*checks, **options), None, quick).verdict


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
        ([(rises(), [2, 2, 2 + 1e-12])], "not_reproduced"),
        ([(LARGER, 1 + 1e-12)], "not_reproduced"),
    ],
)
def test_verdict(checks, expected):
    assert verdict(*checks) == expected


def test_a_calibrated_claim_can_still_fail():
    assert verdict((near(5, 1), 5), calibrated="c_m") == "calibrated"
    assert verdict((near(5, 1), 9), calibrated="c_m") == "not_reproduced"


@pytest.mark.parametrize("quick", [True, False])
def test_a_close_call_is_not_decided(quick):
    assert verdict((above(0, ""), over_trials([3, -2, 1, -1, 0.5])), quick=quick) == "undecided"
    assert verdict((above(0, ""), over_trials([3, 2, 1, 4, 2.5])), quick=quick) == "reproduced"
    assert verdict((above(0, ""), 1), quick=quick, full_only=True) == ("undecided" if quick else "reproduced")


def test_noise_alone_is_seldom_decided_either_way():
    draws = np.random.default_rng(0).normal(size=(200, 20))
    found = [verdict((above(0, ""), over_trials(draw))) for draw in draws]
    assert found.count("undecided") > 175


def test_a_trend_is_held_against_its_noise():
    noise = np.random.default_rng(0).normal(size=(4, 40))
    noise -= noise.mean(axis=1, keepdims=True)

    def series(*means):
        return xr.concat([over_trials(mean + own) for mean, own in zip(means, noise, strict=True)], "step")

    assert verdict((rises(), series(0, 3, 2.99, 6)), quick=True) == "reproduced"
    assert verdict((rises(), series(0, 4, 2, 6))) == "partial"
    assert verdict((rises(), series(0, 0.01, 0.02, 0.03))) == "undecided"


def test_trials_are_added_only_while_a_call_is_close():
    asked = []

    def measure(values):
        asked.append(len(values))
        return over_trials(values)

    claim, few = Claim("id", "Fig. 2", "", ("x", above(0, ""), measure)), [3, -2, 1, -1, 1.5]
    assert settle(claim, [few, few * 40, few * 80], False).verdict == "reproduced"
    assert asked == [5, 200]
    assert "Too close to call" in settle(claim, [few, few], False).reason


def test_remarks_and_calibrations_keep_to_their_reading():
    failing = claim_of((near(5, 1), 9), note="A cause.", comment="A comment.")
    assert judge(failing, None, False).remark == "A cause. A comment."
    assert judge(failing, None, False, with_remarks=False).reason == "Not met: x (9)."
    fitted = claim_of((near(5, 1), 5), calibrated={"one": "c_m"})
    assert [judge(fitted, None, False, reading=name).verdict for name in ("one", "other")] == [
        "calibrated",
        "reproduced",
    ]
    assert judge(claim_of(untestable="no code."), None, False).reason == "We cannot test it: no code."


def test_under_how_many_readings_a_claim_holds():
    cases = [
        ("reproduced", "calibrated"),
        ("partial", "reproduced"),
        ("partial", "not_reproduced"),
        ("undecided", "partial"),
    ]
    assert [holds_under(case) for case in cases] == ["all", "some", "none", "none that decide"]


@pytest.mark.parametrize("name", tm.studies())
def test_every_claim_has_a_source_and_every_reading_its_presets(name):
    study = get_study(name)
    assert all(study.source_of(claim) and bool(claim.checks) != bool(claim.untestable) for claim in study.claims)
    assert all(
        isinstance(claim.calibrated, str) or set(claim.calibrated) <= {reading.name for reading in study.readings}
        for claim in study.claims
    )
    for reading in study.readings:
        for model, preset in reading.presets.items():
            assert preset in tm.describe(model).presets and tm.describe(model).readings[reading.name] == preset


def test_text_stays_text_in_the_page_and_the_csv(tmp_path):
    claim = Claim("=1+1", "Fig. 2", "<script>alert(1)</script>", ("x", near(1, 1), lambda _: 1))
    study = dataclasses.replace(get_study("cole_gao"), claims=[claim])
    chapter = Chapter("cole_gao", study, {"one": [judge(claim, None, False)]}, {}, {"host": "<b>"}, 0)
    write_page(tmp_path, [chapter], missing=[], quick=False, seed=1, command="<b>")
    write_csv(pd.DataFrame(chapter.rows()), tmp_path / "claims.csv")
    page = (tmp_path / "index.html").read_text()
    assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page
    assert pd.read_csv(tmp_path / "claims.csv")["id"][0] == "'=1+1"


def test_steadiness_tells_a_steady_rhythm_from_one_that_wanders():
    from thalamus_models._studies.bhattacharya2016.experiments import _steadiness

    seconds, noise = np.arange(30_000) / 1000, np.random.default_rng(0).normal(0, 0.3, 30_000)
    wobbling = np.sin(2 * np.pi * (12 * seconds + np.sin(seconds)))  # from 11 to 13 Hz
    assert _steadiness(wobbling + noise) == 1
    assert _steadiness(np.sin(2 * np.pi * (5 + seconds / 3) * seconds) + noise) < 0.3  # from 5 to 25 Hz


def test_only_a_rhythm_has_swells_that_last():
    from scipy.signal import lfilter

    from thalamus_models._studies.bhattacharya2016.experiments import _envelope, _persistence

    noise = np.random.default_rng(0).standard_normal(300_000)
    for decay_per_s in (4, 12, 60):
        pole = np.exp((-decay_per_s + 2j * np.pi * 12) / 1000)
        variation, correlation = _envelope(lfilter([1], np.poly([pole, pole.conjugate()]), noise))
        assert variation == pytest.approx(0.523, abs=0.03)  # Rayleigh's, whatever the rhythm
        assert _persistence(correlation, 12) == pytest.approx(np.exp(-2 * decay_per_s / 12), abs=0.05)
