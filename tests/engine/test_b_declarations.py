"""What a mass or a network declares: what follows from it, and what is refused before anything is built."""

import dataclasses
from dataclasses import replace

import numpy as np
import pytest
from pydantic import create_model
from toys import CELL, CELLS, MASS, Parameters, mass, network, refusal, varied

from brian_models.engine import Layout, Projection, Wiring, unit_noise
from brian_models.engine.equations import parse
from brian_models.engine.masses import by_lane
from brian_models.engine.pathways import synapse_of
from thalamus_base import Job, ParameterSet, ParameterWarning, Pathway, Population, inferred
from thalamus_base.effects import while_nonzero
from thalamus_base.recording import Recording, Variable
from thalamus_base.waves import Step

OWN = Population(2, equations="u : volt", threshold="u > 1*mV")
INPUT = {"A": Population(3), "B": Population(2), "in": Population(role="input")}
FED = {"fed": Pathway("in", "A", connect="one_to_one", weight="w", onto="g")}


def more(**declared):
    fields = {name: (float, inferred(1, unit, "")) for name, unit in declared.items()}
    return create_model("More", __base__=Parameters, **fields)


def with_pathway(source="A", target="B", model=None, **fields):
    return varied(model or network(), pathways={"p": Pathway(source, target, **fields)})


def with_population(population, **others):
    return varied(network(), populations={"C": population, **others})


def by_function(**fields):
    def wire(job, layout):
        return Wiring([Projection(np.array([2, 0]), np.array([3, 4]), "w", "lag")], **fields)

    return replace(network(), wire=wire, layout=lambda params: Layout(A=3, B=2))


def setup_of(model, **options):
    job = model.job(seed=1, **options)
    return model.started(model.setup(job), job)


LINKED = {"a": Pathway("X", "X", weight="gain"), "b": Pathway("X", "X", weight="gain"), "c": Pathway("X", "X")}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mass(populations=("Y",)), "The equations of toy must define v_y."),
        (lambda: mass(drives={"other": None}), "The equations of toy must define other."),
        (lambda: mass(equations="v_x : 1\nnoise : 1"), "v_x of toy is a population's potential, and must be in volt."),
        (lambda: mass(equations=MASS + "x = 2^2 : 1"), "toy has a fault in this line"),
        (lambda: mass(equations=MASS + "x = delayed(v_x, rest) : volt"), "toy has a fault in this line"),
        (lambda: mass(units={"nois": "mV"}), "For units, toy has no variable 'nois'. Did you mean 'noise'?"),
        (lambda: mass(units={"v_x": "ms"}), "v_x of toy is in volt, and cannot be in 'ms'."),
        (lambda: mass(initial={"v_x": "1 +"}), "toy has a fault in this line"),
        (lambda: mass(populations={"X": Population(role="input")}), "toy needs a population with a potential."),
        (
            lambda: mass(populations={"X": Population(2)}),
            "The population X cannot have size: in a mass, that is for its equations to say.",
        ),
        (lambda: mass(populations={"X": Population(0)}), "The size of the population X"),
        (lambda: mass(pathways={"p": Pathway("X", "Y")}), "For the pathway p, the model has no population 'Y'"),
        (lambda: mass(pathways={"p": Pathway("X", "X", delay="lag")}), "The pathway p cannot have delay: in a mass"),
        (lambda: mass(pathways={"p": Pathway("X", "X", weight="w")}), "No equation of toy uses w, the weight of"),
        (
            lambda: varied(mass(pathways=LINKED), pathways={"a": Pathway("X", "X", weight="w")}),
            "No equation of new uses w",
        ),
        (
            lambda: varied(mass(pathways=LINKED), pathways={"a": None}),
            "new cannot remove the pathway a, which shares its weight with b.",
        ),
        (
            lambda: varied(mass(pathways=LINKED), pathways={"c": None}),
            "new cannot remove the pathway c, which names no weight.",
        ),
        (lambda: varied(mass(), pathways={"c": None}), "new cannot remove it"),
        (lambda: varied(mass(), threshold="v_x > w"), "new has no spikes"),
        (lambda: varied(mass(timed="gain"), equations="gain = 1 : 1"), "new has a fault in this line"),
        (lambda: mass().varied("new", more(g="mV"), {}), "new declares the parameter g, but none"),
        (lambda: mass().job(record_cells=[0]), "toy gives one trace"),
        (lambda: mass().job(record_every_ms=1.5), "record_every_ms must be a multiple of 1 ms for toy"),
        (
            lambda: mass(equations=MASS + "x = delayed(v_x, lag) : volt").job(Parameters(lag=0.9)),
            "lag is a delay, and must be at least 1 ms, not 0.9 ms.",
        ),
        (lambda: setup_of(mass(drives={"noise": lambda job: [1]})), "The drive noise of toy must give 6 values"),
        (lambda: network(parameters=ParameterSet), "The parameters of toy must declare the step dt"),
        (lambda: network(traces=("u",)), "The equations of toy must define u."),
        (lambda: network(equations=CELLS.replace("w_drive", "x")), "The equations of toy must define w_drive."),
        (lambda: network(populations={}, pathways={}), "toy needs a population of cells."),
        (lambda: network(equations=""), "A of toy has no equations"),
        (lambda: with_population(Population(0)), "The size of the population C"),
        (lambda: varied(network(), populations={"a": OWN}), "Two of the populations"),
        (lambda: with_population(Population()), "new's population C needs like, equations or rate"),
        (
            lambda: with_population(Population(like="D"), E=OWN),
            "For C to be like it, new has no kind of cell 'D'. Choose from: A, B, E.",
        ),
        (lambda: with_population(Population(like="D"), D=Population(like="C")), "For D to be like it"),
        (lambda: with_population(Population(like="D"), D=Population(rate="rate")), "For C to be like it"),
        (lambda: with_population(Population(equations="u : 1", reset="u = 0")), "new's population C has a reset or"),
        (lambda: with_population(Population(equations="u : 1", refractory=1)), "new's population C has a reset or"),
        (
            lambda: with_population(replace(OWN, threshold="u >")),
            "new's population C has a fault in this line:\n    u >",
        ),
        (lambda: with_population(replace(OWN, refractory=-1)), "The refractory time of new's population C"),
        (
            lambda: with_population(Population(2, role="input")),
            "The input C cannot have size: the model draws its spikes itself.",
        ),
        (
            lambda: varied(by_function(), populations={"A": OWN}),
            "A function wires new, so a variant can add to it, but not change A.",
        ),
        (
            lambda: varied(by_function(), pathways={"a_b": None}),
            "A function wires new, so a variant can add to it, but not change a_b.",
        ),
        (
            lambda: with_pathway("A", "C", with_population(Population(rate="rate"))),
            "The pathway p ends in C, which only",
        ),
        (lambda: with_pathway("A", "in", network(populations=INPUT)), "The pathway p ends in in, which only"),
        (lambda: with_pathway("in", "B", network(populations=INPUT, pathways=FED)), "new draws no spikes of in for B."),
        (
            lambda: with_pathway("C", "A", with_population(Population(equations="u : 1")), on_pre="g += w"),
            "The pathway p needs spikes, but C has no threshold.",
        ),
        (lambda: with_pathway(target="Z"), "For the pathway p, the model has no population 'Z'"),
        (
            lambda: with_pathway(at=0.1),
            "The pathway p cannot have at: that is for the NEURON models. Give onto, or on_pre.",
        ),
        (
            lambda: with_pathway(onto="current"),
            "For the pathway p, B has no state variable 'current'. Choose from: v, g, h.",
        ),
        (lambda: with_pathway(equations="x : 1"), "The pathway p does nothing."),
        (lambda: with_pathway(equations="x = 2^2 : 1"), "new's pathway p has a fault"),
        (
            lambda: with_pathway(equations="g_post = w : volt (summed)", delay="lag"),
            "The pathway p has a delay, but only",
        ),
        (lambda: with_pathway(on_pre="g += h", weight="w"), "The pathway p has the weight w, but its code never uses"),
        (lambda: with_pathway(onto="g"), "The pathway p needs a weight"),
        (
            lambda: with_pathway(onto="g", weight="tau"),
            "The pathway p adds tau, which is in 'ms', to g, which is in mV.",
        ),
        (lambda: with_pathway(onto="g", weight="w", initial={"x": 1}), "The pathway p has no state variable 'x'"),
        (lambda: with_pathway(onto="g", weight="w", connect="one_to_one").job(), "The pathway p"),
        (lambda: with_population(Population(like="A")).job(Parameters(cells=0)), "C is like A, which has no cells"),
        (
            lambda: with_population(Population(rate="rate")).job(Parameters(rate=1001)),
            "rate is the rate of C, so it must be from 0 to 1000 Hz at this dt. For more input, use more sources.",
        ),
        (lambda: with_population(Population(rate="rate")).job(Parameters(rate=-1)), "rate is the rate of C"),
        (lambda: network(single_cells=True).job(record_cells=[0]), "toy gives one trace"),
        (lambda: network().job(record_every_ms=0.7), "record_every_ms must be a multiple of 0.5 ms for toy"),
        (lambda: network().job(record_cells=[3]), "record_cells names cell 3, but those of toy count up to 2."),
        (lambda: setup_of(by_function(drive=[[]])), "The drive of toy needs 5 trains, and has 1."),
    ],
)
def test_refusals(call, message):
    assert refusal(call).startswith(message)


@pytest.mark.parametrize(
    ("call", "remark"),
    [
        (lambda: mass(timed="tua"), "toy: For timed, it has no parameter 'tua'. Did you mean 'tau'?"),
        (
            lambda: mass(initial={"target": 1}),
            "toy: It has no state variable 'target'. Its starting value is not used.",
        ),
        (lambda: mass(drives={"target": None}), "toy: the drive target is not used"),
        (
            lambda: mass(parameters=more(g="µS"), equations=MASS + "x : siemens", drives={"x": None}),
            "toy: the drive x is taken in µS, the unit of a parameter, and not in the usual nS.",
        ),
        (
            lambda: setup_of(network(cell=replace(CELL, drive=None))),
            "toy: its wiring has a drive, which is not used, since its cell names no variable as drive.",
        ),
        (
            lambda: varied(mass(), equations="target = noise : volt").job(Parameters(rest=1)),
            "new: rest has no effect: it applies only when the equations or pathways use it, which those of new",
        ),
        (
            lambda: (
                network()
                .varied(
                    "new", new := more(d="ms"), {"pathways": {"p": Pathway("A", "B", weight="w", onto="g", delay="d")}}
                )[0]
                .job(new(d=0.7))
            ),
            "new: d = 0.7 acts as 0.5",
        ),
    ],
)
def test_remarks(call, remark):
    with pytest.warns(ParameterWarning) as said:
        call()
    assert [str(one.message)[: len(remark)] for one in said] == [remark]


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
    assert model.rules[0].names == "tau" and model.edited_states(model.definitions()) == ("y",)
    assert len({one.definition(Parameters()) for one in (parent, model, varied(parent, initial={"v_x": 1}))}) == 3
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


def test_the_code_of_a_pathway():
    def code(factor=None, **fields):
        return tuple(synapse_of("p", Pathway("A", "B", **fields), network(), factor))

    plain = ("weight = w : volt", "g_post += weight", None, {}, True, None, False)
    assert code(onto="g", weight="w") == code("mV", onto="g", weight="w") == plain
    assert code("rest_post", onto="g", weight="gain")[::5] == ("weight = gain * rest : volt", "rest")
    assert code(onto="g", weight="gain", on_pre="g += weight * rest_post")[:2] == (
        "weight = gain : 1",
        "g += weight * rest",
    )
    plastic = {"onto": "g", "weight": "w", "equations": "a : volt\nb : volt", "on_post": " weight -= w_pre"}
    found = code(**plastic, initial={"a": "weight", "b": 2})
    assert found[:3] == ("a : volt\nb : volt\nweight : volt", "g_post += weight", "weight -= w")
    assert list(found[3].items()) == [("b", "0.002 * (volt)"), ("weight", "w"), ("a", "weight")] and found[4:] == (
        False,
        None,
        True,
    )
    assert code(onto="g", weight="w", initial={"weight": "2 * w"})[3:] == ({"weight": "2 * w"}, False, None, True)
    assert code(onto="g", weight="w", equations="weight : volt")[::6] == ("weight : volt", True)
    assert code(onto="g", equations="weight = w : volt")[::6] == ("weight = w : volt", False)


def test_the_memory_that_a_job_is_expected_to_take():
    model, params = with_population(Population(4, rate="rate"), D=OWN), Parameters()
    assert model.working_bytes(Job(params, 10, 0)) == 2000 * 11 + 160 * 6 + 8 * 6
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
    assert setup_of(late).values["cells_input_1.due"] == pytest.approx([-0.00025, 0.00075, 0.00175])
    assert varied(network(), populations={"B": Population(2, meaning="kept")}).in_main_group == ["A", "B"]
    assert varied(network(), populations={"B": Population(4)}).sizes(Parameters()) == {"A": 3, "B": 4}


def test_declarations_are_frozen_and_take_keywords():
    for declared in (mass(), network(), CELL, with_population(OWN).kinds["C"], setup_of(mass()).blueprint):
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
