"""Dispatch's two jobs: a batch of order events, and a new plan. Doing either twice changes nothing."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence

from reparto.dispatch.book import Day, OrderBook
from reparto.dispatch.customers import with_details
from reparto.dispatch.day import dispatch_day
from reparto_schemas.orders import OrderEvent, PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import TruckRoute

NO_PLAN = "no plan: none is published for the order's depot; the order is kept, and routed when one is"


def handle_orders(book: OrderBook, events: Sequence[OrderEvent]) -> list[TruckRoute]:
    """Apply one depot's events in sequence, and return the routes that changed."""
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
    return [route for date in sorted(changed) for route in _dispatch(book, date, changed[date])]


def handle_plan(book: OrderBook) -> list[TruckRoute]:
    """Move every open day to the live plan, and return the routes that changed."""
    return [route for date in book.open_dates() for route in _dispatch(book, date, (), to_live_plan=True)]


def _remember_customers(book: OrderBook, orders: Sequence[PlacedOrder]) -> set[str]:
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
    book: OrderBook, date: dt.date, changed: Collection[str], *, to_live_plan: bool = False
) -> list[TruckRoute]:
    before, orders = book.day(date), book.orders_on(date)
    plan = book.plan(None if to_live_plan else before.plan_version)
    if plan is None:
        book.save_day(before, Day(date, unserved={order.order_id: NO_PLAN for order in orders}))
        return []
    remembered = book.new_customers({order.customer_id for order in orders} - plan.assignments.keys())
    after = dispatch_day(plan, before, orders, remembered, changed)
    book.save_day(before, after)
    withdrawn = [
        TruckRoute(depot_id=plan.depot.id, date=date, truck_id=truck_id, plan_version=plan.version)
        for truck_id in sorted(before.routes.keys() - after.routes.keys())
    ]
    return withdrawn + after.routes_changed_since(before)
