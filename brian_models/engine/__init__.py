"""The way from Brian2 equations to a model that runs compiled. Nothing here knows about the thalamus.

`MassModel` is for one set of differential equations, and `NetworkModel` for populations of spiking cells. The
equations are compiled once, as a Brian2 C++ standalone program. Values, wiring, inputs, time step and duration all
reach that program when it starts.
"""

from brian_models.engine.blueprint import Blueprint, Connection, Records, Regular, Setup, Table
from brian_models.engine.models.base import BrianModel
from brian_models.engine.models.mass import MassModel, unit_noise
from brian_models.engine.models.stimuli import stimulated, stimulus, stimulus_rules, stimulus_share
from brian_models.engine.networks.cell import Cell, Layout, Wiring
from brian_models.engine.networks.model import NetworkModel
from brian_models.engine.networks.spike_trains import per_step_trains, poisson_trains, rate_edges
from brian_models.engine.networks.wire_adapter import Projection
from brian_models.engine.notation.outline import merged
from brian_models.engine.notation.units import MS, MV, si
from thalamus_base.connecting import random_pairs

__all__ = ["Cell", "MassModel", "NetworkModel", "unit_noise"]
# These were released, and keep working. The manual does not teach them, and the API reference leaves them out.
__all__ += [
    "MS",
    "MV",
    "Blueprint",
    "BrianModel",
    "Connection",
    "Layout",
    "Projection",
    "Records",
    "Regular",
    "Setup",
    "Table",
    "Wiring",
    "merged",
    "per_step_trains",
    "poisson_trains",
    "random_pairs",
    "rate_edges",
    "si",
    "stimulated",
    "stimulus",
    "stimulus_rules",
    "stimulus_share",
]
