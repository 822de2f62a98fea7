"""`explore`: starting and stopping the explorer."""

import os
import sys
import webbrowser
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import thalamus_models as tm
from thalamus_base.checks import whole_number
from thalamus_base.errors import import_extra
from thalamus_models._explorer.settings import Offer

if TYPE_CHECKING:
    from thalamus_models import Model


class Explorer:
    """A running explorer. A notebook shows it in the cell's output, and a ``with`` block stops it at its end.

    Attributes
    ----------
    url
        The page's address, on this machine.
    """

    url: str

    def __init__(self, server: Any) -> None:
        self._server, self.url = server, server.url

    def wait(self) -> None:
        """Serve until Ctrl+C, and then stop. A script needs this, since the explorer ends with its process."""
        try:
            self._server.wait()
        except KeyboardInterrupt:
            pass
        finally:
            self.stop()

    def stop(self) -> None:
        """Close the port, and end the simulations that are running."""
        self._server.stop()

    def __enter__(self) -> "Explorer":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"The explorer at {self.url}"

    def _repr_html_(self) -> str:
        url, path = self.url, f"{self._server.secret}/"
        if colab := sys.modules.get("google.colab.output"):
            url = colab.eval_js(f"google.colab.kernel.proxyPort({self._server.port})").rstrip("/") + f"/{path}"
        elif hub := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
            url = f"{hub}proxy/{self._server.port}/{path}"
        url, style = escape(url), "width: 100%; height: 800px; border: 0"
        frame = f'<iframe src="{url}" title="The explorer" allow="clipboard-write" style="{style}"></iframe>'
        return f'{frame}<a href="{url}" target="_blank">Open it in a tab of its own</a>'


def explore(model: "str | Model" = "lgn_mass", *, port: int | None = None, browser: bool | None = None) -> Explorer:
    """Start the explorer: a page on which to change a model and see the outcome at once. Needs the ``explore`` extra.

    It runs in the background, and listens on this machine alone.

    Parameters
    ----------
    model
        The model to open with, which may be a variant. The page also offers all of `models`.
    port
        By default any free one.
    browser
        Whether to open the page in a browser; by default it does, except in a notebook.

    Raises
    ------
    InputError
        If the model is unknown, or the port is taken.

    Examples
    --------
    >>> explorer = tm.explore("lgn_mass", browser=False)
    >>> explorer.url.startswith("http://127.0.0.1")
    True
    >>> explorer.stop()
    """
    return start(model, port, "ipykernel" not in sys.modules if browser is None else browser)


def start(model: "str | Model", port: int | None, browser: bool, file: Path | None = None) -> Explorer:
    """Do what `explore` does. ``file`` is the one that defines the model, for the code that the page shows."""
    name = tm.describe(model).name
    port = 0 if port is None else whole_number("port", port, 0, 65535)
    import_extra("bokeh", "explore")
    from thalamus_models._explorer.server import Server

    offers = {known: Offer(known, known, None, tm.describe(known).summary) for known in tm.models()}
    offers[name] = Offer(name, model, file, tm.describe(model).summary)
    explorer = Explorer(Server(offers, name, port))
    if browser:
        webbrowser.open(explorer.url)
    return explorer
