"""Equations made at random from Brian2's ordinary features, and the same as plain Brian2 objects.

Nothing of the engine is used here. THALAMUS_GENERATED says how many of each kind the differential tests try.
"""

import os
import random
import re
from dataclasses import dataclass, field

import brian2 as b2
import numpy as np

import thalamus_models as tm
from thalamus_base import inferred

SEEDS = range(int(os.environ.get("THALAMUS_GENERATED", 2)))

#: A unit as it is declared, the spellings of its dimension in Brian2, and a usual size of it there.
UNITS = [
    ("", ["1", "volt/volt"], "1"),
    ("mV", ["volt", "amp*ohm", "amp / siemens"], "mV"),
    ("nS", ["siemens", "ohm**-1", "amp/volt"], "nS"),
    ("µA/cm²", ["amp/meter**2", "siemens/metre**2*volt", "amp/meter/meter"], "(uA/cm**2)"),
    ("mM", ["mmolar", "mM", "mole/meter**3"], "mM"),
]
QUANTITIES = {
    "": 1,
    "%": 1,
    "mV": b2.mV,
    "ms": b2.ms,
    "nS": b2.nS,
    "mM": b2.mM,
    "Hz": b2.Hz,
    "1/s": b2.Hz,
    "1/ms": 1 / b2.ms,
    "1/(mM s)": b2.Hz / b2.mM,
    "µA/cm²": b2.uA / b2.cm**2,
    "µS/cm²": b2.uS / b2.cm**2,
    "mS/cm²": b2.mS / b2.cm**2,
    "µF/cm²": b2.uF / b2.cm**2,
    "cm²/(µA ms)": b2.cm**2 / b2.uA / b2.ms,
}
#: Each keeps a number of about 1 at about 1. No jump lies at a round value, where rounding would decide the side.
#: Brian2 itself cannot compare what has int() or clip() in it, so x and y are no formulas.
FORMS = [
    "({a} + {c} * {b}) / 2",
    "{a} * tanh({b})",
    "exp(-abs({a} - {c}))",
    "1 / (1 + exp(({c} - {a}) / 0.4))",
    "clip({a}, -0.4137, {c})",
    "clip({a} - {c}, 0, inf)",
    "int({x} > {c})",
    "int({x} < {c} and not {y} > 0.5137)",
    "sin({a} + {c}) * cos({b})",
    "sqrt(1 + ({a})**2) - 1",
    "exprel(-({a})**2)",
    "log(1 + ({a})**4) / 2",
    "floor(2 * {a} + {c}) / 3",
    "({a} + {c}) % 0.9173",
    "sign({a} - {c}) * {b}",
]


#: Names that a parameter may have in plain Brian2: with its suffixes, beginning each other, and among its own words.
AWKWARD_PARAMETERS = [
    "tau",
    "tau_pre",
    "tau_post",
    "tau_pre_x",
    "A_post",
    "weight",
    "stiffness",
    "drive",
    "clock",
    "rate",
]
AWKWARD_VARIABLES = ["taux", "pre", "poster", "weights", "refractory", "spike", "lfp", "due"]


def awkward_names(seed, parameters, variables):
    """Return names for some parameters, always with tau and tau_pre among them, and for some variables."""
    rng = random.Random(f"names {seed}")
    chosen = ["tau", "tau_pre", *rng.sample(AWKWARD_PARAMETERS[2:], parameters - 2)]
    return rng.sample(chosen, parameters), rng.sample(AWKWARD_VARIABLES, variables)


@dataclass
class Generated:
    """Definitions, with the starting values in an order in which each can be worked out from those before it."""

    rng: random.Random
    #: Expressions with no unit: those that never change, and all.
    steady: list
    terms: list
    lines: list = field(default_factory=list)
    parameters: dict = field(default_factory=dict)
    initial: dict = field(default_factory=dict)
    plain_initial: dict = field(default_factory=dict)
    sizes: dict = field(default_factory=dict)
    states: list = field(default_factory=list)
    constants: list = field(default_factory=list)

    def expression(self, terms=None, depth=2):
        if not depth:
            return self.rng.choice(terms or self.terms)
        a, b = (self.expression(terms, self.rng.randrange(depth)) for _ in range(2))
        x, y = self.rng.choices([term for term in terms or self.terms if not re.search(r"f_|is_", term)], k=2)
        return f"({self.rng.choice(FORMS).format(a=a, b=b, x=x, y=y, c=round(self.rng.uniform(0.1, 0.9), 5))})"

    def define(self, name, pattern, flags=""):
        declared, spellings, size = self.rng.choice(UNITS)
        gap, comment = self.rng.choice(["", " "]), self.rng.choice(["", "  # a = b: c"])
        self.lines.append(f"{pattern.format(size=size)} : {self.rng.choice(spellings)}{flags and gap}{flags}{comment}")
        self.sizes[name] = size
        return declared, f"({name}/{size})"

    def start(self, name, declared, terms):
        if self.rng.random() < 0.35:
            number = round(self.rng.uniform(-1, 1), 3)
            self.initial[name] = number * QUANTITIES[declared]
            self.plain_initial[name] = f"{number} * {self.sizes[name]}"
        else:
            self.initial[name] = self.plain_initial[name] = f"{self.expression(terms)} * {self.sizes[name]}"

    def given_initial(self):
        return dict(self.rng.sample(sorted(self.initial.items(), key=lambda item: item[0]), len(self.initial)))

    @property
    def equations(self):
        return "\n".join(self.lines)

    def reset(self):
        state, constant = self.rng.choice(self.states), self.rng.choice(self.constants)
        statements = [
            f"kept = {self.expression()}",
            f"{state} += 0.3 * kept * {self.sizes[state]}",
            f"{constant} *= 0.9",
        ]
        return self.rng.choice(["; ", "\n"]).join(statements)


def generate(seed, changing=()):
    """Return random definitions, which may read the parent's ``changing`` expressions."""
    rng = random.Random(seed)
    made = Generated(rng, ["((i + 0.37) / N)"], [*changing, "sin(t / (3.1*ms))"])
    for name in random.Random(f"names {seed}").sample(
        ["p", "p_pre", "p_post", "c", "s_a_pre", "stiffness", "weight"], 2
    ):
        declared, _, size = rng.choice(UNITS)
        made.parameters[name] = inferred(round(rng.uniform(0.2, 1), 3), declared, "made up")
        made.steady.append(f"({name}/{size})")
    for name in ("c_a", "c_b"):  # each with a formula of it, which the next may start from
        declared, term = made.define(name, name, "(constant)")
        made.start(name, declared, made.steady)
        made.constants.append(name)
        formula = f"f_{name} = ({term} + {made.expression(made.steady)}) / 2 * {{size}}"
        made.steady += [term, made.define(f"f_{name}", formula)[1]]
    made.lines.append("everyone : 1 (shared)")
    made.initial["everyone"] = made.plain_initial["everyone"] = f"{made.steady[1]} * {made.steady[2]}"
    made.steady.append("everyone")

    made.states = ["s_a", "s_b", "s_c"]
    units = {name: rng.choice(UNITS) for name in made.states}
    started = list(made.steady)
    for name, (declared, _, size) in units.items():
        made.sizes[name] = size
        made.start(name, declared, started)
        started.append(f"({name}/{size})")
    made.terms += started
    made.lines.append(f"is_high = {rng.choice(started[-3:])} > 0.3137 : boolean")
    made.terms.append("int(is_high)")
    for name, flags in (("f_a", ""), ("f_b", "(constant over dt)"), ("f_c", "")):
        made.terms.append(made.define(name, f"{name} = {made.expression()} * {{size}}", flags)[1])
    for name, (_, spellings, size) in units.items():
        slope = f"({made.expression(depth=3)} * {size}\n    - {name}) / ({rng.uniform(2, 9):.2f}*ms)"
        made.lines.append(f"d{name}/dt = {slope} : {rng.choice(spellings)}")
    rng.shuffle(made.lines)
    return made


def namespace_of(model):
    """Return a model's parameters as Brian2's quantities."""
    declared = tm.describe(model).parameters.items()
    return {name: p.value * QUANTITIES[p.unit] for name, p in declared if p.kind == "float" and name != "dt"}


def run_plain(group, duration_ms, names, *others):
    """Return each variable's record, in SI units, and the spikes as pairs of step and cell."""
    monitor = b2.StateMonitor(group, names, True, dt=b2.ms)
    spikes = [b2.SpikeMonitor(group)] if group.events else []
    b2.Network(group, monitor, *spikes, *others).run(duration_ms * b2.ms, namespace={})
    fired = [sorted(zip(np.round(one.t / group.clock.dt).tolist(), one.i[:].tolist(), strict=True)) for one in spikes]
    return {name: np.asarray(getattr(monitor, name)) for name in names}, next(iter(fired), [])


def in_si(signal):
    return signal.values * float(QUANTITIES[signal.attrs["units"]])


def spikes_of(result, trial=0):
    firsts = dict(zip(result.populations, np.cumsum([0, *result.populations.values()]).tolist(), strict=False))
    own = result.spikes[result.spikes["trial"] == trial]
    cells = own["cell"] + own["population"].map(firsts)
    return sorted(zip(np.round(own["time_ms"] / result.params["dt"]).tolist(), cells.tolist(), strict=True))


def assert_close(ours, plain, name):
    np.testing.assert_allclose(ours, plain, rtol=0, atol=1e-7 * np.abs(plain).max() + 1e-30, err_msg=name)
