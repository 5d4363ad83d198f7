"""Plays days in the town, and reads their results."""

import datetime as dt

import pytest

from tests.support.town import DATE, PLACES, order, town
from tests.support.tracking import clock, drive

NEXT = "2026-04-02"
COSTS = {"cost_per_day": 50, "cost_per_hour": 12, "cost_per_km": 0.5}
STATUSES = ("delivered", "failed", "visited", "unreported", "unserved")
SUMS = (*STATUSES, "orders", "stops", "stops_made", "stops_timed", "routes", "km", "planned_km", "actual_km", "cost")
ROUND_KM = 2 * 104**0.5
"""To w2 or e1, and back."""


def open_town(new_office, plan=None, windows=None):
    """With costs. `windows` are the customers' own, by id."""
    office, plan = new_office(), plan or town(**COSTS)
    customers = [
        own.model_validate(own.model_dump() | (windows or {}).get(own.customer_id, {})) for own in plan.customers
    ]
    office.publish(plan.model_copy(update={"customers": customers}))
    return office


def place(office, *customer_ids, date=DATE, **more):
    """One order for each customer, with the customer's id as its own."""
    office.send(*(order(id_, id_, date=date, service_minutes=10, **more) for id_ in customer_ids))


def report(office, order_id, status="delivered", at=None, **more):
    office.now += dt.timedelta(seconds=1)
    times = {"time": at and clock(at), "reported_at": office.now}
    office.send({"reported": True, "order_id": order_id, "status": status, **times, **more})


def visit(office, customer_id="w2", leaves="09:00", minutes=10, truck_id="main-01", via=()):
    """The pings of a truck that drives to one customer, stays, and comes back."""
    pings = drive(clock(leaves) - dt.timedelta(minutes=3), 3, PLACES[customer_id], minutes, *via, (0, 0), 5)
    office.ping([ping | {"truck_id": truck_id} for ping in pings])


def results(office, first=DATE, last=NEXT, depot_ids=None):
    """Also checks that everything adds up."""
    found = office.services.results.results(dt.date.fromisoformat(first), dt.date.fromisoformat(last), depot_ids)
    for rows in (found.days, found.trucks, found.territories, found.depots):
        for name in SUMS:
            assert sum(getattr(row, name) or 0 for row in rows) == pytest.approx(getattr(found.totals, name) or 0)
        assert all(row.orders == sum(getattr(row, name) for name in STATUSES) for row in rows)
    assert sum(own.orders for own in found.failure_reasons) == len(found.failures) == found.totals.failed
    return found


def statuses(row):
    return {name: getattr(row, name) for name in STATUSES if getattr(row, name)}
