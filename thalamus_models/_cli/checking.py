"""`thalamus check`: the built-in references, and a user's own stored results."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

import thalamus_models as tm
from thalamus_models._cli.options import Json, columns, model_of, option, show
from thalamus_models._models.index import CATALOG

if TYPE_CHECKING:
    from thalamus_models._checking.references import Outcome


def check(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL|PATH]...", help="Models, result files or sweep folders; by default all models."),
    ] = None,
    own_models: Annotated[
        list[str] | None, option("--model", "FILE.py", "A stored variant's model. May be repeated.")
    ] = None,
    spread: Annotated[
        bool, typer.Option("--spread", help="Compare only the metrics, each within four standard errors.")
    ] = False,
    junit: Annotated[str | None, option("--junit", "FILE", "Also write the outcome as JUnit XML.")] = None,
    renew: Annotated[bool, typer.Option("--renew", help="Replace the stored outputs (for developers).")] = False,
    as_json: Json = False,
) -> None:
    """Check that the models, or your stored results, still give the same numbers."""
    from thalamus_base.files import writable_file
    from thalamus_models._checking import references
    from thalamus_models._running.dispatch import progress_bar, warning_once

    paths = [
        name for name in names or () if name not in CATALOG and (os.access(name, os.F_OK) or not name.isidentifier())
    ]
    models = [name for name in names or CATALOG if name not in paths]
    if (renew and paths) or ((spread or own_models) and not paths):
        raise tm.InputError("--renew goes with the names of models, and --spread and --model with paths.")
    report = writable_file(junit) if junit else None
    given = {model.name: model for model in (model_of(file) for file in own_models or ()) if not isinstance(model, str)}
    made_by = {path: tm.load(path).model for path in paths}  # refuses a bad path before anything runs

    outcomes, details = [], []
    with warning_once(), progress_bar("check", len(models) + len(paths), unit="item") as bar:
        if renew:
            references.renew(models)
        if models:
            for outcome in references.check(models):
                outcomes.append(outcome)
                details.append(outcome._asdict())
                bar.update()
        for path in paths:
            found = tm.check(path, model=given.get(made_by[path]), spread=spread, progress=False)
            status = "ok" if found.ok else "FAILED"
            outcomes.append(references.Outcome(path, status, repr(found)))
            details.append({"model": made_by[path], "status": status, "ok": found.ok, **vars(found)})
            bar.update()
    if report:
        _write_junit(report, outcomes)
    lines = [columns(outcomes[: len(models)])] if models else []
    show("\n".join([*lines, *(outcome.detail for outcome in outcomes[len(models) :])]), details, as_json)
    raise typer.Exit(any(outcome.status == "FAILED" for outcome in outcomes))


def _write_junit(path: Any, outcomes: Sequence["Outcome"]) -> None:
    from xml.etree import ElementTree

    from thalamus_base.files import written_whole

    def legal(text: str) -> str:
        return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)

    statuses = [outcome.status for outcome in outcomes]
    counts = {"tests": len(statuses), "failures": statuses.count("FAILED"), "skipped": statuses.count("skipped")}
    counts["errors"] = 0  # the format requires it; a run that cannot be repeated counts as a failure
    suite = ElementTree.Element("testsuite", {"name": "thalamus check", **{key: str(n) for key, n in counts.items()}})
    for name, status, detail in outcomes:
        case = ElementTree.SubElement(suite, "testcase", classname="thalamus check", name=legal(name))
        if status != "ok":
            kind = "failure" if status == "FAILED" else "skipped"
            ElementTree.SubElement(case, kind, message=legal(detail)[:200]).text = legal(detail)
    with written_whole(path) as draft:
        ElementTree.ElementTree(suite).write(draft, encoding="utf-8", xml_declaration=True)
