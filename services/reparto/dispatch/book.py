"""What dispatch remembers, and what it asks of whoever keeps it."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from reparto.domain.published import PublishedPlan
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import TruckRoute


@dataclass(frozen=True)
class Day:
    """A depot's routes on one date."""

    date: dt.date
    plan_version: int | None = None
    routes: dict[str, TruckRoute] = field(default_factory=dict)
    """By truck id."""
    unserved: dict[str, str] = field(default_factory=dict)
    """Reasons by order id."""

    def routes_changed_since(self, before: "Day") -> list[TruckRoute]:
        pairs = ((route, before.routes.get(truck_id)) for truck_id, route in self.routes.items())
        return [route for route, earlier in pairs if route is not earlier and route != earlier]


class OrderBook(Protocol):
    """One depot's orders and days, within one transaction. A read sees the writes before it."""

    def plan(self, version: int | None = None) -> PublishedPlan | None:
        """That version, or else the live one."""

    def orders(self, order_ids: Collection[str]) -> dict[str, PlacedOrder]:
        """Those that exist and are not cancelled."""

    def orders_on(self, date: dt.date) -> list[PlacedOrder]: ...

    def save_orders(self, orders: Mapping[str, PlacedOrder | None]) -> None:
        """None cancels the order of that id."""

    def new_customers(self, customer_ids: Collection[str]) -> dict[str, Customer]:
        """Those that an order has described."""

    def save_new_customers(self, customers: Collection[Customer]) -> None: ...

    def dates_of(self, customer_ids: Collection[str]) -> set[tuple[dt.date, str]]:
        """Each date on which one of these customers has an order, with that customer."""

    def day(self, date: dt.date) -> Day: ...

    def save_day(self, before: Day, after: Day) -> None: ...

    def open_dates(self) -> list[dt.date]:
        """The days that have no plan yet, or on which no truck has sent a ping."""
