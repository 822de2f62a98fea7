"""A MOD file gives the potential of a plain NEURON script, or is refused or warned of for its true cause."""

import math
import os
import random
import re
import warnings
from pathlib import Path

import numpy as np
import plain_neuron
import pytest
from plain_neuron import DURATION_MS, KINDS, PUBLIC_DATA, STEP

import thalamus_models as tm
from thalamus_base import inferred

pytestmark = pytest.mark.filterwarnings("error::thalamus_base.ParameterWarning", "ignore:An added mechanism shares")
PUBLIC = sorted((PUBLIC_DATA / "mod").glob("*/*.mod")) if "THALAMUS_GENERATED" in os.environ else []

FILES = {
    # An ion of its own, a GLOBAL, and a density in a unit that only NEURON's table knows
    "sag": """
        NEURON { SUFFIX sag USEION h READ eh WRITE ih VALENCE 1 RANGE gmax }
        PARAMETER { gmax = 0.05 (millimho/cm2) eh = -35 (mV) shift = 0 (mV) }
        ASSIGNED { v (mV) ih (mA/cm2) }
        BREAKPOINT { ih = (0.001) * gmax * (v - eh) / (1 + exp((v + 60 - shift) / 9)) }""",
    # A table that does not DEPEND on what it uses, and a GLOBAL that each run changes
    "tabled": """
        NEURON { SUFFIX tabled USEION k READ ek WRITE ik RANGE gmax GLOBAL starts THREADSAFE }
        PARAMETER { gmax = 1 (pS/um2) mid = -40 (mV) }
        ASSIGNED { v (mV) ek (mV) ik (mA/cm2) open starts }
        INITIAL { starts = starts + 1 }
        BREAKPOINT { gate(v)
            ik = (1e-4) * gmax * starts * open * (v - ek) }
        PROCEDURE gate(v (mV)) {
            TABLE open FROM -120 TO 60 WITH 90
            open = 1 / (1 + exp((mid - v) / 8))
        }""",
    # Calcium over two lines, in RANGE, in VERBATIM and as an argument, under a SUFFIX of the same name
    "ca": """
        NEURON { SUFFIX ca
            USEION ca READ eca, cai
                      WRITE ica RANGE gmax, ica, first }
        PARAMETER { gmax = 2e-5 (mho/cm2) }
        ASSIGNED { v (mV) eca (mV) cai (mM) ica (mA/cm2) first (mM) }
        INITIAL {
        VERBATIM
            cai = _ion_cai > 0 ? _ion_cai : 0;
        ENDVERBATIM
            first = cai }
        BREAKPOINT { ica = gmax * share(cai) * (v - eca) }
        FUNCTION share(cai (mM)) { share = first / (first + cai) }""",
}
GATED = """
    NEURON { SUFFIX gated USEION k READ ek WRITE ik USEION Ca READ Cai VALENCE 2 RANGE gmax }
    UNITS { (molar) = (1/liter) (uM) = (micromolar) }
    PARAMETER { gmax = 3e-4 (S/cm2) half = 0.5 (uM) Cai = 5e-5 (mM) }
    ASSIGNED { v (mV) ek (mV) ik (mA/cm2) }
    BREAKPOINT { ik = gmax * Cai / (Cai + (0.001) * half) * (v - ek) }"""


def written(name, text):
    Path(f"{name}.mod").write_text(text)
    return f"{name}.mod"


def ours(files, cell, declared=None, **options):
    """Return the result of a variant, given each declared parameter's value and unit."""
    parameters = {name: inferred(*value, "made up") for name, value in (declared or {}).items()}
    model = tm.variant("triad_cell", "with_files", parameters=parameters, mod_files=dict.fromkeys(files, cell))
    params = {"cell": cell, "step_current": 1000 * KINDS[cell][3], **STEP, **options.pop("params", {})}
    return tm.run(model, params, duration_ms=DURATION_MS, workers=1, progress=False, **options)


def assert_same(result, plain):
    np.testing.assert_allclose(result.signals["v"].values[0, 0], plain, atol=1e-4)


def test_files_give_plain_neurons_potential_in_any_order():
    files = [written(*item) for item in FILES.items()]
    folder = plain_neuron.compile_with(files, "RC", "plain")
    cases = [  # what is declared, and what a script would set by hand
        ({}, {}),
        ({"gmax_sag": (1e-4, "S/cm²"), "shift": (0.01, "V")}, {"gmax_sag": 0.1, "shift_sag": 10}),
        ({"mid": (-70, "mV"), "gmax_tabled": (0.05, "mS/cm²")}, {"mid_tabled": -70, "gmax_tabled": 0.5}),
        ({"eh": (-20, "mV")}, {"eh": -20}),
    ]
    plain = [plain_neuron.potential(folder, "RC", list(FILES), {"eh": -35} | by_hand) for _, by_hand in cases]
    assert all(np.abs(other - plain[0]).max() > 1 for other in plain[1:])
    for index in random.Random(1).sample(range(len(cases)), counts=[3] * len(cases), k=3 * len(cases)):
        assert_same(ours(files, "RC", cases[index][0]), plain[index])
    current = ours(files, "RC", record=["ica_ca", "first_ca"]).signals
    assert current["ica_ca"].max() < 0 and current["first_ca"].values.ravel()[0] == pytest.approx(2.4e-4)


def test_calcium_under_another_spelling_is_the_cells():
    file = written("gated", GATED)
    folder = plain_neuron.compile_with([file], "IN", "plain", calcium="Ca")
    plain = plain_neuron.potential(folder, "IN", ["gated"], {"half_gated": 0.8, "ek": -75}, calcium="Ca")
    assert_same(ours([file], "IN", {"half": (8e-4, "mM"), "ek_gated": (-75, "mV")}), plain)


def test_a_pool_of_the_files_own_stays_theirs():
    pool = """NEURON { SUFFIX pool USEION Ca WRITE Cai VALENCE 2 }
        STATE { Cai (mM) } INITIAL { Cai = 0.002 }"""
    passive = {"step_current": 0, "g_cat_rc": 0, "g_na_rc": 0, "g_k_rc": 0}
    signals = ours([written("gated", GATED), written("pool", pool)], "RC", params=passive, record=["Cai_pool"]).signals
    g = 0.3 * 0.002 / 0.0025
    assert signals["v"].values.ravel()[-1] == pytest.approx((-63 / 26 - 100 * g) / (1 / 26 + g), abs=1e-3)
    assert signals["Cai_pool"].values.ravel()[-1] == 0.002


def leak(interface="", declarations="", factor="1"):
    return f"""NEURON {{ SUFFIX odd NONSPECIFIC_CURRENT i RANGE g {interface} }}
        PARAMETER {{ g = 1e-5 (S/cm2) }} ASSIGNED {{ v (mV) i (mA/cm2) }} {declarations}
        BREAKPOINT {{ i = g * ({factor}) * (v + 70) }}"""


def remarks_on(text, declared=None, params=None):
    parameters = {name: inferred(*value, "made up") for name, value in (declared or {}).items()}
    model = tm.variant("triad_cell", "odd", parameters=parameters, mod_files={written("odd", text): "RC"})
    return " ".join(tm.describe(model, params={"cell": "RC", **(params or {})}).remarks.values())


@pytest.mark.parametrize(
    ("text", "declared", "cause"),
    [
        (leak("USEION na READ ina", "ASSIGNED { ina }", "ina"), {}, "reads ina, but nothing .* feeds it"),
        (leak("USEION cal READ cali VALENCE 2", "ASSIGNED { cali }", "cali"), {}, "reads cali.*call the ion ca"),
        (leak("USEION ca WRITE cai", "STATE { cai }"), {}, "writes cai"),
        (leak("USEION ca READ cai", "ASSIGNED { cai }", "cai"), {"cai": (1, "mM")}, "the cell's own calcium"),
        (leak("POINTER pre", "ASSIGNED { pre }", "pre"), {}, "reads pre, which a script would have to supply"),
        (leak("", "FUNCTION_TABLE f(v)", "f(v)"), {}, "reads f, which a script"),
        (leak("", "PARAMETER { celsius = 24 }", "celsius"), {"celsius": (26, "")}, "one temperature"),
        (leak(), {"g": (1, "mV")}, r"declares g in 'mV', but odd.mod has it in \(S/cm2\)"),
        (leak("", 'INCLUDE "absent.inc"'), {}, r"includes \S*absent.inc"),
        ("", {}, "no SUFFIX"),
    ],
)
def test_what_cannot_work_is_refused(text, declared, cause):
    with pytest.raises(tm.InputError, match=cause):
        remarks_on(text, declared)


@pytest.mark.parametrize(
    ("text", "declared", "cause"),
    [
        (leak("USEION x READ ex VALENCE 1", "ASSIGNED { ex }", "ex"), {}, "reads ex, but gives it no value"),
        (leak("USEION na READ nai", "ASSIGNED { nai }", "nai"), {}, "reads nai, which nothing changes"),
        (leak("USEION k READ ek", "PARAMETER { ek = -85 }", "ek"), {}, "ek = -85, which NEURON ignores.*-100"),
        (leak("USEION k READ ek, ko", "ASSIGNED { ek ko }", "ek"), {}, "ek, which NEURON works out"),
        (leak("", "PARAMETER { celsius = 24 }", "celsius"), {}, "celsius = 24, which NEURON ignores"),
        (leak("", "PARAMETER { q }", "q"), {}, "reads q, which nothing sets"),
        (leak("", "PARAMETER { q = 1 }", "q"), {"q": (1, "mV")}, "gives q no unit"),
        (leak("", "PARAMETER { q = 1 (quux) }", "q"), {"q": (1, "mV")}, "does not know its unit"),
        (leak("", "PARAMETER { q = 1 } INITIAL { q = 2 }", "q"), {"q": (1, "")}, "assigns to q itself"),
        (leak("", "PARAMETER { q = 1 }"), {"q": (1, "")}, "never uses q"),
        (leak("", "", "normrand(1, 1)"), {}, "do not follow the seed"),
    ],
)
def test_what_may_not_be_meant_is_remarked_on(text, declared, cause):
    assert re.search(cause, remarks_on(text, declared))


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (leak("USEION x READ ex VALENCE 1", "ASSIGNED { ex }", "ex"), "mV"),
        (leak("USEION na READ nai", "ASSIGNED { nai }", "nai"), "mM"),
        (leak("USEION k READ ek", "PARAMETER { ek = -85 }", "ek"), "mV"),
        (leak("USEION ca READ eca", "PARAMETER { eca = 120 }", "eca"), "mV"),
        (leak("", "PARAMETER { q }", "q"), ""),
        (leak("", "ASSIGNED { q }", "q"), ""),
    ],
)
def test_the_advice_to_declare_a_variable_works(text, unit):
    advice = remarks_on(text)
    if "Move q to the PARAMETER block" in advice:
        text = text.replace("ASSIGNED { q", "PARAMETER { q")
    assert remarks_on(text, {re.search(r"Declare (\w+)", advice)[1]: (1, unit)}) == ""


def test_a_waveform_that_a_table_would_miss_is_refused():
    step, declared = tm.waves.Step(-40, -70, 50), {"mid": (-40, "mV")}
    with pytest.raises(tm.InputError, match="TABLE that does not DEPEND"):
        remarks_on(FILES["tabled"], declared, {"mid": step})
    assert remarks_on(FILES["tabled"].replace("open FROM", "open DEPEND mid FROM"), declared, {"mid": step}) == ""


@pytest.mark.parametrize(
    ("stated", "declared", "factor"),
    [
        ("millimho/cm2", "S/cm²", 1000),
        ("pS/um2", "mS/cm²", 10),
        ("/mM-ms", "1/(mM s)", 0.001),
        ("millimole/liter", "µM", 0.001),
        ("micron", "mm", 1000),
        ("megohm", "kΩ", 0.001),
        ("1", "%", 0.01),
    ],
)
def test_units_are_converted_by_neurons_table(stated, declared, factor):
    file = written("odd", leak("", f"PARAMETER {{ q = 1 ({stated}) }}", "q"))
    model = tm.variant("triad_cell", "odd", parameters={"q": inferred(1, declared, "")}, mod_files={file: "RC"})
    assert math.isclose(model.parameters.ADDED_MECHANISMS[0].bound["q"][1], factor)


# For the public files: the cause of each refusal or warning, and what a script would set by hand.
CAUSES = {
    "not point processes": r"POINT_PROCESS",
    "writes cai": r"WRITE\s+cai",
    "reads iCa, but nothing": r"READ iCa",
    "reads mgi, but nothing": r"READ mgi",
    r"has ek = -90, which NEURON ignores": r"ek\s*=\s*-90",
    r"reads el, which nothing sets": r"\bel\s+\(mV\)",
}


def is_true_cause(message, text):
    return any(re.search(said, message) and re.search(found, text) for said, found in CAUSES.items())


@pytest.mark.skipif(
    not PUBLIC, reason="`make differential` runs the public MOD files, if they are beside this checkout"
)
@pytest.mark.parametrize(
    "path", random.Random(1).sample(PUBLIC, len(PUBLIC)), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_a_public_file(path, record_property):
    text = path.read_text(errors="replace")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tm.ParameterWarning)
            first = ours([path], "RC")
            ours([path], "RC", params={"dt": 0.125, "step_current": -50})  # which a table or a GLOBAL might keep
            again = ours([path], "RC")
    except tm.InputError as error:
        assert is_true_cause(str(error), text), error
        record_property("outcome", "refused")
        return
    assert all(is_true_cause(str(warning.message), text) for warning in caught)
    code = re.sub(r"(?s)\bCOMMENT.*?ENDCOMMENT|:[^\n]*", "", text)
    calcium = "ca" if re.search(r"USEION\s+ca\b", code) or "USEION Ca" not in code else "Ca"
    reversals = re.findall(r"^\s*(eh|ecan)\s*=\s*(-?\d+)", code, re.MULTILINE) if "USEION" in code else []
    folder = plain_neuron.compile_with([path], "RC", "plain", calcium)
    by_hand = {name: float(value) for name, value in reversals}
    plain = plain_neuron.potential(folder, "RC", re.findall(r"SUFFIX\s+(\w+)", code), by_hand, calcium)
    assert_same(first, plain)
    assert first.signals.identical(again.signals)
    record_property("outcome", "warned" if caught else "same")
