"""What each extra truck would buy: plans of the next few sizes, rehearsed on days that no search has seen."""

import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reparto.planner.plan.budget import Budget
from reparto.planner.plan.model import Model
from reparto.planner.plan.searching import Request
from reparto.plans.result import FleetRisk
from reparto_solver.territory.annealing.solve import solve_larger
from reparto_solver.territory.problem import Problem
from reparto_solver.territory.scenarios import Forecast, with_only_scenarios
from reparto_solver.territory.simulation import route_on_usual_trucks, simulate
from reparto_solver.territory.snapshots import Snapshot, fleet_size

SEARCH_SHARE, LARGER_SHARE = 0.75, 0.14  # of the limits; the rest is for rehearsing
EXTRA_TRUCKS = 2
PROBING_DAYS = 3  # the heaviest, each imagined so many times
DAYS_A_MONTH = 30.4
MOST_MONTHS = 6
FIRST_ROUND_S = 3e-4  # for each stop of a month, until a round has been timed


def has_time_to_weigh(model: Model, time_limit_s: float | None) -> bool:
    """If not, all the time goes to the plan itself."""
    return (time_limit_s or math.inf) * (1 - SEARCH_SHARE - LARGER_SHARE) > _first_round_s(model)


def weigh_fleets(model: Model, found: Snapshot, budget: Budget, request: Request) -> list[FleetRisk]:
    """The risks of the plan found, and of quick plans with the next few sizes of fleet."""
    if request.forecast is None:
        return []
    plans = [found]
    heaviest = np.argsort(request.forecast.work)[-PROBING_DAYS:].repeat(PROBING_DAYS)
    probe = with_only_scenarios(model.problem, request.forecast.draw(heaviest, np.random.default_rng(0)))
    for extra in range(1, EXTRA_TRUCKS + 1):
        if not route_on_usual_trucks(probe, found.owner).routes.violation_s.any():
            break  # another truck would buy nothing
        budget.release(SEARCH_SHARE + LARGER_SHARE * extra / EXTRA_TRUCKS)
        if budget.spend(None) >= 1 or fleet_size(found) == len(found.owner):
            break
        if not (larger := solve_larger(model.problem, found, request.forecast, budget, request.seed, request.threads)):
            break
        found = larger
        plans.append(found)
    budget.release(1)
    return _estimate(model, request.forecast, plans, budget, request)


def _months_of(model: Model) -> float:
    """A history of about a month is one, however many days at its ends had no orders."""
    span_days = (model.dates[-1] - model.dates[0]).days + 1
    return 1 if 21 <= span_days <= 35 else max(span_days, 7) / DAYS_A_MONTH


def _first_round_s(model: Model) -> float:
    return FIRST_ROUND_S * len(model.stops) / _months_of(model)


def _estimate(
    model: Model, forecast: Forecast, plans: list[Snapshot], budget: Budget, request: Request
) -> list[FleetRisk]:
    """Rehearse whole months under each plan while time lasts. All plans meet the same days."""
    rng = np.random.default_rng([request.seed % 2**64, 1])
    days, lightest_first = max(1, round(len(model.dates) / _months_of(model))), np.argsort(forecast.work)

    def run_month(problem: Problem) -> list[Counter[str]]:
        return [simulate(problem, plan.owner, model.month.depot.spare_trucks) for plan in plans]

    months: list[list[Counter[str]]] = []
    round_s = _first_round_s(model)
    with ThreadPoolExecutor(request.threads) as pool:
        while len(months) < MOST_MONTHS and budget.has_left(round_s):
            began_s, problems = budget.seconds, []
            for _ in range(min(request.threads, MOST_MONTHS)):
                after = lightest_first[((np.arange(days) + rng.random()) * len(model.dates) / days).astype(int)]
                problems.append(with_only_scenarios(model.problem, forecast.draw(after, rng)))
            months += pool.map(run_month, problems)
            round_s = 1.5 * (budget.seconds - began_s)
            budget.report()
    totals: list[Counter[str]] = [sum(of_plan, Counter()) for of_plan in zip(*months, strict=True)]
    return [
        FleetRisk(
            trucks=fleet_size(plan),
            days_tried=days * len(months),
            handed_over=round(total["handed_over"] / len(months), 1),
            with_usual_driver=round(1 - total["handed_over"] / max(1, total["stops"] - total["unserved"]), 4),
            spare_truck_days=round(total["spare"] / len(months), 1),
            infeasible_truck_days=round(total["infeasible"] / len(months), 1),
            unserved_but_possible=round(total["unserved"] / len(months), 1),
        )
        for plan, total in zip(plans, totals, strict=False)
    ]
