"""A user's mechanism in the cells: the text that is compiled for each, and its loading and insertion."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hoc_mod._library import compiled, load, load_library
from hoc_mod.nmodl import Ion, ModFile, in_ascii, quoting
from thalamus_base import InputError
from thalamus_base.cache import BuildError
from thalamus_base.fields import DERIVED, compared_as
from thalamus_base.recording import Variable

#: Each cell has a calcium ion of its own, with this concentration outside in mM, and its reversals in mV.
CALCIUM = {"RC": ("thal_rcca", 2.0), "IN": ("thal_inca", 1.0)}
REVERSALS = {"RC": {"ena": 50, "ek": -100}, "IN": {"ena": 50, "ek": -90}}
#: The parts of the cells in each place.
PLACES = {
    "RC": ["RC.soma"],
    "IN": ["IN.soma", "IN.dendrites"],
    "IN.soma": ["IN.soma"],
    "IN.dendrites": ["IN.dendrites"],
}
#: Every TABLE is made to DEPEND on this count, so that each run works it out afresh.
_RUNS = "thal_runs"


class _Loaded(NamedTuple):
    """The texts of a mechanism that this process has loaded, and its GLOBAL values as they were then."""

    texts: Mapping[str, str]
    fresh: Mapping[str, Any]


_loaded: dict[str, _Loaded] = {}


class Setting(NamedTuple):
    """A variable under its name in NEURON, with the parameter that sets it and the factor between their units."""

    variable: str
    is_range: bool
    parameter: str
    factor: float


@dataclass(frozen=True)
class Mechanism:
    """A MOD file, with the places that it goes into.

    Attributes
    ----------
    bound
        For each declared parameter, the file's own and the factor between their units.
    calcium
        For each cell whose calcium it shares, the file's name for that ion.
    own_reversals
        The reversals that it holds as parameters, and does not read from their ions.
    remarks
        What a run warns of.
    """

    source: ModFile = field(metadata=compared_as(lambda source: source.files))
    places: tuple[str, ...]
    bound: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    calcium: Mapping[str, str] = field(default_factory=dict, metadata=DERIVED)
    own_reversals: tuple[str, ...] = field(default=(), metadata=DERIVED)
    remarks: tuple[str, ...] = field(default=(), metadata=DERIVED)

    @property
    def file(self) -> str:
        return self.source.file

    @property
    def parts(self) -> list[str]:
        return list(dict.fromkeys(part for place in self.places for part in PLACES[place]))

    @property
    def cells(self) -> list[str]:
        return sorted({part.partition(".")[0] for part in self.parts})

    def to_dict(self) -> dict[str, Any]:
        return {"where": list(self.places), "text": self.source.files[0][1], "includes": dict(self.source.files[1:])}

    def variables(self) -> dict[str, Variable]:
        """Return the states and range variables, under NEURON's names."""
        own = self.source
        found = {name: declared for name, declared in own.assigned.items() if name in own.ranges} | dict(own.states)
        return {
            f"{name}_{own.name}": Variable(
                "" if declared.unit in (None, "1") else str(declared.unit),
                f"{name} of {self.file}; NaN where it is absent",
            )
            for name, declared in found.items()
            if not declared.is_array
        }

    def suffix_in(self, cell: str) -> str:
        """A mechanism that shares calcium is compiled once for each cell's ion."""
        is_doubled = len(self.cells) > 1 and any(self._renamed(each) for each in self.cells)
        return f"{self.source.name}{cell}" if is_doubled else self.source.name

    def _renamed(self, cell: str) -> dict[str, str]:
        """Return the cell's own name for each variable of the calcium that it shares."""
        theirs, ours = self.calcium.get(cell), CALCIUM[cell][0]
        used = {name for ion in self.source.ions if ion.name == theirs != ours for name in ion.variables}
        names = {pattern.format(theirs): pattern.format(ours) for pattern in ("{}i", "{}o", "i{}", "e{}")}
        return {name: new for name, new in names.items() if name in used and name not in self.own_reversals}

    def name_in(self, cell: str, own: str) -> str:
        """Return NEURON's name for one of the file's variables. What belongs to an ion alone has no suffix."""
        ion, name = self.source.ion_of(own), self._renamed(cell).get(own, own)
        is_ions = ion and own != ion.current and own not in self.own_reversals
        return name if is_ions else f"{name}_{self.suffix_in(cell)}"

    def sections_of(self, cell: str, template: Any) -> list[Any]:
        parts = {"soma": list(template.soma), "dendrites": list(getattr(template, "dend", ()))}
        return [section for part, sections in parts.items() if f"{cell}.{part}" in self.parts for section in sections]

    def place_in(self, cell: str) -> str:
        """Return the template's list that it goes into: "all", "soma" or "dend"."""
        parts = [part for part in self.parts if part.startswith(cell)]
        return "all" if len(parts) == len(PLACES[cell]) else parts[0].partition(".")[2][:4]

    def ion_values(self, cell: str) -> dict[str, float]:
        """Return the reversals and concentrations that it needs. A name that ends in ``_ion`` is a global one."""
        read = {name for ion in self.source.ions for name in ion.reads} - set(self.own_reversals)
        values: dict[str, float] = {name: mv for name, mv in REVERSALS[cell].items() if name in read}
        if cell in self.calcium:
            ion, outside = CALCIUM[cell]
            values |= {f"{ion}o0_{ion}_ion": outside, f"{ion}o": outside}
        return values

    def settings(self, cell: str) -> Iterator[Setting]:
        for parameter, (own, factor) in self.bound.items():
            is_range = own in self.source.ranges or self.source.ion_of(own) is not None
            yield Setting(self.name_in(cell, own), is_range, parameter, factor)

    def texts_for(self, cell: str, *, for_one_run: bool = False) -> dict[str, str]:
        """Return the files that are compiled: the user's own, unless the ions or the tables need other words."""
        source, suffix, renamed = self.source, self.suffix_in(cell), self._renamed(cell)
        tables = () if for_one_run else source.tables
        if not (renamed or tables or self.own_reversals or suffix != source.name):
            return self._as_written(suffix)
        interface = [*source.interface, *(f"RANGE {name}" for name in self.own_reversals if name not in source.ranges)]
        text = "\n".join(["", *interface, "}", f"PARAMETER {{ {_RUNS} = 0 }}" if tables else "", *source.blocks, ""])
        for table in set(tables):
            depending = table.replace(" DEPEND ", f" DEPEND {_RUNS},") if " DEPEND " in table else None
            text = text.replace(table, depending or table.replace(" FROM ", f" DEPEND {_RUNS} FROM "))
        for old, new in renamed.items():  # in VERBATIM, the translator's own names for them too
            text = re.sub(rf"\b(_ion_|_l)?{old}\b", rf"\g<1>{new}", text)
        ions = filter(None, (self._use_of(ion, cell) for ion in source.ions))
        return {f"{suffix}.mod": "\n".join(["NEURON {", f"{source.kind} {suffix}", *ions]) + text}

    def _as_written(self, suffix: str) -> dict[str, str]:
        return {f"{suffix}.mod" if file == self.file else file: in_ascii(text) for file, text in self.source.files}

    def _use_of(self, ion: Ion, cell: str) -> str:
        name, valence = (CALCIUM[cell][0], 2) if self.calcium.get(cell) == ion.name else (ion.name, ion.valence)
        parts = []
        for keyword, names in (("READ", ion.reads), ("WRITE", ion.writes)):
            if kept := [self._renamed(cell).get(own, own) for own in names if own not in self.own_reversals]:
                parts.append(f"{keyword} {', '.join(kept)}")
        return " ".join([f"USEION {name}", *parts, f"VALENCE {valence:g}" if valence else ""]) if parts else ""

    def is_of_instance(self, own: str) -> bool:
        """Of a point process: say whether each instance has a variable of its own."""
        return own in self.own_reversals or (own in self.source.ranges and not self.source.ion_of(own))

    def insert(self, cell: str, sections: Sequence[Any]) -> None:
        suffix = self.load_afresh(cell)
        for section in sections:
            section.insert(suffix)
            self.set_ions(cell, section)

    def set_ions(self, cell: str, section: Any) -> None:
        for name, value in self.ion_values(cell).items():
            setattr(load() if name.endswith("_ion") else section, name, value)

    def load_afresh(self, cell: str) -> str:
        """Load it if need be, put its GLOBAL values and tables back as in a new process, and return its name."""
        h, suffix, texts = load(), self.suffix_in(cell), self.texts_for(cell)
        if suffix not in _loaded or _loaded[suffix].texts != texts:
            self._load(suffix, texts)
        for name, value in _loaded[suffix].fresh.items():
            if isinstance(value, list):
                for index, item in enumerate(value):
                    getattr(h, name)[index] = item
            else:
                setattr(h, name, value)
        if self.source.tables:
            setattr(h, f"{_RUNS}_{suffix}", getattr(h, f"{_RUNS}_{suffix}") + 1)
        return suffix

    def _load(self, suffix: str, texts: Mapping[str, str]) -> None:
        h = load()
        if h.name_declared(suffix):
            raise InputError(
                f"{self.file} has the {self.source.kind} {suffix}, but NEURON already knows that name in this process. "
                "Choose another, or, if you changed the file, start Python again."
            )
        try:
            library = compiled(f"mod_{suffix}", texts)
        except BuildError as error:
            raise self._fault(error, suffix) from None
        load_library(h, library)
        own = {**self.source.parameters, **self.source.assigned}
        fresh = {}
        for name in (name for name in own if name not in (*self.source.ranges, *self.own_reversals)):
            if h.name_declared(f"{name}_{suffix}") and not self.source.ion_of(name):
                value = getattr(h, f"{name}_{suffix}")
                fresh[f"{name}_{suffix}"] = list(value) if own[name].is_array else value
        _loaded[suffix] = _Loaded(texts, fresh)

    def _fault(self, error: BuildError, suffix: str) -> Exception:
        """Return an error that quotes the line which the translator or the compiler complained of."""
        try:
            compiled(f"mod_{suffix}", self._as_written(suffix))  # for the user's own line numbers
        except BuildError as as_written:
            error = as_written
        else:
            return InputError(f"{self.file} compiles alone, but not with the cells' ions and tables. {error}")
        output, files = re.sub(r"\x1b\[[\d;]*m", "", error.output), dict(self.source.files)
        if found := re.search(r"^(.*?)\s*(?:at )?line (\d+) in file (\S+)", output, re.MULTILINE):
            name = Path(found[3]).name if Path(found[3]).name in files else self.file
            problem = found[1] or output[: found.start()].strip().rpartition("\n")[2]
            return quoting(name, files[name], int(found[2]), problem)
        found = re.search(r"error: (.*[‘'](\w+)[’'].*)|^(.*undefined symbol: (\w+))", output, re.MULTILINE)
        if found and (word := found[2] or found[4]):
            for name, text in files.items():
                for number, line in enumerate(text.splitlines(), 1):
                    if re.search(rf"\b{word.removeprefix('_l')}\b", line.partition(":")[0]):
                        return quoting(name, text, number, (found[1] or found[3]).partition("; did you mean")[0])
        return InputError(f"{self.file} does not compile. {error}")
