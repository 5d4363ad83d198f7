"""Plans that a report sets beside one with one map: maps by weekday, and more trucks in place of ragged shapes."""

import numpy as np

from reparto.model.fleet import fleet_of
from reparto.model.maps import weekday_of
from reparto.planner.plan.budget import PlanBudget
from reparto.planner.plan.model import MonthModel
from reparto.planner.plan.searching import SearchOptions
from reparto.plans.result import WeekdaySaving
from reparto_solver.routing.network import DEPOT
from reparto_solver.territory.annealing.solve import solve_compact, wants_compact_plan
from reparto_solver.territory.annealing.weekdays import trucks_by_weekday
from reparto_solver.territory.snapshots import Snapshot, fleet_size

WEEKDAY_SHARE = 0.08  # of the limits
WEEKDAY_S = 1.5e-4  # that the search needs for each stop of a month


def has_time_for_weekdays(model: MonthModel, time_limit_s: float | None) -> bool:
    needed_s = WEEKDAY_S * len(model.stops) / model.months
    return len(model.days_by_weekday()) > 1 and (time_limit_s is None or WEEKDAY_SHARE * time_limit_s > needed_s)


def weekday_saving(
    model: MonthModel, found: Snapshot, budget: PlanBudget, options: SearchOptions
) -> WeekdaySaving | None:
    """Returns None if the time runs out first."""
    budget.release(min(1, budget.spent() + WEEKDAY_SHARE))
    days = model.days_by_weekday()
    maps = trucks_by_weekday(model.problem, found, days, budget, options.seed, options.threads)
    if budget.must_stop():
        return None
    by_weekday = {weekday_of(model.dates[own.days[0]]): fleet_size(own.plan) for own in maps}
    before, after = _truck_days(model, found), sum(_truck_days(model, own.plan) for own in maps)
    day_costs = [truck.cost_per_day for truck in fleet_of(model.month.depot)]
    saved = before - after
    return WeekdaySaving(by_weekday, int(np.sum(saved)), round(float(saved @ day_costs), 2) if any(day_costs) else None)


def compact_plan(
    model: MonthModel, found: Snapshot, budget: PlanBudget, options: SearchOptions, share: float
) -> Snapshot | None:
    """If `found` is ragged, searches until that share of the limits for a plan with more trucks that is not."""
    if options.trucks or not wants_compact_plan(model.problem, found):
        return None
    budget.release(share)
    return solve_compact(model.problem, found, budget, options.seed, options.threads)


def _truck_days(model: MonthModel, plan: Snapshot) -> np.ndarray:
    """Counts the routes of each type."""
    first = model.problem.stops.cell[np.flatnonzero(plan.previous[1:] == DEPOT) + 1]
    return np.bincount(plan.layout.territory_kinds[plan.layout.server[first]], minlength=len(model.problem.kinds))
