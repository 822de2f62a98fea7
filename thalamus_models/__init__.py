"""Twelve models of the thalamus from five studies, each in its native simulator, behind one interface.

>>> import thalamus_models as tm
>>> tm.models()[0]
'lgn_mass'

Only the names in ``__all__`` are public. Each is imported on first use, so importing this package is
instant and loads no simulator.
"""

import importlib
from typing import TYPE_CHECKING, Any

from thalamus_models._models.index import models, studies

if TYPE_CHECKING:
    from thalamus_base import (
        InputError,
        ParameterWarning,
        Pathway,
        Population,
        SetupError,
        SimulationError,
        ThalamusError,
    )
    from thalamus_models import analysis, waves
    from thalamus_models._checking.pins import Check, check
    from thalamus_models._dynamics.bifurcation import Diagram, bifurcation
    from thalamus_models._dynamics.posterior import Posterior, posterior
    from thalamus_models._dynamics.steady import SteadyState, steady_state
    from thalamus_models._explorer.launch import Explorer, explore
    from thalamus_models._handover.cite import Citation, cite
    from thalamus_models._handover.script import script
    from thalamus_models._models.describe import Description, describe
    from thalamus_models._models.model import Model
    from thalamus_models._models.registry import register
    from thalamus_models._models.variant import variant
    from thalamus_models._questions.compare import compare
    from thalamus_models._questions.comparison import Comparison
    from thalamus_models._questions.fit import Fit, fit
    from thalamus_models._readers.config import run_config
    from thalamus_models._readers.load import load
    from thalamus_models._readers.signals import read_signal
    from thalamus_models._readers.spikes import read_spikes
    from thalamus_models._results.result import Result
    from thalamus_models._running.run import run
    from thalamus_models._studies.reproduce import Report, reproduce
    from thalamus_models._sweeps.running import sweep
    from thalamus_models._sweeps.sweep import Sweep

__all__ = [
    "Check",
    "Citation",
    "Comparison",
    "Description",
    "Diagram",
    "Explorer",
    "Fit",
    "InputError",
    "Model",
    "ParameterWarning",
    "Pathway",
    "Population",
    "Posterior",
    "Report",
    "Result",
    "SetupError",
    "SimulationError",
    "SteadyState",
    "Sweep",
    "ThalamusError",
    "analysis",
    "bifurcation",
    "check",
    "cite",
    "compare",
    "describe",
    "explore",
    "fit",
    "load",
    "models",
    "posterior",
    "read_signal",
    "read_spikes",
    "register",
    "reproduce",
    "run",
    "run_config",
    "script",
    "steady_state",
    "studies",
    "sweep",
    "variant",
    "waves",
]

_HOMES = {
    "thalamus_base": (
        "InputError",
        "ParameterWarning",
        "Pathway",
        "Population",
        "SetupError",
        "SimulationError",
        "ThalamusError",
    ),
    "._checking.pins": ("Check", "check"),
    "._dynamics.bifurcation": ("Diagram", "bifurcation"),
    "._dynamics.posterior": ("Posterior", "posterior"),
    "._dynamics.steady": ("SteadyState", "steady_state"),
    "._explorer.launch": ("Explorer", "explore"),
    "._handover.cite": ("Citation", "cite"),
    "._handover.script": ("script",),
    "._models.describe": ("Description", "describe"),
    "._models.model": ("Model",),
    "._models.registry": ("register",),
    "._models.variant": ("variant",),
    "._questions.compare": ("compare",),
    "._questions.comparison": ("Comparison",),
    "._questions.fit": ("Fit", "fit"),
    "._readers.config": ("run_config",),
    "._readers.load": ("load",),
    "._readers.signals": ("read_signal",),
    "._readers.spikes": ("read_spikes",),
    "._results.result": ("Result",),
    "._running.run": ("run",),
    "._studies.reproduce": ("Report", "reproduce"),
    "._sweeps.running": ("sweep",),
    "._sweeps.sweep": ("Sweep",),
}


def __getattr__(name: str) -> Any:
    if name in ("analysis", "waves"):
        return importlib.import_module(f".{name}", __name__)
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("thalamus-models")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
