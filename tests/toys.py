"""A small mass and a small network, whose every number can be worked out by hand."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pytest
from pydantic import create_model

from brian_models.engine import Blueprint, Cell, Layout, MassModel, NetworkModel, Projection, Wiring, unit_noise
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


OWN = Population(2, equations="u : volt", threshold="u > 1*mV")
INPUT = {"A": Population(3), "B": Population(2), "in": Population(role="input")}
FED = {"fed": Pathway("in", "A", connect="one_to_one", weight="w", onto="g")}


def more(**declared):
    fields = {name: (float, inferred(1, unit, "")) for name, unit in declared.items()}
    return create_model("More", __base__=Parameters, **fields)


def with_pathway(source="A", target="B", model=None, **fields):
    return varied(model or network(), pathways={"p": Pathway(source, target, **fields)})


def with_population(population, **others):
    return varied(network(), populations={"C": population, **others})


def by_function(**fields):
    def wire(job, layout):
        return Wiring([Projection(np.array([2, 0]), np.array([3, 4]), "w", "lag")], **fields)

    return replace(network(), wire=wire, layout=lambda params: Layout(A=3, B=2))


def setup_of(model, **options):
    job = model.job(seed=1, **options)
    return model.started(model.setup(job), job)


LINKED = {"a": Pathway("X", "X", weight="gain"), "b": Pathway("X", "X", weight="gain"), "c": Pathway("X", "X")}


def blueprint(equations="v : 1", **fields):
    usual = {"model": "toy", "group": "cells", "size": 2, "method": "euler", "parameters": {}}
    return Blueprint(equations=equations, **usual | fields)
