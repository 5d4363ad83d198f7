"""The earliest time at which a truck can leave, and the routes and stops that it has overtaken."""

import datetime as dt
import math
from dataclasses import replace

from reparto.dispatch.rules.state import DispatchDay
from reparto.model.fleet import TruckType, fleet_of
from reparto.model.legs import listed_trips
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.model.reasons import NO_TIME_LEFT
from reparto.model.stops import Stop
from reparto.model.travel.times import depot_legs_s
from reparto.model.unservable import can_serve_alone
from reparto.model.windows import time_of_day
from reparto_schemas.depot import Depot

_WINDOW_PASSED = Template(
    "no_time_left.window_passed",
    "its window ends at {window_end}, and no truck can leave before {leaves} or arrive before {arrival}",
)
_HOURS_PASSED = Template(
    "no_time_left.hours_passed", "no truck can leave at {leaves} or later, make this stop and be back by {ends}"
)


def earliest_leaving_s(plan: PublishedPlan, date: dt.date, now: dt.datetime | None) -> int:
    """Returns the next whole minute on the depot's clock, as a time of that date's shift. On other dates it is 0."""
    if now is None or plan.date_at(now) != date:
        return 0
    elapsed = now.astimezone(plan.timezone).replace(tzinfo=None) - dt.datetime.combine(date, dt.time())
    return 60 * math.ceil(elapsed.total_seconds() / 60)


def trips_due(day: DispatchDay, truck_id: str, ready_s: int) -> int:
    """Counts the trips that have left, or were planned to leave before `ready_s`."""
    trips = listed_trips(route) if (route := day.routes.get(truck_id)) else []
    return max(day.trips_begun(truck_id), sum(trip.leaves < ready_s for trip in trips))


def overdue_trucks(day: DispatchDay, ready_s: int) -> set[str]:
    """The trucks with a trip that is past its leaving time and not known to have left. Most of them have left."""
    in_service = day.routes.keys() - day.changes.out_of_service if ready_s else ()
    return {truck_id for truck_id in in_service if trips_due(day, truck_id, ready_s) > day.trips_begun(truck_id)}


def leaving_from(truck: TruckType, ready_s: int) -> TruckType:
    return replace(truck, limits=truck.limits._replace(starts_s=ready_s)) if ready_s > truck.limits.starts_s else truck


def why_too_late(depot: Depot, stop: Stop, ready_s: int) -> str | None:
    """Why no empty truck could still make a stop that one could have made earlier in the day."""
    fleet = [own for own in fleet_of(depot) if stop.admits(own)]
    if ready_s <= depot.opens or any(can_serve_alone(depot, leaving_from(own, ready_s), stop) for own in fleet):
        return None
    leaves, arrival_s = time_of_day(ready_s), ready_s + depot_legs_s(depot, stop.roads, stop.customer)[0]
    if arrival_s > stop.latest_s < depot.closes:
        times = {"window_end": time_of_day(stop.latest_s), "arrival": time_of_day(arrival_s)}
        return NO_TIME_LEFT(details=_WINDOW_PASSED(leaves=leaves, **times))
    ends_s = max(own.limits.ends_s for own in fleet if can_serve_alone(depot, own, stop))
    return NO_TIME_LEFT(details=_HOURS_PASSED(leaves=leaves, ends=time_of_day(ends_s)))
