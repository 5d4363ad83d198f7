"""Publishes plans, and answers which are live."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from sqlmodel import Session

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.month import Order
from reparto.model.published import PublishedPlan
from reparto.model.travel.roads import Roads
from reparto.plans.repository import versions
from reparto.plans.repository.cache import PlanCache
from reparto.plans.repository.histories import save_history
from reparto.plans.repository.roads import add_roads, has_roads
from reparto.plans.rules.versions import (
    COMMAND_LINE,
    PLANNER_SERVICE,
    PUBLISHED_BY_HAND,
    claim_trucks,
    dropped_customers,
    first_open_date,
    only_depot,
)
from reparto.plans.tables import PlanRow, RunRow
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import to_ms
from reparto.platform.outbox import enqueue
from reparto.platform.service import WallClock, system_clock
from reparto_schemas.plan import Customer, Plan

MATRIX_MISSING = Template(
    "plans.matrix_missing", "the plan was made with a travel matrix, which is missing; publish it from its folder"
)


class DispatchHooks(NamedTuple):
    """What publishing needs from dispatch, within its own transaction. Dispatch is a higher layer."""

    departure_dates: Callable[[Session, str, dt.date], Collection[dt.date]]
    """Returns the dates, from the given one on, on which a truck of the depot is known to have departed."""
    remember_customers: Callable[[Session, str, Collection[Customer]], None]
    """Stores the details of customers that are not in the depot's plan."""
    reopen_days: Callable[[Session, str], None] = lambda _session, _depot_id: None
    """Has every day of the depot, past ones too, routed again under its plan."""


class PlanService:
    def __init__(self, database: Database, dispatch: DispatchHooks, clock: WallClock = system_clock) -> None:
        self.database, self.cache, self._dispatch, self.clock = database, PlanCache(database), dispatch, clock

    def depot_ids(self) -> list[str]:
        """The depots that have a plan."""
        return list(self._live_versions())

    def only_depot(self, depot_id: str | None) -> str:
        """Checks that the depot has a plan. `depot_id` may be None while there is one depot."""
        return only_depot(self.depot_ids(), depot_id)

    def live_plans(self) -> list[PublishedPlan]:
        return [self.cache(depot_id, version) for depot_id, version in self._live_versions().items()]

    def live_plan(self, depot_id: str) -> PublishedPlan | None:
        version = self._live_versions().get(depot_id)
        return self.cache(depot_id, version) if version else None

    def depots_by_truck(self) -> dict[str, str]:
        """Covers every truck that any plan has named."""
        with self.database.reading() as session:
            return versions.depots_by_truck(session)

    def publish(
        self,
        plan: Plan,
        now: dt.datetime | None = None,
        *,
        roads: Roads | None = None,
        history: Sequence[Order] = (),
        by: str | None = COMMAND_LINE,
        reroute_past: bool = False,
    ) -> int:
        """Makes the plan its depot's live one for every open day, unless it is already, and returns its version.

        `roads` are the road times that the plan names. Without them, OSRM's are fetched again.
        `history` has the orders that the plan was made from.
        """
        with self.database.writing() as session:
            if roads:
                add_roads(session, roads)
            elif plan.roads_id and not Roads(plan.roads_id).from_osrm and not has_roads(session, plan.roads_id):
                raise InputError(MATRIX_MISSING())
            version = self.add_version(session, plan, PUBLISHED_BY_HAND, None, now or self.clock(), by)
            if history:
                save_history(session, plan.depot.id, history)
            if reroute_past:
                self._dispatch.reopen_days(session, plan.depot.id)
            return version

    def add_version(
        self, session: Session, plan: Plan, origin: str, first: dt.date | None, now: dt.datetime, by: str | None
    ) -> int:
        """Publishes within the caller's transaction. The version applies from the date `first`, or to all dates."""
        depot_id, body = plan.depot.id, plan.model_dump_json()
        truck_ids = claim_trucks(plan, versions.depots_by_truck(session))
        version = versions.lock_depot(session, depot_id) or 0
        if live := versions.find_version(session, depot_id, version):
            before = Plan.model_validate_json(live.body)  # an earlier release stored fewer fields
            if before.model_dump_json() == body and (live.effective_from or dt.date.min) <= (first or dt.date.min):
                return version
            dropped = dropped_customers(before, plan)
            self._dispatch.remember_customers(session, depot_id, dropped)
        row = PlanRow(
            depot_id=depot_id,
            version=version + 1,
            published_ms=to_ms(now),
            effective_from=first,
            origin=origin,
            author=by,
            body=body,
        )
        versions.add_live_version(session, row, truck_ids)
        enqueue(session, [plan])
        return row.version

    def publish_run(
        self, session: Session, run: RunRow, plan: Plan, now: dt.datetime, by: str | None = PLANNER_SERVICE
    ) -> None:
        """Makes a run's plan the live one, from the first open date."""
        first = self.first_open_date(session, plan, now)
        run.version = self.add_version(session, plan, f"{run.kind} run {run.run}", first, now, by)
        run.outcome, run.body = "published", None

    def first_open_date(self, session: Session, plan: Plan, now: dt.datetime) -> dt.date:
        calendar = PublishedPlan(plan, version=0)
        today = calendar.date_at(now)
        return first_open_date(calendar, now, self._dispatch.departure_dates(session, plan.depot.id, today))

    def _live_versions(self) -> dict[str, int]:
        with self.database.reading() as session:
            return versions.live_versions(session)
