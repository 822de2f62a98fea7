import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import binomtest, sem

import thalamus_models as tm
from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import (
    CLEARLY_LARGER,
    CLEARLY_SMALLER,
    LARGER,
    USUALLY,
    about,
    above,
    between,
    exactly,
    near,
    potential,
    rises,
    unchanged,
)
from thalamus_models._judging.page import Chapter, write_page
from thalamus_models._judging.samples import RESAMPLES, _sampled, estimate, over_trials, samples
from thalamus_models._judging.verdicts import holds_under, judge, most_dissent, settle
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


@pytest.mark.parametrize("trials", [(10, 20, 40), (6,)])
def test_a_claim_on_its_threshold_is_decided_in_one_run_of_twenty(trials):
    draws = np.random.default_rng(0).normal(size=(max(trials), 20_000))
    decided = np.zeros(draws.shape[1], dtype=bool)
    for count in trials:
        rows = _sampled(draws[:count], is_share=False)
        decided |= ((rows[-RESAMPLES:] > 0) != (rows[0] > 0)).sum(axis=0) <= most_dissent(len(trials))
    assert 0.03 < decided.mean() < 0.058


@pytest.mark.parametrize("sign", [1, -1])
def test_skewed_trials_are_decided_by_luck_no_more_often(sign):
    draws = sign * (np.random.default_rng(0).exponential(size=(40, 10_000)) - 1)
    decided = np.zeros(draws.shape[1], dtype=bool)
    for count in (10, 20, 40):
        rows = _sampled(draws[:count], is_share=False)
        decided |= ((rows[-RESAMPLES:] > 0) != (rows[0] > 0)).sum(axis=0) <= most_dissent(3)
    assert 0.035 < decided.mean() < 0.06


def test_each_further_look_asks_for_more():
    values = [1] * 27 + [0] * 13  # as many or more in 1.9 % of runs, if the true share is a half
    claim = Claim("id", "Fig. 2", "", ("x", USUALLY, lambda own: over_trials(own, is_share=True)))
    assert [most_dissent(looks) for looks in (1, 3)] == [5, 1]
    assert [settle(claim, [values] * looks, False).verdict for looks in (1, 3)] == ["reproduced", "undecided"]


@pytest.mark.parametrize(("yes", "of"), [(8, 10), (10, 10), (0, 6), (31, 40)])
def test_a_share_has_its_exact_interval(yes, of):
    share = over_trials([1] * yes + [0] * (of - yes) + [np.nan], is_share=True)
    judgement = judge(claim_of((USUALLY, share)), None, False)
    low, high = (float(end) for end in judgement.results[0].measured.partition("[")[2].strip("]").split(","))
    assert (low, high) == pytest.approx(binomtest(yes, of).proportion_ci(), abs=1e-3)
    assert (judgement.verdict == "undecided") == (low < 0.5 < high)


def test_only_zeros_and_ones_make_a_share():
    with pytest.raises(ValueError, match="each 0 or 1"):
        over_trials([0, 0.5, 1], is_share=True)


def test_the_interval_of_a_mean_is_students_and_leaves_out_missing_trials():
    values = np.random.default_rng(1).normal(size=(400, 5))
    values[:, 2:] = np.column_stack([np.zeros(400), -values[:, :2]])  # with no skewness, which would lengthen it
    sampled = [over_trials([*own, np.nan]) for own in values]
    assert [estimate(one).item() for one in sampled] == pytest.approx(values.mean(axis=1))
    ends = np.array([np.percentile(samples(one, "resample"), [2.5, 97.5], method="weibull") for one in sampled])
    assert np.median(np.diff(ends).ravel() / (2 * 2.776 * sem(values, axis=1))) == pytest.approx(1, abs=0.15)
    assert verdict((above(0, ""), over_trials([5, np.nan, np.nan]))) == "undecided"


@pytest.mark.parametrize(
    ("expected", "value", "is_marked"),
    [
        (about(10), 8.1, True),
        (about(10), 7.9, True),
        (about(10), 8.5, False),
        (about(10), over_trials([8, 8, 8]), True),
        (about(10), over_trials([8.1, 8.11, 8.12]), False),
        (LARGER, [2, 1.02], True),
        (LARGER, [2, 1.02, 0.5], False),  # it is partial either way
        (near(-60, 0.5), -59.9, False),
        (near(-60, 0.5), -59.6, True),
        (exactly(1), 1, False),
        (above(0, ""), 1e-9, False),
        (rises(), [100, 101, 102], True),
        (rises(), [100, 101, 110], False),
    ],
)
def test_a_value_with_no_spread_is_marked_near_its_threshold(expected, value, is_marked):
    remark = judge(claim_of((expected, value)), None, False).remark
    assert remark == ("Within a few per cent of its threshold: x." if is_marked else "")


def test_an_undecided_claim_keeps_its_remarks_and_says_how_it_leans():
    close = over_trials([3, -2, 1, -1, 1.5])
    for expected, leans in ((above(0, ""), "calibrated"), (above(1, ""), "not_reproduced")):
        found = judge(claim_of((expected, close), note="A cause.", comment="More.", calibrated="c_m"), None, False)
        assert (found.verdict, found.leans) == ("undecided", leans)
        assert f"It leans to {leans.replace('_', ' ')}" in found.remark and found.remark.endswith("c_m. A cause. More.")


def test_a_trend_is_held_against_its_noise():
    noise = np.random.default_rng(0).normal(size=(4, 40))
    noise -= noise.mean(axis=1, keepdims=True)

    def series(*means):
        return xr.concat([over_trials(mean + own) for mean, own in zip(means, noise, strict=True)], "step")

    assert verdict((rises(), series(0, 3, 4, 6))) == "reproduced"
    assert judge(claim_of((rises(), series(0, 3, 2.9, 6))), None, False).results[0].agreement == 1
    assert verdict((rises(), series(0, 4, 2, 6))) == "partial"
    assert verdict((rises(), series(0, 0.01, 0.02, 0.03))) == "undecided"


def test_the_tolerance_of_a_step_does_not_depend_on_the_number_of_trials():
    def agreement(trials, fall):
        noise = np.random.default_rng(0).normal(size=trials)
        noise = (noise - noise.mean()) / noise.std(ddof=1)  # so twice the standard error of 20 trials is 0.45
        steps = [over_trials(own) for own in (0 * noise, 0 * noise + 9, noise + 9 - fall)]
        return judge(claim_of((rises(), xr.concat(steps, "step"))), None, False).results[0].agreement

    assert [(agreement(trials, 0.35), agreement(trials, 0.6)) for trials in (10, 40, 640)] == [(1, 0.5)] * 3


def test_only_a_trend_with_gaps_passes_over_a_missing_point():
    series = [np.nan, 1, np.nan, 2, 3]
    assert (verdict((rises(gaps=True), series)), verdict((rises(), series))) == ("reproduced", "not_reproduced")
    assert verdict((rises(gaps=True), [1, 3, np.nan, 2])) == "partial"
    assert verdict((rises(gaps=True), [np.nan, 1, np.nan])) == "not_reproduced"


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


@pytest.mark.parametrize(
    ("expected", "holding", "failing"),
    [
        (about(-50), [-60, -40], [-60.1, -39.9]),
        (unchanged(), [0.85, 1.15], [0.849, 1.151]),
        (CLEARLY_LARGER, [1.151], [1.15]),
        (CLEARLY_SMALLER, [0.849], [0.85]),
        (USUALLY, [0.501], [0.5]),
        (between(1, 2, slack=0.5), [0.5, 2.5], [0.49, 2.51]),
        (potential(-63), [-63.5, -62.5], [-63.6, -62.4]),
        (potential(0, approximate=True), [-10, 10], [-10.1, 10.1]),
        (exactly(4), [4], [3.999, 4.001]),
    ],
)
def test_the_tolerances_are_those_of_the_manual(expected, holding, failing):
    assert (verdict((expected, holding)), verdict((expected, failing))) == ("reproduced", "not_reproduced")
