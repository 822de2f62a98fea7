"""The server: it listens on loopback, answers only its own page, and runs in a thread of its own."""

import asyncio
import json
import logging
import secrets
import tempfile
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlencode, urlsplit

from bokeh.util.paths import static_path
from tornado import web
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.netutil import bind_sockets
from tornado.routing import Router

import thalamus_models as tm
from thalamus_base import InputError, ThalamusError
from thalamus_models._explorer import answers, sweeping
from thalamus_models._explorer.actions import acted_on, address_of
from thalamus_models._explorer.address import State, address_in, read
from thalamus_models._explorer.runs import RecentRuns
from thalamus_models._explorer.settings import Offer
from thalamus_models._explorer.view import note_on, view_of
from thalamus_models._explorer.work import Interruptible, in_background

log = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"
_STATIC = Path(__file__).with_name("static")
#: The browser itself then refuses to load anything from elsewhere. BokehJS writes styles into the page.
_POLICY = "default-src 'self' data: blob:; style-src 'self' 'unsafe-inline'"
_LOCAL_FRAMES = "; frame-ancestors 'self' http://localhost:* http://127.0.0.1:* vscode-webview: vscode-file:"


@web.stream_request_body
class _Refusal(web.RequestHandler):
    """Answers 403 to every method. A body is dropped as it arrives, so another site cannot fill the memory."""

    def data_received(self, chunk: bytes) -> None:
        pass

    def _refuse(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(
            "The explorer answers only its own page, under the names localhost and 127.0.0.1. "
            "From another machine, forward its port: ssh -L 8765:127.0.0.1:PORT HOST"
        )

    get = head = post = put = patch = delete = options = _refuse  # type: ignore[assignment]


class _OwnPageOnly(Router):
    """Refuses other sites, which could otherwise reach a local port through the user's browser.

    A notebook's proxy has a host name of its own. It is let through on a path that no other site knows.
    """

    def __init__(self, application: web.Application, secret: str) -> None:
        self._application, self._secret = application, secret
        self._refusing = web.Application([(".*", _Refusal)])

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        headers = request.headers
        host = headers.get("Host", "").lower()
        is_local = host.rsplit(":", 1)[0] in (_LOOPBACK, "localhost")
        is_own_origin = urlsplit(headers.get("Origin", f"http://{host}")).netloc == host
        # A script or an image is fetched with no Origin. Following a link to the page, or framing it, does no harm.
        is_own_fetch = headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        is_visit = headers.get("Sec-Fetch-Mode") == "navigate" and request.path == "/"
        is_allowed = request.path.startswith(f"/{self._secret}/") or (
            is_local and is_own_origin and (is_own_fetch or is_visit)
        )
        return (self._application if is_allowed else self._refusing).find_handler(request, **options)


class _Page(web.RequestHandler):
    def get(self) -> None:
        self.set_header("Content-Security-Policy", _POLICY + (_LOCAL_FRAMES if self.request.path == "/" else ""))
        self.finish((_STATIC / "index.html").read_bytes())


class _Asked(web.RequestHandler):
    """Answers from another thread, and gives up its simulations once nobody waits for them."""

    def initialize(self, server: "Server") -> None:
        self._server, self._executor = server, Interruptible()

    def on_connection_close(self) -> None:
        self._executor.interrupt()

    def _state(self, query: str) -> State:
        return read(address_in(query, self._server.first), self._server.offers)

    async def _answer(self, work: Callable[[], Any]) -> None:
        self.set_header("Cache-Control", "no-store")
        self._server.executors.add(self._executor)
        try:
            self.finish(await in_background(work))
        except (CancelledError, asyncio.CancelledError):
            self.set_status(503)
        except Exception as error:
            if self._executor.is_interrupted:  # no fault of the settings, so the page is to ask again
                self.set_status(503)
                return
            message = str(error)
            if not isinstance(error, ThalamusError):  # as in a user's own plot
                log.exception("The explorer could not answer")
                message = f"{type(error).__name__}: {error}"
            self.clear_header("Content-Disposition")
            self.set_status(200 if self.request.headers.get("Sec-Fetch-Mode") == "cors" else 400)
            self.finish({"failure": message})
        finally:
            self._server.executors.discard(self._executor)
            self._executor.shutdown(wait=False)


class _View(_Asked):
    async def post(self) -> None:
        await self._answer(self._after_the_action)

    def _after_the_action(self) -> dict[str, Any]:
        try:
            sent = json.loads(self.request.body)
            address, action, key, text = (str(sent.get(part, "")) for part in ("address", "action", "key", "text"))
            form = {name: str(value) for name, value in sent.get("form", {}).items()}
        except (ValueError, AttributeError):
            raise InputError("That is no request of the explorer's page.") from None
        before = self._state(address)
        after = read(acted_on(before, action, key, text, form), self._server.offers)
        return view_of(after, self._server.offers) | {"note": note_on(action, key, before, after)}


class _Simulated(_Asked):
    async def get(self, what: str) -> None:
        answer = {"run": answers.run, "details": answers.details, "sweep": sweeping.sweep}[what]
        await self._answer(lambda: answer(self._state(self.request.query), self._server.runs, self._executor))


class _Download(_Asked):
    async def get(self, file: str) -> None:
        await self._answer(lambda: self._content(Path(file).suffix))

    def _content(self, suffix: str) -> bytes:
        query, _, zoom = self.request.query.partition("&zoom=")  # which the page adds to a figure's address
        state = self._state(query)
        result = self._server.runs.get(state.runnable(), self._executor).result
        if suffix == ".svg":
            content = answers.figure(state, self._server.runs, self._executor, unquote(zoom))
        else:
            with tempfile.TemporaryDirectory(prefix="thalamus-download-") as folder:
                result.save(file := Path(folder) / "result.nc")
                content = file.read_bytes()
        name = result.model.encode("ascii", "ignore").decode()
        self.set_header("Content-Type", "image/svg+xml" if suffix == ".svg" else "application/x-netcdf")
        self.set_header("Content-Disposition", f'attachment; filename="{name}{suffix}"')
        return content


class _Open(_Asked):
    """Gets a stored result's bytes, and never a path."""

    async def post(self) -> None:
        await self._answer(self._address)

    def _address(self) -> dict[str, str]:
        with tempfile.TemporaryDirectory(prefix="thalamus-upload-") as folder:
            (file := Path(folder) / "result.nc").write_bytes(self.request.body)
            try:
                result = tm.load(file)
            except InputError as error:
                raise InputError(str(error).replace(str(file), "It")) from None
        if (offer := self._server.offers.get(result.model)) is None:
            raise InputError(f"Its model, {result.model}, is not one of this explorer's.")
        return {"address": urlencode(address_of(result, tm.describe(offer.model)))}


class Server:
    """Serves the page, which opens with the model ``first``. It keeps nothing of any one tab."""

    def __init__(self, offers: Mapping[str, Offer], first: str, port: int) -> None:
        try:
            self._sockets = bind_sockets(port, _LOOPBACK)
        except OSError as error:
            raise InputError(
                f"Port {port} is taken or not allowed ({error.strerror}). Choose another, or leave the port out."
            ) from None
        self.port, self.secret = self._sockets[0].getsockname()[1], secrets.token_hex(16)
        self.url = f"http://{_LOOPBACK}:{self.port}/"
        self.offers, self.first, self.runs = offers, first, RecentRuns()
        self.executors: set[Interruptible] = set()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve()], name="explorer", daemon=True)
        self._thread.start()

    def wait(self) -> None:
        while self._thread.is_alive() and not self._stopping.wait(0.5):
            continue

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    async def _serve(self) -> None:
        with_server = {"server": self}
        routes: list[tuple[str, Any, dict[str, Any]]] = [
            ("", _Page, {}),
            ("view", _View, with_server),
            ("open", _Open, with_server),
            ("(run|details|sweep)", _Simulated, with_server),
            (r"(result\.nc|figure\.svg)", _Download, with_server),
            (r"static/(\w+\.(?:js|css))", web.StaticFileHandler, {"path": str(_STATIC)}),
            (r"bokeh/(bokeh(?:-api)?\.min\.js)", web.StaticFileHandler, {"path": str(static_path() / "js")}),
        ]
        application = web.Application(
            [(f"(?:/{self.secret})?/{path}", *rest) for path, *rest in routes], log_function=lambda _: None
        )
        http = HTTPServer(_OwnPageOnly(application, self.secret), max_buffer_size=2**30)
        http.add_sockets(self._sockets)
        try:
            # Not in a thread of asyncio's, which Python would wait for at exit.
            while not self._stopping.is_set():
                await asyncio.sleep(0.1)
        finally:
            http.stop()
            for executor in list(self.executors):
                executor.interrupt()
            await http.close_all_connections()
