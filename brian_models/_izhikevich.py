"""The cell of Izhikevich 2003. Each model defines ``i_total``, in mV per ms."""

from typing import NamedTuple

import numpy as np

from brian_models.engine import MS, MV, Layout

IZHIKEVICH = """
dv/dt = (0.04/mV * v**2 + 5*v + 140*mV - u + i_total) / ms : volt  # membrane potential
du/dt = a * (b*v - u) : volt  # recovery variable
a : hertz (constant)
b : 1 (constant)
c : volt (constant)
d : volt (constant)
"""
THRESHOLD, RESET = "v >= 30*mV", "v = c\nu += d"


class FiringPattern(NamedTuple):
    """A firing pattern: a per ms, b, and c and d in mV."""

    a: float
    b: float
    c: float
    d: float


REGULAR_SPIKING = FiringPattern(0.02, 0.2, -65, 8)
FAST_SPIKING = FiringPattern(0.1, 0.2, -65, 2)


def cell_values(layout: Layout, *kinds: FiringPattern) -> dict[str, np.ndarray]:
    """Return each cell's constants and its starting state, given a kind for each population."""
    a, b, c, d = (layout.each(*column) for column in zip(*kinds, strict=True))
    v = np.full(layout.size, -65 * MV)
    return {"a": a / MS, "b": b, "c": c * MV, "d": d * MV, "v": v, "u": b * v}
