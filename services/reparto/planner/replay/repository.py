"""Keeps a replay's orders and days in memory."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping

from reparto.dispatch.rules.state import DispatchDay
from reparto.model.corrections import Correction
from reparto.model.published import PublishedPlan
from reparto.model.travel.roads import Roads
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer


class MemoryOrderRepository:
    """Implements `OrderRepository` for one plan, and for trucks that send no pings."""

    def __init__(self, plan: PublishedPlan, roads: Roads | None = None, *, remembers: bool = True) -> None:
        """Unless it `remembers`, what an order says of a new customer holds for that order alone, as in a month."""
        self._plan, self._roads, self._remembers = plan, roads, remembers
        self.now: dt.datetime | None = None
        self._orders: dict[str, PlacedOrder] = {}
        self._by_date: dict[dt.date, dict[str, PlacedOrder]] = defaultdict(dict)
        self._customers: dict[str, Customer] = {}
        self._corrections: dict[str, Correction] = {}
        self._days: dict[dt.date, DispatchDay] = {}

    def plan(self, version: int | None = None) -> PublishedPlan:
        return self._plan

    def plan_for(self, date: dt.date) -> PublishedPlan:
        return self._plan

    def roads(self, plan: PublishedPlan) -> Roads | None:
        return self._roads

    def orders(self, order_ids: Collection[str]) -> dict[str, PlacedOrder]:
        return {order_id: self._orders[order_id] for order_id in order_ids if order_id in self._orders}

    def orders_on(self, date: dt.date) -> list[PlacedOrder]:
        return list(self._by_date[date].values())

    def orders_of(self, customer_id: str) -> list[PlacedOrder]:
        return [order for order in self._orders.values() if order.customer_id == customer_id]

    def save_orders(self, orders: Mapping[str, PlacedOrder | None]) -> None:
        for order_id, order in orders.items():
            if replaced := self._orders.pop(order_id, None):
                del self._by_date[replaced.date][order_id]
            if order:
                self._orders[order_id] = self._by_date[order.date][order_id] = order

    def new_customers(self, customer_ids: Collection[str]) -> dict[str, Customer]:
        return {id_: self._customers[id_] for id_ in customer_ids if id_ in self._customers}

    def save_new_customers(self, customers: Collection[Customer]) -> None:
        if self._remembers:
            self._customers |= {customer.customer_id: customer for customer in customers}

    def corrections(self, customer_ids: Collection[str]) -> dict[str, Correction]:
        known = (id_ for id_ in self._corrections if id_ in customer_ids)
        return {id_: self._corrections[id_]._replace(customer=self._customers[id_]) for id_ in known}

    def save_correction(self, correction: Correction) -> None:
        self._customers[correction.customer.customer_id] = correction.customer
        self._corrections[correction.customer.customer_id] = correction

    def dates_of(self, customer_ids: Collection[str]) -> set[tuple[dt.date, str]]:
        return {(order.date, order.customer_id) for order in self._orders.values() if order.customer_id in customer_ids}

    def day(self, date: dt.date) -> DispatchDay:
        return self._days.get(date) or DispatchDay(date)

    def save_day(self, before: DispatchDay, after: DispatchDay) -> None:
        self._days[after.date] = after

    def open_dates(self) -> list[dt.date]:
        return sorted(date for date, day in self._days.items() if not day.departed_trucks())

    def seen_leaving(self, plan: PublishedPlan, date: dt.date, truck_ids: Collection[str]) -> dict[str, int]:
        return {}
