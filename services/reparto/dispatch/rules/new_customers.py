"""Remembers what orders say of the customers that have no territory, and the corrections that dispatchers make."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence

from reparto.dispatch.rules.customers import remembered_customers, usual_details
from reparto.dispatch.rules.state import OrderRepository
from reparto.model.corrections import Correction
from reparto.model.details import is_at, with_details
from reparto.model.month import OrderDetails
from reparto.model.places import SAME_PLACE_KM, LatLon, given_position, km_between
from reparto.model.published import PublishedPlan
from reparto.model.unservable import why_unplaced
from reparto_schemas.orders import CustomerCorrection, CustomerPosition, OrderChange, PlacedOrder
from reparto_schemas.plan import Customer


def remember_customers(
    repository: OrderRepository, orders: Sequence[PlacedOrder], replaced: Mapping[str, PlacedOrder]
) -> set[str]:
    """Stores what the orders say about customers outside the plan, and returns those whose details changed.

    Only what describes the address is stored: its position, name, address and phone, and the barred types that the
    customer's first order gives. Windows, notes and service times belong to one delivery.
    `replaced` are the earlier versions of the orders, by id.
    """
    plan = repository.plan()
    orders = [order for order in orders if plan is None or order.customer_id not in plan.assignments]
    known = repository.new_customers({order.customer_id for order in orders}) if orders else {}
    before = {o.customer_id: known.get(o.customer_id) or Customer(customer_id=o.customer_id) for o in orders}
    after, latest = dict(before), dict(replaced)
    order_ids, seen = {order.order_id for order in orders}, {order.customer_id for order in replaced.values()}
    introduced: set[str] = set()
    for order in orders:
        customer = after[order.customer_id]
        details = OrderDetails(order.lat, order.lon, name=order.name, address=order.address, phone=order.phone)
        may_bar = order.barred_types is not None and order.customer_id not in introduced
        if may_bar and not _has_other_orders(repository, order.customer_id, order_ids):
            details = details._replace(barred_types=order.barred_types)
        if position := given_position(order.lat, order.lon):
            if is_at(customer, position):
                details = details._replace(lat=None, lon=None)
            elif not _may_move(repository, plan, customer, order, latest.get(order.order_id)) and (
                order.customer_id in seen or _keeps_position(repository, order.customer_id, order_ids)
            ):
                details = OrderDetails()  # the order's are those of a further address
        after[order.customer_id] = with_details(customer, details)
        introduced.add(order.customer_id)
        latest[order.order_id] = order
        seen.add(order.customer_id)
    updated = {customer_id: customer for customer_id, customer in after.items() if customer != before[customer_id]}
    repository.save_new_customers(updated.values())
    return set(updated)


def correct_customer(repository: OrderRepository, command: CustomerCorrection) -> dict[dt.date, set[str]]:
    """Remembers the customer's value as wrong, and returns the customers whose stops are to be routed again, by date.

    A further address stays where its orders have it, but may have a service time of its own.
    """
    plan, customer_id = repository.plan(), command.customer_id
    stored = repository.new_customers([customer_id]).get(customer_id) or Customer(customer_id=customer_id)
    known = usual_details(plan, remembered_customers(repository, plan, [customer_id]), customer_id) if plan else stored
    earlier = repository.corrections([customer_id]).get(customer_id) or Correction(stored)
    if isinstance(command, CustomerPosition):
        if plan and known.place_of and customer_id in plan.assignments:
            return {}
        _place(repository, earlier, known, command)
    else:
        had = dict.fromkeys([*earlier.wrong_minutes, None, known.service_minutes])
        wrong = tuple(minutes for minutes in had if minutes != command.service_minutes)
        right = stored.model_copy(update={"service_minutes": command.service_minutes})
        repository.save_correction(earlier._replace(customer=right, wrong_minutes=wrong))
    ids = {customer_id, known.place_of or customer_id}
    return {date: ids for date, id_ in sorted(repository.dates_of(ids)) if _may_change(repository, plan, date, id_)}


def _place(repository: OrderRepository, earlier: Correction, known: Customer, command: CustomerPosition) -> None:
    """The wrong positions are taken off the orders that give them, past ones too, or a plan would go there."""
    # 0, 0 stands for no position, so every customer that was placed by hand has a wrong one.
    had = dict.fromkeys([*earlier.wrong_positions, (0.0, 0.0), (known.lat or 0.0, known.lon or 0.0)])
    wrong = tuple(own for own in had if km_between(own, (command.lat, command.lon)) > SAME_PLACE_KM)
    right = earlier.customer.model_copy(update={"lat": command.lat, "lon": command.lon})
    repository.save_correction(earlier._replace(customer=right, wrong_positions=wrong))
    repository.save_orders({own.order_id: _without(own, wrong) for own in repository.orders_of(command.customer_id)})


def _may_change(repository: OrderRepository, plan: PublishedPlan | None, date: dt.date, customer_id: str) -> bool:
    """A past day keeps its routes, unless it was never driven and has an unserved order of the customer."""
    if plan is None or repository.now is None or date >= plan.date_at(repository.now):
        return True
    day = repository.day(date)
    if not any(order.customer_id == customer_id for order in repository.orders(day.unserved).values()):
        return False
    return not day.departed_trucks() and not repository.seen_leaving(plan, date, day.routes)


def without_wrong_positions(repository: OrderRepository, events: Sequence[OrderChange]) -> Sequence[OrderChange]:
    """An order system may go on sending a position that a dispatcher has corrected."""
    located = {event.customer_id for event in events if isinstance(event, PlacedOrder) and event.lat is not None}
    if not (corrections := repository.corrections(located) if located else {}):
        return events
    wrong = {id_: own.wrong_positions for id_, own in corrections.items()}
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
    correction = repository.corrections([customer_id]).get(customer_id)
    return bool(correction and correction.wrong_positions) or _has_other_orders(repository, customer_id, order_ids)


def _has_other_orders(repository: OrderRepository, customer_id: str, order_ids: Collection[str]) -> bool:
    return any(order.order_id not in order_ids for order in repository.orders_of(customer_id))
