"""The default method from start to end."""

import numpy as np

from reparto_solver.territory.annealing.annealer import AnnealerPool
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.parameters import REFINING
from reparto_solver.territory.annealing.refining import refine, refine_with_scenarios, shorten_routes
from reparto_solver.territory.annealing.shaping import reshape
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import NO_PIN, TerritoryProblem
from reparto_solver.territory.scenarios import ExtendedProblem, Forecast, add_scenarios
from reparto_solver.territory.snapshots import Snapshot, fleet_size

FLEET_SHARE = 0.35  # The fleet phase takes at most this share of the budget.
SHAPING_SHARE = 0.75  # The shape phase takes at most this share of the rest.
LARGE_STOPS = 40_000  # With more stops there is no shape phase, and the fleet phase gets its time.
SCENARIO_STOPS, MOST_SCENARIOS = 25_000, 80
TARGET_USAGE = 0.9  # Scenarios are enlarged to this usage, so that a fleet with much slack is balanced too.


def solve_best(
    problem: TerritoryProblem,
    budget: SearchBudget,
    seed: int,
    threads: int,
    floor: int,
    *,
    trucks: int | None = None,
    forecast: Forecast | None = None,
) -> Snapshot:
    """Search for the smallest fleet, down to the lower bound `floor`. With `trucks`, use that many or raise FleetError.

    With a forecast, the territories also leave room for days that the history does not show.
    """
    with AnnealerPool(threads, seed) as pool:
        fleet, large = FleetSearch(problem, pool), len(problem.stops) > LARGE_STOPS
        floor = max(trucks or floor, len(set(problem.cells.pin.tolist()) - {NO_PIN}))
        plan = fleet.first_plan(fleet.partitioner.from_scratch(floor), BudgetShare(budget, FLEET_SHARE))
        plan = fleet.shrink(
            plan, floor, BudgetShare(budget, 0.9 if trucks else 0.8 if large else FLEET_SHARE), give_up=not trucks
        )
        if trucks:
            plan = fleet.resize(plan, trucks, BudgetShare(budget, 0.5))
        problem = fleet.problem
        if fleet_size(plan) > 1 and not large:
            plan = reshape(problem, plan, pool, BudgetShare(budget, SHAPING_SHARE))
        if forecast:
            plan = refine_with_scenarios(_sample_scenarios(fleet, plan, forecast), plan, REFINING, pool, budget)
        else:
            plan = refine(problem, plan, REFINING, pool, budget)
        return shorten_routes(problem, plan, budget, seed)


def solve_larger(
    problem: TerritoryProblem, plan: Snapshot, forecast: Forecast, budget: SearchBudget, seed: int, threads: int
) -> Snapshot | None:
    """Make a quick plan with one more truck than `plan`, to show the benefit of that truck."""
    with AnnealerPool(threads, seed) as pool:
        fleet = FleetSearch(problem, pool)
        larger = fleet.grow(plan, fleet_size(plan) + 1, BudgetShare(budget, 0.4))
        return larger and refine_with_scenarios(
            _sample_scenarios(fleet, larger, forecast), larger, REFINING, pool, budget
        )


def _sample_scenarios(fleet: FleetSearch, plan: Snapshot, forecast: Forecast) -> ExtendedProblem:
    """Add scenarios that are based on the heavier days of the history, since the light days never bind."""
    problem, priority = fleet.problem, (forecast.work / forecast.work.max()) ** 3
    usage = fleet.start(plan.owner, plan).peak_usage()[np.unique(plan.owner)].mean()
    growth = float(np.clip(TARGET_USAGE / max(usage, 1e-9), 1, 3))
    stops_a_day = growth * len(problem.stops) / len(priority)
    days = int(np.clip(SCENARIO_STOPS / stops_a_day, 1, MOST_SCENARIOS))
    return add_scenarios(
        problem, forecast.draw(fleet.rng.choice(len(priority), days, p=priority / priority.sum()), fleet.rng, growth)
    )
