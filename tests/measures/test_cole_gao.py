import numpy as np
import pytest
import xarray as xr
from made_up import along, estimated, metrics, trains, verdicts_of

from brian_models import gaba_aeif, gaba_izhikevich
from thalamus_base import Job, Signal, Trial
from thalamus_models._studies.cole_gao import claims, experiments

verdict = verdicts_of("cole_gao")
WEIGHTS = np.arange(0, 61, 10)


def peaks(values, sustained=1, **series):
    """Return what stands for `Runs.conductances` or `Runs.decays`."""
    table = xr.concat([along(value=values)(own) for own in series.values()], xr.Variable("series", list(series)))
    shares = along(value=values)(np.broadcast_to(sustained, len(values)))
    return lambda *names: estimated(metrics(peak_or_edge_hz=table.sel(series=list(names)), sustained=shares))


def four_cells(relay_cells_per_cycle, relay_w):
    cycles = np.arange(10, 3000, 50.0)
    spikes = trains(TC=[cycles, cycles if relay_cells_per_cycle == 2 else []], RE=[cycles + 3, cycles + 4])
    w = Signal(np.full((2, 2, 30), [[[relay_w]], [[-10]]]), "pA", population=("TC", "RE"), cell=1, time=100.0)
    return experiments._four_cells(Trial({"w": w}, spikes), Job(gaba_aeif.Parameters(n_py=0, n_fs=0), 3000, 0))


def test_four_cells():
    typical, other = four_cells(1, -200), four_cells(2, 30)
    assert (typical["typical"], typical["w_difference"], typical["peak_hz"]) == (True, -190, 20)
    assert (other["typical"], other["w_difference"]) == (False, 40)


@pytest.mark.parametrize(("thalamus_lead_ms", "low_ms", "first"), [(2, 40, 1), (-2, 10, 0)])
def test_up_states(thalamus_lead_ms, low_ms, first):
    volleys, steps = np.arange(50, 3000, 100.0), np.arange(30_000)
    spikes = trains(PY=[volleys, volleys + 1], FS=[volleys + 3], TC=[volleys - thalamus_lead_ms], RE=[volleys + 5])
    is_low = (steps + 500) % 1000 < 10 * low_ms
    axes = {"population": ("PY", "FS", "TC", "RE"), "cell": 1, "time": 0.1}
    v, u = np.zeros((2, 4, 1, 30_000))
    v[2, 0], u[2, 0] = np.where(is_low, -75, -60), np.where(is_low, -15, -10)
    signals = {"v": Signal(v, "mV", **axes), "u": Signal(u, "mV", **axes)}
    found = experiments._up_states(Trial(signals, spikes), Job(gaba_izhikevich.Parameters(), 3000, 0))
    assert (found["thalamus_first"], found["u_range"], found["tc_rate_hz"]) == (first, 5, 10)
    assert found["u_mean"] == pytest.approx(-10 - 5 * low_ms / 100)
    assert found["recovery_ms"] == pytest.approx(low_ms, rel=0.05)


def test_widths():
    frequency = np.arange(0, 100.1, 0.25)
    peak = np.exp(-((frequency - 30) ** 2) / (2 * 4**2))  # 9.4 Hz wide at half its height
    assert experiments._widths(Signal(peak, "", frequency=0.25), 30) == {"width_hz": 9.5, "upper_width_hz": 4.75}
    shoulder = Signal(np.where(frequency < 30, 1, peak), "", frequency=0.25)
    assert experiments._widths(shoulder, 30) == {"width_hz": 34.75, "upper_width_hz": 4.75}
    assert np.isnan(list(experiments._widths(shoulder, np.nan).values())).all()


def test_with_widths_a_jittered_rhythm_is_broader():
    def width(jitter_ms):
        volleys = np.cumsum(np.random.default_rng(0).normal(25, jitter_ms, 400))
        spikes = trains(PY=[volleys + k for k in range(10)], FS=[[]], TC=[[]], RE=[[]])
        return experiments._with_widths(Trial({}, spikes), Job(gaba_aeif.Parameters(), 9000, 0))["width_hz"]

    assert width(0) == pytest.approx(10, abs=0.5)  # the report's window
    assert width(6) > 13


def test_broadening():
    def widths(at_50):
        names = ("width_hz", "peak_width_hz", "upper_width_hz")
        return lambda _, weight: metrics(**dict.fromkeys(names, at_50 if weight == 50 else 10))

    assert verdict("re_re_broadens", at=widths(15)) == ("reproduced", "1.5", "1.5", "1.5")
    assert verdict("re_re_broadens", at=widths(8))[0] == "not_reproduced"


def test_slope_and_trend_leave_out_a_weight_with_no_rhythm():
    line = 20 + 0.3 * WEIGHTS
    assert claims.slope(along(value=WEIGHTS)([np.nan, *line[1:]])) == pytest.approx(0.3)
    rising = peaks(WEIGHTS, fs_py=[np.nan, *line[1:]])
    assert verdict("fs_py_speeds", conductances=rising) == ("reproduced", "3 Hz", "none, 23, 26, 29, 32, 35, 38 Hz")
    assert verdict("fs_py_speeds", conductances=peaks(WEIGHTS, fs_py=line[::-1]))[:2] == ("not_reproduced", "−3 Hz")


@pytest.mark.parametrize("few", [0, 0.05, 0.3])
def test_a_weight_at_which_few_networks_last_cannot_turn_a_trend(few):
    hump = peaks(WEIGHTS, [0, few, 0.7, 1, 1, 1, 1], all=[np.nan, 15 if few else np.nan, 25, 29, 25, 20, 18])
    assert verdict("all_speed", conductances=hump) == ("not_reproduced", "−2.3 Hz", "none, none, 25, 29, 25, 20, 18 Hz")


def test_steps_along_fig_5_show_a_hump_that_the_slope_hides():
    assert verdict("fs_fs_slows", conductances=peaks(WEIGHTS, fs_fs=[24, 34, 33, 30, 29, 26, 25]))[0] == "partial"
    assert verdict("fs_fs_slows", conductances=peaks(WEIGHTS, fs_fs=[35, 34, 33, 30, 29, 26, 25]))[0] == "reproduced"


def test_change():
    def runs(way):
        series = peaks(WEIGHTS, re_re=30 + way * WEIGHTS / 5)
        return {"conductances": series, "at": lambda name, weight: series(name).sel(series=name, value=weight)}

    assert verdict("re_re_slows", **runs(-1))[:2] == ("reproduced", "−4 Hz")
    assert verdict("re_re_slows", **runs(1))[:2] == ("not_reproduced", "4 Hz")


def test_decay_effect():
    decays = [7.5, 10, 12.5, 15, 17.5, 20]
    assert verdict("decay_re_tc", decays=peaks(decays, all=[30] * 6)) == ("reproduced", "1")
    assert verdict("decay_re_tc", decays=peaks(decays, all=[30, 27, 24, 21, 18, 15])) == ("not_reproduced", "0.5")


def test_weak_over_strong():
    assert verdict("tc_faster", state=lambda weight: metrics(tc_rate_hz=720 / weight)) == ("reproduced", "6")
    assert verdict("tc_faster", state=lambda weight: metrics(tc_rate_hz=weight)) == ("not_reproduced", "0.167")
