"""Stops: what a truck delivers at one place, and when it may."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

from reparto.model.details import as_ordered
from reparto.model.fleet import TruckType, barred_bits
from reparto.model.loads import Load, NamedAmounts, load_of, total_load
from reparto.model.month import Order
from reparto.model.travel.roads import Roads
from reparto.model.windows import window_times
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer

StopKey = tuple[str, int]
"""The customer's id and the part's number, which tell a stop from the others of its day."""


@dataclass(frozen=True, slots=True)
class Stop(NamedAmounts):
    """One customer's orders on one day, or a part of them. The windows are cut to the depot's hours."""

    customer: Customer
    """The place, as the orders describe it. A further address has an id of its own."""
    date: dt.date
    orders: tuple[Order, ...]
    load: Load
    service_s: int
    earliest_s: int
    latest_s: int
    roads: Roads | None = field(default=None, compare=False, repr=False)
    """The road times, which all the stops of a route share. None means straight lines."""
    gap_start_s: int = 0
    """With two windows, the first ends here and the second starts at `gap_end_s`. Otherwise both are zero."""
    gap_end_s: int = 0
    barred: int = 0
    """The `type_bit` of each type of truck that the customer bars."""
    part: int = 0
    """Numbers the stops of one customer and day, if their orders differ in place or window, or fill a truck."""
    reloads: bool = False
    """In a route, whether the truck goes back to reload after this stop."""

    @property
    def customer_id(self) -> str:
        """The id that the orders give."""
        return self.orders[0].customer_id

    @property
    def key(self) -> StopKey:
        return self.orders[0].customer_id, self.part

    @property
    def priority(self) -> int:
        return max(order.priority for order in self.orders)

    @property
    def windows(self) -> list[tuple[int, int]]:
        if self.gap_end_s:
            return [(self.earliest_s, self.gap_start_s), (self.gap_end_s, self.latest_s)]
        return [(self.earliest_s, self.latest_s)]

    def admits(self, truck: TruckType) -> bool:
        return not self.barred & truck.limits.type_bit


@dataclass(frozen=True, slots=True)
class Unserved:
    order: Order
    reason: str
    """Such as `too heavy: 5,200 kg, and a truck carries 5,000 kg`. Its `code` is one of `reparto.model.reasons`."""


def make_stop(
    depot: Depot, customer: Customer, orders: Sequence[Order], roads: Roads | None = None, part: int = 0
) -> Stop:
    """The orders are for the place `customer`, and their windows overlap."""
    if has_details(orders):
        customer = as_ordered(depot, customer, orders)
    earliest_s, latest_s, gap_start_s, gap_end_s = window_times(depot, customer)
    own_minutes = [order.service_minutes for order in orders if order.service_minutes is not None]
    usual_minutes = depot.service_minutes if customer.service_minutes is None else customer.service_minutes
    return Stop(
        customer,
        orders[0].date,
        tuple(orders),
        load=load_of(orders[0]) if len(orders) == 1 else total_load(map(load_of, orders)),
        service_s=round(60 * (sum(own_minutes) if own_minutes else usual_minutes)),
        earliest_s=earliest_s,
        latest_s=latest_s,
        roads=roads,
        gap_start_s=gap_start_s,
        gap_end_s=gap_end_s,
        barred=barred_bits(depot, customer.barred_types),
        part=part,
    )


def has_details(orders: Sequence[Order]) -> bool:
    return orders[0].details is not None or (len(orders) > 1 and any(order.details for order in orders))


def position(customer: Customer) -> tuple[float, float]:
    """(lat, lon) of a customer that is known to have them."""
    if customer.lat is None or customer.lon is None:
        raise ValueError(f"customer {customer.customer_id} has no coordinates")
    return customer.lat, customer.lon
