"""What every model is made of: declared parameters and inputs, a job to run, and the trial that comes back.

The native packages and the facade both build on this package. It imports no simulator. The names in ``__all__``
are public; the rest of its modules serves those packages, and may change.
"""

from thalamus_base.circuit import Pathway, Population
from thalamus_base.effects import Applies, ParameterWarning, Rounded
from thalamus_base.errors import InputError, SetupError, SimulationError, ThalamusError
from thalamus_base.inputs import Input, signal_input, spike_input
from thalamus_base.parameters import ParameterSet, TimeStep, calibrated, cited, inferred, printed
from thalamus_base.trial import Job, Signal, Spikes, Trial

__all__ = [
    "Applies",
    "Input",
    "InputError",
    "Job",
    "ParameterSet",
    "ParameterWarning",
    "Pathway",
    "Population",
    "Rounded",
    "SetupError",
    "Signal",
    "SimulationError",
    "Spikes",
    "ThalamusError",
    "TimeStep",
    "Trial",
    "calibrated",
    "cited",
    "inferred",
    "printed",
    "signal_input",
    "spike_input",
]
