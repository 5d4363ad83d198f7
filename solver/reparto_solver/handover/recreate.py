"""Putting stops back, each where it then costs least."""

from reparto_solver.compiling import kernel
from reparto_solver.dice import below, uniform
from reparto_solver.handover.fleet import NO_TRUCK, Fleet, excess_s, retime, touch
from reparto_solver.problem import DEPOT, Problem, overload_s, travel_s
from reparto_solver.warp import extend_head, join


@kernel
def _cheapest_place(problem: Problem, fleet: Fleet, stop: int, truck: int, least: float) -> tuple[float, int]:
    """The cost of the stop on that truck and the position that it follows, or -1 if none costs under `least`."""
    own, order, slots = fleet.trucks[truck], fleet.order[truck], fleet.slots[truck]
    visit, place, chosen = fleet.visits[stop], problem.stops[stop], -1
    fees = (0 if truck == visit.usual else visit.handover_fee) + (0 if own.size else own.opening_fee)
    over_s = overload_s(problem, own.weight_kg + place.weight_kg, own.volume_m3 + place.volume_m3)
    if fees + own.excess_price * (excess_s(own.warp_s, over_s) - own.excess_s) >= least:
        return least, chosen
    for position in range(own.size + 1):
        head = slots[position]
        in_s, out_s = travel_s(problem, order[position], stop), travel_s(problem, stop, order[position + 1])
        cost = float(fees + in_s + out_s - head.leg_s)
        if cost < least:
            departure_s, warp_s = extend_head(place, head.departure_s + in_s, head.head_warp_s)
            warp_s = join(departure_s + out_s, warp_s, slots[position + 1])
            cost += own.excess_price * (excess_s(warp_s, over_s) - own.excess_s)
            if cost < least:
                least, chosen = cost, position
    return least, chosen


@kernel
def _insert(problem: Problem, fleet: Fleet, stop: int, shun_usual: bool) -> None:
    """The usual truck comes first, since its price rules out most others unseen."""
    visit, trucks = fleet.visits[stop], len(fleet.trucks)
    least, chosen, after = float(visit.left_out_fee), NO_TRUCK, 0
    for step in range(int(shun_usual), trucks):
        truck = (max(visit.usual, 0) + step) % trucks
        least, position = _cheapest_place(problem, fleet, stop, truck, least)
        if position >= 0:
            chosen, after = truck, position
    if chosen != NO_TRUCK:
        touch(fleet, chosen)
        order = fleet.order[chosen]
        for position in range(fleet.trucks[chosen].size, after, -1):
            order[position + 1] = order[position]
        order[after + 1] = stop
        fleet.trucks[chosen].size += 1
        retime(problem, fleet, chosen)


@kernel
def recreate(problem: Problem, fleet: Fleet, count: int, explore: bool) -> None:
    """Insert the removed stops in one of several orders. Whichever come last are the ones that overflow."""
    removed, visits, dice = fleet.removed, fleet.visits, fleet.dice
    way = below(dice, 6) if explore else 0
    for index in range(count):
        stop = removed[index]
        place, rank = problem.stops[stop], 0.5 + uniform(dice)
        if way < 3:
            rules = problem.rules[0]
            share = max(place.weight_kg / rules.capacity_kg, place.volume_m3 / rules.capacity_m3)
            rank *= -share if way == 2 else share
        elif way == 3:
            rank *= -travel_s(problem, DEPOT, stop)
        visits[stop].rank = rank
        while index > 0 and visits[removed[index - 1]].rank > rank:
            removed[index] = removed[index - 1]
            index -= 1
        removed[index] = stop
    shunning = below(dice, 8 * count) if explore else count
    for index in range(count):
        _insert(problem, fleet, removed[index], index == shunning)
