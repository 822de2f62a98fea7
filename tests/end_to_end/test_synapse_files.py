"""A user's synapse gets its weight, its values and its random numbers as meant, and each piece of advice works."""

import ast
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from plain_build import nrnivmodl
from support import call

import thalamus_models as tm
from thalamus_base import inferred

pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning")
TIMES = np.arange(10, 210, 10.0)
OPTIONS = {"inputs": {"ganglion": [TIMES, [], [], [], []]}, "duration_ms": 220, "seed": 1}
QUIET = {"workers": 1, "progress": False}
PARAMS = {"mechanisms": "readable"}


def synapse(arguments="w (uS)", event="g = g + w", interface="", declarations="", current="", name="Made"):
    return f"""NEURON {{ POINT_PROCESS {name} NONSPECIFIC_CURRENT i {interface} }}
        ASSIGNED {{ v (mV) i (nA) }} STATE {{ g (uS) }}
        {declarations}
        BREAKPOINT {{ SOLVE fade METHOD cnexp i = g * v {current} }}
        DERIVATIVE fade {{ g' = -g / 0.5 }}
        NET_RECEIVE({arguments}) {{ {event} }}"""


def pathway(text, path="made.mod", **fields):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text)
    return tm.Pathway("GC", "RC", connect="one_to_one", weight="w", mechanism=path, **fields)


def variant(pathways, unit="nS", declared=None, **changes):
    parameters = {name: inferred(*value, "made up") for name, value in {"w": (2, unit), **(declared or {})}.items()}
    pathways = pathways if isinstance(pathways, dict) else {"syn": pathways}
    return tm.variant("triad_circuit", "made", parameters=parameters, pathways=pathways, **changes)


def remarks_on(model, params=None):
    return " ".join(tm.describe(model, params=params).remarks.values())


def releases(result, trial=0):
    """Return the conductance in nS that each spike adds."""
    g = result.signals["g_syn"].isel(trial=trial).sel(time=TIMES + 0.0625, method="nearest").values
    return 1000 * g * np.exp(0.0625 / 0.5)


@pytest.mark.parametrize(
    ("stated", "unit", "arriving", "remark"),
    [
        ("(uS)", "nS", 0.002, ""),
        ("(nanosiemens)", "µS", 2000, ""),
        ("(nA)", "pA", 0.002, ""),
        ("(1)", "%", 0.02, ""),
        ("", "", 2, ""),
        ("", "nS", 0.002, "in µS, since NET_RECEIVE gives w no unit"),
        ("", "pA", 0.002, "in nA, since"),
        ("", "mV", 2, "the bare number"),
        ("(quux)", "nS", 0.002, "does not know the unit"),
    ],
)
def test_a_weight_is_converted_to_the_unit_of_net_receive(stated, unit, arriving, remark):
    model = variant(pathway(synapse(f"w {stated}")), unit)
    assert 2 / model.native.wiring.kinds["syn"].weight_divisor == pytest.approx(arriving)
    assert remark in remarks_on(model) and bool(remark) == bool(remarks_on(model))
    assert ("weight_units" in model.changes) != (unit == "nS")


@pytest.mark.parametrize(("stated", "unit"), [("nA", "nS"), ("1", "nS"), ("uS", "")])
def test_a_weight_of_another_dimension_is_refused(stated, unit):
    with pytest.raises(tm.InputError, match=rf"made.mod takes w in \({stated}\)"):
        variant(pathway(synapse(f"w ({stated})")), unit)


def advised_values(message):
    """Return the values that a message advises, with 1 for what it leaves open."""
    return ast.literal_eval(re.search(r"values=(\{.*?\})", message)[1].replace("...", "1"))


@pytest.mark.parametrize(
    "text",
    [
        synapse(event="g = g + w * boost", declarations="PARAMETER { boost }"),
        synapse(event="g = g + w * ko", interface="USEION k READ ko", declarations="ASSIGNED { ko }"),
        synapse(event="g = g + w * ex", interface="USEION x READ ex VALENCE 1", declarations="ASSIGNED { ex }"),
        synapse("w (uS), late", "g = g + w * late"),
        synapse(event="g = g + w * boost", declarations="ASSIGNED { boost }"),
    ],
)
def test_the_advice_on_what_nothing_sets_works(text):
    advice = remarks_on(variant(pathway(text)))
    if "Move boost to the PARAMETER block" in advice:
        text = text.replace("ASSIGNED { boost", "PARAMETER { boost")
    assert remarks_on(variant(pathway(text, values=advised_values(advice)))) == ""


def test_the_advice_on_a_declaration_that_only_a_channel_would_take_works():
    text, declared = synapse(event="g = g + w * boost", declarations="PARAMETER { boost }"), {"boost_Made": (1, "")}
    with pytest.raises(tm.InputError) as refusal:
        variant(pathway(text), declared=declared)
    assert remarks_on(variant(pathway(text, values=advised_values(str(refusal.value))), declared=declared)) == ""


def test_the_advice_on_a_missing_unit_works():
    arguments = re.search("write `(.*?)`", remarks_on(variant(pathway(synapse("w")))))[1]
    assert remarks_on(variant(pathway(synapse(arguments)))) == ""


def test_a_value_or_a_weight_that_is_never_read_is_remarked_on():
    text = synapse(event="g = g + 0.001", declarations="PARAMETER { idle = 1 }")
    said = remarks_on(variant(pathway(text, values={"idle": "p"}), declared={"p": (1, "")}))
    assert "p has no effect" in said and "The weight of syn has no effect" in said


@pytest.mark.parametrize(
    ("text", "waved", "cause"),
    [
        (synapse(event="g = g + w * p  w = 1.2 * w"), "w", "changes its weight"),
        (synapse(event="g = g + w * p  FOR_NETCONS(other) { other = 0 }"), "w", "changes its weight"),
        (synapse("w (uS), kept", "INITIAL { kept = w } g = g + kept * p"), "w", "only at the start"),
        (synapse(event="g = g + w * p  p = p / 2"), "p", "changes p as it runs"),
    ],
)
def test_a_waveform_that_would_be_undone_or_missed_is_refused(text, waved, cause):
    made = pathway(text.replace("STATE", "PARAMETER { p = 1 } STATE"), values={"p": "p"})
    model = variant(made, declared={"p": (1, "")})
    assert not tm.describe(model).parameters[waved].waveform
    with pytest.raises(tm.InputError, match=cause):
        remarks_on(model, {waved: tm.waves.Step(1, 2, 50)})


def test_files_of_one_name_are_stored_apart():
    def changes(gain):
        texts = {"smith": synapse(event=f"g = g + {gain} * w"), "jones": synapse(name="Other")}
        channels = {}
        for folder, factor in (("smith", gain), ("jones", 1)):
            Path(folder).mkdir(exist_ok=True)
            channels[Path(folder, "leak.mod")] = "RC"
            Path(folder, "leak.mod").write_text(f"NEURON {{ SUFFIX {folder} }} PARAMETER {{ g = {factor} }}")
        pathways = {name: pathway(text, f"{name}/syn.mod") for name, text in texts.items()}
        return variant(pathways, mod_files=channels).changes

    before, after = changes(1), changes(0)
    assert before["synapse_files"] != after["synapse_files"] and before["mod_files"] != after["mod_files"]
    assert list(variant({name: pathway(synapse()) for name in "ab"}).changes["synapse_files"]) == ["made.mod"]


def including(folder, gain, name, interface="", factor="1"):
    text = synapse("w (uS)", f"g = g + gain * w * {factor}", interface, 'INCLUDE "gain.inc"', name=name)
    made = pathway(text, f"{folder}/syn.mod")
    Path(folder, "gain.inc").write_text(f"PARAMETER {{ gain = {gain} }}\n")
    return made


def test_one_point_process_with_two_different_includes_is_refused():
    with pytest.raises(tm.InputError, match="both define Made"):
        variant({"a": including("a", 1, "Made"), "b": including("b", 2, "Made")})


def chancy(draw, interface):
    return synapse(event=f"if ({draw} < 0.5) {{ g = g + w }}", interface=interface)


def test_the_advice_on_random_numbers_makes_them_follow_the_seed():
    said = remarks_on(variant(pathway(chancy("scop_random()", ""))))
    interface, draw = re.search(r"do not follow the seed.* Add `(.*?)`.* draw with (\S+)\.", said).groups()
    model = variant(pathway(chancy(draw, interface)))
    first, other, again = (
        tm.run(model, record=["g_syn"], trials=2, **OPTIONS | {"seed": seed}, **QUIET) for seed in (1, 2, 1)
    )
    assert first.signals.identical(again.signals)
    patterns = {tuple(releases(result, trial) > 1) for result in (first, other) for trial in (0, 1)}
    assert len(patterns) == 4
    timing = {"timing": lambda result: result.spike_times("RC").sum()}
    options = {"trials": 2, "metrics": timing, **OPTIONS, **QUIET}
    swept = tm.sweep(model, {"w_gr": [0, 1]}, {"w": 90}, **options).metrics["timing"]
    assert swept.sel(w_gr=1) == tm.run(model, {"w": 90, "w_gr": 1}, **options).metrics["timing"] > 0


def test_c_code_is_warned_of_and_each_of_its_trials_has_a_new_process():
    counting = "\nVERBATIM\nstatic int calls; g += _p_source ? 0 : 0.0001 * ++calls;\nENDVERBATIM\n"
    model = variant(pathway(synapse(event=counting, interface="POINTER source", declarations="ASSIGNED { source }")))
    assert re.search("VERBATIM that cannot be checked.*POINTER source", remarks_on(model))
    assert "starts a new process" in " ".join(repr(tm.describe(model)).split())
    with pytest.warns(tm.ParameterWarning):
        result = tm.run(model, record=["g_syn"], trials=2, **OPTIONS, **QUIET)
    np.testing.assert_allclose([releases(result, trial) for trial in (0, 1)], [0.1 * np.arange(1, 21)] * 2, rtol=1e-6)


def test_awkward_files_run_as_they_say_and_as_their_script_does():
    """The synapse has calcium, a place at the end, a second weight, and variables that NEURON would keep by thread."""
    awkward = synapse(
        "w (nS), late (uS)",
        "g = g + (0.001) * w * gain * scale + late",
        "THREADSAFE GLOBAL gain USEION ca WRITE ica RANGE ica",
        "ASSIGNED { gain ica (nA) }\nLOCAL scale\nINITIAL { gain = 2 scale = 1.5 }",
        "ica = i / 10",
    )
    Path("noisy.mod").write_text(
        "COMMENT\nVERBATIM\nENDVERBATIM\nENDCOMMENT\n"
        "NEURON { SUFFIX noisy NONSPECIFIC_CURRENT i RANDOM rng } ASSIGNED { i draw } BREAKPOINT { i = 1e-3 * draw }\n"
        "BEFORE BREAKPOINT { draw = random_normal(rng) }"
    )
    pathways = {
        "syn": pathway(awkward, at=1, values={"late": "late"}),
        "smith": including("smith", 1, "Smith", "RANDOM rng", "random_uniform(rng)"),
        "jones": including("jones", 3, "Jones"),
    }
    model = variant(pathways, declared={"late": (1, "nS")}, mod_files={"noisy.mod": ["RC", "IN.dendrites"]})
    result = tm.run(model, PARAMS, record=["g_syn", "i_syn", "ica_syn"], **OPTIONS, **QUIET)
    np.testing.assert_allclose(releases(result), 2 * 2 * 1.5 + 1, rtol=1e-6)
    np.testing.assert_allclose(result.signals["ica_syn"], result.signals["i_syn"] / 10)
    tm.script(model, PARAMS, out="out", **OPTIONS)
    nrnivmodl("out")
    call(sys.executable, "run.py", cwd="out", env={"MPLBACKEND": "agg"})
    np.testing.assert_allclose(np.load("out/trial.npz")["v"], result.signals["v"][0], atol=1e-3)


def test_an_event_may_write_a_parameter_that_is_global_by_default():
    draining = synapse("w (uS)", "g = g + w * pool  pool = pool / 2", "", "PARAMETER { pool = 1 }")
    result = tm.run(variant({"syn": pathway(draining)}), record=["g_syn"], **OPTIONS, **QUIET)
    np.testing.assert_allclose(releases(result)[1:4] / releases(result)[:3], 0.5, rtol=1e-3)


def test_an_error_or_a_crash_of_neuron_names_the_files():
    failing = '\nVERBATIM\nif (_args[0] > 0.005) abort();\nhoc_execerror("no", 0);\nENDVERBATIM\n'
    model = variant(pathway(synapse(event=failing)))
    for weight, cause in ((2, "NEURON stopped with an error"), (9, "died 3 times")):
        with pytest.warns(tm.ParameterWarning), pytest.raises(tm.SimulationError, match=rf"(?s){cause}.*in made\.mod"):
            tm.run(model, {"w": weight}, **OPTIONS, **QUIET)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("PARAMETER { step = 1 }", "step is a RESERVED WORD"), ("BREAKPOINT { SOLVE absent }", "SOLVE type: absent")],
)
def test_a_fault_that_neuron_reports_at_the_last_line_is_quoted_at_its_own(line, cause):
    Path("faulty.mod").write_text(f"NEURON {{ SUFFIX faulty }}\n{line}\nFUNCTION innocent() {{\ninnocent = 1\n}}\n")
    with pytest.raises(tm.InputError, match=rf"Line 2:\s+{re.escape(line)}\n.*{cause}"):
        tm.run(tm.variant("triad_cell", "faulty", mod_files={"faulty.mod": "RC"}), {"cell": "RC"}, **QUIET)
