"""The commands that look at models, stored results and the installation."""

from typing import Annotated

import typer

import thalamus_models as tm
from thalamus_models._cli.options import Json, Model, check_picture, columns, model_of, option, save_picture, show
from thalamus_models._models.index import CATALOG

Stored = Annotated[str, typer.Argument(metavar="PATH", help="A result file or a sweep's folder.")]


def list_models(as_json: Json = False) -> None:
    """List the models, with their studies and simulators."""
    rows = [("model", "study", "simulator", ""), *((name, *entry) for name, entry in CATALOG.items())]
    show(columns(rows), [{"model": name, **entry._asdict()} for name, entry in CATALOG.items()], as_json)


def describe(model: Model, as_json: Json = False) -> None:
    """Show a model's parameters, presets, inputs and metrics."""
    description = tm.describe(model_of(model))
    show(description, description.to_dict(), as_json)


def plot(
    path: Stored,
    out: Annotated[str | None, option("--out", "FILE", "The picture; by default PATH with the ending .png.")] = None,
    metric: Annotated[str | None, option("--metric", "NAME", "The metric of a sweep to draw.")] = None,
) -> None:
    """Draw a stored result or sweep."""
    from thalamus_base.files import as_path

    stored = tm.load(path)
    if metric and isinstance(stored, tm.Result):
        raise tm.InputError("--metric applies only to a sweep.")
    out = out or str(as_path(path).resolve().with_suffix(".png"))
    check_picture(out)
    save_picture(stored, out, **({"metric": metric} if metric else {}))
    typer.echo(out)


def export(
    path: Stored,
    out: Annotated[str, option("--out", "FILE", "A .nwb or .csv file.")],
    select: Annotated[
        str | None, option("--select", "NAME", "For CSV: spikes, metrics, or a signal such as v.")
    ] = None,
    species: Annotated[
        str | None, option("--species", "NAME", "For NWB: the species that is modelled, which DANDI requires.")
    ] = None,
) -> None:
    """Write a result as NWB or CSV, or a sweep's metrics as CSV."""
    from thalamus_models._results.export import export

    export(tm.load(path), out, select, species)
    typer.echo(out)


def cite(
    what: Annotated[str, typer.Argument(metavar="MODEL|PATH", help="A model, a result file or a sweep's folder.")],
    bibtex: Annotated[bool, typer.Option("--bibtex", help="Print the references alone, as BibTeX.")] = False,
    as_json: Json = False,
) -> None:
    """Print a methods paragraph, and what to cite."""
    found = tm.cite(model_of(what) if what.endswith(".py") else what)
    show(found.bibtex if bibtex else found, vars(found), as_json)


def doctor(as_json: Json = False) -> None:
    """Examine the simulators, the compiler and the cache, and say how to mend each."""
    from thalamus_models._checking.doctor import examine

    findings = list(examine())
    show(columns(findings), [finding._asdict() for finding in findings], as_json)
    raise typer.Exit(any(finding.status == "PROBLEM" for finding in findings))
