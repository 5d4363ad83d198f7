"""Prometheus metrics: the counters of one process, and gauges that are read from the database at each scrape."""

import time
from collections.abc import Callable, Iterable, Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session

from reparto.platform.database.engine import Database

MetricsReader = Callable[[Session, float], Iterable[Metric]]
"""Takes a session, and the time in seconds since 1970."""
LATENCIES_S = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)


class Metrics:
    def __init__(self, database: Database) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.stored = DatabaseCollector(database)
        registry.register(self.stored)
        self.orders = Counter("reparto_orders", "Orders and cancellations committed", registry=registry)
        self.rejected = Counter("reparto_rejected", "Items refused as invalid", ["kind"], registry=registry)
        self.batch_seconds = Histogram(
            "reparto_batch_seconds", "Time to handle and commit one batch", ["kind"], registry=registry
        )
        self.order_to_route = Histogram(
            "reparto_order_to_route_seconds",
            "From an order's arrival, at Kafka or at a standalone server, to the commit of its route",
            buckets=LATENCIES_S,
            registry=registry,
        )
        self.sent = Counter("reparto_sent", "Messages that Kafka has acknowledged", ["topic"], registry=registry)
        self.retries = Counter("reparto_batch_retries", "Batches tried again", ["kind"], registry=registry)
        self.repeats = Counter("reparto_repeats", "Duplicate messages skipped", ["kind"], registry=registry)
        self.lag = Gauge(
            "reparto_consumer_lag",
            "Messages not yet handled, in a partition that this worker holds",
            ["topic", "partition"],
            registry=registry,
        )
        for kind in ("orders", "pings"):  # a rate misses the first step of a series that did not start at 0
            for counter in (self.rejected, self.retries, self.repeats):
                counter.labels(kind)
        for kind in ("orders", "pings", "plans"):
            self.batch_seconds.labels(kind)


class DatabaseCollector(Collector):
    """Reads its metrics from the database at each scrape, so every process reports the same values."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.readers: list[MetricsReader] = []

    def collect(self) -> Iterator[Metric]:
        try:
            with self._database.reading() as session:
                metrics = [metric for read in self.readers for metric in read(session, time.time())]
            is_up = True
        except SQLAlchemyError:
            metrics, is_up = [], False
        yield GaugeMetricFamily("reparto_database_up", "1 if the database answered this scrape", is_up)
        yield from metrics
