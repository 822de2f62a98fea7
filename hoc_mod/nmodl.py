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
from hoc_mod._parsing import node_of
from hoc_mod.sharing import Sharing, sharing_of
from thalamus_base import InputError
from thalamus_base.cache import cached_build, run_build_step
from thalamus_base.source_digest import source_digest

_PARSER = Path(__file__).with_name("_parsing.py")
#: What the translator does not read as NMODL: a title, a line's comment, a string, C code, and a block's comment.
_SKIPPED = re.compile(
    r"""(?:\bTITLE\b|[:?])[^\n]* | "[^"\n]*" | \bVERBATIM\b.*?ENDVERBATIM
    | \bCOMMENT\b(?P<comment>.*?)(?=^[ \t]*ENDCOMMENT)""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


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
        """The names of its concentrations inside and outside the cell."""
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
    initialises_weights
        Whether NET_RECEIVE has an INITIAL block. Without one, NEURON starts all weights but the first from 0.
    used, used_each_step
        The variables and functions that a run uses; and those that it still uses once it has started.
    interface, blocks, tables
        As NEURON prints them: the statements of its NEURON block, but for its name and ions; the other blocks; and
        the TABLE statements in those.
    sharing
        The shortcuts that it is safe for, and what it does with its weights.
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
    initialises_weights: bool
    used: Sequence[str]
    used_each_step: Sequence[str]
    written: Sequence[str]
    in_verbatim: Sequence[str]
    tables: Sequence[str]
    interface: Sequence[str]
    blocks: Sequence[str]
    sharing: Sharing

    @property
    def file(self) -> str:
        return self.files[0][0]

    @property
    def code(self) -> tuple[str, tuple[tuple[str, str], ...]]:
        """All its text, without the name of the file itself."""
        return self.files[0][1], self.files[1:]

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


def _texts_beside(path: Path, texts: dict[str, str]) -> dict[str, str]:
    """Return the text of a file, and of each file beside it that it may include."""
    try:
        is_wide = path.read_bytes()[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        texts[path.name] = text = path.read_text(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"Cannot read the MOD file {path}: {error.strerror}.") from None
    for name in re.findall(r'INCLUDE\s*"([^"/\0]+)"', text):
        if name not in texts and (path.parent / name).is_file():
            _texts_beside(path.parent / name, texts)
    return texts


def in_ascii(text: str) -> str:
    """Return a text with plain spaces and ASCII letters. NEURON takes other letters only in some kinds of comment."""
    spaced = re.sub(r"[^\S\n\t]", " ", text.rstrip("\x1a"))
    return re.sub(r"[^\0-~]", "_", re.sub("[µμ]", "u", spaced)).removesuffix("\n") + "\n"


def _with_plain_comments(text: str) -> str:
    """Put the keywords inside COMMENT blocks in lower case. NEURON's translator skips them, but its parser does not."""

    def plain(match: re.Match[str]) -> str:
        if match["comment"] is None:
            return match[0]
        return "COMMENT" + re.sub("VERBATIM|COMMENT", lambda word: word[0].lower(), match["comment"])

    return _SKIPPED.sub(plain, text)


def read_mod_file(path: Path) -> ModFile:
    """Parse a file. The parser runs in a process of its own, and its answer is kept in the cache."""
    texts = _texts_beside(path, {})
    neuron_home()

    def parse(work: Path) -> None:
        for name, text in texts.items():
            (work / ("main.mod" if name == path.name else name)).write_text(_with_plain_comments(in_ascii(text)))
        # The parser does not need Python's shared library, but refuses to load where it finds none.
        env = {"NMODL_PYLIB": os.environ.get("NMODL_PYLIB", "unused")}
        run_build_step(path.stem, [sys.executable, "-P", str(_PARSER), "main.mod"], work, env)

    key = (version("neuron"), source_digest([_PARSER]), texts[path.name], list(texts.items())[1:])
    with cached_build("parsed", key, parse, ["facts.json"]) as folder:
        facts = json.loads((folder / "facts.json").read_text())
    if "fault" in facts:
        raise _parser_error(path, texts, facts["fault"])
    includes = facts.pop("includes")
    if missing := sorted(set(includes) - texts.keys()):
        raise InputError(f"{path} includes {missing[0]}. Put that file beside it, and include it by its name alone.")
    for block in ("parameters", "assigned", "states"):
        facts[block] = {name: Declared(**declared) for name, declared in facts[block].items()}
    facts["ions"] = [Ion(**ion) for ion in facts["ions"]]
    facts["sharing"] = sharing_of(node_of(facts.pop("tree")))
    return ModFile(files=tuple((name, texts[name]) for name in dict.fromkeys([path.name, *includes])), **facts)


def _parser_error(path: Path, texts: Mapping[str, str], said: str) -> InputError:
    if missing := re.search(r"can not open file\W+(\S+?)\W*(\[|$)", said, re.MULTILINE):
        return InputError(f"{path} includes {missing[1]}. Put that file beside it, and include it by its name alone.")
    fault = re.search(r"Error : (.*?)\s*\[Location : (?:(\S+):)?(\d+)", said, re.DOTALL)
    if not fault:
        return InputError(f"NEURON cannot read {path}: {' '.join(said.split()):.300}")
    name = Path(fault[2]).name if fault[2] and Path(fault[2]).name in texts else path.name
    return quoting(name, texts[name], int(fault[3]), fault[1])
