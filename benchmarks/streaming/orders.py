"""A day's orders through Kafka and one worker, against PyVRP's first feasible solutions."""

import datetime as dt
import gc
import math
import time

import pyvrp
from pyvrp.stop import FirstFeasible, MaxRuntime, MultipleCriteria

from benchmarks.reference import pyvrp_problem
from benchmarks.streaming.company import Company
from reparto.model.travel.straight import travel_s
from reparto.platform.kafka.producer import OutgoingRecord
from reparto_schemas import topics
from reparto_schemas.depot import Depot
from reparto_schemas.routes import DayRoutes, TruckRoute
from stack.site import Site, wait_for


def dispatch_s(site: Site, company: Company) -> tuple[float, DayRoutes]:
    """Returns the time from sending the first order until the last is committed, and the day's routes."""
    date = dt.datetime.now(dt.UTC).date() + dt.timedelta(days=3)  # before its cut-off
    orders = company.orders(date)
    records = [OutgoingRecord(topics.ORDERS, str(o.depot_id).encode(), o.model_dump_json().encode()) for o in orders]
    site.start("worker", "--role", "dispatch").url()
    site.settle()
    gc.freeze()  # otherwise a garbage collection may pause the sender for 0.3 s
    started = time.monotonic()
    site.send(records)
    wait_for(lambda: sum(site.handled(topics.ORDERS).values()) == len(records), "the orders", 0.02)
    seconds = time.monotonic() - started
    day = site.services.days.day(date, None)
    routed = [name for route in day.routes for stop in route.stops for name in stop.order_ids]
    if sorted(routed + [left.order_id for left in day.unserved]) != sorted(order.order_id for order in orders):
        raise SystemExit("The routes and the unserved list do not hold each order once.")
    if not all(_is_feasible(company.plans[0].depot, route) for route in day.routes):
        raise SystemExit("A route is not feasible.")
    return seconds, day


def pyvrp_s(company: Company, fleets: list[int]) -> float:
    """PyVRP's total solving time for the days in turn, with the given fleets and no territories."""
    seconds = 0.0
    for plan, stops, fleet in zip(company.plans, company.days, fleets, strict=True):
        problem = pyvrp_problem(plan.depot, stops, fleet)
        started = time.monotonic()
        result = pyvrp.solve(problem, MultipleCriteria([FirstFeasible(), MaxRuntime(60)]), collect_stats=False)
        seconds += time.monotonic() - started
        if not result.is_feasible():
            raise SystemExit("PyVRP found no feasible solution in 60 s.")
    return seconds


def _is_feasible(depot: Depot, route: TruckRoute) -> bool:
    clock_s, place = depot.opens, (depot.lat, depot.lon)
    for stop in route.stops:
        start_s = max(stop.window_start, clock_s + int(travel_s(depot, place, (stop.lat, stop.lon))))
        if start_s > stop.window_end:
            return False
        clock_s, place = start_s + stop.departure - stop.start, (stop.lat, stop.lon)
    fits = sum(stop.weight_kg for stop in route.stops) <= (depot.capacity_kg or math.inf) + 1e-3
    fits &= sum(stop.volume_m3 for stop in route.stops) <= (depot.capacity_m3 or math.inf) + 1e-3
    return fits and clock_s + int(travel_s(depot, place, (depot.lat, depot.lon))) <= depot.closes
