"""Background work that `serve` does alone, and that workers share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from reparto.jobs import Job, running
from reparto.settings import Settings
from reparto.store.retention import PingRetention
from reparto.webhooks.courier import Courier
from reparto.wiring import Services
from reparto.wiring.trackers import Trackers


@contextmanager
def upkeep(services: Services, settings: Settings) -> Iterator[None]:
    """Runs under `serve` with no broker, and under each worker with the role `upkeep`: so maybe in several at once."""
    courier = Courier(services.database, services.metrics)
    retention = PingRetention(services.database, settings.keep_pings_days)
    jobs = [Job("webhooks", courier.send_due, 0.2), Job("retention", retention.step, 3600)]
    with closing(courier), running([*jobs, *Trackers(services.geofence).jobs()]):
        yield
