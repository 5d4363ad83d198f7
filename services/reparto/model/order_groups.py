"""Groups orders into stops, by place, window and load."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from reparto.model.details import group_by_place, group_by_window
from reparto.model.fleet import TruckType, fleet_of
from reparto.model.month import Month, Order
from reparto.model.stops import Stop, has_details, make_stop
from reparto.model.travel.roads import Roads
from reparto.model.unservable import can_serve_alone
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer
from reparto_solver.routing.schedule import overloaded_dimensions
from reparto_solver.routing.trucks import largest_share


def make_stops(
    depot: Depot,
    customer: Customer,
    orders: Sequence[Order],
    roads: Roads | None = None,
    available: Collection[TruckType] = (),
    further_places: Sequence[Customer] = (),
) -> list[Stop]:
    """Returns the stops of a customer's orders of one day: one for each place, and for windows that do not overlap.

    `further_places` are the customer's other known addresses.
    """
    if len(orders) == 1 and orders[0].details is None:
        return [make_stop(depot, customer, orders, roads)]
    if not has_details(orders):
        return _split_by_load(depot, customer, orders, roads, available)
    stops = [
        stop
        for place, at_place in group_by_place(customer, orders, further_places)
        for together in group_by_window(depot, place, at_place)
        for stop in _split_by_load(depot, place, together, roads, available)
    ]
    return [stop if stop.part == number else replace(stop, part=number) for number, stop in enumerate(stops)]


def _split_by_load(
    depot: Depot, customer: Customer, orders: Sequence[Order], roads: Roads | None, available: Collection[TruckType]
) -> list[Stop]:
    """Returns one stop, or several if no truck could carry the orders at once. An order is never divided.

    The parts are packed by first fit, the highest priority first and then the largest order. They are sized for the
    `available` types, or for all the depot's if the customer admits none of those.
    """
    whole = make_stop(depot, customer, orders, roads)
    if len(orders) == 1:
        return [whole]
    admitted = list(filter(whole.admits, available)) or list(filter(whole.admits, fleet_of(depot)))
    if any(can_serve_alone(depot, truck, whole) for truck in admitted):
        return [whole]
    singles = [make_stop(depot, customer, [order], roads) for order in orders]
    candidates = admitted or fleet_of(depot)  # between them, the orders may bar every type
    trucks = [truck for truck in candidates if any(can_serve_alone(depot, truck, stop) for stop in singles)]
    if not trucks:  # The sum of the orders must not be given as the reason why each is left out.
        is_too_much = admitted and all(overloaded_dimensions(truck.limits, whole.load) for truck in admitted)
        return [replace(stop, part=number) for number, stop in enumerate(singles)] if is_too_much else [whole]

    def rank(stop: Stop) -> tuple[int, float, str]:
        return -stop.priority, -min(largest_share(truck.limits, stop.load) for truck in trucks), stop.orders[0].order_id

    parts: list[Stop] = []
    for single in sorted(singles, key=rank):
        for number, part in enumerate(parts):
            joined = make_stop(depot, customer, [*part.orders, *single.orders], roads, number)
            # Two windows that only touch share the time of a third, which may be in another part.
            overlap = len(group_by_window(depot, customer, joined.orders)) == 1
            if overlap and any(can_serve_alone(depot, truck, joined) for truck in trucks):
                parts[number] = joined
                break
        else:
            parts.append(make_stop(depot, customer, single.orders, roads, len(parts)))
    return parts


def stops_of(month: Month, available: Collection[TruckType] = ()) -> list[Stop]:
    """Every stop of the month, by date and then by customer id."""
    orders: dict[tuple[dt.date, str], list[Order]] = defaultdict(list)
    for order in month.orders:
        orders[order.date, order.customer_id].append(order)
    depot, customers = month.depot, month.customers
    parts = (make_stops(depot, customers[key[1]], orders[key], month.roads, available) for key in sorted(orders))
    return [stop for own in parts for stop in own]
