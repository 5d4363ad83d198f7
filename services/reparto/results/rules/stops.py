"""What became of one stop: its orders' outcomes, and whether it was on time."""

import datetime as dt
import math
from collections import Counter
from typing import Literal, NamedTuple

from reparto.dispatch.exports.outcomes import outcomes_of
from reparto.geofence.rules.progress import ETA_ERROR_S
from reparto.model.published import PublishedPlan
from reparto.results.rules.tally import Tally
from reparto_schemas.progress import RouteProgress, StopProgress


class StopTiming(NamedTuple):
    punctuality: Literal["on_time", "late", "early"]
    late_s: int
    """After the end of the window."""
    delay_s: int
    """From the planned start of service to the actual one."""


def territory_of(plan: PublishedPlan, stop: StopProgress) -> str:
    """The customer's territory, whichever truck makes the stop. It is empty if there is none."""
    usual = stop.usual_truck_id if stop.usual_truck_id in plan.regular_ids else ""
    return plan.assignments.get(stop.nearest_old_customer_id or stop.place_id or stop.customer_id, usual)


def shift_time_s(plan: PublishedPlan, date: dt.date, instant: dt.datetime) -> int:
    """The time on the depot's clock, counted from the start of that date."""
    return round((instant.astimezone(plan.timezone) - plan.moment(date, 0)).total_seconds())


def timing_of(plan: PublishedPlan, date: dt.date, stop: StopProgress) -> StopTiming | None:
    """None if the time is unknown. An outcome that is timed on another date says only when it was typed in."""
    if stop.reached_at is None or not (stop.visited or plan.date_at(stop.reached_at) == date):
        return None
    latest_s = shift_time_s(plan, date, stop.reached_at)
    left_s = shift_time_s(plan, date, stop.left_at) if stop.left_at else math.inf
    # A driver may report at any time during the service, which began between `soonest_s` and `latest_s`.
    soonest_s = latest_s if stop.visited else latest_s - (stop.departure - stop.start)
    opens_s, closes_s = stop.window_start, stop.window_end
    if stop.window2_start and stop.window2_end and soonest_s - ETA_ERROR_S > closes_s and left_s >= stop.window2_start:
        opens_s, closes_s = stop.window2_start, stop.window2_end
    started_s = min(max(soonest_s, stop.start), latest_s)
    if soonest_s - ETA_ERROR_S > closes_s:
        return StopTiming("late", soonest_s - closes_s, started_s - stop.start)
    if left_s < opens_s:
        return StopTiming("early", 0, started_s - stop.start)
    return StopTiming("on_time", 0, max(started_s, opens_s) - stop.start)


def tally_stop(plan: PublishedPlan, route: RouteProgress, stop: StopProgress) -> Tally:
    """A truck that broke down has kept only the stops that it made, so they count as visited."""
    statuses = Counter(own.status for own in outcomes_of(stop))
    without_outcome = len(stop.order_ids) - statuses.total()
    visited = without_outcome if stop.visited or (route.out_of_service and not stop.outcomes) else 0
    made = bool(statuses["delivered"] or visited)
    timing = timing_of(plan, route.date, stop) if made else None
    return Tally(
        orders=len(stop.order_ids),
        delivered=statuses["delivered"],
        failed=statuses["failed"],
        visited=visited,
        unreported=without_outcome - visited,
        stops=1,
        stops_made=int(made),
        stops_timed=int(timing is not None),
        stops_on_time=int(timing is not None and timing.punctuality == "on_time"),
        stops_late=int(timing is not None and timing.punctuality == "late"),
        late_s=timing.late_s if timing else 0,
        delay_s=timing.delay_s if timing else 0,
    )
