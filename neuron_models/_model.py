"""What the two NEURON models share: what they record, and how a variant adds mechanisms to them."""

import dataclasses
import hashlib
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

from hoc_mod.mechanism import Mechanism
from hoc_mod.supply import remarks_on, with_ions
from hoc_mod.user import against_waveform, settable, with_mod_files
from neuron_models._cells import CELL_WAVEABLE, CellParameters, added_to, channels_of, is_fast
from neuron_models._equations import equations_of_cells
from neuron_models._variables import variables_of
from thalamus_base import Applies, InputError, Job, ParameterSet, SimulationError
from thalamus_base.circuit import Circuit
from thalamus_base.fields import DESCRIPTIVE
from thalamus_base.names import Names, as_names, keep_as_text
from thalamus_base.native import ChangedModel, NativeModel
from thalamus_base.parameters import declarations
from thalamus_base.process import mark_process_spent
from thalamus_base.recording import Variable

P = TypeVar("P", bound=CellParameters)


def notes_of(params: CellParameters) -> dict[str, str]:
    """Return how a trial was made, and say if a cell could not keep its fast mechanism."""
    cells = [params.cell] if hasattr(params, "cell") else ["IN", "RC"]
    switched = [cell for cell in cells if params.mechanisms == "fast" and not is_fast(params, cell)]
    if not switched:
        return {"backend": "NEURON"}
    warnings.warn(
        f"An added mechanism shares calcium with {' and '.join(switched)}, which therefore has the readable "
        "mechanisms in place of the fast one. Set mechanisms to readable to make all cells alike.",
        RuntimeWarning,
        stacklevel=1,
    )
    return {"backend": "NEURON", "readable_mechanisms": ", ".join(switched)}


@dataclass(frozen=True, kw_only=True)
class NeuronModel(NativeModel[P]):
    """A model of the dLGN's cells. ``timed`` names the parameters that take a waveform, besides the cells' own."""

    timed: Names = dataclasses.field(metadata=DESCRIPTIVE)

    def __post_init__(self) -> None:
        keep_as_text(self, "timed")

    def waveable(self) -> Collection[str]:
        added = [
            parameter
            for channel in channels_of(self.parameters)
            for parameter, (variable, _) in channel.bound.items()
            if not against_waveform(channel.source, variable)
        ]
        return {*CELL_WAVEABLE, *as_names(self.timed), *added}

    def variables(self, params: P) -> Mapping[str, Variable]:
        return variables_of(params)

    def _equations_to_read(self, params: P) -> str:
        return equations_of_cells([params.cell] if hasattr(params, "cell") else ["IN", "RC"], self._users_files())

    def check(self, job: Job[P]) -> dict[str, str]:
        job.recording.refuse_cells(self.name)
        job.recording.steps(self.name, job.params.dt)
        if job.recording.every_ms and job.params.sample_every != 1:
            raise InputError("record_every_ms and the parameter sample_every say the same thing. Give one of them.")
        for added in channels_of(job.params):
            for parameter, (variable, _) in added.bound.items():
                if parameter in job.waves and (reason := against_waveform(added.source, variable)):
                    raise InputError(f"{parameter} cannot be a waveform: {reason}. Give it a number.")
        return super().check(job) | self._remarks_on_added(job)

    def extra_bytes(self, job: Job[P]) -> float:
        p, recording = job.params, job.recording
        usual, now = (
            job.duration_ms / (p.dt * p.sample_every),
            job.duration_ms / (recording.every_ms or p.dt * p.sample_every),
        )
        sources = 12 if recording.names else 0  # the gates from which currents are worked out
        rows = 3 + 175 * p.record_dendrites + len(job.inputs.get("electrodes", ()))
        return super().extra_bytes(job) * 4 + 8 * (rows * (now - usual) + 3 * (sources + len(recording.names)) * now)

    def process_key(self) -> str:
        # NEURON cannot unload a mechanism, and so cannot take a changed one of the same name.
        added = added_to(self.parameters)
        texts = [mechanism.texts_for(cell) for mechanism in added for cell in mechanism.cells]
        return hashlib.sha256(repr(texts).encode()).hexdigest() if added else ""

    def _users_files(self) -> list[str]:
        """Return the names of the MOD files that a variant adds."""
        return list(dict.fromkeys(mechanism.file for mechanism in added_to(self.parameters)))

    def _why_slower(self, job: Job[P]) -> dict[str, str]:
        """Return, for each added mechanism that rules out a shortcut, a sentence with the cause and the cost."""
        cost = "Each trial therefore starts a new process, and shares no work with another."
        return {
            mechanism.source.name: f"{mechanism.file} {cause}. {cost}"
            for mechanism in added_to(self.parameters)
            if (cause := mechanism.source.sharing.against_process)
        }

    @contextmanager
    def _catching_neurons_errors(self) -> Iterator[None]:
        """Turn an error of NEURON into one that names the user's files. NEURON's state is unknown after it."""
        try:
            yield
        except RuntimeError as error:
            mark_process_spent()
            files = f" Look for the cause in {', '.join(self._users_files())}." if self._users_files() else ""
            raise SimulationError(f"NEURON stopped with an error: {str(error).strip(' .')}.{files}") from error

    def _changed_model(
        self,
        name: str,
        parameters: type[ParameterSet],
        changes: Mapping[str, Any],
        circuit: Circuit,
        read_by_circuit: Collection[str],
    ) -> ChangedModel:
        return ChangedModel(*self._with_mechanisms(name, parameters, changes, [], ()))

    def _with_mechanisms(
        self,
        name: str,
        parameters: type[ParameterSet],
        changes: Mapping[str, Any],
        synapses: Sequence[Mechanism],
        used_elsewhere: Collection[str],
    ) -> tuple[Self, dict[str, Any]]:
        """Return a variant with its ``mod_files``, and with these point processes in place of any that it had."""
        if others := changes.keys() - {"mod_files", "populations", "pathways"}:
            raise InputError(
                f"{self.name} runs in NEURON, and takes mod_files in place of {' and '.join(sorted(others))}."
            )
        new = {
            key: declared.unit
            for key, declared in declarations(parameters).items()
            if key not in self.parameters.model_fields
        }
        earlier = channels_of(self.parameters)
        of_synapses = {
            f"{variable}_{synapse.source.name}": (synapse.file, variable)
            for synapse in synapses
            for variable in settable(synapse.source)
        }
        if unused := sorted((new.keys() - set(used_elsewhere)) & of_synapses.keys()):
            file, variable = of_synapses[unused[0]]
            raise InputError(
                f"{name} declares {unused[0]}, but no pathway uses it. To set {variable} of {file}, give its pathway "
                f"values={{{variable!r}: {unused[0]!r}}}."
            )
        channels = with_mod_files(name, changes.get("mod_files", {}), new, earlier, used_elsewhere)
        added, together = channels[len(earlier) :], [*channels, *synapses]
        for synapse in synapses:
            if any(synapse.source.name == channel.source.name for channel in channels):
                raise InputError(f"{synapse.file} defines {synapse.source.name}, which is taken. Choose another name.")
        mechanisms = [with_ions(mechanism, together) for mechanism in together]
        with_added = type(
            parameters.__name__,
            (parameters,),
            {
                "__annotations__": {"ADDED_MECHANISMS": ClassVar[tuple[Mechanism, ...]]},
                "__module__": parameters.__module__,
                "ADDED_MECHANISMS": tuple(mechanisms),
            },
        )
        rules = [
            *self.rules,
            *(_in_the_chosen_cell(mechanism) for mechanism in added if "cell" in parameters.model_fields),
        ]
        files = stored_by_name({channel.source.name: (channel.file, channel.to_dict()) for channel in added})
        # A worker is replaced between tasks, so a task is one trial where each needs a new process.
        size = 1 if any(mechanism.source.sharing.against_process for mechanism in mechanisms) else self.batch_size
        variant = dataclasses.replace(self, name=name, parameters=with_added, rules=rules, batch_size=size)
        return variant, {"mod_files": files} if added else {}

    def _remarks_on_added(self, job: Job[P]) -> dict[str, str]:
        cell, mechanisms, remarks = getattr(job.params, "cell", None), added_to(job.params), {}
        for mechanism in mechanisms:
            key = f"{mechanism.file} {mechanism.source.name}"  # two files may have one name
            if cell and cell not in mechanism.cells:
                remarks[key] = f"{mechanism.file} has no effect: it does not go into {cell}, the chosen cell."
                continue
            for count, remark in enumerate(dict.fromkeys(remarks_on(mechanism, mechanisms))):
                remarks[f"{key} {count}"] = remark
        return remarks


def stored_by_name(files: Mapping[str, tuple[str, Any]]) -> dict[str, Any]:
    """Return what is stored of some files, given the name and the content of each owner's file.

    The key is the file's name. Where different files have one name, it is "owner/name".
    """
    stored = {}
    for owner, (name, content) in files.items():
        is_ambiguous = any(name == other and content != its_content for other, its_content in files.values())
        stored[f"{owner}/{name}" if is_ambiguous else name] = content
    return stored


def _in_the_chosen_cell(mechanism: Mechanism) -> Applies:
    cells = mechanism.cells
    return Applies(list(mechanism.bound), f"cell is {' or '.join(cells)}", lambda job: job.params.cell in cells)
