"""Compares the evaluator with a slow version, for trucks of any hours and loads of any number of dimensions."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest

from reparto_solver.routing.changes import cheapest_insertion, evaluate_removal, evaluate_removals
from reparto_solver.routing.costs import NO_POSITION, CostModel
from reparto_solver.routing.local_search import OR_OPT_LENGTH, or_opt, two_opt
from reparto_solver.routing.network import Stops, Travel, make_network
from reparto_solver.routing.routes import get_order, insert, make_nodes, make_routes, set_order, unlink, update
from reparto_solver.routing.schedule import RouteRule, make_schedule, violations
from reparto_solver.routing.trucks import TruckLimits

pytestmark = pytest.mark.parametrize("seed", range(8))
SIZE = 8


class RandomRoute:
    """A route on roads that are neither symmetric nor obey the triangle inequality."""

    def __init__(self, seed, count):
        self.rng = rng = np.random.default_rng(seed)
        dimensions = 1 + seed % 4
        self.table_s = rng.integers(1, 60, (SIZE + 1, SIZE + 1)) * (1 - np.eye(SIZE + 1, dtype=int))
        earliest_s, loads = rng.integers(0, 200, SIZE), rng.integers(0, 20, (SIZE, dimensions))
        latest_s = earliest_s + rng.integers(20, 300, SIZE)
        stops = Stops(np.arange(1, SIZE + 1), earliest_s, latest_s, rng.integers(0, 15, SIZE), loads)
        self.network = make_network(stops, Travel(table_s=self.table_s))
        self.truck = TruckLimits(rng.integers(50), rng.integers(200, 400), tuple(rng.uniform(30, 70, dimensions)))
        self.nodes, self.route = make_nodes(self.network), make_routes([self.truck])[0]
        self.arguments = self.network, self.nodes, self.route
        set_order(*self.arguments, rng.permutation(SIZE) + 1, count)

    def order(self):
        order = np.zeros(self.route.count, np.int64)
        get_order(self.nodes, self.route, order)
        return order.tolist()

    def drive(self, order):
        """Return the time warp, the driving and the overload."""
        now, warp, legs = self.truck.starts_s, 0, self.legs(order)
        for stop, leg in zip(self.network.stops[order], legs, strict=False):
            now = max(now + leg, stop.earliest_s)
            warp, now = warp + max(0, now - stop.latest_s), min(now, stop.latest_s) + stop.service_s
        over = np.maximum(0, self.network.stops.load[order].sum(axis=0) / self.truck.capacity - 1).sum()
        overload = 1 + int(over * (self.truck.ends_s - self.truck.starts_s)) if over else 0
        return warp + max(0, now + legs[-1] - self.truck.ends_s), sum(legs), overload

    def legs(self, order):
        return [self.table_s[leg] for leg in pairwise([0, *order, 0])]

    def assert_totals(self, order):
        warp, driving, overload = self.drive(order)
        assert self.order() == order
        assert (self.route.warp_s, self.route.driving_s, self.route.violation_s) == (warp, driving, warp + overload)
        assert self.route.load.tolist() == self.network.stops.load[order].sum(axis=0).tolist()


def test_totals_stay_right_through_insertions_and_removals(seed):
    case, order = RandomRoute(seed, 0), []
    for stop in case.rng.integers(1, SIZE + 1, 40).tolist():
        if stop in order:
            unlink(*case.arguments, stop)
            update(*case.arguments)
            order.remove(stop)
        else:
            position = case.rng.integers(len(order) + 1)
            insert(*case.arguments, [0, *order][position], stop, 0)
            order.insert(position, stop)
        case.assert_totals(order)


def test_every_removal_is_evaluated_exactly(seed):
    case = RandomRoute(seed, 6)
    order = case.order()
    for removed in (stops for size in range(1, 7) for stops in combinations(order, size)):
        warp, driving, _ = case.drive([stop for stop in order if stop not in removed])
        expected = (driving - case.route.driving_s, warp, 0)
        assert evaluate_removals(*case.arguments, np.isin(np.arange(SIZE + 1), removed), len(removed)) == expected
        assert len(removed) > 1 or evaluate_removal(*case.arguments, removed[0]) == expected


@pytest.mark.parametrize("surcharge", [0, 30])
def test_cheapest_insertion_is_the_first_cheapest_position_under_the_limit(seed, surcharge):
    case = RandomRoute(seed, 4)
    order = case.order()

    def violation(order):
        warp, _, overload = case.drive(order)
        return warp + overload + surcharge * (warp + overload > 0)

    for stop in set(range(1, SIZE + 1)) - set(order):
        options = [[*order[:at], stop, *order[at:]] for at in range(len(order) + 1)]
        costs = [
            9 + 2 * (case.drive(option)[1] - case.route.driving_s) + 3 * (violation(option) - violation(order))
            for option in options
        ]
        model = CostModel(9, 2, 0, 3, violation(order), case.drive(options[0])[2], surcharge)
        found = cheapest_insertion(*case.arguments, stop, model, math.inf)
        assert (found.cost, found.before) == (min(costs), [0, *order][np.argmin(costs)])
        assert cheapest_insertion(*case.arguments, stop, model, min(costs)).before == NO_POSITION


def test_local_search_ends_where_no_reversal_or_short_swap_is_better(seed):
    case = RandomRoute(seed, SIZE)
    while two_opt(*case.arguments) | or_opt(*case.arguments):
        case.assert_totals(case.order())
    order, cuts = case.order(), range(SIZE + 1)
    reversals = [order[:a] + order[a:b][::-1] + order[b:] for a, b in combinations(cuts, 2)]
    swaps = [
        order[:a] + order[b:c] + order[a:b] + order[c:]
        for a, b, c in combinations(cuts, 3)
        if min(b - a, c - b) <= OR_OPT_LENGTH
    ]
    assert sorted(order) == list(range(1, SIZE + 1))
    assert min(case.drive(other)[:2] for other in reversals + swaps) == case.drive(order)[:2]


def test_schedule_and_segments_agree_on_which_routes_are_feasible(seed):
    case, verdicts = RandomRoute(seed, 0), set()
    for count in [*range(1, SIZE + 1)] * 4:
        set_order(*case.arguments, case.rng.permutation(SIZE) + 1, count)
        stops = case.network.stops[case.order()]
        schedule = make_schedule(case.truck, [stops], case.legs(case.order()))
        rules = {violation.rule for violation in violations(case.truck, stops, [case.route.load], schedule)}
        assert (RouteRule.CAPACITY in rules) == (case.route.violation_s > case.route.warp_s)
        assert bool(rules - {RouteRule.CAPACITY}) == (case.route.warp_s > 0)
        verdicts.add(bool(rules))
    assert verdicts == {True, False}
