"""What is declared is what runs: every field of every public declaration, in a model from nothing and in a variant.

A changed value changes the run, and a stored sweep then refuses to resume. If the field is marked as descriptive,
neither happens. A spoilt value gets one clear error. A new field fails here until it has a `Case`.
"""

import dataclasses
import gc
import inspect
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pytest
from pydantic import create_model

import thalamus_models as tm
from brian_models.engine import Cell, Layout, MassModel, NetworkModel, Projection, Wiring
from brian_models.engine.models import base
from brian_models.engine.models.edits import Edits
from thalamus_base import ParameterSet, Pathway, Population, Signal, Trial, inferred, signal_input
from thalamus_base.effects import while_nonzero
from thalamus_base.fields import DESCRIPTIVE, MEASURING
from thalamus_models._models.index import registered

pytestmark = pytest.mark.filterwarnings("ignore:No C.. compiler")


class Parameters(ParameterSet):
    tau: float = inferred(4, "ms", "")
    lag: float = inferred(1, "ms", "")
    w: float = inferred(2, "mV", "")
    w_other: float = inferred(3, "mV", "")
    gain: float = inferred(0.5, "", "")
    share: float = inferred(3, "%", "")
    rate: float = inferred(900, "Hz", "")
    rate_other: float = inferred(200, "Hz", "")
    form: Literal["one", "two"] = inferred("one", "", "")
    shape: Literal["one", "two"] = inferred("two", "", "")
    dt: float = inferred(0.25, "ms", "")


def with_declared(**declared):
    return create_model("Other", __base__=Parameters, **{name: (float, value) for name, value in declared.items()})


class Case(NamedTuple):
    """Another value for a field, values that must be refused, and other fields that the change needs to show."""

    changed: Any
    spoilt: tuple = ()
    given: dict = {}  # noqa: RUF012


CELLS = """
dv/dt = (share * mV + g - h - v) / tau : volt (unless refractory)
dg/dt = -g / tau : volt
dh/dt = -h / tau : volt
w_drive = w : volt
"""
CELL = Cell(threshold="v > 1*mV", reset="v = 0*mV", refractory=0.5, drive="g", currents=("g",))
POPULATIONS = {"A": Population(3), "B": Population(2), "C": Population(2, like="A")}
PATHWAY = Pathway("A", "B", weight="w", onto="g")
MASS = "dv_x/dt = (share * mV + noise - v_x) / tau : volt\ndv_y/dt = -v_y / tau : volt\nnoise : volt"


def draw(job, layout):
    return Wiring(
        values={"v": np.arange(layout.size) * 1e-4}, drive=[np.array([1.0]), *[np.empty(0)] * (layout.size - 1)]
    )


def wire(job, layout):
    return Wiring([Projection(np.array([0]), np.array([3]), "w")], [Projection(np.array([1]), np.array([4]), "w")])


def ramp(job):
    return np.arange(job.duration_ms)


def network(**fields):
    usual = {"equations": CELLS, "cell": CELL, "populations": POPULATIONS, "pathways": {"p": PATHWAY}, "draw": draw}
    return NetworkModel(**{"name": "toy", "parameters": Parameters, "duration_ms": 8, **usual, **fields})


def mass(**fields):
    usual = {"equations": MASS, "populations": ("X",), "drives": {"noise": ramp}, "initial": {"v_y": 1}}
    return MassModel(**{"name": "toy", "parameters": Parameters, "duration_ms": 8, **usual, **fields})


def level(height):
    return lambda job: Trial({"v": Signal([[height]], "mV", population=["X"], time=1)})


def of_brian(equations, state):
    """Return the cases of the fields that all Brian2 models have."""
    other = equations.replace("share * mV", "2 * share * mV")
    return {
        "name": Case("other", (3,)),
        "parameters": Case(with_declared(tau=inferred(4, "s", "")), (dict, with_declared(dt=inferred(1, "µs", "")))),
        "duration_ms": Case(9, (-1, "8")),
        "presets": Case({"strong": {"w": 5}}, ({"strong": 5},)),
        "inputs": Case({"light": signal_input("light", "", "mV")}, ({"light": 3},)),
        "rules": Case([while_nonzero("w", "gain")], (["w"],)),
        "batch_size": Case(2, (0, 1.5)),
        "shared": Case(("w",), ("gain",)),
        "batch_trials": Case(2, (0,)),
        "working_copies": Case(5, ("many",)),
        "equations": Case(other, (equations.replace("/ tau", "/ tua"), equations.replace("* mV", "* ms"), 3)),
        "choice": Case(
            "shape", ("from", "tau", None), {"equations": {"one": equations, "two": other}, "choice": "form"}
        ),
        "initial": Case({state: 0.5}, ({"typo": 1}, {state: "1*ms"}, {state: [1] * 9}, {state: np.nan})),
        "units": Case({state: "µV"}, ({state: "ms"}, {"typo": "mV"}, {state: 3})),
        "timed": Case("rate", ("rat", 3)),
        "plain_units": Case((), ("deg",)),
        "edits": Case(Edits(initial={state: "0.5*mV"}), ("v = 0",)),
    }


#: At this tau a run is too stiff. The check misses that if the equations are said to be rated, and have no rates.
STIFF = {"parameters": with_declared(tau=inferred(0.11, "ms", ""))}
BY_FUNCTION = {"wire": wire, "pathways": {}}
NETWORK_CASES = of_brian(CELLS, "g") | {
    "rated_equations": Case(CELLS, (3,), STIFF),
    "cell": Case(replace(CELL, reset="v = -1*mV"), ({"threshold": "v > 0*mV"},)),
    "populations": Case({"B": Population(2), "A": Population(3)}, (["A", "B"], {"A": 3}, {"A B": Population(3)})),
    "pathways": Case({}, ([PATHWAY], {"p": "A -> B"})),
    "method": Case("rk4", ("rk5", "gsl", 4, None)),
    "draw": Case(None, (lambda job, layout: {"v": 0}, "draw")),
    "streams": Case(lambda name, params: "other", ("other",), {"pathways": {"p": replace(PATHWAY, connect=0.5)}}),
    "layout": Case(lambda params: Layout(A=4, B=2), (lambda params: {"A": 4},)),
    "wire": Case(wire, (lambda job, layout: None,), {"cell": replace(CELL, excitation="g", inhibition="h")}),
    "traces": Case(("v", "g"), (("vv",), "vg")),
    "sample_ms": Case(0.5, (-1, "1", 1e-12)),
    "measures_traces": Case(True, ("yes",)),
    "single_cells": Case(True, ("yes",)),
}
MASS_CASES = of_brian(MASS, "v_x") | {
    "rated_equations": Case(MASS, (3,), STIFF),
    "units": Case({"noise": "µV"}, ({"noise": "ms"}, {"typo": "mV"})),
    "populations": Case(("X", "Y"), (("Z",), 3, ("X", 3), ())),
    "pathways": Case({"p": Pathway("X", "X", weight="share")}, ({"p": Pathway("X", "X", weight="shar")},)),
    "drives": Case({"noise": lambda job: -ramp(job)}, ({"nois": ramp}, {"noise": 3}, {"noise": lambda job: [1]})),
    "rates": Case(["1/tau"], (["1/tua"], "1/tau"), STIFF | {"rated_equations": MASS}),
    "potential_range": Case(lambda job: (-1, 0.1), ((-1, 1),)),
}
CELL_CASES = {
    "threshold": Case("v > 2*mV", ("v >", "vv > 1*mV", "v > 1*ms", 1, "")),
    "reset": Case("v = -1*mV", ("v = 1*ms", "vv += 1*mV", 0)),
    "refractory": Case(2, (-1, "tua", [1, 2], "w")),
    "excitation": Case("h", ("gg", 1), {"excitation": "g", "inhibition": "h", "model": BY_FUNCTION}),
    "inhibition": Case("g", ("gg", 1), {"excitation": "g", "inhibition": "h", "model": BY_FUNCTION}),
    "drive": Case("h", ("gg", 1)),
    "weight_factor": Case(
        "2*mV", ("ms", "2 *", 2), {"weight_factor": "mV", "model": {"pathways": {"p": replace(PATHWAY, weight="gain")}}}
    ),
    "currents": Case(("g", "v"), (("gg",), "gh")),
    "membrane_rate": Case("100/ms", ("1/tua", "1 /", 100)),
    "spike_state": Case(("g",), (("gg",), "gh")),
}
SOURCES = {"like": None, "rate": "rate"}
POPULATION_CASES = {
    "size": Case(3, (0, 2.5, "cels", "tau", 10**12, 10**400)),
    "meaning": Case("relay cells", (3,)),
    "like": Case("B", ("a", 3, "C")),
    "equations": Case("dh/dt = mV/ms : volt", ("dh/dt = mV : volt", "dh/dt = tua : volt", 3)),
    "threshold": Case("v > 2*mV", ("v >", "vv > 1*mV", "v > 1*ms", 1)),
    "reset": Case("h += w", ("h += tau", "hh += w", 1)),
    "refractory": Case(2, (-1, "tua", "w")),
    "initial": Case({"h": [1, 2]}, ({"hh": 1}, {"h": "tau"}, {"h": [1, 2, 3]}, {"h": [[1, 2]]}, [1])),
    "method": Case("exponential_euler", ("exponential", 4)),
    "rate": Case("rate_other", ("rat", 5, "w"), SOURCES),
    "role": Case("input", ("inputs", 3), {"like": None, "size": 1, "parent": Population(1)}),
    "parameters": Case(("w",), (("ww",), "gain")),
}
WITH_CODE = {"equations": "x : 1", "on_pre": "g += weight * (1 + x)", "initial": {"x": 0}}
PATHWAY_CASES = {
    "source": Case("C", ("a", 3)),
    "target": Case("C", ("b", 3)),
    "connect": Case(0.5, ("al", 1.5, "tau", "one_to_one", lambda *_: ([9], [0]))),
    "weight": Case("w_other", ("ww", 2.0, "tau")),
    "delay": Case("lag * (1 + j)", ("lga", 1.5, "w", "w * j", "lag * k", "lag - tau", "lag *")),
    "onto": Case("h", ("gg", 3, "w_drive")),
    "equations": Case("dx/dt = (1 - x) / tau : 1 (event-driven)", ("x : 1\ny = tua : 1\ny = 1 : 1", "x", 3), WITH_CODE),
    "on_pre": Case("g += 2 * weight", ("g += weight * ms", "gg += weight", 3)),
    "on_post": Case("x += 1", ("x += w", "xx += 1", 3), WITH_CODE),
    "initial": Case({"x": np.arange(6)}, ({"xx": 1}, {"x": "w"}, {"x": [1, 2]}, {"delay": "lag"}), WITH_CODE),
    "receptor": Case("ampa", (3,)),
    "decay": Case("tau", ("tua", 4)),
    "parameters": Case(("tau",), (("tua",), "tau")),
    "factors": Case(("gain",), (("gian",), "gain")),
}
NEURON_CASES = {
    "mechanism": Case("Exp2Syn", ("ExpSin", 3, "missing.mod")),
    "values": Case({"e": -20}, ({"ee": 0}, {"e": "tua"}, {"e": "w_gr"}, 3)),
    "at": Case(0.9, (2, "distal")),
}
VARIANT_CASES = {
    "name": Case("other", (3, "lgn_mass")),
    "parameters": Case({"tau": 5}, ({"tua": 5}, {"tau": inferred(4, "s", "")}, {"idle": inferred(1, "", "")}, 3)),
    "equations": Case("dh/dt = mV/ms : volt", ("dh/dt = mV : volt", "dh/dt = tua : volt", 3)),
    "initial": Case({"h": np.arange(5)}, ({"hh": 1}, {"h": "tau"}, {"h": [1, 2]}, 3)),
    "threshold": Case("v > 2*mV", ("v >", "vv > 1*mV", 1)),
    "reset": Case("h += w", ("h += tau", "hh += w", 1)),
    "populations": Case({"C": None}, ({"D": None}, {"C": 3}, ["C"])),
    "pathways": Case({"p": None}, ({"q": None}, {"p": 3}, ["p"])),
    "output": Case("B", ("b", 3)),
}
MODEL_CASES = {
    name: NETWORK_CASES[name] for name in ("name", "duration_ms", "presets", "inputs", "rules", "shared")
} | {
    "parameters": Case(with_declared(w=inferred(2, "V", "")), (dict,)),
    "batch_size": Case(2, (0,)),
    "working_copies": Case(5, ("many",)),
    "simulate": Case(level(2), (3,)),
    "simulate_batch": Case(lambda jobs: map(level(2), jobs), (3,)),
    "native": Case(mass(), ("toy",)),
    "revision": Case(2, ("2",)),
    "measure": Case(lambda trial, job: {"top": 2}, (3,)),
    "derive": Case(lambda means: {"twice": 2}, (3,)),
    "window": Case(lambda job: (0, 4), ((0, 4),)),
    "measures_traces": Case(True, ("yes",)),
    "changes": Case({"parent": "parent", "output": "X"}, (3,)),
    "metrics": Case({"top": "the highest"}, (["top"],)),
    "takes_window": Case(True, ("yes",)),
    "output": Case("v", (3,)),
    "plot": Case(print, (3,)),
    "summary": Case("A level", (3,)),
    "bytes_per_ms": Case(lambda params, inputs: 16, (16,)),
    "sliders": Case({"w": (0, 5)}, ({"ww": (0, 5)}, {"w": 5})),
    "metric_units": Case({"top": "mV"}, ({"top": 3},)),
    "preset_meanings": Case({"strong": "more"}, ({"strong": 3},)),
    "interventions": Case({"drive": {"w": 1}}, ({"drive": {"ww": 1}}, {"drive": "w"})),
    "circuit": Case({"X": "w"}, ({"X": 3},)),
}


def model_of(native):
    return tm.Model.from_native(native, measure=measure)


def measure(trial, job):
    return {"top": 1}


def with_cell(model=(), **fields):
    return model_of(network(cell=replace(CELL, **fields), **dict(model)))


def with_population(parent=None, **fields):
    return model_of(network(populations=POPULATIONS | {"C": replace(POPULATIONS["C"], **fields)}))


def with_population_in_variant(parent=POPULATIONS["C"], **fields):
    before = model_of(network(populations=POPULATIONS | {"C": parent}))
    return tm.variant(before, "varied", populations={"C": replace(POPULATIONS["C"], **fields)})


def with_pathway(**fields):
    return model_of(network(pathways={"p": replace(PATHWAY, **fields)}))


def with_pathway_in_variant(**fields):
    return tm.variant(model_of(network()), "varied", pathways={"p": replace(PATHWAY, **fields)})


def with_pathway_in_triad(**fields):
    added = Pathway("GC", "IN.dendrites", weight="w_gip", **{"mechanism": "ExpSyn", **fields})
    return tm.variant("triad_circuit", "varied", parameters={"spot_onset": 0}, pathways={"added": added})


def as_variant(name="varied", **changes):
    return tm.variant(model_of(network()), name, **changes)


def as_function(**fields):
    usual = {"name": "toy", "parameters": Parameters, "duration_ms": 8, "simulate": level(1)}
    return tm.Model(**({} if "native" in fields else usual) | {"measure": measure} | fields)


#: For each way to declare something: the declaration, how a model is made with some of its fields, and their cases.
WAYS = {
    "network": (NetworkModel, lambda **fields: model_of(network(**fields)), NETWORK_CASES),
    "mass": (MassModel, lambda **fields: model_of(mass(**fields)), MASS_CASES),
    "cell": (Cell, with_cell, CELL_CASES),
    "population": (Population, with_population, POPULATION_CASES),
    "population of a variant": (Population, with_population_in_variant, POPULATION_CASES),
    "pathway": (Pathway, with_pathway, PATHWAY_CASES),
    "pathway of a variant": (Pathway, with_pathway_in_variant, PATHWAY_CASES),
    "pathway of the triad": (Pathway, with_pathway_in_triad, NEURON_CASES),
    "variant": (tm.variant, as_variant, VARIANT_CASES),
    "model": (tm.Model, as_function, MODEL_CASES),
}
EVERY_FIELD = [(way, field) for way, (_, _, cases) in WAYS.items() for field in cases]
#: These leave the toy's own trial as it is, and still make it another model.
ONLY_TELL_APART = {("model", "revision"), ("model", "changes"), ("model", "parameters"), ("variant", "output")}
#: A sweep holds these as its own settings, so another default is another sweep.
SETTINGS = ("name", "duration_ms")


def marks_of(declaration):
    """Return each public field of a declaration, with its metadata."""
    if declaration is tm.variant:
        return {
            name: DESCRIPTIVE if name == "name" else {} for name in list(inspect.signature(tm.variant).parameters)[1:]
        }
    marks = {field.name: field.metadata for field in dataclasses.fields(declaration)}
    if declaration is tm.Model:  # it has further keywords, most of them for its native model
        keywords = {name for name, member in vars(tm.Model).items() if name[0] != "_" and name != "from_native"}
        marks |= {name: (marks_of(MassModel) | marks).get(name, marks.get(f"_{name}", {})) for name in keywords}
    return {name: mark for name, mark in marks.items() if name[0] != "_"}


@pytest.mark.parametrize("declaration", dict.fromkeys(declaration for declaration, *_ in WAYS.values()))
def test_every_field_has_a_case(declaration):
    covered = {field for declared, _, cases in WAYS.values() if declared is declaration for field in cases}
    assert marks_of(declaration).keys() - ({"mod_files"} if declaration is tm.variant else set()) == covered


@pytest.fixture(autouse=True)
def no_compiler(monkeypatch):
    """Brian2's NumPy target runs these small models sooner than they would compile."""
    monkeypatch.setattr(base, "find_compiler", lambda: None)
    gc.freeze()  # Brian2 collects garbage before each run, which would go through all that pytest holds
    yield
    gc.unfreeze()


def outcome_of(model, without_traces=False):
    """Return all that a trial gives, if asked also without its traces, or why it failed."""
    if model.changes.get("parent") == "triad_circuit":
        return tm.run(model, duration_ms=60, seed=1).signals["v"].values.tobytes()
    job = model.native.job(seed=1, duration_ms=8, record=["lfp"] if hasattr(model.native, "cell") else None)
    jobs = [job, replace(job, traces=False)] if without_traces else [job]
    return [str(trial) if isinstance(trial, Exception) else plain(trial) for trial in model.native.simulate_batch(jobs)]


def plain(trial):
    signals = {name: (signal.values.tobytes(), signal.unit, signal.axes) for name, signal in trial.signals.items()}
    spikes = {name: (s.n_cells, s.cell.tolist(), s.time_ms.tolist(), list(s.state)) for name, s in trial.spikes.items()}
    return repr([signals, spikes, dict(trial.notes)])


@pytest.fixture
def begin_sweep(monkeypatch):
    """Return a function that stores or resumes a sweep's settings. The runs are compared by `outcome_of`."""
    monkeypatch.setattr(
        "thalamus_models._sweeps.running._fill", lambda store, *_: store.database(writing=True).__enter__()
    )
    return lambda model: tm.sweep(
        model, {"w_gr" if "w_gr" in model.parameters.model_fields else "lag": [1]}, out="map", seed=1
    )


@pytest.mark.parametrize(("way", "field"), EVERY_FIELD)
def test_a_changed_value_changes_the_run_and_stops_a_sweep(way, field, begin_sweep):
    declaration, make, cases = WAYS[way]
    changed, _, given = cases[field]
    before, after = make(**given), make(**given | {field: changed})
    mark = marks_of(declaration)[field]
    is_another = mark not in (DESCRIPTIVE, MEASURING)
    outcomes = [outcome_of(model, without_traces=field == "measures_traces") for model in (before, after)]
    assert (outcomes[0] != outcomes[1]) == (is_another and (way, field) not in ONLY_TELL_APART)

    begin_sweep(before)
    begin_sweep(make(**given))
    if is_another or field in SETTINGS:
        with pytest.raises(tm.InputError, match="holds a sweep with other settings"):
            begin_sweep(after)
    elif mark == MEASURING:
        with pytest.warns(RuntimeWarning, match=r"has changed since .*map was stored"):
            begin_sweep(after)
    else:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            begin_sweep(after)


@pytest.mark.parametrize(("way", "field"), EVERY_FIELD)
def test_a_spoilt_value_gets_one_clear_error(way, field, monkeypatch):
    _, make, cases = WAYS[way]
    _, spoilt, given = cases[field]
    for value in (*spoilt, object()):
        # What release 1.2 ran correctly in spite of a slip is only warned of.
        strictly = warnings.catch_warnings(action="error", category=tm.ParameterWarning)
        with strictly, pytest.raises((tm.InputError, tm.ParameterWarning)) as refused:
            model = make(**given | {field: value})
            monkeypatch.setitem(registered, model.name, None)
            tm.register(model)
            outcome_of(model)
            pytest.fail(f"{value!r} was taken.")
        assert len(str(refused.value).splitlines()) <= 4 and "Traceback" not in str(refused.value), value


def test_the_mod_files_of_a_variant(begin_sweep):
    def leaking(conductance, place="IN.soma"):
        Path("leak.mod").write_text(
            f"NEURON {{ SUFFIX leak NONSPECIFIC_CURRENT i }}\nPARAMETER {{ g = {conductance} }}\nASSIGNED {{ v i }}\n"
            "BREAKPOINT { i = g * (v + 90) }\n"
        )
        return tm.variant("triad_circuit", "varied", mod_files={"leak.mod": place})

    begin_sweep(leaking(0.001))
    begin_sweep(leaking(0.001))
    for other in (leaking(0.002), leaking(0.001, "IN.dendrites")):
        with pytest.raises(tm.InputError, match="holds a sweep with other settings"):
            begin_sweep(other)
    assert outcome_of(leaking(0.001)) != outcome_of(leaking(0.001, "IN.dendrites"))
    for spoilt in (["leak.mod"], {"lake.mod": "RC"}, {"leak.mod": "TC"}, {"leak.mod": 3}):
        with pytest.raises(tm.InputError):
            tm.variant("triad_circuit", "varied", mod_files=spoilt)
