"""The delays of a pathway's synapses: one parameter for all, or an expression that gives each its own.

An expression is evaluated here, on the synapses that were drawn, by code that Brian2's parser has written. So the
delays are data: they follow the seed, go into a plain script as they are, and can be checked before the run.
"""

import json

import numpy as np

from brian_models.engine.networks.synapse_types import SynapseType
from brian_models.engine.notation.units import MS, brian_unit, si
from brian_models.engine.running.numpy_functions import generated
from thalamus_base import InputError, Job
from thalamus_base.connecting import Pairs
from thalamus_base.names import names_in


def delays_of(job: Job, name: str, synapse: SynapseType, pairs: Pairs, sizes: tuple[int, int]) -> float | np.ndarray:
    """Return the delay in seconds of all the synapses, or of each."""
    if synapse.delay_code is None:
        return si(job.params, synapse.pathway.delay) if synapse.pathway.delay else 0.0
    scope, count, rng = synapse.scope, len(pairs[0]), job.rng(f"delays of {name}")
    used = scope.among(names_in(synapse.delay_code))
    values = {"i": pairs[0].astype(float), "j": pairs[1].astype(float), "N_pre": sizes[0], "N_post": sizes[1]}
    units = dict.fromkeys(values, "1") | {"dt": "second"} | {key: brian_unit(scope.unit_in_code(key)) for key in used}
    values |= {"dt": job.params.dt * MS} | {key: np.float64(scope.value_in_si(job.params, key)) for key in used}
    request = {"owner": f"The pathway {name}", "expression": synapse.delay_code, "units": units}
    _, functions = generated("delay_code", name, json.dumps(request))
    with np.errstate(all="ignore"):
        delays = functions["delays"](
            **values,
            rand=lambda: rng.random(count),
            randn=lambda: rng.standard_normal(count),
            poisson=lambda mean: rng.poisson(mean, count),
        )
    delays = np.broadcast_to(np.asarray(delays, float), count)
    if (wrong := np.flatnonzero(~(np.isfinite(delays) & (delays >= 0)))).size:
        first = wrong[0]
        raise InputError(
            f"The delay of the pathway {name} is {delays[first] / MS:g} ms from cell {pairs[0][first]} to cell "
            f"{pairs[1][first]}. A delay must be finite, and cannot be negative: clip(x, 0*ms, inf*ms) keeps it so."
        )
    return delays
