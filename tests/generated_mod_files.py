"""Channels and synapses that are put together at random from the ways in which MOD files keep values."""

from typing import NamedTuple


class Trait(NamedTuple):
    """Lines for each block of a file, and a factor of its conductance. {a} and {b} are numbers from 0.5 to 1."""

    factor: str
    neuron: str = ""
    declarations: str = ""
    initial: str = ""
    step: str = ""
    event: str = ""
    self_event: str = ""


CHANNEL_TRAITS = {
    "scratch GLOBAL": Trait(
        "(1 + slow)", "GLOBAL slow_inf", "ASSIGNED {{ slow_inf }} STATE {{ slow }}", "slow = 0",
        "slow_inf = 1 / (1 + exp(-(v + 40 * {a}) / 5))\nslow = slow + dt * (slow_inf - slow) / (20 * {b})",
    ),
    "steady GLOBAL": Trait("tadj", "GLOBAL tadj", "ASSIGNED {{ tadj }}", "tadj = (1 + {a}) ^ ((celsius - 30) / 10)"),
    "ASSIGNED memory": Trait(
        "(1 + {a} * count)", "RANGE count", "ASSIGNED {{ count above }}", "count = 0\nabove = 0",
        "if (v > -10 && above == 0) {{ count = count + 1 }}\nabove = v > -10",
    ),
    "GLOBAL memory": Trait(
        "(1 + pool)", "GLOBAL pool", "ASSIGNED {{ pool }}", "pool = 0", "if (v > -20) {{ pool = pool + {a} * dt }}"
    ),
    "LOCAL memory": Trait("(1 + heat)", "", "LOCAL heat", "", "if (v > -20) {{ heat = heat + {a} * dt }}"),
}  # fmt: skip
SYNAPSE_TRAITS = {
    "depression": Trait(
        "ready", "", "ASSIGNED {{ ready last }}", "ready = 1\nlast = 0",
        event="ready = 1 - (1 - {a} * ready) * exp((last - t) / (80 * {b}))\nlast = t",
    ),
    "self-events": Trait("1", event="net_send(6 * {a}, 1)", self_event="g = g + {b} * 0.004"),
    "plasticity": Trait("1", event="w = w * (1 + 0.1 * {a})"),
    "facilitation": Trait("(1 + used)", event="used = {a} * used + 0.2 * {b}"),
    "GLOBAL memory": Trait(
        "left", "GLOBAL left", "ASSIGNED {{ left }}", "left = 2", event="left = left * (1 - 0.05 * {a})"
    ),
}  # fmt: skip
#: The units of a synapse's weight, each with its size in µS.
WEIGHT_UNITS = {"uS": 1, "nS": 0.001, "umho": 1, "pS": 1e-6}


def _joined(traits, rng):
    drawn = []
    for trait in traits:
        numbers = {name: round(rng.uniform(0.5, 1), 3) for name in "ab"}
        drawn.append(Trait(*(part.format(**numbers) for part in trait)))
    factors, *others = zip(*drawn, strict=True)
    return Trait(" * ".join(factors), *("\n".join(lines) for lines in others))


def channel(name, traits, rng):
    parts = _joined([CHANNEL_TRAITS[trait] for trait in traits], rng)
    return f"""
NEURON {{ SUFFIX {name} NONSPECIFIC_CURRENT i {parts.neuron} }}
ASSIGNED {{ v (mV) i (mA/cm2) celsius (degC) dt (ms) }}
{parts.declarations}
INITIAL {{ {parts.initial} }}
BREAKPOINT {{
    SOLVE advance
    i = 1e-5 * {parts.factor} * (v + 90)
}}
PROCEDURE advance() {{ {parts.step} }}
"""


def synapse(name, traits, unit, rng):
    parts = _joined([SYNAPSE_TRAITS[trait] for trait in traits], rng)
    return f"""
NEURON {{ POINT_PROCESS {name} NONSPECIFIC_CURRENT i {parts.neuron} }}
ASSIGNED {{ v (mV) i (nA) }}
STATE {{ g (uS) }}
{parts.declarations}
INITIAL {{ {parts.initial} }}
BREAKPOINT {{
    SOLVE fade METHOD cnexp
    i = g * v
}}
DERIVATIVE fade {{ g' = -g / {rng.uniform(1, 3):.3f} }}
NET_RECEIVE(w ({unit}), used) {{
    if (flag == 0) {{
        g = g + {WEIGHT_UNITS[unit]} * w * {parts.factor}
        {parts.event}
    }} else {{
        {parts.self_event}
    }}
}}
"""
