"""SciPy solutions of the papers' equations, which share no code with the models."""

import numpy as np
from scipy.integrate import solve_ivp

import thalamus_models as tm


def potentials(model, params=None, **arguments):
    return tm.run(model, params, **arguments).signals["v"].values[0].T


def values_of(model, preset=None, **changes):
    description = tm.describe(model)
    return {name: p.value for name, p in description.parameters.items()} | description.presets.get(preset, {}) | changes


def release(p, v):
    return 1 / (1 + np.exp((p["v_thr"] - v) / p["sigma"]))


def kinetic_slope(p, state, retinal_transmitter):
    v_t, v_i, v_n, r_ret, r_t, r_i, r_n, bound, protein = state

    def gate(receptor, transmitter, r):
        return p[f"alpha{receptor}"] * transmitter * (1 - r) - p[f"beta{receptor}"] * r

    def current(pathway, r, v, reversal):
        return p.get(f"c_{pathway}", 0) * p.get(f"g_{pathway}", 0) * r * (reversal - v)

    into_tcr = current("tre", r_ret, v_t, 0) + current("tii", r_i, v_t, -85) + current("tni_a", r_n, v_t, -85)
    return [
        into_tcr + current("tni_b", protein**4 / (protein**4 + p["k_d"]), v_t, -100) + p["g_leak_tcr"] * (-55 - v_t),
        current("ire", r_ret, v_i, 0) + current("isi", r_i, v_i, -75) + p.get("g_leak_in", 1) * (-72.5 - v_i),
        current("nte", r_t, v_n, 0) + current("nsi", r_n, v_n, -75) + p["g_leak_trn"] * (-72.5 - v_n),
        gate("_ampa", retinal_transmitter, r_ret),
        gate("_ampa", release(p, v_t), r_t),
        gate("_gaba_a", release(p, v_i), r_i),
        gate("_gaba_a", release(p, v_n), r_n),
        gate("1", release(p, v_n), bound),
        p["alpha2"] * bound - p["beta2"] * protein,
    ]


def held(slope, state, inputs):
    """Solve with an input that is held for each ms."""
    states = [np.array(state, dtype=float)]
    for value in inputs[:-1]:
        step = solve_ivp(
            lambda _, y, value=value: slope(y, value), (0, 1e-3), states[-1], "DOP853", rtol=1e-9, atol=1e-12
        )
        states.append(step.y[:, -1])
    return np.array(states)


RETINA = np.random.default_rng(0).normal(-65, 2, 800)


def firing(v):
    return 5 / (1 + np.exp(0.56 * (6 - v)))


def spike_times(slope, state, threshold, reset, duration_ms, hold_ms=0):
    """Solve with an adaptive step. During the hold after a spike the potential stays put."""

    def fires(_, y):
        return y[0] - threshold

    fires.terminal, fires.direction = True, 1
    now, times, options = 0.0, [], {"rtol": 1e-8, "atol": 1e-10, "max_step": 0.5}
    while True:
        solution = solve_ivp(lambda _, y: slope(*y), (now, duration_ms), state, events=fires, **options)
        if not solution.status:
            return np.array(times)
        times.append(solution.t[-1])
        state, now = reset(*solution.y[:, -1]), solution.t[-1] + hold_ms
        if hold_ms:
            state = solve_ivp(lambda _, y: [0, *slope(*y)[1:]], (0, hold_ms), state, **options).y[:, -1]


ALONE = {"n_py": 0, "n_fs": 0, "n_tc": 2, "n_re": 2, "p_connect": 0, "p_connect_re": 0, "kick_share": 0, "dt": 0.002}
