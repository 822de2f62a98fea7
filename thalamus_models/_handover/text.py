"""Values and texts as Python source. Whatever came from the user stays a comment or a string."""

import json
import re
from collections.abc import Iterable
from typing import Any

from thalamus_base import Job
from thalamus_base.parameters import declarations, value_of


def one_line(text: Any) -> str:
    """Return a text that cannot leave its comment."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in str(text)).split())


def long_string(text: str) -> str:
    """Return a string literal that keeps the text's lines."""
    lines = [line.rstrip() for line in text.strip().splitlines()]
    safe = ("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)
    return '"""\n' + re.sub(r'(\\|"(?=""))', r"\\\1", "\n".join(safe)) + '\n"""'


def literal(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return repr(value).removesuffix(".0")


def remark_on(job: Job, name: str) -> str:
    """Return a parameter's meaning and origin, and what its value was changed from."""
    declared = declarations(job.params.__class__)[name]
    origin = f"{declared.origin}: {declared.note}" if declared.note else declared.origin
    if name in job.waves:
        origin = f"follows {job.waves[name]!r}"
    elif value_of(job.params, name) != declared.value:
        origin = f"changed from {literal(declared.value)}"
    return one_line(f"{declared.meaning} ({origin})")


def fixed_values(job: Job, used: Iterable[str]) -> list[str]:
    """Return a comment for each parameter that the script does not read: it shaped the data, or is idle."""
    skipped, lines = set(used), []
    for name, declared in declarations(job.params.__class__).items():
        if name not in skipped:
            value = f"{literal(getattr(job.params, name))} {declared.unit}".strip()
            lines.append(one_line(f"{name} = {value}: {remark_on(job, name)}"))
    return lines
