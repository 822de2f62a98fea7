"""What a model offers, from its declarations."""

import dataclasses
import fnmatch
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from thalamus_base import Job, Pathway, Population
from thalamus_base.effects import conditions_of, find_idle_values, unmet_condition
from thalamus_base.inputs import choose_duration
from thalamus_base.parameters import Declaration, declarations
from thalamus_base.recording import Variable
from thalamus_base.waves import as_data
from thalamus_models._models.circuits import as_plain_data
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.identity import origin_of
from thalamus_models._models.index import CATALOG
from thalamus_models._models.model import Model, check_job, given_values, unit_of
from thalamus_models._models.papers import PAPERS, Paper
from thalamus_models._models.presets import preset_values
from thalamus_models._models.readings import READINGS
from thalamus_models._models.registry import get_model

#: A longer name in a printed table pushes its own text to the right, and not that of the other rows.
_WIDEST_NAME = 32


@dataclass(frozen=True, repr=False)
class Description:
    """A model's parameters, presets, inputs and metrics, each a dict by name.

    A parameter has the attributes ``value``, ``unit``, ``range``, ``meaning``, ``origin``, ``note`` (its
    source, or what it was calibrated against), ``departure``, ``applies`` (when it has an effect, if not always) and
    ``waveform`` (whether it takes one); and for programs, its ``kind``, ``bounds`` and ``choices``.
    ``variables``, each with a ``unit`` and a ``meaning``, can be recorded.
    ``equations`` is a Brian2 model's text, or the kinetics in a NEURON model's MOD files. ``changes`` is what a
    variant changed. ``readings`` gives the preset that the model's study runs it with under each reading, the primary
    one first; None for the defaults.
    ``populations`` and ``pathways`` are its circuit, as `variant` takes them. ``circuit`` lists the parameters of each
    part of that, and ``sliders`` are those of the `Model`. ``idle`` names the
    parameters that have no effect at the described values, and ``remarks`` has what `run` would warn of otherwise.
    ``slower`` says, for each mechanism of a user's MOD file that rules out a shortcut, what the cause is.
    ``metric_units`` and ``preset_meanings`` are by name. A built-in model's ``paper`` has its ``title``, ``citation``,
    what it ``found``, and our ``findings`` on its main claims. ``holds`` and ``examples`` are other views of those: our
    sentences with their verdicts, and the pairs of runs that show them.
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
    variables: Mapping[str, Variable] = field(default_factory=dict)
    equations: str = ""
    changes: Mapping[str, Any] = field(default_factory=dict)
    readings: Mapping[str, str | None] = field(default_factory=dict)
    sliders: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    circuit: Mapping[str, list[str]] = field(default_factory=dict)
    idle: Sequence[str] = ()
    remarks: Mapping[str, str] = field(default_factory=dict)
    populations: Mapping[str, Population] = field(default_factory=dict)
    pathways: Mapping[str, Pathway] = field(default_factory=dict)
    metric_units: Mapping[str, str] = field(default_factory=dict)
    preset_meanings: Mapping[str, str] = field(default_factory=dict)
    paper: Paper | None = None
    slower: Mapping[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Return everything as plain dicts."""
        plain = dataclasses.replace(self, populations={}, pathways={}, paper=None)
        parts = {
            kind: {name: as_plain_data(part) for name, part in getattr(self, kind).items()}
            for kind in ("populations", "pathways")
        }
        return as_data(dataclasses.asdict(plain)) | parts | {"paper": self.paper and self.paper.as_data()}

    def _repr_html_(self) -> str:
        parameters = [
            (name, p.value, p.unit, p.meaning, p.origin, p.range, "yes" if p.waveform else "", _more_about(p))
            for name, p in self.parameters.items()
        ]
        presets = [
            (name, self.preset_meanings.get(name, ""), _changes_in(values)) for name, values in self.presets.items()
        ]
        metrics = [(name, self.metric_units.get(name, ""), meaning) for name, meaning in self.metrics.items()]
        columns = ["Parameter", "Value", "Unit", "Meaning", "Origin", "Range", "Takes a waveform", ""]
        return html_of(
            f"{self.name}: {self.summary}",
            f"{self.paper.title}, in {self.simulator}." if self.paper else "",
            Html.table(columns, parameters),
            Html.table(["Preset", "Meaning", "Values"], presets),
            Html.table(["Population", ""], [(name, _in_words(part)) for name, part in self.populations.items()]),
            Html.table(["Pathway", ""], [(name, _in_words(part)) for name, part in self.pathways.items()]),
            Html.table(["Input", "Meaning"], self.inputs.items()),
            Html.table(["Metric", "Unit", "Meaning"], metrics),
            Html.table(["To record", "Unit", "Meaning"], [(n, v.unit, v.meaning) for n, v in self.variables.items()]),
            Html.table(["Mechanism", "Why it is slower"], self.slower.items()),
            Html.folded("Equations", self.equations, is_code=True),
        )

    def __repr__(self) -> str:
        origin = f" Study {self.study}, in {self.simulator}." if self.study else ""
        lines = [f"{self.name}: {self.summary}.{origin} Runs {self.duration_ms:g} ms by default."]
        parameters = {}
        for name, p in self.parameters.items():
            value = f"{p.value:g}" if isinstance(p.value, float) else str(p.value)
            head = f"{'w' if p.waveform else ' '} {f'{value} {p.unit}':16} {p.origin:10}"
            parameters[name] = f"{head} {p.meaning} [{p.range}] {dataclasses.replace(p, applies='').remarks}"
        sections = {
            "Parameters (w if it can change during a run; value, its origin, meaning, [range])": parameters,
            "Parameters that have an effect only under a condition": _by_condition(self.parameters),
            "Presets": {
                name: ": ".join(filter(None, [self.preset_meanings.get(name), _changes_in(changes)]))
                for name, changes in self.presets.items()
            },
            "Readings (ways to fill its paper's gaps; the verdicts use the first)": {
                name: f"runs with the preset {preset}" if preset else "runs with the defaults"
                for name, preset in self.readings.items()
            },
            "Populations": {name: _in_words(part) for name, part in self.populations.items()},
            "Pathways": {name: _in_words(part) for name, part in self.pathways.items()},
            "Inputs": self.inputs,
            "Metrics": self.metrics,
            "Variables to record": {
                n: f"{v.meaning} ({v.unit})" if v.unit else v.meaning for n, v in self.variables.items()
            },
            "Interventions": {name: ", ".join(scaled) for name, scaled in self.interventions.items()},
            "Why it is slower": self.slower,
        }
        for title, rows in sections.items():
            width = min(max(map(len, rows), default=0), _WIDEST_NAME)
            indent = " " * (width + (34 if rows is parameters else 4))
            body = (textwrap.fill(f"  {n:{width}}  {text}", 120, subsequent_indent=indent) for n, text in rows.items())
            if rows:
                lines += ["", title, *body]
        if self.equations:
            lines += ["", "Equations", textwrap.indent(self.equations.rstrip(), "  ")]
        return "\n".join(lines)


def _by_condition(parameters: Mapping[str, Declaration]) -> dict[str, str]:
    """Return each condition once, with the parameters that need it."""
    names = defaultdict(list)
    for name, parameter in parameters.items():
        for condition in filter(None, parameter.applies.split(", and ")):
            names[f"only when {condition}:"].append(name)
    return {condition: ", ".join(needing) for condition, needing in names.items()}


def _changes_in(preset: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in preset.items()) or "the defaults"


def _more_about(parameter: Declaration) -> Html:
    return Html.folded("notes", parameter.remarks)


def _in_words(part: Population | Pathway) -> str:
    data = as_plain_data(part) or {}
    lead = f"{data.pop('source')} → {data.pop('target')}" if isinstance(part, Pathway) else data.pop("meaning", "")
    if isinstance(data.get("connect"), dict):
        data["connect"] = "a function"
    rest = ", ".join(
        f"{key} {' '.join(str(value).split())}" for key, value in data.items() if key not in ("parameters", "factors")
    )
    return "; ".join(filter(None, [lead, rest])) or "with the model's own equations"


def _matching(names: Iterable[str], patterns: str) -> list[str]:
    """Return the names that fit any of some shell patterns."""
    fits = re.compile("|".join(map(fnmatch.translate, patterns.split()))).fullmatch
    return [name for name in names if fits(name)]


def describe(
    model: str | Model,
    *,
    preset: str | None = None,
    params: Mapping[str, Any] | None = None,
    duration_ms: float | None = None,
) -> Description:
    """Return a model's parameters (value, unit, range, meaning, origin), presets, inputs, metrics and equations.

    ``preset``, ``params`` and ``duration_ms`` are those of a run that you have in mind. They decide which parameters
    are ``idle``, and in ``alpha_mass`` the equations. Each parameter's ``value`` stays its default.

    Examples
    --------
    >>> tm.describe("lgn_mass").parameters["c_tii"].value
    15.45
    >>> list(tm.describe("ifb_network").presets)[:3]
    ['awake', 'sleep', 'dysrhythmia']
    """
    model = get_model(model)
    entry, native = CATALOG[model.name] if origin_of(model) == model.name else None, model.native
    values = model.parameters(**preset_values(model, preset) | given_values(model, params))
    job = Job(values, float(choose_duration(duration_ms, model.duration_ms, {}, {})), seed=0)
    waveable, parameters = native.waveable(), {}
    for name, declared in declarations(model.parameters).items():
        applies = ", and ".join(rule.when for rule in conditions_of(model.rules, name))
        parameters[name] = dataclasses.replace(declared, applies=applies, waveform=name in waveable)
    idle = [name for name in parameters if unmet_condition(model.rules, name, job)]
    remarks = find_idle_values(model.rules, [name for name in parameters if name not in idle], [job])
    for key, remark in check_job(model, job).items():
        name = key.partition(" ")[0]  # a waveform may have several
        remarks[name] = f"{remarks.get(name, '')} {remark}".strip()
    return Description(
        name=model.name,
        summary=model.summary or (entry.summary if entry else "A model of your own"),
        study=entry.study if entry else None,
        simulator=entry.simulator if entry else None,
        duration_ms=model.duration_ms,
        parameters=parameters,
        presets={name: dict(values) for name, values in model.presets.items()},
        inputs={name: spec.meaning for name, spec in model.inputs.items()},
        metrics=dict(model.metrics),
        interventions={name: dict(scaled) for name, scaled in model.interventions.items()},
        variables=dict(native.variables(values)),
        equations=native._equations_to_read(values),
        changes=dict(model.changes),
        readings={reading.name: reading.presets.get(model.name) for reading in READINGS[entry.study]} if entry else {},
        sliders=dict(model.sliders),
        circuit={part: _matching(parameters, patterns) for part, patterns in model.circuit.items()},
        idle=idle,
        remarks=remarks,
        populations=dict(native.circuit().populations),
        pathways=dict(native.circuit().pathways),
        metric_units={name: unit_of(model, name) for name in model.metrics},
        preset_meanings=dict(model.preset_meanings),
        paper=PAPERS[entry.study] if entry else None,
        slower=native._why_slower(job),
    )
