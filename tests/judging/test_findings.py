"""What a verdict says of its checks, and the samples that it rests on."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from thalamus_base import Signal, SimulationError
from thalamus_models._judging import expected as e
from thalamus_models._judging.claims import DISCONNECTED, Claim, Control, Study
from thalamus_models._judging.samples import estimate, labels_of, over_trials, sampled_measurements, samples
from thalamus_models._judging.verdicts import AGREEING, holds_under, judge, settle

INF = np.inf


def claim_of(*checks, **options):
    return Claim("id", "Fig. 2", "", *((name, rule, lambda _, v=value: v) for name, rule, value in checks), **options)


def judged(*checks, quick=False, **options):
    return judge(claim_of(*checks, **options), None, quick)


@pytest.mark.parametrize(
    ("expected", "shown", "held"),
    [
        (e.near(8.5, 1, "Hz"), ("8.5 Hz", "±1 Hz", "Hz"), (7.5, 9.5)),
        (e.near(8.5, 1 / 3), ("8.5", "±0.333", ""), (8.5 - 1 / 3, 8.5 + 1 / 3)),
        (e.about(-50, "mV"), ("-50 mV", "±10 mV", "mV"), (-60, -40)),
        (e.about(5), ("5", "±1", ""), (4, 6)),
        (e.exactly(4, "ms"), ("4 ms", "exact", "ms"), (4, 4)),
        (e.exactly(4), ("4", "exact", ""), (4, 4)),
        (e.between(1, 2), ("1 to 2", "within the range", ""), (1, 2)),
        (e.between(1, 2, "Hz", slack=0.5), ("1 to 2 Hz", "±0.5 Hz", "Hz"), (0.5, 2.5)),
        (e.unchanged(), ("no effect", "ratio 1 ± 0.15", ""), (0.85, 1.15)),
        (e.LARGER, ("larger", "> 1", ""), (1.000001, INF)),
        (e.SMALLER, ("smaller", "< 1", ""), (-INF, 0.999999)),
        (e.CLEARLY_LARGER, ("larger", "> 1.15", ""), (1.15, INF)),
        (e.CLEARLY_SMALLER, ("smaller", "< 0.85", ""), (-INF, 0.85)),
        (e.USUALLY, ("yes", "> 0.5", ""), (0.5, INF)),
        (e.DEPOLARISED, ("depolarised", "> 0 mV", "mV"), (0, INF)),
        (e.HYPERPOLARISED, ("hyperpolarised", "< 0 mV", "mV"), (-INF, 0)),
        (e.STABLE, ("stable", "< 0 1/s", "1/s"), (-INF, 0)),
        (e.UNSTABLE, ("unstable", "> 0 1/s", "1/s"), (0, INF)),
        (e.rises("Hz"), ("rises", "overall, and no step falls", "Hz"), (-INF, INF)),
        (e.falls("Hz"), ("falls", "overall, and no step rises", "Hz"), (-INF, INF)),
    ],
)
def test_the_tolerance_that_is_shown_is_the_one_that_holds(expected, shown, held):
    assert (expected.published, expected.tolerance, expected.unit) == shown
    assert (expected.low, expected.high) == pytest.approx(held, abs=1e-7)


def test_a_trend_may_step_back_by_twice_its_error():
    series = np.array([[5, 3, 3.9, 1], [5, 3, 4.1, 1], [5, 1, 9, 5], [0, 0, 0, 0], [1e6, 0, 0, 1e6 - 0.5]])
    assert e.falls().held(series, 1).tolist() == [1, 0.5, 0, 0, 0]
    assert e.rises().held(-series, 1).tolist() == [1, 0.5, 0, 0, 0]
    assert e.falls().held(np.array([[5, 3, 3.1, 1]])).tolist() == [0.5]
    assert e.falls().is_marginal(np.array([[100, 0, 50, 97.1], [100, 100, 100, 96.9]])).tolist() == [True, False]
    assert e.falls().unit == e.rises().unit == ""
    marked = e.between(100, 116).is_marginal(np.array([97.9, 98, 102, 102.1, 114, 118.1]))
    assert marked.tolist() == [False, True, True, False, True, False]
    assert e.below(100, "").is_marginal(np.array([96.9, 97.1, 102.9, 103.1])).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("expected", "value", "measured"),
    [
        (e.about(5, "Hz"), -12.345, "−12.3 Hz"),
        (e.about(5, "Hz"), np.nan, "none"),
        (e.about(5, "Hz"), [1.01234, np.nan], "1.01, none Hz"),
        (e.about(5), [1.01234, 0.91234], "1.012, 0.9123"),
        (e.about(5), 1.11234, "1.11"),
        (e.about(5), np.arange(12).reshape(3, 1, 4), "0, 1, 2, 3; 4, 5, 6, 7; 8, 9, 10, 11"),
        (e.about(5, "Hz"), [*range(11), 12.345, np.nan], "13 values, 0 to 12.3 Hz; 3 agree"),
        (e.rises(), [np.nan] * 13, "13 values, none to none"),
        (e.about(5), over_trials([5, 5, 5]), "5"),
        (e.about(5), over_trials([5]), "5"),
        (e.about(5), over_trials([5, np.nan]), "5"),
        (e.about(5, "Hz"), over_trials([1, 1, 1, 0], is_share=True), "0.75 [0.194, 0.994] Hz"),
        (e.about(5), over_trials([1, 1, 1], is_share=True) + 0.01234, "1.012 [0.3047, 1.012]"),
        (e.about(5), xr.concat([over_trials([1, 3]), over_trials([4, 6])], "step"), "2, 5"),
    ],
)
def test_how_a_measurement_is_written(expected, value, measured):
    assert judged(("x", expected, value)).results[0].measured == measured


def test_a_judgement_names_what_was_missed():
    claim = claim_of(
        ("a", e.about(5, "Hz"), 5), ("b", e.about(5), [5, 9]), ("c", e.about(5), 1), note="N.", comment="C."
    )
    found = judge(claim, None, False)
    assert found.results[0][:-1] == ("a", "5 Hz", "±1 Hz", "5 Hz", 1, 5, 1, 1) and np.isnan(found.results[1].value)
    assert found[2:] == ("partial", "Not met: b (5, 9); c (1). N. C.", "N. C.", "", 0) and found.claim is claim
    close = [("a", e.about(10), 8.1), ("b", e.about(10), 10), ("c", e.about(10), 11.9)]
    found = judged(*close, calibrated="g", note="N.", comment="C.")
    remark = "Fitted to this claim: g. Within a few per cent of its threshold: a; c. C."
    assert found[2:] == ("calibrated", remark, remark, "", 0) and len(found.results) == 3 and found.claim.id == "id"
    assert judged(("a", e.about(5), 5))[2:] == ("reproduced", "", "", "", 0)


def test_what_leaves_a_claim_undecided():
    def failing(runs):
        raise SimulationError(runs)

    reason = "A simulation that it needs failed: it diverged."
    claim = Claim("id", "", "", ("x", e.about(5), failing))
    assert judge(claim, "it diverged.", False) == (claim, [], "undecided", reason, reason, "", 0)
    assert judged(untestable="why.").results == []
    words = {"full_only": True, "calibrated": "g", "note": "N.", "comment": "C."}
    coarse = settle(claim_of(("x", e.about(5), 5), **words), [None], True)
    assert coarse.reason == "The quick run is too coarse to tell. Fitted to this claim: g. N. C." and coarse.results
    assert settle(claim_of(("x", e.about(5), 9), note="N."), [None], False, with_remarks=False).remark == ""


def test_a_close_call_leans_as_its_measured_value_even_if_most_resamplings_do_not():
    values = xr.DataArray([5, 5, 5] + [9] * 200 + [5] * 39, {"sample": labels_of(2)})
    assert judged(("x", e.about(5), values)).leans == "reproduced"


@pytest.mark.parametrize(("dissent", "verdict"), [(5, "partial"), (6, "undecided")])
def test_five_resamplings_may_disagree_in_one_look(dissent, verdict):
    values = xr.DataArray([5, 5, 5] + [9] * dissent + [5] * (239 - dissent), {"sample": labels_of(2)})
    found = judged(("x", e.about(5), values), ("y", e.about(5), 9))
    assert found.verdict == verdict and len(found.results) == 2
    assert found.remark in ("", "Too close to call. It leans to partial, but only 233 of 239 resamplings agree.")
    assert AGREEING == ("reproduced", "calibrated")
    assert [holds_under(["undecided", last]) for last in ("undecided", "calibrated")] == [
        "undecided",
        "all that decide",
    ]


def test_a_claim_and_a_control_are_plain_by_default():
    given = {"id": "a", "figure": "b", "statement": "c", "checks": [], "contrast": None}
    given |= dict.fromkeys(["source", "note", "comment", "calibrated", "untestable", "unturned"], "")
    assert vars(Claim("a", "b", "c")) == given | {"full_only": False, "extension": False}
    assert (Control("a", {}).disconnected, DISCONNECTED.disconnected, DISCONNECTED.knock_out) == (False, True, {})


def test_a_study_needs_no_controls_and_no_tolerance_can_be_changed():
    needed = [one.name for one in dataclasses.fields(Study) if one.name != "controls"]
    assert Study(**dict.fromkeys(needed)).controls == []
    with pytest.raises(dataclasses.FrozenInstanceError):
        e.USUALLY.low = 0


def test_samples_are_the_mean_twenty_trials_and_the_resamplings():
    values = np.random.default_rng(0).normal(size=30)
    found = over_trials(values)
    assert labels_of(1) == ["all"] and found["sample"][[0, 1, 21]].values.tolist() == ["all", "trial 0", "resample 0"]
    assert estimate(found).identical(xr.DataArray(found.values[0], {"trials": 30})) and found[0] == pytest.approx(
        values.mean()
    )
    assert samples(found).values.tolist() == values[:20].tolist()
    moved = np.random.default_rng(30).standard_normal((239, 30)) @ (values - values.mean())
    stretch = np.sqrt(30 * stats.chi2.ppf(np.arange(1, 240) / 240, 29))
    t, skewness = moved / stretch / stats.sem(values), stats.skew(values, bias=False)
    lengthened = t + (skewness * t > 0) * 2 * skewness * t**2 / (3 * np.sqrt(30))
    np.testing.assert_allclose(samples(found, "resample"), values.mean() + stats.sem(values) * lengthened)
    assert np.isfinite(over_trials([1, 2])).all() and len(set(over_trials([0.1] * 3).values[4:])) == 1
    assert np.isnan(over_trials([np.nan] * 2, is_share=True)).all()
    assert np.isfinite(samples(over_trials([np.nan, 1], is_share=True), "resample")).all()
    assert samples(over_trials([0, 1], is_share=True), "resample")[[0, -1]].values == pytest.approx([0, 1], abs=0.003)


def test_curves_shares_and_derived_metrics_are_sampled_too():
    def trial(x):
        curves = {"power": Signal([x, 1], "mV", time=2), "v": Signal([x - 0.5, 1], "mV", time=2)}
        return {"x": x, "share": x > 0, **curves}

    def derive(means):
        assert (means["v"].unit, means["v"].axes) == ("mV", {"time": 2})
        return {"sum": means["x"] + means["v"].values[1]}

    found = sampled_measurements(SimpleNamespace(derive=derive), [trial(0), trial(4)], ["share"])
    x, like = found["x"]
    assert like is None and found["power"][1].unit == "mV" and found["sum"][1] is None
    np.testing.assert_allclose(x, over_trials([0, 4]))
    np.testing.assert_allclose(found["share"][0], over_trials([0, 1], is_share=True))
    np.testing.assert_allclose([found["power"][0][:, 0], found["v"][0][:, 0]], [x.clip(min=0), x - 0.5], atol=1e-9)
    np.testing.assert_allclose(found["sum"][0], x + 1)
