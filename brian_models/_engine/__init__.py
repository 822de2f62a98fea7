"""How a Brian2 model runs. Nothing here knows about the thalamus.

A model gives a *blueprint*, which creates its Brian2 objects and depends on nothing but their sizes,
and a `Setup` for each run: values, wiring, input tables, step and duration. The blueprint is compiled
once; all of a setup reaches the program when it starts.
"""

from brian_models._engine.model import BrianModel
from brian_models._engine.setup import Context, Records, Setup, Table, run_setup
from brian_models._engine.units import MS, MV, Step, constants, si

__all__ = ["MS", "MV", "BrianModel", "Context", "Records", "Setup", "Step", "Table", "constants", "run_setup", "si"]
