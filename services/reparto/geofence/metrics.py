"""The geofence's metrics."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram
from prometheus_client.core import GaugeMetricFamily, Metric
from sqlmodel import Session

from reparto.geofence.incidents.repository import count_incidents
from reparto.geofence.notifications.tables import ChannelRow
from reparto.geofence.repository.watchdog import read_times
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.validation import IGNORE_REASONS
from reparto.geofence.rules.watchdog import is_suppressed
from reparto.geofence.sending.repository import pending_alerts
from reparto.geofence.webhooks.tables import WebhookRow
from reparto.platform.metrics import LATENCIES_S


class GeofenceMetrics:
    """The counters of one process."""

    def __init__(self, registry: CollectorRegistry) -> None:
        self.pings = Counter("reparto_pings", "Pings handled, ignored ones included", registry=registry)
        self.ignored = Counter("reparto_pings_ignored", "Pings ignored", ["reason"], registry=registry)
        self.alerts = Counter("reparto_alerts", "Alerts raised", ["kind"], registry=registry)
        self.webhook_attempts = Counter(
            "reparto_webhook_attempts", "Attempts to deliver an alert", ["result"], registry=registry
        )
        self.channel_attempts = Counter(
            "reparto_channel_attempts", "Attempts to send a notification", ["result"], registry=registry
        )
        self.ping_to_alert = Histogram(
            "reparto_ping_to_alert_seconds",
            "From the deciding ping's arrival, at Kafka or at a standalone server, to the commit of its alert",
            buckets=LATENCIES_S,
            registry=registry,
        )
        for kind in KINDS:  # a rate misses the first step of a series that did not start at 0
            self.alerts.labels(kind)
        for reason in IGNORE_REASONS:
            self.ignored.labels(reason)
        for result in ("delivered", "failed"):
            self.webhook_attempts.labels(result)
            self.channel_attempts.labels(result)


def geofence_metrics(session: Session, now_s: float) -> Iterator[Metric]:
    """Yields the gauges that are read from the database at each scrape."""
    for kind, table in (("webhook", WebhookRow), ("channel", ChannelRow)):
        pending = GaugeMetricFamily(f"reparto_{kind}_pending", "Alerts not yet accepted", labels=[kind])
        for receiver_id, count in pending_alerts(session, table).items():
            pending.add_metric([receiver_id], count)
        yield pending
    outage = is_suppressed(read_times(session), now_s * 1000)
    yield GaugeMetricFamily(
        "reparto_watch_deaf", "1 while signal_lost is suppressed because of an ingest outage", outage
    )
    count = count_incidents(session, "open")
    yield GaugeMetricFamily("reparto_incidents_open", "Incidents that nobody has acknowledged or resolved", count)
