"""A user's MOD files: read when a variant is made, compiled into the cache, and inserted into the cells."""

import codecs
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from hoc_mod._library import compiled, load, load_library
from hoc_mod.nmodl import Declarations, as_declared_unit, declarations_in, without_comments
from thalamus_base import InputError
from thalamus_base.cache import BuildError
from thalamus_base.errors import unknown
from thalamus_base.files import as_path
from thalamus_base.recording import Variable
from thalamus_base.units import parse_unit

PLACES = ("RC", "IN", "IN.soma", "IN.dendrites")
#: Each cell has a calcium ion of its own, with this concentration outside in mM, and its reversals in mV.
_CALCIUM = {"RC": ("thal_rcca", 2.0), "IN": ("thal_inca", 1.0)}
_REVERSALS = {"RC": {"na": 50, "k": -100}, "IN": {"na": 50, "k": -90}}
_NEURONS_OWN = {"v", "celsius", "dt", "t", "diam", "area"}

#: The text of each mechanism that this process has loaded, by suffix.
_loaded: dict[str, tuple[tuple[str, str], ...]] = {}


class Setting(NamedTuple):
    """A mechanism's parameter, under its name in NEURON."""

    name: str
    is_range: bool


@dataclass(frozen=True)
class Mechanism:
    """A density mechanism, with the places that it goes into.

    Attributes
    ----------
    files
        The name and text of the MOD file, and then of each that it includes.
    bound
        For each declared parameter, the mechanism's own and the factor between their units.
    """

    files: tuple[tuple[str, str], ...]
    places: tuple[str, ...]
    bound: Mapping[str, tuple[str, float]]

    @property
    def file(self) -> str:
        return self.files[0][0]

    @cached_property
    def declared(self) -> Declarations:
        return declarations_in("\n".join(text for _, text in self.files))

    @property
    def cells(self) -> list[str]:
        return sorted({place.partition(".")[0] for place in self.places})

    def shares_calcium_of(self, cell: str) -> bool:
        return cell in self.cells and bool(self.declared.ions.keys() & {"ca", _CALCIUM[cell][0]})

    def to_dict(self) -> dict[str, Any]:
        return {"where": list(self.places), "text": self.files[0][1], "includes": dict(self.files[1:])}

    def variables(self) -> dict[str, Variable]:
        """Return the states and range variables, under NEURON's names."""
        own = self.declared
        units = {name: unit for name, unit in own.assigned.items() if name in own.ranges} | own.states
        return {
            f"{name}_{own.suffix}": Variable(
                "" if unit in (None, "1") else str(unit), f"{name} of {self.file}; NaN where it is absent"
            )
            for name, unit in units.items()
        }

    def suffix_in(self, cell: str) -> str:
        """A mechanism that uses calcium is compiled once for each cell's ion."""
        is_doubled = "ca" in self.declared.ions and len(self.cells) > 1
        return f"{self.declared.suffix}{cell}" if is_doubled else str(self.declared.suffix)

    def name_in(self, cell: str, variable: str) -> str:
        return variable.removesuffix(str(self.declared.suffix)) + self.suffix_in(cell)

    def sections_of(self, cell: str, template: Any) -> list[Any]:
        parts = {"soma": list(template.soma), "dendrites": list(getattr(template, "dend", ()))}
        return [s for part, sections in parts.items() if {cell, f"{cell}.{part}"} & set(self.places) for s in sections]

    def place_in(self, cell: str) -> str:
        """Return the template's list that it goes into: "all", "soma" or "dend"."""
        parts = [part for part in ("soma", "dendrites") if {cell, f"{cell}.{part}"} & set(self.places)]
        return "all" if len(parts) == 2 else parts[0][:4]

    def ion_values(self, cell: str) -> dict[str, float]:
        """Return the reversals and concentrations that it needs. A name that ends in ``_ion`` is a global one."""
        values: dict[str, float] = {f"e{ion}": mv for ion, mv in _REVERSALS[cell].items() if ion in self.declared.ions}
        if self.shares_calcium_of(cell):
            ion, outside = _CALCIUM[cell]
            values |= {f"{ion}o0_{ion}_ion": outside, f"{ion}o": outside}
        return values

    def texts_for(self, cell: str) -> dict[str, str]:
        """Return the files as they are compiled, line for line: with the cell's own calcium in place of ``ca``."""
        ion, texts = _CALCIUM[cell][0], dict(self.files)
        if "ca" in self.declared.ions:
            names = {"cai": f"{ion}i", "cao": f"{ion}o", "ica": f"i{ion}", "eca": f"e{ion}"}
            for file, text in texts.items():
                text = re.sub(r"\b(cai|cao|ica|eca)\b", lambda word: names[word[0]], text)
                text = re.sub(r"\bUSEION\s+ca\b", f"USEION {ion}", text)
                text = re.sub(rf"(USEION {ion}\b(?![^\n]*VALENCE)[^\n:}}]*)", r"\1 VALENCE 2 ", text)
                texts[file] = re.sub(r"\bSUFFIX\s+\w+", f"SUFFIX {self.suffix_in(cell)}", text)
        return {f"{self.suffix_in(cell)}.mod" if file == self.file else file: text for file, text in texts.items()}

    def insert(self, cell: str, sections: Sequence[Any]) -> Iterator[tuple[Setting, str, float]]:
        """Insert it, and yield each variable to set, with the parameter that sets it and the factor."""
        if not sections:
            return
        suffix = self._load(cell)
        for section in sections:
            section.insert(suffix)
            for name, value in self.ion_values(cell).items():
                setattr(load() if name.endswith("_ion") else section, name, value)
        for parameter, (own, factor) in self.bound.items():
            yield Setting(f"{own}_{suffix}", own in self.declared.ranges), parameter, factor

    def _load(self, cell: str) -> str:
        h, suffix, texts = load(), self.suffix_in(cell), self.texts_for(cell)
        if _loaded.get(suffix) == tuple(texts.items()):
            return suffix
        if h.name_declared(suffix):
            raise InputError(
                f"{self.file} has the SUFFIX {suffix}, but NEURON already knows that name in this process. Choose "
                "another, or, if you changed the file, start Python again."
            )
        try:
            load_library(h, compiled(f"mod_{suffix}", texts))
        except BuildError as error:
            raise self._fault(error, f"{suffix}.mod") from None
        _loaded[suffix] = tuple(texts.items())
        return suffix

    def _fault(self, error: BuildError, compiled_as: str) -> Exception:
        """Return an error that quotes the line which the translator or the compiler complained of."""
        output = re.sub(r"\x1b\[[\d;]*m", "", error.output)
        files = {compiled_as if name == self.file else name: (name, text) for name, text in self.files}
        if found := re.search(r"^(.*?)\s*(?:at )?line (\d+) in file (\S+)", output, re.MULTILINE):
            name, text = files.get(Path(found[3]).name, self.files[0])
            problem = found[1] or output[: found.start()].strip().rpartition("\n")[2]
            return _quoting(name, text, int(found[2]), problem)
        found = re.search(r"error: (.*[‘'](\w+)[’'].*)|^(.*undefined symbol: (\w+))", output, re.MULTILINE)
        if found and (word := found[2] or found[4]):
            for name, text in self.files:
                for number, line in enumerate(without_comments(text).splitlines(), 1):
                    if re.search(rf"\b{word.removeprefix('_l')}\b", line):
                        return _quoting(name, text, number, (found[1] or found[3]).partition("; did you mean")[0])
        return InputError(f"{self.file} does not compile. {error}")


def _quoting(file: str, text: str, number: int, problem: str) -> InputError:
    lines = text.splitlines()
    number = min(max(number, 1), len(lines))
    first = number
    while first > 1 and not re.search(r"\w", lines[first - 1]):  # an unfinished line is noticed at the next brace
        first -= 1
    quoted = "\n".join(f"    {line.strip()}" for line in lines[first - 1 : number])
    return InputError(f"{file} does not compile. Line {first}:\n{quoted}\n{problem.strip(' :.')}.")


def _read_with_includes(path: Path, found: dict[str, str]) -> dict[str, str]:
    try:
        is_wide = path.read_bytes()[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        found[path.name] = text = path.read_text(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"Cannot read the MOD file {path}: {error.strerror}.") from None
    for name in re.findall(r'\bINCLUDE\s+"([^"]+)"', without_comments(text)):
        if Path(name).name != name:
            raise InputError(f"{path} includes {name}. Put that file beside it, and include it by its name alone.")
        if name not in found:
            _read_with_includes(path.with_name(name), found)
    return found


def _bind(variant: str, file: str, own: Declarations, declared: Mapping[str, str]) -> dict[str, tuple[str, float]]:
    """Match declared parameters, by ``gbar`` or ``gbar_suffix``, with the mechanism's own."""
    bound = {}
    for name, stated in own.parameters.items():
        parameter = next(
            (p for p in (f"{name}_{own.suffix}", name) if p in declared and name not in _NEURONS_OWN), None
        )
        if parameter is None:
            continue
        ours, theirs = parse_unit(declared[parameter]), parse_unit(as_declared_unit(stated)) if stated else None
        if ours and theirs and ours.powers != theirs.powers:
            raise InputError(
                f"{variant} declares {parameter} in {declared[parameter]!r}, but {file} has it in ({stated})."
            )
        bound[parameter] = name, float(f"{ours.size / theirs.size:.15g}") if ours and theirs else 1.0
    return bound


def read_mechanisms(
    variant: str, mod_files: Any, declared: Mapping[str, str], earlier: Sequence[Mechanism]
) -> list[Mechanism]:
    """Read ``{path: place or places}``. ``declared`` has the unit of each new parameter, all of which must be used."""
    if not isinstance(mod_files, Mapping) or not all(isinstance(path, str | os.PathLike) for path in mod_files):
        raise InputError(
            f'mod_files must be a dict of files and places, as in {{"ih.mod": "RC"}}, not {mod_files!r:.60}.'
        )
    found: list[Mechanism] = []
    for path, where in mod_files.items():
        places = tuple(where) if isinstance(where, list | tuple) and where else (where,)
        for place in places:
            if place not in PLACES:
                raise unknown(f"For {path}, the circuit", "place", place, PLACES)
        files = tuple(_read_with_includes(as_path(path), {}).items())
        file, own = files[0][0], declarations_in("\n".join(text for _, text in files))
        if not own.suffix or own.suffix == "nothing":
            raise InputError(
                f"{file} has no SUFFIX in a NEURON block. A variant takes density mechanisms, not point processes."
            )
        if any(own.suffix == other.declared.suffix for other in (*earlier, *found)) or own.suffix.startswith("thal_"):
            raise InputError(f"{file} has the SUFFIX {own.suffix}, which is taken. Choose another.")
        if {"cai", "cao"} & set(own.ions.get("ca", ())):
            raise InputError(
                f"{file} writes the calcium concentration, but each cell has a pool that does. Read cai instead."
            )
        found.append(Mechanism(files, places, _bind(variant, file, own, declared)))
    for name in declared.keys() - {name for mechanism in found for name in mechanism.bound}:
        known = [
            f"{own}_{m.declared.suffix}" for m in found for own in m.declared.parameters if own not in _NEURONS_OWN
        ]
        raise unknown(f"{variant} declares {name}, but the PARAMETER block of its MOD files", "parameter", name, known)
    return found
