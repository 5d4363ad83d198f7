"""The base of the services that handle events in batches."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlmodel import Session

from reparto.platform.database.engine import Database
from reparto.platform.metrics import Metrics

WallClock = Callable[[], dt.datetime]


def system_clock() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


class BatchSource(NamedTuple):
    """Where a batch came from."""

    arrivals_s: Sequence[float]
    """When each event arrived, in seconds since 1970."""
    claim: Callable[[Session], None] = lambda _session: None
    """Runs first in the batch's transaction. If it raises, the transaction is rolled back."""


class BatchService:
    def __init__(self, database: Database, metrics: Metrics, clock: WallClock) -> None:
        self.database, self.metrics, self.clock = database, metrics, clock

    @contextmanager
    def _batch(self, kind: str, source: BatchSource) -> Iterator[Session]:
        with self.metrics.batch_seconds.labels(kind).time(), self.database.writing() as session:
            source.claim(session)
            yield session
