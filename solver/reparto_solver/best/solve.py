"""The default method from start to end."""

import numpy as np

from reparto_solver.best.annealer import Crew
from reparto_solver.best.fleet import FleetSearch
from reparto_solver.best.recipes import REFINING
from reparto_solver.best.refining import refine, refine_for, shorten_routes
from reparto_solver.best.shaping import reshape
from reparto_solver.budget import Budget, Portion
from reparto_solver.forecast import Forecast, Widened, widen
from reparto_solver.problem import NOBODY, Problem
from reparto_solver.snapshots import Snapshot, fleet_of

FLEET_SHARE = 0.35  # of the budget, at most
SHAPING_SHARE = 0.75  # of the rest, at most
LARGE = 40_000  # stops, from which there is no time to reshape, and the fleet gets that share too
IMAGINED_STOPS, MOST_IMAGINED_DAYS = 25_000, 80
BUSY = 0.9  # imagined days grow until they use this share of the trucks, so that a roomy fleet is balanced too


def solve_best(
    problem: Problem,
    budget: Budget,
    seed: int,
    threads: int,
    floor: int,
    *,
    trucks: int | None = None,
    forecast: Forecast | None = None,
) -> Snapshot:
    """The smallest fleet found, but not under `floor`; or exactly `trucks`, or else a FleetError.

    With a forecast, the territories also leave room for days that the history does not show.
    """
    with Crew(threads, seed) as crew:
        fleet, large = FleetSearch(problem, crew), len(problem.stops) > LARGE
        floor = max(trucks or floor, len(set(problem.cells.pin.tolist()) - {NOBODY}))
        plan = fleet.first_plan(fleet.layouts.fresh(floor), Portion(budget, FLEET_SHARE))
        plan = fleet.shrink(
            plan, floor, Portion(budget, 0.9 if trucks else 0.8 if large else FLEET_SHARE), give_up=not trucks
        )
        if trucks:
            plan = fleet.resize(plan, trucks, Portion(budget, 0.5))
        problem = fleet.problem
        if fleet_of(plan) > 1 and not large:
            plan = reshape(problem, plan, crew, Portion(budget, SHAPING_SHARE))
        if forecast:
            plan = refine_for(_imagine(fleet, plan, forecast), plan, REFINING, crew, budget)
        else:
            plan = refine(problem, plan, REFINING, crew, budget)
        return shorten_routes(problem, plan, budget, seed)


def solve_larger(
    problem: Problem, plan: Snapshot, forecast: Forecast, budget: Budget, seed: int, threads: int
) -> Snapshot | None:
    """A quick plan with one more truck than `plan`, to show what that truck would buy."""
    with Crew(threads, seed) as crew:
        fleet = FleetSearch(problem, crew)
        larger = fleet.grow(plan, fleet_of(plan) + 1, Portion(budget, 0.4))
        return larger and refine_for(_imagine(fleet, larger, forecast), larger, REFINING, crew, budget)


def _imagine(fleet: FleetSearch, plan: Snapshot, forecast: Forecast) -> Widened:
    """Days like the history's heavier ones: the light ones never bind."""
    problem, odds = fleet.problem, (forecast.work / forecast.work.max()) ** 3
    usage = fleet.start(plan.owner, plan).peak_usage()[np.unique(plan.owner)].mean()
    growth = float(np.clip(BUSY / max(usage, 1e-9), 1, 3))
    stops_a_day = growth * len(problem.stops) / len(odds)
    days = int(np.clip(IMAGINED_STOPS / stops_a_day, 1, MOST_IMAGINED_DAYS))
    return widen(problem, forecast.draw(fleet.rng.choice(len(odds), days, p=odds / odds.sum()), fleet.rng, growth))
