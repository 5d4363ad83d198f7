from itertools import permutations, product

import numpy as np
import pytest

from reparto_solver.handover.search import StopPreference, share_stops
from reparto_solver.routing.network import Stops, Travel, make_network
from reparto_solver.routing.trucks import TruckLimits

STOPS, TRUCKS, CLOSES_S, CAPACITY = 7, 3, 9000, 100


class RandomDay:
    """Road times that are neither symmetric nor keep the triangle inequality."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.table_s = rng.integers(200, 2000, (STOPS + 1, STOPS + 1), np.int32) * (
            1 - np.eye(STOPS + 1, dtype=np.int32)
        )
        self.earliest_s = rng.integers(0, 4000, STOPS)
        self.latest_s = self.earliest_s + rng.integers(2000, 3000, STOPS)
        self.amounts = rng.integers(15, 65, STOPS).astype(float)
        self.usual = rng.integers(0, TRUCKS, STOPS).tolist()
        loads = np.column_stack([self.amounts, np.zeros((STOPS, 2))])
        stops = Stops(np.arange(1, STOPS + 1), self.earliest_s, self.latest_s, np.full(STOPS, 600), loads)
        self.network = make_network(stops, Travel(table_s=self.table_s))

    def is_feasible(self, route):
        now_s, here = 0, 0
        for stop in route:
            now_s = max(now_s + self.table_s[here, stop], self.earliest_s[stop - 1])
            if now_s > self.latest_s[stop - 1]:
                return False
            now_s, here = now_s + 600, stop
        return now_s + self.table_s[here, 0] <= CLOSES_S and sum(self.amounts[s - 1] for s in route) <= CAPACITY

    def fewest_handovers(self):
        loads = (load for size in range(STOPS + 1) for load in permutations(range(1, STOPS + 1), size))
        drivable = {frozenset(load) for load in loads if self.is_feasible(load)}
        counts = [
            sum(truck != usual for truck, usual in zip(trucks, self.usual, strict=True))
            for trucks in product(range(TRUCKS), repeat=STOPS)
            if all(frozenset(s for s, t in enumerate(trucks, 1) if t == own) in drivable for own in range(TRUCKS))
        ]
        return min(counts, default=None)

    def share(self, may_leave_out):
        preferences = [StopPreference(usual, pinned=False) for usual in self.usual]
        trucks = [TruckLimits(0, CLOSES_S, (CAPACITY, 1, 1))] * TRUCKS
        return share_stops(
            self.network, trucks, preferences, [[]] * TRUCKS, spares=0, may_leave_out=may_leave_out, rounds=3000
        )


@pytest.mark.parametrize("seed", range(20))
def test_search_hands_over_as_few_stops_as_trying_everything_does(seed):
    day = RandomDay(seed)
    fewest, routes = day.fewest_handovers(), day.share(may_leave_out=False)
    if fewest is None:
        assert routes is None
        routes = day.share(may_leave_out=True)
        assert 0 < sum(map(len, routes)) < STOPS
    else:
        assert sorted(stop for route in routes for stop in route) == list(range(1, STOPS + 1))
        assert sum(day.usual[stop - 1] != truck for truck, route in enumerate(routes) for stop in route) == fewest
    assert all(map(day.is_feasible, routes))


@pytest.mark.parametrize(
    ("usual_truck", "expected"),
    [
        (TruckLimits(0, 9000, (100, 10)), [[1], []]),
        (TruckLimits(0, 9000, (100, 1)), [[], [1]]),
        (TruckLimits(0, 1500, (100, 10)), [[], [1]]),
        (TruckLimits(2500, 9000, (100, 10)), [[], [1]]),
    ],
    ids=["fits", "too small", "ends too early", "starts too late"],
)
def test_each_truck_is_held_to_its_own_limits(usual_truck, expected):
    stop = Stops(np.array([1]), np.array([0]), np.array([3000]), np.array([0]), np.array([[50, 5]]))
    network = make_network(stop, Travel(table_s=np.array([[0, 1000], [1000, 0]])))
    trucks, preferences = [usual_truck, TruckLimits(0, 9000, (100, 10))], [StopPreference(0, pinned=False)]
    assert share_stops(network, trucks, preferences, [[1], []], spares=0, may_leave_out=False, rounds=500) == expected


@pytest.mark.parametrize("seed", range(10))
def test_no_stop_is_left_out_for_stops_of_lower_priority_or_put_on_a_barred_truck(seed):
    day, rng = RandomDay(seed), np.random.default_rng(seed)
    priorities, day.network.stops.barred[1:] = rng.integers(0, 3, STOPS).tolist(), rng.choice([0, 0, 1, 2], STOPS)
    trucks = [TruckLimits(0, CLOSES_S, (CAPACITY, 1, 1), type_bit=bit) for bit in (1, 2)]
    preferences = [StopPreference(0, False, priority=priority) for priority in priorities]
    routes = share_stops(day.network, trucks, preferences, [[], []], spares=0, may_leave_out=True, rounds=3000)

    def drivable(truck):
        admitted = [stop for stop in range(1, STOPS + 1) if not day.network.stops.barred[stop] & truck.type_bit]
        return {frozenset(own) for size in range(5) for own in permutations(admitted, size) if day.is_feasible(own)}

    first, second = map(drivable, trucks)
    assert all(map(day.is_feasible, routes))
    assert frozenset(routes[0]) in first
    assert frozenset(routes[1]) in second
    served, possible = {*routes[0], *routes[1]}, {one | other for one in first for other in second if not one & other}
    for stop in set(range(1, STOPS + 1)) - served:
        at_least_as_urgent = {own for own in served if priorities[own - 1] >= priorities[stop - 1]}
        assert at_least_as_urgent | {stop} not in possible
