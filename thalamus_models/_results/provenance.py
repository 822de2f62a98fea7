"""The record of what made a result."""

import platform
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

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


def window_note(start_ms: float, stop_ms: float) -> dict[str, str]:
    """Return the note of the window that a model chose for its metrics."""
    return {"metrics_window_ms": f"{start_ms:.10g} to {stop_ms:.10g}"}


def windows_of(options: Mapping[str, Any], provenance: Mapping[str, str]) -> list[tuple[float, float]]:
    """Return the window that the user chose for the metrics, or else each that the model did."""
    noted = [text.split(" to ") for text in provenance.get("metrics_window_ms", "").split("; ") if text]
    return sorted(
        (float(start), float(stop)) for start, stop in ([options["window_ms"]] if "window_ms" in options else noted)
    )
