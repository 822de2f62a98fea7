"""The server: it listens on loopback, answers only its own page, and runs in a thread of its own."""

import asyncio
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado import web
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.routing import Router

from thalamus_base import InputError
from thalamus_models._explorer.page import Page
from thalamus_models._explorer.settings import Offer

_LOOPBACK = "127.0.0.1"
#: The browser itself then refuses to load anything from elsewhere. Bokeh compiles its callbacks from text.
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "frame-ancestors 'self' http://localhost:* http://127.0.0.1:* vscode-webview: vscode-file:"
)


class _WithPolicy(web.OutputTransform):
    def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
        headers["Content-Security-Policy"] = _POLICY
        return status_code, headers, chunk


class _OwnPageOnly(Router):
    """Refuses other sites, which could otherwise reach a local port through the user's browser."""

    def __init__(self, application: web.Application, hosts: list[str]) -> None:
        self._application, self._hosts = application, hosts
        self._refusing = web.Application([(".*", web.ErrorHandler, {"status_code": 403})])

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        headers = request.headers
        host = headers.get("Host", "").lower()
        is_own_origin = headers.get("Origin", f"http://{host}") == f"http://{host}"
        # A script or an image is fetched with no Origin. Following a link, or a notebook's frame, does no harm.
        is_own_fetch = headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        is_allowed = (
            host in self._hosts and is_own_origin and (is_own_fetch or headers.get("Sec-Fetch-Mode") == "navigate")
        )
        return (self._application if is_allowed else self._refusing).find_handler(request, **options)


class _Download(web.RequestHandler):
    """Sends the result that a page shows. The address holds that page's key, and never a path."""

    def initialize(self, pages: Mapping[str, Page]) -> None:
        self._pages = pages

    async def get(self, key: str) -> None:
        page = self._pages.get(key)
        if page is None or page.shown is None:
            raise web.HTTPError(404)
        result = page.shown.result
        with tempfile.TemporaryDirectory(prefix="thalamus-download-") as folder:
            file = Path(folder) / "result.nc"
            await asyncio.to_thread(result.save, file)
            self.write(file.read_bytes())
        self.set_header("Content-Type", "application/x-netcdf")
        self.set_header(
            "Content-Disposition", f'attachment; filename="{result.model.encode("ascii", "ignore").decode()}.nc"'
        )
        self.set_header("Cache-Control", "no-store")


class Server:
    """Serves a page of its own to each tab, which opens with the model ``first``."""

    def __init__(self, offers: Mapping[str, Offer], first: str, port: int) -> None:
        try:
            self._sockets = bind_sockets(port, _LOOPBACK)
        except OSError as error:
            raise InputError(
                f"Port {port} is taken or not allowed ({error.strerror}). Choose another, or leave the port out."
            ) from None
        self._port = self._sockets[0].getsockname()[1]
        self.url = f"http://{_LOOPBACK}:{self._port}/"
        self._offers, self._first = offers, first
        self._pages: dict[str, Page] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve()], name="explorer", daemon=True)
        self._thread.start()

    def wait(self) -> None:
        while self._thread.is_alive() and not self._stopping.wait(0.5):
            continue

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _open(self, document: Document) -> None:
        page = Page(document, self._offers, self._first)
        self._pages[page.key] = page
        document.on_session_destroyed(lambda _: self._pages.pop(page.key, page).close())

    async def _serve(self) -> None:
        hosts = [f"{name}:{self._port}" for name in (_LOOPBACK, "localhost")]
        application = BokehTornado(
            {"/": Application(FunctionHandler(self._open))},
            extra_websocket_origins=hosts,
            extra_patterns=[(r"/result/(\w+)", _Download, {"pages": self._pages})],
            transforms=[_WithPolicy],
            ico_path="none",
        )
        http = HTTPServer(_OwnPageOnly(application, hosts))
        http.add_sockets(self._sockets)
        server = BaseServer(IOLoop.current(), application, http)
        server.start()
        try:
            # Not in a thread of asyncio's, which Python would wait for at exit.
            while not self._stopping.is_set():
                await asyncio.sleep(0.1)
        finally:
            for page in self._pages.values():
                page.close()
            server.stop()
            await http.close_all_connections()
