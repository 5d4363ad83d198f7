"""The HTTP API: the gateway to Kafka, or with no broker, every service in one process."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from reparto.app.api import create_app
from reparto.app.bootstrap import Services
from reparto.app.upkeep import upkeep
from reparto.model.errors import UnavailableError
from reparto.platform.http.exposure import Exposure
from reparto.platform.http.gateway import Gateway, Intake
from reparto.platform.http.listener import listening
from reparto.platform.jobs import running
from reparto.platform.settings import Settings
from reparto.platform.tokens.service import Tokens
from reparto_solver.handover.search import warm_up


@contextmanager
def serving(settings: Settings) -> Iterator[str]:
    """Serve in the background, and give the URL. On leaving, finish the requests under way and stop."""
    stop = threading.Event()
    with ExitStack() as stack:
        services = Services(settings.database())
        stack.callback(services.database.close)
        exposure = Exposure.of(settings)
        exposure.insist_on_a_token(Tokens(services.database))
        intake = stack.enter_context((_to_kafka if settings.broker else _alone)(services, settings))
        tiles = settings.tile_url, settings.tile_credit
        gateway = Gateway(intake, services.views, services.metrics, stop.is_set, services.database, exposure, *tiles)
        url = stack.enter_context(listening(create_app(gateway), settings.host, settings.port))
        stack.callback(stop.set)
        yield url


@contextmanager
def _alone(services: Services, settings: Settings) -> Iterator[Intake]:
    warm_up()
    services.dispatch.take_up_plans()
    with running([*services.dispatch.jobs(), *services.geofence.jobs()]), upkeep(services, settings):
        yield services


@contextmanager
def _to_kafka(services: Services, settings: Settings) -> Iterator[Intake]:
    from reparto.platform.kafka.broker import Broker
    from reparto.platform.kafka.intake import KafkaIntake
    from reparto.platform.kafka.sender import Producer

    services.metrics.stored.has_broker = True
    with closing(Producer(Broker(settings), services.metrics)) as sender:
        try:
            sender.connect()
        except UnavailableError as error:
            logging.getLogger(__name__).warning("%s. Until it is, events are refused with 503", error)
        yield KafkaIntake(sender, services.views)
