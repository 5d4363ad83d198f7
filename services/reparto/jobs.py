"""Background work that `serve` does alone, and that workers share."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from reparto.settings import Settings
from reparto.store.retention import PingRetention
from reparto.webhooks.courier import Courier
from reparto.wiring import Services

RETRY_S = 5


class Job(NamedTuple):
    name: str
    step: Callable[[], object]
    """Does a short piece of the work, and returns something true if more is waiting."""
    every_s: float


def following_plans(services: Services) -> Job:
    return Job("plans", services.take_up_plans, 0.2)


@contextmanager
def upkeep(services: Services, settings: Settings) -> Iterator[None]:
    """Runs under `serve` with no broker, and under each worker with the role `upkeep`: so maybe in several at once."""
    courier = Courier(services.database, services.metrics)
    retention = PingRetention(services.database, settings.keep_pings_days)
    with closing(courier), running([Job("webhooks", courier.send_due, 0.2), Job("retention", retention.step, 3600)]):
        yield


@contextmanager
def running(jobs: Sequence[Job]) -> Iterator[None]:
    """Repeat each job in a thread of its own. On leaving, wait for the steps under way."""
    stop = threading.Event()
    threads = [threading.Thread(target=_repeat, args=(job, stop), name=job.name, daemon=True) for job in jobs]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def _repeat(job: Job, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            if not job.step():
                stop.wait(job.every_s)
        except Exception:
            logging.getLogger(__name__).exception("The job %r failed; trying again in %d s", job.name, RETRY_S)
            stop.wait(RETRY_S)
