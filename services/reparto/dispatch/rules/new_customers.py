"""Remembers the customers that have no territory, from what their orders say."""

from collections.abc import Mapping, Sequence

from reparto.dispatch.rules.state import OrderRepository
from reparto.model.details import is_at, with_details
from reparto.model.month import order_from_message
from reparto.model.places import given_position
from reparto.model.published import PublishedPlan
from reparto.model.stops import why_unplaced
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer


def remember_customers(
    repository: OrderRepository, orders: Sequence[PlacedOrder], replaced: Mapping[str, PlacedOrder]
) -> set[str]:
    """Stores what the orders say about customers outside the plan, and returns those whose details changed.

    `replaced` are the earlier versions of the orders, by id.
    """
    plan = repository.plan()
    orders = [order for order in orders if plan is None or order.customer_id not in plan.assignments]
    known = repository.new_customers({order.customer_id for order in orders}) if orders else {}
    before = {o.customer_id: known.get(o.customer_id) or Customer(customer_id=o.customer_id) for o in orders}
    after, latest = dict(before), dict(replaced)
    for order in orders:
        customer, details = after[order.customer_id], order_from_message(order).details
        if details and (position := given_position(details.lat, details.lon)):
            if is_at(customer, position):
                details = details._replace(lat=None, lon=None)
            elif not _may_move(repository, plan, customer, order, latest.get(order.order_id)):
                details = None  # those of a further address
        after[order.customer_id] = with_details(customer, details) if details else customer
        latest[order.order_id] = order
    updated = {customer_id: customer for customer_id, customer in after.items() if customer != before[customer_id]}
    repository.save_new_customers(updated.values())
    return set(updated)


def _may_move(
    repository: OrderRepository,
    plan: PublishedPlan | None,
    customer: Customer,
    order: PlacedOrder,
    earlier: PlacedOrder | None,
) -> bool:
    """A customer keeps its first position, unless no truck can go there or the order that gave it is amended."""
    if not given_position(customer.lat, customer.lon):
        return True
    if earlier and earlier.customer_id == order.customer_id:
        given = given_position(earlier.lat, earlier.lon)
        if given and is_at(customer, given):
            return True
    place = customer.model_copy(update={"barred_types": ()})
    return plan is not None and why_unplaced(plan.depot, place, repository.roads(plan)) is not None
