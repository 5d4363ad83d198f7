"""Remembers what orders say of the customers that have no territory, and the positions that dispatchers give."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence

from reparto.dispatch.rules.customers import remembered_customers, usual_details
from reparto.dispatch.rules.state import OrderRepository
from reparto.model.details import giving_way_to, is_at, with_details
from reparto.model.month import order_from_message
from reparto.model.places import SAME_PLACE_KM, LatLon, given_position, km_between
from reparto.model.published import PublishedPlan
from reparto.model.stops import why_unplaced
from reparto_schemas.orders import CustomerCorrection, CustomerPosition, OrderChange, PlacedOrder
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
    order_ids, seen = {order.order_id for order in orders}, {order.customer_id for order in replaced.values()}
    for order in orders:
        customer, details = after[order.customer_id], order_from_message(order).details
        if details and (position := given_position(details.lat, details.lon)):
            if is_at(customer, position):
                details = details._replace(lat=None, lon=None)
            elif not _may_move(repository, plan, customer, order, latest.get(order.order_id)) and (
                order.customer_id in seen or _keeps_position(repository, order.customer_id, order_ids)
            ):
                details = None  # those of a further address
        if details:
            after[order.customer_id] = with_details(giving_way_to(customer, [details]), details)
        latest[order.order_id] = order
        seen.add(order.customer_id)
    updated = {customer_id: customer for customer_id, customer in after.items() if customer != before[customer_id]}
    repository.save_new_customers(updated.values())
    return set(updated)


def correct_customer(repository: OrderRepository, command: CustomerCorrection) -> list[dt.date]:
    """Returns the dates that are to be routed again."""
    return place_customer(repository, command) if isinstance(command, CustomerPosition) else []


def place_customer(repository: OrderRepository, command: CustomerPosition) -> list[dt.date]:
    """Returns the dates of the customer's orders. A further address stays where its orders have it.

    The position that the customer had is remembered as wrong, and is taken off the orders that give it.
    """
    plan, customer_id, position = repository.plan(), command.customer_id, (command.lat, command.lon)
    customer = repository.new_customers([customer_id]).get(customer_id) or Customer(customer_id=customer_id)
    known = (
        usual_details(plan, remembered_customers(repository, plan, [customer_id]), customer_id) if plan else customer
    )
    if plan and known.place_of and customer_id in plan.assignments:
        return []
    # 0, 0 stands for no position, so every customer that was placed by hand has a wrong one.
    had = (0.0, 0.0), (known.lat or 0.0, known.lon or 0.0)
    earlier = dict.fromkeys([*repository.wrong_positions([customer_id]).get(customer_id, ()), *had])
    wrong = tuple(own for own in earlier if km_between(own, position) > SAME_PLACE_KM)
    repository.save_position(customer.model_copy(update={"lat": command.lat, "lon": command.lon}), wrong)
    dates = sorted(date for date, _ in repository.dates_of([customer_id]))
    orders = (order for date in dates for order in repository.orders_on(date) if order.customer_id == customer_id)
    repository.save_orders({order.order_id: _without(order, wrong) for order in orders})
    return dates


def without_wrong_positions(repository: OrderRepository, events: Sequence[OrderChange]) -> Sequence[OrderChange]:
    """An order system may go on sending a position that a dispatcher has corrected."""
    located = {event.customer_id for event in events if isinstance(event, PlacedOrder) and event.lat is not None}
    if not (wrong := repository.wrong_positions(located) if located else {}):
        return events
    return [_without(e, wrong.get(e.customer_id, ())) if isinstance(e, PlacedOrder) else e for e in events]


def _without(order: PlacedOrder, wrong: Sequence[LatLon]) -> PlacedOrder:
    position = given_position(order.lat, order.lon)
    is_wrong = position and any(km_between(position, own) <= SAME_PLACE_KM for own in wrong)
    return order.model_copy(update={"lat": None, "lon": None}) if is_wrong else order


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


def _keeps_position(repository: OrderRepository, customer_id: str, order_ids: Collection[str]) -> bool:
    """Whether it was placed by hand, or has orders besides these. If not, the order that placed it was cancelled."""
    if repository.wrong_positions([customer_id]):
        return True
    orders = (order for date, _ in repository.dates_of([customer_id]) for order in repository.orders_on(date))
    return any(order.customer_id == customer_id and order.order_id not in order_ids for order in orders)
