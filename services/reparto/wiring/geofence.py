"""The geofence, on the database."""

import time
from collections import Counter
from collections.abc import Sequence

from reparto.geofence.handlers import handle_pings
from reparto.store.alerts import add_alerts
from reparto.store.outbox import enqueue
from reparto.store.tracks import StoredTrackLog
from reparto.wiring.service import Service, Source
from reparto_schemas.alerts import Alert
from reparto_schemas.pings import Ping


class Geofence(Service):
    def take_pings(self, pings: Sequence[Ping], source: Source | None = None) -> Counter[str]:
        """Returns how many were ignored, by reason."""
        source = source or Source([time.time()] * len(pings))
        with self._batch("pings", source) as session:
            alerts, ignored = handle_pings(StoredTrackLog(session, self._shelf), pings, self._clock())
            add_alerts(session, alerts)
            enqueue(session, alerts)
        self.metrics.pings.inc(len(pings))
        for reason, count in ignored.items():
            self.metrics.ignored.labels(reason).inc(count)
        for alert in alerts:
            self.metrics.alerts.labels(alert.kind).inc()
        for arrival_s in _deciding_arrivals_s(alerts, pings, source):
            self.metrics.ping_to_alert.observe(time.time() - arrival_s)
        return ignored


def _deciding_arrivals_s(alerts: Sequence[Alert], pings: Sequence[Ping], source: Source) -> list[float]:
    """A late alert may be decided by a ping of an earlier batch; then its truck's last ping in this one counts."""
    alarmed = {alert.truck_id for alert in alerts}
    exact, last = {}, {}
    for ping, arrival_s in zip(pings, source.arrivals_s, strict=True) if alarmed else ():
        if ping.truck_id in alarmed:
            exact[ping.truck_id, ping.time] = last[ping.truck_id] = arrival_s
    return [exact.get((a.truck_id, a.time), last[a.truck_id]) for a in alerts if a.truck_id in last]
