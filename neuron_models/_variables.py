"""What can be recorded from the two cells: their gates, calcium, currents and synaptic conductances.

A fast mechanism keeps only its total current. So that recording changes nothing, each current is worked out from the
recorded gates, in the same way for both kinds of mechanism.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from neuron_models._cells import CellParameters, channels_of, is_fast
from neuron_models._synapses import CONDUCTANCE
from thalamus_base import Job
from thalamus_base.recording import Variable
from thalamus_base.waves import step_edges


class Site(NamedTuple):
    """A place to record: in the cell "IN" or "RC", with the synapses that count as its own."""

    cell: str
    segment: Any
    excitatory: Sequence[Any] = ()
    inhibitory: Sequence[Any] = ()
    is_soma: bool = True


_CURRENT = "µA/cm²"
VARIABLES = {
    "v": Variable("mV", "membrane potential"),
    "m": Variable("", "activation of the sodium current"),
    "h": Variable("", "its share that is not inactivated"),
    "n": Variable("", "activation of the potassium current"),
    "mt": Variable("", "activation of the T-current"),
    "ht": Variable("", "its share that is not inactivated"),
    "ml": Variable("", "activation of the L-current; NaN in the relay cell, like the next three"),
    "q": Variable("", "activation of the h-current"),
    "ahp": Variable("", "activation of the afterhyperpolarising current"),
    "can": Variable("", "activation of the calcium-activated cation current"),
    "calcium": Variable("mM", "calcium under the membrane"),
    "i_leak": Variable(_CURRENT, "leak current; like every membrane current here, positive outward"),
    "i_na": Variable(_CURRENT, "sodium current"),
    "i_k": Variable(_CURRENT, "potassium current"),
    "i_t": Variable(_CURRENT, "T-type calcium current"),
    "i_l": Variable(_CURRENT, "L-type calcium current; 0 in the relay cell, like the next three"),
    "i_h": Variable(_CURRENT, "h-current"),
    "i_ahp": Variable(_CURRENT, "afterhyperpolarising current"),
    "i_can": Variable(_CURRENT, "calcium-activated cation current"),
    "g_exc": Variable("nS", "retinal conductance: in IN of all proximal synapses, and in IN_triad of the triad's"),
    "g_inh": Variable("nS", "inhibitory conductance of the relay cell"),
}

#: Each state's name in the readable mechanisms. A fast mechanism calls it by the key.
_SPIKE_GATES = {"m": "m_thal_na", "h": "h_thal_na", "n": "n_thal_k"}
_STATES = {
    "RC": {**_SPIKE_GATES, "ht": "h_thal_rc_cat", "calcium": "thal_rccai"},
    "IN": {
        **_SPIKE_GATES,
        **{"mt": "m_thal_in_cat", "ht": "h_thal_in_cat", "ml": "m_thal_in_cal", "q": "q_thal_in_h"},
        **{"ahp": "m_thal_in_ahp", "can": "m_thal_in_can", "calcium": "thal_incai"},
    },
}


def variables_of(params: CellParameters) -> dict[str, Variable]:
    """Return what can be recorded, with the range variables of a variant's mechanisms."""
    return VARIABLES | {name: variable for added in channels_of(params) for name, variable in added.variables().items()}


def conductance_parts(synapse: Any) -> dict[str, int]:
    """Return the variables whose signed sum is a synapse's conductance; none for a user's point process."""
    return CONDUCTANCE.get(synapse.hname().partition("[")[0], {})


def sources_of(job: Job[CellParameters], site: Site) -> dict[str, Any]:
    """Return references to all that a job's recording needs from a site."""
    wanted, references = set(job.recording.names), {}
    if wanted & VARIABLES.keys() - {"v", "g_exc", "g_inh"}:
        fast = is_fast(job.params, site.cell)
        for name, readable in _STATES[site.cell].items():
            references[name] = getattr(
                site.segment, f"_ref_{name}_thal_{site.cell.lower()}_fast" if fast else f"_ref_{readable}"
            )
    for name, synapses in (("g_exc", site.excitatory), ("g_inh", site.inhibitory)):
        if name not in wanted:
            continue
        for index, synapse in enumerate(synapses):
            for part, sign in conductance_parts(synapse).items():
                references[f"{name} {index} {'+' if sign > 0 else '-'}"] = getattr(synapse, f"_ref_{part}")
    for added in channels_of(job.params):
        for name in wanted & added.variables().keys():
            if hasattr(site.segment, variable := added.name_in(site.cell, name.removesuffix(f"_{added.source.name}"))):
                references[name] = getattr(site.segment, f"_ref_{variable}")
    return references


def values_of(
    job: Job[CellParameters], site: Site, name: str, recorded: Mapping[str, np.ndarray], every: int
) -> np.ndarray:
    """Return a variable over time at a site, from what `sources_of` named and the potential ``v``."""
    v = recorded["v"]
    if name in recorded:
        return recorded[name]
    if name in ("g_exc", "g_inh"):
        if not all(map(conductance_parts, site.excitatory if name == "g_exc" else site.inhibitory)):
            return np.full(len(v), np.nan)
        parts = (
            values if key[-1] == "+" else -values for key, values in recorded.items() if key.startswith(f"{name} ")
        )
        return 1000 * sum(parts, np.zeros(len(v)))

    def parameter(stem: str) -> Any:
        ending = site.cell.lower() if site.is_soma or not hasattr(job.params, f"{stem}_dend") else "dend"
        values = job.over_time(f"{stem}_{ending}", step_edges(job.duration_ms, job.params.dt))
        return np.append(values, values[-1])[::every] if np.ndim(values) else values

    if name == "mt":
        return 1 / (1 + np.exp(-(v + 59) / 6.2))  # instantaneous in the relay cell
    if not name.startswith("i_") or name not in VARIABLES:
        return np.full(len(v), np.nan)
    m, h, n, ht, calcium = (recorded[state] for state in ("m", "h", "n", "ht", "calcium"))
    currents = {"i_na": parameter("g_na") * m**3 * h * (v - 50)}
    if site.cell == "RC":
        currents["i_leak"] = (v - parameter("e_leak")) / 26_000
        currents["i_k"] = parameter("g_k") * n**4 * (v + 100)
        mt = values_of(job, site, "mt", recorded, every)
        currents["i_t"] = parameter("g_cat") * mt**2 * ht * (v - 13.320 * np.log(2 / calcium))
    else:
        z = 0.0750737 * np.where(v == 0, 1e-9, v)
        ghk = 0.002 * 96485.33 * z * (calcium - np.exp(-z)) / -np.expm1(-z)  # against 1 mM outside
        currents["i_leak"] = (v - parameter("e_leak")) / 22_000
        currents["i_k"] = parameter("g_k") * n**4 * (v + 90)
        currents["i_t"] = parameter("p_cat") * recorded["mt"] ** 2 * ht * ghk
        currents["i_l"] = parameter("p_cal") * recorded["ml"] ** 2 * ghk
        currents["i_h"] = parameter("g_h") * recorded["q"] * (v + 44)
        currents["i_ahp"] = parameter("g_ahp") * recorded["ahp"] ** 2 * (v + 90)
        currents["i_can"] = parameter("g_can") * recorded["can"] ** 2 * (v - 10)
    return 1000 * currents.get(name, np.zeros(len(v)))
