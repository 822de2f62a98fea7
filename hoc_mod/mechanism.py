"""A user's mechanism in the cells: the text that is compiled for each, and its loading and insertion."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hoc_mod._faults import fault_in
from hoc_mod._library import compiled, load, load_library
from hoc_mod.nmodl import Ion, ModFile, in_ascii
from thalamus_base import InputError
from thalamus_base.cache import BuildError
from thalamus_base.fields import DERIVED, compared_as
from thalamus_base.process import mark_process_spent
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
        For each declared parameter, the file's variable that it sets and the factor between their units.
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
        source = self.source
        ranges = {name: declared for name, declared in source.assigned.items() if name in source.ranges}
        return {
            f"{name}_{source.name}": Variable(
                "" if declared.unit in (None, "1") else str(declared.unit),
                f"{name} of {self.file}; NaN where it is absent",
            )
            for name, declared in (ranges | dict(source.states)).items()
            if not declared.is_array
        }

    def suffix_in(self, cell: str) -> str:
        """Return its name in NEURON. One that shares calcium with both cells is compiled for each, under two names."""
        is_doubled = len(self.cells) > 1 and any(self._renamed(each) for each in self.cells)
        return f"{self.source.name}{cell}" if is_doubled else self.source.name

    def _renamed(self, cell: str) -> dict[str, str]:
        """Return the cell's own name for each variable of the calcium that it shares."""
        theirs, ours = self.calcium.get(cell), CALCIUM[cell][0]
        used = {name for ion in self.source.ions if ion.name == theirs != ours for name in ion.variables}
        names = {pattern.format(theirs): pattern.format(ours) for pattern in ("{}i", "{}o", "i{}", "e{}")}
        return {name: new for name, new in names.items() if name in used and name not in self.own_reversals}

    def name_of_instance(self, cell: str, variable: str) -> str:
        """Return a variable's name in the file that is compiled for a cell."""
        return self._renamed(cell).get(variable, variable)

    def name_in(self, cell: str, variable: str) -> str:
        """Return NEURON's name for one of the file's variables. What belongs to an ion alone has no suffix."""
        ion, name = self.source.ion_of(variable), self.name_of_instance(cell, variable)
        is_ions = ion and variable != ion.current and variable not in self.own_reversals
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
        for parameter, (variable, factor) in self.bound.items():
            is_range = variable in self.source.ranges or self.source.ion_of(variable) is not None
            yield Setting(self.name_in(cell, variable), is_range, parameter, factor)

    def texts_for(self, cell: str, *, for_one_run: bool = False, as_one_file: bool = False) -> dict[str, str]:
        """Return the files that are compiled, by name.

        They are the user's, unless something must change. Then one file is printed from the parse tree, with all that
        it includes. ``for_one_run`` leaves the tables as they are, and ``as_one_file`` always prints.
        """
        source, suffix, renamed = self.source, self.suffix_in(cell), self._renamed(cell)
        tables = () if for_one_run else source.tables
        without_threads = source.sharing.events_use_thread_data
        if not (renamed or tables or self.own_reversals or suffix != source.name or without_threads or as_one_file):
            return self._as_written(suffix)
        interface = [*source.interface, *(f"RANGE {name}" for name in self.own_reversals if name not in source.ranges)]
        text = "\n".join(["", *interface, "}", f"PARAMETER {{ {_RUNS} = 0 }}" if tables else "", *source.blocks, ""])
        if without_threads:  # the translator makes no data for threads in a file that has VERBATIM
            text = text.replace("\nTHREADSAFE\n", "\n") + "VERBATIM\nENDVERBATIM\n"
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
            if kept := [self.name_of_instance(cell, used) for used in names if used not in self.own_reversals]:
                parts.append(f"{keyword} {', '.join(kept)}")
        return " ".join([f"USEION {name}", *parts, f"VALENCE {valence:g}" if valence else ""]) if parts else ""

    def is_of_instance(self, variable: str) -> bool:
        """Say whether each instance of a point process has its own value of a variable."""
        return variable in self.own_reversals or (variable in self.source.ranges and not self.source.ion_of(variable))

    @property
    def uses_ions(self) -> bool:
        return any(set(ion.variables) - set(self.own_reversals) for ion in self.source.ions)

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
        if self.source.sharing.against_process:
            mark_process_spent()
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
        declared = {**self.source.parameters, **self.source.assigned}
        fresh = {}
        for name in (name for name in declared if name not in (*self.source.ranges, *self.own_reversals)):
            if h.name_declared(f"{name}_{suffix}") and not self.source.ion_of(name):
                value = getattr(h, f"{name}_{suffix}")
                fresh[f"{name}_{suffix}"] = list(value) if declared[name].is_array else value
        _loaded[suffix] = _Loaded(texts, fresh)

    def _fault(self, error: BuildError, suffix: str) -> Exception:
        """Return the error for a build that failed."""
        try:
            compiled(f"mod_{suffix}", self._as_written(suffix))  # for the user's own line numbers
        except BuildError as as_written:
            error = as_written
        else:
            return InputError(f"{self.file} compiles alone, but not with the cells' ions and tables. {error}")
        return fault_in(self.source, error)
