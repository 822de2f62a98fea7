"""What every model is made of: declared parameters, a job to run, and the trial that comes back.

The native packages and the facade both build on this package. It imports no simulator.
"""

from thalamus_base._errors import InputError, SetupError, SimulationError, ThalamusError
from thalamus_base._parameters import ParameterSet, calibrated, cited, inferred, printed
from thalamus_base._trial import Job, Signal, Spikes, Trial

__all__ = [
    "InputError",
    "Job",
    "ParameterSet",
    "SetupError",
    "Signal",
    "SimulationError",
    "Spikes",
    "ThalamusError",
    "Trial",
    "calibrated",
    "cited",
    "inferred",
    "printed",
]
