from itertools import permutations

import numpy as np
import pytest

from reparto_solver.sequence import sequence


def random_tour(seed, size):
    """Asymmetric travel times that break the triangle inequality."""
    rng = np.random.default_rng(seed)
    travel = rng.integers(1, 60, (size + 1, size + 1)) * (1 - np.eye(size + 1, dtype=int))
    earliest = np.r_[0, rng.integers(0, 150, size)]
    latest = np.r_[50 * size + 100, earliest[1:] + rng.integers(20, 200, size)]
    return travel, earliest, latest, np.r_[0, rng.integers(0, 15, size)]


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
    tour = random_tour(seed, seed % 7)
    found = sequence(*tour, rounds=500)
    assert drive(*tour, found.order) == (found.late_s, found.driving_s)
    assert drive(*tour, found.order) == min(drive(*tour, order) for order in permutations(range(1, seed % 7 + 1)))


@pytest.mark.parametrize("rounds", [5, 1000])
@pytest.mark.parametrize("seed", range(20))
def test_a_given_order_never_gets_worse(seed, rounds):
    tour = random_tour(seed, 15)
    start = sequence(*tour, rounds=50, seed=1).order
    found = sequence(*tour, start, rounds=rounds, seed=2)
    assert drive(*tour, found.order) == (found.late_s, found.driving_s)
    assert sorted(found.order) == list(range(1, 16))
    assert drive(*tour, found.order) <= drive(*tour, start)


@pytest.mark.parametrize("order", [[1, 1], [0], [4]])
def test_an_order_with_a_wrong_place_is_refused(order):
    with pytest.raises(ValueError, match="from 1 to 3"):
        sequence(*random_tour(0, 3), order, rounds=0)
