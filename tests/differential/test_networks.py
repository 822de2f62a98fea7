"""Integration methods, delays for each synapse, arrays of starting values and awkward names, against plain Brian2."""

import sys
from dataclasses import replace

import brian2 as b2
import numpy as np
import pytest
from generated import SEEDS, assert_close, awkward_names, in_si, namespace_of, run_plain, spikes_of
from pydantic import create_model
from support import call

import thalamus_models as tm
from brian_models.engine import Cell, NetworkModel
from thalamus_base import ParameterSet, inferred
from thalamus_models import Pathway, Population, waves

pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning")


def model_of(declared, duration_ms, **fields):
    parameters = create_model(
        "Made", __base__=ParameterSet, **{name: (float, value) for name, value in declared.items()}
    )
    return tm.Model.from_native(NetworkModel(name="made", parameters=parameters, duration_ms=duration_ms, **fields))


def assert_script_gives(model, result, params=None):
    script = tm.script(model, params, out="plain", seed=result.seed)
    call(sys.executable, script, env={"MPLBACKEND": "agg"})
    trial = np.load(script.with_name("trial.npz"))
    np.testing.assert_allclose(trial["v"], result.signals["v"][0], atol=1e-6)
    for name in result.populations:
        assert trial[f"{name}_time_ms"].tolist() == result.spikes.query("population == @name")["time_ms"].tolist()


#: A relay cell with Hodgkin-Huxley kinetics for its spikes (Traub and Miles 1991), and a T-current.
RELAY = """
dv/dt = (drive - g_na * m**3 * h * (v - 50*mV) - g_k * n**4 * (v + 100*mV) - g_t * m_t**2 * h_t * (v - 120*mV)
         - 0.05*msiemens/cm**2 * (v + 70*mV)) / (uF/cm**2) : volt
u = v/mV + 55 : 1
dm/dt = (1.28 / exprel((13 - u) / 4) * (1 - m) - 1.4 / exprel((u - 40) / 5) * m) / ms : 1
dh/dt = (0.128 * exp((17 - u) / 18) * (1 - h) - 4 / (1 + exp((40 - u) / 5)) * h) / ms : 1
dn/dt = (0.16 / exprel((15 - u) / 5) * (1 - n) - 0.5 * exp((10 - u) / 40) * n) / ms : 1
m_t = 1 / (1 + exp(-(v/mV + 59) / 6.2)) : 1 (constant over dt)
dh_t/dt = (1 / (1 + exp((v/mV + 83) / 4)) - h_t) / (20*ms) : 1
"""
SPIKING = {"threshold": "v > -20*mV", "refractory": "v > -20*mV"}


def relay_cells(**fields):
    declared = {
        "drive": inferred(1, "µA/cm²", ""),
        **{name: inferred(value, "mS/cm²", "") for name, value in (("g_na", 90), ("g_k", 10), ("g_t", 2))},
        "dt": inferred(0.1, "ms", ""),
    }
    initial = {"v": [-90, -75, -62], "h": 1, "h_t": np.array([0.8, 0.2, 0])}
    return model_of(declared, 60, equations=RELAY, cell=Cell(**SPIKING), initial=initial, **fields)


@pytest.mark.parametrize(("method", "dt"), [("exponential_euler", 0.1), ("rk4", 0.02)])
def test_a_hodgkin_huxley_cell(method, dt):
    model = relay_cells(method=method, populations={"TC": Population(3)})
    result = tm.run(model, {"dt": dt}, record_cells="all")
    group = b2.NeuronGroup(3, RELAY, method=method, dt=dt * b2.ms, namespace=namespace_of(model), **SPIKING)
    group.v, group.h, group.h_t = [-90, -75, -62] * b2.mV, 1, [0.8, 0.2, 0]
    plain, spikes = run_plain(group, 60, ["v"])
    assert spikes_of(result) == spikes and len(spikes) > 6
    np.testing.assert_allclose(in_si(result.signals["v"][0, 0]), plain["v"], atol=1e-7)
    assert ("step_check" in result.provenance) == (method == "exponential_euler")
    assert {"rk4": "Runge–Kutta", "exponential_euler": "exponential Euler"}[method] in tm.cite(result).methods
    if method == "rk4":  # which cannot follow the spike at the step that the exponential method takes
        with pytest.raises(tm.SimulationError, match="too large for a step"):
            tm.run(model, record_cells="all")


LEAKY = "dv/dt = (3*mV - v + up) / tau : volt\ndup/dt = -up / (2*ms) : volt"
FIRING = {"threshold": "v > 2*mV", "reset": "v = 0*mV"}
TIMES = {"tau": inferred(5, "ms", ""), "w": inferred(0.6, "mV", ""), "dt": inferred(0.25, "ms", "")}
METHODS = ("euler", "rk2", "rk4", "heun", "exact")


def test_each_population_has_its_method():
    populations = {name.upper(): Population(2, method=name, initial={"up": [0, 4]}) for name in METHODS}
    fields = {"equations": LEAKY, "cell": Cell(**FIRING), "method": "exponential_euler", "initial": {"up": 1}}
    model = model_of(TIMES, 30, populations=populations | {"USUAL": Population(2)}, **fields)
    result = tm.run(model)
    for name, method in zip(result.populations, (*METHODS, "exponential_euler"), strict=True):
        group = b2.NeuronGroup(2, LEAKY, method=method, dt=0.25 * b2.ms, namespace=namespace_of(model), **FIRING)
        group.up = ([1, 1] if name == "USUAL" else [0, 4]) * b2.mV
        assert_close(in_si(result.signals["v"].sel(population=name)[0]), run_plain(group, 30, ["v"])[0]["v"], name)
    assert_script_gives(model, result)


@pytest.mark.parametrize(("method", "stable", "unstable"), [("rk2", 1.9, 2.1), ("rk4", 2.7, 2.9), ("exact", 50, None)])
def test_the_check_of_the_step_has_each_methods_limit(method, stable, unstable):
    cells = Population(1, equations="dv/dt = -v / tau : volt", initial={"v": 1}, method=method)
    model = model_of(TIMES, 30, populations={"A": cells})
    assert abs(tm.run(model, {"tau": 0.25 / stable}).signals["v"][0, 0, 0, -1]) < 1e-3
    if unstable:
        with pytest.raises(tm.SimulationError, match="diverged"):
            tm.run(model, {"tau": 0.25 / unstable})


def test_gap_junctions_are_checked_under_an_exponential_method_too():
    cells = Population(2, equations="dv/dt = (gap - v) / tau : volt\ngap : volt", initial={"v": [1, -1]})
    gaps = Pathway("A", "A", equations="gap_post = w/mV * (v_pre - v_post) : volt (summed)")
    model = model_of(TIMES, 10, populations={"A": cells}, pathways={"gaps": gaps}, method="exponential_euler")
    assert abs(tm.run(model, {"w": 18}).signals["v"][0, 0, 0, -1]) < 1e-3
    with pytest.raises(tm.SimulationError, match="diverged"):
        tm.run(model, {"w": 23})


def test_delays_and_starting_values_for_each_synapse():
    pre, post, strengths = np.tile([2, 0, 1], 4), np.repeat([3, 0, 2, 1], 3), np.linspace(0.2, 1.3, 12)
    code = {"equations": "dx/dt = -x / (9*tau) : 1 (clock-driven)", "on_pre": "up_post += w * x"}
    pathways = {
        "line": Pathway("A", "B", weight="w", onto="up", delay="tau * (1 + j) / 4 + i * ms"),
        "back": Pathway(
            "B", "A", connect=lambda *_: (post, pre), delay="abs(i - j) * 2*ms", initial={"x": strengths}, **code
        ),
    }
    starts = np.linspace(0, 1.8, 7) * b2.mV
    fields = {"equations": LEAKY, "cell": Cell(**FIRING), "initial": {"v": starts}, "method": "rk2"}
    model = model_of(TIMES, 50, populations={"A": Population(3), "B": Population(4)}, pathways=pathways, **fields)
    result = tm.run(model, record=["x"], record_cells="all")

    options = {"dt": 0.25 * b2.ms, "namespace": namespace_of(model), "method": "rk2"}
    group = b2.NeuronGroup(7, LEAKY, **FIRING, **options)
    line = b2.Synapses(group[:3], group[3:], on_pre="up_post += w", **options)
    back = b2.Synapses(group[3:], group[:3], code["equations"], on_pre=code["on_pre"], **options)
    line.connect()
    back.connect(i=post, j=pre)
    group.v, back.x, line.delay, back.delay = starts, strengths, pathways["line"].delay, pathways["back"].delay
    monitor = b2.StateMonitor(back, "x", True, dt=b2.ms)
    plain, spikes = run_plain(group, 50, ["v"], line, back, monitor)
    assert spikes_of(result) == spikes and len(spikes) > 40
    assert_close(in_si(result.signals["v"][0, 1]), plain["v"][3:], "v")
    x = result.signals["x"].sel(trial=0)
    assert_close(x.values, monitor.x, "x")
    assert (x["source_back"].values.tolist(), x["target_back"].values.tolist()) == (post.tolist(), pre.tolist())
    assert_script_gives(model, tm.run(model, record=["x"]))


def test_random_delays_follow_the_seed_and_their_distribution():
    populations = {
        "S": Population(1, equations="v : volt", threshold="t_in_timesteps == 0", initial={"v": 0}),
        "T": Population(400, equations="v : volt", threshold="v > 0*mV", reset="v = 0*mV", initial={"v": 0}),
    }
    spread = Pathway("S", "T", weight="w", onto="v", delay="ms + 4 * tau * rand()")
    model = model_of(TIMES, 30, populations=populations, pathways={"spread": spread})
    result = tm.run(model, trials=2, seed=1)
    first, second = (result.spikes.query("population == 'T' and trial == @trial")["time_ms"] - 0.25 for trial in (0, 1))
    assert len(first) == 400 and first.min() >= 1 and first.max() <= 21 and first.tolist() != second.tolist()
    assert first.mean() == pytest.approx(11, abs=1) and first.std() == pytest.approx(20 / 12**0.5, abs=0.5)
    assert_script_gives(model, tm.run(model, seed=1))
    assert tm.run(model, {"tau": 1e12}).metrics["t_rate_hz"] == 0  # and no queue of that length is made
    with pytest.raises(tm.InputError, match="tau cannot be a waveform"):
        tm.run(model, {"tau": waves.Step(1, 2, 3)})


@pytest.mark.parametrize("seed", SEEDS)
def test_awkward_names_mean_what_they_mean_in_brian(seed):
    (tau, tau_trace, step, weight, gain), (rest, trace) = awkward_names(seed, 5, 2)
    declared = {name: inferred(value, "ms", "") for name, value in ((tau, 5), (tau_trace, 20))}
    declared |= {name: inferred(value, "", "") for name, value in ((step, 0.4), (gain, 1.1))}
    declared |= {weight: inferred(0.5, "mV", ""), "dt": inferred(0.25, "ms", "")}
    # The source cells have a variable with a parameter's name, which is theirs alone.
    source = f"dv/dt = ({rest} - v) / {tau} : volt\n{rest} : volt\nshift : 1"
    target = f"dv/dt = (3 * {gain} * mV - v) / {tau} : volt"
    model = f"d{trace}/dt = -{trace} / {tau_trace} : 1 (clock-driven)"
    on_pre = f"{trace} += {step} + shift_pre\nv_post += {trace} * {weight} * {gain} + {rest}_pre / 50"
    declared["shift"], starts = inferred(7, "", ""), {rest: "(3 + i) * mV", "shift": 0.1}
    populations = {
        "S": Population(2, equations=source, initial=starts, **FIRING),
        "T": Population(2, equations=target, **FIRING),
    }
    pathway = Pathway("S", "T", equations=model, on_pre=on_pre)
    pathways = {"coded": pathway, "plain": replace(Pathway("T", "S"), weight=weight, onto="v")}
    made = model_of(declared, 40, populations=populations, pathways=pathways)
    steady = {name: waves.Samples([made.parameters().__dict__[name]] * 39 + [1], 1) for name in (weight, tau_trace)}
    result = tm.run(made, steady)

    options = {"dt": 0.25 * b2.ms, "namespace": namespace_of(made), "method": "euler"}
    sources, targets = (b2.NeuronGroup(2, equations, **FIRING, **options) for equations in (source, target))
    sources.set_states(starts)
    coded = b2.Synapses(sources, targets, model, on_pre=on_pre, **options)
    plain = b2.Synapses(targets, sources, on_pre=f"v_post += {weight}", **options)
    coded.connect()
    plain.connect()
    assert_close(in_si(result.signals["v"][0, 1]), run_plain(targets, 40, ["v"], sources, coded, plain)[0]["v"], "v")
    assert result.metrics["t_rate_hz"] > 100
    assert_script_gives(made, result, steady)


@pytest.mark.parametrize("method", ["heun", "milstein"])
def test_multiplicative_noise_has_stratonovichs_mean(method):
    """Geometric Brownian motion: the noise slows the decay of its mean by 0.5² / 2, which for Itô it does not."""
    declared = {"dt": inferred(0.05, "ms", "step"), "tau": inferred(10, "ms", "decay")}
    equations = "dv/dt = -v / tau + 0.5 * v * xi / sqrt(tau) : 1"
    fields = {"equations": equations, "initial": {"v": 1}, "populations": {"A": Population(10_000)}}
    result = tm.run(model_of(declared, 21, method=method, **fields), seed=1, record_cells="all", progress=False)
    assert float(result.signals["v"][..., 20].mean()) == pytest.approx(np.exp(-2 * (1 - 0.125)), rel=0.04)
