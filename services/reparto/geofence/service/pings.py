"""The geofence, on the database."""

import time
from collections import Counter, deque
from collections.abc import Sequence
from typing import get_args

from sqlmodel import Session

from reparto.geofence.repository.alerts import add_alerts, end_spells
from reparto.geofence.repository.tracks import StoredTrackLog
from reparto.geofence.repository.watchdog import overdue
from reparto.geofence.repository.zones import ZoneCache, save_roads
from reparto.geofence.rules.engine import warm_up
from reparto.geofence.rules.handlers import handle_pings
from reparto.geofence.rules.roads import roads_between
from reparto.geofence.rules.silence import handle_silence
from reparto.geofence.rules.validation import REASONS
from reparto.plans.repository.cache import PlanCache
from reparto.platform.database.engine import Database
from reparto.platform.jobs import Job
from reparto.platform.metrics import Metrics
from reparto.platform.osrm.client import Osrm
from reparto.platform.outbox import enqueue
from reparto.platform.service import BatchService, BatchSource, WallClock
from reparto_schemas import topics
from reparto_schemas.alerts import Alert, Kind
from reparto_schemas.pings import Ping

LOOK_EVERY_S = 5
BEHIND_LOOKS = 6  # a process is behind if more pings wait than it has handled in so many looks
OSRM_TIMEOUT_S = 5


class Geofence(BatchService):
    def __init__(self, database: Database, metrics: Metrics, plans: PlanCache, clock: WallClock) -> None:
        super().__init__(database, metrics, clock)
        self._zones, self._handled = ZoneCache(plans), deque([0], BEHIND_LOOKS)
        for kind in get_args(Kind):  # a rate misses the first step of a series that did not start at 0
            metrics.alerts.labels(kind)
        for reason in REASONS:
            metrics.ignored.labels(reason)

    def jobs(self) -> list[Job]:
        """Compiles the kernels first, so that no ping waits for that."""
        warm_up()
        return [Job("silence", self.notice_silence, LOOK_EVERY_S), Job("corridors", self.learn_roads, 0.5)]

    def take_pings(self, pings: Sequence[Ping], source: BatchSource | None = None) -> Counter[str]:
        """Returns how many were ignored, by reason."""
        source = source or BatchSource([time.time()] * len(pings))
        with self._batch("pings", source) as session:
            log = StoredTrackLog(session, self._zones)
            alerts, ignored, ended_ms = handle_pings(log, self._zones.engine, pings, self._clock())
            self._raise(session, alerts)
            end_spells(session, ended_ms)
        self._handled[-1] += len(pings)
        self.metrics.pings.inc(len(pings))
        for reason, count in ignored.items():
            self.metrics.ignored.labels(reason).inc(count)
        self._count(alerts)
        for arrival_s in _deciding_arrivals_s(alerts, pings, source):
            self.metrics.ping_to_alert.observe(time.time() - arrival_s)
        return ignored

    def notice_silence(self) -> None:
        lags = (sample for metric in self.metrics.lag.collect() for sample in metric.samples)
        behind = sum(lag.value for lag in lags if not lag.labels["topic"].endswith(topics.ORDERS)) > sum(self._handled)
        self._handled.append(0)
        with self.database.writing() as session:
            days = overdue(session, self._clock(), behind)
        if days:
            with self.database.writing() as session:
                alerts = handle_silence(StoredTrackLog(session, self._zones), days, self._clock())
                self._raise(session, alerts)
            self._count(alerts)

    def learn_roads(self) -> bool:
        """Fetch the roads of one truck whose pings have found its zone without them. False if there is none."""
        wanted = self._zones.roadless
        if (day := next(iter(list(wanted)), None)) is None:
            return False
        url, places = wanted.pop(day)
        try:
            with Osrm(url, OSRM_TIMEOUT_S) as osrm:
                roads = roads_between(places, osrm.alternatives)
            with self.database.writing() as session:
                save_roads(session, day, places, roads)
        except Exception:
            wanted.setdefault(day, (url, places))  # at the back, so that one depot's server holds up no other
            raise
        return True

    def _raise(self, session: Session, alerts: Sequence[Alert]) -> None:
        add_alerts(session, alerts, self._clock())
        enqueue(session, alerts)

    def _count(self, alerts: Sequence[Alert]) -> None:
        for alert in alerts:
            self.metrics.alerts.labels(alert.kind).inc()


def _deciding_arrivals_s(alerts: Sequence[Alert], pings: Sequence[Ping], source: BatchSource) -> list[float]:
    """A late alert may be decided by a ping of an earlier batch; then its truck's last ping in this one counts."""
    alarmed = {alert.truck_id for alert in alerts}
    exact, last = {}, {}
    for ping, arrival_s in zip(pings, source.arrivals_s, strict=True) if alarmed else ():
        if ping.truck_id in alarmed:
            exact[ping.truck_id, ping.time] = last[ping.truck_id] = arrival_s
    return [exact.get((a.truck_id, a.time), last[a.truck_id]) for a in alerts if a.truck_id in last]
