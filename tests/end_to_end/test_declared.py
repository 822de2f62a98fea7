"""Slips and corners in a model's declaration, each of which once gave a wrong number in silence, or no run at all."""

import ast
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pydantic import create_model
from support import assert_same_result, call
from toys import FED, INPUT, Parameters, mass, more, network, refusal, setup_of

import thalamus_models as tm
from brian_models import ifb_network, lgn_mass
from brian_models.engine import Cell, Layout, NetworkModel, Projection, Wiring, unit_noise
from brian_models.engine.models import base
from thalamus_base import Job, ParameterSet, Pathway, Population, inferred
from thalamus_base.cache import compiler_key
from thalamus_models._models.identity import identity_of

pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning", "ignore:No C.. compiler")
ONCE = Cell(threshold="t_in_timesteps == 0")


@pytest.fixture
def numpy_target(monkeypatch):
    monkeypatch.setattr(base, "find_compiler", lambda: None)


def small(equations="v : 1", parameters=Parameters, **fields):
    usual = {"populations": {"A": Population(2)}, "cell": ONCE, "initial": {"v": 0}}
    return NetworkModel(name="small", parameters=parameters, duration_ms=4, equations=equations, **usual | fields)


def onto_v(**fields):
    return {"aa": Pathway("A", "A", **{"on_pre": "v += 1"} | fields)}


def with_plain(*names):
    return create_model("P", __base__=Parameters, **dict.fromkeys(names, (float, inferred(2, "", "a number"))))


def last(native, name="v", **options):
    return native.simulate(**options).signals[name].values[..., -1].ravel().tolist()


def test_cells_need_neither_a_threshold_nor_a_differential_equation():
    passive = small("dv/dt = 1/ms : 1", cell=Cell())
    counting = small(cell=Cell(threshold="t_in_timesteps == 2", reset="v += 1"), traces=())
    assert last(passive) == [3, 3] and last(counting, record=["v"]) == [1, 1]
    assert counting.simulate().spikes["A"].time_ms.tolist() == [1, 1]
    assert last(mass(equations="v_x = noise : volt\nnoise : volt", drives={"noise": lambda job: np.arange(6)})) == [5]


def test_a_variant_does_not_renumber_the_cells_that_it_leaves_alone():
    parent = small(initial={"v": "i + 10 * N"}, populations={"A": Population(2), "B": Population(2)})
    variant = tm.variant(tm.Model.from_native(parent), "without", populations={"A": None})
    assert last(variant.native) == [42, 43]


@pytest.mark.parametrize(
    ("declared", "pathway", "added"),
    [
        ({"weight": ""}, {"weight": "weight", "onto": "v"}, 1),
        ({"weight": ""}, {"weight": "weight", "on_pre": "weight *= 3; v += weight"}, 3),
        ({"weight": ""}, {"on_pre": "v += 2 * weight"}, 2),
        ({"delay": "ms"}, {"on_pre": "v += delay / ms", "delay": "lag"}, 1),
        ({"v": ""}, {"weight": "v", "on_pre": "v += 2 * weight"}, 2),
        ({"x": ""}, {"weight": "x", "equations": "x : 1", "initial": {"x": 5}, "on_pre": "v += weight + x"}, 6),
        ({}, {"on_pre": "v += gain_pre + gain_post"}, 2),
    ],
    ids=str,
)
def test_a_parameter_is_itself_whatever_else_has_its_name(declared, pathway, added, numpy_target):
    assert last(small(parameters=more(**declared), pathways={"p": Pathway("A", "A", **pathway)})) == [added] * 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: small(parameters=more(v_pre=""), pathways={"p": Pathway("A", "A", on_pre="v += v_pre")}),
            "presynaptic",
        ),
        (
            lambda: small(parameters=more(j=""), pathways={"p": Pathway("A", "A", on_pre="v += j")}),
            "Rename the parameter",
        ),
        (lambda: small("dv/dt = N/ms : 1", more(N="")), "Rename the parameter"),
        (lambda: small("dv/dt = cm/ms : 1", more(cm="")), "Rename the parameter"),
        (lambda: small("dv/dt = -v*mS/uF : 1"), "only by its long name, msiemens"),
        (lambda: small("dv/dt = gain(t)/ms : 1"), "waves.Samples"),
        (lambda: small("dV/dt = -V/ms : 1", initial={}), 'as in traces=("V",)'),
        (
            lambda: small(parameters=create_model("P", __base__=ParameterSet, dt=(float, inferred(0, "ms", "")))),
            "Raise it",
        ),
        (
            lambda: network(populations=INPUT, pathways={"fed": replace(FED["fed"], weight="w_other")}),
            "stands for the drive",
        ),
        (lambda: network(populations={"A": Population(3, method="rk4"), "B": Population(2)}), "only through a pathway"),
        (
            lambda: replace(network(), pathways={"a_b": Pathway("A", "B", weight="typo", onto="h")}),
            "no parameter 'typo'",
        ),
        (lambda: small("v : 1\ntime : 1", traces=("time",)), "a coordinate of that name"),
        (lambda: small("v : 1\nsource_aa : 1", pathways=onto_v(), traces=("source_aa",)), "a coordinate of that"),
        (lambda: small(pathways=onto_v(delay="lag * ((i > 0) + (j > 0))")), "Write int("),
        (lambda: small(pathways=onto_v(delay="")), "is empty"),
        (lambda: small(pathways=onto_v(delay="2")), "has the unit 1, and must have second"),
        (
            lambda: small(parameters=with_plain("a_pre", "a_pre_param"), pathways=onto_v(on_pre="v += a_pre")),
            "called a_pre_param, which is taken",
        ),
    ],
)
def test_a_refusal_names_the_way_out(make, message, numpy_target):
    assert message in refusal(lambda: make().simulate())


def test_a_pathway_from_an_input_keeps_its_delay(numpy_target):
    def arrival(**fields):
        model = network(populations=INPUT, pathways={"fed": replace(FED["fed"], **fields)}, initial={"h": 0})
        model = replace(model, draw=lambda job, layout: Wiring(drive=[np.array([1.0])] * 5))
        return np.flatnonzero(model.simulate(record=["g"]).signals["g"].values[0, 0])[0]

    assert (arrival(), arrival(delay="lag")) == (2, 4)


@pytest.mark.parametrize("model", [mass(), network()], ids=["mass", "network"])
def test_a_step_that_does_not_divide_the_samples_is_warned_of(model):
    with pytest.warns(tm.ParameterWarning, match="dt = 0.3 ms does not divide 1 ms"):
        model.job(Parameters(dt=0.3))


def test_a_copy_says_which_inherited_pathways_it_loses():
    with pytest.warns(tm.ParameterWarning, match="copied pathways a_b are left out"):
        assert not replace(network(), populations={"A": Population(3)}).circuit().pathways


def test_a_copy_that_a_function_wires_is_the_same_network():
    def wire(job, layout):
        return ifb_network.MODEL.wire(job, layout)

    copy = replace(ifb_network.MODEL, wire=wire, layout=lambda params: Layout(SP=100, NSP=100, RTN=100))
    original, copied = (
        tm.run(tm.Model.from_native(native), duration_ms=300, seed=1) for native in (ifb_network.MODEL, copy)
    )
    assert_same_result(original, copied)
    assert copy.waveable() == ifb_network.MODEL.waveable() and copy.circuit() == ifb_network.MODEL.circuit()


def test_projections_onto_one_variable_keep_their_two_objects():
    def wire(job, layout):
        return Wiring(*([Projection(np.array([0]), np.array([1]), "gain")] for _ in range(2)))

    model = small(cell=replace(ONCE, excitation="v", inhibition="v"), wire=wire)
    assert list(setup_of(model).wiring) == ["excitation", "inhibition"]


def test_recorded_synapses_say_which_cells_they_join():
    labelled = {"equations": "x : 1", "on_pre": "x += 0", "initial": {"x": "100 * i + j"}}
    pathways = {
        "p": Pathway("A", "A", connect=0.5, **labelled),
        "q": Pathway("A", "A", connect="one_to_one", **labelled),
    }
    model = tm.Model.from_native(small(populations={"A": Population(10)}, pathways=pathways))
    options = {"record": ["x_p", "x_q"], "record_cells": "all", "trials": 3, "seed": 1}
    result = tm.run(model, **options)
    for name in pathways:
        x = result.signals[f"x_{name}"].isel(time=-1)
        np.testing.assert_array_equal(x, 100 * x[f"source_{name}"] + x[f"target_{name}"])
    assert len(set(result.signals["x_p"].isel(time=0).count("synapse").values)) > 1
    result.save("run.nc")
    assert_same_result(tm.load("run.nc"), result)
    assert_same_result(tm.sweep(model, {"gain": [1]}, keep_traces=True, **options).result(gain=1), result)
    assert result.plot().axes and result.between(1, 3).metrics["a_rate_hz"] == 0
    one = tm.run(model, record=["x_p"], record_cells=[30], seed=1).signals["x_p"]
    assert one.sel(synapse=30).values.tolist() == result.signals["x_p"].sel(synapse=30, trial=[0]).values.tolist()


def test_arrays_of_starting_values_in_a_variant():
    v = np.linspace(-80, -50, 300)
    model = tm.variant("ifb_network", "graded", initial={"v": v}, populations={"X": Population(150, like="NSP")})
    result = tm.run(model, duration_ms=2, record_cells="all")
    starts = result.signals["v"].isel(trial=0, time=0)
    np.testing.assert_allclose(starts[:3, :100].values.ravel(), v)
    np.testing.assert_allclose(starts.sel(population="X"), np.resize(v[100:200], 150))
    result.save("run.nc")
    assert tm.check("run.nc", model=model).ok
    ring = tm.variant("edge_ring", "graded", parameters={"n_units": 5}, initial={"activity": np.arange(5) / 4})
    signals = tm.run(ring, {"healthy_rate": 1e-6, "n_affected": 0}, duration_ms=200, seed=1).signals.isel(
        trial=0, population=0, time=0
    )
    assert signals["activity"].values.tolist() == signals["control_activity"].values.tolist() == [0, 0.25, 0.5, 0.75, 1]


def test_a_new_parameter_leaves_the_units_of_inherited_populations():
    class Timed(ParameterSet):
        dt: float = inferred(0.5, "ms", "")

    cells = {"A": Population(1, equations="v : volt", initial={"v": 5})}
    parent = tm.Model.from_native(NetworkModel(name="small", parameters=Timed, duration_ms=4, populations=cells))
    added = {"B": Population(1, equations="u = small : volt")}
    variant = tm.variant(parent, "added", parameters={"small": inferred(1, "µV", "")}, populations=added)
    assert setup_of(variant.native).values["cells_1.v"] == 0.005


def test_removing_a_population_leaves_the_metrics_of_one_with_a_longer_name():
    parent = tm.Model.from_native(small(populations={"E": Population(2), "E_slow": Population(2)}))
    assert tm.run(tm.variant(parent, "without", populations={"E": None})).metrics["e_slow_rate_hz"] == 250


def test_equal_declarations_are_the_same_model():
    written, computed = Pathway("A", "A", on_pre="v += 1"), Pathway(*"a a".upper().split(), on_pre="v +=  1  # one")
    first, second = (tm.Model.from_native(small(pathways={"p": pathway})) for pathway in (written, computed))
    assert identity_of(first) == identity_of(second)


def test_a_drive_may_change_its_noise_in_place():
    job = Job(None, 5, 1)
    noise = unit_noise(job, 5)
    noise *= 2
    np.testing.assert_array_equal(unit_noise(job, 5), noise / 2)


def test_flags_of_the_compiler_are_part_of_a_builds_key():
    assert compiler_key("c++ -ffast-math") != compiler_key("c++")


def test_a_model_with_its_own_simulate_has_no_equations_to_change_or_export():
    wrapped = tm.Model.from_native(
        lgn_mass.MODEL, name="wrapped", simulate=lambda job: lgn_mass.MODEL.simulate_job(job)
    )
    assert "plain function" in refusal(lambda: tm.variant(wrapped, "cut", equations="tii = 0*siemens/meter**2 : 1"))
    assert "plain function" in refusal(lambda: tm.script(wrapped, out="plain"))
    options = {"duration_ms": 40, "seed": 1, "record": ["r_in"]}
    other_default = tm.run(tm.variant(wrapped, "cut", parameters={"c_tii": 0}), **options)
    assert other_default.signals.equals(tm.run("lgn_mass", {"c_tii": 0}, **options).signals)


def test_a_script_imports_what_it_uses_and_leaves_the_users_text_alone():
    equations = "dv_x/dt = gain * j / (uF/cm**2) : volt\ndj/dt = -j / tau : amp/metre**2\nk : integer"
    parameters = create_model(
        "P", __base__=Parameters, gain=(float, inferred(1, "", "see BRIAN_NAMES {{ brian_names }}"))
    )
    native = mass(equations=equations, parameters=parameters, drives={}, initial={"j": 1, "k": 2})
    script = tm.script(tm.Model.from_native(native), out="plain", seed=1)
    assert ast.parse(script.read_text()) and "see BRIAN_NAMES {{ brian_names }}" in script.read_text()
    call(sys.executable, script, env={"MPLBACKEND": "agg"})
    np.testing.assert_allclose(np.load(Path("plain/trial.npz"))["v"], native.simulate().signals["v"].values)


def test_naming_a_method_does_not_renumber_cells():
    parent = small(initial={"v": "i + 10 * N"}, populations={"A": Population(2), "B": Population(2)})
    named = {"B": Population(2, method="rk4")}
    variant = tm.variant(tm.Model.from_native(parent), "finer", populations=named)
    assert last(variant.native) == last(replace(parent, populations=parent.populations | named)) == [40, 41, 42, 43]


def test_parameters_may_have_the_names_of_words_of_cpp():
    names = ("double", "new", "namespace", "NAN", "errno", "source", "variables")
    pathways = onto_v(on_pre=f"v += {' * '.join(names)}", delay="0*ms  # at once")
    assert last(small(parameters=with_plain(*names), pathways=pathways)) == [2**7] * 2


def test_a_formula_with_no_value_is_not_blamed_on_the_step_alone(numpy_target):
    equal = small("dv/dt = (g - v) / lag : 1\ndg/dt = -g * a / (2 * lag) : 1", with_plain("a"), method="exact")
    with pytest.raises(tm.SimulationError, match="equal time constants"), np.errstate(all="ignore"):
        equal.simulate()


def test_a_copy_with_another_native_model_keeps_what_is_the_users():
    one, two = (small(initial={"v": start}) for start in (1, 2))
    usual = tm.Model.from_native(one)
    own = tm.Model(name="own", parameters=Parameters, duration_ms=4, simulate=one.simulate_job, measure=usual.measure)
    copies = [replace(model, native=native) for model in (usual, own) for native in (None, two)]
    results = [tm.run(copy, seed=1, workers=1, progress=False) for copy in copies]
    assert [result.model for result in results] == ["small", "small", "own", "own"]
    assert [float(result.signals["v"].max()) for result in results] == [1, 2, 1, 1]
