"""The default method for maps by weekday. All maps number the same trucks alike, and each truck has one type."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints
from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.groups import improve_whole
from reparto_solver.territory.annealing.improving import lay_out
from reparto_solver.territory.annealing.multilevel import Redrawing, Start, match_trucks
from reparto_solver.territory.annealing.parameters import REFINING, for_layout
from reparto_solver.territory.annealing.quality import cheapest, is_feasible
from reparto_solver.territory.annealing.refining import refine, shorten_routes
from reparto_solver.territory.annealing.solve import PASSES, find_fleet
from reparto_solver.territory.annealing.tightening import tighten
from reparto_solver.territory.annealing.weekday_fleets import (
    WeekdayFleet,
    WeekdayProblem,
    choose_fleet,
    weekday_problem,
)
from reparto_solver.territory.assignment import reorder_routes
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import NO_KIND, NO_PIN, TerritoryProblem
from reparto_solver.territory.scenarios import Forecast
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot, fleet_size
from reparto_solver.territory.subproblems import on_days

BY_WEEKDAY = replace(REFINING, reassignment_penalty=1, ragged_cost=8, scenario_penalty=1)
BASE_SHARE = 0.33  # The phases that choose the trucks for one map get their shares of this share of the budget.
LAYOUT_SHARE, SECOND_LAYOUT_SHARE, TIGHTENING_SHARE = 0.35, 0.35, 0.9  # Each is of the rest.
FIRST_MAP_WEIGHT = 2.5  # The first map gets this many times the budget of another, which is derived from it.
STOPS, FEWEST_DAYS, MOST_DAYS = 7000, 6, 20  # Of one weekday, scenarios included.
WEEKS_A_MONTH = 4.3
PINNED_COST = 1e4
MERGING_COST = 0.005  # A weekday takes another's map if that adds less than this share to its cost.


class DaysMap(NamedTuple):
    days: Ints
    plan: Snapshot
    """The stops of all other days are LEFT_OUT."""


@dataclass
class _Weekday:
    own: WeekdayProblem
    layout: Snapshot
    feasible: Snapshot

    @property
    def visited(self) -> Floats:
        """By cell, the probability of an order on this weekday in a month."""
        problem = self.own.extended.problem
        rate = ((problem.cells.end_stop - problem.cells.first_stop) / problem.rules[0].days).clip(max=1)
        return np.asarray(1 - (1 - rate) ** WEEKS_A_MONTH)


def solve_by_weekday(
    problem: TerritoryProblem,
    weekdays: Sequence[Ints],
    budget: SearchBudget,
    seed: int,
    threads: int,
    floor: int,
    *,
    trucks: int | None = None,
    forecast: Forecast | None = None,
    start: Snapshot | None = None,
) -> list[DaysMap]:
    """Return a map for each of the `weekdays`, which list days of the history, or for several that can share one.

    The maps use some of the trucks of a plan with one map, which is `start` if that is given. With `trucks`, the
    busiest weekday has that many.
    """
    with AnnealerPool(threads, seed) as pool:
        fleet = FleetSearch(problem, pool)
        if start is None:
            fleet, base = find_fleet(fleet, floor, BudgetShare(budget, BASE_SHARE), trucks)
        else:
            base = fleet.adopt(start)
        week = _choose_fleets(fleet, base, weekdays, forecast, budget)
        if trucks:
            week[0].layout = week[0].feasible = week[0].own.base
        budget.spend(int(np.count_nonzero(_fleet_kinds(week) != NO_KIND)))
        _lay_out_in_turn(week, pool, BudgetShare(budget, LAYOUT_SHARE))
        for weekday, share in _in_turn(week, BudgetShare(budget, SECOND_LAYOUT_SHARE)):
            weekday.layout = lay_out(_matched(weekday, week), weekday.layout, BY_WEEKDAY, pool, share, new_share=0)
        for weekday, share in _in_turn(week, BudgetShare(budget, TIGHTENING_SHARE)):
            own = _matched(weekday, week)
            found = tighten(own, weekday.layout, BY_WEEKDAY, pool, share)
            if not found or fleet_size(found) == fleet_size(weekday.feasible):
                found = cheapest(own, BY_WEEKDAY, weekday.feasible, found)
            weekday.layout = weekday.feasible = found
        week.sort(key=lambda each: -fleet_size(each.feasible))
        for weekday, share in _in_turn(week, budget):
            weekday.layout = weekday.feasible = refine(
                _matched(weekday, week), weekday.feasible, BY_WEEKDAY, pool, share
            )
        return [_finished(fleet, group, budget) for group in _merged(week, budget)]


def trucks_by_weekday(
    problem: TerritoryProblem, plan: Snapshot, weekdays: Sequence[Ints], budget: SearchBudget, seed: int, threads: int
) -> list[DaysMap]:
    """Make quick, feasible maps from a plan with one map, to show how many trucks each weekday needs."""
    with AnnealerPool(threads, seed) as pool:
        fleet = FleetSearch(problem, pool)
        week = _choose_fleets(fleet, fleet.adopt(plan), weekdays, None, budget)
        return [DaysMap(each.own.days, fleet.for_whole_problem(_history(each))) for each in week]


def _choose_fleets(
    fleet: FleetSearch, base: Snapshot, weekdays: Sequence[Ints], forecast: Forecast | None, budget: SearchBudget
) -> list[_Weekday]:
    """Return the weekdays with the most trucks first, and of those the ones with the most stops."""
    problem, stops = fleet.problem, np.bincount(fleet.whole.stops.day[1:])

    def choose(days: Ints, seed: int) -> _Weekday:
        wanted = int(np.clip(STOPS / stops[days].mean(), FEWEST_DAYS, MOST_DAYS))
        sampled = (fleet.whole, forecast) if forecast else None
        own = weekday_problem(problem, base, days, sampled, wanted, np.random.default_rng(seed))
        chosen: WeekdayFleet = choose_fleet(own, budget, seed)
        return _Weekday(own, *chosen)

    week = fleet.pool.map(choose, weekdays, [fleet.pool.next_seed() for _ in weekdays])
    return sorted(week, key=lambda each: (-fleet_size(each.layout), -stops[each.own.days].mean()))


def _in_turn(week: Sequence[_Weekday], budget: SearchBudget, first: float = 1) -> list[tuple[_Weekday, BudgetShare]]:
    """Share out the budget by the weekdays' trucks. A share starts when it is first used."""
    weights = np.array([fleet_size(each.layout) for each in week]) * np.r_[first, np.ones(len(week) - 1)]
    return [(each, BudgetShare(budget, weights[n] / weights[n:].sum())) for n, each in enumerate(week)]


def _lay_out_in_turn(week: Sequence[_Weekday], pool: AnnealerPool, budget: SearchBudget) -> None:
    """Each map may start from the last one laid out, without the trucks that it does not need."""
    for done, (weekday, share) in enumerate(_in_turn(week, budget, FIRST_MAP_WEIGHT)):
        problem = _matched(weekday, week, week[:done])
        if done and share.spend(None) < 1:
            soft, last = problem.with_constant_penalties(), week[done - 1].layout
            start = Annealer(soft, last.layout, BY_WEEKDAY, 0).snapshot()
            redrawing = Redrawing(
                for_layout(BY_WEEKDAY), share, Start.SAME_BORDERS, fleet_size(last) - fleet_size(weekday.layout)
            )
            seeds = [pool.next_seed() for _ in range(pool.threads)]
            derived = pool.map(partial(improve_whole, soft, start, redrawing), seeds)
            weekday.layout = cheapest(soft, for_layout(BY_WEEKDAY), weekday.layout, *derived)
        if fleet_size(weekday.layout) > 1:
            weekday.layout = lay_out(problem, weekday.layout, BY_WEEKDAY, pool, share, 0 if done else 0.25)


def _fleet_kinds(week: Sequence[_Weekday]) -> Ints:
    """By truck, its type, or NO_KIND if no map needs it. A type keeps the trucks of the map that has most of them."""
    kinds = np.full(len(week[0].own.base.layout.territory_kinds), NO_KIND)
    layouts = [plan.layout.territory_kinds for each in week for plan in (each.layout, each.feasible)]
    for kind in np.unique(week[0].own.base.kind).tolist():
        kinds[max((np.flatnonzero(own == kind) for own in layouts), key=len)] = kind
    return kinds


def _matched(weekday: _Weekday, week: Sequence[_Weekday], others: Sequence[_Weekday] | None = None) -> TerritoryProblem:
    """Give the weekday's territories the trucks that its customers most likely know from the other maps.

    Return its problem, in which a cell is reassigned to the extent that a truck would be new to it in a month.
    """
    problem, kinds, base = weekday.own.extended.problem, _fleet_kinds(week), weekday.own.base
    unknown, cells = np.ones((len(problem.cells), len(kinds))), np.arange(len(problem.cells))
    for other in (other for other in (week if others is None else others) if other is not weekday):
        unknown[cells, other.layout.layout.server] *= 1 - other.visited
    reassigned = weekday.visited[:, None] * (unknown - unknown.min(axis=1, keepdims=True))
    is_pinned = problem.cells.pin != NO_PIN
    reassigned[is_pinned] = PINNED_COST * (np.arange(len(kinds)) != base.owner[is_pinned, None])
    problem = problem._replace(reassigned=reassigned)
    weekday.layout = weekday.layout.with_layout(match_trucks(problem, weekday.layout.layout, kinds))
    weekday.feasible = weekday.feasible.with_layout(match_trucks(problem, weekday.feasible.layout, kinds))
    return problem


def _merged(week: Sequence[_Weekday], budget: SearchBudget) -> list[list[_Weekday]]:
    """Give a weekday the map of an earlier one with as many trucks, if it is feasible there and costs little more."""
    groups: list[list[_Weekday]] = []
    for weekday in week:
        problem = _matched(weekday, week)
        before = Annealer(problem, weekday.feasible.layout, BY_WEEKDAY, 0, weekday.feasible)
        for group in (own for own in groups if fleet_size(own[0].feasible) == fleet_size(weekday.feasible)):
            after = Annealer(problem, group[0].feasible.layout, BY_WEEKDAY, 0, weekday.feasible, before.unit_s)
            for territory in np.unique(after.solution.owner).tolist() if not budget.must_stop() else ():
                reorder_routes(after.search, territory, 20, False, False)
            if is_feasible(after) and after.cost() <= before.cost() * (1 + MERGING_COST):
                weekday.layout = weekday.feasible = after.snapshot()
                group.append(weekday)
                break
        else:
            groups.append([weekday])
    return groups


def _history(weekday: _Weekday) -> Snapshot:
    """Return the weekday's plan with the stop numbers of the whole history."""
    own = weekday.own
    return own.extended.history_from(weekday.feasible).renumbered(
        np.flatnonzero(own.stop_number != LEFT_OUT), len(own.stop_number)
    )


def _finished(fleet: FleetSearch, group: Sequence[_Weekday], budget: SearchBudget) -> DaysMap:
    days, plan = np.sort(np.concatenate([each.own.days for each in group])), _history(group[0])
    for other in map(_history, group[1:]):
        routes = {
            name: np.maximum(getattr(plan, name), getattr(other, name)) for name in ("previous", "next", "reloads")
        }
        plan = plan._replace(**routes)
    part = on_days(fleet.problem, days)
    shortened = shorten_routes(part.problem, part.plan_from(plan), fleet.pool, budget, PASSES // 3)
    return DaysMap(days, fleet.for_whole_problem(part.plan_into(shortened, plan)))
