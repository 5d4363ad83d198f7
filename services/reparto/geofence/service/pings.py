"""Handles batches of pings, and runs the geofence's background jobs."""

import time
from collections import Counter, deque
from collections.abc import Callable, Sequence

from sqlmodel import Session

from reparto.dispatch.roster.repository import identities_on
from reparto.geofence.incidents.service import update_incidents
from reparto.geofence.metrics import GeofenceMetrics
from reparto.geofence.repository import watchdog
from reparto.geofence.repository.alerts import add_alerts, end_episodes
from reparto.geofence.repository.tracking import SqlTrackingRepository
from reparto.geofence.repository.zones import save_roads
from reparto.geofence.rules.alerts import AlertBatch
from reparto.geofence.rules.engine import warm_up
from reparto.geofence.rules.handlers import handle_pings
from reparto.geofence.rules.roads import hash_places, roads_between
from reparto.geofence.rules.silence import handle_silence, handle_unheard, unheard_due_s
from reparto.geofence.rules.state import TrackingRepository, TruckDayKey, ZoneSource
from reparto.geofence.rules.watchdog import (
    CHECK_EVERY_S,
    LAG_CHECKS,
    LOOKBACK,
    TRACKED_FOR,
    UNHEARD_EVERY_S,
    is_lagging,
    is_suppressed,
    overdue_trucks,
    record_check,
)
from reparto.geofence.service.zones import CachedZoneSource, ZoneCache
from reparto.plans.repository.cache import PlanCache
from reparto.plans.repository.versions import live_versions
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import to_ms
from reparto.platform.jobs import Job
from reparto.platform.metrics import Metrics
from reparto.platform.osrm.client import Osrm
from reparto.platform.outbox import enqueue
from reparto.platform.service import BatchService, BatchSource, WallClock
from reparto_schemas import topics
from reparto_schemas.alerts import Alert
from reparto_schemas.pings import Ping

OSRM_TIMEOUT_S = 5


class Geofence(BatchService):
    def __init__(
        self, database: Database, metrics: Metrics, counters: GeofenceMetrics, plans: PlanCache, clock: WallClock
    ) -> None:
        super().__init__(database, metrics, clock)
        self._counters, self._zones = counters, ZoneCache(plans)
        self._bare_zones = ZoneCache(plans, bare=True)
        self._handled = deque([0], LAG_CHECKS)

    def jobs(self) -> list[Job]:
        """Compiles the kernels first, so that no ping has to wait for that."""
        warm_up()
        return [
            Job("watchdog", self.check_timeouts, CHECK_EVERY_S),
            Job("departures", self.check_departures, UNHEARD_EVERY_S),
            Job("corridors", self.fetch_roads, 0.5),
        ]

    def take_pings(self, pings: Sequence[Ping], source: BatchSource | None = None) -> Counter[str]:
        """Returns how many pings were ignored, by reason."""
        source = source or BatchSource([time.time()] * len(pings))
        with self._batch("pings", source) as session:
            repository, zones = SqlTrackingRepository(session), CachedZoneSource(session, self._zones)
            batch, ignored = handle_pings(repository, zones, self._zones.engine, pings, self.clock())
            self._save_alerts(session, alerts := batch.alerts)
            end_episodes(session, batch.ended_ms)
        self._handled[-1] += len(pings)
        self._counters.pings.inc(len(pings))
        for reason, count in ignored.items():
            self._counters.ignored.labels(reason).inc(count)
        self._count_alerts(alerts)
        for arrival_s in _deciding_arrivals_s(alerts, pings, source):
            self._counters.ping_to_alert.observe(time.time() - arrival_s)
        return ignored

    def check_timeouts(self) -> None:
        """Raises an alert for each truck whose timeout has expired, unless there is an ingest outage."""
        if days := self._overdue_trucks():
            self._raise(lambda repository, zones: handle_silence(repository, zones, days, self.clock()))

    def check_departures(self) -> None:
        """Raises `signal_lost` for each truck that was due to leave and is not reporting."""
        now, plans = self.clock(), self._zones.plans
        with self.database.reading() as session:
            if is_suppressed(watchdog.read_times(session), to_ms(now)):
                return
            live = {depot_id: plans(depot_id, version) for depot_id, version in live_versions(session).items()}
            dates = {depot_id: plan.date_at(now) for depot_id, plan in live.items()}
            days = watchdog.trucks_without_timeout(session, dates, now.date() - TRACKED_FOR)
            repository = SqlTrackingRepository(session)
            stored, times_s = repository.states(days), repository.config_times_s(live)
            versions = {day: len(times_s[day.depot_id]) for day in days}
            zones = self._bare_zones.current(session, versions, {day.truck_id: live[day.depot_id] for day in days})
        due_s = {day: unheard_due_s(zone, stored.get(day), now.timestamp()) for day, zone in zones.items()}
        if overdue := {day: versions[day] for day, own in due_s.items() if own and own <= now.timestamp()}:
            self._raise(lambda repository, source: handle_unheard(repository, source, overdue, now))

    def _raise(self, handle: Callable[[TrackingRepository, ZoneSource], AlertBatch]) -> None:
        with self.database.writing() as session:
            alerts = handle(SqlTrackingRepository(session), CachedZoneSource(session, self._zones)).alerts
            self._save_alerts(session, alerts)
        self._count_alerts(alerts)

    def fetch_roads(self) -> bool:
        """Fetches the roads of one zone that lacks them. Returns False if there is no such zone."""
        queue = self._zones.missing_roads
        if (day := next(iter(list(queue)), None)) is None:
            return False
        url, places = queue.pop(day)
        try:
            with Osrm(url, OSRM_TIMEOUT_S) as osrm:
                roads = roads_between(places, osrm.alternatives)
            with self.database.writing() as session:
                save_roads(session, day, hash_places(places), roads)
        except Exception:
            queue.setdefault(day, (url, places))  # at the back, so that one depot's server does not block the others
            raise
        return True

    def _overdue_trucks(self) -> list[TruckDayKey]:
        lags = (sample for metric in self.metrics.lag.collect() for sample in metric.samples)
        waiting = sum(lag.value for lag in lags if not lag.labels["topic"].endswith(topics.ORDERS))
        lagging = is_lagging(waiting, self._handled)
        self._handled.append(0)
        with self.database.writing() as session:
            now = self.clock()
            before, first = watchdog.lock_times(session), now.date() - LOOKBACK
            deadlines_ms, heard_ms = watchdog.deadlines_ms(session, first), watchdog.last_heard_ms(session, first)
            times = record_check(before, to_ms(now), deadlines_ms.values(), heard_ms, lagging)
            watchdog.save_times(session, times)
        return overdue_trucks(times, to_ms(now), deadlines_ms)

    def _save_alerts(self, session: Session, alerts: Sequence[Alert]) -> None:
        if not alerts:
            return
        versions, plans = live_versions(session), self._zones.plans
        dates = {own.alert_id: plans(own.depot_id, versions[own.depot_id]).date_at(own.time) for own in alerts}
        known = {date: identities_on(session, date) for date in set(dates.values())}
        alerts = [own.model_copy(update=dict(known[dates[own.alert_id]].get(own.truck_id, ()))) for own in alerts]
        add_alerts(session, alerts, dates)
        update_incidents(session, alerts, dates, self.clock())
        enqueue(session, alerts)

    def _count_alerts(self, alerts: Sequence[Alert]) -> None:
        for alert in alerts:
            self._counters.alerts.labels(alert.kind).inc()


def _deciding_arrivals_s(alerts: Sequence[Alert], pings: Sequence[Ping], source: BatchSource) -> list[float]:
    """Returns when each alert's deciding ping arrived. For one of an earlier batch, the truck's last ping counts."""
    alerted = {alert.truck_id for alert in alerts}
    exact, last = {}, {}
    for ping, arrival_s in zip(pings, source.arrivals_s, strict=True) if alerted else ():
        if ping.truck_id in alerted:
            exact[ping.truck_id, ping.time] = last[ping.truck_id] = arrival_s
    return [exact.get((a.truck_id, a.time), last[a.truck_id]) for a in alerts if a.truck_id in last]
