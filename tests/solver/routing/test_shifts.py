"""Holds breaks, shift limits, second windows and trips against a version that tries every second of the day."""

import math
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from reparto_solver.routing.changes import cheapest_insertion, evaluate_removals
from reparto_solver.routing.costs import CostModel
from reparto_solver.routing.network import Stops, Travel, make_network
from reparto_solver.routing.routes import (
    get_order,
    insert,
    make_nodes,
    make_routes,
    note_reloads,
    restore_reloads,
    set_order,
    unlink,
    update,
)
from reparto_solver.routing.schedule import make_schedule, remaining_limits, violations
from reparto_solver.routing.sequence import sequence
from reparto_solver.routing.trucks import NO_LIMIT_S, TruckLimits

SIZE, SEEDS = 6, range(12)


class RandomDay:
    """Six stops on one-way roads, about half with two windows, and a truck with some of the rules."""

    def __init__(self, seed, **rules):
        self.rng = rng = np.random.default_rng(seed)
        self.table_s = rng.integers(1, 16, (SIZE + 1, SIZE + 1)) * (1 - np.eye(SIZE + 1, dtype=int))
        edges = np.cumsum(rng.integers([0, 10, 10, 10], [90, 70, 50, 80], (SIZE, 4)), axis=1)
        gaps = edges[:, 1:3] * (rng.random((SIZE, 1)) < 0.5)
        stops = Stops(
            np.arange(1, SIZE + 1), edges[:, 0], edges[:, 3], rng.integers(0, 12, SIZE), rng.integers(1, 9, (SIZE, 3)),
            gap_start_s=gaps[:, 0], gap_end_s=gaps[:, 1],
        )  # fmt: skip
        self.network, earliest_s = make_network(stops, Travel(table_s=self.table_s)), int(rng.integers(30, 90))
        self.truck = TruckLimits(
            int(rng.integers(20)), int(rng.integers(150, 220)), (16.0, 18.0, 22.0), 1 + seed % 3, int(rng.integers(12)),
            int(rng.integers(50, 130)) if seed % 4 else NO_LIMIT_S,
            int(rng.integers(5, 25)) if seed % 5 else 0, earliest_s, earliest_s + int(rng.integers(30)),
        )._replace(**rules)  # fmt: skip
        self.nodes, self.route = make_nodes(self.network), make_routes([self.truck])[0]
        self.arguments = self.network, self.nodes, self.route

    def random_order(self, count):
        order = self.rng.permutation(SIZE)[:count] + 1
        order[self.rng.permutation(count - 1)[: self.rng.integers(self.truck.trips)]] *= -1
        return order.tolist()

    def put(self, order):
        set_order(*self.arguments, np.array(order), len(order))

    def order(self):
        order = np.zeros(self.route.count, np.int64)
        get_order(self.nodes, self.route, order)
        return order.tolist()

    def places(self, order):
        return [place for stop in order for place in ([stop] if stop > 0 else [-stop, 0])]

    def legs(self, order):
        return [int(self.table_s[leg]) for leg in pairwise([0, *self.places(order), 0])]

    def trips(self, order):
        ends = [index for index, stop in enumerate(order, 1) if stop < 0]
        return [self.network.stops[np.abs(order[a:b])] for a, b in pairwise([0, *ends, len(order)])]

    def windows(self, place):
        if place == 0:
            return [(0, math.inf)]
        _, _, _, _, earliest_s, latest_s, _, _, _, gap_start_s, gap_end_s, *_ = self.network.stops[place].tolist()
        return [(earliest_s, gap_start_s), (gap_end_s, latest_s)] if gap_end_s else [(earliest_s, latest_s)]

    def shifts(self, order):
        """Return every feasible (return, leave) in which the truck waits only when it must."""
        truck, found, places = self.truck, set(), self.places(order)
        services = [int(self.network.stops.service_s[place]) if place else truck.reload_s for place in places]
        visits = list(
            zip(self.legs(order), [*map(self.windows, places), [(0, truck.ends_s)]], [*services, 0], strict=True)
        )
        for leaves, break_leg in product(range(truck.starts_s, truck.ends_s), [None, *range(len(visits))]):
            now = leaves
            for leg, (leg_s, windows, service_s) in enumerate(visits):
                if leg == break_leg and now > truck.break_latest_s:
                    break
                now = max(now + leg_s, truck.break_earliest_s) + truck.break_s if leg == break_leg else now + leg_s
                if not (starts := [max(now, opens) for opens, closes in windows if now <= closes]):
                    break
                now = starts[0] + service_s
            else:
                owed = truck.break_s > 0 and leaves <= truck.break_earliest_s and now > truck.break_latest_s
                if owed == (break_leg is not None) and now - leaves <= truck.max_shift_s:
                    found.add((now, leaves))
        return found

    def fits(self, order):
        return all((trip.load.sum(axis=0) <= self.truck.capacity).all() for trip in self.trips(order))

    def is_feasible(self, order):
        return len(self.trips(order)) <= self.truck.trips and self.fits(order) and bool(self.shifts(order))

    def assert_keeps_the_rules(self, order, schedule):
        """Check the times themselves, as a reader of the route would."""
        truck, stops, legs = self.truck, iter(schedule.times_s), iter(self.legs(order))
        gaps, free = [], None
        for trip, (leaves, returns) in zip(self.trips(order), schedule.trips_s, strict=True):
            gaps += [] if free is None else [(free, leaves, truck.reload_s)]
            free = leaves
            for stop in trip:
                _, start, departure = next(stops)
                assert any(opens <= start <= closes for opens, closes in self.windows(stop.place))
                assert departure == start + stop.service_s
                gaps, free = [*gaps, (free, start, next(legs))], departure
            gaps, free = [*gaps, (free, returns, next(legs))], returns
        assert all(until - since >= needed for since, until, needed in gaps)
        assert truck.starts_s <= schedule.leaves_s
        assert schedule.returns_s <= min(truck.ends_s, schedule.leaves_s + truck.max_shift_s)
        if truck.break_s and schedule.leaves_s <= truck.break_earliest_s and schedule.returns_s > truck.break_latest_s:
            start, length = schedule.break_start_s, truck.break_s
            assert truck.break_earliest_s <= start <= truck.break_latest_s
            assert any(a <= start <= b - length and b - a >= needed + length for a, b, needed in gaps)


@pytest.mark.parametrize("seed", SEEDS)
def test_search_and_schedule_find_a_shift_whenever_there_is_one(seed):
    day, verdicts = RandomDay(seed), set()
    for count in [1, 2, 3, 4, 5] * 6:
        day.put(order := day.random_order(count))
        trips, shifts = day.trips(order), day.shifts(order)
        schedule = make_schedule(day.truck, trips, day.legs(order))
        broken = list(
            violations(day.truck, day.network.stops[np.abs(order)], [t.load.sum(axis=0) for t in trips], schedule)
        )
        feasible = bool(shifts) and day.fits(order)
        assert (day.order(), day.route.driving_s) == (order, sum(day.legs(order)))
        assert (day.route.violation_s == 0, not broken) == (feasible, feasible)
        verdicts.add(feasible)
        if shifts:
            day.assert_keeps_the_rules(order, schedule)
            assert (schedule.returns_s, schedule.leaves_s) == min(shifts, key=lambda own: (own[0], -own[1]))
            assert day.route.shift_s in (0, schedule.returns_s - schedule.leaves_s)
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", SEEDS)
def test_insertion_finds_the_shortest_feasible_position_and_reloads(seed):
    """The estimate is exact if the shift has no limit, and the break is always owed or never."""
    day = RandomDay(seed, max_shift_s=NO_LIMIT_S, break_s=0, shift_cost=1e-9)
    for count in [1, 2, 3] * 2:
        *order, stop = day.random_order(count + 1)
        order[-1] = abs(order[-1])
        day.put(order)
        options = []
        for at, before, after in product(range(count + 1), (1, -1), (1, -1)):
            head = [*order[: at - 1], before * abs(order[at - 1])] if at else []
            options += [[*head, after * stop if at < count else stop, *order[at:]]]
        lengths = [sum(day.legs(option)) for option in options if day.is_feasible(option)]
        found = cheapest_insertion(*day.arguments, stop, CostModel(0, 1, 0, 1e6, 0, 0, 0), math.inf)
        note_reloads(day.nodes, day.route)
        insert(*day.arguments, found.before, stop, found.reloads)
        assert day.route.driving_s == sum(day.legs(order)) + found.change.added_driving_s == sum(day.legs(day.order()))
        assert (day.route.violation_s == 0) == bool(lengths)
        assert not lengths or day.route.driving_s == min(lengths)
        unlink(*day.arguments, stop)
        restore_reloads(*day.arguments)
        update(*day.arguments)
        assert (day.order(), day.route.driving_s) == (order, sum(day.legs(order)))


@pytest.mark.parametrize("seed", SEEDS)
def test_removal_is_estimated_as_feasible_only_if_it_is(seed):
    day = RandomDay(seed, max_shift_s=NO_LIMIT_S, shift_cost=1.0, trips=3)
    order = day.random_order(5)
    for removed in (stops for size in (1, 2, 3, 5) for stops in combinations(map(abs, order), size)):
        day.put(order)
        change = evaluate_removals(*day.arguments, np.isin(np.arange(SIZE + 1), removed), len(removed))
        for stop in removed:
            unlink(*day.arguments, stop)
        update(*day.arguments)
        assert day.route.driving_s == sum(day.legs(order)) + change.added_driving_s == sum(day.legs(day.order()))
        assert change.warp_s > 0 or day.route.warp_s == 0
        assert day.truck.break_s or (change.warp_s > 0) == (day.route.warp_s > 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_later_trip_within_the_remaining_limits_makes_a_feasible_day(seed):
    day = RandomDay(seed, trips=2, capacity=(99.0,) * 3, ends_s=260)
    for first, second in (order for order in combinations(range(1, SIZE + 1), 2) if day.shifts(order[:1])):
        done = make_schedule(day.truck, day.trips([first]), day.legs([first]))
        limits = remaining_limits(day.truck, done.leaves_s, done.returns_s, 1, done.break_start_s is not None)
        later = make_schedule(limits, day.trips([second]), day.legs([second]))
        assert limits.trips == 1
        if not list(violations(limits, day.trips([second])[0], [], later)):
            before_reload = max(done.returns_s, day.truck.break_earliest_s)
            rested = next(time for time in (done.break_start_s, later.break_start_s, before_reload) if time is not None)
            whole = done._replace(
                times_s=done.times_s + later.times_s, trips_s=done.trips_s + later.trips_s, break_start_s=rested
            )
            day.assert_keeps_the_rules([-first, second], whole)


@pytest.mark.parametrize("seed", SEEDS)
def test_sequence_reports_its_order_truly(seed):
    day = RandomDay(seed, trips=3, ends_s=260)
    found = sequence(day.network, day.truck, rounds=200)
    assert sorted(map(abs, found.order)) == list(range(1, SIZE + 1))
    assert (found.warp_s == 0, found.cost) == (day.is_feasible(found.order), sum(day.legs(found.order)))
