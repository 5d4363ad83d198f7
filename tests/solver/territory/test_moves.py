"""Compares each incremental sum with its slow version. Kernels run as plain Python here, with bounds checked."""

import numpy as np
import pytest

from reparto_solver.routing.changes import cheapest_insertion
from reparto_solver.routing.costs import time_cost_model
from reparto_solver.routing.network import travel_s
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.assignment import assign
from reparto_solver.territory.moves import apply_move, group_by_day, insertion_cost, removal_cost, select, select_only
from reparto_solver.territory.partition import UNLIMITED, compactness_after, shape_change, stays_contiguous
from reparto_solver.territory.snapshots import roll_back, take_snapshot
from reparto_solver.territory.state import Layout, make_search, make_solution
from tests.solver.instances import random_instance

pytestmark = pytest.mark.parametrize("seed", range(6))
PENALTY = 7


def started(seed):
    instance, rng = random_instance(seed), np.random.default_rng(seed)
    search = make_search(instance.problem, make_solution(instance.problem, 3), seed)
    search.solution.routes.warp_penalty = search.solution.routes.overload_penalty = PENALTY
    partitioner = Partitioner(instance.problem, rng)
    assign(search, Layout.of_one_kind(partitioner.make_contiguous(partitioner.from_scratch(np.ones(3)))))
    return instance, search, rng


def select_some(search, rng):
    """Select one to four cells of a territory, adjacent or not."""
    source = int(rng.choice(search.solution.owner))
    target = (source + int(rng.integers(1, 3))) % 3
    cells = rng.permutation(np.flatnonzero(search.solution.owner == source))
    cells = cells[: min(rng.integers(1, 5), max(1, len(cells) - 1))]
    select_only(search.move, cells[0])
    for cell in cells[1:]:
        select(search.move, cell)
    group_by_day(search.problem, search.move)
    return cells, source, target


def routes_of(instance, search):
    return instance.routes(take_snapshot(search.problem, search.solution))


def cost_of(instance, search):
    costs = [instance.drive(route) for route in routes_of(instance, search).values()]
    return sum(driving + PENALTY * violation for driving, _, violation in costs)


def assert_sums_are_right(instance, search):
    solution, routes = search.solution, routes_of(instance, search)
    for (territory, day), route in np.ndenumerate(solution.routes):
        stops = routes.get((territory, day), [])
        assert (route.driving_s, route.warp_s, route.violation_s) == instance.drive(stops)
        assert (route.count, route.load.tolist()) == (
            len(stops),
            pytest.approx(search.problem.stops.load[stops].sum(axis=0).tolist()),
        )
    for number, territory in enumerate(solution.territories):
        cells = np.flatnonzero(solution.owner == number)
        assert (territory.cells, territory.stops) == (len(cells), np.isin(search.problem.stops.cell[1:], cells).sum())
        shape = instance.shape(cells)
        assert (territory.area_km2, territory.perimeter_km) == pytest.approx((shape.area, shape.length), abs=1e-5)


def test_travel_times_are_those_of_the_timetable(seed):
    instance = random_instance(seed, cells=12)
    place = instance.problem.stops.place
    found = [[travel_s(instance.problem.network, a, b) for b in range(len(place))] for a in range(len(place))]
    assert found == instance.table_s[np.ix_(place, place)].tolist()


def test_a_move_costs_what_was_evaluated_and_keeps_every_sum_right(seed):
    instance, search, rng = started(seed)
    problem, solution, move, _ = search
    for _ in range(25):
        cells, source, target = select_some(search, rng)
        before, routes = cost_of(instance, search), routes_of(instance, search)
        cost = removal_cost(problem, solution, move, source) + insertion_cost(problem, solution, move, target, np.inf)
        area_km2, _, target_km, _ = shape_change(problem, solution.owner, move, source, target)
        compactness = compactness_after(solution.territories[target], area_km2, target_km)
        assert routes_of(instance, search) == routes

        apply_move(search, target, target)
        assert cost_of(instance, search) - before == pytest.approx(cost)
        assert compactness == pytest.approx(instance.compactness(np.flatnonzero(solution.owner == target)))
        assert set(solution.owner[cells]) == {target}
        assert_sums_are_right(instance, search)


def test_the_cheapest_insertion_is_the_cheapest_of_all_positions(seed):
    instance, search, _ = started(seed)
    routes = routes_of(instance, search)
    for stop in range(1, len(search.problem.stops)):
        data = search.problem.stops[stop]
        key = ((search.solution.owner[data.cell] + 1) % 3, data.day)
        stops, route = routes.get(key, []), search.solution.routes[key]
        options = [instance.drive([*stops[:at], stop, *stops[at:]]) for at in range(len(stops) + 1)]
        model = time_cost_model(route, 0, PENALTY)
        added_s, warp_s, _ = cheapest_insertion(
            search.problem.network, search.solution.nodes, route, stop, model, np.inf
        ).change
        assert route.driving_s + added_s + PENALTY * warp_s == min(d + PENALTY * w for d, w, _ in options)


def test_contiguity_agrees_with_the_polygons(seed):
    instance, search, rng = started(seed)
    answers = set()
    for _ in range(60):
        cells, source, _ = select_some(search, rng)
        whole = instance.contiguous(np.setdiff1d(np.flatnonzero(search.solution.owner == source), cells))
        assert stays_contiguous(search.problem, search.solution.owner, search.move, source, UNLIMITED) == whole
        assert whole or not stays_contiguous(search.problem, search.solution.owner, search.move, source, 0)
        answers.add(whole)
    assert answers == {True, False}


def test_rolling_back_restores_routes_and_sums(seed):
    instance, search, rng = started(seed)
    kept = []
    for _ in range(4):
        kept.append((take_snapshot(search.problem, search.solution), routes_of(instance, search)))
        target = select_some(search, rng)[2]
        apply_move(search, target, target)
    for index in (2, 0, 3, 1):
        snapshot, routes = kept[index]
        roll_back(search.problem, search.solution, snapshot)
        assert routes_of(instance, search) == routes
        assert_sums_are_right(instance, search)
