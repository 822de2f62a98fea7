"""What follows from the declaration of a mass or a network, before anything is built."""

import dataclasses
from dataclasses import replace

import numpy as np
import pytest
from pydantic import create_model
from toys import (
    CELL,
    CELLS,
    FED,
    INPUT,
    LINKED,
    MASS,
    OWN,
    Parameters,
    by_function,
    mass,
    more,
    network,
    refusal,
    setup_of,
    varied,
    with_pathway,
    with_population,
)

from brian_models.engine import Wiring, unit_noise
from brian_models.engine.models.mass import by_lane
from brian_models.engine.notation.outline import parse
from thalamus_base import Job, Pathway, Population
from thalamus_base.effects import while_nonzero
from thalamus_base.recording import Recording, Variable
from thalamus_base.waves import Step


def test_what_can_be_recorded_and_what_takes_a_waveform():
    model = mass(equations=MASS + "x = cells * delayed(v_x, lag) / dt : volt/second\nc : 1 (constant)", timed="rate")
    assert model.waveable() == {"tau", "rest", "gain", "rate"} and model.job(Parameters(lag=1))
    assert mass(units={"target": "µV"}).variables(Parameters()) == {
        **{
            "v_x": Variable("mV", "the potential"),
            "target": Variable("µV", "rest + noise"),
            "noise": Variable("mV", ""),
        }
    }
    assert "c" not in model.variables(Parameters())
    own = {
        "equations": "x : volt\ny : 1 # its use\nc : 1 (constant)\nv : 1",
        "on_pre": "x += w",
        "on_post": "y += gain",
    }
    model = with_population(Population(equations="v : second\nu = rest : volt"), D=Population("cells", rate="rate"))
    model = varied(
        model, pathways={"p": Pathway("A", "B", **own), "q": Pathway("A", "B", equations="x : 1", on_pre="x = 1")}
    )
    found = model.variables(Parameters())
    assert list(found) == ["v", "current", "g", "h", "w_drive", "v_c", "u", "x_p", "y", "v_p", "x_q", "lfp"]
    assert (found["y"], found["x_p"].unit) == (Variable("", "its use, in the first synapses of p"), "mV")
    assert (found["lfp"].unit, found["v_c"].unit) == ("mV", "ms")
    assert model.waveable() == {"tau", "rest", "w", "w_other", "gain", "rate"}
    assert with_pathway(onto="g", weight="w", on_post="weight *= gain", connect="gain").waveable() == {
        "tau",
        "rest",
        "w_other",
    }
    assert "lfp" not in network(cell=replace(CELL, currents=())).variables(Parameters())


def test_a_variant_of_a_mass():
    parent = mass(pathways={"a": LINKED["a"]}, initial={"v_x": "rest"}, rules=[while_nonzero("w tau", "gain")])
    changes = {"equations": "dy/dt = (g + w - y) / ms : volt", "initial": {"y": 2, "v_x": 1}}
    model, stored = parent.varied("new", more(g="µV"), changes)
    assert stored == changes | {"initial": {"y": "0.002 * (volt)", "v_x": "0.001 * (volt)"}}
    assert model.rules[0].names == "tau" and model.edited_states(parse(model.equations_of(Parameters()))) == ("y",)
    setup = setup_of(model)
    assert (setup.values["mass.v_x"], setup.values["mass.y"], set(setup.given)) == (
        0.001,
        0.002,
        {"mass.v_x", "mass.y"},
    )
    assert setup.blueprint.initial == {"v_x": "rest"} and (setup.seed, setup.members, setup.dt_ms) == (0, 1, 0.5)
    assert setup_of(varied(parent, equations="y : volt", initial={"y": "v_x", "v_x": 1})).blueprint.initial == {
        "y": "v_x"
    }
    cut = varied(parent, pathways={"a": None})
    assert parse(cut.equations_of(Parameters()))["gain"].expression == "0 * (1)" and not cut.circuit().pathways
    assert varied(mass(pathways=LINKED), pathways={"a": replace(LINKED["a"], weight="tau")}).edits.equations == ""
    assert varied(parent, pathways={"a": replace(LINKED["a"], receptor="ampa")}).edits.equations == ""
    assert not replace(parent, populations=("Y",), equations=MASS.replace("v_x", "v_y"), initial={}).circuit().pathways


def test_the_rates_of_changed_slopes_are_derived():
    forms = {"one": MASS, "two": MASS.replace("gain * ", "")}
    model = mass(equations=forms, choice="form", rated_equations=forms, rates={"one": ["1/tau"], "two": ["1/lag"]})
    plan = setup_of(model, params=Parameters(form="two")).blueprint
    assert (plan.rates, plan.derived_rates) == (("1/lag",), ())
    assert plan.parameters == {"tau": "second", "lag": "second", "rest": "volt"}
    assert setup_of(varied(model, equations="target = w : volt")).blueprint.derived_rates == ("v_x",)
    assert setup_of(varied(model, equations="other = w : volt")).blueprint.derived_rates == ()
    percent = mass(parameters=more(share="%", angle="deg"))
    assert [percent.unit_in_code(name) for name in ("share", "angle", "tau")] == ["", "", "ms"]


def test_the_memory_that_a_job_is_expected_to_take():
    model, params = with_population(Population(4, rate="rate"), D=OWN), Parameters()
    assert model.working_bytes(Job(params, 10, 0)) == 2000 * 11 + 160 * 6 + 8 * 6 + 24 * 4
    spikes = 32 * 10 * (4 * 1 + 2 * 0.02)
    assert model.extra_bytes(Job(params, 10, 0)) == pytest.approx(spikes)
    recording = Recording(("g", "lfp"), "all", 0.5)
    expected = spikes + 8 * 4 * ((2 * 3 + 1) / 0.5 - 2) * 10
    assert model.extra_bytes(Job(params, 10, 0, recording=recording)) == pytest.approx(expected)
    assert model.extra_bytes(Job(params, 10, 0, recording=Recording(every_ms=5))) == pytest.approx(spikes)
    assert mass().extra_bytes(Job(Parameters(w=Step(0, 1, 2)), 10, 0, recording=recording)) == 8 * 10 * 3


def test_the_interval_of_a_record():
    def interval(every_ms=None, traces=True, **fields):
        return network(**fields).interval_ms(
            Job(Parameters(), 6, 0, traces=traces, recording=Recording(every_ms=every_ms))
        )

    assert [interval(), interval(sample_ms=None), interval(1.5), interval(traces=False)] == [1, 0.5, 1.5, 6]
    assert [interval(every, False, measures_traces=True) for every in (None, 1.5, 2)] == [1, 0.5, 1]
    assert [network(single_cells=one).recorded_cells(Job(Parameters(), 6, 0)) for one in (True, False)] == [[0], [0, 1]]
    assert network().recorded_cells(Job(Parameters(cells=1), 6, 0)) == [0]


def test_a_function_may_wire_a_network_and_a_declared_one_gives_its_function():
    setup = setup_of(by_function())
    assert {name: np.array(pairs).tolist() for name, pairs in setup.wiring.items()} == {"excitation": [[0, 2], [4, 3]]}
    assert setup.values["excitation.weight"].tolist() == setup.values["excitation.delay"].tolist() == [0.002] * 2
    model = network()
    wiring = model.wire(Job(Parameters(), 6, 0), model.layout(Parameters()))
    (projection,) = wiring.inhibition
    assert [np.array(part).tolist() for part in dataclasses.astuple(projection)] == [
        [0, 0, 1, 1, 2, 2],
        [3, 4] * 3,
        "w_other",
        "lag",
    ]
    assert len(wiring.drive) == 5 and wiring.excitation == []


def test_each_pathway_has_its_own_stream_and_plain_ones_are_merged():
    def pairs(name, **fields):
        model = network(pathways={name: Pathway("A", "A", connect=0.5, weight="w", onto="g")}, **fields)
        return np.array(setup_of(model, params=Parameters(cells=9)).wiring["excitation"]).tolist()

    assert (
        pairs("a")
        == pairs("b", streams=lambda name, params: name == "b" and params.cells and "pathway a")
        != pairs("b")
    )
    assert not any(source == target for source, target in zip(*pairs("a"), strict=True))
    model = with_pathway("B", "B", onto="h", weight="w")
    setup = setup_of(model, params=Parameters(w=Step(1, 2, 3)))
    assert list(setup.wiring) == ["inhibition"] and setup.seed == Job(None, 6, 1).rng("Brian2").integers(2**32)
    found = [setup.values[f"inhibition.{name}"].tolist() for name in ("weight", "follows_w", "delay")]
    assert found == [[0.003] * 6 + [0] * 2, [0] * 6 + [1] * 2, [0.002] * 6 + [0] * 2]
    assert setup_of(replace(model, draw=None), params=Parameters(cells=0)).blueprint.size == 2


def test_the_drive_follows_its_pathways():
    def driven(model):
        setup = setup_of(model)
        return np.flatnonzero(setup.values["cells.drive_due"] < 1).tolist(), len(setup.blueprint.groups)

    model = network(populations=INPUT, pathways=FED)
    assert driven(model) == ([1, 4], 1) and driven(varied(model, pathways={"fed": None})) == ([4], 1)
    late = replace(model, draw=lambda job, layout: Wiring(drive=[np.array([float(k)]) for k in range(5)]))
    late = varied(late, pathways={"fed": replace(FED["fed"], delay="lag")})
    assert driven(late) == ([3, 4], 2)
    assert setup_of(late).values["cells_input_1.source_due"] == pytest.approx([-0.00025, 0.00075, 0.00175])
    for population, sizes in ((Population(2, meaning="kept"), [5]), (Population(4), [3, 4])):
        assert [
            plan.size for plan in setup_of(varied(network(), populations={"B": population})).blueprint.groups
        ] == sizes


def test_declarations_are_frozen_and_take_keywords():
    for declared in (mass(), network(), CELL, setup_of(mass()).blueprint):
        assert all(field.kw_only for field in dataclasses.fields(declared))
    setup = setup_of(mass())
    for value in (mass(), network(), CELL, setup, setup.blueprint, setup.tables["noise_table"], Wiring(), mass().edits):
        with pytest.raises(dataclasses.FrozenInstanceError):
            value.other = 1
    assert network().layout == network().layout and replace(network(), name="other").wire == network().wire


def test_each_cell_knows_its_population_and_whether_it_is_stimulated():
    shares = {"stim_a_share": (float, 0.5), "stim_b_share": (float, 0.5)}
    parameters = create_model("More", __base__=Parameters, **shares)
    forms = dict.fromkeys(
        ("one", "two"), CELLS + "".join(f"{name} : 1 (constant)\n" for name in ("stimulated", "is_c"))
    )
    model = network(parameters=parameters, equations=forms, choice="form")
    model = varied(model, populations={"C": Population(2, like="A"), "B": Population(4)})
    values = setup_of(model, record=["g"], record_cells=[3]).values
    found = {name: np.ravel(value).tolist() for name, value in values.items() if "is_" in name or "stimulated" in name}
    assert found == {
        **{"cells.is_a": [1, 1, 1], "cells.is_c": [0], "cells.stimulated": [1, 1, 0]},
        **{"cells_1.is_a": [0] * 4, "cells_1.is_c": [0], "cells_1.stimulated": [1, 1, 0, 0]},
        **{"cells_2.is_a": [1, 1], "cells_2.is_c": [1], "cells_2.stimulated": [0]},
    }
    plans = setup_of(model, record=["g"], record_cells=[3]).blueprint.groups
    assert [(plan.traces, plan.recorded) for plan in plans] == [((), ()), (("v", "g"), (3,)), ((), ())]


def test_a_batch_is_padded_to_whole_vectors():
    model, jobs = mass(), [Job(Parameters(tau=k + 1), 6, 1, k) for k in range(9)]
    assert [model._setup(jobs[:count], 1, 20).members for count in (1, 2, 4, 5, 9)] == [1, 4, 4, 8, 12]
    values = model._setup(jobs[:2], 1, 4).values
    assert (values["mass.tau"], values["mass.noise_column"].tolist()) == ([0.001, 0.002, 0.002, 0.002], [0, 1, 1, 1])
    traces = [np.arange(3 * 5000).reshape(3, 5000) / 1000] * 2
    np.testing.assert_allclose(by_lane(traces, 2), np.stack([1000 * traces[0][:2]] * 2, axis=1))
    np.testing.assert_array_equal(unit_noise(jobs[1], 100_001)[:6], unit_noise(jobs[1], 6))


def test_a_summed_variable_is_not_recorded_and_sources_may_be_silent():
    assert "g_post" not in with_pathway(equations="g_post = w : volt (summed)").variables(Parameters())
    assert with_population(Population(rate="rate")).job(Parameters(rate=0)).params.rate == 0
    said = refusal(lambda: varied(network(populations=INPUT), populations={"C": Population(like="in")}))
    assert said.startswith("For C to be like it, new has no kind of cell 'in'")


def test_a_delayed_state_is_interpolated_and_a_delayed_input_is_held():
    plan = setup_of(mass(equations=MASS + "a = delayed(v_x, lag) + delayed(noise, tau) : volt")).blueprint
    code = plan.regular[0].code
    assert code.count("lag/dt - ") == code.count("floor(tau/dt + 0.5)") == 3
