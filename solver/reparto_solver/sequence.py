"""Putting one truck's stops in order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reparto_solver.compiling import entry
from reparto_solver.dice import make_dice
from reparto_solver.reordering import improve
from reparto_solver.tour import ON_TIME_FIRST, Tour, insert_cheapest, make_tour, retime

# One search seldom changes the sequence in which a route visits its towns, so a long one spends half on new starts.
LONG_SEARCH, ROUNDS_A_RESTART = 500, 60


class Sequenced(NamedTuple):
    order: list[int]
    late_s: int
    """Zero if every window and the closing time are kept."""
    driving_s: int


def sequence(
    travel_s: ArrayLike,
    earliest_s: ArrayLike,
    latest_s: ArrayLike,
    service_s: ArrayLike,
    order: Sequence[int] = (),
    *,
    rounds: int,
    seed: int = 0,
) -> Sequenced:
    """The least late, then shortest, order found for places 1 to n. Place 0 is the depot, with its hours.

    Places missing from `order` are inserted into it; `rounds` of ruin and recreate and a local search follow.
    """
    size = len(np.asarray(travel_s)) - 1
    missing = sorted(set(range(1, size + 1)).difference(order))
    if len(order) + len(missing) != size:
        raise ValueError(f"order must name places from 1 to {size}, each at most once")
    tour = make_tour(size, make_dice(seed))
    tour.travel_s[:-1, :-1] = travel_s
    for field, values in (("earliest_s", earliest_s), ("latest_s", latest_s), ("service_s", service_s)):
        tour.places[field][:-1] = values
    tour.order[1 : len(order) + 1] = order
    tour.removed[: len(missing)] = missing
    restarts = rounds // (2 * ROUNDS_A_RESTART) if rounds >= LONG_SEARCH else 0
    late_s, driving_s = _complete(tour, len(order), size, rounds - restarts * ROUNDS_A_RESTART)
    best = Sequenced(tour.order[1:-1].tolist(), late_s, driving_s)
    for restart in range(restarts):
        np.random.default_rng([seed, restart]).shuffle(tour.order[1:-1])
        if (cost := _complete(tour, size, size, ROUNDS_A_RESTART)) < (best.late_s, best.driving_s):
            best = Sequenced(tour.order[1:-1].tolist(), *cost)
    return best


def warm_up() -> None:
    """Compile `sequence`, or load it from the cache."""
    sequence([[0]], [0], [0], [0], rounds=0)


@entry
def _complete(tour: Tour, placed: int, size: int, rounds: int) -> tuple[int, int]:
    for count in range(placed, size):
        retime(tour, count)
        insert_cheapest(tour, count, tour.removed[count - placed], ON_TIME_FIRST)
    improve(tour, size, rounds)
    return retime(tour, size)
