"""Generated equations give, compiled by the engine, what they give as plain Brian2 objects."""

import brian2 as b2
import numpy as np
import pytest
from generated import SEEDS, assert_close, generate, in_si, namespace_of, run_plain, spikes_of
from pydantic import create_model

import thalamus_models as tm
from brian_models.engine import Cell, Layout, MassModel, NetworkModel, Projection, Wiring
from thalamus_base import ParameterSet, inferred

pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning")
DURATION_MS = 60


def model_of(native):
    return tm.Model.from_native(native, measure=lambda trial, job: {})


def parameters_of(**declared):
    return create_model("Made", __base__=ParameterSet, **{name: (float, value) for name, value in declared.items()})


def started(group, *values):
    for name, value in (item for part in values for item in part.items()):
        setattr(group, name, value)
    return group


def assert_same(result, plain, trial=0):
    for name, values in plain.items():
        assert_close(in_si(result.signals[name][trial]).reshape(values.shape), values, name)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mass_from_nothing(seed):
    made = generate(f"mass {seed}", ["(v_x/mV)", "(given/mV)"])
    equations = f"dv_x/dt = ({made.expression()} * mV - v_x) / (4*ms) : volt\ngiven : volt\n{made.equations}"
    given = np.random.default_rng(seed).normal(size=DURATION_MS)
    native = MassModel(
        name="made",
        parameters=parameters_of(**made.parameters),
        duration_ms=DURATION_MS,
        populations=("X",),
        equations=equations,
        initial=made.given_initial(),
        drives={"given": lambda job: given},
    )
    names = [*made.states, "f_c_b", "f_c"]
    result = tm.run(model_of(native), trials=3, record=names)

    step = float(result.provenance["step_ms"]) * b2.ms
    namespace = namespace_of(model_of(native)) | {"table": b2.TimedArray(given * b2.mV, dt=b2.ms)}
    group = b2.NeuronGroup(1, equations, method="rk4", dt=step, namespace=namespace)
    group.run_regularly("given = table(t)", dt=b2.ms, order=-1)
    plain, _ = run_plain(started(group, {"given": given[0] * b2.mV}, made.plain_initial), DURATION_MS, [*names, "v_x"])
    plain["v"] = plain.pop("v_x")
    assert_same(result, plain, trial=2)  # which is not the first of its batch


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_variant_of_a_mass(seed):
    made = generate(f"variant {seed}", ["((v_tcr + 65*mV) / (5*mV))", "(100 * r_in)"])
    changed = f"tii = (1 + {made.expression()} / 4) * c_tii * g_tii * r_in : siemens/meter**2\n{made.equations}"
    initial = made.given_initial() | {"v_in": -70}
    model = tm.variant("lgn_mass", "made", parameters=made.parameters, equations=changed, initial=initial)
    retina = np.random.default_rng(seed).normal(-62, 2, DURATION_MS)
    result = tm.run(model, inputs={"retina": retina}, trials=2, record=[*made.states, "v_tcr"])

    step = float(result.provenance["step_ms"]) * b2.ms
    namespace = namespace_of(model) | {"table": b2.TimedArray(retina * b2.mV, dt=b2.ms)}
    group = b2.NeuronGroup(1, tm.describe(model).equations, method="rk4", dt=step, namespace=namespace)
    group.run_regularly("v_ret = table(t)", dt=b2.ms, order=-1)
    parents = dict.fromkeys(["r_ret", "r_tcr", "r_in", "r_trn", "bound", "protein"], "r0")
    started(group, parents, {"v_tcr": "v0_tcr", "v_trn": "v0_trn", "v_in": -70 * b2.mV}, made.plain_initial)
    assert_same(result, run_plain(group, DURATION_MS, [*made.states, "v_tcr"])[0], trial=1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_variant_of_a_network(seed):
    made = generate(f"cells {seed}", ["((v + 50*mV) / (20*mV))", "h"])
    changed = f"i_extra = (5 + {made.expression()}) * uA/cm**2 : amp/meter**2\n{made.equations}"
    threshold, reset = f"v > v_thr + {made.expression()} * mV", made.reset()
    changes = {"equations": changed, "initial": made.given_initial(), "threshold": threshold, "reset": reset}
    model = tm.variant("ifb_loop", "made", parameters=made.parameters, **changes)
    names = ["v", *made.states, "f_c_a", "f_c_b"]
    result = tm.run(model, duration_ms=DURATION_MS, record=names)

    group = b2.NeuronGroup(
        3,
        tm.describe(model).equations,
        threshold=threshold,
        reset=f"v = v_reset\nheld_until = t + cortical_refractory * is_cortex + dt/2\n{reset}",
        method="euler",
        dt=0.1 * b2.ms,
        namespace=namespace_of(model),
    )
    kinds = dict(zip(["is_relay", "is_rtn", "is_cortex"], np.eye(3), strict=True))
    parents = {"v": [-80, -65, -65] * b2.mV, "h": [1, 1, 0], "held_until": -b2.ms}
    plain, spikes = run_plain(started(group, kinds, parents, made.plain_initial), DURATION_MS, names)
    assert spikes_of(result) == spikes and len(spikes) > 3
    assert_same(result, plain)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_network_from_nothing(seed):
    made = generate(f"network {seed}", ["(v/mV)"])
    equations = f"dv/dt = ((3 + {made.expression()} / 2) * mV - v + up) / (9*ms) : volt\n{made.equations}"
    equations += "\ndup/dt = -up / (3*ms) : volt"
    pairs, reset = np.nonzero(np.random.default_rng(seed).random((12, 12)) < 0.3), f"v = 0*mV\n{made.reset()}"
    own = {"w": inferred(0.3, "mV", "weight"), "lag": inferred(1.3, "ms", "delay"), "dt": inferred(0.1, "ms", "step")}
    native = NetworkModel(
        name="made",
        parameters=parameters_of(**made.parameters, **own),
        duration_ms=DURATION_MS,
        equations=equations,
        initial=made.given_initial(),
        cell=Cell(threshold="v > 1.5*mV", reset=reset, excitation="up", inhibition="up"),
        layout=lambda params: Layout(A=6, B=6),
        wire=lambda job, layout: Wiring([Projection(*pairs, "w", "lag")], values={"v": np.arange(12) * 1e-4}),
    )
    names = ["v", *made.states, "f_c_a", "f_c_b"]
    result = tm.run(model_of(native), record=names, record_cells="all")

    options = {"dt": 0.1 * b2.ms, "namespace": namespace_of(model_of(native))}
    group = b2.NeuronGroup(12, equations, threshold="v > 1.5*mV", reset=reset, method="euler", **options)
    synapses = b2.Synapses(group, group, on_pre="up_post += w", delay=1.3 * b2.ms, **options)
    synapses.connect(i=pairs[0], j=pairs[1])
    started(group, {"v": np.arange(12) * 0.1 * b2.mV}, made.plain_initial)
    plain, spikes = run_plain(group, DURATION_MS, names, synapses)
    assert spikes_of(result) == spikes and len(spikes) > 12
    assert_same(result, plain)
