"""The summary of each depot's day. One is stored, and is made again whenever what it was made from has changed."""

import datetime as dt

from reparto.dispatch.repository.customers import new_customers
from reparto.dispatch.service.queries import DayQueries
from reparto.geofence.service.fleet import FleetQueries
from reparto.plans.repository.cache import PlanCache
from reparto.platform.database.engine import Database
from reparto.platform.jobs import Job
from reparto.platform.service import WallClock
from reparto.results import repository
from reparto.results.repository import ResultScope
from reparto.results.rules.summary import DayResults, DepotDate, ObservedDay, summarise

DATES_A_STEP = 31


class DaySummaries:
    def __init__(
        self, database: Database, plans: PlanCache, days: DayQueries, fleet: FleetQueries, clock: WallClock
    ) -> None:
        self.clock = clock
        self.database, self._plans, self._days, self._fleet = database, plans, days, fleet

    def current(self, scope: ResultScope) -> dict[DepotDate, DayResults]:
        with self.database.reading() as session:
            hashes = repository.source_hashes(session, scope, self.clock())
            stored = repository.current_summaries(session, scope, hashes)
        # Depot by depot, so that each version of a plan is read once.
        stale = sorted(hashes.keys() - stored.keys(), key=lambda key: (key.depot_id, key.date))
        return stored | {key: self.refresh(key) for key in stale}

    def stale(self, scope: ResultScope) -> list[DepotDate]:
        with self.database.reading() as session:
            hashes = repository.source_hashes(session, scope, self.clock())
            stored = repository.stored_hashes(session, scope)
        return [key for key, own in hashes.items() if stored.get(key) != own]

    def refresh(self, key: DepotDate) -> DayResults:
        """The day is read in several transactions, so its summary is stored only if nothing changed meanwhile."""
        now, source_hash = self.clock(), self._source_hash(key)
        summary = summarise(day := self.observe(key))
        if source_hash and not day.is_under_way(now) and source_hash == self._source_hash(key):
            with self.database.writing() as session:
                repository.save_summary(session, key, source_hash, summary)
        return summary

    def observe(self, key: DepotDate) -> ObservedDay:
        date, depot_id = key
        day = self._fleet.progress(self._days.day(date, depot_id), depot_id)
        with self.database.reading() as session:
            version = repository.plan_version(session, key)
            customers = new_customers(session, depot_id, {own.place_id or own.customer_id for own in day.unserved})
        plans = {route.plan_version: self._plans(depot_id, route.plan_version).on(date) for route in day.routes}
        return ObservedDay(day, plans, self._plans(depot_id, version).on(date) if version else None, customers)

    def jobs(self) -> list[Job]:
        return [
            Job("recent results", SummaryWarming(self, DATES_A_STEP).step, 120),
            Job("all results", SummaryWarming(self, None).step, 6 * 3600),
        ]

    def _source_hash(self, key: DepotDate) -> str | None:
        with self.database.reading() as session:
            scope = ResultScope(key.date, key.date, [key.depot_id])
            return repository.source_hashes(session, scope, self.clock()).get(key)


class SummaryWarming:
    """Makes the summaries of past dates before anyone asks for them, the newest first."""

    def __init__(self, summaries: DaySummaries, max_dates: int | None) -> None:
        self._summaries, self._max_dates = summaries, max_dates
        self._dates: list[dt.date] = []
        self._stale: list[DepotDate] = []

    def step(self) -> bool:
        """Makes one summary, or looks for stale ones. Returns False at the end of a pass."""
        if self._stale:
            self._summaries.refresh(self._stale.pop())
        elif self._dates:
            dates, self._dates = self._dates[:DATES_A_STEP], self._dates[DATES_A_STEP:]
            self._stale = sorted(self._summaries.stale(ResultScope(dates[-1], dates[0])))
        else:
            yesterday = self._summaries.clock().date() - dt.timedelta(days=1)
            with self._summaries.database.reading() as session:
                self._dates = repository.dates_until(session, yesterday, self._max_dates)
        return bool(self._stale or self._dates)
