"""What a model's pathways say about its parameters: which ones an intervention scales, and where each is drawn."""

from collections.abc import Mapping

from thalamus_base import Pathway, Population
from thalamus_base.circuit import mentioned
from thalamus_base.native import NativeModel
from thalamus_base.parameters import declarations
from thalamus_base.units import parse_unit

#: For each intervention, the parameters that it scales, each with the power of the factor.
Interventions = Mapping[str, Mapping[str, float]]


def interventions_in(native: NativeModel) -> Interventions:
    """Return what `compare` can scale in a model's synapses."""
    populations, pathways = native.circuit()
    scaled: dict[str, dict[str, float]] = {}
    for pathway in pathways.values():
        source, target = (populations[native.population_at(end)] for end in (pathway.source, pathway.target))
        if pathway.weight and pathway.receptor in ("ampa", "gaba_a", "gaba_b"):
            scaled.setdefault(f"{pathway.receptor}_conductance", {})[pathway.weight] = 1.0
        if pathway.weight and source.role == "interneurons" and target.role != "interneurons":
            scaled.setdefault("interneuron_output", {})[pathway.weight] = 1.0
        if pathway.decay and pathway.receptor == "gaba_a":
            unit, hertz = parse_unit(declarations(native.parameters)[pathway.decay].unit), parse_unit("Hz")
            is_rate = unit and hertz and unit.powers == hertz.powers
            scaled.setdefault("gaba_a_decay", {})[pathway.decay] = -1.0 if is_rate else 1.0
    return scaled


def interventions_of_variant(stated: Interventions, parent: NativeModel, variant: NativeModel) -> Interventions:
    """Return the interventions that a parent states itself, with the synapses that a variant adds and removes."""
    before, after, updated = interventions_in(parent), interventions_in(variant), {}
    for name, scaled in stated.items():
        old, new = before.get(name, {}), after.get(name, {})
        kept = {key: power for key, power in scaled.items() if key in new or key not in old}
        updated[name] = kept | {key: power for key, power in new.items() if key not in old}
    return updated


def _arrow_of(receptor: str) -> str:
    if receptor.lower().startswith(("gaba", "glycine", "inhibit")):
        return "-|"
    return "->" if receptor.lower().startswith(("ampa", "nmda", "kainate", "glutamate", "excit")) else "--"


def with_stated_parts(diagram: Mapping[str, str], stated: Mapping[str, str]) -> dict[str, str]:
    """Add the parts that a model states itself. A pathway among them replaces that of an unknown sign."""
    signed = {part.replace(" -> ", " -- ").replace(" -| ", " -- ") for part in stated if " " in part}
    return {**{part: names for part, names in diagram.items() if part not in signed}, **stated}


def as_excitatory(native: NativeModel) -> dict[str, str]:
    """Return the pathways that name no receptor as excitatory parts, for a model to state."""
    return {part.replace(" -- ", " -> "): names for part, names in diagram_of(native).items() if " -- " in part}


def diagram_of(native: NativeModel) -> dict[str, str]:
    """Return the parameters of each population and each pathway.

    A pathway is "A -> B" if its receptor excites, "A -| B" if it inhibits, and "A -- B" if that is not known.
    """
    (populations, pathways), declared = native.circuit(), native.parameters.model_fields
    parts: list[tuple[str, Population | Pathway]] = []
    for pathway in pathways.values():
        source, target = native.drawn_ends(pathway)
        parts.append((f"{source} {_arrow_of(pathway.receptor)} {target}", pathway))
    for name, population in populations.items():
        if population.role != "input" or population.parameters:
            parts.append((native.drawn_ends(Pathway(name, name))[0], population))
    shown: dict[str, set[str | None]] = {}
    for label, part in parts:
        further = (part.decay, *part.factors) if isinstance(part, Pathway) else ()
        shown.setdefault(label, set()).update(mentioned(part, declared), part.parameters, further)
    return {label: " ".join(name for name in declared if name in names) for label, names in shown.items()}
