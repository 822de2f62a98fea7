"""What Brian2 reads in a model's code, its derivatives, and the lines that it refuses."""

import numpy as np
import pytest
import sympy
from brian2.parsing.sympytools import str_to_sympy
from scipy import signal
from scipy.special import exprel
from toys import MASS, Parameters, blueprint, mass, network, refusal, varied, white, with_pathway

from brian_models.engine.blueprint import JACOBIAN_ENTRY, Connection, End, Regular
from brian_models.engine.compiling import brian_objects, numpy_code
from brian_models.engine.compiling.brian_errors import quoting_faults
from brian_models.engine.compiling.brian_synapses import CheckedSynapses
from brian_models.engine.compiling.jacobian import RightHandSide, as_code
from brian_models.engine.compiling.parsed_equations import ParsedEquations
from brian_models.engine.linearising import noise_quadrature
from brian_models.engine.linearising.vector_field import Flow
from brian_models.engine.notation.outline import statements_in
from thalamus_base import Pathway, Population, SimulationError
from thalamus_base.waves import Noise, Sine


def value(code, **given):
    return eval(code, {**vars(np), "int": int, "exprel": exprel, **given})


@pytest.mark.parametrize("x", [-0.7, 0.3, 1.6])
def test_derivatives_are_the_slopes_of_the_functions(x):
    for code in (
        *("x * y * sin(x) + 2", "y**3 + 2**x", "abs(2 * x)", "x % 0.5 + 5 % y", "exprel(x) + exprel(sin(x - 0.3))"),
        *("clip(2 * x, 0, 1)", "clip(0.5, x, 3 * abs(x))", "clip(9, 0, x + 1)", "clip(abs(x) + 1, 0, inf)"),
        *("clip(x, -inf, inf)", "x * int(x > 0) + sign(x) + floor(x) + ceil(x) + int(x)"),
    ):
        slopes = RightHandSide({"x": str_to_sympy(code)}, {"y": str_to_sympy("exp(x)")})
        after, before = (value(code, x=at, y=np.exp(at)) for at in (x + 1e-6, x - 1e-6))
        found = value(as_code(slopes.jacobian("x", "x")), x=x, y=np.exp(x))
        assert found == pytest.approx((after - before) / 2e-6, rel=1e-5, abs=1e-7), code
        assert slopes.jacobian("x", "z") == sympy.S.Zero


def test_only_variables_in_a_loop_are_sampled():
    feeds = {"a": "b + d", "b": "c", "c": "a - c", "d": "-d", "e": "f + a", "f": "e"}
    slopes = RightHandSide({name: str_to_sympy(f"1 * ({code})".replace("e", "ee")) for name, code in feeds.items()}, {})
    assert list(slopes.in_loops(["a", "d"])) == [("a", "b"), ("b", "c"), ("c", "a"), ("c", "c")]
    assert list(slopes.in_loops(["d"])) == []


VARIABLES = "\n".join(f"{name} : 1" for name in "abcdfghk")


def test_which_variables_the_code_writes():
    assert statements_in("a = 1; b = 2 # c # d\n\n c = 3") == ["a = 1", "b = 2", "c = 3"] and statements_in(None) == []
    ends = End("cells", 0, 1), End("other", 0, 1)
    connections = (
        Connection("within", "h : 1\ndx/dt = 1/ms : 1\nd_post = 1 : 1 (summed)", "h = 1", on_post="f += 1"),
        Connection("out", "", "g_pre = 1; k_post = 1; h = 1", *ends),
    )
    code = {"reset": "a = 1; temporary = 2", "events": {"e": ("", "b = 1")}, "regular": (Regular("", "c = 1", "", 0),)}
    whole = blueprint(VARIABLES, connections=connections, initial={"h": "1"}, **code)
    assert ParsedEquations(whole).written == set("abcdfg") and ParsedEquations(whole).unset() == ["k"]
    assert ParsedEquations(blueprint(VARIABLES, group="other"), whole).written == set("kh")
    held = "dv/dt = 1/ms : 1 (unless refractory)"
    assert ParsedEquations(blueprint(held, refractory="1*ms")).remarks() == []
    assert "(unless refractory) of v has no effect" in ParsedEquations(blueprint(held)).remarks()[0]


def test_only_formulas_of_constants_are_computed_once():
    formulas = {
        "fixed": "c",
        "through": "fixed",
        "of_p": "p",
        "waved": "p + wave",
        "driven": "drive",
        "of_set": "c + s",
    }
    formulas |= {name + "_": f"c + {name}" for name in ("x", "t", "lastspike", "helper", "bare", "held", "table")}
    text = "".join(f"{name} = {code} : 1\n" for name, code in formulas.items())
    text += "c : 1 (constant)\ns : 1 (constant)\ndx/dt = 1/ms : 1\nbare : 1\ndrive : 1\nwhole = c : integer\n"
    text += "held = c : 1 (constant over dt)\n"
    fields = {"parameters": {"p": "1", "wave": "1"}, "waves": ("wave",), "drives": {"drive": "1"}, "reset": "s = 1"}
    fields |= {"helpers": "helper : 1", "tables": ("table",)}
    found = brian_objects._precomputed(ParsedEquations(blueprint(text, per_member=True, **fields)))
    assert (set(found.once), set(found.after_tables)) == ({"fixed", "through", "of_p"}, {"waved", "driven"})
    found = brian_objects._precomputed(ParsedEquations(blueprint(text + "drawn = c * rand() : 1", **fields)))
    assert (set(found.once), found.after_tables) == ({"fixed", "through"}, [])


def test_the_members_of_a_batch_are_models_of_one_member():
    meaning = ParsedEquations(blueprint("x = i + 2 * N : 1 (shared)\ny : 1", initial={"y": "i / N"}, per_member=True))
    assert (meaning.code_of("x"), meaning.code_of("y"), meaning.initial) == ("0 + 2 * 1", "", {"y": "0 / 1"})
    assert meaning.flagged("shared") == set() and ParsedEquations(blueprint("x = i : 1")).code_of("x") == "i"
    for line in ("x = rand() : 1", "x = randn() : 1", "x = poisson(1) : 1", "dx/dt = xi_1 : 1", "dx/dt = xi : 1"):
        said = refusal(lambda line=line: ParsedEquations(blueprint(f"y : 1\n{line}", per_member=True)))
        assert said.startswith(f"toy has a fault in this line:\n    {line}\nThe trials of a mass")
    assert "y starts at rand()" in refusal(
        lambda: ParsedEquations(blueprint("y : 1", initial={"y": "rand()"}, per_member=True))
    )
    assert refusal(lambda: ParsedEquations(blueprint("y : 1 (linked)"))).startswith("y of toy is (linked)")


def test_the_rates_that_the_step_is_held_against():
    text = "dv/dt = 3 * u - 2 * v + gap : 1\ndu/dt = 5 * v : 1\ngap : 1"
    statements, entries = brian_objects._step_check(
        ParsedEquations(blueprint(text, rates=("r",), derived_rates=("u", "v")))
    )
    assert statements == [f"stiffness = clip(stiffness, {rate}, inf*Hz)" for rate in ("r", "abs(-2)")]
    assert entries == {f"{JACOBIAN_ENTRY}0_1": "5", f"{JACOBIAN_ENTRY}1_0": "3", f"{JACOBIAN_ENTRY}1_1": "-2"}
    plan = blueprint(text, derived_rates=("v",), threshold="v > 1")
    assert brian_objects._step_check(ParsedEquations(plan))[0] == ["stiffness = clip(stiffness, 2, inf*Hz)"]

    def checked(model, label="p", target="cells"):
        ends = End("cells", 0, 2), End(target, 0, 2)
        connection = Connection("p", model, "a = 1", *ends, "b = 1", (("c", "1"),), label=label)
        return CheckedSynapses(plan, connection, {target: ParsedEquations(plan)})

    gaps = "gap_post = 7 * v_pre - pull : 1 (summed)\npull = 8 * v : 1\ndx/dt = -4 * x : 1 (clock-driven)\n"
    gaps += "dy/dt = -y : 1 (event-driven)\ndz/dt = 1 : 1 (clock-driven)\na : 1\nb : 1\nc : 1\nd : 1"
    found, total = checked(gaps), f"{JACOBIAN_ENTRY}p_1"
    assert found.statements == ["stiffness_post += int((4) * dt >= 2.0) * 3 / dt", f"{total}_post += abs(7) + abs(-8)"]
    assert (found.couplings_in("cells"), found.couplings_in("other")) == ({total: f"2 + abs(1) * {total}"}, {})
    assert checked(gaps, target="other").statements[1] == f"{total}_post += abs(-8)"
    assert found.unset() == ["p.d"] and checked(gaps, label="").statements == []


def fault_of(model):
    job = model.job(seed=1)

    def fail():
        with quoting_faults(model.setup(job).blueprint):
            raise KeyError("outer") from ValueError("about\n  h")

    return refusal(fail)


@pytest.mark.parametrize(
    ("model", "line", "problem"),
    [
        (
            varied(network(), equations="x = tua : second"),
            "x = tua : second",
            "The model has no parameter or variable 'tua'. Did you mean 'tau'? Declare it, or define it.",
        ),
        (
            varied(network(), equations="x = tau : volt"),
            "x = tau : volt",
            "The units do not match: its right side has the unit second, and must have volt.",
        ),
        (
            varied(network(), equations="dx/dt = 1 : 1"),
            "dx/dt = 1 : 1",
            "The units do not match: its right side has the unit 1, and must have hertz.",
        ),
        (varied(network(), equations="x = v + tau : volt"), "x = v + tau : volt", "The units do not match. "),
        (varied(network(), equations="x = exp(1, 2) : 1"), "x = exp(1, 2) : 1", "Error during evaluation"),
        (varied(network(), equations="x : mV"), "x : mV", "Error parsing the unit"),
        (varied(network(), equations="x = lastspike : second"), "x = lastspike : second", "The model has no"),
        (varied(network(), initial={"g": "tau"}), "g starts at tau", "The units do not match"),
        (varied(network(), threshold="v > 1"), "v > 1", "The units do not match"),
        (varied(network(), reset="x = tau; g += x"), "g += x", "The units do not match. "),
        (varied(network(), reset="g *= v"), "g *= v", "The units do not match: its right side"),
        (
            varied(network(), reset="gg += v"),
            "gg += v",
            "It has no variable 'gg'. Did you mean 'g'? Define it in the equations.",
        ),
        (varied(network(), reset="g"), "g", "A statement reads 'x = ...' or 'x += ...'."),
        (with_pathway(on_pre="g_post = tau"), "g_post = tau", "The units do not match"),
        (with_pathway(on_post="g_pre = tau"), "g_pre = tau", "The units do not match"),
        (
            with_pathway(equations="x : 1", on_pre="x = 1", initial={"x": "v"}),
            "x starts at v",
            "The units do not match",
        ),
    ],
    ids=lambda given: given[:20] if isinstance(given, str) else "",
)
def test_a_faulty_line_is_quoted(model, line, problem):
    owner = "new's pathway p" if "p" in model.circuit().pathways else "new"
    assert fault_of(model).startswith(f"{owner} has a fault in this line:\n    {line}\n{problem}")


def test_a_fault_that_no_line_shows_is_given_in_brians_words():
    clock = (
        "x = (t + dt * t_in_timesteps * i / N + lastspike * int(not_refractory)) / ms : 1\ndy/dt = xi_a / ms**0.5 : 1"
    )
    own = Population(equations=clock, threshold="x > 1", refractory=1)
    synaptic = "g += mV * (lastupdate + delay) / ms * j * N_incoming * N_outgoing + v_pre"
    model = varied(network(), populations={"C": own}, pathways={"p": Pathway("A", "B", on_pre=synaptic)})
    lines = "".join(f"\n    {line}" for line in (*clock.splitlines(), synaptic))
    assert fault_of(model) == f"Brian2 refuses the equations of new: about h{lines}"
    assert fault_of(network()) == "Brian2 refuses the equations of toy: about h\n    h : volt"
    with pytest.raises(SimulationError), quoting_faults(None):
        raise SimulationError


def read(drive=white, **params):
    model, params = mass(drives={"noise": drive}), Parameters(**params)
    return noise_quadrature.NoiseReader(model, params).at(params)


def test_noise_becomes_nodes_and_weights():
    def drive(job):
        slow = job.rng("a").normal(1, 2, round(job.duration_ms) // 4).repeat(4)
        return slow + job.per_ms("gain") * white(job) + job.per_ms("w")

    found, nodes, none = read(drive, w=Noise(3, 5) + Sine(0, 1, baseline=4)), np.linspace(-5, 5, 61), np.zeros(61)
    assert found.sources == [(4, 0), (1, 0), (0.5, 5)]
    np.testing.assert_allclose(found.drives["noise"], 5 + np.hstack([0, 2 * nodes, nodes, 3 * nodes]), atol=1e-12)
    np.testing.assert_allclose(found.waves["w"], 4 + np.hstack([0, none, none, 3 * nodes]), atol=1e-12)
    moments = [noise_quadrature.node_weights(184) @ (found.drives["noise"] - 5) ** power for power in (0, 1, 2)]
    assert moments == pytest.approx([1, 0, 14], abs=1e-3)
    hz, kept = np.array([0, 30, 700]), np.exp(-0.1)
    colour = np.abs(signal.freqz([np.sqrt(1 - kept**2)], [1, -kept], hz, fs=2000)[1]) ** 2
    np.testing.assert_allclose(found.sources[2].density(hz), 0.001 * np.sinc(hz / 2000) ** 2 * colour)
    np.testing.assert_allclose(found.sources[0].density(hz), 0.008 * np.sinc(hz / 250) ** 2)


def flow(equations, **fields):
    return Flow(mass(equations=MASS + equations, **fields), Parameters())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read(w=Sine(1, 1)), "toy has no steady state while w follows a waveform"),
        (lambda: read(lambda job: job.rng("a").random(9)), "A drive draws with random, but only Gaussian"),
        (lambda: read(lambda job: white(job)[1:]), "The drive noise of toy must give one value per ms."),
        (
            lambda: read(lambda job: np.arange(job.duration_ms)),
            "toy has no steady state, since its drive noise changes",
        ),
        (lambda: read(lambda job: white(job).cumsum()), "The drive noise of toy filters its noise"),
        (
            lambda: flow("dy/dt = t / ms**2 : 1"),
            "toy has no steady state, since this line depends on time:\n    dy/dt = t",
        ),
        (lambda: flow("dy/dt = 1 / dt : 1"), "toy has no steady state, since this line"),
        (lambda: flow("c : volt", initial={"c": "target"}), "c of toy starts from noise"),
        (lambda: flow("c : volt", initial={"c": "v_x"}), "c of toy starts from v_x"),
        (
            lambda: flow("a = delayed(v_x, lag) : volt\nb = delayed(a, lag) : volt"),
            "a of toy is delayed, and itself has",
        ),
        (
            lambda: Flow(mass(equations="v_x = noise : volt\nnoise : volt"), Parameters()),
            "toy has no differential equation",
        ),
    ],
)
def test_what_has_no_steady_state(call, message):
    assert refusal(call).startswith(message)


def test_the_code_of_a_flow():
    text = "dx/dt = (f - past) / ms : 1\ndy/dt = x * sin(y) + sin(y) : 1\nf = a * g : 1\ng = x**2 : 1"
    found, functions = numpy_code.generate(text, ["f"], {"past": "y"}, ["a"]), dict(vars(np))
    exec(found.pop("code"), functions)
    entries = [(0, 0), (0, 2), (1, 0), (1, 1), (2, 0), (3, 1)]
    assert found == {"constants": {"ms": 0.001}, "states": ["x", "y"], "formulas": ["f", "g"], "entries": entries}
    given = {"x": 2, "y": 1, "a": 3, "ms": 1}
    assert functions["linearised"](given) == pytest.approx(
        [11, 3 * np.sin(1), 12, 1, 12, -1, np.sin(1), 3 * np.cos(1), 12, 1]
    )
    assert functions["formulas"](given) == [12, 4]


def test_a_flow_is_averaged_over_its_noise():
    functions = (
        "sin cos tan sinh cosh tanh arcsin arccos arctan exp expm1 log log10 log1p sqrt ceil floor abs sign exprel int"
    )
    mixed = " + ".join(f"{name}(c)" for name in functions.split()) + " + clip(c, 0, pi) + e"
    text = f"dy/dt = (noise**2 / mV - delayed(v_x, lag)) / tau : volt\nc : 1\nzero : 1\nmixed = {mixed} : 1"
    found, params = flow(text, initial={"c": 0.5}), Parameters(rest=Noise(1, baseline=5))
    values = found.values(params, noise_quadrature.NoiseReader(found.model, params).at(params))
    at = found.evaluate(np.array([[0.002, 0], [0.003, 0]]), values)
    np.testing.assert_allclose(at.rows, [[0.3, -0.1, 0.002, 0.002], [0.2, -0.2, 0.003, 0.003]], atol=1e-5)
    np.testing.assert_allclose(at.jacobian[1], [[-100, 0, 0], [0, 0, -100], [1, 0, 0], [1, 0, 0]])
    assert list(at.noisy) == [0, 1]
    expected = {"v_x": 0.002, "y": 0, "target": 0.005, "noise": 0, "c": 0.5, "zero": 0, "mixed": value(mixed, c=0.5)}
    assert found.everything(np.array([0.002, 0]), values) == pytest.approx(expected)
