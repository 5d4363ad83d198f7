"""The geofence's metrics."""

from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily, Metric
from sqlmodel import Session, func, select

from reparto.geofence.repository.watchdog import is_deaf
from reparto.geofence.tables import IncidentRow
from reparto.geofence.webhooks.repository import pending_alerts


def geofence_metrics(session: Session, now_s: float) -> Iterator[Metric]:
    pending = GaugeMetricFamily("reparto_webhook_pending", "Alerts not yet accepted", labels=["webhook"])
    for webhook_id, count in pending_alerts(session).items():
        pending.add_metric([webhook_id], count)
    yield pending
    yield GaugeMetricFamily(
        "reparto_watch_deaf", "1 while signal_lost is suppressed because of an ingest outage", is_deaf(session, now_s)
    )
    count = session.exec(select(func.count()).where(IncidentRow.status == "open")).one()
    yield GaugeMetricFamily("reparto_incidents_open", "Incidents that nobody has acknowledged or resolved", count)
