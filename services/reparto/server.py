"""Every service in one process, behind the HTTP API."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from reparto.errors import RepartoError
from reparto.settings import Settings
from reparto.store.tokens import Tokens
from reparto.web.app import create_app
from reparto.web.exposure import Exposure
from reparto.web.gateway import Gateway
from reparto.wiring import Services
from reparto_solver.sequence import warm_up

PLAN_POLL_S = 0.2
PLAN_RETRY_S = 5
DRAIN_S = 10


@contextmanager
def serving(settings: Settings) -> Iterator[str]:
    """Serve in the background, and give the URL. On leaving, finish the requests under way and stop."""
    services = Services(settings.database())
    stop = threading.Event()
    try:
        exposure = Exposure(settings.host, frozenset(settings.allowed_hosts.lower().replace(",", " ").split()))
        exposure.insist_on_a_token(Tokens(services.database))
        warm_up()
        services.take_up_plans()
        app = create_app(Gateway(services, services.views, services.metrics, stop.is_set, services.database, exposure))
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=DRAIN_S))
        with _listen(settings.host, settings.port) as listener:
            host, port = listener.getsockname()[:2]
            url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
            threads = [
                threading.Thread(target=server.run, args=([listener],), name="http", daemon=True),
                threading.Thread(target=_follow_plans, args=(services, stop), name="plans", daemon=True),
            ]
            for thread in threads:
                thread.start()
            try:
                while not server.started:
                    threads[0].join(0.01)
                    if not threads[0].is_alive():
                        raise RepartoError("the HTTP server did not start; its log is above")
                yield url
            finally:
                stop.set()
                server.should_exit = True
                for thread in threads:
                    thread.join()
    finally:
        services.database.close()


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or "").partition(" (while")[0]
        raise RepartoError(f"cannot listen on {host} port {port}: {cause}. See --host and --port") from None
    # asyncio sets this only on sockets of its own making; without it each reply waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _follow_plans(services: Services, stop: threading.Event) -> None:
    while not stop.wait(PLAN_POLL_S):
        try:
            services.take_up_plans()
        except Exception:
            logging.getLogger(__name__).exception("A new plan was not taken up; trying again")
            stop.wait(PLAN_RETRY_S)
