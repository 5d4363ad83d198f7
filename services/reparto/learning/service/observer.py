"""The job that turns finished truck-days into observed visits, which outlive the pings."""

import datetime as dt

from sqlmodel import Session

from reparto.dispatch.repository.orders import OrderStore
from reparto.geofence.incidents.repository import IncidentFilter, alerts_by_incident, find_incidents
from reparto.geofence.incidents.rules import describe_incident
from reparto.geofence.repository.retention import newest_date
from reparto.geofence.repository.tracking import SqlTrackingRepository
from reparto.geofence.rules.state import TruckDayKey
from reparto.learning import repository
from reparto.learning.repository import ChangedTrack
from reparto.learning.rules.evidence import VISITS_KEPT
from reparto.learning.rules.visits import is_usable, observe_visits
from reparto.plans.repository.versions import live_versions
from reparto.platform.database.engine import Database
from reparto.platform.database.locks import lock
from reparto.platform.jobs import Job
from reparto_schemas.alerts import Incident
from reparto_schemas.suggestions import ObservedVisit

LOOKBACK = dt.timedelta(days=62)  # before the newest date with pings, so that a past month can be replayed
EVERY_S = 60
MOST_INCIDENTS = 1000


class VisitObserver:
    """Several processes may run it at once. They then repeat each other's work, with the same result."""

    def __init__(self, database: Database, store: OrderStore) -> None:
        self._database, self._store = database, store
        self._waiting: list[ChangedTrack] = []
        self._first = dt.date.min

    def jobs(self) -> list[Job]:
        return [Job("visits", self.step, EVERY_S)]

    def step(self) -> bool:
        """Observes one truck's day. Returns False if none was waiting."""
        self._waiting = self._waiting or self._finished_tracks()
        if not self._waiting:
            return False
        track = self._waiting.pop(0)
        with self._database.reading() as session:
            visits = self._observe(session, track.day)
        with self._database.writing() as session:
            lock(session, "visits")
            if visits is not None:
                repository.replace_visits(session, track.day, visits, VISITS_KEPT)
            repository.mark_observed(session, track, self._first)
        return True

    def _finished_tracks(self) -> list[ChangedTrack]:
        with self._database.reading() as session:
            if (newest := newest_date(session)) is None:
                return []
            self._first = newest - LOOKBACK
            changed, versions = repository.changed_tracks(session, self._first), live_versions(session)
        now, plans = self._store.clock(), {id_: self._store.plans(id_, version) for id_, version in versions.items()}
        pairs = ((own, plans[own.day.depot_id]) for own in changed)
        return [own for own, plan in pairs if plan.moment(own.day.date, plan.depot.closes) <= now]

    def _observe(self, session: Session, day: TruckDayKey) -> dict[str, ObservedVisit] | None:
        """Returns None if the pings have been deleted, so that what they showed is kept."""
        route, track = repository.route_of(session, day), SqlTrackingRepository(session).track(day)
        if not len(track):
            return None
        if route is None or route.out_of_service or not is_usable(_incidents(session, day)):
            return {}
        order_ids = [order_id for stop in route.stops for order_id in stop.order_ids]
        orders = self._store.open(session, day.depot_id, locked=False).orders(order_ids)
        timed = {order_id for order_id, order in orders.items() if order.service_minutes is not None}
        return observe_visits(self._store.plans(day.depot_id, route.plan_version), route, track, timed)


def _incidents(session: Session, day: TruckDayKey) -> list[Incident]:
    wanted = IncidentFilter(day.depot_id, day.truck_id, day.date, (), None, None)
    states = [state for state, _ in find_incidents(session, wanted, MOST_INCIDENTS)]
    alerts = alerts_by_incident(session, [state.incident_id for state in states])
    return [describe_incident(state, alerts[state.incident_id]) for state in states]
