from itertools import permutations

import numpy as np
import pytest

from reparto_solver.routing.network import Stops, Travel, make_network
from reparto_solver.routing.sequence import sequence
from reparto_solver.routing.trucks import TruckLimits


def random_route(seed, size):
    """Asymmetric travel times that break the triangle inequality."""
    rng = np.random.default_rng(seed)
    travel = rng.integers(1, 60, (size + 1, size + 1)) * (1 - np.eye(size + 1, dtype=int))
    earliest = np.r_[0, rng.integers(0, 150, size)]
    latest = np.r_[50 * size + 100, earliest[1:] + rng.integers(20, 200, size)]
    return travel, earliest, latest, np.r_[0, rng.integers(0, 15, size)]


def as_network(travel, earliest, latest, service):
    stops = Stops(np.arange(1, len(travel)), earliest[1:], latest[1:], service[1:], np.zeros((len(travel) - 1, 3)))
    return make_network(stops, Travel(table_s=travel)), TruckLimits(earliest[0], latest[0], (1, 1, 1))


def drive(travel, earliest, latest, service, order):
    now, here, late, driven = earliest[0], 0, 0, 0
    for place in [*order, 0]:
        now = max(now + travel[here, place], earliest[place])
        late += max(0, now - latest[place])
        now = min(now, latest[place]) + service[place]
        driven, here = driven + travel[here, place], place
    return late, driven


@pytest.mark.parametrize("seed", range(20))
def test_a_short_route_gets_the_best_of_all_orders(seed):
    route = random_route(seed, seed % 7)
    found = sequence(*as_network(*route), rounds=500)
    assert drive(*route, found.order) == (found.warp_s, found.cost)
    assert drive(*route, found.order) == min(drive(*route, order) for order in permutations(range(1, seed % 7 + 1)))


@pytest.mark.parametrize("rounds", [5, 1000])
@pytest.mark.parametrize("seed", range(20))
def test_a_given_order_never_gets_worse(seed, rounds):
    route = random_route(seed, 15)
    start = sequence(*as_network(*route), rounds=50, seed=1).order
    found = sequence(*as_network(*route), start, rounds=rounds, seed=2)
    assert drive(*route, found.order) == (found.warp_s, found.cost)
    assert sorted(found.order) == list(range(1, 16))
    assert drive(*route, found.order) <= drive(*route, start)


@pytest.mark.parametrize("order", [[1, 1], [0], [4]])
def test_an_order_with_a_wrong_place_is_refused(order):
    with pytest.raises(ValueError, match="from 1 to 3"):
        sequence(*as_network(*random_route(0, 3)), order, rounds=0)
