"""Estimates next month's handovers and cost for the fleet found and for larger ones, by simulating unseen scenarios."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reparto.model.fleet import TruckType, driven_km, fleet_of, has_costs, is_owned, spare_types
from reparto.model.maps import WEEKDAYS
from reparto.model.routes import Route, cost_of
from reparto.planner.plan.budget import PlanBudget
from reparto.planner.plan.model import FoundMap, MonthModel
from reparto.planner.plan.searching import SearchOptions
from reparto.plans.result import FleetRisk
from reparto_schemas.depot import Depot
from reparto_solver.territory.annealing.solve import solve_larger
from reparto_solver.territory.problem import NO_KIND, TerritoryProblem
from reparto_solver.territory.scenarios import Forecast, Scenarios, with_only_scenarios
from reparto_solver.territory.simulation import route_on_usual_trucks, simulate
from reparto_solver.territory.snapshots import Snapshot, fleet_size
from reparto_solver.territory.state import Solution
from reparto_solver.territory.subproblems import on_days

SEARCH_SHARE, SIMULATION_SHARE = 0.75, 0.09  # of the limits; other plans for comparison have the share between
HANDOVER_SHARE = 0.82  # placing stops that no territory holds may go on until then, and the estimates share the rest
EXTRA_TRUCKS = 2  # for a depot with one type and no count
PEAK_DAYS = 3  # the test for a larger fleet samples this many scenarios from each of this many heaviest days
MAX_MONTHS, BATCHES_A_MONTH = 6, 4
FIRST_ROUND_S = 2.5e-4  # for each stop of a month, until a round has been timed

Candidate = tuple[Sequence[FoundMap], str | None]
"""A plan, and the type of the trucks that it has beyond those of the plan found."""


def has_time_to_estimate(model: MonthModel, time_limit_s: float | None) -> bool:
    """If the time limit is too short for one round of simulation, all of it goes to the search."""
    return (time_limit_s or math.inf) * SIMULATION_SHARE > _first_round_s(model)


def estimate_risks(
    model: MonthModel,
    found: Sequence[FoundMap],
    compact: Snapshot | None,
    routes: Sequence[Route],
    budget: PlanBudget,
    options: SearchOptions,
) -> list[FleetRisk]:
    """Returns the risks of the plan found, which has those `routes`, and of plans with more trucks.

    That is the `compact` plan if there is one. Otherwise they are made quickly, unless there are maps by weekday.
    """
    if options.forecast is None:
        return []
    plans: list[Candidate] = [(found, None)]
    if compact:
        added = compact.layout.composition(len(fleet := fleet_of(model.month.depot))) - found[
            0
        ].plan.layout.composition(len(fleet))
        plans.append(([FoundMap(WEEKDAYS, compact)], fleet[added.argmax()].name))
    elif not options.by_weekday:
        plans += _larger_plans(model, found[0].plan, options.forecast, budget, options)
    budget.release(1)
    totals, days = _simulate_days(model, options.forecast, [plan for plan, _ in plans], budget, options)
    depot, months = model.month.depot, days / _days_a_month(model)
    running_cost = sum(cost_of(depot, route) for route in routes) / model.months
    return [
        FleetRisk(
            trucks=len(_trucks_of(depot, plan)),
            days_tried=days,
            handed_over=round(total["handed_over"] / months, 1),
            with_usual_driver=round(1 - total["handed_over"] / max(1, total["stops"] - total["unserved"]), 4),
            spare_truck_days=round(total["spare"] / months, 1),
            infeasible_truck_days=round(total["infeasible"] / months, 1),
            unserved_but_possible=round(total["unserved"] / months, 1),
            added_type=added_type,
            # The simulated routes are rough, so they give only the difference from the plan's own.
            cost=round(
                sum(truck.cost_per_month for truck in _trucks_of(depot, plan).values())
                + running_cost
                + (total["cost"] - totals[0]["cost"]) / months
            )
            if has_costs(depot)
            else None,
        )
        for (plan, added_type), total in zip(plans, totals, strict=False)
    ]


def _larger_plans(
    model: MonthModel, found: Snapshot, forecast: Forecast, budget: PlanBudget, options: SearchOptions
) -> list[Candidate]:
    """Adds one truck of each type in turn. A depot with one type and no count gets up to `EXTRA_TRUCKS` more."""
    fleet, plans = fleet_of(model.month.depot), list[Candidate]()
    is_plain = len(fleet) == 1 and not is_owned(model.month.depot)
    kinds = [0] * EXTRA_TRUCKS if is_plain else range(len(fleet))
    heaviest = np.argsort(forecast.work)[-PEAK_DAYS:].repeat(PEAK_DAYS)
    peak_scenarios = with_only_scenarios(model.problem, forecast.draw(heaviest, np.random.default_rng(0)))
    began = min(max(SEARCH_SHARE, budget.spent()), 1)
    share = max(0, 1 - began - SIMULATION_SHARE)
    for done, kind in enumerate(kinds, 1):
        if is_plain and not route_on_usual_trucks(peak_scenarios, found.layout).routes.violation_s.any():
            break  # the peak scenarios are feasible already, so another truck would not help
        budget.release(began + share * done / len(kinds))
        if budget.spend(None) >= 1 or fleet_size(found) == len(found.owner):
            continue
        if larger := solve_larger(model.problem, found, kind, forecast, budget, options.seed, options.threads):
            plans.append(([FoundMap(WEEKDAYS, larger)], fleet[kind].name))
            found = larger if is_plain else found
        elif is_plain:
            break
    return plans


def _first_round_s(model: MonthModel) -> float:
    return FIRST_ROUND_S * len(model.stops) / model.months


def _trucks_of(depot: Depot, maps: Sequence[FoundMap]) -> dict[int, TruckType]:
    """Returns the types by the solver's territory number."""
    kinds = (pair for own in maps for pair in enumerate(own.plan.layout.territory_kinds))
    return {number: fleet_of(depot)[kind] for number, kind in kinds if kind != NO_KIND}


def _days_a_month(model: MonthModel) -> int:
    return max(1, round(len(model.dates) / model.months))


def _simulate_days(
    model: MonthModel, forecast: Forecast, plans: list[Sequence[FoundMap]], budget: PlanBudget, options: SearchOptions
) -> tuple[list[Counter[str]], int]:
    """Simulates batches of light and heavy days under every plan while time lasts. Returns the totals and the days."""
    rng, depot = np.random.default_rng([options.seed % 2**64, 1]), model.month.depot
    size, lightest_first = math.ceil(_days_a_month(model) / BATCHES_A_MONTH), np.argsort(forecast.work)

    def simulate_batch(scenarios: Scenarios) -> list[Counter[str]]:
        problem, totals = with_only_scenarios(model.problem, scenarios), [Counter[str]() for _ in plans]
        for total, maps in zip(totals, plans, strict=True):
            for own in maps:
                if len(days := np.flatnonzero(np.isin(scenarios.base_days, model.days_on(own.weekdays)))):
                    total.update(_simulate(depot, on_days(problem, days).problem, own, _trucks_of(depot, maps)))
        return totals

    batches: list[list[Counter[str]]] = []
    round_s = _first_round_s(model)
    with ThreadPoolExecutor(options.threads) as pool:
        while (wanted := math.ceil(MAX_MONTHS * _days_a_month(model) / size) - len(batches)) and budget.has_left(
            round_s
        ):
            began_s, drawn = budget.seconds, []
            for _ in range(min(options.threads, wanted)):
                base_days = lightest_first[((np.arange(size) + rng.random()) * len(model.dates) / size).astype(int)]
                drawn.append(forecast.draw(base_days, rng))
            batches += pool.map(simulate_batch, drawn)
            round_s = 1.5 * (budget.seconds - began_s)
            budget.report()
    return [sum(of_plan, Counter()) for of_plan in zip(*batches, strict=True)], size * len(batches)


def _simulate(depot: Depot, problem: TerritoryProblem, own: FoundMap, fleet: Mapping[int, TruckType]) -> Counter[str]:
    """Adds the `cost` of the truck-days to the solver's counts. A spare truck's day is taken to cost the average.

    The trucks of the `fleet` that are off duty on this map are the first spares.
    """
    trucks, usual = _trucks_of(depot, [own]), route_on_usual_trucks(problem, own.plan.layout)
    spares = [*(truck for number, truck in fleet.items() if number not in trucks), *spare_types(depot, fleet.values())]
    counts = simulate(problem, usual, [spare.limits for spare in spares])
    costs = _day_costs(depot, list(trucks.values()), usual) if has_costs(depot) else []
    counts["cost"] = round(sum(costs) * (1 + counts["spare"] / max(1, len(costs))))
    return counts


def _day_costs(depot: Depot, trucks: Sequence[TruckType], solution: Solution) -> list[float]:
    return [
        truck.day_cost(route.shift_s, driven_km(depot, route.driving_s))
        for truck, routes in zip(trucks, solution.routes, strict=True)
        for route in routes[routes["count"] > 0]
    ]
