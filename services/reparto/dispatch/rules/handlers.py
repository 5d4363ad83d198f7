"""Dispatch's two jobs: a batch of order events, and a new plan. Doing either twice changes nothing."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence

from reparto.dispatch.rules.context import commit, load_context, plan_of
from reparto.dispatch.rules.customers import with_details
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.decisions import decide
from reparto.dispatch.rules.state import DispatchDay, OrderRepository
from reparto_schemas.orders import DayChange, Departure, OrderChange, OrderEvent, PlacedOrder, Polish
from reparto_schemas.plan import Customer
from reparto_schemas.routes import TruckRoute

NO_PLAN = "no plan: none is published for the order's depot; the order is kept, and routed when one is"


def handle_orders(book: OrderRepository, events: Sequence[OrderEvent], *, handover: bool = True) -> list[TruckRoute]:
    """Apply one depot's events in sequence, and return the routes that changed, the latest last.

    Without `handover`, a stop goes on its usual truck or on none, as in the paper.
    """
    routes: list[TruckRoute] = []
    changes: list[OrderChange] = []
    for event in events:
        if isinstance(event, OrderChange):
            changes.append(event)
            continue
        routes += _change_orders(book, changes, handover)
        changes = []
        if isinstance(event, DayChange):
            routes += decide(book, event)
        elif _is_news(book, event):
            routes += _dispatch(book, event.date, (), event, handover=handover)
    return routes + _change_orders(book, changes, handover)


def handle_plan(book: OrderRepository) -> list[TruckRoute]:
    """Move every open day to the live plan, and return the routes that changed."""
    return [route for date in book.open_dates() for route in _dispatch(book, date, (), replan=True)]


def _change_orders(book: OrderRepository, events: Sequence[OrderChange], handover: bool) -> list[TruckRoute]:
    if not events:
        return []
    latest = {event.order_id: event if isinstance(event, PlacedOrder) else None for event in events}
    stored = book.orders(latest)
    news = {order_id: order for order_id, order in latest.items() if order != stored.get(order_id)}
    book.save_orders(news)

    changed: dict[dt.date, set[str]] = defaultdict(set)
    for order_id, new in news.items():
        for order in filter(None, (stored.get(order_id), new)):
            changed[order.date].add(order.customer_id)
    described = _remember_customers(book, [event for event in events if isinstance(event, PlacedOrder)])
    for date, customer_id in book.dates_of(described) if described else ():
        changed[date].add(customer_id)
    return [route for date in sorted(changed) for route in _dispatch(book, date, changed[date], handover=handover)]


def _is_news(book: OrderRepository, event: Polish | Departure) -> bool:
    day = book.day(event.date)
    if isinstance(event, Polish):
        return day.plan_version is not None and not day.polished
    plan = plan_of(book, day)
    if plan is None or event.truck_id not in plan.truck_ids:
        return False
    last = day.departures.get(event.truck_id)
    return last != event and not (last and last.time and event.time and event.time < last.time)


def _remember_customers(book: OrderRepository, orders: Sequence[PlacedOrder]) -> set[str]:
    """Keep what the orders say of customers outside the plan. Returns those of whom it is news."""
    plan = book.plan()
    orders = [order for order in orders if plan is None or order.customer_id not in plan.assignments]
    known = book.new_customers({order.customer_id for order in orders}) if orders else {}
    before = {o.customer_id: known.get(o.customer_id) or Customer(customer_id=o.customer_id) for o in orders}
    after = dict(before)
    for order in orders:
        after[order.customer_id] = with_details(after[order.customer_id], [order])
    news = {customer_id: customer for customer_id, customer in after.items() if customer != before[customer_id]}
    book.save_new_customers(news.values())
    return set(news)


def _dispatch(
    book: OrderRepository,
    date: dt.date,
    changed: Collection[str],
    request: Polish | Departure | None = None,
    *,
    replan: bool = False,
    handover: bool = True,
) -> list[TruckRoute]:
    before = book.day(date)
    situation = load_context(book, before, request if isinstance(request, Departure) else None, replan=replan)
    if situation is None:
        book.save_day(before, DispatchDay(date, unserved={order.order_id: NO_PLAN for order in book.orders_on(date)}))
        return []
    if isinstance(request, Departure) and not request.departed:
        changed = before.customers_of(request.truck_id)
        if breakdown := before.changes.breakdowns.get(request.truck_id):
            changed |= set(breakdown.stranded)
    # A day that was polished is polished under its new plan too.
    polish = isinstance(request, Polish) or (replan and before.polished)
    return commit(book, before, dispatch_day(situation, changed, polish=polish, handover=handover))
