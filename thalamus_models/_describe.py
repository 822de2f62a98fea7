"""What a model offers, from its declarations."""

import dataclasses
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from thalamus_base._parameters import Declaration, declarations
from thalamus_models._model import get_model
from thalamus_models.catalog import CATALOG


@dataclass(frozen=True, repr=False)
class Description:
    """A model's parameters, presets, inputs and metrics, each a dict by name.

    A parameter has the attributes ``value``, ``unit``, ``range``, ``meaning``, ``origin``, ``note`` (its
    source, or what it was calibrated against) and ``departure``.
    """

    name: str
    summary: str
    study: str | None
    simulator: str | None
    duration_ms: float
    parameters: Mapping[str, Declaration]
    presets: Mapping[str, Mapping[str, Any]]
    inputs: Mapping[str, str]
    metrics: Mapping[str, str]
    interventions: Mapping[str, Mapping[str, float]]

    def to_dict(self) -> dict[str, Any]:
        """Return everything as plain dicts."""
        return dataclasses.asdict(self)

    def __repr__(self) -> str:
        origin = f" Study {self.study}, in {self.simulator}." if self.study else ""
        lines = [f"{self.name}: {self.summary}.{origin} Runs {self.duration_ms:g} ms by default."]
        parameters = {}
        for name, p in self.parameters.items():
            value = f"{p.value:g}" if isinstance(p.value, float) else str(p.value)
            remarks = " ".join(filter(None, [p.note and f"({p.note})", p.departure]))
            parameters[name] = f"{f'{value} {p.unit}':16} {p.origin:10} {p.meaning} [{p.range}] {remarks}"
        sections = {
            "Parameters (value, origin, meaning, range)": parameters,
            "Presets": {
                name: ", ".join(f"{key}={value}" for key, value in changes.items()) or "the defaults"
                for name, changes in self.presets.items()
            },
            "Inputs": self.inputs,
            "Metrics": self.metrics,
            "Interventions": {name: ", ".join(scaled) for name, scaled in self.interventions.items()},
        }
        for title, rows in sections.items():
            width = max(map(len, rows), default=0)
            indent = " " * (width + (32 if rows is parameters else 4))
            body = (textwrap.fill(f"  {n:{width}}  {text}", 120, subsequent_indent=indent) for n, text in rows.items())
            lines += ["", title, *body] if rows else []
        return "\n".join(lines)


def describe(model: str) -> Description:
    """Return a model's parameters (value, unit, range, meaning, origin), presets, inputs and metrics."""
    found = get_model(model)
    entry = CATALOG.get(found.name)
    return Description(
        name=found.name,
        summary=found.summary,
        study=entry.study if entry else None,
        simulator=entry.simulator if entry else None,
        duration_ms=found.duration_ms,
        parameters=declarations(found.parameters),
        presets={name: dict(changes) for name, changes in found.presets.items()},
        inputs={name: spec.meaning for name, spec in found._details.inputs.items()},
        metrics=dict(found.metrics),
        interventions={name: dict(scaled) for name, scaled in found.interventions.items()},
    )
