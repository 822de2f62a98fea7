"""Which shortcuts a MOD file's parse tree proves to be safe."""

from pathlib import Path

import pytest

from hoc_mod.nmodl import read_mod_file

SET_X = "PROCEDURE rates(v) { x = v }"
SOLVE = "SOLVE advance"


def forbidden(interface, code):
    """Return the first shortcut that a file may not take, and why."""
    Path("made.mod").write_text(
        f"NEURON {{ {'' if 'POINT' in interface else 'SUFFIX made'} NONSPECIFIC_CURRENT i {interface} }}\n"
        f"PARAMETER {{ q = 2 }} ASSIGNED {{ v i x y row[2] }} STATE {{ m }}\n{code}"
    )
    sharing = read_mod_file(Path("made.mod")).sharing
    reasons = {"process": sharing.against_process, "run": sharing.against_run, "state": sharing.against_state}
    return next((f"{shortcut}: {reason}" for shortcut, reason in reasons.items() if reason), "")


@pytest.mark.parametrize(
    ("interface", "code"),
    [
        ("GLOBAL x", f"BREAKPOINT {{ rates(v) i = x }} {SET_X}"),
        ("GLOBAL x", "BREAKPOINT { if (v > 0) { x = 1 } else if (v > -9) { x = v } else { x = 2 } i = x }"),
        ("GLOBAL x", "INITIAL { x = q ^ (celsius / 10 (degC)) } BREAKPOINT { i = x  x = q ^ ((celsius) / 10) }"),
        ("GLOBAL row", "BREAKPOINT { FROM k = 0 TO 1 { row[k] = v } i = row[0] + row[1] }"),
        ("GLOBAL x", f"BREAKPOINT {{ {SOLVE} y = x i = m }} PROCEDURE advance() {{ x = v m = x }}"),
        ("", f"BREAKPOINT {{ {SOLVE} x = v i = m }} PROCEDURE advance() {{ m = x\nVERBATIM\nreturn 0;\nENDVERBATIM }}"),
        (
            "GLOBAL x, y",
            "INITIAL { rates(v) } BREAKPOINT { i = y  rates(v)  i = i * x } "
            "PROCEDURE rates(v) { TABLE x DEPEND q FROM 0 TO 1 WITH 9  y = 3 ^ q  x = y * v }",
        ),
    ],
)
def test_ordinary_code_takes_every_shortcut(interface, code):
    assert forbidden(interface, code) == ""


@pytest.mark.parametrize(
    ("interface", "code", "verdict"),
    [
        ("", f"BREAKPOINT {{ {SOLVE} i = x }} PROCEDURE advance() {{ x = v }}", "state: keeps a value in x"),
        ("", f"BREAKPOINT {{ {SOLVE} }} PROCEDURE advance() {{ i = v }}", "state: keeps a value in i"),
        ("RANDOM r", "BREAKPOINT { i = random_uniform(r) }", "state: draws from the RANDOM r"),
        ("GLOBAL x", "BREAKPOINT { if (v > 0) { x = v } i = x }", "run: keeps a value in the GLOBAL x"),
        ("GLOBAL x", "BREAKPOINT { y = v > 0 && f() i = x } FUNCTION f() { x = v }", "run: keeps a value"),
        ("GLOBAL x", f"BREAKPOINT {{ {SOLVE} x = v i = m }} PROCEDURE advance() {{ m = x }}", "run: keeps a value"),
        ("GLOBAL x", "INITIAL { x = v } BREAKPOINT { i = x }", "run: keeps a value"),
        ("GLOBAL row", "BREAKPOINT { row[0] = v i = row[1] }", "run: keeps a value in the GLOBAL row"),
        ("", "INITIAL { q = 2 * q } BREAKPOINT { i = q }", "run: keeps a value in the GLOBAL q"),
        ("POINT_PROCESS Made RANGE q GLOBAL x", "INITIAL { x = q } BREAKPOINT { i = x }", "run: keeps a value"),
        ("", "BREAKPOINT { i = f(v) } FUNCTION f(u) { TABLE FROM 0 TO 1 WITH 9 f = u * m }", "run: makes a TABLE"),
        ("POINT_PROCESS Made", "NET_RECEIVE(w) { m = f() } FUNCTION f() { f = v }", "run: reads v in a routine"),
        ("", "LOCAL n\nBREAKPOINT { n = n + 1 i = n }", "process: keeps a value in n"),
        ("", "BREAKPOINT { celsius = 20 i = 0 }", "process: assigns to celsius"),
        ("", "BREAKPOINT { i = function_of_tomorrow(v) }", "process: calls function_of_tomorrow"),
        ("", "BREAKPOINT { SOLVE d METHOD simeq i = m } DERIVATIVE d { m' = 1 }", "process: uses the METHOD"),
        ("", "BREAKPOINT { i = 0\nVERBATIM\nstatic int n; x = n++;\nENDVERBATIM }", "process: has C code"),
        ("", "CONSTRUCTOR { x = 1 }", "process: has a CONSTRUCTOR block"),
    ],
)
def test_other_code_loses_the_shortcuts_that_could_change_it(interface, code, verdict):
    assert forbidden(interface, code).startswith(verdict)
