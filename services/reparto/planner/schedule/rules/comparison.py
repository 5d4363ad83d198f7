"""Decides whether a new plan is worse than the live one, by replaying the same orders under both."""

from typing import NamedTuple

from reparto.model.figures import route_figures, territory_types, total_cost
from reparto.model.fleet import has_costs
from reparto.model.messages import Template
from reparto.planner.replay.result import Replay

# The cost of each in hours of driving or, if the fleet has costs, in the live plan's average hours on duty.
HANDOVER_HOURS, REGULAR_DAY_HOURS, SPARE_DAY_HOURS, MOVE_HOURS = 1, 3, 8, 2 / 60
DAYS_A_MONTH = 30.4
COST_TOLERANCE = 0.01  # two searches for the same routes differ by less than this share
MAX_SPARE_SHARE = 0.25  # of the days; a spare truck that is needed more often justifies a regular one

MORE_UNSERVED = Template("run.worse.unserved", "it leaves more stops out")
MORE_TRUCKS = Template("run.worse.trucks", "it needs more trucks")
HIGHER_COST = Template("run.worse.cost", "it costs more in driving, handovers and moved customers")
HIGHER_FLEET_COST = Template("run.worse.fleet_cost", "it costs more in trucks, handovers and moved customers")
_METRICS = Template(
    "run.metrics",
    "{trucks} trucks, {unserved:,} stops left out, {spare_truck_days} spare truck-days, "
    "{handed_over:,} handovers, {driving_hours:,.0f} h of driving",
)
_WITH_COST = Template("run.metrics_with_cost", "{metrics}, a cost of {cost:,.0f}")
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
    working_hours: float = 0
    cost: float | None = None
    """With `cost_per_month` in proportion to the length of the history. None if the fleet has no costs."""
    regular_truck_days: int = 0


def metrics_of(replay: Replay, days: int) -> PlanMetrics:
    figures, plan = replay.figures, replay.plan
    counts = figures.unserved_but_possible, figures.spare_truck_days, figures.handed_over
    hours = route_figures(plan.depot, replay.routes, ())
    dates = [route.date for route in replay.routes] + [left.order.date for left in replay.unserved]
    months = ((max(dates) - min(dates)).days + 1) / DAYS_A_MONTH if dates else 0
    cost = total_cost(plan.depot, territory_types(plan), replay.routes, months) if has_costs(plan.depot) else None
    regular = hours.truck_days - figures.spare_truck_days
    return PlanMetrics(len(plan.territories), days, *counts, hours.driving_hours, hours.working_hours, cost, regular)


def why_worse(new: PlanMetrics, live: PlanMetrics, moved: int) -> str | None:
    """Compares unserved stops first, then trucks, and then a cost that includes the `moved` customers.

    If the fleet has costs, they decide in place of the trucks and the driving.
    """
    if new.unserved != live.unserved:
        return MORE_UNSERVED() if new.unserved > live.unserved else None
    if new.cost is not None and live.cost and live.working_hours:
        hourly = live.cost / live.working_hours
        new_cost = new.cost + hourly * (HANDOVER_HOURS * new.handed_over + MOVE_HOURS * moved)
        live_cost = live.cost + hourly * HANDOVER_HOURS * live.handed_over
        return HIGHER_FLEET_COST() if new_cost > live_cost * (1 + COST_TOLERANCE) else None
    if new.trucks > live.trucks:
        saved = live.spare_truck_days - new.spare_truck_days
        justified = saved > MAX_SPARE_SHARE * live.days * (new.trucks - live.trucks)
        return None if justified else MORE_TRUCKS()
    extra_hours = MOVE_HOURS * moved + REGULAR_DAY_HOURS * (new.regular_truck_days - live.regular_truck_days)
    if new.trucks == live.trucks and _cost_hours(new) + extra_hours > _cost_hours(live) * (1 + COST_TOLERANCE):
        return HIGHER_COST()
    return None


def describe_comparison(new: PlanMetrics, live: PlanMetrics, moved: int) -> str:
    return _COMPARISON(moved=moved, days=new.days, new=_describe(new), live=_describe(live))


def _describe(metrics: PlanMetrics) -> str:
    text = _METRICS(
        trucks=metrics.trucks,
        unserved=metrics.unserved,
        spare_truck_days=metrics.spare_truck_days,
        handed_over=metrics.handed_over,
        driving_hours=metrics.driving_hours,
    )
    return text if metrics.cost is None else _WITH_COST(metrics=text, cost=metrics.cost)


def _cost_hours(metrics: PlanMetrics) -> float:
    return metrics.driving_hours + HANDOVER_HOURS * metrics.handed_over + SPARE_DAY_HOURS * metrics.spare_truck_days
