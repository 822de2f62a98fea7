"""The declarations of a MOD file, read from its text."""

import re
from typing import NamedTuple

_NAME = r"[A-Za-z_]\w*"
_KEYWORDS = (
    "SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL|USEION|NONSPECIFIC_CURRENT|ELECTRODE_CURRENT|RANGE|GLOBAL|POINTER|"
    "BBCOREPOINTER|EXTERNAL|THREADSAFE|REPRESENTS|RANDOM"
)


class Declarations(NamedTuple):
    """What a MOD file declares. Parameters, states and assigned variables come with their units, or None."""

    suffix: str | None
    #: For each ion, the variables that it writes.
    ions: dict[str, list[str]]
    ranges: set[str]
    parameters: dict[str, str | None]
    states: dict[str, str | None]
    assigned: dict[str, str | None]


def without_comments(text: str) -> str:
    """Return the code alone, on the same lines."""
    blanked = re.sub(r"(?s)\bCOMMENT\b.*?\bENDCOMMENT\b", lambda found: "\n" * found[0].count("\n"), text)
    return re.sub(r"[:?].*|^\s*TITLE\b.*", "", blanked, flags=re.MULTILINE)


def _block(code: str, name: str) -> str:
    return " \n".join(re.findall(rf"\b{name}\s*\{{([^}}]*)\}}", code))


def _variables(block: str) -> dict[str, str | None]:
    plain = re.sub(r"<[^>]*>|\bFROM\s+\S+\s+TO\s+\S+|=\s*[-+]?[\d.]+([eE][-+]?\d+)?", " ", block)
    return {
        name: unit.strip() or None for name, unit in re.findall(rf"({_NAME})(?:\[\w+\])?\s*(?:\(([^)]*)\))?", plain)
    }


def declarations_in(text: str) -> Declarations:
    code = without_comments(text)
    parts = re.split(rf"\b({_KEYWORDS})\b", _block(code, "NEURON"))
    statements = [(keyword, re.findall(_NAME, rest)) for keyword, rest in zip(parts[1::2], parts[2::2], strict=True)]
    ions = {
        names[0]: [name for name in names[names.index("WRITE") + 1 :] if name != "VALENCE"] if "WRITE" in names else []
        for keyword, names in statements
        if keyword == "USEION" and names
    }
    return Declarations(
        suffix=next((names[0] for keyword, names in statements if keyword == "SUFFIX" and names), None),
        ions=ions,
        ranges={
            name for keyword, names in statements if keyword == "RANGE" or keyword.endswith("CURRENT") for name in names
        },
        parameters=_variables(_block(code, "PARAMETER")),
        states=_variables(_block(code, "STATE")),
        assigned=_variables(_block(code, "ASSIGNED")),
    )


def as_declared_unit(unit: str) -> str:
    """Return one of NMODL's units, such as ``mho/cm2`` or ``/ms``, as parameters are declared."""
    words = {"mho": "S", "siemens": "S", "millivolt": "mV", "milliamp": "mA", "molar": "M", "millimolar": "mM"}
    plain = re.sub(r"mho|siemens|millivolt|milliamp|millimolar|molar", lambda word: words[word[0]], unit).replace(
        "-", " "
    )
    return f"1{plain}" if plain.startswith("/") else plain
