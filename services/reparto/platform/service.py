"""What dispatch and geofence both stand on."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlmodel import Session

from reparto.plans.repository.plans import PlanCache
from reparto.platform.database.engine import Database
from reparto.platform.jobs import Job
from reparto.platform.metrics import Metrics


class Source(NamedTuple):
    """Where a batch came from."""

    arrivals_s: Sequence[float]
    """When each of its events got there, in seconds since 1970."""
    claim: Callable[[Session], None] = lambda _session: None
    """Runs first in the batch's transaction, and undoes it by raising."""


class Service:
    def __init__(
        self, database: Database, metrics: Metrics, shelf: PlanCache, clock: Callable[[], dt.datetime]
    ) -> None:
        self.database, self.metrics, self._shelf, self._clock = database, metrics, shelf, clock

    def jobs(self) -> list[Job]:
        """What it does in the background, maybe in several processes at once."""
        return []

    @contextmanager
    def _batch(self, kind: str, source: Source) -> Iterator[Session]:
        with self.metrics.batch_seconds.labels(kind).time(), self.database.writing() as session:
            source.claim(session)
            yield session
