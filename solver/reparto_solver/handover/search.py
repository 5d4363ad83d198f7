"""Annealing over ruin and recreate. A truck may go over its limits at a price, which rises for as long as it does."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver import sequence
from reparto_solver.compiling import entry, kernel
from reparto_solver.dice import make_dice, uniform
from reparto_solver.handover.fleet import NO_TRUCK, Fleet, make_fleet, retime, settle
from reparto_solver.handover.recreate import recreate
from reparto_solver.handover.ruin import ruin
from reparto_solver.problem import DEPOT, Cells, Limits, Problem, Stops, Travel, make_problem

# Each fee outweighs any likely sum of those before it.
HANDOVER_FEE = 7200
SPARE_FEE = 100 * HANDOVER_FEE
PIN_FEE = 10 * SPARE_FEE
LEFT_OUT_FEE = 10 * PIN_FEE
NEVER_FEE = 10**5 * LEFT_OUT_FEE

FIRST_HEAT, LAST_HEAT = 0.3 * HANDOVER_FEE, 0.02 * HANDOVER_FEE
LOWEST_PRICE, FIRST_PRICE, HIGHEST_PRICE = 0.5, 4.0, 2000.0  # of a second over the limits, in seconds of driving
RISE, DECAY, ROUNDS_PER_PRICE = 1.1, 0.97, 20


class Duty(NamedTuple):
    """What is asked of one stop."""

    usual: int
    """The index of its usual truck, or `NO_TRUCK` if that one cannot be used."""
    pinned: bool
    fixed: bool = False
    """It starts on its usual truck, and stays there even if another stop is left out for it."""


def day_problem(stops: Stops, travel: Travel, limits: Limits) -> Problem:
    """One day's stops, numbered from 1, on a map of one cell."""
    cells = Cells(np.zeros((1, 2)), np.ones(1), np.ones(1), np.zeros((0, 2), np.int64), np.zeros(0))
    return make_problem(cells, stops, travel, limits)


def share_out(
    problem: Problem,
    duties: Sequence[Duty],
    routes: Sequence[Sequence[int]],
    *,
    spares: int,
    may_leave_out: bool,
    rounds: int,
    seed: int = 0,
) -> list[list[int]] | None:
    """Feasible routes with the fewest stops handed over, and then the least driving. The last `spares` are spare.

    `routes` is where the search starts, and need not hold every stop. Either all are served, pinned ones by their
    usual truck, or the answer is None. With `may_leave_out`, `routes` must be feasible, their stops stay served, and
    as many others join them as fit.
    """
    fleet = make_fleet(len(routes), len(duties), make_dice(seed))
    visits, trucks = fleet.visits[1:], fleet.trucks
    visits["truck"], visits["usual"] = NO_TRUCK, [duty.usual for duty in duties]
    pinned = [duty.pinned and duty.usual != NO_TRUCK for duty in duties]
    visits["handover_fee"] = np.where(pinned, PIN_FEE if may_leave_out else NEVER_FEE, HANDOVER_FEE)
    visits["handover_fee"][[duty.fixed for duty in duties]] = NEVER_FEE
    visits["left_out_fee"] = LEFT_OUT_FEE if may_leave_out else NEVER_FEE
    trucks["size"] = [len(route) for route in routes]
    trucks["opening_fee"][len(routes) - spares :] = SPARE_FEE if may_leave_out else 0
    trucks["excess_price"] = NEVER_FEE if may_leave_out else FIRST_PRICE
    for truck, route in enumerate(routes):
        fleet.order[truck, 1 : len(route) + 1] = route
        fleet.visits["left_out_fee"][list(route)] = NEVER_FEE
    if not _anneal(problem, fleet, rounds, not may_leave_out):
        return None
    return [row[1 : row.index(DEPOT, 1)] for row in fleet.best.tolist()]


def warm_up() -> None:
    """Compile all that dispatch calls, or load it from the cache."""
    sequence.warm_up()
    one, weights = np.zeros(1, np.int64), np.zeros(1)
    stops = Stops(one, one, one, one, one, one, weights, weights)
    problem = day_problem(stops, Travel(np.ones((1, 3))), Limits(0, 1, 1, 1, 1))
    share_out(problem, [Duty(0, False)], [[]], spares=0, may_leave_out=False, rounds=0)


@kernel
def _totals(fleet: Fleet) -> tuple[float, float, float]:
    """Fees, driving, and the price of going over the limits."""
    fees, driving_s, excess = 0.0, 0.0, 0.0
    for stop in range(1, len(fleet.visits)):
        if fleet.visits[stop].truck == NO_TRUCK:
            fees += fleet.visits[stop].left_out_fee
    for truck in range(len(fleet.trucks)):
        own = fleet.trucks[truck]
        fees += own.fees
        driving_s += own.driving_s
        excess += own.excess_price * own.excess_s
    return fees, driving_s, excess


@kernel
def _keep_best(fleet: Fleet) -> None:
    for truck in range(len(fleet.trucks)):
        for position in range(fleet.trucks[truck].size + 2):
            fleet.best[truck, position] = fleet.order[truck, position]


@kernel
def _reprice(fleet: Fleet) -> None:
    for truck in range(len(fleet.trucks)):
        own = fleet.trucks[truck]
        price = own.excess_price * (RISE if own.excess_s else DECAY)
        own.excess_price = min(max(price, LOWEST_PRICE), HIGHEST_PRICE)


@entry
def _anneal(problem: Problem, fleet: Fleet, rounds: int, soft: bool) -> bool:
    """Leave the best feasible routes seen in `fleet.best`, and say if there were any."""
    for truck in range(len(fleet.trucks)):
        retime(problem, fleet, truck)
    count = 0
    for stop in range(1, len(fleet.visits)):
        if fleet.visits[stop].truck == NO_TRUCK:
            fleet.removed[count] = stop
            count += 1
    best_fees, best_driving_s, current = float(NEVER_FEE), 0.0, math.inf
    for done in range(rounds + 1):
        if done:
            count = ruin(problem, fleet)
        recreate(problem, fleet, count, done > 0)
        fees, driving_s, excess = _totals(fleet)
        if excess == 0 and (fees < best_fees or (fees == best_fees and driving_s < best_driving_s)):
            best_fees, best_driving_s = fees, driving_s
            _keep_best(fleet)
        heat = FIRST_HEAT * math.exp(math.log(LAST_HEAT / FIRST_HEAT) * done / (rounds + 1))
        accepted = fees + driving_s + excess < current - heat * math.log(1 - uniform(fleet.dice))
        settle(problem, fleet, count, not accepted)
        if accepted:
            current = fees + driving_s + excess
        if soft and done % ROUNDS_PER_PRICE == 0:
            _reprice(fleet)
            fees, driving_s, excess = _totals(fleet)
            current = fees + driving_s + excess
        if best_fees == 0:
            break
    return best_fees < NEVER_FEE
