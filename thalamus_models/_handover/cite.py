"""`cite`: the references for a model, result or sweep, and a methods paragraph computed from it."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from brian_models.engine import BrianModel, MassModel, NetworkModel
from brian_models.engine.networks.model import methods_of
from brian_models.engine.notation.methods import METHODS
from thalamus_base.errors import unknown
from thalamus_base.files import PathLike
from thalamus_base.parameters import Declaration, declarations
from thalamus_base.waves import Waveform
from thalamus_models._handover.bibliography import REFERENCES, SIMULATORS, SOURCES
from thalamus_models._models.circuits import lineage_of
from thalamus_models._models.html import Html, html_of
from thalamus_models._models.identity import notes_on
from thalamus_models._models.index import CATALOG, models
from thalamus_models._models.model import Model
from thalamus_models._models.registry import OWN, get_model, root_name
from thalamus_models._readers.load import load
from thalamus_models._results.provenance import environment, windows_of
from thalamus_models._results.result import Result
from thalamus_models._sweeps.sweep import Sweep

_UNCITED = ("meaning", "parameters", "decay")


@dataclass(frozen=True, repr=False)
class Citation:
    """What `cite` returns: ``references`` as a list of texts and as ``bibtex``, and a paragraph of ``methods``."""

    references: list[str]
    bibtex: str
    methods: str

    def _repr_html_(self) -> str:
        references = Html.table(["References"], [[text] for text in self.references])
        return html_of("Methods", self.methods, references, Html.folded("BibTeX", self.bibtex, is_code=True))

    def __repr__(self) -> str:
        return "\n\n".join([self.methods, *self.references])


def cite(result_or_model: Result | Sweep | Model | PathLike) -> Citation:
    """Return what to cite, and a methods paragraph, for a result, a sweep, the path of either, or a model.

    The paragraph gives the versions, the method and step, the trials and seed, and each value that departs from the
    paper. Read it before you use it: it knows nothing of your analysis.

    Examples
    --------
    >>> "Bhattacharya" in tm.cite("lgn_mass").bibtex
    True
    """
    given: Any = result_or_model
    if isinstance(given, str) and given not in models() and not os.access(given, os.F_OK):
        raise unknown("thalamus_models", "model, and this folder no file,", given, models())
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given not in models()):
        given = load(given)
    run = given if isinstance(given, Result | Sweep) else None
    subject = run or get_model(given)
    name = subject.name if isinstance(subject, Model) else subject.model
    lineage = list(lineage_of(subject.changes))
    root = root_name(name, subject.changes)
    is_own = (notes_on(subject) if isinstance(subject, Model) else subject.provenance).get(OWN) == "model"
    entry = None if is_own else CATALOG.get(root)
    known = get_model(root) if entry else subject if isinstance(subject, Model) else getattr(run, "definition", None)

    provenance = run.provenance if run else environment()
    is_brian = "Brian2" in provenance.get("backend", "") or (known and isinstance(known.native, BrianModel))
    simulators = entry.simulator.split(", ") if entry else ["Brian2"] if is_brian else []
    if not provenance.get("ganglion_source", "NEST").endswith("NEST"):  # the user's own trains, or the stand-in
        simulators = [simulator for simulator in simulators if simulator != "NEST"]
    keys = [
        *([entry.study] if entry else []),
        *(SOURCES.get(root, ()) if entry else ()),
        *(SIMULATORS[one][0] for one in simulators),
    ]

    declared = declarations(known.parameters) if known else {}
    params = run.params if run else {key: one.value for key, one in declarations(subject.parameters).items()}  # type: ignore[union-attr]
    sentences = [
        _opening(name, root, entry.study if entry else None, simulators, provenance),
        *(_changed(changes) for changes in reversed(lineage)),
        _method(known, simulators, params, provenance),
        *(_protocol(run) if run else ()),
        *_departures(declared, params, lineage, is_published=bool(entry)),
    ]
    return Citation(
        [REFERENCES[key].as_text() for key in keys],
        "\n\n".join(REFERENCES[key].as_bibtex(key) for key in keys),
        " ".join(filter(None, sentences)),
    )


def _listed(parts: Any) -> str:
    *most, last = parts
    return f"{', '.join(most)} and {last}" if most else last


def _short(key: str) -> str:
    reference = REFERENCES[key]
    names = [name.partition(",")[0] for name in reference.authors.split(" and ")]
    authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
    return f"{authors} {reference.year}".strip() or reference.title.lower()


def _opening(name: str, root: str, study: str | None, simulators: list[str], versions: Mapping[str, str]) -> str:
    what = name if name == root else f"{name}, a variant of {root}"
    origin = f" (after {_short(study)})" if study else ""
    tools = [f"{one} {versions.get(SIMULATORS[one][1], '')} ({_short(SIMULATORS[one][0])})" for one in simulators]
    product = f"thalamus_models {versions.get('thalamus-models', '')}".strip()
    return f"We simulated {what}{origin} with {_listed([product, *tools])}."


def _changed(changes: Mapping[str, Any]) -> str:
    parts = []
    if equations := changes.get("equations"):
        lines = [" ".join(line.partition("#")[0].split()) for line in equations.splitlines()]
        parts.append(f"the equations {'; '.join(filter(None, lines))}")
    parts += [f"the {key} {' '.join(changes[key].split())}" for key in ("threshold", "reset") if key in changes]
    parts += [f"{name} starting at {value}" for name, value in changes.get("initial", {}).items()]
    parts += [f"the mechanism {file} in {_listed(one['where'])}" for file, one in changes.get("mod_files", {}).items()]
    removed = []
    for kind in ("population", "pathway"):
        for name, one in changes.get(f"{kind}s", {}).items():
            if one is None:
                removed.append(f"the {kind} {name}")
            else:
                fields = (
                    f"{key} {' '.join(_value(value).split())}" for key, value in one.items() if key not in _UNCITED
                )
                parts.append(f"the {kind} {name} ({', '.join(fields)})".removesuffix(" ()"))
    sentences = [f"To {changes['parent']} we added or changed {_listed(parts)}."] if parts else []
    sentences += [f"From {changes['parent']} we removed {_listed(removed)}."] if removed else []
    sentences += [f"We took {changes['output']} as the output."] if "output" in changes else []
    return " ".join(sentences)


def _method(
    model: Model | None, simulators: list[str], params: Mapping[str, Any], provenance: Mapping[str, str]
) -> str:
    step = provenance.get("step_ms", "").replace("; ", " or ") or _value(params.get("dt", ""))
    at = f" at a step of {step} ms" if step else ""
    if "NEURON" in simulators:
        return f"The cable equation was solved by the implicit Euler method{at}."
    if model and isinstance(model.native, BrianModel):
        native = model.native
        usual = "rk4" if isinstance(native, MassModel) else "euler"
        methods = methods_of(native) if isinstance(native, NetworkModel) else [usual]
        method = " and ".join(METHODS[name].in_words for name in methods)
        return f"The equations were solved by {method} method{at}."
    return ""


def _protocol(run: Result | Sweep) -> Iterator[str]:
    each = " at each point" if isinstance(run, Sweep) else ""
    trials = f"{run.trials} trials" if run.trials > 1 else "one trial"
    yield f"We ran {trials} of {run.duration_ms:g} ms{each}, with the seed {run.seed}."
    if isinstance(run, Sweep):
        ranges = []
        for name, axis in run.metrics.coords.items():
            values = sorted(set(axis.values.tolist()))
            unit = f" {axis.attrs['units']}" if "units" in axis.attrs else ""
            many = len(values) > 4 and not isinstance(values[0], str)
            shown = (
                f"{len(values)} values from {values[0]:g} to {values[-1]:g}" if many else ", ".join(map(_value, values))
            )
            ranges.append(f"{name} ({shown}{unit})")
        yield f"We varied {_listed(ranges)}."
        if not run.paired:
            yield "Each point had random numbers of its own."
    if inputs := getattr(run, "inputs", None):
        yield f"We supplied the input {_listed(inputs)}."
    windows = [f"from {start:g} to {stop:g} ms" for start, stop in windows_of(run.options, run.provenance)]
    if len(windows) == 1:
        yield f"Metrics were taken {windows[0]}."
    elif windows:
        yield f"The metrics' window depended on the point: the earliest was {windows[0]}, the latest {windows[-1]}."


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return value.get("function") or ", ".join(f"{key} = {_value(item)}" for key, item in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value)


def _departures(
    declared: Mapping[str, Declaration],
    params: Mapping[str, Any],
    lineage: list[Mapping[str, Any]],
    *,
    is_published: bool,
) -> Iterator[str]:
    units = {name: one["unit"] for changes in lineage for name, one in changes.get("parameters", {}).items()}
    units |= {name: one.unit for name, one in declared.items()}

    def setting(name: str) -> str:
        value = params[name]
        unit = f" in {units[name]}" if isinstance(value, Waveform) and units.get(name) else f" {units.get(name, '')}"
        return f"{name} = {_value(value)}{unit}".strip()

    changed = [name for name in params if name not in declared or params[name] != declared[name].value]
    if changed:
        yield f"We set {_listed([setting(name) for name in changed])}."
    kept = [one for name, one in declared.items() if name in params and name not in changed] if is_published else []
    if calibrated := [setting(one.name) for one in kept if one.origin == "calibrated"]:
        yield f"The paper leaves open values that were calibrated to its results: {_listed(calibrated)}."
    if departures := [f"{setting(one.name)}: {one.departure}" for one in kept if one.departure]:
        yield f"The model departs from the paper's text as follows. {' '.join(departures)}"
