"""Estimates next month's handovers for the fleet found and for larger ones, by simulating unseen scenarios."""

import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reparto.planner.plan.budget import PlanBudget
from reparto.planner.plan.model import MonthModel
from reparto.planner.plan.searching import SearchOptions
from reparto.plans.result import FleetRisk
from reparto_solver.territory.annealing.solve import solve_larger
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.scenarios import Forecast, with_only_scenarios
from reparto_solver.territory.simulation import route_on_usual_trucks, simulate
from reparto_solver.territory.snapshots import Snapshot, fleet_size

SEARCH_SHARE, LARGER_SHARE = 0.75, 0.14  # of the limits; the rest is for the simulation
EXTRA_TRUCKS = 2
PEAK_DAYS = 3  # the test for a larger fleet samples this many scenarios from each of this many heaviest days
DAYS_A_MONTH = 30.4
MAX_MONTHS = 6
FIRST_ROUND_S = 3e-4  # for each stop of a month, until a round has been timed


def has_time_to_estimate(model: MonthModel, time_limit_s: float | None) -> bool:
    """If the time limit is too short for one round of simulation, all of it goes to the search."""
    return (time_limit_s or math.inf) * (1 - SEARCH_SHARE - LARGER_SHARE) > _first_round_s(model)


def estimate_risks(model: MonthModel, found: Snapshot, budget: PlanBudget, options: SearchOptions) -> list[FleetRisk]:
    """Returns the risks of the plan found, and of quickly made plans with up to `EXTRA_TRUCKS` more."""
    if options.forecast is None:
        return []
    plans = [found]
    heaviest = np.argsort(options.forecast.work)[-PEAK_DAYS:].repeat(PEAK_DAYS)
    peak_scenarios = with_only_scenarios(model.problem, options.forecast.draw(heaviest, np.random.default_rng(0)))
    for extra in range(1, EXTRA_TRUCKS + 1):
        if not route_on_usual_trucks(peak_scenarios, found.owner).routes.violation_s.any():
            break  # the peak scenarios are feasible already, so another truck would not help
        budget.release(SEARCH_SHARE + LARGER_SHARE * extra / EXTRA_TRUCKS)
        if budget.spend(None) >= 1 or fleet_size(found) == len(found.owner):
            break
        if not (larger := solve_larger(model.problem, found, options.forecast, budget, options.seed, options.threads)):
            break
        found = larger
        plans.append(found)
    budget.release(1)
    return _simulate_months(model, options.forecast, plans, budget, options)


def _months_of(model: MonthModel) -> float:
    """Returns the history's length in months. One of 21 to 35 days counts as exactly one month."""
    span_days = (model.dates[-1] - model.dates[0]).days + 1
    return 1 if 21 <= span_days <= 35 else max(span_days, 7) / DAYS_A_MONTH


def _first_round_s(model: MonthModel) -> float:
    return FIRST_ROUND_S * len(model.stops) / _months_of(model)


def _simulate_months(
    model: MonthModel, forecast: Forecast, plans: list[Snapshot], budget: PlanBudget, options: SearchOptions
) -> list[FleetRisk]:
    """Simulates whole months under each plan while time lasts. All plans get the same scenarios."""
    rng = np.random.default_rng([options.seed % 2**64, 1])
    days, lightest_first = max(1, round(len(model.dates) / _months_of(model))), np.argsort(forecast.work)

    def simulate_month(problem: TerritoryProblem) -> list[Counter[str]]:
        return [simulate(problem, plan.owner, model.month.depot.spare_trucks) for plan in plans]

    months: list[list[Counter[str]]] = []
    round_s = _first_round_s(model)
    with ThreadPoolExecutor(options.threads) as pool:
        while len(months) < MAX_MONTHS and budget.has_left(round_s):
            began_s, problems = budget.seconds, []
            for _ in range(min(options.threads, MAX_MONTHS)):
                base_days = lightest_first[((np.arange(days) + rng.random()) * len(model.dates) / days).astype(int)]
                problems.append(with_only_scenarios(model.problem, forecast.draw(base_days, rng)))
            months += pool.map(simulate_month, problems)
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
