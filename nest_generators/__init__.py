"""Retinal ganglion cells for NEST: the ``exp_onset_generator`` of Heiberg et al. 2016.

`create` adds such generators to your own NEST network, `rate` is their firing rate, and
`nest_generators.ganglion` is the five cells that drive the triad circuit.
"""

from nest_generators._generator import create
from nest_generators._rate import Parameters, onset_profile, rate, spot_response

__all__ = ["Parameters", "create", "onset_profile", "rate", "spot_response"]
