"""A small mass and a small network against their values worked out by hand, compiled and on Brian2's NumPy target."""

import shutil
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import brian2 as b2
import numpy as np
import pytest
from scipy.signal import lfilter
from toys import CELL, MASS, Parameters, mass, network, refusal, varied

from brian_models.engine import NetworkModel
from brian_models.engine.models import base as engine
from brian_models.engine.running import standalone
from brian_models.engine.running.stored_traces import without_stored_traces
from thalamus_base import Job, ParameterSet, Pathway, Population, SetupError, SimulationError, inferred
from thalamus_base.cache import find_compiler
from thalamus_base.recording import Recording
from thalamus_base.waves import Step

close = np.testing.assert_allclose
pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning", "ignore:No C.. compiler")


@pytest.fixture(params=["NumPy target", "C++ standalone"])
def backend(request, monkeypatch):
    if request.param == "NumPy target":
        monkeypatch.setattr(engine, "find_compiler", lambda: None)
    before = b2.prefs["codegen.target"], np.random.get_state()[1].tolist()  # noqa: NPY002
    yield f"Brian2 {request.param}"
    assert (b2.prefs["codegen.target"], np.random.get_state()[1].tolist()) == before  # noqa: NPY002


DELAYED = (
    MASS
    + """
dclock/dt = clock**0 / ms : 1
square = clock**2 : 1
dv_y/dt = delayed(square, lag) * mV/ms : volt
earlier = delayed(noise, lag) : volt
"""
)


def test_a_batch_of_masses(backend):
    model = mass(
        equations=DELAYED, populations=("X", "Y"), initial={"v_x": "2 * rest", "v_y": 1}, units={"noise": "µV"}
    )
    recording, rests = Recording(("earlier", "noise")), [Step(5, 7, 2), Step(5, 9, 2), Step(5, 7, 2)]
    points = [Parameters(rest=rest, tau=tau, gain=2) for rest, tau in zip(rests, (10, 0.4, 20), strict=True)]
    jobs = [Job(params, 6, 1, trial, recording=recording) for trial, params in enumerate(points)]
    trials = list(model.simulate_batch(jobs))
    assert [trial.notes for trial in trials] == [
        {"backend": backend, "step_ms": step} for step in ("0.5", "0.125", "0.5")
    ]
    for job, trial in zip(jobs, trials, strict=True):
        noise, kept = job.rng("retina").standard_normal(6), np.exp(-1 / job.params.tau)
        target = 2 * (job.per_ms("rest") + noise / 1000)
        v = trial.signals["v"]
        assert (v.unit, v.axes, trial.signals["noise"].axes) == (
            "mV",
            {"population": ["X", "Y"], "time": 1},
            {"time": 1},
        )
        close(v.values[0], 10 + lfilter([0, 1 - kept], [1, -kept], target - 10), atol=1e-3)
        close(v.values[1], 1 + np.maximum(np.arange(6) - 2, 0) ** 3 / 3, atol=1e-9)
        close(trial.signals["noise"].values, noise)
        assert trial.signals["noise"].unit == "µV"
        close(1000 * trial.signals["earlier"].values[2:], noise[:4])


def test_a_mass_that_cannot_be_followed_is_an_error():
    model = mass(equations=DELAYED, populations=("X", "Y"), initial={"v_x": "2 * rest", "v_y": 1}, duration_ms=2)

    def outcome(model, **params):
        return next(iter(model.simulate_batch([Job(Parameters(rest=Step(5, 7, 1), **params), 2, 1)])))

    assert outcome(model, tau=0.008).notes["step_ms"] == "0.0078125"
    assert str(outcome(model, tau=0.005)).startswith(
        "toy is too stiff: a rate of 2e+05/s cannot be followed at a step of 0.0078125"
    )
    assert "left the range -1000 to 1000 mV, even at" in str(outcome(model, gain=-1e4))
    bounded = replace(model, potential_range=lambda job: (1, 2 * job.params.rest - 0.1))
    assert "left the range 1 to 9.9 mV" in str(outcome(bounded))
    assert outcome(replace(bounded, potential_range=lambda job: (1, 10)), gain=0).notes
    assert outcome(varied(bounded, initial={"v_y": 0})).notes


def circuit():
    counting = "dn/dt = 1 / ms : 1 (unless refractory)\nu : volt\ndrawn : 1\ntwice = 2 * u : volt (constant over dt)"
    initial = {"n": 0.25, "u": "rest", "drawn": "rand() + twice / volt"}
    populations = {
        "C": Population(equations=counting, threshold="n > 1", reset="n = 0", refractory=1.5, initial=initial),
        "D": Population(4, like="A", initial={"h": 7}),
        "P": Population(2, rate="rate"),
    }
    depressing = {"equations": "x : 1\ny : 1", "initial": {"x": 1, "y": "j"}, "on_pre": "h += weight * x\nx /= 2"}
    pathways = {
        "c_a": Pathway("C", "A", weight="w", delay="lag", **depressing),
        "p_c": Pathway("P", "C", weight="w_other", onto="u"),
        "b_d": Pathway("B", "D", equations="g_post = v_pre : volt (summed)"),
    }
    return varied(
        network(cell=replace(CELL, spike_state=("v",))), populations=populations, pathways=pathways, reset="h -= w"
    )


def test_a_network_with_every_kind_of_part(backend):
    names = ["g", "h", "u", "x", "y", "lfp", "drawn"]
    job = circuit().job(Parameters(w_other=Step(3, 4, 3)), seed=1, record=names, record_cells=[0, 1, 3])
    trial = circuit().simulate_job(job)
    found, time = {name: signal.values for name, signal in trial.signals.items()}, np.arange(6)
    assert trial.notes == {"backend": backend} and [one.n_cells for one in trial.spikes.values()] == [3, 2, 1, 4, 2]
    assert (trial.spikes["A"].cell.tolist(), trial.spikes["A"].time_ms.tolist()) == ([1], [1.5])
    assert trial.spikes["C"].time_ms.tolist() == [0.5, 3, 5.5] and not trial.spikes["B"].cell.size
    close(trial.spikes["A"].state["v"], [0.005 - 0.004 * 0.95**4])

    axes = {"population": list("ABCD"), "cell": [0, 1, 3], "time": 1}
    assert (trial.signals["v"].axes, trial.signals["v"].unit) == (axes, "mV")
    decay, nothing = 0.95 ** (2 * time), np.full(6, np.nan)
    close(found["v"][0], [5 - 5 * decay, 5 - 4 * decay, nothing], atol=1e-12)
    close(found["v"][1:3], [[3 * decay, 4 * decay, nothing], [nothing] * 3])
    close(found["v"][3], [5 - 5 * decay, 5 - 4 * decay, 5 - 5 * decay], atol=1e-12)
    close(found["g"][1, :2], [0 * time, 4 * (time > 2)])
    close(found["g"][3, 0, 1:], 7 * decay[1:] / 0.95)
    close(found["h"][:2, :2], [[2 * (time > 2), 2 * (time > 2) - 2 * (time > 1)], [4 * (time > 3)] * 2], atol=1e-12)
    close(found["h"][3], np.full((3, 6), 7))
    close(found["x"], [1 - (time > 2) / 2] * 2 + [nothing])
    assert found["y"][:2, 0].tolist() == [0, 1] and trial.signals["x"].axes == {"synapse": [0, 1, 3], "time": 1}
    close(found["lfp"][1:3], [4 * (time > 2) + 8 * (time > 3), nothing])
    arrived = trial.spikes["P"].time_ms
    assert len(arrived) > 5 and 0.01 < found["drawn"][2, 0, 0] < 1.01
    close(found["u"][2, 0], [5 + np.where(arrived[arrived < now] < 3, 3, 4).sum() for now in time])


def test_a_network_that_cannot_be_followed_is_an_error():
    options = {"seed": 1, "record": ["g", "h", "u", "x", "y", "lfp", "drawn"], "record_cells": [0, 1, 3]}
    with pytest.raises(SimulationError, match=r"too large for a step of 0\.5 ms"):
        circuit().simulate(Parameters(w_other=Step(3, 4, 3), tau=0.25), **options)
    drawn = [
        circuit().simulate(Parameters(w_other=Step(3, 4, 3)), trial=k, **options).signals["drawn"].values[2, 0, 0]
        for k in (0, 0, 1)
    ]
    assert drawn[0] == drawn[1] != drawn[2]


def ringing():
    """Cells that ring at gain / tau, with gap junctions, a synapse that decays in its own steps, and no spikes."""
    equations = """
    dx/dt = (gain * y + gap - x) / tau : 1
    dy/dt = (-gain * x - y) / tau : 1
    root = sqrt(rest / mV) : 1 (constant over dt)
    gap : 1
    """
    coupling = "gap_post = w / mV * (x_pre - x_post) : 1 (summed)\nds/dt = -s / lag : 1 (clock-driven)"
    cells = Population(70, equations=equations, initial={"x": "i"})
    pathways = {"gaps": Pathway("A", "A", connect=lambda *_: ([0, 1], [1, 0]), equations=coupling, initial={"s": 1})}
    return NetworkModel(name="toy", parameters=Parameters, duration_ms=6, populations={"A": cells}, pathways=pathways)


@pytest.mark.parametrize("params", [{"gain": 12}, {"w": 25}, {"lag": 0.25}, {"rest": -1}], ids=str)
def test_each_way_in_which_euler_fails_is_found(params):
    with pytest.raises(SimulationError, match="The network diverged"):
        ringing().simulate(Parameters(**params), record=["x", "s"])


def test_cells_with_no_threshold_and_synapses_with_their_own_steps():
    trial = ringing().simulate(Parameters(gain=0, w=1), record=["x", "s"])
    steps = 2 * np.arange(6)
    close(trial.signals["x"].values[0], [(0.95**steps - 0.85**steps) / 2, (0.95**steps + 0.85**steps) / 2])
    close(trial.signals["s"].values, [0.75**steps] * 2)
    assert (trial.spikes["A"].n_cells, trial.spikes["A"].cell.size) == (70, 0)


def test_a_mass_with_no_dt_refines_its_step_of_one_ms_until_it_follows_a_ringing():
    class Ringing(ParameterSet):
        turn: float = inferred(0.1, "1/ms", "")

    equations = "dv_x/dt = turn * u : volt\ndu/dt = -turn * v_x : volt"
    model = mass(parameters=Ringing, equations=equations, drives={}, initial={"u": 1})
    assert model.setup(model.job()).dt_ms == 1
    for turn, step in ((0.1, "1"), (1, "0.25")):
        trial = model.simulate(Ringing(turn=turn))
        close(trial.signals["v"].values[0], np.sin(turn * np.arange(6)), atol=1e-3)
        assert trial.notes["step_ms"] == step


def test_a_live_network_has_its_values(monkeypatch):
    monkeypatch.setitem(b2.prefs, "codegen.target", "numpy")
    live = network().build(seed=1)
    assert live["cells"].v[:] / b2.mV == pytest.approx(range(5)) and len(live["inhibition"]) == 6
    live.run(2 * b2.ms, namespace={})
    assert live["spikes"].i[:].tolist() == [1]
    assert "x = tua : second" in refusal(
        varied(mass(), equations="x = tua : second", initial={"v_x": "x / ms * mV"}).build
    )


def test_a_fault_is_quoted(backend):
    said = refusal(varied(mass(), equations="target = tau : volt  # µ").simulate)
    assert said.startswith("new has a fault in this line:\n    target = tau : volt  # µ\nThe units do not match")


@pytest.mark.parametrize(
    ("script", "error", "message"),
    [
        ("exit 3", SimulationError, "program stopped: exit status 3$"),
        ("echo last words; exit 1", SimulationError, "program stopped: last words$"),
        ("echo harmless; echo Error reading x >&2", SimulationError, "program stopped: Error reading x$"),
        ("touch last_run_info.txt", SetupError, "its records are incomplete. Free space"),
        ('"$0.real" "$@" && for rows in *.rows; do echo >> $rows; done', SetupError, "its records are incomplete"),
    ],
)
def test_a_program_that_fails_or_is_cut_short_is_an_error(monkeypatch, script, error, message):
    setup = ringing().setup(ringing().job(record=["x", "s"]))
    with standalone._program(without_stored_traces(setup)[0].blueprint, find_compiler()) as program:
        copy = Path(shutil.copytree(program, "copy")).absolute()
    shutil.copy(copy / "main", copy / "main.real")
    (copy / "main").write_text(f"#!/bin/sh\n{script}\n")
    monkeypatch.setattr(standalone, "_program", lambda *_: nullcontext(copy))
    with pytest.raises(error, match=message):
        standalone.run(setup, "")
