"""``exp_onset_generator`` as a named NEST model.

It is NEST's ``inhomogeneous_poisson_generator`` under that name, with the rate in pieces of 0.5 ms. A C++
extension module is no faster, and would need Boost's and libltdl's headers to install.
"""

import os
from typing import Any

import numpy as np

from nest_generators._rate import Parameters, rate

MODEL_NAME = "exp_onset_generator"
PIECE_MS = 0.5


def import_nest() -> Any:
    os.environ.setdefault("PYNEST_QUIET", "1")
    import nest

    return nest


def rate_pieces(params: Parameters, offset: float, duration_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the times at which the rate changes, and its value from each on."""
    settled_ms = min(duration_ms, params.spot_onset + 20 * max(params.tau1, params.tau2))
    first = max(1, int(min(params.spot_onset, duration_ms) / PIECE_MS))
    starts = PIECE_MS * np.append(0, np.arange(first, np.ceil(settled_ms / PIECE_MS)))
    return starts, rate(params, starts + PIECE_MS / 2, offset)


def create(params: Parameters, *, offset: float = 0.0, duration_ms: float = 1000.0) -> Any:
    """Create one ``exp_onset_generator`` in the current NEST kernel, and return it.

    Like any Poisson generator it sends each target a train of its own, so a ganglion cell is one
    ``parrot_neuron``. With a ``gamma_order`` of k it fires k times as fast, and the cell's train is every
    k-th spike. The kernel must be at time 0.
    """
    nest = import_nest()
    if MODEL_NAME not in nest.node_models:
        nest.CopyModel("inhomogeneous_poisson_generator", MODEL_NAME)
    starts, rates = rate_pieces(params, offset, duration_ms)
    # A step's spikes bear the time of its end. A resolution above the pieces' skips some of them.
    steps, kept = np.unique(np.floor(starts / nest.resolution + 1e-9) + 1, return_index=True)
    times, values = steps * nest.resolution, rates[kept] * params.gamma_order
    return nest.Create(MODEL_NAME, params={"rate_times": times.tolist(), "rate_values": values.tolist()})
