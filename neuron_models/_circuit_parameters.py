"""The parameters of the triad circuit: those of its cells and its retina, and what the circuit adds to them."""

from typing import Literal

from nest_generators import ganglion
from neuron_models._cells import CellParameters
from thalamus_base import cited, inferred, printed


class Parameters(CellParameters, ganglion.Parameters):
    """The default values of Tables 1 to 4."""

    w_ira: float = printed(4, "nS", "weight, interneuron axon → relay cell", ge=0, le=10_000)
    axon_delay: float = printed(1, "ms", "from a somatic spike to axonal inhibition", ge=0.125, le=1000)
    triad_delay: float = cited(
        1,
        "ms",
        "from dendritic release to triadic inhibition",
        "Martínez-Cañada et al. 2018, from the same laboratory",
        ge=0,
        le=1000,
        departure="The paper states no triadic delay. This one, and the rise time, were checked against Fig. 14C.",
    )
    all_relay_cells: bool = inferred(False, "", "simulate all five relay cells, not just the central one")
    peripheral: Literal["as_given", "background", "copy"] = inferred(
        "as_given",
        "",
        "with your own ganglion or ganglion_rate, the four peripheral cells: as given (silent if not), firing at "
        "background_rate, or copying the central cell",
    )
    stim_in: float = inferred(0, "pA", "stimulating current into the interneuron's soma")
    stim_in_triad: float = inferred(0, "pA", "stimulating current into its central dendrite, at the triad")
    stim_rc: float = inferred(0, "pA", "stimulating current into each relay cell")
