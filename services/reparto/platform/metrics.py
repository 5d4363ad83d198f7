"""What one process has counted since it started, and how old the things in the database are."""

import time
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import func, select

from reparto.dispatch.tables import DepotRow, OutboxRow, PlanRow
from reparto.geofence.repository.watchdog import is_deaf
from reparto.geofence.rules.validation import REASONS
from reparto.geofence.tables import IncidentRow
from reparto.geofence.webhooks.repository import pending_alerts
from reparto.planner.schedule.metrics import planner_metrics
from reparto.platform.database.engine import Database
from reparto_schemas.alerts import Kind

LATENCIES_S = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)


class Metrics:
    def __init__(self, database: Database) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.stored = StoredAges(database)
        registry.register(self.stored)
        self.orders = Counter("reparto_orders", "Orders and cancellations committed", registry=registry)
        self.pings = Counter("reparto_pings", "Pings handled, ignored ones included", registry=registry)
        self.ignored = Counter("reparto_pings_ignored", "Pings set aside", ["reason"], registry=registry)
        self.rejected = Counter("reparto_rejected", "Items refused as invalid", ["kind"], registry=registry)
        self.alerts = Counter("reparto_alerts", "Alerts raised", ["kind"], registry=registry)
        self.webhook_attempts = Counter(
            "reparto_webhook_attempts", "Attempts to deliver an alert", ["result"], registry=registry
        )
        self.batch_seconds = Histogram(
            "reparto_batch_seconds", "Time to handle and commit one batch", ["kind"], registry=registry
        )
        self.order_to_route = Histogram(
            "reparto_order_to_route_seconds",
            "From an order's arrival, at Kafka or at a lone server, to the commit of its route",
            buckets=LATENCIES_S,
            registry=registry,
        )
        self.ping_to_alert = Histogram(
            "reparto_ping_to_alert_seconds",
            "From the deciding ping's arrival, at Kafka or at a lone server, to the commit of its alert",
            buckets=LATENCIES_S,
            registry=registry,
        )
        self.sent = Counter("reparto_sent", "Messages that Kafka has acknowledged", ["topic"], registry=registry)
        self.retries = Counter("reparto_batch_retries", "Batches tried again", ["kind"], registry=registry)
        self.repeats = Counter("reparto_repeats", "Messages passed over as handled", ["kind"], registry=registry)
        self.lag = Gauge(
            "reparto_consumer_lag",
            "Messages not yet handled, in a partition that this worker holds",
            ["topic", "partition"],
            registry=registry,
        )
        for kind in ("orders", "pings"):  # a rate misses the first step of a series that did not start at 0
            for counter in (self.rejected, self.retries, self.repeats):
                counter.labels(kind)
        for kind in get_args(Kind):
            self.alerts.labels(kind)
        for reason in REASONS:
            self.ignored.labels(reason)
        for result in ("delivered", "failed"):
            self.webhook_attempts.labels(result)


class StoredAges(Collector):
    """Read at each scrape, so every process gives the same figures."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.has_broker = False
        """Without one nothing empties the outbox, and its age means nothing."""

    def collect(self) -> Iterator[Metric]:
        up = GaugeMetricFamily("reparto_database_up", "1 if the database answered this scrape")
        waiting = GaugeMetricFamily("reparto_outbox_messages", "Messages committed and not yet sent to Kafka")
        outbox_age = GaugeMetricFamily("reparto_outbox_age_seconds", "Of the oldest of those; 0 if there is none")
        plan_age = GaugeMetricFamily("reparto_plan_age_seconds", "Since the live plan was published", labels=["depot"])
        owed = GaugeMetricFamily("reparto_webhook_pending", "Alerts not yet accepted", labels=["webhook"])
        deaf = GaugeMetricFamily("reparto_watch_deaf", "1 while signal_lost is held back, as the fault may be ours")
        incidents = GaugeMetricFamily("reparto_incidents_open", "Incidents that nobody has acknowledged or closed")
        live = select(PlanRow.depot_id, PlanRow.published_ms).where(
            PlanRow.depot_id == DepotRow.depot_id, PlanRow.version == DepotRow.live_version
        )
        try:
            with self._database.reading() as session:
                for depot_id, published_ms in session.exec(live):
                    plan_age.add_metric([depot_id], time.time() - published_ms / 1000)
                for webhook_id, pending in pending_alerts(session).items():
                    owed.add_metric([webhook_id], pending)
                deaf.add_metric([], is_deaf(session, time.time()))
                incidents.add_metric([], session.exec(select(func.count()).where(IncidentRow.status == "open")).one())
                yield from planner_metrics(session, time.time())
                if self.has_broker:
                    count, oldest_ms = session.exec(select(func.count(), func.min(OutboxRow.queued_ms))).one()
                    waiting.add_metric([], count)
                    outbox_age.add_metric([], time.time() - oldest_ms / 1000 if count else 0)
            up.add_metric([], 1)
        except SQLAlchemyError:
            up.add_metric([], 0)
        yield from (up, waiting, outbox_age, plan_age, owed, deaf, incidents)
