"""The cells as data, for a script that has only NEURON: their files, and which variable each parameter sets."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import hoc_mod
from neuron_models import interneuron, relay_cell
from neuron_models._cells import THRESHOLD_MV, added_to, channels_of
from neuron_models._model import NeuronModel as NeuronModel
from neuron_models._streams import Stream, synapse_streams
from neuron_models._streams import channel_streams as channel_streams
from neuron_models._wiring import TriadWiring, WiredPathway
from thalamus_base import Job
from thalamus_base.circuit import factor_to

__all__ = ["THRESHOLD_MV", "Density", "TriadWiring", "added_mechanisms", "densities", "files_of", "pathways"]


class Density(NamedTuple):
    """A parameter, the variable that it sets by a factor, and where: "all", "soma", "dend", or None for a global."""

    parameter: str
    variable: str
    place: str | None
    factor: float = 1.0


def densities(params: Any, cell: str) -> Iterator[Density]:
    """Yield what the parameters set in the readable mechanisms of the cell "IN" or "RC", a variant's included."""
    if cell == "RC":
        yield from (Density(name, readable, "all") for name, (_, readable) in relay_cell.DENSITIES.items())
    else:
        yield from (Density(name, readable, "all") for name, (_, readable) in interneuron.EVERYWHERE.items())
        for name, (_, readable) in interneuron.BY_PLACE.items():
            yield from (Density(f"{name}_in", readable, "soma"), Density(f"{name}_dend", readable, "dend"))
    for added in (added for added in channels_of(params) if cell in added.cells):
        for variable, is_range, parameter, factor in added.settings(cell):
            yield Density(parameter, variable, added.place_in(cell) if is_range else None, factor)


def added_mechanisms(params: Any, cell: str) -> list[tuple[str, str, dict[str, float]]]:
    """Return the suffix and place of each mechanism that a variant adds to a cell, and the ions' values there."""
    channels = [added for added in channels_of(params) if cell in added.cells]
    return [(added.suffix_in(cell), added.place_in(cell), added.ion_values(cell)) for added in channels]


class Synapses(NamedTuple):
    """A pathway as a script makes it.

    Attributes
    ----------
    values
        For each variable that is set: what holds it ("synapse", "segment" or "h"), its name, a number or a parameter's
        name, and a factor.
    at
        The place along each section.
    """

    wired: WiredPathway
    mechanism: str
    values: list[tuple[str, str, float | str, float]]
    ions: dict[str, float]
    delay_to_ms: float
    at: float
    streams: list[Stream]


def pathways(wiring: TriadWiring, job: Job) -> Iterator[Synapses]:
    for wired in wiring.wired(job):
        kind, delay, cell = wired.kind, wired.pathway.delay, "RC" if wiring.is_relay(wired.pathway.target) else "IN"
        values = [(*kind.place_of(variable, cell, job.params), *value) for variable, value in kind.values.items()]
        added = kind.mechanism_in(job.params) if kind.file else None
        name, ions = (added.suffix_in(cell), added.ion_values(cell)) if added else (kind.name, {})
        at, streams = kind.position(wired.pathway.at, job.params), synapse_streams(job, wired.name, kind.random)
        yield Synapses(wired, name, values, ions, factor_to(job.params, delay, "ms") if delay else 1, at, streams)


def _without_fast_branch(text: str) -> str:
    """Return a template without its fast mechanism. HOC refuses one that names a mechanism which is not loaded."""
    text = re.sub(r"(?m)^// new Thal.*\n", "", text).replace("Arguments: fast,", "Arguments: one that is unused,")
    return re.sub(r"if \(\$1\) \{[^}]*\} else \{", "{", text)


def files_of(params: Any, cells: list[str]) -> dict[str, str]:
    """Return the text of each template and readable MOD file, by its name in the script's folder."""
    unused = {"thal_gate_table.inc", *(path.name for path in hoc_mod.FOLDER.glob("mod/*fast*"))}
    paths = [hoc_mod.FOLDER / {"IN": "interneuron.hoc", "RC": "relay_cell.hoc"}[cell] for cell in cells]
    paths += sorted(path for path in (hoc_mod.FOLDER / "mod").iterdir() if path.name not in unused)
    files = {path.name: _without_fast_branch(path.read_text(encoding="utf-8")) for path in paths}
    for added in added_to(params):
        for cell in {added.suffix_in(cell): cell for cell in cells if cell in added.cells}.values():
            texts = added.texts_for(cell, for_one_run=True)
            if any(_clashes(name, text, files) for name, text in texts.items()):
                ((name, text),) = added.texts_for(cell, for_one_run=True, as_one_file=True).items()
                while _clashes(name, text, files):
                    name = name.removesuffix(".mod") + "_.mod"
                texts = {name: text}
            files |= texts
    return files


def _clashes(name: str, text: str, files: dict[str, str]) -> bool:
    """Say whether another file has a name already. On some disks, letter case does not tell two names apart."""
    return any(name.lower() == taken.lower() and (name, text) != (taken, files[taken]) for taken in files)
