"""A depot's order history."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto.model.travel.roads import Roads
from reparto_schemas.depot import Depot
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.uploads import OrderTotals, SkippedRow, TableTaken


class OrderDetails(NamedTuple):
    """What an order says of where and when to deliver it. Each is a field of `PlacedOrder` and of `Customer`."""

    lat: float | None = None
    lon: float | None = None
    window_start: int | None = None
    window_end: int | None = None
    window2_start: int | None = None
    window2_end: int | None = None
    barred_types: tuple[str, ...] | None = None
    name: str | None = None
    address: str | None = None
    phone: str | None = None
    notes: str | None = None


NO_DETAILS = OrderDetails()


@dataclass(frozen=True, slots=True)
class Order:
    order_id: str
    customer_id: str
    date: dt.date
    weight_kg: float
    volume_m3: float = 0.0
    service_minutes: float | None = None
    units: float = 0.0
    priority: int = 0
    details: OrderDetails | None = None
    """They hold for this order, in place of its customer's."""


ORDER_FIELDS = tuple(own for own in fields(Order) if own.name != "details")
_read_fields, _read_details = attrgetter(*(own.name for own in ORDER_FIELDS)), attrgetter(*OrderDetails._fields)
_DEFAULTS = [(index, own.default) for index, own in enumerate(ORDER_FIELDS) if own.default not in (MISSING, None)]


def order_from_message(message: PlacedOrder) -> Order:
    """Each field is the message's field of the same name. One that the message leaves out has its default."""
    values, details = list(_read_fields(message)), _read_details(message)
    for index, default in _DEFAULTS:
        if values[index] is None:
            values[index] = default
    values.append(None if details == NO_DETAILS else OrderDetails._make(details))
    return Order(*values)


def placed_order(order: Order) -> PlacedOrder:
    """The inverse of `order_from_message`. The values are not validated."""
    own = {each.name: value for each in ORDER_FIELDS if (value := getattr(order, each.name)) != each.default}
    return PlacedOrder.model_construct(**own, **(order.details._asdict() if order.details else {}))


def message_fields(order: Order) -> dict[str, Any]:
    """Returns the order as the fields of a message, without those that have their default."""
    own = {each.name: value for each in ORDER_FIELDS if (value := getattr(order, each.name)) != each.default}
    return placed_order(order).model_dump(exclude_none=True) if order.details else own


@dataclass(frozen=True, eq=False)
class TravelMatrix:
    """Travel times that the user supplies."""

    customer_ids: tuple[str, ...]
    seconds: NDArray[np.int32]
    """Times from row to column. The depot is index 0 and the customers follow. A missing time is -1."""


@dataclass(frozen=True, eq=False)
class InputSummary:
    """How a user's files were read, so that a person can check it."""

    tables: list[TableTaken]
    skipped: list[SkippedRow]
    """The bad rows that were set aside."""
    orders: list[Order] = field(repr=False)
    notes: Sequence[str] = ()
    reading: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def totals(self) -> OrderTotals | None:
        """None if there are no orders."""
        if not (orders := self.orders):
            return None
        weights: dict[dt.date, list[float]] = defaultdict(list)
        for order in orders:
            weights[order.date].append(order.weight_kg)
        busiest = max(sorted(weights), key=lambda date: (sum(weights[date]), len(weights[date])))
        amounts = {name: round(sum(map(attrgetter(name), orders)), 3) for name in ("weight_kg", "volume_m3", "units")}
        return OrderTotals(
            orders=len(orders),
            customers=len({order.customer_id for order in orders}),
            days=len(weights),
            first_date=min(weights),
            last_date=max(weights),
            busiest_date=busiest,
            busiest_orders=len(weights[busiest]),
            busiest_weight_kg=round(sum(weights[busiest]), 3),
            **amounts,
        )


@dataclass(frozen=True)
class Month:
    """Customers by id and their orders, over any range of dates."""

    depot: Depot
    customers: dict[str, Customer]
    orders: list[Order]
    warnings: list[str] = field(default_factory=list)
    """Problems in the files that do not prevent planning."""
    notes: list[str] = field(default_factory=list, compare=False, kw_only=True)
    """How the files were interpreted: the column mapping, and the formats of dates and numbers."""
    reading: dict[str, str] = field(default_factory=dict, compare=False, kw_only=True)
    """The settings with which the files were read. They also apply to pins and assignments."""
    source: InputSummary | None = field(default=None, compare=False, kw_only=True)
    """None unless the month was read from files."""
    matrix: TravelMatrix | None = None
    roads: Roads | None = None
    """The road times from the matrix or from OSRM, once they have been loaded."""
