"""One route, copied out with a travel table of its own so that it can be reordered quickly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto_solver.compiling import Ints, Records, kernel, records
from reparto_solver.dice import Dice, below
from reparto_solver.warp import extend_head, extend_tail, join

ON_TIME_FIRST = 10**9  # a price for a second of lateness that no saving in driving can match


class Tour(NamedTuple):
    """Place 0 is the depot. With `size` stops, `order[0]` and `order[size + 1]` are the depot too."""

    travel_s: NDArray[np.int32]
    places: Records
    order: Ints
    slots: Records  # the head that ends, and the tail that starts, at each position of `order`
    current: Ints  # the orders that ruin and recreate goes back to
    best: Ints
    removed: Ints
    dice: Dice


def make_tour(most_stops: int, dice: Dice) -> Tour:
    room = most_stops + 2
    places = records(room, earliest_s=int, latest_s=int, service_s=int, stop=int)
    slots = records(room, departure_s=int, head_warp_s=int, arrive_by_s=int, tail_warp_s=int)
    order, current, best, removed = np.zeros((4, room), np.int64)
    return Tour(np.zeros((room, room), np.int32), places, order, slots, current, best, removed, dice)


@kernel
def retime(tour: Tour, size: int) -> tuple[int, int]:
    """Bring the slots up to date with the order. Returns the warp and the driving time."""
    order, slots, depot = tour.order, tour.slots, tour.places[0]
    order[size + 1] = 0
    departure_s, head_warp_s, arrive_by_s, tail_warp_s = depot.earliest_s, 0, depot.latest_s, 0
    driving_s = 0
    for ahead in range(size + 1):
        back = size + 1 - ahead
        slots[ahead].departure_s, slots[ahead].head_warp_s = departure_s, head_warp_s
        slots[back].arrive_by_s, slots[back].tail_warp_s = arrive_by_s, tail_warp_s
        leg_s = tour.travel_s[order[ahead], order[ahead + 1]]
        driving_s += leg_s
        departure_s, head_warp_s = extend_head(tour.places[order[ahead + 1]], departure_s + leg_s, head_warp_s)
        leave_by_s = arrive_by_s - tour.travel_s[order[back - 1], order[back]]
        arrive_by_s, tail_warp_s = extend_tail(tour.places[order[back - 1]], leave_by_s, tail_warp_s)
    return head_warp_s, driving_s


@kernel
def insert_cheapest(tour: Tour, size: int, place: int, late_price: int) -> None:
    """Add `place` to a timed order of `size` stops. The order is then no longer timed."""
    order, travel_s = tour.order, tour.travel_s
    least, chosen = 1 << 62, 0
    for position in range(size + 1):
        before, after = order[position], order[position + 1]
        in_s, out_s = travel_s[before, place], travel_s[place, after]
        head = tour.slots[position]
        departure_s, warp_s = extend_head(tour.places[place], head.departure_s + in_s, head.head_warp_s)
        warp_s = join(departure_s + out_s, warp_s, tour.slots[position + 1])
        cost = in_s + out_s - travel_s[before, after] + late_price * warp_s
        if cost < least:
            least, chosen = cost, position
    for position in range(size, chosen, -1):
        order[position + 1] = order[position]
    order[chosen + 1] = place


@kernel
def reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1


@kernel
def shuffle(tour: Tour, size: int) -> None:
    for position in range(size, 1, -1):
        other = 1 + below(tour.dice, position)
        tour.order[position], tour.order[other] = tour.order[other], tour.order[position]


@kernel
def copy_order(source: Ints, target: Ints, size: int) -> None:
    for position in range(size + 2):
        target[position] = source[position]
