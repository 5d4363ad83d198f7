"""Every service in one process, behind the HTTP API."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from reparto.jobs import following_plans, running, upkeep
from reparto.listener import listening
from reparto.settings import Settings
from reparto.store.tokens import Tokens
from reparto.web.app import create_app
from reparto.web.exposure import Exposure
from reparto.web.gateway import Gateway
from reparto.wiring import Services
from reparto_solver.handover.search import warm_up


@contextmanager
def serving(settings: Settings) -> Iterator[str]:
    """Serve in the background, and give the URL. On leaving, finish the requests under way and stop."""
    stop = threading.Event()
    with ExitStack() as stack:
        services = Services(settings.database())
        stack.callback(services.database.close)
        exposure = Exposure(settings.host, frozenset(settings.allowed_hosts.lower().replace(",", " ").split()))
        exposure.insist_on_a_token(Tokens(services.database))
        warm_up()
        services.take_up_plans()
        stack.enter_context(running([following_plans(services)]))
        stack.enter_context(upkeep(services, settings))
        app = create_app(Gateway(services, services.views, services.metrics, stop.is_set, services.database, exposure))
        url = stack.enter_context(listening(app, settings.host, settings.port))
        stack.callback(stop.set)
        yield url
