"""Waveforms, which a parameter takes in place of a number.

>>> from thalamus_models import waves
>>> wash_in = {"tau_inh": waves.Ramp(30, 60, start_ms=4000, stop_ms=6000)}

Values are in the parameter's unit. ``describe(model).parameters[name].waveform`` says whether it takes one.
"""

from thalamus_base.waves import Chirp, Noise, Pulses, Ramp, Samples, Sine, Step, Waveform

__all__ = ["Chirp", "Noise", "Pulses", "Ramp", "Samples", "Sine", "Step", "Waveform"]
