"""The declarations and jobs that are refused, or warned of, before anything is built."""

from dataclasses import replace

import pytest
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
    white,
    with_pathway,
    with_population,
)

from thalamus_base import ParameterSet, ParameterWarning, Pathway, Population


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mass(populations=("Y",)), "The equations of toy must define v_y."),
        (lambda: mass(drives={"other": white}), "The equations of toy must define other."),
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
        (lambda: network(traces=("u",)), "For traces, toy has no variable 'u'."),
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
        (lambda: mass(drives={"target": white}), "toy: the drive target is not used"),
        (
            lambda: mass(parameters=more(g="µS"), equations=MASS + "x : siemens", drives={"x": white}),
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
