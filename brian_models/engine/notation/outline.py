"""The outline of some equations: where each definition stands, and which names it mentions.

That is enough to merge and to describe equations without loading Brian2. What they mean is for Brian2 to say, and each
build holds this outline against its reading: see ``compiling/parsed_equations.py``.
"""

import ast
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from thalamus_base import InputError
from thalamus_base.names import names_in

_NAME = r"[A-Za-z_]\w*"
_DEFINITION = re.compile(
    rf"(?:d(?P<state>{_NAME})\s*/\s*dt\s*=(?P<slope>[^:]+)|(?P<name>{_NAME})\s*(?:=(?P<value>[^:]+))?)"
    r":(?P<unit>[^:=()]+)(?:\((?P<flags>[\w\s,-]+)\))?"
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

    def with_expression(self, expression: str) -> str:
        """Return the line that defines the same name by another expression."""
        left = f"d{self.name}/dt" if self.kind == "state" else self.name
        return f"{left} = {expression} : {self.unit}" + (f" ({', '.join(self.flags)})" if self.flags else "")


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
        if ":" not in "".join(part.partition("#")[0] for part in lines) or code.endswith(":"):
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


def in_order(reads: Mapping[str, Collection[str]]) -> list[str]:
    """Return some names, each after those of them that it reads. Any that go in a circle keep the order given."""
    done: list[str] = []
    waiting = list(reads)
    while waiting:
        ready = [name for name in waiting if all(other == name or other not in waiting for other in reads[name])]
        done += sorted(ready) or waiting[:1]
        waiting = [name for name in waiting if name not in done]
    return done


@lru_cache(maxsize=256)
def bare(equations: str) -> str:
    """Return equations without their comments and spacing, which change no program."""
    lines = (line.partition("#")[0] for found in parse(equations).values() for line in found.text.splitlines())
    return "\n".join(" ".join(line.split()) for line in lines)


def statements_in(code: str | None) -> list[str]:
    """Return the single statements of some code, parted as Brian2 parts them."""
    lines = (part.partition("#")[0].strip() for part in re.split(r"[;\n]", code or ""))
    return [line for line in lines if line]


def fault(model: str, line: str, problem: object) -> InputError:
    """Return the error that quotes a line of a user's code."""
    return InputError(f"{model} has a fault in this line:\n    {line}\n{problem}")


@lru_cache(maxsize=256)
def check_equations(model: str, equations: str) -> None:
    """Refuse syntax errors, and formulas that are defined by themselves."""
    definitions = parse(equations)
    for definition in definitions.values():
        check_expression(model, definition.text, definition.expression)
    for name, definition in reversed(list(definitions.items())):
        if definition.kind == "formula" and name in needed_by(definitions, definition.uses):
            raise fault(
                model, definition.text, f"It defines {name} by itself. Write out what {name} was, in its place."
            )


def check_expression(model: str, line: str, expression: str) -> None:
    """Refuse an expression with a syntax error. Brian2 uses Python's parser, so this need not wait for a build."""
    if not expression:
        return
    try:
        tree = ast.parse(expression.strip(), mode="eval")
    except SyntaxError as error:
        raise fault(model, line, f"Its expression cannot be read: {error.msg}.") from None
    if any(isinstance(node, ast.BitXor) for node in ast.walk(tree)):
        raise fault(model, line, "A power is written with **, and not with ^.")
