"""The server, on this computer's loopback address only."""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from typer import get_app_dir
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from ...models._base.errors import Fault, InputError
from ...models._base.notes import Message, Option
from .documents import Opened
from .routes import page_app
from .scenarios import Scenarios

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8765


class _QuietHandler(WSGIRequestHandler):
    disable_nagle_algorithm = True  # or each small piece of an answer could wait 40 ms for the one before

    def log(self, type: str, message: str, *args: Any) -> None:
        pass


@contextmanager
def listening(start: Opened, port: int | None) -> Iterator[BaseWSGIServer]:
    """A server that is ready for `serve_forever`. Its private folder is deleted on the way out."""
    # The socket is bound here, as Werkzeug would end the process over a busy port.
    with _bound(port) as bound, TemporaryDirectory(prefix="sparewise-", ignore_cleanup_errors=True) as folder:
        port = int(bound.getsockname()[1])
        app = page_app(start, port, Path(folder), Scenarios(Path(get_app_dir("sparewise"), "scenarios")))
        with make_server(_LOOPBACK, port, app, True, request_handler=_QuietHandler, fd=bound.fileno()) as server:
            yield server


def _bound(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _bound(0)
        reason = "is in use by another program" if error.errno == errno.EADDRINUSE else f"is refused ({error.strerror})"
        remedy = Message(
            "that port {why}; choose another, or leave {} out to get a free one", Option("port"), why=reason
        )
        raise InputError([Fault(Option("port"), remedy, port)]) from None
