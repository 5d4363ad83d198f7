"""The default method from start to end, for one map."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from reparto_solver.territory.annealing.annealer import AnnealerPool
from reparto_solver.territory.annealing.economy import economise, shrink_if_cheaper
from reparto_solver.territory.annealing.first_plan import first_plan
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.growing import add_truck, grow, resize
from reparto_solver.territory.annealing.improving import improve
from reparto_solver.territory.annealing.large_fleet import LARGE_FLEET, TIGHTENING, shrink_large
from reparto_solver.territory.annealing.parameters import FINISHING, REFINING, SETTLING
from reparto_solver.territory.annealing.quality import is_ragged
from reparto_solver.territory.annealing.refining import refine, shorten_routes, with_scenarios_routed
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import NO_PIN, TerritoryProblem
from reparto_solver.territory.scenarios import Forecast, add_scenarios
from reparto_solver.territory.snapshots import Snapshot, fleet_size

FLEET_SHARE = 0.35  # The fleet phase takes at most this share of the budget.
MIXED_FLEET_SHARE = 0.22  # With several types it takes this share, and the mix phase at most as much of the rest.
LARGE_SHARE = 0.7  # It takes this share if there are many territories, or over LARGE_STOPS.
LARGE_STOPS = 40_000
LATE_GAIN, LATE_GAIN_IF_NEAR = 0.85, 0.4  # If it still removes a truck after this much of that share, it goes on.
MOST_EXTENSIONS = 3
SHORT_FLEET_SHARE = 0.4  # If stops are left out, the later phases take this share, so that handover has time.
IMPROVING_SHARE = 0.9  # Of the rest.
COSTED_SHARE = 0.8  # With costs it is this share, and another search for fewer trucks follows.
RAGGED_SHARE = 0.45  # A plan that stays ragged leaves time for a compact one with more trucks.
COMPACT = replace(REFINING, ragged_cost=15)
FIRST_ADDED_SHARE = 0.4  # Of the budget for a compact plan.
FEWEST_CELLS = 20  # For each territory.
PASSES = 24  # Over all routes, at the end.
SCENARIO_STOPS, MOST_SCENARIOS = 10_000, 80
TARGET_USAGE = 0.9  # Scenarios are enlarged until they fill this share of the fleet.
LEAST_GROWTH, MOST_GROWTH = 1.08, 3.0  # A fleet that is nearly as full as that has no slack to spread.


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

    With a forecast, any slack is spread for days that the history does not show. With several types, the mix is made
    as cheap as possible. If the depot has too few trucks, some stops are LEFT_OUT of the result. If the plan
    `wants_compact_plan`, part of the budget is left for that.
    """
    with AnnealerPool(threads, seed) as pool:
        fleet, plan = find_fleet(FleetSearch(problem, pool), floor, budget, trucks)
        if is_short := fleet.chooser.keeps_kinds:
            budget = BudgetShare(budget, SHORT_FLEET_SHARE)
        problem, is_free = fleet.problem, not (trucks or is_short)
        share = COSTED_SHARE if is_free and problem.has_costs else IMPROVING_SHARE
        # A large map has been laid out already, and there would be no time to make it feasible again.
        is_large = min(trucks or floor, problem.most_trucks) > LARGE_FLEET
        plan = plan if is_large else _improve(fleet, plan, forecast, BudgetShare(budget, share), may_grow=is_free)
        may_shrink = is_free and problem.has_costs and not (is_large or is_ragged(problem, plan))
        if may_shrink and (smaller := shrink_if_cheaper(fleet, plan, floor, BudgetShare(budget, FLEET_SHARE))):
            plan = _improve(fleet, smaller, forecast, BudgetShare(budget, IMPROVING_SHARE), may_grow=False)
        if not (is_free and wants_compact_plan(problem, plan)):
            parameters = TIGHTENING if is_large else FINISHING
            plan = _with_slack(fleet, plan, forecast, partial(refine, parameters=parameters, pool=pool, budget=budget))
        return fleet.for_whole_problem(shorten_routes(problem, plan, pool, budget, 2 if is_short else PASSES))


def wants_compact_plan(problem: TerritoryProblem, plan: Snapshot) -> bool:
    """Say whether a further truck might cure a ragged plan. A few large cells may be ragged whatever is done."""
    trucks = fleet_size(plan)
    has_room = trucks < problem.most_trucks and trucks <= LARGE_FLEET and trucks * FEWEST_CELLS <= len(plan.owner)
    return has_room and trucks > 1 and is_ragged(problem, plan)


def solve_compact(
    problem: TerritoryProblem, plan: Snapshot, budget: SearchBudget, seed: int, threads: int
) -> Snapshot | None:
    """Return the plan with fewest further trucks that was found not to be ragged.

    Two more are tried first, since one more may take the whole budget and still fail.
    """
    with AnnealerPool(threads, seed) as pool:
        fleet = FleetSearch(problem, pool)
        plan, room = fleet.adopt(plan), problem.most_trucks - fleet_size(plan)

        def with_more(added: int, share: SearchBudget) -> Snapshot | None:
            if added > room or share.spend(None) >= 1:
                return None
            larger = grow(fleet, plan, fleet_size(plan) + added, BudgetShare(share, FLEET_SHARE))
            found = larger and improve(fleet.problem, larger, COMPACT, pool, share)
            return None if not found or is_ragged(fleet.problem, found) else found

        first = with_more(2, BudgetShare(budget, FIRST_ADDED_SHARE))
        found = with_more(1 if first or room < 3 else 3, BudgetShare(budget, IMPROVING_SHARE)) or first
        return found and fleet.for_whole_problem(shorten_routes(fleet.problem, found, pool, budget, PASSES))


def find_fleet(
    fleet: FleetSearch, floor: int, budget: SearchBudget, trucks: int | None
) -> tuple[FleetSearch, Snapshot]:
    """Run the phases that choose the trucks. The search that is returned may leave more stops to handover."""
    problem, is_mixed = fleet.problem, len(fleet.problem.kinds) > 1
    floor = max(min(trucks or floor, problem.most_trucks), len(set(problem.cells.pin.tolist()) - {NO_PIN}))
    is_large = floor > LARGE_FLEET or len(problem.stops) > LARGE_STOPS
    plan = first_plan(fleet, fleet.start(fleet.from_scratch(floor)), BudgetShare(budget, FLEET_SHARE))
    share = BudgetShare(
        budget, 0.9 if trucks else LARGE_SHARE if is_large else MIXED_FLEET_SHARE if is_mixed else FLEET_SHARE
    )
    if floor > LARGE_FLEET:
        plan = shrink_large(fleet, plan, floor, share, is_exact=bool(trucks))
    else:
        plan = fleet.shrink(plan, floor, share, give_up=not trucks)
    for _ in range(MOST_EXTENSIONS if is_mixed and not (trucks or is_large) else 0):
        if fleet.shrunk_at > (LATE_GAIN_IF_NEAR if fleet.attempts.came_near() else LATE_GAIN):
            plan = fleet.shrink(plan, floor, BudgetShare(budget, FLEET_SHARE), give_up=True)
    if fleet.stops_left_out:
        budget = BudgetShare(budget, SHORT_FLEET_SHARE)
    if trucks:
        plan = resize(fleet, plan, trucks, BudgetShare(budget, 0.5))
    return economise(fleet, plan, floor, BudgetShare(budget, MIXED_FLEET_SHARE), keep_size=bool(trucks))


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
        search = partial(refine, parameters=SETTLING, pool=pool, budget=budget)
        return larger and fleet.for_whole_problem(_with_slack(fleet, larger, forecast, search))


def _improve(
    fleet: FleetSearch, plan: Snapshot, forecast: Forecast | None, budget: SearchBudget, *, may_grow: bool
) -> Snapshot:
    share = RAGGED_SHARE if may_grow else 1
    search = partial(improve, parameters=REFINING, pool=fleet.pool, budget=budget, ragged_share=share)
    return _with_slack(fleet, plan, forecast, search)


def _with_slack(
    fleet: FleetSearch,
    plan: Snapshot,
    forecast: Forecast | None,
    search: Callable[[TerritoryProblem, Snapshot], Snapshot],
) -> Snapshot:
    """Run the search. If the fleet has slack, it also routes scenarios, which spread that slack over the trucks.

    They are based on the heavier days of the history, since the light days never bind. If trucks have costs there are
    none, because spreading the work sends out trucks that could have stayed at the depot.
    """
    problem = fleet.problem
    growth = TARGET_USAGE * fleet_size(plan) / max(fleet.resume(plan.layout, plan).trucks_filled(), 1e-9)
    if forecast is None or growth < LEAST_GROWTH or problem.has_costs:
        return search(problem, plan)
    growth = min(growth, MOST_GROWTH)
    stops_a_day = growth * len(problem.stops) / len(forecast.work)
    days = int(np.clip(SCENARIO_STOPS / stops_a_day, 1, MOST_SCENARIOS))
    scenarios = forecast.draw(forecast.heavy_days(days, fleet.rng), fleet.rng, growth)
    extended = add_scenarios(problem.with_stops(fleet.whole.stops), scenarios, problem.stops)
    return extended.history_from(search(extended.problem, with_scenarios_routed(extended, plan)))
