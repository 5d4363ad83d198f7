"""Asks OSRM for what dispatch lacks. It does so in the background, and never within a transaction."""

import datetime as dt
import logging
import time
from collections.abc import Callable, Collection, Iterator
from functools import partial

from sqlmodel import col, select

from reparto.dispatch.repository.orders import SqlOrderRepository
from reparto.dispatch.rules.day import tour_of
from reparto.dispatch.rules.roads import correct_estimates, draw_roads
from reparto.dispatch.tables import DayRow
from reparto.model.errors import RepartoError
from reparto.model.published import PublishedPlan
from reparto.plans.repository.plans import PlanCache, live_versions
from reparto.plans.repository.roads import add_strip
from reparto.platform.database.engine import Database
from reparto.platform.osrm.client import Osrm
from reparto.platform.osrm.fetching import PROMPT_S, fetch_strip
from reparto.platform.outbox import enqueue
from reparto_schemas.plan import Customer

PLACES_A_STEP = 100
REST_S = 5.0  # for a depot whose OSRM has failed

_log = logging.getLogger(__name__)

Task = Callable[[Osrm], object]


class RoadFetcher:
    """Several may work at once, in other processes."""

    def __init__(self, database: Database, shelf: PlanCache, clock: Callable[[], dt.datetime]) -> None:
        self._database, self._shelf, self._clock = database, shelf, clock
        self._complete: dict[str, int] = {}  # by depot, the version whose customers are all in its table
        self._failed_at_s: dict[str, float] = {}

    def step(self) -> bool:
        """Do each depot's most urgent task. False if none was done."""
        tasks: dict[str, tuple[str, Task]] = {}
        for plan, task in self._tasks():
            if plan.depot.osrm_url and time.monotonic() >= self._failed_at_s.get(plan.depot.id, -REST_S) + REST_S:
                tasks.setdefault(plan.depot.id, (plan.depot.osrm_url, task))
        return any([self._attempt(depot_id, url, task) for depot_id, (url, task) in tasks.items()])  # noqa: C419

    def _tasks(self) -> Iterator[tuple[PublishedPlan, Task]]:
        """The days nearest to today, and then the live plans' customers, before they order."""
        waiting = select(DayRow.depot_id, col(DayRow.date), col(DayRow.plan_version)).where(col(DayRow.awaits_roads))
        with self._database.reading() as session:
            days, versions, today = session.exec(waiting).all(), live_versions(session), self._clock().date()
        for depot_id, date, version in sorted(days, key=lambda day: abs(day[1] - today)):
            plan = self._shelf(depot_id, version or versions[depot_id])
            yield plan, partial(self._mend_day, plan, date)
        for depot_id, version in versions.items() - self._complete.items():
            plan = self._shelf(depot_id, version)
            yield plan, partial(self._complete_table, plan)

    def _attempt(self, depot_id: str, url: str, task: Task) -> bool:
        try:
            with Osrm(url, PROMPT_S) as osrm:
                task(osrm)
        except RepartoError as error:
            if depot_id not in self._failed_at_s:
                _log.warning("%s Depot %s goes on with estimates for the road times that it lacks.", error, depot_id)
            self._failed_at_s[depot_id] = time.monotonic()
            return False
        if self._failed_at_s.pop(depot_id, None) is not None:
            _log.info("Depot %s gets road times again.", depot_id)
        return True

    def _mend_day(self, plan: PublishedPlan, date: dt.date, osrm: Osrm) -> None:
        """Times first, since they may change the routes that are to be drawn."""
        depot = plan.depot
        with self._database.reading() as session:
            day = SqlOrderRepository(session, self._shelf, depot.id, locked=False).day(date)
        if day.unsurveyed:
            places = day.unsurveyed.items()
            self._extend_table(plan, [Customer(customer_id=id_, lat=lat, lon=lon) for id_, (lat, lon) in places], osrm)
            mend = partial(correct_estimates, date=date)
        else:
            home = (depot.lat, depot.lon)
            tours = (tour_of(route) for route in day.routes.values() if not route.geometry)
            mend = partial(draw_roads, date=date, lines={tour: osrm.legs([home, *tour, home]) for tour in tours})
        if day.plan_version == plan.version:
            with self._database.writing() as session:
                enqueue(session, mend(SqlOrderRepository(session, self._shelf, depot.id)))

    def _complete_table(self, plan: PublishedPlan, osrm: Osrm) -> None:
        if not self._extend_table(plan, plan.customers.values(), osrm):
            self._complete[plan.depot.id] = plan.version

    def _extend_table(self, plan: PublishedPlan, customers: Collection[Customer], osrm: Osrm) -> bool:
        """By some of the customers that it lacks. False if it lacks none."""
        with self._database.reading() as session:
            roads = self._shelf.roads(session, plan)
        if roads is None or not (keys := roads.lacking(customers)):
            return False
        strip = fetch_strip(osrm, plan.depot, roads, keys[:PLACES_A_STEP])
        with self._database.writing() as session:
            add_strip(session, roads.id, strip)
        return True
