"""A small mass and a small network, whose every number can be worked out by hand."""

from typing import Literal

import numpy as np
import pytest

from brian_models.engine import Cell, MassModel, NetworkModel, Wiring, unit_noise
from thalamus_base import InputError, ParameterSet, Pathway, Population, inferred


class Parameters(ParameterSet):
    tau: float = inferred(10, "ms", "")
    lag: float = inferred(2, "ms", "")
    rest: float = inferred(5, "mV", "")
    w: float = inferred(2, "mV", "")
    w_other: float = inferred(3, "mV", "")
    gain: float = inferred(1, "", "")
    rate: float = inferred(1000, "Hz", "")
    cells: int = inferred(3, "", "")
    form: Literal["one", "two"] = inferred("one", "", "")
    dt: float = inferred(0.5, "ms", "")


MASS = """
dv_x/dt = (gain * target - v_x) / tau : volt  # the potential
target = rest + noise : volt
noise : volt
"""


def white(job):
    return unit_noise(job, round(job.duration_ms))


def mass(**fields):
    usual = {"equations": MASS, "populations": ("X",), "drives": {"noise": white}}
    return MassModel(**{"name": "toy", "parameters": Parameters, "duration_ms": 6, **usual, **fields})


CELLS = """
dv/dt = (current - v) / tau : volt
current = is_a * rest : volt
g : volt  # what has arrived
h : volt
w_drive = w : volt
is_a : 1 (constant)
"""
CELL = Cell(threshold="g > 100*mV", reset="g = 0*mV", excitation="g", inhibition="h", drive="g", currents=("g", "h"))


def kick(job, layout):
    """Cell 1 gets enough at 1 ms to fire, and the last cell two spikes within one step."""
    trains = [np.empty(0), np.full(60, 1.0), *[np.empty(0)] * (layout.size - 3), np.array([2.0, 2.2])]
    return Wiring(drive=trains, values={"v": np.arange(layout.size) / 1000})


def network(**fields):
    usual = {
        "equations": CELLS,
        "cell": CELL,
        "populations": {"A": Population("cells"), "B": Population(2)},
        "pathways": {"a_b": Pathway("A", "B", weight="w_other", delay="lag", onto="h")},
        "draw": kick,
    }
    return NetworkModel(**{"name": "toy", "parameters": Parameters, "duration_ms": 6, **usual, **fields})


def varied(model, **changes):
    return model.varied("new", model.parameters, changes)[0]


def refusal(call):
    with pytest.raises(InputError) as refused:
        call()
    return str(refused.value)
