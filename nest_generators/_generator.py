"""``exp_onset_generator`` as a named NEST model.

It is NEST's ``inhomogeneous_poisson_generator`` under that name, with the rate in pieces of 0.5 ms. A C++
extension module is no faster, and would need Boost's and libltdl's headers to install.
"""

import os
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from nest_generators._grating import grating_rate, in_time
from nest_generators._rate import WAVEABLE, Parameters, rate_with, refuse_changing_filter
from thalamus_base import Job
from thalamus_base.native import refuse_waveforms
from thalamus_base.parameters import waveforms_of
from thalamus_base.units import in_unit
from thalamus_base.waves import step_edges

MODEL_NAME = "exp_onset_generator"
PIECE_MS = 0.5
RESOLUTION_MS = 0.125


class Pieces(NamedTuple):
    """The times in ms at which a rate changes, and its value in Hz from each on."""

    starts: np.ndarray
    rates: np.ndarray


def import_nest() -> Any:
    os.environ.setdefault("PYNEST_QUIET", "1")
    import nest

    return nest


def rate_pieces(job: Job[Parameters], places: Sequence[tuple[float, float]]) -> list[Pieces]:
    """Return the rates of some cells, each at a distance and in a direction from the stimulus's centre, in degrees.

    Under a waveform there is a piece for each of NEST's steps.
    """
    params, waves, duration_ms = job.params, job.waves, job.duration_ms
    now: Any = params
    if waves:
        edges = step_edges(duration_ms, RESOLUTION_MS)
        now = SimpleNamespace(**params.__dict__ | {name: wave.means(edges) for name, wave in waves.items()})
        starts = edges[:-1]
    else:
        is_drifting = params.stimulus == "grating" and params.grating_hz > 0
        settled_ms = np.inf if is_drifting else params.spot_onset + 20 * max(params.tau1, params.tau2)
        first = max(1, int(min(params.spot_onset, duration_ms) / PIECE_MS))
        starts = PIECE_MS * np.append(0, np.arange(first, np.ceil(min(duration_ms, settled_ms) / PIECE_MS)))
    middles = starts // PIECE_MS * PIECE_MS + PIECE_MS / 2
    if params.stimulus == "grating":
        course = in_time(now, middles, waves["grating_contrast"].means if "grating_contrast" in waves else None)
        return [steady_pieces(starts, grating_rate(now, course, *place)) for place in places]
    rates = (rate_with(now, middles, offset) for offset, _ in places)
    return [steady_pieces(starts, values) if waves else Pieces(starts, values) for values in rates]


def steady_pieces(starts: np.ndarray, rates: np.ndarray) -> Pieces:
    """Join the successive pieces that have one rate."""
    changes = np.append(True, np.diff(rates) != 0)
    return Pieces(starts[changes], rates[changes])


def generators_of(rates: Sequence[Pieces], gamma_order: int) -> list[Any]:
    """Create a generator for each rate. Each question to NEST's kernel takes long, so they are asked once for all."""
    nest = import_nest()
    if MODEL_NAME not in nest.node_models:
        nest.CopyModel("inhomogeneous_poisson_generator", MODEL_NAME)
    resolution, generators = nest.resolution, []
    for pieces in rates:
        # A step's spikes bear the time of its end. A resolution above the pieces' skips some of them.
        steps, kept = np.unique(np.floor(pieces.starts / resolution + 1e-9) + 1, return_index=True)
        times, values = steps * resolution, pieces.rates[kept] * gamma_order
        generators.append(
            nest.Create(MODEL_NAME, params={"rate_times": times.tolist(), "rate_values": values.tolist()})
        )
    return generators


def create(params: Parameters, *, offset: float = 0.0, duration_ms: float = 1000.0) -> Any:
    """Create one ``exp_onset_generator`` in the current NEST kernel, and return it.

    Like any Poisson generator it sends each target a train of its own, so a ganglion cell is one
    ``parrot_neuron``. With a ``gamma_order`` of k it fires k times as fast, and the cell's train is every
    k-th spike. The kernel must be at time 0. Under a grating, a cell with an ``offset`` lies in the direction 0.
    """
    refuse_waveforms("ganglion", waveforms_of(params).keys() & Parameters.model_fields.keys(), WAVEABLE)
    job = Job(params, in_unit("duration_ms", duration_ms, "ms"), seed=import_nest().rng_seed)  # for any noise
    refuse_changing_filter(params)
    return generators_of(rate_pieces(job, [(in_unit("offset", offset, "deg"), 0)]), params.gamma_order)[0]
