"""Runs a web application in the background."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp

from reparto.model.errors import RepartoError
from reparto.model.messages import Template

DRAIN_S = 10
NOT_STARTED = Template("http.not_started", "the HTTP server did not start; its log is above")
CANNOT_LISTEN = Template("http.cannot_listen", "cannot listen on {host} port {port}: {cause}. See --host and --port")


@contextmanager
def listening(app: ASGIApp, host: str, port: int) -> Iterator[str]:
    """Yields the URL. On exit, it finishes the requests under way."""
    # No access log at any level: a tracker's token may be in its URL.
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=DRAIN_S))
    with _listen(host, port) as listener:
        host, port = listener.getsockname()[:2]
        thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
        thread.start()
        try:
            while not server.started:
                thread.join(0.01)
                if not thread.is_alive():
                    raise RepartoError(NOT_STARTED())
            yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        finally:
            server.should_exit = True
            thread.join()


def default_or_free_port(host: str, default: int) -> int:
    """Returns the default port, or 0 if it is in use."""
    try:
        with _listen(host, default):
            return default
    except RepartoError:
        return 0


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or "").partition(" (while")[0]
        raise RepartoError(CANNOT_LISTEN(host=host, port=str(port), cause=cause)) from None
    # asyncio sets this only on sockets of its own making; without it each reply waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
