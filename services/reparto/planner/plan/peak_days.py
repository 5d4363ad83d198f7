"""Completes the days that the territories cannot hold, by handover as dispatch would."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from reparto.dispatch.rules.completion import complete_day
from reparto.model.published import PublishedPlan
from reparto.model.routes import Route, with_reload
from reparto.model.stops import Stop, Unserved
from reparto.planner.plan.budget import PlanBudget
from reparto_schemas.plan import Plan

FIRST_EFFORT = 0.02  # every day is first completed quickly, which shows how much more effort there is time for
EFFORTS = (1, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05)
MARGIN = 1.3


def with_handovers(
    plan: Plan, routes: Sequence[Route], waiting: Sequence[Stop], budget: PlanBudget, threads: int
) -> tuple[list[Route], list[Unserved]]:
    """Returns all the routes, with the `waiting` stops added wherever they fit, and the orders that found no room."""
    if not waiting:
        return list(routes), []
    published, stops = PublishedPlan(plan, version=1), defaultdict[dt.date, list[Stop]](list)
    for stop in waiting:
        stops[stop.date].append(stop)
    days: dict[dt.date, tuple[list[Route], list[Unserved]]] = {date: ([], []) for date in sorted(stops)}
    for route in (route for route in routes if route.date in days):
        days[route.date][0].append(route)
        stops[route.date] += [timed.stop for timed in route.stops]

    def complete(date: dt.date, effort: float) -> None:
        if effort == FIRST_EFFORT or budget.has_left(0):
            own = {route.truck_id: [timed.stop for timed in route.stops] for route in days[date][0]}
            routed = {stop.key for route in own.values() for stop in route}
            rest = [with_reload(stop, False) for stop in stops[date] if stop.key not in routed]
            days[date] = complete_day(published.on(date), own, rest, effort)

    with ThreadPoolExecutor(threads) as pool:
        effort = FIRST_EFFORT
        while effort:
            began_s = budget.seconds
            list(pool.map(partial(complete, effort=effort), list(days)))
            needed_s = MARGIN * (budget.seconds - began_s) / effort
            effort = next((more for more in EFFORTS if more > effort and budget.has_left(more * needed_s)), 0)
    result = [route for route in routes if route.date not in days] + [each for own, _ in days.values() for each in own]
    result.sort(key=lambda route: (route.date, route.truck_id))
    return result, [left for _, own in days.values() for left in own]
