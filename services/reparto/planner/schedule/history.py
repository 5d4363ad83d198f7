"""A depot's stored orders, as the planner reads a month."""

import datetime as dt

from sqlmodel import Session, col, func, select

from reparto.dispatch.rules.customers import as_order, usual_details
from reparto.dispatch.tables import NewCustomerRow, OrderRow
from reparto.model.month import Month
from reparto.model.published import PublishedPlan
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer

AHEAD = dt.timedelta(days=7)


def stored_month(session: Session, live: PublishedPlan, today: dt.date, days: int) -> Month:
    """The orders of `days` days that end with the last one so far to have any, and those placed for the coming week.

    It has the customers that ordered, and pinned ones. While the store is younger than those days it has all of the
    plan's too, since their silence proves nothing.
    """
    depot_id = live.depot.id
    standing = (col(OrderRow.depot_id) == depot_id) & ~col(OrderRow.cancelled)
    span = select(func.min(OrderRow.date), func.max(OrderRow.date)).where(standing, OrderRow.date <= today)
    oldest, newest = session.exec(span).one()
    first = dt.date.fromordinal(max(1, (newest or today).toordinal() - days + 1))
    bodies = select(OrderRow.body).where(standing, col(OrderRow.date).between(first, today + AHEAD))
    in_order = session.exec(bodies.order_by(col(OrderRow.date), OrderRow.order_id))
    orders = [as_order(PlacedOrder.model_validate_json(body)) for body in in_order]

    rows = session.exec(select(NewCustomerRow.customer_id, NewCustomerRow.body).filter_by(depot_id=depot_id))
    remembered = {customer_id: Customer.model_validate_json(body) for customer_id, body in rows}
    silent = live.pins if oldest and oldest <= first else live.assignments | live.pins
    customer_ids = sorted({order.customer_id for order in orders} | silent.keys())
    return Month(live.depot, {id_: usual_details(live, remembered, id_) for id_ in customer_ids}, orders)
