"""Completes the days that the territories cannot hold, by handover as dispatch would."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from reparto.dispatch.rules.completion import complete_day
from reparto.model.published import PublishedPlan
from reparto.model.routes import Route
from reparto.model.stops import Stop, Unserved
from reparto_schemas.plan import Plan


def with_handovers(
    plan: Plan, routes: Sequence[Route], waiting: Sequence[Stop], threads: int
) -> tuple[list[Route], list[Unserved]]:
    """Returns all the routes, with the `waiting` stops added wherever there is room, and the orders that found none."""
    if not waiting:
        return list(routes), []
    published, days = PublishedPlan(plan, version=1), defaultdict[dt.date, list[Stop]](list)
    for stop in waiting:
        days[stop.date].append(stop)

    def complete(date: dt.date) -> tuple[list[Route], list[Unserved]]:
        own = {route.truck_id: [timed.stop for timed in route.stops] for route in routes if route.date == date}
        return complete_day(published, own, days[date])

    with ThreadPoolExecutor(threads) as pool:
        completed = list(pool.map(complete, sorted(days)))
    result = [route for route in routes if route.date not in days] + [route for own, _ in completed for route in own]
    return sorted(result, key=lambda route: (route.date, route.truck_id)), [
        left for _, own in completed for left in own
    ]
