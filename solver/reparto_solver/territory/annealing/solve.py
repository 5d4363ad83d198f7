"""The default method from start to end."""

import numpy as np

from reparto_solver.territory.annealing.annealer import AnnealerPool
from reparto_solver.territory.annealing.economy import economise, shrink_if_cheaper
from reparto_solver.territory.annealing.first_plan import first_plan
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.growing import add_truck, grow, resize
from reparto_solver.territory.annealing.parameters import REFINING
from reparto_solver.territory.annealing.refining import refine, refine_with_scenarios, shorten_routes
from reparto_solver.territory.annealing.shaping import reshape
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import NO_PIN, TerritoryProblem
from reparto_solver.territory.scenarios import ExtendedProblem, Forecast, add_scenarios
from reparto_solver.territory.snapshots import Snapshot, fleet_size

FLEET_SHARE = 0.35  # The fleet phase takes at most this share of the budget.
MIXED_FLEET_SHARE = 0.22  # With several types it takes this share, and the mix phase at most as much of the rest.
LATE_GAIN, LATE_GAIN_IF_NEAR = 0.85, 0.4  # If it still removes a truck after this much of that share, it goes on.
MOST_EXTENSIONS = 3
SHORT_FLEET_SHARE = 0.4  # If stops are left out, the later phases take this share, so that handover has time.
SHAPING_SHARE = 0.75  # The shape phase takes at most this share of the rest.
RETRY_SHARE = 0.9  # With costs, this share of any time that the shape phase leaves goes to removing trucks again.
LARGE_STOPS = 40_000  # With more stops there is no shape phase, and the fleet phase gets its time.
PASSES = 24  # Over all routes, at the end.
SCENARIO_STOPS, MOST_SCENARIOS = 25_000, 80
SLACK_PRICE = 0.02  # With costs, slack on scenario days may add this share to the running cost.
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

    With a forecast, the territories also leave room for days that the history does not show. With several types, the
    mix is then made as cheap as possible. If the depot has too few trucks, some stops are LEFT_OUT of the result.
    """
    with AnnealerPool(threads, seed) as pool:
        fleet, large = FleetSearch(problem, pool), len(problem.stops) > LARGE_STOPS
        floor = max(min(trucks or floor, problem.most_trucks), len(set(problem.cells.pin.tolist()) - {NO_PIN}))
        plan = first_plan(fleet, fleet.start(fleet.from_scratch(floor)), BudgetShare(budget, FLEET_SHARE))
        is_mixed = len(problem.kinds) > 1
        share = 0.9 if trucks else 0.8 if large else MIXED_FLEET_SHARE if is_mixed else FLEET_SHARE
        plan = fleet.shrink(plan, floor, BudgetShare(budget, share), give_up=not trucks)
        for _ in range(MOST_EXTENSIONS if is_mixed and not (trucks or large) else 0):
            if fleet.shrunk_at > (LATE_GAIN_IF_NEAR if fleet.attempts.came_near() else LATE_GAIN):
                plan = fleet.shrink(plan, floor, BudgetShare(budget, FLEET_SHARE), give_up=True)
        if is_short := fleet.stops_left_out > 0:
            budget = BudgetShare(budget, SHORT_FLEET_SHARE)
        if trucks:
            plan = resize(fleet, plan, trucks, BudgetShare(budget, 0.5))
        fleet, plan = economise(fleet, plan, floor, BudgetShare(budget, MIXED_FLEET_SHARE), keep_size=bool(trucks))
        problem = fleet.problem
        if fleet_size(plan) > 1 and not large:
            plan = reshape(problem, plan, pool, shaping := BudgetShare(budget, SHAPING_SHARE))
            may_shrink = problem.has_costs and not (trucks or is_short)
            if may_shrink and (smaller := shrink_if_cheaper(fleet, plan, floor, BudgetShare(shaping, RETRY_SHARE))):
                plan = reshape(problem, smaller, pool, shaping)
        plan = _refine(fleet, plan, forecast, budget)
        return fleet.for_whole_problem(shorten_routes(problem, plan, budget, seed, 2 if is_short else PASSES))


def solve_larger(
    problem: TerritoryProblem,
    plan: Snapshot,
    kind: int,
    forecast: Forecast,
    budget: SearchBudget,
    seed: int,
    threads: int,
) -> Snapshot | None:
    """Make a quick plan with one more truck of a type than `plan`, even beyond its count, to show the benefit."""
    kinds = problem.kinds.copy()
    kinds.available = plan.layout.composition(len(kinds)) + (np.arange(len(kinds)) == kind)
    with AnnealerPool(threads, seed) as pool:
        fleet = FleetSearch(problem._replace(kinds=kinds), pool)
        plan, share = fleet.adopt(plan), BudgetShare(budget, 0.4 if len(kinds) == 1 else 0.8)
        larger = (
            grow(fleet, plan, fleet_size(plan) + 1, share) if len(kinds) == 1 else add_truck(fleet, plan, kind, share)
        )
        return larger and fleet.for_whole_problem(
            refine_with_scenarios(_sample_scenarios(fleet, larger, forecast), larger, REFINING, pool, budget)
        )


def _refine(fleet: FleetSearch, plan: Snapshot, forecast: Forecast | None, budget: SearchBudget) -> Snapshot:
    """Refine with scenarios, unless the slack that this leaves makes the history cost too much."""
    if forecast:
        robust = refine_with_scenarios(_sample_scenarios(fleet, plan, forecast), plan, REFINING, fleet.pool, budget)
        if not fleet.problem.has_costs:
            return robust
        before, after = (fleet.resume(own.layout, own).running_costs().sum() for own in (plan, robust))
        if after <= before * (1 + SLACK_PRICE):
            return robust
    return refine(fleet.problem, plan, REFINING, fleet.pool, budget)


def _sample_scenarios(fleet: FleetSearch, plan: Snapshot, forecast: Forecast) -> ExtendedProblem:
    """Add scenarios that are based on the heavier days of the history, since the light days never bind."""
    problem, priority = fleet.problem, (forecast.work / forecast.work.max()) ** 3
    usage = fleet.resume(plan.layout, plan).peak_usage()[np.unique(plan.owner)].mean()
    growth = float(np.clip(TARGET_USAGE / max(usage, 1e-9), 1, 3))
    stops_a_day = growth * len(problem.stops) / len(priority)
    days = int(np.clip(SCENARIO_STOPS / stops_a_day, 1, MOST_SCENARIOS))
    scenarios = forecast.draw(fleet.rng.choice(len(priority), days, p=priority / priority.sum()), fleet.rng, growth)
    return add_scenarios(problem.with_stops(fleet.whole.stops), scenarios, problem.stops)
