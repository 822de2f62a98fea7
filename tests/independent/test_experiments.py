"""Waveforms, currents, recorded variables and variants against solutions that do not use them."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from solutions import ALONE, RETINA, firing, held, kinetic_slope, potentials, release, spike_times, values_of
from support import documented_variant

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models import waves

MIDDLES = np.arange(len(RETINA)) + 0.5


@pytest.mark.parametrize(
    ("wave", "value"),
    [
        (waves.Step(1, 3, 2.25), lambda t: 1 if t < 2.25 else 3),
        (waves.Ramp(4, 1, 1.1, 7.7), lambda t: np.interp(t, [1.1, 7.7], [4, 1])),
        (waves.Pulses(2, 400, 0.3, 1, 7, 0.5), lambda t: 0.5 + 2 * (1 <= t < 8.5 and (t - 1) % 2.5 < 0.3)),
        (waves.Pulses(2, 250, 1.5, biphasic=True), lambda t: 2 * (t % 4 < 1.5) - 2 * (1.5 <= t % 4 < 3)),
        (waves.Sine(2, 130, 1.5, 9, 1), lambda t: 1 + 2 * np.sin(0.26 * np.pi * (t - 1.5)) * (1.5 <= t < 9)),
        (waves.Chirp(1, 0, 400, 1, 9), lambda t: np.sin(0.05 * np.pi * (t - 1) ** 2) * (1 <= t < 9)),
        (waves.Samples([1, 5, 2, 7, 3, 0, 9], 1.5), lambda t: [1, 5, 2, 7, 3, 0, 9][int(t / 1.5)]),
    ],
    ids=["step", "ramp", "pulses", "biphasic", "sine", "chirp", "samples"],
)
def test_each_step_gets_the_mean_of_the_shape(wave, value):
    edges = np.arange(0, 10, 0.7)
    corners = np.arange(0, 10, 0.05)
    expected = [quad(value, a, a + 0.7, points=corners, limit=500)[0] / 0.7 for a in edges[:-1]]
    np.testing.assert_allclose(wave.means(edges), expected, atol=1e-6)


@pytest.mark.parametrize("model", ["lgn_mass", "kinetic_mass"])
def test_a_kinetic_mass_under_a_step_a_ramp_and_a_current(model):
    base = values_of(model)
    g, beta = base["g_tre"], base["beta_gaba_a"]
    params = {
        "g_tre": waves.Step(g, 2 * g, 300),
        "beta_gaba_a": waves.Ramp(beta, beta / 2, 100, 500),
        "stim_tcr": waves.Pulses(0.05, 10, 20),
        "stim_trn": 0.02,
    }

    def slope(y, now):
        time, retina = now
        p = base | {"g_tre": g * (1 + (time > 300)), "beta_gaba_a": np.interp(time, [100, 500], [beta, beta / 2])}
        # 1 µA/cm² into 1 µF/cm² is 1000 mV/s.
        currents = [50 * (time % 100 < 20), 0, 20, *[0] * 6]
        return np.add(kinetic_slope(p, y, release(p, retina)), currents)

    retina = RETINA + base["retina_mean"] + 65
    ours = tm.run(model, params, inputs={"retina": retina}, record=["r_ret"]).signals
    start = dict(zip(ours["population"].values, ours["v"].values[0, :, 0], strict=True))
    state = [start["TCR"], start.get("IN", -75), start["TRN"], *[ours["r_ret"].values[0, 0]] * 6]
    expected = held(slope, state, list(zip(MIDDLES, retina, strict=True)))
    assert np.abs(ours["v"].sel(population=["TCR", "TRN"]).values[0].T - expected[:, [0, 2]]).max() < 2e-3
    assert np.abs(ours["r_ret"].values[0] - expected[:, 3]).max() < 1e-4
    assert np.abs(ours["v"].values[0].T - potentials(model, inputs={"retina": retina})).max() > 0.5


def test_alpha_kernels_under_a_ramp():
    def slope(y, now):
        time, retina = now
        rates = np.array([retina, firing(7.1 * y[0] - 15.45 * y[2]), firing(35 * y[1] - 15 * y[2])])
        size, tau = np.array([3.25, 3.25, np.interp(time, [200, 600], [22, 40])]), np.array([0.01, 0.01, 0.025])
        return [*y[3:], *(size / tau * rates - 2 / tau * y[3:] - y[:3] / tau**2)]

    y = held(slope, np.zeros(6), list(zip(MIDDLES, RETINA + 100, strict=True))).T
    ours = potentials("alpha_mass", {"h_i": waves.Ramp(22, 40, 200, 600)}, inputs={"retina": RETINA + 100})
    assert np.abs(ours[:, 0] - (7.1 * y[0] - 15.45 * y[2])).max() < 2e-3


@pytest.mark.parametrize("current", [1.2, 2, 5])
def test_a_lone_ifb_cell_fires_at_its_closed_form_rate(current):
    params = {"g_h": 0, "e_leak_relay": -65, "dt": 0.002, "stim_relay": waves.Step(0, current, 300)}
    times = tm.run("ifb_loop", params, duration_ms=1500).spike_times("relay")
    goal = -65 + current / 0.035
    interval = 1.4 / 0.035 * np.log((goal + 50) / (goal + 35))
    np.testing.assert_allclose(np.diff(times[times > 700]), interval, rtol=1e-3)
    assert len(times[times > 700]) == pytest.approx(800 / interval, abs=1)


def test_the_izhikevich_cell_under_a_stimulus():
    as_bias, as_stimulus = (
        tm.run("gaba_izhikevich", ALONE | given, duration_ms=200).spike_times("TC", cell=0)
        for given in ({"i_tc": 3}, {"i_tc": 1, "stim_tc": 2})
    )
    assert len(as_bias) > 8
    np.testing.assert_allclose(as_stimulus, as_bias, atol=0.01)


@pytest.mark.parametrize("cell", ["IN", "RC"])
@pytest.mark.parametrize("mechanisms", ["fast", "readable"])
def test_a_neuron_waveform_equals_the_current_step(cell, mechanisms):
    base = {"cell": cell, "mechanisms": mechanisms}
    stepped = tm.run("triad_cell", base | {"step_current": 120, "step_start": 50, "step_stop": 150}, duration_ms=200)
    pulse = waves.Pulses(120, rate_hz=1, width_ms=100, start_ms=50)
    played = tm.run("triad_cell", base | {"step_current": 0, "holding_current": pulse}, duration_ms=200)
    assert len(stepped.spikes) > 0
    np.testing.assert_allclose(played.signals["v"], stepped.signals["v"], atol=1e-6)


def test_a_changing_weight_acts_on_the_spikes_that_arrive_from_then_on():
    params = {"w_relay_rtn": waves.Step(0.002, 0.001, 500), "delay": 20}
    result = tm.run("ifb_loop", params, duration_ms=1500, record=["g_exc"], record_every_ms=0.1)
    g = result.signals["g_exc"].sel(population="RTN").squeeze("trial")
    jumps = g.values[1:] - g.values[:-1] * (1 - 0.1 / 10)
    times = g["time"].values[:-1][jumps > 1e-9]
    np.testing.assert_allclose(times, result.spike_times("relay")[: len(times)] + 20, atol=0.11)
    np.testing.assert_allclose(jumps[jumps > 1e-9], np.where(times < 500, 0.002, 0.001), rtol=1e-9)
    assert times.min() < 500 < times.max()


def test_the_field_is_the_sum_of_the_cells_absolute_currents():
    record = {"record": ["lfp", "g_in", "g_exc", "g_inh"], "record_cells": "all"}
    s = tm.run("ifb_network", preset="sleep", duration_ms=500, seed=1, **record).signals
    expected = (abs((s["g_in"] + s["g_exc"]) * s["v"]) + abs(s["g_inh"] * (s["v"] + 100))).sum("cell")
    np.testing.assert_allclose(s["lfp"], expected, rtol=1e-9)
    assert s["lfp"].attrs["units"] == "µA/cm²"


def test_the_relay_cells_currents_add_up_to_its_slope():
    names = ["i_leak", "i_na", "i_k", "i_t"]
    params = {"cell": "RC", "step_current": -60, "step_start": 0, "step_stop": 200}
    fast, readable = (
        tm.run("triad_cell", params | {"mechanisms": kind}, duration_ms=320, record=names).signals.squeeze()
        for kind in ("fast", "readable")
    )
    before_spikes = slice(
        205, float(fast["time"][fast["v"].differentiate("time") > 3][0])
    )  # on the upstroke, half a step matters
    total = sum(fast[name] for name in names).sel(time=before_spikes)
    slope = fast["v"].differentiate("time").sel(time=before_spikes)
    np.testing.assert_allclose(-total, slope, rtol=0.03)  # 1 µF/cm²
    np.testing.assert_allclose(fast["i_t"].sel(time=before_spikes), readable["i_t"].sel(time=before_spikes), rtol=0.01)


def test_the_documented_h_current():
    def slope(v, h, q, time):
        t_current = 0.07 * h * (v - 120) if v >= -66 else 0
        q_inf, rate = 1 / (1 + np.exp((v + 75) / 5.5)), np.exp(-14.59 - 0.086 * v) + np.exp(-1.87 + 0.0701 * v)
        dv = (-0.035 * (v + 65) - t_current + 0.05 * q * (-43 - v) - 2 * (time % 500 < 300)) / 1.4
        return [dv, -h / 20 if v >= -66 else (1 - h) / 100, (q_inf - q) * rate, 1]

    alone = dict.fromkeys(["rate_sp", "rate_nsp", "rate_rtn", "w_sp_rtn", "w_nsp_rtn"], 0)
    params = alone | {
        "g_h": 0.05,
        "stim_sp": waves.Pulses(-2, 2, 300),
        "dt": 0.002,
        "cells_per_nucleus": 2,
        "divergence": 0,
    }
    result = tm.run(documented_variant("with_h"), params, duration_ms=1500, record=["h", "q"], seed=1)
    cell = result.signals.sel(trial=0, population="SP", cell=0)
    start = [cell[name].values[0] for name in ("v", "h", "q")]
    assert start[2] == pytest.approx(1 / (1 + np.exp((start[0] + 75) / 5.5)))
    expected = spike_times(slope, [*start, 0], -35, lambda v, *rest: [-50, *rest], 1500)
    assert len(expected) > 2
    np.testing.assert_allclose(result.spike_times("SP", cell=0), expected, atol=0.2)


def test_the_documented_a_current_follows_its_equations():
    result = tm.run(
        documented_variant("with_a", "mod-files"),
        {"step_current": 40},
        duration_ms=300,
        record=["m_ka", "h_ka", "i_ka"],
    )
    s = result.signals.squeeze()
    time, v = s["time"].values, s["v"].values

    def slope(t, h):
        now = np.interp(t, time, v)
        tau = 1 / (np.exp((now + 46) / 5) + np.exp(-(now + 238) / 37.5)) if now < -63 else 19
        return 3 ** ((36 - 23.5) / 10) * (1 / (1 + np.exp((now + 78) / 6)) - h) / tau

    expected = solve_ivp(slope, (0, time[-1]), s["h_ka"].values[:1], t_eval=time, max_step=0.25).y[0]
    np.testing.assert_allclose(s["h_ka"], expected, atol=5e-4)
    current = 0.002 * s["m_ka"] ** 4 * s["h_ka"] * (s["v"] + 100)
    assert float(s["i_ka"].mean()) == pytest.approx(float(current.mean()), rel=0.02)


def test_a_gain_in_the_equations_equals_a_smaller_conductance():
    gated = tm.variant(
        "lgn_mass",
        "gated_lgn",
        parameters={"gain": inferred(1.0, "", "gain of the interneurons' output", ge=0)},
        equations="tii = gain * c_tii * g_tii * r_in : siemens/meter**2",
    )
    ours, expected = (
        potentials(model, params, inputs={"retina": RETINA})
        for model, params in ((gated, {"gain": 0.25}), ("lgn_mass", {"g_tii": 25}))
    )
    np.testing.assert_allclose(ours, expected, atol=1e-9)


@pytest.mark.parametrize("mechanisms", ["fast", "readable"])
def test_a_density_that_steps_in_every_segment_equals_setting_it_by_hand(mechanisms):
    import hoc_mod
    from neuron_models import interneuron, triad_cell

    params = {"mechanisms": mechanisms, "step_current": 0}
    ours = tm.run("triad_cell", params | {"e_leak_in": waves.Step(-67.5, -90, 10)}, duration_ms=30)
    cell, h = interneuron.build(triad_cell.Parameters(**params)), hoc_mod.load()
    v = h.Vector().record(cell.template.soma[0](0.5)._ref_v)
    h.dt = 1 / 16
    h.finitialize(float(ours.signals["v"][0, 0, 0]))
    for step in range(480):
        if step == (159 if mechanisms == "fast" else 160):  # the fast one prepares its current a step ahead
            for section in cell.template.all:
                setattr(section, "e_leak_thal_in_fast" if mechanisms == "fast" else "e_pas", -90)
        h.fadvance()
    np.testing.assert_allclose(ours.signals["v"][0, 0, :480], np.array(v)[:480], atol=1e-9)
    assert v[-1] < v[160] - 5
