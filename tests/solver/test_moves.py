"""Each incremental sum against its twin. Kernels called from here run as plain Python, with bounds checked."""

import numpy as np
import pytest

from reparto_solver.assigning import assign
from reparto_solver.best.layout import Layouts
from reparto_solver.moves import apply_move, group_by_day, pick, pick_only, price_joining, price_leaving
from reparto_solver.partition import ANY_DISTANCE, compactness_after, outline, stays_contiguous
from reparto_solver.problem import travel_s
from reparto_solver.routes import cheapest_insertion
from reparto_solver.snapshots import roll_back, take_snapshot
from reparto_solver.state import make_search, make_solution
from tests.solver.instances import random_instance

pytestmark = pytest.mark.parametrize("seed", range(6))
LATE_PRICE = 7


def started(seed):
    instance, rng = random_instance(seed), np.random.default_rng(seed)
    search = make_search(instance.problem, make_solution(instance.problem, 3), seed)
    search.solution.routes.late_price = search.solution.routes.load_price = LATE_PRICE
    layouts = Layouts(instance.problem, rng)
    assign(search, layouts.mend(layouts.fresh(3)))
    return instance, search, rng


def pick_some(search, rng):
    """One to four cells of a territory, adjacent or not."""
    source = int(rng.choice(search.solution.owner))
    target = (source + int(rng.integers(1, 3))) % 3
    cells = rng.permutation(np.flatnonzero(search.solution.owner == source))
    cells = cells[: min(rng.integers(1, 5), max(1, len(cells) - 1))]
    pick_only(search.move, cells[0])
    for cell in cells[1:]:
        pick(search.move, cell)
    group_by_day(search.problem, search.move)
    return cells, source, target


def routes_of(instance, search):
    return instance.routes(take_snapshot(search.problem, search.solution))


def cost_of(instance, search):
    costs = [instance.drive(route) for route in routes_of(instance, search).values()]
    return sum(driving + LATE_PRICE * violation for driving, _, violation in costs)


def assert_sums_are_right(instance, search):
    solution, routes = search.solution, routes_of(instance, search)
    for (territory, day), route in np.ndenumerate(solution.routes):
        stops = routes.get((territory, day), [])
        assert (route.driving_s, route.warp_s, route.violation_s) == instance.drive(stops)
        assert (route.count, route.weight_kg) == (
            len(stops),
            pytest.approx(search.problem.stops.weight_kg[stops].sum()),
        )
    for number, territory in enumerate(solution.territories):
        cells = np.flatnonzero(solution.owner == number)
        assert (territory.cells, territory.stops) == (len(cells), np.isin(search.problem.stops.cell[1:], cells).sum())
        shape = instance.shape(cells)
        assert (territory.area_km2, territory.perimeter_km) == pytest.approx((shape.area, shape.length), abs=1e-5)


def test_travel_times_are_those_of_the_timetable(seed):
    instance = random_instance(seed, cells=12)
    place = instance.problem.stops.place
    found = [[travel_s(instance.problem, a, b) for b in range(len(place))] for a in range(len(place))]
    assert found == instance.table_s[np.ix_(place, place)].tolist()


def test_a_move_costs_what_it_was_priced_at_and_keeps_every_sum_right(seed):
    instance, search, rng = started(seed)
    problem, solution, move, _ = search
    for _ in range(25):
        cells, source, target = pick_some(search, rng)
        before, routes = cost_of(instance, search), routes_of(instance, search)
        price = price_leaving(problem, solution, move, source) + price_joining(problem, solution, move, target, np.inf)
        area_km2, _, target_km, _ = outline(problem, solution.owner, move, source, target)
        compactness = compactness_after(solution.territories[target], area_km2, target_km)
        assert routes_of(instance, search) == routes

        apply_move(search, source, target)
        assert cost_of(instance, search) - before == pytest.approx(price)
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
        _, added_s, warp_s = cheapest_insertion(search.problem, search.solution.links, route, stop)
        assert route.driving_s + added_s + LATE_PRICE * warp_s == min(d + LATE_PRICE * w for d, w, _ in options)


def test_contiguity_agrees_with_the_polygons(seed):
    instance, search, rng = started(seed)
    answers = set()
    for _ in range(60):
        cells, source, _ = pick_some(search, rng)
        whole = instance.contiguous(np.setdiff1d(np.flatnonzero(search.solution.owner == source), cells))
        assert stays_contiguous(search.problem, search.solution.owner, search.move, source, ANY_DISTANCE) == whole
        assert whole or not stays_contiguous(search.problem, search.solution.owner, search.move, source, 0)
        answers.add(whole)
    assert answers == {True, False}


def test_rolling_back_restores_routes_and_sums(seed):
    instance, search, rng = started(seed)
    kept = []
    for _ in range(4):
        kept.append((take_snapshot(search.problem, search.solution), routes_of(instance, search)))
        apply_move(search, *pick_some(search, rng)[1:])
    for index in (2, 0, 3, 1):
        snapshot, routes = kept[index]
        roll_back(search.problem, search.solution, snapshot)
        assert routes_of(instance, search) == routes
        assert_sums_are_right(instance, search)
