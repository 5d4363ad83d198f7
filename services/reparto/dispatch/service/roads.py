"""Fetches missing road times and geometry from OSRM, in the background and never within a transaction."""

import datetime as dt
import logging
import time
from collections.abc import Callable, Collection, Iterator
from functools import partial

from reparto.dispatch.repository.days import days_awaiting_roads
from reparto.dispatch.repository.orders import OrderStore
from reparto.dispatch.rules.roads import add_geometry, correct_estimates
from reparto.dispatch.rules.stored_routes import positions_of
from reparto.model.errors import RepartoError
from reparto.model.published import PublishedPlan
from reparto.plans.repository.roads import add_strip
from reparto.plans.repository.versions import live_versions
from reparto.platform.database.engine import Database
from reparto.platform.osrm.client import Osrm
from reparto.platform.osrm.fetching import SHORT_TIMEOUT_S, fetch_first_strip, fetch_strip, in_strips
from reparto.platform.outbox import enqueue
from reparto.platform.service import WallClock
from reparto_schemas.plan import Customer

PLACES_A_STEP = 100
RETRY_S = 5.0  # the wait after a depot's OSRM server has failed

_log = logging.getLogger(__name__)

FetchTask = Callable[[Osrm], object]


class RoadFetcher:
    """Other processes may run their own fetchers at the same time."""

    def __init__(self, database: Database, store: OrderStore, clock: WallClock) -> None:
        self._database, self._store, self._clock = database, store, clock
        self._complete: dict[str, int] = {}  # by depot, the version whose customers are all in its table
        self._failed_at_s: dict[str, float] = {}

    def step(self) -> bool:
        """Does each depot's most urgent task. Returns False if none was done."""
        tasks: dict[str, tuple[str, FetchTask]] = {}
        for plan, task in self._tasks():
            if plan.depot.osrm_url and time.monotonic() >= self._failed_at_s.get(plan.depot.id, -RETRY_S) + RETRY_S:
                tasks.setdefault(plan.depot.id, (plan.depot.osrm_url, task))
        return any([self._attempt(depot_id, url, task) for depot_id, (url, task) in tasks.items()])  # noqa: C419

    def _tasks(self) -> Iterator[tuple[PublishedPlan, FetchTask]]:
        """Yields tasks for the days nearest to today first, and then for the live plans' other customers."""
        with self._database.reading() as session:
            days, versions, today = days_awaiting_roads(session), live_versions(session), self._clock().date()
        for depot_id, date, version in sorted(days, key=lambda day: abs(day[1] - today)):
            plan = self._store.plans(depot_id, version or versions[depot_id])
            yield plan, partial(self._complete_day, plan, date)
        for depot_id, version in versions.items() - self._complete.items():
            plan = self._store.plans(depot_id, version)
            yield plan, partial(self._complete_table, plan)

    def _attempt(self, depot_id: str, url: str, task: FetchTask) -> bool:
        try:
            with Osrm(url, SHORT_TIMEOUT_S) as osrm:
                task(osrm)
        except RepartoError as error:
            if depot_id not in self._failed_at_s:
                _log.warning("%s Depot %s goes on with estimates for the road times that it lacks.", error, depot_id)
            self._failed_at_s[depot_id] = time.monotonic()
            return False
        if self._failed_at_s.pop(depot_id, None) is not None:
            _log.info("Depot %s gets road times again.", depot_id)
        return True

    def _complete_day(self, plan: PublishedPlan, date: dt.date, osrm: Osrm) -> None:
        """Fetches times before geometry, because new times may change the routes."""
        depot = plan.depot
        with self._database.reading() as session:
            day = self._store.open(session, depot.id, locked=False).day(date)
        if day.missing_road_times:
            places = day.missing_road_times.items()
            self._extend_table(plan, [Customer(customer_id=id_, lat=lat, lon=lon) for id_, (lat, lon) in places], osrm)
            correct = partial(correct_estimates, date=date)
        else:
            home = (depot.lat, depot.lon)
            tours = (positions_of(depot, route) for route in day.routes.values() if not route.geometry)
            lines = {tour: osrm.legs([home, *tour, home]) for tour in tours}
            correct = partial(add_geometry, depot=depot, date=date, lines=lines)
        if day.plan_version == plan.version:
            with self._database.writing() as session:
                enqueue(session, correct(self._store.open(session, depot.id)))

    def _complete_table(self, plan: PublishedPlan, osrm: Osrm) -> None:
        if not self._extend_table(plan, plan.customers.values(), osrm):
            self._complete[plan.depot.id] = plan.version

    def _extend_table(self, plan: PublishedPlan, customers: Collection[Customer], osrm: Osrm) -> bool:
        """Adds some of the customers that the table lacks. Returns False if it lacks none."""
        added = 0
        while added < PLACES_A_STEP:
            with self._database.reading() as session:
                roads = self._store.plans.roads(session, plan)
            if roads is None or not (keys := roads.lacking(customers)):
                break
            if roads.count:
                strip = fetch_strip(osrm, plan.depot, roads, next(in_strips(roads, keys, PLACES_A_STEP - added)))
            else:
                keys += roads.lacking(plan.customers.values())
                strip = fetch_first_strip(osrm, plan.depot, keys, PLACES_A_STEP)
            with self._database.writing() as session:
                add_strip(session, roads.id, strip)
            added += len(strip.keys)
        return added > 0
