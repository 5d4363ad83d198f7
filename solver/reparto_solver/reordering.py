"""Improving the order of one tour: 2-opt, or-opt, and ruin and recreate."""

import math

from reparto_solver.compiling import kernel
from reparto_solver.dice import below, uniform
from reparto_solver.tour import Tour, copy_order, insert_cheapest, retime, reverse
from reparto_solver.warp import extend_head, join

LONGEST_SHIFT = 3  # stops that or-opt moves together
MOST_REMOVED = 10


@kernel
def _warp_via(tour: Tour, head: int, first: int, last: int, then_first: int, then_last: int, tail: int) -> int:
    """The warp of: the head, positions `first` to `last` (either way), `then_first` up to `then_last`, the tail."""
    here, step = tour.order[head], 1 if last >= first else -1
    now_s, warp_s = tour.slots[head].departure_s, tour.slots[head].head_warp_s
    length = abs(last - first) + 1
    for index in range(length + then_last - then_first + 1):
        place = tour.order[first + index * step if index < length else then_first + index - length]
        now_s, warp_s = extend_head(tour.places[place], now_s + tour.travel_s[here, place], warp_s)
        here = place
    return join(now_s + tour.travel_s[here, tour.order[tail]], warp_s, tour.slots[tail])


@kernel
def _could_gain(tour: Tour, head: int, tail: int, extra_s: int, warp_s: int) -> bool:
    """Whether a change between `head` and `tail` drives less, or touches some of the lateness."""
    return bool(extra_s < 0 or tour.slots[head].head_warp_s + tour.slots[tail].tail_warp_s < warp_s)


@kernel
def two_opt(tour: Tour, size: int) -> bool:
    """One pass that reverses each stretch whose reversal cuts lateness, or else driving. Says if any did."""
    order, travel_s, improved = tour.order, tour.travel_s, False
    warp_s, _ = retime(tour, size)
    for first in range(1, size):
        turned_s = 0  # what driving the stretch backwards adds; roads need not be symmetric
        for last in range(first + 1, size + 1):
            before, after = order[first - 1], order[last + 1]
            turned_s += travel_s[order[last], order[last - 1]] - travel_s[order[last - 1], order[last]]
            extra_s = turned_s + travel_s[before, order[last]] + travel_s[order[first], after]
            extra_s -= travel_s[before, order[first]] + travel_s[order[last], after]
            if _could_gain(tour, first - 1, last + 1, extra_s, warp_s):
                new_warp_s = _warp_via(tour, first - 1, last, first, 1, 0, last + 1)
                if new_warp_s < warp_s or (new_warp_s == warp_s and extra_s < 0):
                    reverse(order, first, last)
                    warp_s, _ = retime(tour, size)
                    turned_s, improved = -turned_s, True
    return improved


@kernel
def or_opt(tour: Tour, size: int) -> bool:
    """One pass that moves short stretches elsewhere, by swapping them with the stretch that they jump."""
    order, travel_s, improved = tour.order, tour.travel_s, False
    warp_s, _ = retime(tour, size)
    for first in range(1, size):
        for middle in range(first, size):
            for last in range(middle + 1, size + 1):
                if min(middle - first + 1, last - middle) > LONGEST_SHIFT:
                    break
                before, after = order[first - 1], order[last + 1]
                extra_s = travel_s[before, order[middle + 1]] - travel_s[before, order[first]]
                extra_s += travel_s[order[last], order[first]] - travel_s[order[middle], order[middle + 1]]
                extra_s += travel_s[order[middle], after] - travel_s[order[last], after]
                if _could_gain(tour, first - 1, last + 1, extra_s, warp_s):
                    new_warp_s = _warp_via(tour, first - 1, middle + 1, last, first, middle, last + 1)
                    if new_warp_s < warp_s or (new_warp_s == warp_s and extra_s < 0):
                        reverse(order, first, middle)
                        reverse(order, middle + 1, last)
                        reverse(order, first, last)
                        warp_s, _ = retime(tour, size)
                        improved = True
    return improved


@kernel
def _ruin(tour: Tour, size: int) -> int:
    """Take out one or two stretches, sometimes after turning a third around. Returns how many stops went."""
    order, dice, count = tour.order, tour.dice, 0
    turn = below(dice, 4) == 0
    first = 1 + below(dice, size)
    if turn:
        reverse(order, first, first + below(dice, size + 1 - first))
    stretches = 1 + below(dice, 2)
    for _ in range(stretches):
        left = size - count
        length = min(left, 1 + below(dice, MOST_REMOVED // stretches))
        first = 1 + below(dice, left - length + 1)
        for position in range(first, left + 1):
            if position < first + length:
                tour.removed[count + position - first] = order[position]
            else:
                order[position - length] = order[position]
        count += length
    return count


@kernel
def ruin_and_recreate(tour: Tour, size: int, rounds: int) -> None:
    """Anneal over removals and cheapest insertions, and leave the least late, then shortest, order seen."""
    warp_s, driving_s = retime(tour, size)
    best_warp_s, best_driving_s = warp_s, driving_s
    copy_order(tour.order, tour.current, size)
    copy_order(tour.order, tour.best, size)
    heat_s = 0.3 * driving_s / (size + 1)
    for done in range(rounds if size > 1 else 0):
        late_price = 3 << below(tour.dice, 5)
        for left in range(_ruin(tour, size), 0, -1):
            drawn = below(tour.dice, left)
            place, tour.removed[drawn] = tour.removed[drawn], tour.removed[left - 1]
            retime(tour, size - left)
            insert_cheapest(tour, size - left, place, late_price)
        new_warp_s, new_driving_s = retime(tour, size)
        if new_warp_s < best_warp_s or (new_warp_s == best_warp_s and new_driving_s < best_driving_s):
            best_warp_s, best_driving_s = new_warp_s, new_driving_s
            copy_order(tour.order, tour.best, size)
        allowance_s = -heat_s * (1 - done / rounds) * math.log(1 - uniform(tour.dice))
        if (new_warp_s - warp_s) * late_price + new_driving_s - driving_s <= allowance_s:
            warp_s, driving_s = new_warp_s, new_driving_s
            copy_order(tour.order, tour.current, size)
        else:
            copy_order(tour.current, tour.order, size)
    copy_order(tour.best, tour.order, size)


@kernel
def improve(tour: Tour, size: int, rounds: int) -> None:
    """Ruin and recreate, then descend to a local optimum. The result is never later, nor as late and longer."""
    ruin_and_recreate(tour, size, rounds)
    while two_opt(tour, size) | or_opt(tour, size):
        pass
