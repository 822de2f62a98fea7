"""The names of the models. Each built-in one has a module of its name in ``_catalog``.

This index imports nothing, so that listing the models is instant.
"""

from typing import Any, NamedTuple


class Entry(NamedTuple):
    study: str
    simulator: str
    summary: str


CATALOG = {
    "lgn_mass": Entry("bhattacharya2016", "Brian2", "Relay, interneuron and reticular masses, kinetic synapses"),
    "kinetic_mass": Entry("bhattacharya2013", "Brian2", "Relay and reticular masses, kinetic synapses"),
    "alpha_mass": Entry("bhattacharya2013", "Brian2", "Relay and reticular masses, alpha-function synapses"),
    "ganglion": Entry("heiberg2016", "NEST", "Retinal ganglion cells (GC) under a flashing spot"),
    "triad_cell": Entry(
        "heiberg2016", "NEURON, LFPy", "One interneuron (IN) or relay cell (RC), under steps or events"
    ),
    "triad_circuit": Entry("heiberg2016", "NEURON, LFPy, NEST", "The dLGN circuit with triadic and axonal inhibition"),
    "ifb_loop": Entry("dysrhythmia_thesis", "Brian2", "Relay, reticular and cortical cell with T- and h-currents"),
    "ifb_network": Entry("dysrhythmia_thesis", "Brian2", "Three nuclei of integrate-and-fire-or-burst cells"),
    "edge_ring": Entry("dysrhythmia_thesis", "Brian2", "The cortical edge effect on a ring of rate units"),
    "edge_sheet": Entry("dysrhythmia_thesis", "Brian2", "The cortical edge effect on a sheet of Izhikevich cells"),
    "gaba_aeif": Entry("cole_gao", "Brian2", "Thalamocortical network of 220 adaptive exponential cells"),
    "gaba_izhikevich": Entry("cole_gao", "Brian2", "Thalamocortical network of 220 Izhikevich cells"),
}

#: Users' own models, by name.
registered: dict[str, Any] = {}


def models() -> list[str]:
    """Return the names of the models: the built-in ones, then any that were registered.

    Examples
    --------
    >>> "triad_circuit" in tm.models()
    True
    """
    return [*CATALOG, *registered]


def studies() -> list[str]:
    """Return the names of the studies that `reproduce` can run.

    Examples
    --------
    >>> tm.studies()[0]
    'bhattacharya2016'
    """
    return list(dict.fromkeys(entry.study for entry in CATALOG.values()))
