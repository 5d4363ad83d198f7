"""What became of one stop: its orders' outcomes, and whether it was on time."""

import datetime as dt
from collections import Counter
from typing import Literal, NamedTuple

from reparto.dispatch.exports.outcomes import outcomes_of
from reparto.model.published import PublishedPlan
from reparto.results.rules.tally import Tally
from reparto_schemas.progress import StopProgress


class StopTiming(NamedTuple):
    punctuality: Literal["on_time", "late", "early"]
    late_s: int
    """After the end of the window."""
    delay_s: int
    """From the planned start of service to the actual one."""


def territory_of(plan: PublishedPlan, stop: StopProgress) -> str:
    """The customer's territory, whichever truck makes the stop. It is empty if there is none."""
    usual = stop.usual_truck_id if stop.usual_truck_id in plan.territories else ""
    return plan.assignments.get(stop.nearest_old_customer_id or stop.place_id or stop.customer_id, usual)


def shift_time_s(plan: PublishedPlan, date: dt.date, instant: dt.datetime) -> int:
    """The time on the depot's clock, counted from the start of that date."""
    return round((instant.astimezone(plan.timezone) - plan.moment(date, 0)).total_seconds())


def timing_of(plan: PublishedPlan, date: dt.date, stop: StopProgress) -> StopTiming | None:
    """None if the time is unknown. An outcome that is timed on another date says only when it was typed in."""
    if stop.reached_at is None or not (stop.visited or plan.date_at(stop.reached_at) == date):
        return None
    reached_s, opens_s, closes_s = shift_time_s(plan, date, stop.reached_at), stop.window_start, stop.window_end
    if stop.misses_window and reached_s > closes_s:
        closes_s = stop.window2_end if stop.window2_end and reached_s > stop.window2_end else closes_s
        return StopTiming("late", reached_s - closes_s, reached_s - stop.start)
    left_s = shift_time_s(plan, date, stop.left_at) if stop.left_at else None
    if left_s is not None and left_s < opens_s:
        return StopTiming("early", 0, reached_s - stop.start)
    if stop.window2_start and reached_s > closes_s and (left_s is None or left_s >= stop.window2_start):
        opens_s = stop.window2_start
    return StopTiming("on_time", 0, max(reached_s, opens_s) - stop.start)


def tally_stop(plan: PublishedPlan, date: dt.date, stop: StopProgress) -> Tally:
    statuses = Counter(own.status for own in outcomes_of(stop))
    without_outcome = len(stop.order_ids) - statuses.total()
    visited = without_outcome if stop.visited else 0
    made = bool(statuses["delivered"] or visited)
    timing = timing_of(plan, date, stop) if made else None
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
