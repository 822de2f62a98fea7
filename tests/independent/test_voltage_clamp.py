"""Voltage clamp, against closed forms and against NEURON driven by hand."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from support import python

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models import waves

CLAMP = {"cell": "RC", "clamp": "voltage", "step_start": 10, "step_stop": 60}
T_ALONE = CLAMP | {"g_na_rc": 0, "g_k_rc": 0}
PASSIVE = T_ALONE | {"g_cat_rc": 0}
AREA_CM2 = np.pi * 47 * 35e-8
LEAK_NS, CAPACITANCE_PF = 1e9 * AREA_CM2 / 26_000, 1e6 * AREA_CM2
QUICK = {"duration_ms": 80, "seed": 1, "workers": 1, "progress": False}


def run(params, model="triad_cell", **options):
    return tm.run(model, params, **QUICK | options)


def passive_pa(command_mv, r_series):
    return (command_mv + 63) / (1 / LEAK_NS + r_series / 1000)


def test_a_passive_cell_charges_through_the_series_resistance():
    result = run(PASSIVE | {"r_series": 20, "holding_mv": -90, "step_mv": -40, "dt": 1 / 128})
    current = result.signals["i_clamp"][0]
    since = current["time"].sel(time=slice(10.005, 60)) - 10
    tau_ms = CAPACITANCE_PF / (LEAK_NS + 1000 / 20)
    first, steady = passive_pa(-90, 20) + 1000 * 50 / 20, passive_pa(-40, 20)
    np.testing.assert_allclose(current.sel(time=slice(10)), passive_pa(-90, 20), rtol=1e-6)
    np.testing.assert_allclose(
        current.sel(time=since["time"]), steady + (first - steady) * np.exp(-since / tau_ms), atol=5
    )
    assert result.metrics["clamp_steady_pa"] == pytest.approx(steady)
    assert result.metrics["step_end_mv"] == pytest.approx(-40 - steady * 20 / 1000)


@pytest.mark.parametrize(("r_series", "step_mv"), [(0.01, -40), (0.01, -120), (20, -40), (0.01, -100), (1, 20)])
def test_the_capacitive_transient_is_not_the_peak(r_series, step_mv):
    metrics = run(PASSIVE | {"r_series": r_series, "step_mv": step_mv}).metrics
    assert metrics["clamp_peak_pa"] == pytest.approx(passive_pa(step_mv, r_series), abs=0.02)
    assert np.isnan(metrics["spikes"]), "a command above the threshold is no spike"


def test_nor_is_the_slow_charging_of_passive_dendrites():
    active = [name for name in tm.describe("triad_cell").parameters if name[:2] in ("g_", "p_") and "_rc" not in name]
    metrics = run(CLAMP | {"cell": "IN"} | dict.fromkeys(active, 0)).metrics
    assert metrics["clamp_peak_pa"] == metrics["clamp_steady_pa"] > 0


def t_current_pa(v, available):
    """The relay cell's T-current when its calcium pool is in balance with it."""

    def current(calcium):
        return 0.001 * available / (1 + np.exp(-(v + 59) / 6.2)) ** 2 * (v - 13.32 * np.log(2 / calcium))

    return 1e9 * AREA_CM2 * current(brentq(lambda c: 2.4e-4 - 5 * 0.0518194 * current(c) - c, 1e-5, 1, xtol=1e-14))


@pytest.mark.parametrize("mechanisms", ["fast", "readable"])
@pytest.mark.parametrize("v", [-95, -80, -65])
def test_the_cell_starts_with_its_gates_settled(mechanisms, v):
    params = T_ALONE | {"holding_mv": v, "r_series": 1e-4, "mechanisms": mechanisms}
    start = run(params, record=["ht"]).signals.isel(trial=0, population=0, time=0)
    available = 1 / (1 + np.exp((v + 83) / 4))
    assert float(start["ht"]) == pytest.approx(available, rel=1e-3)
    assert float(start["i_clamp"]) == pytest.approx(passive_pa(v, 0) + t_current_pa(v, available), abs=0.01)


def test_a_sweep_gives_the_inactivation_curve_and_each_point_is_its_run():
    holding = np.array([-110.0, -90, -83, -75])
    params = T_ALONE | {"step_mv": -40, "r_series": 1e-4}
    peak = tm.sweep("triad_cell", {"holding_mv": holding}, params, **QUICK).metrics["clamp_peak_pa"].values
    t_type, available = peak - passive_pa(-40, 0), 1 / (1 + np.exp((holding + 83) / 4))
    np.testing.assert_allclose(t_type / t_type[0], available / available[0], rtol=0.06)  # calcium lowers the reversal
    assert t_type[0] < -5000
    assert peak[2] == run(params | {"holding_mv": -83}).metrics["clamp_peak_pa"]


def test_a_ramp_and_a_prepulse():
    ramp = waves.Ramp(-100, -40, 10, 70)
    result = run(PASSIVE | {"holding_mv": ramp, "step_stop": 10})
    assert float(result.signals["i_clamp"][0].sel(time=40)) == pytest.approx(
        passive_pa(-70, 0) + CAPACITANCE_PF * 1.0, abs=0.2
    )
    with pytest.warns(tm.ParameterWarning, match="holding_mv changes between step_start and step_stop"):
        run(PASSIVE | {"holding_mv": ramp})
    late = T_ALONE | {"step_start": 900, "step_stop": 950}
    held, after_prepulse = (run(late | {"holding_mv": v}, duration_ms=1000) for v in (-100, waves.Step(-60, -100, 20)))
    assert after_prepulse.metrics["clamp_peak_pa"] == pytest.approx(held.metrics["clamp_peak_pa"], rel=1e-3)
    assert after_prepulse.metrics_between(0, 1000)["clamp_peak_pa"] == after_prepulse.metrics["clamp_peak_pa"]


BY_HAND = """
import numpy as np, hoc_mod
h = hoc_mod.load()
cell = h.ThalInterneuron(0)
soma = cell.soma[0](0.5)
clamp = h.SEClamp(soma)
clamp.rs, clamp.dur1, clamp.amp1, clamp.dur2, clamp.amp2, clamp.dur3, clamp.amp3 = 5, 2510, -90, 50, -55, 1e9, -90
current, far = h.Vector().record(clamp._ref_i), h.Vector().record(cell.dend[0](0.9)._ref_v)
h.dt = 0.125
h.finitialize(-63)
for _ in range(2580 * 8):
    h.fadvance()
np.save("by_hand.npy", [1000 * current.as_numpy()[2500 * 8 :], far.as_numpy()[2500 * 8 :]])
"""


def test_the_interneuron_against_a_plain_clamp_which_does_not_reach_its_dendrites():
    python(BY_HAND)
    current, far = np.load("by_hand.npy")
    params = CLAMP | {"cell": "IN", "r_series": 5, "holding_mv": -90, "step_mv": -55, "dt": 0.125}
    signals = run(params).signals.isel(trial=0)
    np.testing.assert_allclose(signals["i_clamp"], current, atol=0.05)
    np.testing.assert_allclose(signals["v"].sel(population="IN_triad"), far, atol=0.01)
    assert far[0] > -90 + 10


SLOW = """
NEURON { SUFFIX slow NONSPECIFIC_CURRENT i RANGE gbar, tau }
PARAMETER { gbar = 0 (S/cm2) tau = 20 (ms) }
ASSIGNED { v (mV) i (mA/cm2) }
STATE { n }
INITIAL { n = 0 }
BREAKPOINT { SOLVE gate METHOD cnexp
    i = gbar * n * (v + 100) }
DERIVATIVE gate { n' = (1 / (1 + exp(-(v + 60) / 10)) - n) / tau }
"""


def test_a_users_channel_relaxes_from_its_steady_state_or_is_said_not_to_have_settled():
    Path("slow.mod").write_text(SLOW)
    declared = {"gbar": inferred(1e-3, "S/cm²", "density"), "tau": inferred(20, "ms", "time constant")}
    model = tm.variant("triad_cell", "slow", parameters=declared, mod_files={"slow.mod": "RC"})
    params = PASSIVE | {"holding_mv": -70, "step_mv": -40, "r_series": 1e-4}
    before, after = 1 / (1 + np.exp([1, -2]))
    expected = passive_pa(-40, 0) + 1e6 * AREA_CM2 * (after + (before - after) * np.exp(-50 / 20)) * 60
    assert run(params, model).metrics["clamp_peak_pa"] == pytest.approx(expected, rel=1e-3)
    with pytest.warns(RuntimeWarning, match="has not settled"):
        run(params | {"tau": 3000}, model)


def test_under_current_clamp_the_electrode_gives_the_injected_current():
    result = run({"cell": "RC", "holding_current": -10, "step_start": 10, "step_stop": 60}, record=["i_clamp"])
    np.testing.assert_allclose(result.signals["i_clamp"][0].sel(time=[5, 30, 70]), [-10, 45, -10])
    assert np.isnan(result.metrics["clamp_peak_pa"])
    assert not run({"cell": "RC", "step_current": 0, "step_start": 10}, record=["i_clamp"]).signals["i_clamp"].any()


def test_the_burst_needs_the_t_current_and_tonic_firing_does_not():
    def spikes(preset, **params):
        return run(params, preset=preset, duration_ms=1000).spike_times("RC")

    burst, tonic = spikes("relay_burst"), spikes("relay_tonic")
    assert len(burst) >= 3 and np.diff(burst).max() < 10 and not len(spikes("relay_burst", g_cat_rc=0))
    assert np.diff(tonic).min() > 30 and tonic[-1] > 900 and len(spikes("relay_tonic", g_cat_rc=0)) > 15


def test_the_plot_is_scaled_to_the_ionic_current():
    result = run(T_ALONE)
    low, high = result.plot().axes[0].get_ylim()
    assert 1.3 * result.metrics["clamp_peak_pa"] < low < result.metrics["clamp_peak_pa"] and high < 2000


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"step_current": 80}, "step_current does not apply under voltage clamp.*Give step_mv"),
        ({"holding_current": waves.Step(0, 20, 30)}, "holding_current does not apply.*Give holding_mv"),
        ({"r_series": 0}, "r_series cannot be 0.*almost ideal clamp"),
        ({"step_mv": 150}, "step_mv cannot be 150: the channels are defined from -200 to 100 mV"),
        ({"holding_mv": waves.Ramp(-100, -300, 0, 5)}, "reaches -300"),
        ({"v_clamp": -60}, "Did you mean 'clamp' or 'holding_mv' or 'step_mv'"),
        ({"vhold": -60}, "Did you mean 'holding_mv'"),
        ({"Rs": 5}, "Did you mean 'r_series'"),
    ],
)
def test_bad_input(params, message):
    with pytest.raises(tm.InputError, match=message):
        run(CLAMP | params)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"clamp": "current", "step_mv": -40}, "step_mv has no effect.*clamp is voltage"),
        ({"step_start": 10.02}, "acts as 10,"),
        ({"sample_every": 16}, "may miss the peak"),
    ],
)
def test_warnings(params, message):
    with pytest.warns(tm.ParameterWarning, match=message):
        run(CLAMP | params)


def test_a_tail_current_under_a_slow_transient_is_warned_of():
    Path("tail.mod").write_text("""
        NEURON { SUFFIX tail NONSPECIFIC_CURRENT i } ASSIGNED { v i } STATE { n } INITIAL { n = 1 }
        BREAKPOINT { SOLVE gate METHOD cnexp i = 0.001 * n * (v + 90) }
        DERIVATIVE gate { n' = (1 / (1 + exp(-(v + 30) / 8)) - n) / 3 }""")
    model, step = tm.variant("triad_cell", "tail", mod_files={"tail.mod": "RC"}), {"holding_mv": 0, "step_mv": -120}
    with pytest.warns(RuntimeWarning, match="peaked within the capacitive transient"):
        run(PASSIVE | step | {"r_series": 10}, model)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        assert run(PASSIVE | step, model).metrics["clamp_peak_pa"] < -1400
        for params in (PASSIVE, T_ALONE):
            run(params | {"r_series": 10})


def test_the_default_clamp_misses_a_little_of_an_instant_peak():
    usual, fine = (run(T_ALONE | finer).metrics["clamp_peak_pa"] for finer in ({}, {"dt": 1 / 1024, "r_series": 1e-4}))
    assert usual / fine == pytest.approx(0.925, abs=0.01)
