"""A pathway's synapses as NEURON's point processes: its own two, or those of a user's MOD file."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import hoc_mod
from hoc_mod.mechanism import Mechanism
from hoc_mod.nmodl import ModFile, read_mod_file
from hoc_mod.user import against_waveform, conversion, remark_on_setting, settable
from hoc_mod.weights import weight_factor
from neuron_models._cells import added_to, synapse
from neuron_models._playing import Player
from thalamus_base import InputError, Job, ParameterSet, Pathway
from thalamus_base.circuit import check_parameter, factor_between
from thalamus_base.errors import refuse_unknown, unknown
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


#: How far from a section's end a synapse that uses an ion is put, as a fraction of the length: in the last segment.
_INSIDE = 0.001
#: A number or a parameter's name, and the factor that turns it into the unit of the variable that it sets.
Value = tuple[float | str, float]


@dataclass(frozen=True)
class PointProcess:
    """A pathway's point process.

    Attributes
    ----------
    values
        The value of each of its variables that is set.
    weight_divisor
        What the pathway's weight is divided by to be in the unit of NET_RECEIVE.
    further_weights
        The values of the other arguments of NET_RECEIVE that are set, by their index in the NetCon's weight.
    """

    name: str
    file: ModFile | None
    values: Mapping[str, Value]
    weight_divisor: float
    further_weights: Mapping[int, Value] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()

    @property
    def decay(self) -> str | None:
        value = None if self.file else self.values["tau2" if self.name == "Exp2Syn" else "tau"][0]
        return value if isinstance(value, str) else None

    @property
    def random(self) -> Sequence[str]:
        return self.file.random if self.file else ()

    def parameters(self) -> set[str]:
        """Return the model's parameters that set its variables."""
        return {value for value, _ in self.values.values() if isinstance(value, str)}

    def against_waveforms(self, weight: str) -> dict[str, str]:
        """Return its parameters that cannot be waveforms, each with the reason. ``weight`` is the pathway's."""
        if not self.file:
            return {}
        file, first = self.file, self.file.sharing.weights[0]
        reasons = [(value, against_waveform(file, variable)) for variable, (value, _) in self.values.items()]
        for index, (value, _) in self.further_weights.items():
            reasons.append((value, f"{file.sharing.weights[index].name} of {file.file} is set only at the start"))
        if first.is_written or first.is_written_at_start:
            reasons.append((weight, f"{file.file} changes its weight, and the waveform would undo that at each step"))
        elif first.is_read_at_start and not first.is_read:
            reasons.append((weight, f"{file.file} reads its weight only at the start"))
        return {value: reason for value, reason in reasons if reason and isinstance(value, str)}

    def variables(self, pathway: str) -> dict[str, tuple[str, Variable]]:
        """Return what can be recorded from the first synapse, each with its name in the point process."""
        if not self.file:
            return {f"g_{pathway}": ("g", Variable("nS", f"conductance of the first synapse of {pathway}"))}
        recordable = Mechanism(self.file, ()).variables()
        units = {name.removesuffix(f"_{self.name}"): variable.unit for name, variable in recordable.items()}
        meaning = f"of {self.file.file}, in the first synapse of {pathway}"
        return {f"{name}_{pathway}": (name, Variable(unit, f"{name} {meaning}")) for name, unit in units.items()}

    def reference(self, made: Any, variable: str, cell: str, params: Any) -> Any:
        """Return NEURON's pointer to a variable of a user's synapse. An ion's concentration belongs to the segment."""
        name = f"_ref_{self.mechanism_in(params).name_of_instance(cell, variable)}"
        return getattr(made if hasattr(made, name) else made.get_segment(), name)

    def check(self, pathway: str, weight: str, job: Job) -> None:
        for parameter, reason in self.against_waveforms(weight).items():
            if parameter in job.waves:
                raise InputError(f"{parameter} cannot be a waveform: {reason}. Give it a number.")
        if self.file:
            return
        spans = {
            name: [level * factor for level in (job.extremes(value) if isinstance(value, str) else (value, value))]
            for name, (value, factor) in self.values.items()
        }
        if min(span[0] for name, span in spans.items() if name != "e") <= 0:
            raise InputError(f"The time constants of the pathway {pathway} must be positive.")
        if self.name == "Exp2Syn" and any(
            rise >= 0.999 * decay for rise, decay in zip(spans["tau1"], spans["tau2"], strict=True)
        ):
            raise InputError(f"tau1 of the pathway {pathway} is its rise, and must be shorter than tau2.")

    def mechanism_in(self, params: Any) -> Mechanism:
        return next(mechanism for mechanism in added_to(params) if mechanism.source.name == self.name)

    def position(self, at: float, params: Any) -> float:
        """Return where along a section it goes. The two ends have no membrane, and so no ions."""
        uses_ions = self.file and self.mechanism_in(params).uses_ions
        return min(max(at, _INSIDE), 1 - _INSIDE) if uses_ions else at

    def place_of(self, variable: str, cell: str, params: Any) -> tuple[str, str]:
        """Return what holds a variable, which is the "synapse", the "segment" or NEURON's "h", and its name there."""
        if not self.file or self.mechanism_in(params).is_of_instance(variable):
            return "synapse", variable
        return "segment" if self.file.ion_of(variable) else "h", self.mechanism_in(params).name_in(cell, variable)

    def make(self, player: Player, cell: str, segment: Any) -> Any:
        """Return one synapse at a segment of the cell "IN" or "RC"."""
        h, values = hoc_mod.load_fast(), dict(self.values)
        if self.name == "Exp2Syn":
            made = synapse(player, segment, values.pop("tau1"), values.pop("tau2"), 0)
        elif not self.file:
            made = h.ExpSyn(segment)
        else:
            mechanism = self.mechanism_in(player.params)
            made = getattr(h, mechanism.suffix_in(cell))(segment)
            mechanism.set_ions(cell, segment.sec)
        for name, (value, factor) in values.items():
            holder, variable = self.place_of(name, cell, player.params)
            owner = {"synapse": made, "segment": segment, "h": h}[holder]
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


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < float("inf")


def kind_of(name: str, pathway: Pathway, file: ModFile | None, parameters: type[ParameterSet]) -> PointProcess:
    """Check a pathway's weight and values against its point process."""
    if file:
        return _kind_of_file(name, pathway, file, parameters)
    label, declared, usual = f"the pathway {name}", declarations(parameters), OWN[str(pathway.mechanism)]
    check_parameter(label, "weight", pathway.weight, parameters, "nS")
    refuse_unknown(f"For {label}, {pathway.mechanism}", "parameter", pathway.values, usual)
    values: dict[str, Value] = {}
    for variable, (unit, default) in usual.items():
        value = pathway.values.get(variable, default)
        if _is_number(value):
            values[variable] = float(value), 1.0
        else:
            check_parameter(label, variable, value, parameters, unit)
            values[variable] = str(value), factor_between(declared[str(value)].unit, unit)
    return PointProcess(str(pathway.mechanism), None, values, factor_between("µS", declared[str(pathway.weight)].unit))


def _kind_of_file(name: str, pathway: Pathway, file: ModFile, parameters: type[ParameterSet]) -> PointProcess:
    label, declared, weight = f"the pathway {name}", declarations(parameters), str(pathway.weight)
    check_parameter(label, "weight", pathway.weight, parameters, None)
    to_file, remark = weight_factor(name, file, weight, declared[weight].unit)
    remarks, units = [remark], settable(file)
    arguments = {argument.name: index for index, argument in enumerate(file.sharing.weights) if index}
    units = {argument: file.sharing.weights[index].unit for argument, index in arguments.items()} | units
    refuse_unknown(f"For {label}, {file.file}", "parameter", pathway.values, units)

    values: dict[str, Value] = {}
    further_weights: dict[int, Value] = {}
    for variable, given in pathway.values.items():
        if _is_number(given):
            value: Value = float(given), 1.0
        else:
            check_parameter(label, variable, given, parameters, None)
            unit = declared[str(given)].unit
            factor, remark = conversion(label.capitalize(), file, variable, units[variable], str(given), unit)
            value = str(given), factor
            remarks.append(remark)
        if variable in settable(file):
            values[variable] = value
            remarks.append(
                remark_on_setting(file, variable, given if isinstance(given, str) else f"{variable} of {name}")
            )
        else:
            further_weights[arguments[variable]] = value
    remarks += _on_weights(name, file, {0, *further_weights})
    if file.ions and pathway.at in (0, 1) and pathway.target in ("IN", "IN.dendrites"):
        remarks.append(
            f"{file.file} uses an ion, and a section's end has none. With at={pathway.at:g}, the synapses of {name} "
            "are in the segment next to that end."
        )
    divisor = float(f"{1 / to_file:.12g}")
    return PointProcess(file.name, file, values, divisor, further_weights, tuple(filter(None, remarks)))


def _on_weights(pathway: str, file: ModFile, given: Collection[int]) -> Iterator[str]:
    """Yield a remark on each argument of NET_RECEIVE that is set and not used, or is used and not set."""
    for index, weight in enumerate(file.sharing.weights):
        is_used = weight.is_read_at_start or (weight.is_read and not weight.is_written_at_start)
        if index in given and not is_used and not file.sharing.has_unknown_c:
            what = weight.name if index else "The weight"
            yield f"{what} of {pathway} has no effect: {file.file} never reads the value that {weight.name} is given."
        elif index not in given and is_used and not (weight.is_written or weight.is_written_at_start):
            yield (
                f"{file.file} reads {weight.name}, an argument of NET_RECEIVE that nothing sets, so it is 0. "
                f"Give the pathway values={{{weight.name!r}: ...}}."
            )


def point_processes(kinds: Mapping[str, PointProcess], places: Mapping[str, str]) -> list[Mechanism]:
    """Return one mechanism for each of the users' point processes, whichever pathways have it."""
    mechanisms = []
    for process in dict.fromkeys(kind.name for kind in kinds.values() if kind.file):
        using = {name: kind for name, kind in kinds.items() if kind.name == process and kind.file}
        (first, kind), *others = using.items()
        assert kind.file
        is_shared = {
            name for name in settable(kind.file) if name not in kind.file.ranges and not kind.file.ion_of(name)
        }
        reversals = {ion.reversal for ion in kind.file.ions}
        for name, other in others:
            if other.file and other.file.code != kind.file.code:
                raise InputError(
                    f"The files of the pathways {first} and {name} differ, or what they include does, but both define "
                    f"{process}. Give one POINT_PROCESS another name."
                )
            if differing := sorted(key for key in is_shared if kind.values.get(key) != other.values.get(key)):
                raise InputError(
                    f"{differing[0]} is GLOBAL in {kind.file.file}, so the pathways {first} and {name} cannot "
                    "differ in it. List it under RANGE and not under GLOBAL, or give one pathway a copy of the file "
                    "with another POINT_PROCESS name."
                )
            if set_once := sorted(reversals & (kind.values.keys() ^ other.values.keys())):
                raise InputError(f"Set {set_once[0]} of {kind.file.file} in both {first} and {name}, or in neither.")
        # A variable counts as set only if every pathway sets it.
        everywhere = set.intersection(*(set(other.values) for other in using.values()))
        bound = {f"{process}.{variable}": (variable, 1.0) for variable in sorted(everywhere)}
        remarks = tuple(remark for other in using.values() for remark in other.remarks)
        targets = tuple(dict.fromkeys(places[name] for name in using))
        mechanisms.append(Mechanism(kind.file, targets, bound, remarks=remarks))
    return mechanisms
