"""The commands about a mass's dynamics."""

from typing import Annotated, Any

import thalamus_models as tm
from thalamus_models._cli import options as o
from thalamus_models._cli.options import attributes, given, option, show

Bounds = Annotated[list[str], option("--bound", "NAME=LOW:HIGH", "A parameter to vary. May be repeated.")]


def steady_state(
    model: o.Model,
    settings: o.Settings = None,
    params_file: o.ParamsFile = None,
    preset: o.Preset = None,
    picture: o.Picture = None,
    as_json: o.Json = False,
) -> None:
    """Find a neural mass's steady state, its eigenvalues and its stability."""

    def as_data(state: Any) -> dict[str, Any]:
        eigenvalues = [{"real": value.real, "imaginary": value.imag} for value in state.eigenvalues.tolist()]
        return attributes(state, "model", "stable", "values") | {"eigenvalues": eigenvalues}

    o.check_picture(picture)
    state = tm.steady_state(o.model_of(model), o.parameters(params_file, settings), preset=preset or None)
    show(state, as_data(state) | {"others": list(map(as_data, state.others))}, as_json)
    o.save_picture(state, picture)


def bifurcation(
    model: o.Model,
    bounds: Bounds,
    settings: o.Settings = None,
    params_file: o.ParamsFile = None,
    preset: o.Preset = None,
    simulations: Annotated[int | None, option("--simulations", "N", "Values at which to simulate the rhythm.")] = None,
    picture: o.Picture = None,
    as_json: o.Json = False,
) -> None:
    """Follow a neural mass's steady states through one parameter, or their bifurcations through two."""
    o.check_picture(picture)
    plain = given(preset=preset or None, simulations=simulations)
    diagram = tm.bifurcation(o.model_of(model), o.bounds(bounds), o.parameters(params_file, settings), **plain)
    tables = {name: getattr(diagram, name).to_dict("records") for name in ("points", "branches", "rhythm")}
    show(diagram, attributes(diagram, "model", "remarks") | tables, as_json)
    o.save_picture(diagram, picture)


def posterior(
    model: o.Model,
    signal: Annotated[str, option("--signal", "FILE", "The recording.")],
    bounds: Bounds,
    select: o.Select = None,
    unit: o.Unit = None,
    rate_hz: o.Rate = None,
    layout: o.Layout = None,
    band: Annotated[str | None, option("--band", "LOW:HIGH", "The part of the spectrum to use, in Hz.")] = None,
    settings: o.Settings = None,
    params_file: o.ParamsFile = None,
    preset: o.Preset = None,
    steps: Annotated[int | None, option("--steps", "N", "The most steps of each chain.")] = None,
    seed: o.Seed = None,
    out: Annotated[str | None, option("--out", "FILE.csv", "Save the samples, for sweep's --points.")] = None,
    picture: o.Picture = None,
    as_json: o.Json = False,
) -> None:
    """Sample a neural mass's parameters for a recording. Exits with 1 if the chains have not converged."""
    from thalamus_base.files import writable_file, written_whole

    o.check_picture(picture)
    if out and writable_file(out).suffix != ".csv":
        raise tm.InputError(f"--out saves a table, so {out} must end in .csv.")
    recording = tm.read_signal(signal, channel=select, rate_hz=rate_hz, unit=unit, layout=layout)
    plain = given(preset=preset or None, band=o.ends(band), steps=steps, seed=seed)
    sampled = tm.posterior(o.model_of(model), recording, o.bounds(bounds), o.parameters(params_file, settings), **plain)
    data = attributes(sampled, "model", "seed", "converged", "remarks")
    data |= {"convergence": sampled.convergence.to_dict("index")}
    show(sampled, data | {"summary": sampled.summary.to_dict("index") if sampled.converged else None}, as_json)
    o.save_picture(sampled, picture)
    if not sampled.converged:
        raise tm.SimulationError("The chains have not converged, so no samples are saved. Raise --steps.")
    if out:
        with written_whole(out) as draft:
            sampled.samples.to_csv(draft, index=False)
