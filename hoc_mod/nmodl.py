"""A MOD file as NEURON's own parser reads it."""

import codecs
import json
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from hoc_mod._library import neuron_home
from thalamus_base import InputError
from thalamus_base.cache import cached_build, run_build_step

_PARSER = Path(__file__).with_name("_parsing.py")


class Declared(NamedTuple):
    unit: str | None
    value: float | None
    is_array: bool


class Ion(NamedTuple):
    name: str
    reads: Sequence[str]
    writes: Sequence[str]
    valence: float | None

    @property
    def reversal(self) -> str:
        return f"e{self.name}"

    @property
    def current(self) -> str:
        return f"i{self.name}"

    @property
    def concentrations(self) -> tuple[str, str]:
        """Inside, and outside."""
        return f"{self.name}i", f"{self.name}o"

    @property
    def variables(self) -> tuple[str, ...]:
        return *self.reads, *self.writes


@dataclass(frozen=True)
class ModFile:
    """What a MOD file declares and uses.

    Attributes
    ----------
    files
        The name and text of the file, and then of each that it includes.
    kind, name
        Such as "SUFFIX" or "POINT_PROCESS", and the name that follows it.
    units
        The definitions of its UNITS blocks.
    from_outside
        Its pointers, external variables and function tables, which a script would have to supply.
    used, used_each_step
        The variables and functions that a run uses; and those that it still uses once it has started.
    interface, blocks, tables
        As NEURON prints them: the statements of its NEURON block, but for its name and ions; the other blocks; and
        the TABLE statements in those.
    """

    files: tuple[tuple[str, str], ...]
    kind: str
    name: str
    ions: Sequence[Ion]
    ranges: Sequence[str]
    parameters: Mapping[str, Declared]
    assigned: Mapping[str, Declared]
    states: Mapping[str, Declared]
    units: Sequence[str]
    from_outside: Sequence[str]
    random: Sequence[str]
    takes_events: bool
    used: Sequence[str]
    used_each_step: Sequence[str]
    written: Sequence[str]
    in_verbatim: Sequence[str]
    tables: Sequence[str]
    interface: Sequence[str]
    blocks: Sequence[str]

    @property
    def file(self) -> str:
        return self.files[0][0]

    def ion_of(self, variable: str) -> Ion | None:
        return next((ion for ion in self.ions if variable in ion.variables), None)


def quoting(file: str, text: str, number: int, problem: str) -> InputError:
    """Return the error for a fault in a line."""
    lines = text.splitlines() or [""]
    first = number = min(max(number, 1), len(lines))
    while first > 1 and not re.search(r"\w", lines[first - 1]):  # an unfinished line is noticed at the next brace
        first -= 1
    quoted = "\n".join(f"    {line.strip()}" for line in lines[first - 1 : number])
    return InputError(f"{file} does not compile. Line {first}:\n{quoted}\n{problem.strip(' :.')}.")


def _texts_beside(path: Path, found: dict[str, str]) -> dict[str, str]:
    """Return the text of a file, and of each file beside it that it may include."""
    try:
        is_wide = path.read_bytes()[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        found[path.name] = text = path.read_text(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"Cannot read the MOD file {path}: {error.strerror}.") from None
    for name in re.findall(r'INCLUDE\s*"([^"/\0]+)"', text):
        if name not in found and (path.parent / name).is_file():
            _texts_beside(path.parent / name, found)
    return found


def in_ascii(text: str) -> str:
    """NEURON takes other letters only in some kinds of comment. Spaces may be those of a web page or a PDF."""
    spaced = re.sub(r"[^\S\n\t]", " ", text.rstrip("\x1a"))
    return re.sub(r"[^\0-~]", "_", re.sub("[µμ]", "u", spaced)).removesuffix("\n") + "\n"


def read_mod_file(path: Path) -> ModFile:
    """Parse a file. The parser runs in a process of its own, and its answer is kept in the cache."""
    texts = _texts_beside(path, {})
    neuron_home()

    def parse(work: Path) -> None:
        for name, text in texts.items():
            (work / ("main.mod" if name == path.name else name)).write_text(in_ascii(text))
        # The parser does not need Python's shared library, but refuses to load where it finds none.
        env = {"NMODL_PYLIB": os.environ.get("NMODL_PYLIB", "unused")}
        run_build_step(path.stem, [sys.executable, "-P", str(_PARSER), "main.mod"], work, env)

    key = (version("neuron"), _PARSER.read_text(encoding="utf-8"), texts[path.name], list(texts.items())[1:])
    facts = json.loads((cached_build("parsed", key, parse, ["facts.json"]) / "facts.json").read_text())
    if "fault" in facts:
        raise _parser_error(path, texts, facts["fault"])
    includes = facts.pop("includes")
    if missing := sorted(set(includes) - texts.keys()):
        raise InputError(f"{path} includes {missing[0]}. Put that file beside it, and include it by its name alone.")
    for block in ("parameters", "assigned", "states"):
        facts[block] = {name: Declared(**declared) for name, declared in facts[block].items()}
    facts["ions"] = [Ion(**ion) for ion in facts["ions"]]
    return ModFile(files=tuple((name, texts[name]) for name in dict.fromkeys([path.name, *includes])), **facts)


def _parser_error(path: Path, texts: Mapping[str, str], said: str) -> InputError:
    if missing := re.search(r"can not open file\W+(\S+?)\W*(\[|$)", said, re.MULTILINE):
        return InputError(f"{path} includes {missing[1]}. Put that file beside it, and include it by its name alone.")
    found = re.search(r"Error : (.*?)\s*\[Location : (?:(\S+):)?(\d+)", said, re.DOTALL)
    if not found:
        return InputError(f"NEURON cannot read {path}: {' '.join(said.split()):.300}")
    name = Path(found[2]).name if found[2] and Path(found[2]).name in texts else path.name
    return quoting(name, texts[name], int(found[3]), found[1])
