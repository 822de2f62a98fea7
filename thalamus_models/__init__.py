"""Five published studies of the thalamus, each in its native simulator, behind one interface.

>>> import thalamus_models as tm
>>> tm.models()[0]
'lgn_mass'

Only the names in ``__all__`` are public. Each is imported on first use, so importing this package is
instant and loads no simulator.
"""

import importlib
from typing import TYPE_CHECKING, Any

# Importing a subpackage binds its name here, once. This one goes first, so that the function wins.
importlib.import_module("thalamus_models.studies")
from thalamus_models.catalog import models, studies  # type: ignore[no-redef]  # noqa: E402

if TYPE_CHECKING:
    from thalamus_base import InputError, SetupError, SimulationError, ThalamusError
    from thalamus_models import analysis
    from thalamus_models._compare import Comparison, compare
    from thalamus_models._config import run_config
    from thalamus_models._describe import Description, describe
    from thalamus_models._fitting.fit import Fit, fit
    from thalamus_models._load import load
    from thalamus_models._model import Model, register
    from thalamus_models._readers.signals import read_signal
    from thalamus_models._readers.spikes import read_spikes
    from thalamus_models._reporting.report import Report, reproduce
    from thalamus_models._result import Result
    from thalamus_models._run import run
    from thalamus_models._sweeps.running import sweep
    from thalamus_models._sweeps.sweep import Sweep

__all__ = [
    "Comparison",
    "Description",
    "Fit",
    "InputError",
    "Model",
    "Report",
    "Result",
    "SetupError",
    "SimulationError",
    "Sweep",
    "ThalamusError",
    "analysis",
    "compare",
    "describe",
    "fit",
    "load",
    "models",
    "read_signal",
    "read_spikes",
    "register",
    "reproduce",
    "run",
    "run_config",
    "studies",
    "sweep",
]

_HOMES = {
    "thalamus_base": ("InputError", "SetupError", "SimulationError", "ThalamusError"),
    "._compare": ("Comparison", "compare"),
    "._config": ("run_config",),
    "._describe": ("Description", "describe"),
    "._fitting.fit": ("Fit", "fit"),
    "._load": ("load",),
    "._model": ("Model", "register"),
    "._readers.signals": ("read_signal",),
    "._readers.spikes": ("read_spikes",),
    "._reporting.report": ("Report", "reproduce"),
    "._result": ("Result",),
    "._run": ("run",),
    "._sweeps.running": ("sweep",),
    "._sweeps.sweep": ("Sweep",),
}


def __getattr__(name: str) -> Any:
    if name == "analysis":
        return importlib.import_module(".analysis", __name__)
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("thalamus-models")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
