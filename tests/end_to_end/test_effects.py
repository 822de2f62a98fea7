"""A value that is given changes the output, or the user is told that it does not."""

import importlib
import re
import warnings

import numpy as np
import pytest
from support import python

import hoc_mod
import thalamus_models as tm
from thalamus_base import ParameterWarning
from thalamus_models._models.registry import get_model

#: Long enough for every mechanism of the default set-up to have acted.
DURATION_MS = {
    **dict.fromkeys(["lgn_mass", "kinetic_mass", "alpha_mass", "ganglion", "triad_cell", "ifb_loop"], 1200),
    **dict.fromkeys(["edge_ring", "edge_sheet", "gaba_aeif", "gaba_izhikevich"], 300),
    "triad_circuit": 650,
    "ifb_network": 600,
}
#: Each would compile a program of its own, so these run briefly on Brian2's NumPy target.
SIZES = {"n_units", "cells_per_nucleus", "n_py", "n_fs", "n_tc", "n_re"}
#: GABA_B at the published values, and the T-current of a relay cell that never rests, can act but hardly do.
#: A sweep of either warns that it moved nothing. Here they are made to count.
ACTIVE = {
    "lgn_mass": {"k_d": 1e-12},
    "kinetic_mass": {"k_d": 1e-14},
    "ifb_network": {"rate_sp": 0.3, "rate_nsp": 0.4, "rate_rtn": 0.01},
}
QUICK = {"seed": 1, "progress": False}


def other_values(declared, value):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, str):
        return [choice for choice in declared.range.split(", ") if choice != value]
    if declared.name == "dt":
        return [value / 2]
    if isinstance(value, int):
        return [value + 1]
    return [value * 0.5, value * 1.5, value * 0.9, value * 1.1] if value else [50.0, 0.2, 0.01]


def outcome(model, params, **arguments):
    """Return all that a run gave, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = tm.run(model, params, **arguments, **QUICK)
    arrays = [signal.values.tobytes() for signal in result.signals.values()]
    return (arrays, result.spikes.to_csv(), repr(result.metrics)), [str(warning.message) for warning in caught]


@pytest.mark.parametrize("model", tm.models())
def test_every_parameter_changes_the_output_or_warns(model, monkeypatch):
    base = get_model(model).parameters(**ACTIVE.get(model, {}))
    declarations, silent = tm.describe(model).parameters, []
    for names, duration_ms in ((declarations.keys() - SIZES, DURATION_MS[model]), (declarations.keys() & SIZES, 30)):
        if not names:
            continue
        if names <= SIZES:
            monkeypatch.setenv("CXX", "no-such-compiler")
        plain, _ = outcome(model, dict(base), duration_ms=duration_ms)
        for name in sorted(names):
            for value in other_values(declarations[name], getattr(base, name)):
                try:
                    changed, said = outcome(model, {**dict(base), name: value}, duration_ms=duration_ms)
                except tm.ThalamusError as error:
                    if "does not apply" in str(error):
                        break
                    continue
                if any(f"{name} has no effect" in text for text in said):
                    assert changed == plain, f"{name} is said to have no effect, but has one"
                    break
                if changed != plain or any(re.search(f"{name}.*never happens", text) for text in said):
                    break
            else:
                silent.append(name)
    assert silent == []


@pytest.mark.parametrize("model", tm.models())
def test_rules_name_parameters_and_printed_limits_are_accepted(model):
    parameters = get_model(model).parameters
    assert {name for rule in get_model(model).rules for name in rule.names.split()} <= set(parameters.model_fields)
    for name, declared in tm.describe(model).parameters.items():
        for limit in re.findall(r"[≥≤] ([^,]+)", declared.range):
            try:
                parameters(**{name: float(limit)})
            except tm.InputError as error:
                assert not str(error).startswith(f"{name} cannot be"), "only a clash with another value may refuse it"


@pytest.mark.parametrize(
    ("model", "given", "acts_as", "others"),
    [
        ("edge_sheet", {"exc_range": 5}, 4, {}),
        ("lgn_mass", {"flicker_rate": 118}, 125, {}),
        ("lgn_mass", {"flicker_rate": 133}, 125, {}),
        ("ifb_network", {"delay": 3.04}, 3, {}),
        ("ifb_network", {"deafferentation": 0.204}, 0.2, {"deafferentation_start": 10}),
        ("ifb_network", {"divergence": 14.6}, 15, {"wiring": "fixed_in_degree"}),
        ("gaba_aeif", {"kick_share": 0.202}, 0.2, {}),
        ("gaba_aeif", {"t_ref": 2.46}, 2.5, {}),
        ("triad_circuit", {"triad_delay": 1.02}, 1, {}),
    ],
)
def test_a_rounded_value_acts_as_the_warning_says(model, given, acts_as, others):
    (name,) = given
    rounded, said = outcome(model, given | others, duration_ms=300)
    assert len(said) == 1 and f"acts as {acts_as:g}," in said[0]
    assert (rounded, []) == outcome(model, {name: acts_as} | others, duration_ms=300)


def test_describe_says_when_a_parameter_applies():
    described = tm.describe("alpha_mass")
    assert described.parameters["h_ampa"].applies == "formulation is conductance"
    assert described.parameters["c_tre"].applies == ""
    assert "only when formulation is conductance: h_ampa" in " ".join(repr(described).split())


def test_describe_prints_each_condition_once_with_its_parameters():
    printed = " ".join(repr(tm.describe("ganglion")).split())
    assert printed.count("the run lasts beyond spot_onset") == 1 and "Applies only when" not in printed
    assert "only when stimulus is grating: grating_cpd, grating_hz, grating_direction, grating_contrast" in printed


@pytest.mark.parametrize(("cell", "template"), [("IN", "interneuron.hoc"), ("RC", "relay_cell.hoc")])
def test_describe_gives_the_equations_of_just_the_mechanisms_that_a_cell_has(cell, template):
    inserted = set(re.findall(r"insert (thal_\w+)", (hoc_mod.FOLDER / template).read_text()))
    equations = tm.describe("triad_cell", params={"cell": cell}).equations
    assert set(re.findall(r"mod/(\w+)\.mod", equations)) == {name for name in inserted if not name.endswith("_fast")}
    assert "h' = (h_inf - h) / tau_h" in equations


def test_presets_and_stored_parameters_give_no_warning():
    assert outcome("ifb_loop", None, preset="rebound_bursting", duration_ms=50)[1] == []
    assert outcome("triad_cell", tm.run("triad_cell", duration_ms=5).params, duration_ms=5)[1] == []


def test_native_runs_warn_too():
    module = importlib.import_module("brian_models.ifb_network")
    with pytest.warns(ParameterWarning, match="lesion_place has no effect: it applies only when lesion is not 0"):
        module.simulate(module.Parameters(lesion_place=0.3), duration_ms=10)
    code = (
        "from brian_models import ifb_loop as m\nm.simulate(m.Parameters(**m.PRESETS['rebound_tonic']), duration_ms=5)"
    )
    assert not python(code).stderr


def test_a_sweep_warns_of_parameters_that_move_nothing():
    options = {"duration_ms": 1000, **QUICK}
    with pytest.warns(ParameterWarning, match="spot_diameter has no effect") as caught:
        tm.sweep("triad_circuit", {"spot_diameter": [0.5, 2]}, inputs={"ganglion": [10, 20]}, **options)
    assert len(caught) == 1
    points = [{"sigma": sigma, "g_tni_b": g} for sigma in (3, 4) for g in (0, 60)]
    for grid in ({"sigma": [3, 4], "g_tni_b": [0, 60]}, points):
        with pytest.warns(ParameterWarning, match="sweeping g_tni_b moved no metric") as caught:
            tm.sweep("lgn_mass", grid, **options)
        assert len(caught) == 1
    with pytest.warns(ParameterWarning, match="sigma is both set and swept"):
        tm.sweep("lgn_mass", {"sigma": [3, 4]}, {"sigma": 3.5}, **options)
    with warnings.catch_warnings(action="error"):
        tm.sweep("lgn_mass", {"flicker_rate": [0, 8], "flicker_amplitude": [5, 10]}, **options)


def test_compare_knows_where_gaba_b_acts():
    options = {"duration_ms": 1000, "trials": 1, **QUICK}
    with pytest.warns(ParameterWarning, match="lgn_mass: scaling gaba_b_conductance moved no metric"):
        found = tm.compare("gaba_b_conductance", [1, 2], ["lgn_mass", "alpha_mass"], **options)
    assert "formulation is conductance" in found.not_applicable["alpha_mass"]
    found = tm.compare("gaba_b_conductance", [1, 2], ["alpha_mass"], presets={"alpha_mass": "conductance"}, **options)
    assert np.diff(found.table.query("metric == 'tcr_mean_mv'")["value"]) < -0.01


def test_fit_says_what_it_does_not_use():
    options = {"duration_ms": 1000, "trials": 1, "generations": 1, "population": 5, **QUICK}
    with pytest.warns(ParameterWarning, match="sigma is both fixed in params and varied"):
        tm.fit("lgn_mass", {"tcr_mean_mv": -68}, {"sigma": (3, 4)}, {"sigma": 3.8}, **options)
    with pytest.warns(ParameterWarning, match="flicker_amplitude has no effect"):
        tm.fit("lgn_mass", {"tcr_mean_mv": -68}, {"flicker_amplitude": (0, 5)}, **options)
    with pytest.raises(tm.InputError, match="there is no spot"):
        curve = tm.analysis.area_response([0.5, 2], [10, 40])
        tm.fit("triad_circuit", curve, {"w_gr": (10, 20)}, inputs={"ganglion": [10]}, **options)
