import datetime as dt

import httpx
import pytest
from pydantic import TypeAdapter
from sqlmodel import select

from reparto.app.bootstrap import Services
from reparto.app.server import serving
from reparto.platform.database.tables import OutboxRow
from reparto.platform.settings import Settings
from reparto_schemas.orders import OrderEvent
from reparto_schemas.pings import Ping
from tests.support.town import DATE, town

NOW = dt.datetime(2026, 10, 1, tzinfo=dt.UTC)


class Office:
    """The services on a real database, in the terms of the tests."""

    def __init__(self, folder, database_url=None):
        self.settings = Settings(data=folder, database_url=database_url, port=0)
        self.now = NOW
        self.services = Services(self.settings.database(), clock=lambda: self.now)

    def publish(self, plan):
        version = self.services.plans.publish(plan)
        self.services.dispatch.take_up_plans()
        return version

    def send(self, *orders):
        self.services.take_orders(TypeAdapter(list[OrderEvent]).validate_python(orders))

    def cancel(self, order_id):
        self.send({"order_id": order_id, "cancelled": True})

    def day(self, date=DATE):
        return self.services.days.day(dt.date.fromisoformat(date), None)

    def trucks(self, date=DATE):
        routes = self.day(date).routes
        return {order: route.truck_id for route in routes for stop in route.stops for order in stop.order_ids}

    def stops(self, date=DATE):
        """By the first of their orders."""
        return {stop.order_ids[0]: stop for route in self.day(date).routes for stop in route.stops if stop.order_ids}

    def reasons(self, date=DATE):
        return {order.order_id: order.reason for order in self.day(date).unserved}

    def ping(self, pings):
        return self.services.take_pings([Ping(**ping) for ping in pings])

    def alerts(self):
        return list(self.services.alerts.after(0, 1000).values())

    def outbox(self):
        with self.services.database.reading() as session:
            return {(row.topic, row.subject): (row.queued_ms, row.body) for row in session.exec(select(OutboxRow))}


@pytest.fixture
def new_office(tmp_path):
    offices = []

    def open_office():
        offices.append(Office(tmp_path / f"data{len(offices)}"))
        return offices[-1]

    yield open_office
    for office in offices:
        office.services.database.close()


@pytest.fixture
def office(new_office):
    office = new_office()
    office.publish(town())
    return office


@pytest.fixture
def api(office):
    with (
        serving(office.settings, office.services.clock) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=30) as client,
    ):
        yield client
