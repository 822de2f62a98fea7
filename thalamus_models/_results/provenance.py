"""The record of what made a result."""

import platform
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version

PACKAGES = ("thalamus-models", "brian2", "neuron", "LFPy", "nest-simulator", "numpy", "scipy")


@cache
def installed_version(package: str) -> str | None:
    """Return a package's version without importing it."""
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def environment() -> dict[str, str]:
    """Return the versions of everything that computes."""
    versions = {package: found for package in PACKAGES if (found := installed_version(package))}
    return {"python": platform.python_version(), "platform": f"{platform.system()} {platform.machine()}", **versions}


def merge_notes(notes: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Merge notes, listing every value where trials or workers differ."""
    values: dict[str, set[str]] = {}
    for note in notes:
        for name, value in note.items():
            values.setdefault(name, set()).update(value.split("; "))
    return {name: "; ".join(sorted(found)) for name, found in values.items()}


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
