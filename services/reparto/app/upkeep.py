"""Background work that `serve` does alone, and that workers share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from reparto.app.bootstrap import Services
from reparto.geofence.service.retention import PingRetention
from reparto.geofence.trackers.service import Trackers
from reparto.geofence.webhooks.sender import WebhookSender
from reparto.platform.jobs import Job, running
from reparto.platform.settings import Settings


@contextmanager
def upkeep(services: Services, settings: Settings) -> Iterator[None]:
    """Runs under `serve` with no broker, and under each worker with the role `upkeep`: so maybe in several at once."""
    courier = WebhookSender(services.database, services.metrics)
    retention = PingRetention(services.database, settings.keep_pings_days)
    jobs = [Job("webhooks", courier.send_due, 0.2), Job("retention", retention.step, 3600)]
    with closing(courier), running([*jobs, *Trackers(services.geofence).jobs()]):
        yield
