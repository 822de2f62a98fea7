"""The ``thalamus`` command. Each command imports what it needs, so that the quick ones answer at once."""

import os
import sys
import warnings
from typing import Annotated

import typer

import thalamus_models as tm
from thalamus_models._cli import checking, dynamics, exploring, inspecting, simulating

app = typer.Typer(
    help="Simulate twelve models of the thalamus, and test the claims of the five studies that they come from. Start "
    "with `thalamus list`. `thalamus COMMAND --help` explains a command.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(inspecting.list_models)
for command in (
    inspecting.describe,
    exploring.explore,
    simulating.run,
    simulating.sweep,
    inspecting.plot,
    simulating.reproduce,
    simulating.compare,
    simulating.fit,
    dynamics.steady_state,
    dynamics.bifurcation,
    dynamics.posterior,
    inspecting.export,
    checking.check,
    simulating.script,
    inspecting.cite,
    inspecting.doctor,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"thalamus {tm.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Take the options that stand before a command."""


def main() -> None:
    """Exit with 2 for bad input and 1 for a failed run, each with one message and no traceback."""
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="thalamus")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from thalamus_base import InputError, ThalamusError

        if not isinstance(error, ThalamusError):
            raise
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
