"""A pathway's synapses as NEURON's point processes: its own two, or those of a user's MOD file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import hoc_mod
from hoc_mod.mechanism import Mechanism
from hoc_mod.nmodl import ModFile, read_mod_file
from hoc_mod.user import conversion, settable
from neuron_models._cells import added_to, synapse
from neuron_models._playing import Player
from thalamus_base import InputError, Job, ParameterSet, Pathway
from thalamus_base.circuit import check_parameter, factor_between
from thalamus_base.errors import unknown
from thalamus_base.files import as_path
from thalamus_base.parameters import declarations
from thalamus_base.recording import Variable

#: NEURON's own synapses, with the unit and the default of each of their parameters.
OWN: dict[str, dict[str, tuple[str, float]]] = {
    "Exp2Syn": {"tau1": ("ms", 0.1), "tau2": ("ms", 10), "e": ("mV", 0)},
    "ExpSyn": {"tau": ("ms", 0.1), "e": ("mV", 0)},
}
#: The variables whose signed sum is the conductance, in µS, of each of those and of the fast one.
CONDUCTANCE = {"ThalFastSyn": {"falling": 1, "rising": -1}, "Exp2Syn": {"B": 1, "A": -1}, "ExpSyn": {"g": 1}}


@dataclass(frozen=True)
class PointProcess:
    """A pathway's point process.

    Attributes
    ----------
    values
        For each of its own variables that is set: a number or a parameter's name, and the factor between the units.
    per_microsiemens
        How many of the weight's unit make 1 µS.
    """

    name: str
    file: ModFile | None
    values: Mapping[str, tuple[float | str, float]]
    per_microsiemens: float
    remarks: tuple[str, ...] = ()

    @property
    def decay(self) -> str | None:
        value = None if self.file else self.values["tau2" if self.name == "Exp2Syn" else "tau"][0]
        return value if isinstance(value, str) else None

    def followed(self) -> set[str]:
        """Return the parameters whose changes during a run it would notice."""
        live = (value for own, (value, _) in self.values.items() if not self.file or own in self.file.used_each_step)
        return {value for value in live if isinstance(value, str)}

    def variables(self, pathway: str) -> dict[str, tuple[str, Variable]]:
        """Return what can be recorded from the first synapse, with its own name for each."""
        if not self.file:
            return {f"g_{pathway}": ("g", Variable("nS", f"conductance of the first synapse of {pathway}"))}
        found = Mechanism(self.file, ()).variables()
        own_names = {name.removesuffix(f"_{self.name}"): variable.unit for name, variable in found.items()}
        meaning = f"of {self.file.file}, in the first synapse of {pathway}"
        return {f"{own}_{pathway}": (own, Variable(unit, f"{own} {meaning}")) for own, unit in own_names.items()}

    def check(self, pathway: str, job: Job) -> None:
        if self.file:
            return
        spans = {
            own: [level * factor for level in (job.extremes(value) if isinstance(value, str) else (value, value))]
            for own, (value, factor) in self.values.items()
        }
        if min(span[0] for own, span in spans.items() if own != "e") <= 0:
            raise InputError(f"The time constants of the pathway {pathway} must be positive.")
        if self.name == "Exp2Syn" and any(
            rise >= 0.999 * decay for rise, decay in zip(spans["tau1"], spans["tau2"], strict=True)
        ):
            raise InputError(f"tau1 of the pathway {pathway} is its rise, and must be shorter than tau2.")

    def mechanism_in(self, params: Any) -> Mechanism:
        return next(one for one in added_to(params) if one.source.name == self.name)

    def place_of(self, own: str, cell: str, params: Any) -> tuple[str, str]:
        """Return whether a variable is the "synapse"'s, the "segment"'s or a global of "h", and its name there."""
        if not self.file or self.mechanism_in(params).is_of_instance(own):
            return "synapse", own
        return "segment" if self.file.ion_of(own) else "h", self.mechanism_in(params).name_in(cell, own)

    def make(self, player: Player, cell: str, segment: Any) -> Any:
        """Return one synapse at a segment of the cell "IN" or "RC"."""
        h, values = hoc_mod.load(), dict(self.values)
        if self.name == "Exp2Syn":
            made = synapse(player, segment, values.pop("tau1"), values.pop("tau2"), 0)
        elif not self.file:
            made = h.ExpSyn(segment)
        else:
            mechanism = self.mechanism_in(player.params)
            made = getattr(h, mechanism.suffix_in(cell))(segment)
            mechanism.set_ions(cell, segment.sec)
        for own, (value, factor) in values.items():
            whose, variable = self.place_of(own, cell, player.params)
            owner = {"synapse": made, "segment": segment, "h": h}[whose]
            if isinstance(value, str):
                player.set(owner, variable, value, section=segment.sec, factor=factor)
            else:
                setattr(owner, variable, value)
        return made


def source_of(name: str, pathway: Pathway) -> ModFile | None:
    """Return a pathway's MOD file, unless its mechanism is one of NEURON's own."""
    mechanism = pathway.mechanism
    if isinstance(mechanism, str) and mechanism in OWN:
        return None
    if not isinstance(mechanism, str | os.PathLike):
        raise InputError(f'The pathway {name} needs a mechanism: "Exp2Syn", "ExpSyn", or the path of a MOD file.')
    if isinstance(mechanism, str) and mechanism.isidentifier() and not as_path(mechanism).exists():
        hint = "Of NEURON's own, only Exp2Syn and ExpSyn are synapses. For another, give the path of its MOD file."
        raise unknown(
            f"For the pathway {name}, the triad", "point process that takes events called", mechanism, OWN, hint
        )
    file = read_mod_file(as_path(mechanism))
    if file.kind != "POINT_PROCESS":
        raise InputError(
            f"{file.file} is no POINT_PROCESS, as the mechanism of {name} must be. A channel goes into mod_files."
        )
    if not file.takes_events:
        raise InputError(f"{file.file} takes no events: as the mechanism of {name}, it needs a NET_RECEIVE block.")
    return file


def kind_of(name: str, pathway: Pathway, file: ModFile | None, parameters: type[ParameterSet]) -> PointProcess:
    """Check a pathway's weight and values against its point process."""
    label, declared = f"the pathway {name}", declarations(parameters)
    check_parameter(label, "weight", pathway.weight, parameters, "nS")
    usual = {} if file else OWN[str(pathway.mechanism)]
    values: dict[str, tuple[float | str, float]] = {own: (default, 1.0) for own, (_, default) in usual.items()}
    known, remarks = settable(file) if file else usual, []
    for own, value in pathway.values.items():
        if own not in known:
            raise unknown(f"For {label}, {file.file if file else pathway.mechanism}", "parameter", own, known)
        if isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < float("inf"):
            values[own] = float(value), 1.0
            continue
        check_parameter(label, own, value, parameters, None if file else usual[own][0])
        unit = declared[str(value)].unit
        factor, remark = (
            conversion(label.capitalize(), file, own, str(value), unit)
            if file
            else (factor_between(unit, usual[own][0]), None)
        )
        values[own] = str(value), factor
        remarks += [remark] if remark else []
    per_microsiemens = factor_between("µS", declared[str(pathway.weight)].unit)
    return PointProcess(file.name if file else str(pathway.mechanism), file, values, per_microsiemens, tuple(remarks))


def point_processes(kinds: Mapping[str, PointProcess], places: Mapping[str, str]) -> list[Mechanism]:
    """Return one mechanism for each of the users' point processes, whichever pathways have it."""
    found = []
    for process in dict.fromkeys(kind.name for kind in kinds.values() if kind.file):
        own = {name: kind for name, kind in kinds.items() if kind.name == process and kind.file}
        (first, kind), *others = own.items()
        assert kind.file
        is_shared = {
            name for name in settable(kind.file) if name not in kind.file.ranges and not kind.file.ion_of(name)
        }
        reversals = {ion.reversal for ion in kind.file.ions}
        for name, other in others:
            if other.file and other.file.files[0][1] != kind.file.files[0][1]:
                raise InputError(f"The files of the pathways {first} and {name} differ, but both define {process}.")
            if differing := sorted(key for key in is_shared if kind.values.get(key) != other.values.get(key)):
                raise InputError(
                    f"{differing[0]} is GLOBAL in {kind.file.file}, so the pathways {first} and {name} cannot "
                    "differ in it. List it under RANGE."
                )
            if set_once := sorted(reversals & (kind.values.keys() ^ other.values.keys())):
                raise InputError(f"Set {set_once[0]} of {kind.file.file} in both {first} and {name}, or in neither.")
        # A variable counts as set only if every pathway sets it.
        everywhere = set.intersection(*(set(one.values) for one in own.values()))
        bound = {f"{process}.{variable}": (variable, 1.0) for variable in sorted(everywhere)}
        remarks = tuple(remark for one in own.values() for remark in one.remarks)
        found.append(Mechanism(kind.file, tuple(dict.fromkeys(places[name] for name in own)), bound, remarks=remarks))
    return found
