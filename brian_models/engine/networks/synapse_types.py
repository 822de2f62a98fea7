"""A network's pathways as Brian2 synapses.

Plain ones, whose spikes only add a weight to a variable, are merged into one ``Synapses`` object for each such
variable. A pathway with code of its own is an object of its own.
"""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.blueprint import Connection, End
from brian_models.engine.models.base import BrianModel
from brian_models.engine.models.edits import check_equations, numbers_among, starting_values
from brian_models.engine.networks.spike_trains import Projection
from brian_models.engine.notation.outline import Definition, in_order, names_in, needed_by, parse
from brian_models.engine.notation.units import brian_unit, dimension_of, recorded_unit, si, size_of
from thalamus_base import InputError, Job, Pathway
from thalamus_base.circuit import refuse_fields
from thalamus_base.errors import unknown
from thalamus_base.parameters import declarations

_BRIAN_FIELDS = ("connect", "weight", "delay", "onto", "equations", "on_pre", "on_post", "initial")


class Synapse(NamedTuple):
    """What a pathway's synapses do, in Brian2's notation and with the parameters under their own names.

    Attributes
    ----------
    is_plain
        Whether a spike only adds the weight, times any ``factor``, to a variable.
    keeps_weight
        Whether each synapse has a weight of its own, which only starts at the parameter.
    """

    equations: str
    on_pre: str | None
    on_post: str | None
    initial: Mapping[str, str]
    is_plain: bool
    factor: str | None
    keeps_weight: bool

    @property
    def recordable(self) -> dict[str, Definition]:
        own = parse(self.equations).items()
        return {
            name: found
            for name, found in own
            if not (
                self.is_plain
                or {"constant", "summed"} & set(found.flags)
                or (name == "weight" and not self.keeps_weight)
            )
        }


def synapse_of(name: str, pathway: Pathway, target: BrianModel, weight_factor: str | None) -> Synapse:
    """Check a pathway against the equations of its target, and return its code."""
    label, variables = f"The pathway {name}", target.definitions()
    refuse_fields(label, pathway, _BRIAN_FIELDS, "that is for the NEURON models. Give onto, or on_pre.")
    known = "|".join(target.parameters.model_fields)
    equations, on_pre, on_post = (
        re.sub(rf"\b({known})_(pre|post)\b", r"\1", textwrap.dedent(code or "").strip())
        for code in (pathway.equations, pathway.on_pre, pathway.on_post)
    )
    check_equations(f"{target.name}'s pathway {name}", equations)
    own = parse(equations)
    if pathway.onto is not None and (pathway.onto not in variables or variables[pathway.onto].kind == "formula"):
        states = [
            other for other, found in variables.items() if found.kind != "formula" and "constant" not in found.flags
        ]
        raise unknown(f"For the pathway {name}, {pathway.target}", "state variable", pathway.onto, states)
    if not (on_pre or on_post or pathway.onto or any("summed" in found.flags for found in own.values())):
        raise InputError(f"{label} does nothing. Give onto, on_pre, or equations with a (summed) variable.")
    is_plain = not (equations or on_pre or on_post or pathway.initial)
    on_pre = on_pre or (f"{pathway.onto}_post += weight" if pathway.onto else "")
    if pathway.delay and not on_pre:
        raise InputError(f"{label} has a delay, but only spikes can be delayed, and it has neither onto nor on_pre.")

    initial, factor = dict(pathway.initial), None
    is_changed = "weight" in initial or re.search(r"\bweight\s*[-+*/]?=(?!=)", f"{on_pre}\n{on_post}")
    keeps_weight = bool(is_changed or ("weight" in own and own["weight"].kind != "formula"))
    if pathway.weight:
        unit, factor = _weight_in_code(name, pathway, target, weight_factor)
        value = f"{pathway.weight} * {factor}" if factor else pathway.weight
        if keeps_weight:
            initial.setdefault("weight", value)
        if "weight" not in own:
            equations += f"\nweight : {unit}" if keeps_weight else f"\nweight = {value} : {unit}"
        if names_in(pathway.equations, on_pre, on_post).isdisjoint(["weight", pathway.weight]):
            raise InputError(f"{label} has the weight {pathway.weight}, but its code never uses weight.")
    elif "weight" in names_in(equations, on_pre, on_post) - own.keys():
        raise InputError(f"{label} needs a weight: the name of a parameter.")
    definitions = parse(equations)
    declared = [one.unit for one in declarations(target.parameters).values()]
    units = {key: recorded_unit(found.unit, declared) for key, found in definitions.items()}
    starts = starting_values(f"The pathway {name}", initial, definitions, units)
    order = in_order({key: needed_by(definitions, names_in(code)) for key, code in starts.items()})
    ordered = {key: starts[key] for key in order}
    return Synapse(equations.strip(), on_pre or None, on_post or None, ordered, is_plain, factor, keeps_weight)


def _weight_in_code(
    name: str, pathway: Pathway, target: BrianModel, weight_factor: str | None
) -> tuple[str, str | None]:
    """Return the unit of ``weight``, and the factor that turns a weight in a nominal unit into that."""
    weight, variables = str(pathway.weight), target.definitions()
    unit = brian_unit(target.unit_in_code(weight))
    wanted = variables[pathway.onto].unit if pathway.onto else None
    if wanted is None or dimension_of(wanted) == dimension_of(unit):
        return unit, None
    if weight_factor and unit == "1":
        return wanted, weight_factor.replace("_post", "")
    if pathway.on_pre:
        return unit, None
    declared = declarations(target.parameters)
    usual = recorded_unit(wanted, [one.unit for one in declared.values()]) or "no unit"
    raise InputError(
        f"The pathway {name} adds {weight}, which is in {declared[weight].unit!r}, to {pathway.onto}, which is in "
        f"{usual}. Declare it in that unit."
    )


def merged_connection(
    name: str,
    job: Job,
    unit: str,
    onto: str,
    factor: str | None,
    projections: Sequence[Projection],
    ends: tuple[End, End],
) -> Connection:
    """Return the code of some plain pathways. A weight that is a waveform is looked up when a spike arrives."""
    waved = sorted({projection.weight for projection in projections} & job.waves.keys())
    model = "\n".join([f"weight : {unit} (constant)", *(f"follows_{weight} : 1 (constant)" for weight in waved)])
    added = " + ".join(["weight", *(f"follows_{weight} * {weight}_post" for weight in waved)])
    return Connection(
        name, model, f"{onto}_post += ({added}) * {factor}" if factor else f"{onto}_post += {added}", *ends
    )


def merged_synapses(
    model: BrianModel, job: Job, projections: Sequence[Projection]
) -> tuple[tuple[np.ndarray, np.ndarray], dict[str, np.ndarray]]:
    """Return the sources and targets of some projections, ordered by source, and each synapse's values."""
    counts, waves = [len(projection.sources) for projection in projections], job.waves
    sources = np.concatenate([projection.sources for projection in projections])
    order, waved = np.argsort(sources, kind="stable"), {part.weight for part in projections} & waves.keys()
    values = {
        "weight": [
            0.0 if part.weight in waves else getattr(job.params, part.weight) * size_of(model.unit_in_code(part.weight))
            for part in projections
        ],
        "delay": [si(job.params, part.delay) if part.delay else 0.0 for part in projections],
        **{f"follows_{name}": [float(part.weight == name) for part in projections] for name in waved},
    }
    targets = np.concatenate([projection.targets for projection in projections])
    return (sources[order], targets[order]), {name: np.repeat(each, counts)[order] for name, each in values.items()}


def own_connection(
    name: str,
    label: str,
    job: Job,
    pathway: Pathway,
    synapse: Synapse,
    ends: tuple[End, End],
    recorded: Mapping[str, Any],
) -> tuple[Connection, dict[str, float]]:
    """Return the code of a pathway that is not plain, and its values."""
    values = numbers_among(synapse.initial, parse(synapse.equations))
    initial = tuple((key, code) for key, code in synapse.initial.items() if key not in values)
    if pathway.delay:
        values["delay"] = si(job.params, pathway.delay)
    own = {"on_post": synapse.on_post, "initial": initial, "label": label, **recorded}
    return Connection(name, synapse.equations, synapse.on_pre, *ends, **own), values
