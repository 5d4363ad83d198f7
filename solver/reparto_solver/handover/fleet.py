"""One day's routes, laid out so that a stop can be priced at any place in O(1), and a change can be undone."""

from typing import NamedTuple

import numpy as np

from reparto_solver.compiling import Ints, Records, kernel, records
from reparto_solver.dice import Dice
from reparto_solver.problem import DEPOT, Problem, overload_s, travel_s
from reparto_solver.warp import extend_head, extend_tail

NO_TRUCK = -1
FAULT_S = 300  # added to any excess, so that a truck that is barely over is still worth mending


class Fleet(NamedTuple):
    """A row of `order` is a truck's stops, with the depot before and after them. Fees are in seconds of driving."""

    trucks: Records
    visits: Records  # by stop
    order: Ints
    slots: Records  # the head that ends, and the tail that starts, at each position of `order`
    kept: Ints  # the orders from before the change under way
    best: Ints
    removed: Ints
    dice: Dice


def make_fleet(trucks: int, stops: int, dice: Dice) -> Fleet:
    counts = dict.fromkeys(("size", "kept_size", "warp_s", "excess_s", "driving_s", "fees", "opening_fee"), int)
    slots = records(trucks * (stops + 2), leg_s=int, departure_s=int, head_warp_s=int, arrive_by_s=int, tail_warp_s=int)
    order, kept, best = np.zeros((3, trucks, stops + 2), np.int64)
    return Fleet(
        records(trucks, **counts, weight_kg=float, volume_m3=float, excess_price=float, touched=bool),
        records(stops + 1, truck=int, usual=int, handover_fee=int, left_out_fee=int, rank=float),
        order,
        slots.reshape(order.shape),
        kept,
        best,
        np.zeros(stops, np.int64),
        dice,
    )


@kernel
def excess_s(warp_s: int, overload_s: int) -> int:
    return warp_s + overload_s + FAULT_S if warp_s + overload_s else 0


@kernel
def retime(problem: Problem, fleet: Fleet, truck: int) -> None:
    """Bring the truck's slots and totals up to date with its order."""
    own, order, slots, depot = fleet.trucks[truck], fleet.order[truck], fleet.slots[truck], problem.stops[DEPOT]
    order[own.size + 1] = DEPOT
    own.weight_kg, own.volume_m3, own.driving_s, own.fees = 0.0, 0.0, 0, own.opening_fee if own.size else 0
    now_s, warp_s = depot.earliest_s, 0
    for position in range(own.size + 1):
        slot, stop = slots[position], order[position + 1]
        slot.departure_s, slot.head_warp_s, slot.leg_s = now_s, warp_s, travel_s(problem, order[position], stop)
        now_s, warp_s = extend_head(problem.stops[stop], now_s + slot.leg_s, warp_s)
        own.driving_s += slot.leg_s
        own.weight_kg += problem.stops[stop].weight_kg
        own.volume_m3 += problem.stops[stop].volume_m3
        fleet.visits[stop].truck = truck
        if fleet.visits[stop].usual != truck:
            own.fees += fleet.visits[stop].handover_fee
    own.warp_s, own.excess_s = warp_s, excess_s(warp_s, overload_s(problem, own.weight_kg, own.volume_m3))
    now_s, warp_s = depot.latest_s, 0
    for position in range(own.size, -1, -1):
        slots[position + 1].arrive_by_s, slots[position + 1].tail_warp_s = now_s, warp_s
        now_s, warp_s = extend_tail(problem.stops[order[position]], now_s - slots[position].leg_s, warp_s)


@kernel
def touch(fleet: Fleet, truck: int) -> None:
    """Keep the truck's order, before its first change."""
    own = fleet.trucks[truck]
    if not own.touched:
        own.touched, own.kept_size = True, own.size
        for position in range(own.size + 2):
            fleet.kept[truck, position] = fleet.order[truck, position]


@kernel
def settle(problem: Problem, fleet: Fleet, removed: int, undo: bool) -> None:
    """End a change that moved the first `removed` stops of `fleet.removed`."""
    for index in range(removed if undo else 0):
        fleet.visits[fleet.removed[index]].truck = NO_TRUCK
    for truck in range(len(fleet.trucks)):
        own = fleet.trucks[truck]
        if own.touched and undo:
            own.size = own.kept_size
            for position in range(own.size + 2):
                fleet.order[truck, position] = fleet.kept[truck, position]
            retime(problem, fleet, truck)
        own.touched = False
