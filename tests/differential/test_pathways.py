"""Populations and pathways give, compiled by the engine, what they give as plain Brian2 objects."""

import brian2 as b2
import numpy as np
import pytest
from generated import SEEDS, assert_close, in_si, namespace_of, spikes_of
from pydantic import create_model

import thalamus_models as tm
from brian_models.engine import Cell, NetworkModel
from thalamus_base import ParameterSet, inferred
from thalamus_models import Pathway, Population, waves

pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning")
DURATION_MS, DT = 80, 0.1 * b2.ms
PARAMETERS = {
    "w": inferred(0.25, "mV", "weight"),
    "lag": inferred(1.3, "ms", "delay"),
    "use": inferred(0.3, "", "share"),
    "tau_x": inferred(12, "ms", "time"),
    "dt": inferred(0.1, "ms", "step"),
}
INPUTS = "dup/dt = -up / (3*ms) : volt\ngap : volt\nslow : volt"
OWN = {
    "equations": f"dv/dt = ((2 + i / 7) * mV - v + up + gap + slow) / (9*ms) : volt (unless refractory)\n{INPUTS}",
    "threshold": "v > 1.5*mV",
    "reset": "v = 0*mV",
    "refractory": "2*ms",
}
OTHER = {
    "equations": f"dv/dt = (3*mV - v - a + up + gap + slow) / (6*ms) : volt\nda/dt = -a / tau_x : volt\n{INPUTS}",
    "threshold": "v > (1 + i / 9) * mV",
    "reset": "v = 0*mV\na += w",
}
SIZES = {"A": 5, "B": 4, "C": 6, "D": 3}
#: Each kind of synapse as a pathway's fields, and as a person would write it for Brian2.
SYNAPSES = {
    "plain": ({"weight": "w", "onto": "up"}, {"on_pre": "up_post += w"}, {}),
    "delayed": ({"weight": "w", "onto": "v", "delay": "lag"}, {"on_pre": "v_post += w", "delay": 1.3 * b2.ms}, {}),
    "depressing": (
        {
            "weight": "w",
            "delay": "lag",
            "equations": "dx/dt = (1 - x) / tau_x : 1 (event-driven)",
            "on_pre": "up_post += 4 * weight * x; x -= use * x",
            "initial": {"x": 0.8},
        },
        {
            "model": "dx/dt = (1 - x) / tau_x : 1 (event-driven)",
            "on_pre": "up_post += 4 * w * x\nx -= use * x",
            "delay": 1.3 * b2.ms,
        },
        {"x": 0.8},
    ),
    "learning": (
        {
            "weight": "w",
            "on_pre": "up_post += weight\nweight *= (1 - use / 3)",
            "on_post": "weight += use * w * (j + 1)",
        },
        {
            "model": "own : volt",
            "on_pre": "up_post += own\nown *= (1 - use / 3)",
            "on_post": "own += use * w * (j + 1)",
        },
        {"own": 0.25 * b2.mV},
    ),
    "gap": (
        {"equations": "gap_post = use * (v_pre - v_post) : volt (summed)"},
        {"model": "gap_post = use * (v_pre - v_post) : volt (summed)"},
        {},
    ),
    "kinetic": (
        {
            "weight": "w",
            "equations": "ds/dt = -s / tau_x : 1 (clock-driven)\nslow_post = -weight * s : volt (summed)",
            "on_pre": "s += use * (1 - s)",
            "initial": {"s": "i / 20"},
        },
        {
            "model": "ds/dt = -s / tau_x : 1 (clock-driven)\nslow_post = -w * s : volt (summed)",
            "on_pre": "s += use * (1 - s)",
        },
        {"s": "i / 20"},
    ),
}


def circuit_of(seed):
    """Return a pathway of each kind, between populations and cells that are drawn."""
    rng, found = np.random.default_rng(seed), {}
    for kind in SYNAPSES:
        source, target = rng.choice(list(SIZES), 2).tolist()
        found[kind] = source, target, np.nonzero(rng.random((SIZES[source], SIZES[target])) < 0.7)
    return found


def model_of(circuit):
    native = NetworkModel(
        name="made",
        parameters=create_model("Made", __base__=ParameterSet, **{k: (float, v) for k, v in PARAMETERS.items()}),
        duration_ms=DURATION_MS,
        equations=OWN["equations"],
        cell=Cell(**{key: OWN[key] for key in ("threshold", "reset", "refractory")}),
        initial={"gap": 0, "slow": 0},
        populations={"A": Population(5), "B": Population(4)},
    )
    populations = {"C": Population(6, **OTHER, initial={"gap": 0, "slow": 0}), "D": Population(3, like="C")}
    pathways = {
        kind: Pathway(source, target, connect=lambda *_, pairs=pairs: pairs, **SYNAPSES[kind][0])
        for kind, (source, target, pairs) in circuit.items()
    }
    return tm.variant(tm.Model.from_native(native), "wired", populations=populations, pathways=pathways)


def run_plain(circuit, namespace):
    def group(size, equations, **code):
        return b2.NeuronGroup(size, equations, **code, method="euler", dt=DT, namespace=namespace)

    groups = [group(9, **OWN), group(6, **OTHER), group(3, **OTHER)]
    cells = {"A": groups[0][:5], "B": groups[0][5:], "C": groups[1], "D": groups[2]}
    synapses = {}
    for count, (kind, (source, target, pairs)) in enumerate(circuit.items()):
        _, code, initial = SYNAPSES[kind]
        options = {"method": "euler", "dt": DT, "namespace": namespace, "name": f"plain_{count}"}
        synapses[kind] = b2.Synapses(cells[source], cells[target], **code, **options)
        synapses[kind].connect(i=pairs[0], j=pairs[1])
        for name, value in initial.items():
            setattr(synapses[kind], name, value)
    potentials = [b2.StateMonitor(own, "v", [0, 1], dt=b2.ms) for own in cells.values()]
    own = {
        name: b2.StateMonitor(synapses[kind], name, [0, 1], dt=b2.ms)
        for kind, name in (("kinetic", "s"), ("depressing", "x"), ("learning", "own"))
    }
    fired = [b2.SpikeMonitor(one) for one in groups]
    b2.Network(groups, synapses, potentials, own, fired).run(DURATION_MS * b2.ms, namespace={})
    traces = {name: getattr(monitor, f"{name}_") for name, monitor in own.items()}
    traces |= {"weight": traces.pop("own"), "v": np.array([monitor.v_ for monitor in potentials])}
    spikes = [
        (round(float(time / DT)), first + cell)
        for monitor, first in zip(fired, (0, 9, 15), strict=True)
        for time, cell in zip(monitor.t, monitor.i, strict=True)
    ]
    return traces, sorted(spikes)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_kind_of_synapse(seed):
    circuit = circuit_of(seed)
    model = model_of(circuit)
    result = tm.run(model, record=["s", "x", "weight"])
    traces, spikes = run_plain(circuit, namespace_of(model))
    assert spikes_of(result) == spikes and len(spikes) > 50
    for name, values in traces.items():
        assert_close(in_si(result.signals[name][0]), values, name)


def test_a_waveform_reaches_the_synapses_code():
    circuit = circuit_of(0)
    model = model_of(circuit)
    result = tm.run(model, {"use": waves.Samples([0.6] * DURATION_MS, 1)})
    assert spikes_of(result) == run_plain(circuit, namespace_of(model) | {"use": 0.6})[1]
    stepped = tm.run(model, {"use": waves.Step(0.6, 0.1, 40)}).signals["v"]
    assert stepped[..., :41].equals(result.signals["v"][..., :41]) and not stepped.equals(result.signals["v"])
