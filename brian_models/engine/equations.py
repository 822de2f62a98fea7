"""Brian2's equations as a list of definitions, read without importing Brian2."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from thalamus_base import InputError

_NAME = r"[A-Za-z_]\w*"
_DEFINITION = re.compile(
    rf"(?:d(?P<state>{_NAME})\s*/\s*dt\s*=(?P<slope>[^:]+)|(?P<name>{_NAME})\s*(?:=(?P<value>[^:]+))?)"
    r":(?P<unit>[^:=]+?)(?:\s\((?P<flags>[a-z][a-z ,-]*)\))?"
)


@dataclass(frozen=True)
class Definition:
    """A differential equation (``state``), a named expression (``formula``), or a bare ``variable``."""

    name: str
    kind: Literal["state", "formula", "variable"]
    expression: str
    unit: str
    flags: tuple[str, ...]
    comment: str
    #: As it was written, with its comment and line breaks.
    text: str

    @property
    def uses(self) -> set[str]:
        return names_in(self.expression)


def names_in(*code: str) -> set[str]:
    """Return the identifiers in some code."""
    return set(re.findall(rf"(?<![\w.]){_NAME}", re.sub(r"#.*", "", "\n".join(code))))


@lru_cache(maxsize=256)
def parse(equations: str) -> Mapping[str, Definition]:
    """Return the definitions by name. One may go over several lines, and ends with its unit."""
    found: dict[str, Definition] = {}
    lines: list[str] = []
    for line in equations.splitlines():
        code = line.partition("#")[0].strip()
        if not code:
            continue
        lines.append(line.rstrip())
        if ":" not in code:
            continue
        definition = _definition(lines)
        if definition.name in found:
            raise InputError(f"{definition.name} is defined twice, the second time in: {definition.text}")
        found[definition.name], lines = definition, []
    if lines:
        raise InputError(f"This definition lacks its unit, such as ' : volt' or ' : 1': {lines[0].strip()}")
    return found


def _definition(lines: list[str]) -> Definition:
    indent = len(lines[0]) - len(lines[0].lstrip())
    text = "\n".join(line[min(indent, len(line) - len(line.lstrip())) :] for line in lines)
    match = _DEFINITION.fullmatch(" ".join(line.partition("#")[0].strip() for line in lines))
    expression = ((match["slope"] or match["value"] or "") if match else "").strip()
    if not match or re.search(r"(?<![=<>!])=(?!=)", expression):
        raise InputError(
            f"A definition in Brian2 reads 'dx/dt = ... : unit', 'x = ... : unit' or 'x : unit', unlike: {text}"
        )
    return Definition(
        name=match["state"] or match["name"],
        kind="state" if match["state"] else "formula" if match["value"] else "variable",
        expression=expression,
        unit=match["unit"].strip(),
        flags=tuple(flag.strip() for flag in (match["flags"] or "").split(",") if flag),
        comment=" ".join(filter(None, (line.partition("#")[2].strip() for line in lines))),
        text=text,
    )


@lru_cache(maxsize=256)
def merged(equations: str, changes: str) -> str:
    """Return equations in which each definition of ``changes`` replaces the one of its name, or is added."""
    new = dict(parse(changes))
    if not new:
        return equations
    lines, own, skipped = [], iter(parse(equations).values()), 0
    for line in equations.strip("\n").splitlines():
        if not line.partition("#")[0].strip():
            lines.append(line.strip())
        elif skipped:
            skipped -= 1
        else:
            definition = next(own)
            lines.append(new.pop(definition.name, definition).text)
            skipped = definition.text.count("\n")
    return "\n".join([*lines, *([""] if new else []), *(definition.text for definition in new.values()), ""])


def needed_by(definitions: Mapping[str, Definition], names: Iterable[str]) -> set[str]:
    """Return some names, and all that their formulas use, directly or through other formulas."""
    found, waiting = set(), list(names)
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            if name in definitions and definitions[name].kind == "formula":
                waiting += definitions[name].uses
    return found


def formulas_of_only(
    definitions: Mapping[str, Definition], changing: Collection[str], at_least_one_of: Collection[str]
) -> list[Definition]:
    """Return the formulas that use nothing that is ``changing``, each after those that it uses."""
    needs = {
        name: needed_by(definitions, [name]) for name, definition in definitions.items() if definition.kind == "formula"
    }
    chosen = [
        name for name, needed in needs.items() if needed.isdisjoint(changing) and not needed.isdisjoint(at_least_one_of)
    ]
    return [
        definitions[name] for name in sorted(chosen, key=lambda name: len(needs[name])) if not definitions[name].flags
    ]
