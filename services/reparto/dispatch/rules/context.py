"""Reads from the order book all that dispatching a day depends on, and writes back what came of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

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
    """With the departures that are known by now."""
    orders: Sequence[PlacedOrder]
    remembered: Mapping[str, Customer]
    """Customers outside the plan, by id."""


def plan_of(book: OrderRepository, day: DispatchDay) -> PublishedPlan | None:
    return book.plan(day.plan_version) if day.plan_version else book.plan_for(day.date)


def load_context(
    book: OrderRepository, day: DispatchDay, word: Departure | None = None, *, replan: bool = False
) -> DayContext | None:
    """None if no plan holds for the day. With `replan`, it moves to the newest plan unless a truck has left."""
    if (plan := plan_of(book, day)) is None:
        return None
    # A truck that is out of service may leave for the workshop.
    unsure = set(plan.truck_ids) - day.departures.keys() - set(day.changes.out_of_service)
    seen = sorted(book.seen_leaving(plan, day.date, unsure))
    departures = day.departures | {id_: Departure(truck_id=id_, date=day.date, departed=True) for id_ in seen}
    day = replace(day, departures=departures | ({word.truck_id: word} if word else {}))
    if replan and not day.gone():
        plan = book.plan_for(day.date) or plan
    orders = book.orders_on(day.date)
    strangers = {order.customer_id for order in orders} - plan.assignments.keys()
    return DayContext(plan, book.roads(plan), day, orders, book.new_customers(strangers) if strangers else {})


def commit(book: OrderRepository, before: DispatchDay, after: DispatchDay) -> list[TruckRoute]:
    """Save the day, and return the routes that are withdrawn or changed."""
    book.save_day(before, after)
    withdrawn = [
        TruckRoute(
            depot_id=route.depot_id,
            date=route.date,
            truck_id=truck_id,
            plan_version=after.plan_version or route.plan_version,
            spare=route.spare,
        )
        for truck_id, route in sorted(before.routes.items())
        if truck_id not in after.routes
    ]
    return withdrawn + after.routes_changed_since(before)
