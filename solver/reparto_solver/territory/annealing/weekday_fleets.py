"""Chooses how many of a plan's trucks each weekday needs."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.territory.annealing.annealer import Annealer
from reparto_solver.territory.annealing.groups import improve_whole
from reparto_solver.territory.annealing.multilevel import Redrawing, Start
from reparto_solver.territory.annealing.parameters import REFINING, for_layout
from reparto_solver.territory.annealing.quality import is_tight
from reparto_solver.territory.annealing.refining import with_scenarios_routed
from reparto_solver.territory.annealing.shaping import made_feasible
from reparto_solver.territory.bounds import lower_bound
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import NO_PIN, TerritoryProblem
from reparto_solver.territory.scenarios import ExtendedProblem, Forecast, add_scenarios
from reparto_solver.territory.snapshots import Snapshot, fleet_size
from reparto_solver.territory.subproblems import on_days

SIZING = replace(for_layout(REFINING), scenario_penalty=5, sweeps=100)
FIRST_MARGIN = 1.25  # The first fleet tried has this many trucks for each that the weekday's hardest day would fill.
TRUCK_DAY_VIOLATION = 0.45
"""A truck stays at the depot unless it removes this much violation from an average day, as a share of a working day."""
TRUCKS_A_STEP = 20  # A step removes one of every so many trucks.


class WeekdayProblem(NamedTuple):
    """The days of the history that fall on one weekday, followed by scenarios for that weekday."""

    days: Ints
    extended: ExtendedProblem
    stop_number: Ints
    """For each stop of the whole problem, its number among those of `days`, or LEFT_OUT."""
    base: Snapshot
    """The plan with one map, on those days."""


class WeekdayFleet(NamedTuple):
    layout: Snapshot
    """A plan for the extended problem that has good shapes, and need not be feasible."""
    feasible: Snapshot
    """A plan that is. It has more trucks if none was found quickly without them."""


def weekday_problem(
    problem: TerritoryProblem,
    plan: Snapshot,
    days: Ints,
    sampled: tuple[TerritoryProblem, Forecast] | None,
    most_days: int,
    rng: np.random.Generator,
) -> WeekdayProblem:
    """Scenarios fill the days up to `most_days`. `sampled` is the problem that a forecast was made from, and that."""
    part = on_days(problem, days)
    extended = ExtendedProblem(part.problem, np.arange(len(part.problem.stops)))
    if sampled and (count := most_days - len(days)) > 0:
        source, forecast = sampled
        scenarios = forecast.draw(forecast.heavy_days(count, rng, days), rng)
        extended = add_scenarios(part.problem.with_stops(source.stops), scenarios, part.problem.stops)
    return WeekdayProblem(days, extended, part.stop_number, with_scenarios_routed(extended, part.plan_from(plan)))


def choose_fleet(own: WeekdayProblem, budget: SearchBudget, seed: int) -> WeekdayFleet:
    """Dissolve territories for as long as the violation that this adds is worth less than their trucks' days.

    The history must be feasible too, so the search then goes back up until it is.
    """
    problem, rng = own.extended.problem, np.random.default_rng(seed)
    pinned = len(np.unique(own.base.owner[problem.cells.pin != NO_PIN]))
    base = Annealer(problem, own.base.layout, SIZING, 0, own.base)
    trucks = min(fleet_size(own.base), math.ceil(FIRST_MARGIN * base.trucks_filled()))
    history = on_days(problem, np.arange(len(own.days))).problem
    floor = max(pinned, lower_bound(history).trucks if len(history.stops) > 1 else 1)
    trucks, plans, violation = max(trucks, min(floor, fleet_size(own.base))), [own.base], math.inf
    while trucks >= floor and not budget.must_stop():
        if not (found := _redrawn(problem, plans[-1], trucks, budget, rng, is_first=len(plans) == 1)):
            break
        before, violation = violation, _violation(problem, found)
        if violation - before > TRUCK_DAY_VIOLATION * (fleet_size(plans[-1]) - trucks):
            break
        plans.append(found)
        trucks -= 1 + trucks // TRUCKS_A_STEP
    layout = plans[-1]
    for plan in reversed(plans[1:]):
        if feasible := made_feasible(problem, plan, budget, int(rng.integers(2**62))):
            return WeekdayFleet(plan if is_tight(problem, layout) else layout, feasible)
        layout = plan
    return WeekdayFleet(own.base if is_tight(problem, layout) else layout, own.base)


def _redrawn(
    problem: TerritoryProblem,
    plan: Snapshot,
    trucks: int,
    budget: SearchBudget,
    rng: np.random.Generator,
    *,
    is_first: bool,
) -> Snapshot | None:
    """Clusters that ignore the borders may lose a small territory, so the borders are kept at the second try."""
    for start in (Start.NEW_PARTITION if is_first else Start.NEAR_BORDERS, Start.SAME_BORDERS):
        redrawing = Redrawing(SIZING, budget, start, fleet_size(plan) - trucks)
        if found := improve_whole(problem.with_constant_penalties(), plan, redrawing, int(rng.integers(2**62))):
            return found
    return plan if trucks == fleet_size(plan) else None


def _violation(problem: TerritoryProblem, plan: Snapshot) -> float:
    """Return the violation of an average day, in working days."""
    routes = Annealer(problem, plan.layout, SIZING, 0, plan).solution.routes
    return float((routes.violation_s / (routes.truck.ends_s - routes.truck.starts_s)).sum() / routes.shape[1])
