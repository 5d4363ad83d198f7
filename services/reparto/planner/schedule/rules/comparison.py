"""Decides whether a new plan is worse than the live one, by replaying the same orders under both."""

from typing import NamedTuple

from reparto.model.messages import Template
from reparto.planner.replay.result import Replay

# The cost of each, in hours of driving.
HANDOVER_HOURS, SPARE_DAY_HOURS, MOVE_HOURS = 1, 8, 2 / 60
COST_TOLERANCE = 0.01  # two searches for the same routes differ by less than this share
MAX_SPARE_SHARE = 0.25  # of the days; a spare truck that is needed more often justifies a regular one

MORE_UNSERVED = Template("run.worse.unserved", "it leaves more stops out")
MORE_TRUCKS = Template("run.worse.trucks", "it needs more trucks")
HIGHER_COST = Template("run.worse.cost", "it costs more in driving, handovers and moved customers")
_METRICS = Template(
    "run.metrics",
    "{trucks} trucks, {unserved:,} stops left out, {spare_truck_days} spare truck-days, "
    "{handed_over:,} handovers, {driving_hours:,.0f} h of driving",
)
_COMPARISON = Template("run.comparison", "{moved:,} customers move; over {days} days, {new}; the live plan: {live}")


class PlanMetrics(NamedTuple):
    """How a plan performs when a history is replayed under it."""

    trucks: int
    days: int
    unserved: int
    """Counts only the stops that an empty truck could have made."""
    spare_truck_days: int
    handed_over: int
    driving_hours: float


def metrics_of(replay: Replay, days: int) -> PlanMetrics:
    figures, plan = replay.figures, replay.plan
    counts = figures.unserved_but_possible, figures.spare_truck_days, figures.handed_over
    return PlanMetrics(len(plan.territories), days, *counts, sum(route.driving_s for route in replay.routes) / 3600)


def why_worse(new: PlanMetrics, live: PlanMetrics, moved: int) -> str | None:
    """Compares unserved stops first, then trucks, and then a cost that includes the `moved` customers."""
    if new.unserved != live.unserved:
        return MORE_UNSERVED() if new.unserved > live.unserved else None
    if new.trucks > live.trucks:
        saved = live.spare_truck_days - new.spare_truck_days
        justified = saved > MAX_SPARE_SHARE * live.days * (new.trucks - live.trucks)
        return None if justified else MORE_TRUCKS()
    if new.trucks == live.trucks and _cost_hours(new) + MOVE_HOURS * moved > _cost_hours(live) * (1 + COST_TOLERANCE):
        return HIGHER_COST()
    return None


def describe_comparison(new: PlanMetrics, live: PlanMetrics, moved: int) -> str:
    return _COMPARISON(moved=moved, days=new.days, new=_describe(new), live=_describe(live))


def _describe(metrics: PlanMetrics) -> str:
    return _METRICS(
        trucks=metrics.trucks,
        unserved=metrics.unserved,
        spare_truck_days=metrics.spare_truck_days,
        handed_over=metrics.handed_over,
        driving_hours=metrics.driving_hours,
    )


def _cost_hours(metrics: PlanMetrics) -> float:
    return metrics.driving_hours + HANDOVER_HOURS * metrics.handed_over + SPARE_DAY_HOURS * metrics.spare_truck_days
