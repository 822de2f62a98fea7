"""What the engine works out without Brian2: outlines, edits, blueprints, trains and the check of the step."""

import dataclasses
import json
import warnings

import numpy as np
import pytest
from toys import Parameters, blueprint, refusal

from brian_models.engine import Layout
from brian_models.engine.blueprint import JACOBIAN_ENTRY, Blueprint, Connection, End, Records, Regular, Setup, Table
from brian_models.engine.compiling.setup_check import BuildFacts, check_setup
from brian_models.engine.models import delayed_terms, edits, stimuli
from brian_models.engine.models.edits import Edits
from brian_models.engine.networks import cell_types, spike_sources, spike_trains
from brian_models.engine.notation import outline, starting_values
from brian_models.engine.notation.outline import Definition, parse
from brian_models.engine.running import step_check
from brian_models.engine.running.history import history
from thalamus_base import Job, ParameterSet, ParameterWarning, Pathway
from thalamus_base.circuit import Circuit
from thalamus_base.waves import Step

TEXT = """
  # a heading: of sorts
  dV / dt = (a -  # first: part
     V) / tau :
   volt (unless refractory, shared)  # second
  a = b.c * int(V >= 1e3) : 1

  _b : amp/meter**2
"""


def test_the_outline_of_equations():
    text = "dV / dt = (a -  # first: part\n   V) / tau :\n volt (unless refractory, shared)  # second"
    assert list(parse(TEXT).values()) == [
        Definition("V", "state", "(a - V) / tau", "volt", ("unless refractory", "shared"), "first: part second", text),
        Definition("a", "formula", "b.c * int(V >= 1e3)", "1", (), "", "a = b.c * int(V >= 1e3) : 1"),
        Definition("_b", "variable", "", "amp/meter**2", (), "", "_b : amp/meter**2"),
    ]
    assert parse(TEXT)["a"].uses == {"b", "int", "V"} and outline.names_in("a # b # c", "d") == {"a", "d"}
    assert outline.bare("  x =  a +  # why # not\n b : 1\n\ny : 1") == "x = a +\nb : 1\ny : 1"
    assert outline.merged(TEXT, "") == TEXT
    assert outline.merged(TEXT, "c : 1\nV = 1 : 1").splitlines() == [
        *["# a heading: of sorts", "V = 1 : 1", "a = b.c * int(V >= 1e3) : 1", "", "_b : amp/meter**2", "", "c : 1"]
    ]
    assert outline.merged("\nx : 1\ny : 1\n", "x = 2 : 1") == "x = 2 : 1\ny : 1\n"
    assert outline.needed_by(parse(TEXT), ["a"]) == {"a", "b", "int", "V"}
    reads = {"z": "y", "y": "z", "c": "ab", "b": "bq", "a": ""}
    assert outline.in_order({name: set(own) for name, own in reads.items()}) == list("abczy")


def read(**changes):
    parents = ["dv/dt = (x - v) / tau : volt\nx = rest : volt"]
    return edits.read_edits("new", changes, parents, Parameters, {"lag"}, changes.pop("has_spikes", True))


def starting(value, name="v"):
    definitions = parse("v : volt\nn : integer\nb : boolean\nf = 1 : 1")
    return starting_values.starting_values("toy", {name: value}, definitions, {"v": "mV", "n": "", "b": ""})[name]


LINE = "has a fault in this line:\n    "


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: parse("x : 1\nx = 2 : 1"), "x is defined twice, the second time in: x = 2 : 1"),
        (lambda: parse(" x = 1 +\n2"), "This definition lacks its unit, such as ' : volt' or ' : 1': x = 1 +"),
        (lambda: parse("x = 1\ny = 2 : 1"), "A definition in Brian2 reads"),
        (lambda: parse("2 : 1"), "A definition in Brian2 reads"),
        (lambda: read(mod_files={}), "mod_files are for the NEURON models. A Brian2 model takes equations."),
        (lambda: read(reset=1), "reset must be a text"),
        (lambda: read(threshold="v > 0", has_spikes=False), "new has no spikes, and so no threshold."),
        (lambda: read(threshold="v >"), f"new {LINE}v >\nIts expression cannot be read"),
        (lambda: read(equations="lag = 1*ms : second"), f"new {LINE}lag = 1*ms : second\nlag is a parameter that acts"),
        (lambda: read(equations="gain = 1 : 1"), f"new {LINE}gain = 1 : 1\ngain is a parameter that acts"),
        (lambda: read(equations="x = 1 : 1"), f"new {LINE}x = 1 : 1\nThe units do not match: x has the unit volt"),
        (lambda: read(equations="tau = 1 : 1"), f"new {LINE}tau = 1 : 1\nThe units do not match: tau has the unit sec"),
        (lambda: edits.read_edits("new", {}, ["w : 1"], Parameters, (), True), "new cannot declare a parameter w,"),
        (
            lambda: outline.check_equations("toy", "x = 2^y : 1"),
            f"toy {LINE}x = 2^y : 1\nA power is written with **, and not with ^.",
        ),
        (
            lambda: outline.check_equations("toy", "x = y : 1\ny = x : 1"),
            f"toy {LINE}y = x : 1\nIt defines y by itself",
        ),
        (lambda: starting_values.starting_values("toy", [1], {}, {}), "initial must be a dict"),
        (lambda: starting(1, "f"), "toy has no state variable 'f'. Choose from: v, n, b."),
        (lambda: starting(""), f"toy {LINE}v starts at \nIts expression"),
        (lambda: starting([[1, 2]]), "The starting value of v must be one number"),
        (lambda: starting(np.nan), "The starting value of v must be finite"),
        (lambda: starting(1.5, "n"), "n is of the type integer, and cannot start at 1.5."),
        (lambda: starting(2, "b"), "b is of the type boolean, and cannot start at 2."),
        (
            lambda: delayed_terms.check_delays("toy", "x = delayed(2*y, d) : 1", "d"),
            f"toy {LINE}x = delayed(2*y, d) : 1\nIn delayed(x, d), x is a variable's name and d a parameter's.",
        ),
        (
            lambda: delayed_terms.check_delays("toy", "x = delayed(y, d) : 1", "d"),
            f"toy {LINE}x = delayed(y, d) : 1\ny is no variable",
        ),
        (
            lambda: delayed_terms.check_delays("toy", "x = delayed(x, e) : 1", "d"),
            f"toy {LINE}x = delayed(x, e) : 1\nThe delay e must",
        ),
        (
            lambda: delayed_terms.check_delays("toy", "d = delayed(d, d) : 1", "d"),
            f"toy {LINE}d = delayed(d, d) : 1\nThe delay d must",
        ),
        (lambda: cell_types.as_refractory("A", -0.5), "The refractory time of A must be one number of ms"),
        (lambda: cell_types.as_refractory("A", [1]), "The refractory time of A must be one number of ms"),
        (lambda: cell_types.as_refractory("A", np.inf), "The refractory time of A must be finite"),
        (lambda: cell_types.as_refractory("A", "1 +"), f"A {LINE}refractory = 1 +"),
        (lambda: spike_sources.steps_of("A", [np.zeros(32)], 1), "The spikes of A come faster than steps of 1 ms"),
    ],
)
def test_refusals(call, message):
    assert refusal(call).startswith(message)


def test_edits_are_read_joined_and_stored():
    first = read(equations="\n  tau = 2*ms : second\n  y : furlong", threshold=" v > 0 ", reset=" v = 0")
    assert first == Edits("tau = 2*ms : second\ny : furlong", {}, "v > 0", "v = 0") and read() == Edits()
    assert read(equations="x : furlong", has_spikes=False).code == "x : furlong"
    first = dataclasses.replace(first, initial={"v": "1", "y": "2"}, circuit=Circuit({"A": None}, {}))
    both = first.then(Edits("y : 1", {"v": "3"}, "", "y = 1", Circuit({}, {"a": Pathway("A", "A")})))
    assert both.to_dict() == {
        **{"equations": "tau = 2*ms : second\ny : 1", "initial": {"v": "3", "y": "2"}, "threshold": "v > 0"},
        **{"reset": "v = 0\ny = 1"},
    }
    assert both.circuit == ({"A": None}, {"a": Pathway("A", "A")})
    assert both.code == "tau = 2*ms : second\ny : 1\n3\n2\nv > 0\nv = 0\ny = 1" and Edits().to_dict() == {}
    assert first.then(Edits(threshold="y > 0")).threshold == "y > 0"


def test_starting_values_become_code_and_numbers_again():
    found = [starting(-65), starting("rest"), starting(2, "n"), starting(True, "b"), starting(0, "b")]
    assert found == ["-0.065 * (volt)", "rest", "2.0", "1.0", "0.0"]
    initial = {"v": "-1.5e-07 * (volt)", "u": "2", "x": "0", "y": "2 * y"}
    assert starting_values.numbers_among(initial, parse("v : volt\nu : volt\nx : 1\ny : 1")) == {"v": -1.5e-7, "x": 0}
    assert [cell_types.as_refractory("A", one) for one in (None, "lag", 0, 2)] == [None, "lag", "0.0*ms", "2.0*ms"]


def test_a_blueprint_travels_as_text_and_its_key_ignores_words():
    def made(word):
        ends = End("cells", 0, 1), End("more", 1, 2)
        connections = (Connection("a", f"w : 1 # {word}", None, *ends, label=word), Connection("b", ""))
        words = {"model": word, "own_code": word, "equations": f"v : 1 # {word}", "initial": {"v": "1"}}
        others = (blueprint(group="more", **words),)
        return blueprint(connections=connections, others=others, regular=(Regular("r", "", "step", 1),), **words)

    plan = made("one")
    assert plan.text == made("two").text != dataclasses.replace(plan, size=3).text
    again = Blueprint.from_text(json.dumps(plan.fields()), size=3)
    assert (again.size, again.regular[0].order, again.others[0].model, again.connections[0].label) == (
        3,
        1,
        "one",
        "one",
    )
    assert [end.stop for one in again.connections for end in again.ends_of(one)] == [1, 2, 3, 3]
    assert again.ends_of(again.connections[1])[0] == ("cells", 0, 3) and again.starting == ["cells.v", "more.v"]
    assert Connection("a", "m", "p", on_post="q", initial=(("x", "y"),)).code == list("mpqy")
    bare = blueprint()
    assert not any([bare.traces, bare.waves, bare.helpers, bare.tag, bare.own_code, bare.per_member, bare.probe])
    assert bare.traces == bare.waves == bare.tables == bare.rates == bare.derived_rates == bare.spike_state == ()
    assert Connection("a", "m").code == ["m", "", ""]
    assert Setup(plan, 0.1, 12_700).intervals_ms == {"step": 0.1, "sampling": 1, "checking": 100}
    assert Setup(plan, 0.1, 5).intervals_ms["checking"] == Table(None).step_ms == 1


def test_a_setup_is_reviewed():
    def reviewed(values, reads={}, given=(), unset=(), remarks=()):  # noqa: B006
        plan = blueprint(initial={"a": "b", "b": "a"})
        shared = {"cells.a": False, "cells.b": False, "cells.tau": True, "syn.w": False}
        setup = Setup(plan, 1, 1, values, wiring={"syn": (range(3), range(3))}, given=given)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", ParameterWarning)
            check_setup(setup, BuildFacts(shared, unset, reads, ["first", "first", *remarks]))
        assert {one.category for one in said} == {ParameterWarning}
        return [str(one.message) for one in said][1:]

    assert reviewed({"cells.a": [1, 2], "cells.b": 1, "syn.w": [1, 2, 3]}, unset=["cells.a"]) == []
    assert reviewed({"cells.tua": 1, "cells.a": 1}, unset=["syn.w"]) == [
        "toy: It has no variable 'tua'. Did you mean 'tau'? The value given for it is not used.",
        "toy: nothing sets w, so it is 0 throughout. Give it a starting value, or a formula.",
    ]
    assert (
        refusal(lambda: reviewed({"cells.x": 1, "cells.tau": [1, 2]}))
        == "toy needs 1 or 1 values of tau, and was given 2."
    )
    circle = {"cells.a": ["cells.b"], "cells.b": ["cells.a"]}
    assert reviewed({}, circle, given=("cells.a",)) == reviewed({"cells.a": 1}, {"cells.a": ["cells.a"]}) == []
    assert "values of a and b read each other" in reviewed({"cells.a": 1}, circle)[0]
    assert "in a circle:\n    a starts at b\n    b starts at a\nGive" in refusal(lambda: reviewed({}, circle))
    assert "a starts at b" in refusal(lambda: reviewed({}, {"cells.a": ["cells.a"]}))


def test_the_past_is_a_cubic_through_its_values():
    def cubic(step):
        return np.array([1, 2]) * (step**3 - 4 * step + 1)

    past = history()
    for step in range(9):
        found = past(0, np.arange(2), cubic(step), np.array([0.5, 4.25]), step)
        assert past(1, np.arange(2), 7, 99, step).tolist() == [7, 7]
        if step >= 3:
            assert found == pytest.approx([cubic(step - 0.5)[0], cubic(max(step - 4.25, 0))[1]])
    past = history()
    assert [past(0, [0], step == 4, 3.5, step)[0] for step in range(9)][-1] == pytest.approx(9 / 16)


def test_trains_are_rescaled_unit_trains():
    def rng():
        return np.random.default_rng(np.random.SeedSequence(1))

    rates, edges = [[2, 2, 0, 4], [0, 0, 0, 0], [0.001, 0, 0, 0]], [0, 50, 100, 200, 300]
    unit = rng().spawn(3)[1].standard_exponential(900).cumsum()
    expected = np.concatenate([unit[unit < 200] / 2, 200 + (unit[(unit > 200) & (unit < 600)] - 200) / 4])
    silent, train, _ = spike_trains.poisson_trains(rng(), rates, edges, [1, 0, 2])
    np.testing.assert_allclose(train, expected)
    assert silent.size == 0 and [len(one) > 0 for one in spike_trains.poisson_trains(rng(), rates, edges)] == [1, 0, 0]
    trains = spike_trains.per_step_trains(rng(), np.array([[0, 1, 1], [1, 0, 0]]), np.array([1, 0]))
    assert [train.tolist() for train in trains] == [[0], [1, 2]] and trains[0].dtype == float
    job = Job(Parameters(rate=Step(0, 1, 1)), 1.5, 0)
    assert spike_trains.rate_edges(job, "gain", [0.1 * 3, 9]).tolist() == [0, 0.3, 1.5]
    assert spike_trains.rate_edges(job, "gain rate").tolist() == [0, 0.5, 1, 1.5]
    found = spike_sources.steps_of("A", [np.array([0.3, 0.31, 0.32, 0.9]), np.zeros(31), np.empty(0)], 0.1)
    assert [own.tolist() for own in found] == [[3, 4, 5, 9], list(range(31)), []]
    layout = Layout(A=2, B=0, C=1)
    assert {name: cells.tolist() for name, cells in layout.present.items()} == {"A": [0, 1], "C": [2]}
    assert (layout.size, layout.each(4, 5, 6).tolist()) == (3, [4, 4, 6])


def test_a_stimulus_reaches_whole_cells():
    class Stimulated(ParameterSet):
        stim_a: float = stimuli.stimulus("A", "pA")
        stim_a_share: float = stimuli.stimulus_share("A")

    declared = Stimulated.model_fields
    assert dict(Stimulated()) == {"stim_a": 0, "stim_a_share": 1} and "into A" in declared["stim_a"].description
    assert all(refusal(lambda share=share: Stimulated(stim_a_share=share)) for share in (-0.1, 1.1))
    job = Job(Stimulated(stim_a_share=0.5), 1, 0)
    assert [stimuli.stimulated(job.params, name, 5).sum() for name in "AB"] == [3, 5]
    share, current, rounded = stimuli.stimulus_rules("A", lambda params: int(10 * params.stim_a_share))
    assert (share.names, share.holds(job), current.names, current.holds(job)) == ("stim_a_share", False, "stim_a", True)
    assert (rounded.names, rounded.acts_as(0.5, job)) == ("stim_a_share", 0.6)


def records(stiffness=0.0, rate=0.0, ringing=0.0, tag="", moments=(1, 1)):
    """Two members, of which the second has the modes (rate ± i ringing) per ms at some moments."""
    entries = {"2_2": rate, "2_5": ringing, "5_2": -ringing, "5_5": rate}
    arrays = {
        f"slopes{tag}.{JACOBIAN_ENTRY}{key}": np.outer([0, 1000], moments) * value for key, value in entries.items()
    }
    return Records({"cells.stiffness": np.array([0, stiffness]), **arrays}, "")


@pytest.mark.parametrize(
    ("given", "missed"),
    [
        ({"stiffness": 2000}, None),
        ({"stiffness": 2001}, 2001),
        ({"rate": -1.9}, None),
        ({"rate": -2.2}, 2200),
        ({"ringing": 0.84}, None),
        ({"ringing": 0.88}, 880),
        ({"ringing": 1.3, "rate": -0.3}, None),
        ({"rate": np.nan}, None),
    ],
)
def test_what_rk4_can_follow_at_half_a_ms(given, missed):
    assert step_check.too_fast_for_rk4(records(**given), "cells", 1, 0.5) == pytest.approx(missed)
    assert step_check.too_fast_for_rk4(records(**given), "cells", 0, 0.5) is None


@pytest.mark.parametrize(
    ("given", "duration_ms", "is_unstable"),
    [
        ({"stiffness": 3999}, 1, False),
        ({"stiffness": 4000}, 1, True),
        ({"ringing": 0.6, "moments": (0, 1)}, 1000, False),
        ({"ringing": 0.7, "moments": (0, 1)}, 1000, True),
        ({"ringing": 0.2}, 90, False),
        ({"ringing": 0.2}, 110, True),
        ({"rate": 1}, 1000, False),
        ({"rate": -3.9}, 1000, False),
    ],
)
def test_what_euler_can_follow_at_half_a_ms(given, duration_ms, is_unstable):
    assert step_check.is_unstable(records(tag="_1", **given), "cells", "_1", "euler", 0.5, duration_ms) is is_unstable
