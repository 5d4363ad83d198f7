"""The town with a mixed fleet, and a plan for one day that uses every rule. It is made without a search.

main-01 is a van that makes two trips, and main-02 a rigid truck. e1 bars rigid trucks, so it is an access exception.
w1 has two windows. e2 orders two truckloads, and a spare rigid truck takes the second.
"""

import datetime as dt

from reparto.model.fleet import type_named
from reparto.model.month import Month, Order
from reparto.model.order_groups import stops_of
from reparto.model.routes import time_route, with_reload
from reparto.plans.result import LowerBound, PlanResult, SearchRun
from reparto_schemas.plan import Customer
from tests.support.town import DATE, town

VAN = {"name": "van", "count": 2, "capacity_kg": 500, "trips": 2, "reload_minutes": 20, "cost_per_month": 900}
RIGID = {"name": "rigid", "count": 2, "capacity_units": 50, "cost_per_month": 1500, "cost_per_km": 1}
DETAILS = {
    "w1": {"window_start": "08:00", "window_end": "08:05", "window2_start": "13:00", "window2_end": "14:00"},
    "w2": {"window_start": "09:00", "window_end": "09:30"},
    "e1": {"barred_types": "rigid", "name": "Narrow Lane"},
}
ORDERS = [
    Order("a", "w1", dt.date.fromisoformat(DATE), 450, units=7, priority=2),
    Order("b", "w2", dt.date.fromisoformat(DATE), 400),
    Order("c", "e1", dt.date.fromisoformat(DATE), 50),
    Order("d", "e2", dt.date.fromisoformat(DATE), 900),
    Order("e", "e2", dt.date.fromisoformat(DATE), 800),
]


def mixed_plan(**settings):
    rules = {"break": {"minutes": 30, "earliest": "11:00", "latest": "12:00"}, "max_shift_minutes": 480}
    plan = town(**{"types": [VAN, RIGID], "cost_per_day": 40} | rules | settings)
    names = zip(plan.territories, ("van", "rigid"), strict=True)
    customers = [c.model_dump(exclude_none=True) | DETAILS.get(c.customer_id, {}) for c in plan.customers]
    return plan.model_copy(
        update={
            "territories": [territory.model_copy(update={"truck_type": name}) for territory, name in names],
            "customers": list(map(Customer.model_validate, customers)),
            "assignments": plan.assignments | {"e1": "main-01"},
        }
    )


def month_of(plan, orders=ORDERS):
    return Month(plan.depot, {customer.customer_id: customer for customer in plan.customers}, list(orders))


def mixed_result(**settings):
    plan = mixed_plan(**settings)
    stop = {stop.orders[0].order_id: stop for stop in stops_of(month_of(plan))}
    trucks = [
        ("main-01", "van", [stop["b"], with_reload(stop["c"], True), stop["a"]]),
        ("main-02", "rigid", [stop["d"]]),
        ("main-spare-2", "rigid", [stop["e"]]),
    ]
    routes = [time_route(plan.depot, id_, type_named(plan.depot, name), stops) for id_, name, stops in trucks]
    bound, run = LowerBound(3, "weight", DATE, "The load needs them."), SearchRun("best", 0, 1, 1, 1, 1, 0, False, [])
    return PlanResult(plan, routes, [], bound, run, [], access_exceptions={"e1": "main-02"})
