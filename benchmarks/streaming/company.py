"""Seventeen depots on one day. Each has a copy of one plan, and the orders of a different day of one month."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from reparto.demo.simulator.drive import drive
from reparto.demo.simulator.play import orders_of
from reparto.model.month import Month
from reparto.model.order_groups import stops_of
from reparto.platform.kafka.producer import OutgoingRecord
from reparto_schemas import topics
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.pings import Ping
from reparto_schemas.plan import Plan
from stack.site import Site

DEPOTS = 17


class Company:
    def __init__(self, plan: Plan, month: Month) -> None:
        stops = stops_of(month)
        dates = sorted({stop.date for stop in stops})[:DEPOTS]
        self.date = dates[0]
        self.days = [[stop for stop in stops if stop.date == date] for date in dates]
        self.plans = [_renamed(plan, f"depot{number:02}") for number in range(len(dates))]

    def publish_plans(self, site: Site) -> None:
        site.producer.connect()
        for plan in self.plans:
            site.services.plans.publish(plan)
        site.services.dispatch.take_up_plans()

    def orders(self, date: dt.date) -> list[PlacedOrder]:
        """The orders of all the depots, shuffled as they would arrive."""
        orders = [
            order.model_copy(update={"date": date, "order_id": f"{date}/{order.order_id}"})
            for plan, stops in zip(self.plans, self.days, strict=True)
            for stop in stops
            for order in orders_of(plan.depot, stop)
        ]
        return [orders[index] for index in np.random.default_rng(0).permutation(len(orders))]

    def pings(self, site: Site, date: dt.date, hijack_every: int) -> list[Ping]:
        """Dispatches that date's orders, and returns the fleet's pings in order of time."""
        site.services.take_orders(self.orders(date))
        depots, rng = {plan.depot.id: plan.depot for plan in self.plans}, np.random.default_rng(0)
        pings = [
            ping
            for number, route in enumerate(site.services.days.day(date, None).routes)
            for ping in drive(depots[route.depot_id], route, rng, hijacked=number % hijack_every == 0)
        ]
        return sorted(pings, key=lambda ping: ping.time.timestamp())


def ping_records(pings: list[Ping]) -> list[OutgoingRecord]:
    return [OutgoingRecord(topics.PINGS, ping.truck_id.encode(), ping.model_dump_json().encode()) for ping in pings]


def parts(records: list[OutgoingRecord], size: int = 10_000) -> Iterator[list[OutgoingRecord]]:
    return (records[first : first + size] for first in range(0, len(records), size))


def _renamed(plan: Plan, depot_id: str) -> Plan:
    return plan.model_copy(
        update={
            "depot": plan.depot.model_copy(update={"id": depot_id}),
            "territories": [
                own.model_copy(update={"territory_id": f"{depot_id}-{own.territory_id}"}) for own in plan.territories
            ],
            "assignments": {customer: f"{depot_id}-{truck}" for customer, truck in plan.assignments.items()},
        }
    )
