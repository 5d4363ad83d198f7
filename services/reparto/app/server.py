"""The HTTP API: the gateway to Kafka, or with no broker, every service in one process."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from reparto.app.api import create_app
from reparto.app.bootstrap import Services
from reparto.app.roles import Role
from reparto.model.errors import UnavailableError
from reparto.platform.http.exposure import Exposure
from reparto.platform.http.gateway import Gateway
from reparto.platform.http.listener import listening
from reparto.platform.intake import Intake
from reparto.platform.service import WallClock, system_clock
from reparto.platform.settings import Settings


@contextmanager
def serving(settings: Settings, clock: WallClock = system_clock) -> Iterator[str]:
    """Serves in the background, and yields the URL. On exit, it finishes the requests under way and stops."""
    stop = threading.Event()
    with ExitStack() as stack:
        services = Services(
            settings.database(), clock, has_broker=bool(settings.broker), console_url=settings.console_url
        )
        stack.callback(services.close)
        exposure = Exposure.of(settings)
        exposure.require_token(services.tokens)
        intake = stack.enter_context((_kafka_intake if settings.broker else _direct_intake)(services, settings))
        gateway = Gateway(services, intake, exposure, stop.is_set, settings.tile_url, settings.tile_credit)
        url = stack.enter_context(listening(create_app(gateway), settings.host, settings.port))
        stack.callback(stop.set)
        yield url


@contextmanager
def _direct_intake(services: Services, settings: Settings) -> Iterator[Intake]:
    services.dispatch.take_up_plans()
    with services.background_jobs(list(Role), settings):
        yield services


@contextmanager
def _kafka_intake(services: Services, settings: Settings) -> Iterator[Intake]:
    from reparto.platform.kafka.broker import Broker
    from reparto.platform.kafka.intake import KafkaIntake
    from reparto.platform.kafka.producer import Producer

    with closing(Producer(Broker(settings), services.metrics)) as producer:
        try:
            producer.connect()
        except UnavailableError as error:
            logging.getLogger(__name__).warning("%s. Until it is, events are refused with 503", error)
        yield KafkaIntake(producer, services.plans.depot_ids)
