"""The server, which answers on the loopback address, to its own secret link, host name and origin only."""

import asyncio
import atexit
import secrets
import socket
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Any, Self
from weakref import WeakSet

from bokeh.application import Application
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.connection import ServerConnection
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.ws import WSHandler
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

from rigscope.core.errors import InputError
from rigscope.viewer.feeds import Feed, MonitorFeed
from rigscope.viewer.page import Page

LOOPBACK = "127.0.0.1"

_HIGHEST_PORT = 65_535
_CLOSING_S = 2.0
_FRAME_HEIGHT_PX = 860
# Bokeh builds its callbacks and styles in the page. Whatever runs there can reach no other host.
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "connect-src 'self' ws://{host}; base-uri 'none'; form-action 'none'"
)


class Viewer:
    """A running viewer. It serves its `url` until `close`, the end of a `with` block, or the end of the program.

    In a notebook it shows as the page itself.
    """

    def __init__(self, feed: Feed, port: int | None = None) -> None:
        sockets = _listening(port or 0)
        port, secret = int(sockets[0].getsockname()[1]), secrets.token_urlsafe(24)
        self.url = f"http://{LOOPBACK}:{port}/{secret}/"
        self._closing: Future[None] = Future()
        site = _Site(feed, port, secret)
        self._thread = Thread(target=lambda: asyncio.run(self._serve(site, sockets)), name="viewer", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def wait(self) -> None:
        """Keep the program running until Ctrl-C, and then close."""
        with self, suppress(KeyboardInterrupt):
            while self._thread.is_alive():
                self._thread.join(0.2)  # on Windows, Ctrl-C does not end an endless wait

    def close(self) -> None:
        """Stop serving, and free the port."""
        atexit.unregister(self.close)
        if not self._closing.done():
            self._closing.set_result(None)
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Viewer({self.url!r})"

    def _repr_html_(self) -> str:
        return (
            f'<a href="{self.url}" target="_blank" rel="noreferrer">Open in a tab of its own</a>'
            f'<iframe src="{self.url}" title="rigscope" allow="clipboard-write" '
            f'style="width:100%;height:{_FRAME_HEIGHT_PX}px;border:1px solid #d9dee4"></iframe>'
        )

    async def _serve(self, site: "_Site", sockets: list[socket.socket]) -> None:
        http = HTTPServer(site)
        http.add_sockets(sockets)
        server = BaseServer(IOLoop.current(), site, http)
        server.start()
        await asyncio.wrap_future(self._closing)
        for page in site.pages:
            page.jobs.close(_CLOSING_S)
        for websocket in site.websockets:
            websocket.close()
        server.stop()
        await http.close_all_connections()


class _Pages(Application):
    def __init__(self, feed: Feed, pages: WeakSet[Page]) -> None:
        super().__init__()
        self._feed, self._pages = feed, pages

    def initialize_document(self, doc: Document) -> None:
        """Make a page, without the slow check of every model that Bokeh would add."""
        self._pages.add(Page(doc, self._feed))


class _Site(BokehTornado):
    """Bokeh's application, reduced to the page, its websocket, its two scripts and a monitor's report."""

    def __init__(self, feed: Feed, port: int, secret: str) -> None:
        self.pages: WeakSet[Page] = WeakSet()
        self.websockets: WeakSet[WSHandler] = WeakSet()
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")]
        self._root, self._port = f"/{secret}/", port
        self._report = feed.report if isinstance(feed, MonitorFeed) else None
        super().__init__(
            _Pages(feed, self.pages),
            prefix=secret,
            extra_websocket_origins=self._hosts,
            use_index=False,
            include_headers=[],
            include_cookies=[],
            transforms=[_Headers],
        )
        self._paths = [self._root.rstrip("/"), self._root, f"{self._root}ws", *self.resources().js_files]

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        """Bokeh's scripts from its own package, whatever its settings say."""
        components: Any = ["bokeh", "bokeh-widgets"]
        return Resources("server", root_url=self._root, components=components, minified=True, log_level="error")

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        """Refuse another host name, since a foreign site can point its own at this address, and any other origin."""
        host = request.headers.get("Host")
        is_own = host in self._hosts and request.headers.get("Origin") in (None, f"http://{host}")
        if is_own and _asks_for(request, *self._paths):
            return super().find_handler(request, **options)
        if is_own and self._report and _asks_for(request, f"{self._root}{self._report.name}"):
            return self.get_handler_delegate(request, _Report, {"path": self._report})
        return self.get_handler_delegate(request, _Refusal, {"port": self._port})

    def new_connection(self, protocol: Any, socket: WSHandler, *others: Any, **named: Any) -> ServerConnection:
        """Keep the websocket, to close it at the end."""
        self.websockets.add(socket)
        return super().new_connection(protocol, socket, *others, **named)

    def log_request(self, handler: RequestHandler) -> None:
        """Keep the link out of any log."""


class _Refusal(RequestHandler):
    def initialize(self, port: int) -> None:
        self._port = port

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish(
            "The rigscope viewer answers only to the whole link that it printed, which is new at each start.\n"
            f"A tunnel must have the same port at both ends: ssh -L {self._port}:{LOOPBACK}:{self._port} HOST\n"
            "If that port is taken on your computer, start the viewer with another --port.\n"
        )


class _Report(RequestHandler):
    def initialize(self, path: Path) -> None:
        self._path = path

    def get(self) -> None:
        try:
            self.write(self._path.read_bytes())
        except OSError:
            self.send_error(404)


def _asks_for(request: HTTPServerRequest, *paths: str) -> bool:
    return any(secrets.compare_digest(request.path.encode(), path.encode()) for path in paths)


class _Headers(OutputTransform):
    def __init__(self, request: HTTPServerRequest) -> None:
        self._host = request.host

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        if status_code < 400:
            headers["Content-Security-Policy"] = _POLICY.format(host=self._host)
        headers["Referrer-Policy"], headers["X-Content-Type-Options"] = "no-referrer", "nosniff"
        return status_code, headers, chunk


def _listening(port: int) -> list[socket.socket]:
    if not 0 <= port <= _HIGHEST_PORT:
        raise InputError(f"There is no port {port}. Give one from 1 to {_HIGHEST_PORT}, or leave --port out.")
    try:
        return bind_sockets(port, LOOPBACK)
    except OSError as error:
        raise InputError(f"Cannot use port {port}: {error.strerror}. Give another, or leave --port out.") from error
