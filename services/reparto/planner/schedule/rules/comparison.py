"""Whether a new plan is worse than the live one, judged by dispatching the same orders under both."""

from typing import NamedTuple

from reparto.planner.replay.result import Replay

# What each counts as, in hours of driving.
HANDOVER_HOURS, SPARE_DAY_HOURS, MOVE_HOURS = 1, 8, 2 / 60
NOISE = 0.01  # two searches for the same routes differ by less than this share
SPARE_TOO_OFTEN = 0.25  # of the days; beyond it the spare truck is a regular one in all but name


class Showing(NamedTuple):
    trucks: int
    days: int
    unserved: int
    """Stops that an empty truck could have made."""
    spare_truck_days: int
    handed_over: int
    driving_hours: float

    def __str__(self) -> str:
        return (
            f"{self.trucks} trucks, {self.unserved:,} stops left out, {self.spare_truck_days} spare truck-days, "
            f"{self.handed_over:,} handovers, {self.driving_hours:,.0f} h of driving"
        )


def showing_of(replay: Replay, days: int) -> Showing:
    figures, plan = replay.figures, replay.plan
    counts = figures.unserved_but_possible, figures.spare_truck_days, figures.handed_over
    return Showing(len(plan.territories), days, *counts, sum(route.driving_s for route in replay.routes) / 3600)


def why_worse(new: Showing, live: Showing, moved: int) -> str | None:
    """Stops left out decide; then trucks; then driving, handovers, spare trucks and `moved` customers together."""
    if new.unserved != live.unserved:
        return "it leaves more stops out" if new.unserved > live.unserved else None
    if new.trucks > live.trucks:
        saved = live.spare_truck_days - new.spare_truck_days
        needed = saved > SPARE_TOO_OFTEN * live.days * (new.trucks - live.trucks)
        return None if needed else "it needs more trucks"
    if new.trucks == live.trucks and _hours(new) + MOVE_HOURS * moved > _hours(live) * (1 + NOISE):
        return "it costs more in driving, handovers and moved customers"
    return None


def _hours(showing: Showing) -> float:
    return showing.driving_hours + HANDOVER_HOURS * showing.handed_over + SPARE_DAY_HOURS * showing.spare_truck_days
