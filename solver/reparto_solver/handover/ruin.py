"""Choosing the stops to take off their trucks: those around some trouble."""

from reparto_solver.compiling import kernel
from reparto_solver.dice import below
from reparto_solver.handover.fleet import NO_TRUCK, Fleet, retime, touch
from reparto_solver.problem import DEPOT, Problem, travel_s

LONGEST_STRETCH = 7
MOST_RETRIED = 3  # of the stops that are left out


@kernel
def _troubled_stop(fleet: Fleet) -> int:
    """One that is left out, handed over or on a truck over its limits; with none of those, any."""
    stops = len(fleet.visits) - 1
    faults_only = below(fleet.dice, 3) > 0
    stop = 1 + below(fleet.dice, stops)
    fallback = stop
    for _ in range(stops):
        visit = fleet.visits[stop]
        if visit.truck == NO_TRUCK or fleet.trucks[visit.truck].excess_s:
            return stop
        if visit.truck != visit.usual:
            fallback = stop
            if not faults_only:
                break
        stop = 1 + below(fleet.dice, stops)
    return fallback


@kernel
def _mark(fleet: Fleet, stop: int, count: int) -> int:
    truck = fleet.visits[stop].truck
    if truck == NO_TRUCK:
        return count
    touch(fleet, truck)
    fleet.visits[stop].truck, fleet.removed[count] = NO_TRUCK, stop
    return count + 1


@kernel
def _mark_stretch(problem: Problem, fleet: Fleet, truck: int, near: int, count: int) -> int:
    """A stretch of the truck's route by the stop `near`, or now and then anywhere, and perhaps one more stop."""
    order, size, dice = fleet.order[truck], fleet.trucks[truck].size, fleet.dice
    if size == 0:
        return count
    centre, least_s = 1 + below(dice, size), 1 << 62
    if below(dice, 4):
        for position in range(1, size + 1):
            away_s = travel_s(problem, near, order[position])
            if away_s < least_s:
                centre, least_s = position, away_s
    length = 1 + below(dice, min(size, LONGEST_STRETCH))
    first = min(max(1, centre - below(dice, length)), size + 1 - length)
    for position in range(first, first + length):
        count = _mark(fleet, order[position], count)
    return _mark(fleet, order[1 + below(dice, size)], count) if below(dice, 2) else count


@kernel
def _mark_handovers(fleet: Fleet, count: int) -> int:
    """Some of the stops that were handed to or from a touched truck, so that a chain can shift as a whole."""
    for stop in range(1, len(fleet.visits)):
        visit = fleet.visits[stop]
        if visit.truck != visit.usual and visit.truck != NO_TRUCK and visit.usual != NO_TRUCK:
            involved = fleet.trucks[visit.truck].touched or fleet.trucks[visit.usual].touched
            if involved and below(fleet.dice, 3) == 0:
                count = _mark(fleet, stop, count)
    return count


@kernel
def _truck_near(problem: Problem, fleet: Fleet, near: int) -> int:
    """The untouched truck of the nearest among a random number of random stops."""
    stops, chosen, least_s = len(fleet.visits) - 1, NO_TRUCK, 1 << 62
    for _ in range(1 + below(fleet.dice, 4 * len(fleet.trucks))):
        stop = 1 + below(fleet.dice, stops)
        truck = fleet.visits[stop].truck
        if truck != NO_TRUCK and not fleet.trucks[truck].touched and travel_s(problem, near, stop) < least_s:
            chosen, least_s = truck, travel_s(problem, near, stop)
    return chosen


@kernel
def ruin(problem: Problem, fleet: Fleet) -> int:
    """Fill `fleet.removed` with stops that are now on no truck, and return how many."""
    seed, dice, count = _troubled_stop(fleet), fleet.dice, 0
    stops, own, usual = len(fleet.visits) - 1, fleet.visits[seed].truck, fleet.visits[seed].usual
    if own == NO_TRUCK:
        for step in range(stops):
            stop = 1 + (seed - 1 + step) % stops
            if fleet.visits[stop].truck == NO_TRUCK and count < MOST_RETRIED:
                fleet.removed[count] = stop
                count += 1
    for turn in range(2 + below(dice, 3)):
        truck = own if turn == 0 else usual if turn == 1 else _truck_near(problem, fleet, seed)
        if truck != NO_TRUCK and not fleet.trucks[truck].touched:
            count = _mark_stretch(problem, fleet, truck, seed, count)
    if below(dice, 2):
        count = _mark_handovers(fleet, count)
    for truck in range(len(fleet.trucks)):
        if fleet.trucks[truck].touched:
            _close_up(problem, fleet, truck)
    return count


@kernel
def _close_up(problem: Problem, fleet: Fleet, truck: int) -> None:
    order, size = fleet.order[truck], 0
    for position in range(1, fleet.trucks[truck].size + 1):
        if fleet.visits[order[position]].truck == truck:
            size += 1
            order[size] = order[position]
    fleet.trucks[truck].size, order[size + 1] = size, DEPOT
    retime(problem, fleet, truck)
