"""Reads everything that dispatching a day depends on, and writes the result."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from reparto.dispatch.rules.clock import earliest_leaving_s, overdue_trucks
from reparto.dispatch.rules.customers import remembered_customers
from reparto.dispatch.rules.departures import followed_by_pings, with_seen, with_update
from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.rules.state import DispatchDay, OrderRepository
from reparto.model.published import PublishedPlan
from reparto.model.travel.roads import Roads
from reparto_schemas.orders import Departure, PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import TruckRoute


class DayContext(NamedTuple):
    plan: PublishedPlan
    roads: Roads | None
    day: DispatchDay
    """It includes the departures that are known by now."""
    orders: Sequence[PlacedOrder]
    remembered: Mapping[str, Customer]
    """The customers that are not in the plan, or whose position in it is corrected, by id."""
    now: dt.datetime | None = None
    ready_s: int = 0
    """No truck can leave before this time. It is 0 unless the date is the current one, or a breakdown sets it."""
    settled: frozenset[str] = frozenset()
    """The trucks whose routes have been decided already, so that the searches leave them alone."""

    def with_changes(self, changes: ManualChanges) -> "DayContext":
        return self._replace(day=replace(self.day, changes=changes))


class DayUpdate(NamedTuple):
    """A day that has been read, and is to be routed again."""

    repository: OrderRepository
    before: DispatchDay
    compute: Callable[[], DispatchDay]
    """Returns the new day. It does not use the repository, so it may run in another thread."""


def plan_of(repository: OrderRepository, day: DispatchDay) -> PublishedPlan | None:
    plan = repository.plan(day.plan_version) if day.plan_version else repository.plan_for(day.date)
    return plan and plan.on(day.date)


def load_context(
    repository: OrderRepository, day: DispatchDay, update: Departure | None = None, *, replan: bool = False
) -> DayContext | None:
    """Returns None if no plan applies. With `replan`, the day takes the newest plan unless a trip is gone or due."""
    if (plan := plan_of(repository, day)) is None:
        return None
    now = repository.now
    # A truck that is out of service may leave for the workshop.
    followed = followed_by_pings(plan, day.departures, set(plan.truck_ids) - set(day.changes.out_of_service))
    departures = with_seen(day.departures, day.date, repository.seen_leaving(plan, day.date, followed))
    day = replace(day, departures=with_update(departures, update) if update else departures)
    if replan and not (day.departed_trucks() or overdue_trucks(day, earliest_leaving_s(plan, day.date, now))):
        plan = (repository.plan_for(day.date) or plan).on(day.date)
    orders = repository.orders_on(day.date)
    remembered = remembered_customers(repository, plan, {order.customer_id for order in orders})
    return DayContext(
        plan, repository.roads(plan), day, orders, remembered, now, earliest_leaving_s(plan, day.date, now)
    )


def commit(repository: OrderRepository, before: DispatchDay, after: DispatchDay) -> list[TruckRoute]:
    """Save the day, and return the routes that are withdrawn or changed."""
    repository.save_day(before, after)
    withdrawn = [
        TruckRoute(
            depot_id=route.depot_id,
            date=route.date,
            truck_id=truck_id,
            plan_version=after.plan_version or route.plan_version,
            spare=route.spare,
            truck_type=route.truck_type,
        )
        for truck_id, route in sorted(before.routes.items())
        if truck_id not in after.routes
    ]
    return withdrawn + after.routes_changed_since(before)
