"""The command that starts the explorer."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from thalamus_models._cli.options import OptionalModel, model_of, option


def explore(
    model: OptionalModel = None,
    port: Annotated[int | None, option("--port", "N", "The port to listen on; by default any free one.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Change a model in the browser, and see the outcome at once. Ctrl+C ends it."""
    from thalamus_models._explorer.launch import start

    name = model or "lgn_mass"
    file = Path(name).expanduser().absolute() if name.lower().endswith(".py") else None
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    with start(model_of(name) if file else name, port, not no_browser, file) as explorer:
        typer.echo(f"The explorer is at {explorer.url}  (Ctrl+C ends it)")
        explorer.wait()
