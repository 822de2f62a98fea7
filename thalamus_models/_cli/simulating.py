"""The commands that simulate."""

from typing import Annotated, Any

import typer

import thalamus_models as tm
from thalamus_models._cli import options as o
from thalamus_models._cli.flags import RunFlags, TrialFlags, with_flags
from thalamus_models._cli.options import attributes, given, option, pairs, show

_RECORD = ("model", "seed", "trials", "duration_ms", "params", "options", "changes", "provenance")


def _execute(arguments: dict[str, Any], scheduler: str | None, picture: str | None) -> Any:
    from thalamus_models._readers.config import execute

    o.check_picture(picture)
    with o.cluster(scheduler) as client:
        return execute({**arguments, "executor": client})


@with_flags
def run(
    flags: RunFlags,
    model: o.OptionalModel = None,
    out: Annotated[str | None, option("--out", "FILE", "Save the result, as NetCDF.")] = None,
    picture: o.Picture = None,
    as_json: o.Json = False,
) -> None:
    """Simulate a model, and print its metrics."""
    arguments = flags.arguments(model, out=out)
    if "grid" in arguments:
        raise tm.InputError(f"{flags.config} describes a sweep. Use `thalamus sweep --config`.")
    result = _execute(arguments, flags.scheduler, picture)
    show(result, attributes(result, "metrics", *_RECORD), as_json)
    o.save_picture(result, picture)


@with_flags
def script(
    flags: TrialFlags, model: o.Model, out: Annotated[str, option("--out", "FOLDER", "A new or an empty folder.")]
) -> None:
    """Write one trial as a plain script, which needs only the simulator, NumPy and matplotlib."""
    typer.echo(tm.script(**flags.arguments(model, out=out)))


@with_flags
def sweep(
    flags: RunFlags,
    model: o.OptionalModel = None,
    grid: Annotated[
        list[str] | None,
        option(
            "--grid", "NAME=VALUES", "A parameter to sweep, with values as A,B,C or START:STOP:STEP. May be repeated."
        ),
    ] = None,
    points: Annotated[str | None, option("--points", "FILE", "A table of points, in place of a grid.")] = None,
    out: Annotated[str | None, option("--out", "FOLDER", "Store the sweep; the same command then resumes it.")] = None,
    keep_traces: Annotated[bool, typer.Option("--keep-traces", help="Store signals and spikes too.")] = False,
    unpaired: Annotated[bool, typer.Option("--unpaired", help="Give each point its own random numbers.")] = False,
    picture: o.Picture = None,
    as_json: o.Json = False,
) -> None:
    """Simulate a model at many parameter values. Exits with 1 if all of them failed."""
    from thalamus_models._readers.settings import parse_values, read_points

    if grid and points:
        raise tm.InputError("Give --grid or --points, not both.")
    axes = {name: parse_values(name, text) for name, text in pairs("--grid", grid).items()}
    own = {"keep_traces": keep_traces or None, "paired": False if unpaired else None}
    arguments = flags.arguments(model, grid=read_points(points) if points else axes or None, out=out, **own)
    if "grid" not in arguments:
        raise tm.InputError("A sweep needs --grid NAME=VALUES, --points FILE, or a --config with either.")
    done = _execute(arguments, flags.scheduler, picture)
    if not done.metrics:
        raise tm.SimulationError(f"Every point failed. The first: {done.failures['message'][0]}")
    from thalamus_models._results.leading import leading_metrics

    table = done.metrics.to_dataframe().reset_index()
    shown = table[[*done.metrics.coords, *leading_metrics(done.metrics)[:4]]].to_string(
        index=False, max_rows=40, float_format="{:.5g}".format
    )
    failed = "".join(f"\nfailed: {failure}" for failure in done.failures.head(5).to_dict("records"))
    data = attributes(done, *_RECORD)
    if as_json:
        data |= {"points": table.to_dict("records"), "failures": done.failures.to_dict("records")}
    show(f"{done}\n\n{shown}{failed}", data, as_json)
    o.save_picture(done, picture)


def _by_model(settings: list[str] | None) -> dict[str, dict[str, str]] | None:
    found: dict[str, dict[str, str]] = {}
    for key, value in pairs("--set", settings).items():
        model, dot, name = key.partition(".")
        if not dot:
            raise tm.InputError(f"--set needs the model's name here, as in lgn_mass.{key}={value}.")
        found.setdefault(model, {})[name] = value
    return found or None


def reproduce(
    studies: Annotated[list[str], typer.Argument(metavar="STUDY...", help="Studies from `thalamus list`, or all.")],
    quick: Annotated[bool, typer.Option("--quick", help="Use fewer trials and points.")] = False,
    readings: Annotated[
        list[str] | None, option("--readings", "NAME", "Other ways to fill the paper's gaps, or all.")
    ] = None,
    only: Annotated[list[str] | None, option("--only", "FIGURE|ID", "A figure or a claim. May be repeated.")] = None,
    settings: Annotated[list[str] | None, option("--set", "MODEL.NAME=VALUE", "Change a model's parameter.")] = None,
    out: Annotated[str, option("--out", "FOLDER", "The report's folder; by default `report`.")] = "report",
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Test a study's claims by simulation, and write a report of the verdicts."""
    with o.cluster(scheduler) as client:
        options = given(readings=readings, only=only, params=_by_model(settings), seed=seed, workers=workers)
        report = tm.reproduce(studies, quick=quick, out=out, executor=client, **options)
    show(
        report,
        {**attributes(report, "page", "quick", "seed", "params"), "claims": report.claims.to_dict("records")},
        as_json,
    )


def compare(
    interventions: Annotated[list[str], typer.Argument(metavar="INTERVENTION...", help="Such as gaba_a_conductance.")],
    factors: Annotated[str, option("--factors", "VALUES", "What to scale it by, as A,B,C or START:STOP:STEP.")],
    models: Annotated[list[str] | None, option("--model", "MODEL", "By default all. May be repeated.")] = None,
    presets: Annotated[list[str] | None, option("--preset", "MODEL=NAME", "A model's starting state.")] = None,
    settings: Annotated[list[str] | None, option("--set", "MODEL.NAME=VALUE", "Change a model's parameter.")] = None,
    window: o.Window = None,
    duration_ms: o.Duration = None,
    trials: o.Trials = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: Annotated[str | None, option("--out", "FILE", "Save the table, as CSV.")] = None,
    picture: o.Picture = None,
    as_json: o.Json = False,
) -> None:
    """Scale one mechanism, as a drug would, in every model that has it."""
    from thalamus_base.files import writable_file
    from thalamus_models._readers.settings import parse_values
    from thalamus_models._results.csv_file import write_csv

    o.check_picture(picture)
    path = writable_file(out) if out else None
    plain = given(
        models=[o.model_of(name) for name in models] if models else None,
        params=_by_model(settings),
        window_ms=o.ends(window),
        duration_ms=duration_ms,
        trials=trials,
        seed=seed,
        workers=workers,
    )
    with o.cluster(scheduler) as client:
        found = tm.compare(
            interventions,
            parse_values("--factors", factors),
            presets=pairs("--preset", presets),
            executor=client,
            **plain,
        )
    if path:
        write_csv(found.table, path)
    tables = {name: getattr(found, name).to_dict("records") for name in ("table", "failures")}
    show(found, attributes(found, "interventions", "trials", "seed", "not_applicable") | tables, as_json)
    o.save_picture(found, picture)


def fit(
    model: o.Model,
    bounds: Annotated[list[str], option("--bound", "NAME=LOW:HIGH", "A parameter to fit. May be repeated.")],
    signal: Annotated[str | None, option("--signal", "FILE", "Fit this recording's spectrum.")] = None,
    curve: Annotated[str | None, option("--curve", "FILE", "Fit this table of spot diameters and rates.")] = None,
    metrics: Annotated[list[str] | None, option("--metric", "NAME=VALUE", "Fit this value. May be repeated.")] = None,
    select: o.Select = None,
    unit: o.Unit = None,
    rate_hz: o.Rate = None,
    layout: o.Layout = None,
    band: Annotated[str | None, option("--band", "LOW:HIGH", "The part of the spectrum to fit, in Hz.")] = None,
    settings: o.Settings = None,
    params_file: o.ParamsFile = None,
    preset: o.Preset = None,
    duration_ms: o.Duration = None,
    trials: o.Trials = None,
    window: o.Window = None,
    generations: Annotated[
        int | None, option("--generations", "N", "The largest number of generations of the optimiser.")
    ] = None,
    population: Annotated[
        int | None, option("--population", "N", "The number of candidates in each generation.")
    ] = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: Annotated[str | None, option("--out", "FILE.json", "Save the parameters, for --params.")] = None,
    picture: o.Picture = None,
    as_json: o.Json = False,
) -> None:
    """Fit parameters to a recording, an area-response curve, or metric values."""
    import json

    from thalamus_base.files import writable_file, written_whole
    from thalamus_base.waves import as_data
    from thalamus_models._readers.inputs import read_curve

    if sum(map(bool, (signal, curve, metrics))) != 1:
        raise tm.InputError("Give one target: --signal, --curve or --metric.")
    o.check_picture(picture)
    if out and writable_file(out).suffix != ".json":
        raise tm.InputError(f"--out saves JSON, so {out} must end in .json.")
    target: Any = pairs("--metric", metrics) or (read_curve(curve) if curve else None)
    if signal:
        target = tm.read_signal(signal, channel=select, rate_hz=rate_hz, unit=unit, layout=layout)
    else:
        o.warn_of_unused("--signal", select=select, unit=unit, rate_hz=rate_hz, layout=layout)
    box = o.bounds(bounds)
    plain = given(
        window_ms=o.ends(window),
        preset=preset or None,
        duration_ms=duration_ms,
        trials=trials,
        seed=seed,
        workers=workers,
    )
    plain |= given(band=o.ends(band), generations=generations, population=population)
    with o.cluster(scheduler) as client:
        found = tm.fit(o.model_of(model), target, box, o.parameters(params_file, settings), executor=client, **plain)
    if out:
        with written_whole(out) as draft:
            draft.write_text(json.dumps(as_data(found.params), indent=1) + "\n")
    data = attributes(found, "model", "params", "error", "held_out_error", "held_out_spread", "seed")
    show(found, data | {"constraints": found.constraints.to_dict("index")}, as_json)
    o.save_picture(found, picture)
