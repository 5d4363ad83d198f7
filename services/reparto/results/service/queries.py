"""Answers queries about results."""

import datetime as dt
from collections.abc import Collection, Iterator
from functools import cache

from reparto.dispatch.roster.repository import identities_on
from reparto.results import repository
from reparto.results.repository import ResultScope
from reparto.results.rules.period import add_up, check_period
from reparto.results.rules.summary import ObservedDay
from reparto.results.service.summaries import DaySummaries
from reparto_schemas.results import Results
from reparto_schemas.roster import TruckIdentity

_UNKNOWN = TruckIdentity()


class ResultQueries:
    def __init__(self, summaries: DaySummaries) -> None:
        self._summaries, self._database = summaries, summaries.database

    def results(
        self, first: dt.date, last: dt.date, depot_ids: Collection[str] | None = None, max_failures: int | None = None
    ) -> Results:
        """Both dates are included. With no `depot_ids`, it covers all depots."""
        check_period(first, last)
        days = self._summaries.current(ResultScope(first, last, depot_ids))
        only_depot_id = next(iter(depot_ids)) if depot_ids and len(depot_ids) == 1 else None
        with self._database.reading() as session:
            roster = cache(lambda date: identities_on(session, date, only_depot_id))
            return add_up(days, lambda date, truck_id: roster(date).get(truck_id, _UNKNOWN), max_failures)

    def days(self, first: dt.date, last: dt.date, depot_ids: Collection[str] | None = None) -> Iterator[ObservedDay]:
        """Each depot's day with all its stops, by date."""
        with self._database.reading() as session:
            keys = repository.dispatched_days(session, ResultScope(first, last, depot_ids))
        return map(self._summaries.observe, keys)
