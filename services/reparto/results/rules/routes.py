"""The distance, time and cost of one route, as planned and as driven."""

import calendar
import datetime as dt
from typing import NamedTuple

import numpy as np

from reparto.dispatch.exports.day import ExportRoute
from reparto.model.fleet import driven_km, type_named
from reparto.model.published import PublishedPlan
from reparto.model.travel.straight import distance_km
from reparto.results.rules.tally import Tally
from reparto_schemas.progress import RouteProgress

MONDAY_TO_FRIDAY = range(5)


class RouteUsage(NamedTuple):
    km: float
    shift_s: int


def working_days(plan: PublishedPlan, date: dt.date) -> int:
    """The dates of that month that are Monday to Friday, or on a weekday that has routes in the plan's history."""
    weekdays = {*MONDAY_TO_FRIDAY, *(own.weekday() for own, _ in plan.content.routes)}
    first, length = calendar.monthrange(date.year, date.month)
    return sum((first + day) % 7 in weekdays for day in range(length))


def planned_usage(plan: PublishedPlan, route: RouteProgress) -> RouteUsage:
    """The km are along the roads if every leg's road is known, and otherwise as the planner counts them."""
    shift_s = (route.returns or 0) - (route.leaves or 0)
    legs = len(route.stops) + len({stop.trip for stop in route.stops})
    if not route.geometry or len(route.geometry) != legs or not all(route.geometry):
        return RouteUsage(driven_km(plan.depot, route.driving_s), shift_s)
    places = np.array(ExportRoute(route, plan).line())[:, ::-1]
    return RouteUsage(float(distance_km(places[:-1], places[1:]).sum()), shift_s)


def actual_usage(route: RouteProgress) -> RouteUsage | None:
    """None unless the pings show the whole route. That of a truck that broke down ends with its last stop."""
    progress, ended_at = route.progress, route.progress.returned_at
    if progress.km is None or progress.departed_at is None:
        return None
    if ended_at is None and route.out_of_service:
        visits = [stop.left_at or stop.reached_at for stop in route.stops if stop.visited]
        ended_at = max(filter(None, visits), default=progress.departed_at)
    if ended_at is None:
        return None
    return RouteUsage(progress.km, max(0, round(ended_at.timestamp() - progress.departed_at.timestamp())))


def tally_route(plan: PublishedPlan, route: RouteProgress, days_of_month: int) -> Tally:
    """Without its stops. As in a plan, only a truck that has a territory has a monthly cost."""
    truck = type_named(plan.depot, route.truck_type)
    monthly = truck.cost_per_month / days_of_month if route.truck_id in plan.regular_ids else 0

    def amounts(prefix: str, usage: RouteUsage) -> dict[str, int]:
        cents = round(100 * (monthly + truck.day_cost(usage.shift_s, usage.km)))
        return {f"{prefix}_m": round(1000 * usage.km), f"{prefix}_s": usage.shift_s, f"{prefix}_cents": cents}

    planned, actual = planned_usage(plan, route), actual_usage(route)
    tracked = (
        {"tracked_routes": 1, **amounts("tracked_planned", planned), **amounts("actual", actual)} if actual else {}
    )
    return Tally(routes=1, **amounts("planned", planned), **tracked)
