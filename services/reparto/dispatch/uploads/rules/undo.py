"""Decides what undoing a file does to each of its orders and customers."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from pydantic import BaseModel

from reparto.dispatch.rules.context import load_context
from reparto.dispatch.rules.new_customers import without_wrong_positions
from reparto.dispatch.rules.state import OrderRepository
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.uploads import LoadedOrder, UndoReport

Value = TypeVar("Value")


class FileRecords(BaseModel):
    """What a depot has stored of a file's orders and customers at one moment, by id."""

    orders: dict[str, PlacedOrder]
    customers: dict[str, str]
    """Their stored bodies."""


class FileEffect(BaseModel):
    """Dispatch takes the snapshots as it handles the file, so orders that were waiting in Kafka are allowed for."""

    order_ids: list[str]
    customer_ids: list[str]
    before: FileRecords | None = None
    after: FileRecords | None = None
    """It stays None if the file's last orders could not be sent."""


class Undo(NamedTuple):
    report: UndoReport
    orders: dict[str, PlacedOrder | None]
    """None cancels an order."""
    customers: dict[str, str | None]
    """None forgets a customer."""
    changed: dict[dt.date, set[str]]
    """The customers whose stops are to be routed again, by date."""


def plan_undo(repository: OrderRepository, effect: FileEffect, now: FileRecords, later: Sequence[FileEffect]) -> Undo:
    """What is also in one of the `later` files is left alone. See `inherit`."""
    before, after = effect.before or now, effect.after or now
    old, placed = _as_corrected(repository, before.orders), _as_corrected(repository, after.orders)
    resent = {order_id for own in later for order_id in own.order_ids}
    differing = [id_ for id_ in effect.order_ids if old.get(id_) not in (placed.get(id_), now.orders.get(id_))]
    untouched = {id_ for id_ in differing if id_ not in resent and now.orders.get(id_) == placed.get(id_)}
    trucks, attempted = _on_the_road(repository, [now.orders[id_] for id_ in untouched if id_ in now.orders])
    orders = {id_: old.get(id_) for id_ in differing if id_ in untouched and id_ not in attempted}

    changed: dict[dt.date, set[str]] = defaultdict(set)
    for order_id, restored in orders.items():
        for order in filter(None, (restored, now.orders.get(order_id))):
            changed[order.date].add(order.customer_id)
    customer_ids = set(effect.customer_ids).difference(*(own.customer_ids for own in later))
    customers: dict[str, str | None] = {
        id_: body
        for id_, body in before.customers.items()
        if id_ in customer_ids and body != now.customers.get(id_) == after.customers.get(id_)
    }
    for date, customer_id in repository.dates_of(customers) if customers else ():
        changed[date].add(customer_id)
    forgotten = _unused(repository, customer_ids.intersection(now.customers).difference(before.customers), orders)

    report = UndoReport(
        cancelled=[id_ for id_, order in orders.items() if order is None],
        restored=[id_ for id_, order in orders.items() if order],
        changed=[id_ for id_ in differing if id_ not in untouched],
        attempted=[id_ for id_ in differing if id_ in untouched and id_ in attempted],
        departed=[LoadedOrder(order_id=id_, truck_id=trucks[id_]) for id_ in orders if id_ in trucks],
        forgotten_customers=forgotten,
    )
    return Undo(report, orders, customers | dict.fromkeys(forgotten), changed)


def inherit(undone: FileEffect, later: Sequence[FileEffect]) -> None:
    """Where a later file replaced what the undone one left, undoing it too will go back to before both."""
    if not (undone.before and undone.after):
        return
    order_ids, customer_ids = set(undone.order_ids), set(undone.customer_ids)
    for effect in later:
        if effect.before:
            own_orders, own_customers = order_ids & {*effect.order_ids}, customer_ids & {*effect.customer_ids}
            _rewind(effect.before.orders, own_orders, undone.after.orders, undone.before.orders)
            _rewind(effect.before.customers, own_customers, undone.after.customers, undone.before.customers)
            order_ids, customer_ids = order_ids - own_orders, customer_ids - own_customers


def _rewind(
    stored: dict[str, Value], ids: Iterable[str], after: Mapping[str, Value], before: Mapping[str, Value]
) -> None:
    for id_ in ids:
        if id_ in stored and stored[id_] == after.get(id_):
            del stored[id_]
            if id_ in before:
                stored[id_] = before[id_]


def _as_corrected(repository: OrderRepository, orders: Mapping[str, PlacedOrder]) -> dict[str, PlacedOrder]:
    """Correcting a customer's position takes the wrong one off its orders, which is no amendment of them."""
    corrected = without_wrong_positions(repository, list(orders.values()))
    return {order.order_id: order for order in corrected if isinstance(order, PlacedOrder)}


def _on_the_road(repository: OrderRepository, orders: Collection[PlacedOrder]) -> tuple[dict[str, str], set[str]]:
    """Returns the truck of each order that has left the depot on these orders' dates, and the orders with outcomes."""
    trucks: dict[str, str] = {}
    attempted, dates = set[str](), {order.order_id: order.date for order in orders}
    for date in set(dates.values()):
        if context := load_context(repository, repository.day(date)):
            for truck_id, route in context.day.routes.items():
                for stop in route.stops:
                    own = [id_ for id_ in stop.order_ids if dates.get(id_) == date]
                    attempted |= {outcome.order_id for outcome in stop.outcomes if outcome.status != "pending"} & {*own}
                    if stop.trip <= context.day.trips_begun(truck_id):
                        trucks |= dict.fromkeys(own, truck_id)
    return trucks, attempted


def _unused(repository: OrderRepository, customer_ids: set[str], undone: Mapping[str, PlacedOrder | None]) -> list[str]:
    """Those of the customers that have no territory, and will have no order once these orders are `undone`."""
    plan = repository.plan()
    unused = {id_ for id_ in customer_ids if plan is None or id_ not in plan.assignments}
    for date in {date for date, _ in repository.dates_of(unused)} if unused else ():
        unused -= {order.customer_id for order in repository.orders_on(date) if order.order_id not in undone}
    return sorted(unused - {order.customer_id for order in undone.values() if order})
