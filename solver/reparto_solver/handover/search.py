"""Simulated annealing over ruin and recreate. A route's penalty weight rises for as long as the route is violated."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver.handover.recreate import recreate
from reparto_solver.handover.ruin import ruin
from reparto_solver.handover.state import (
    BROKEN_PIN_COST,
    FORBIDDEN_COST,
    HANDOVER_COST,
    NO_TRUCK,
    SPARE_COST,
    UNSERVED_COST,
    URGENT_COST,
    HandoverState,
    end_round,
    make_state,
    penalised_violation_s,
    restore_route,
    write_route,
)
from reparto_solver.jit.decorators import entry, kernel
from reparto_solver.jit.rng import make_rng, uniform
from reparto_solver.routing import sequence
from reparto_solver.routing.network import DEPOT, Network
from reparto_solver.routing.routes import running_cost
from reparto_solver.routing.trucks import TruckLimits

FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3 * HANDOVER_COST, 0.02 * HANDOVER_COST
LOWEST_PENALTY, FIRST_PENALTY, HIGHEST_PENALTY = 0.5, 4.0, 2000.0  # For each second of violation.
PENALTY_GROWTH, PENALTY_DECAY, ROUNDS_PER_UPDATE = 1.1, 0.97, 20
FEWEST_ROUNDS = 100  # For one level of priority.


class StopPreference(NamedTuple):
    """Which truck a stop should be on, and how strictly."""

    usual: int
    """The index of its usual truck, or `NO_TRUCK` if that truck cannot be used."""
    pinned: bool
    fixed: bool = False
    """A fixed stop starts on its usual truck, and stays there even if another stop is left unserved for it."""
    priority: int = 0


def share_stops(
    network: Network,
    trucks: Sequence[TruckLimits],
    preferences: Sequence[StopPreference],
    routes: Sequence[Sequence[int]],
    *,
    spares: int,
    may_leave_out: bool,
    rounds: int,
    seed: int = 0,
) -> list[list[int]] | None:
    """Search for feasible routes with the fewest stops handed over, and then the least driving.

    The search starts from `routes`, which has one route for each truck and need not hold every stop. The last
    `spares` trucks are spare. Either all stops are served, pinned ones by their usual truck, or the result is None.
    With `may_leave_out`, `routes` must be feasible. Their stops then stay served, and as many others as fit join them.
    A stop may, however, take the place of stops with a lower priority that are not fixed.
    In the routes, a stop after which the truck reloads has a minus sign.
    """
    levels = sorted({stop.priority for stop in preferences}, reverse=True) if may_leave_out else []
    searched = 0
    for level in levels[:-1]:
        served = {abs(stop) for route in routes for stop in route}
        if any(own.priority == level and stop not in served for stop, own in enumerate(preferences, 1)):
            searched += 1  # The higher priorities get more rounds, which bounds the time if there are many.
            share = max(min(rounds, FEWEST_ROUNDS), rounds // searched)
            routes = _search(network, trucks, preferences, routes, spares, level, share, seed) or routes
    return _search(network, trucks, preferences, routes, spares, levels[-1] if levels else None, rounds, seed)


def _search(
    network: Network,
    trucks: Sequence[TruckLimits],
    preferences: Sequence[StopPreference],
    routes: Sequence[Sequence[int]],
    spares: int,
    level: int | None,
    rounds: int,
    seed: int,
) -> list[list[int]] | None:
    """Serve all the stops or, with a `level`, as many as possible of that priority, at the expense of lower ones."""
    may_leave_out = level is not None
    state = make_state(network, trucks, make_rng(seed))
    assignments = state.assignments[1:]
    assignments["truck"], assignments["usual"] = NO_TRUCK, [stop.usual for stop in preferences]
    pinned = [stop.pinned and stop.usual != NO_TRUCK for stop in preferences]
    assignments["handover_cost"] = np.where(pinned, BROKEN_PIN_COST if may_leave_out else FORBIDDEN_COST, HANDOVER_COST)
    assignments["handover_cost"][[stop.fixed for stop in preferences]] = FORBIDDEN_COST
    assignments["unserved_cost"] = UNSERVED_COST if may_leave_out else FORBIDDEN_COST
    state.routes["opening_cost"][len(routes) - spares :] = SPARE_COST if may_leave_out else 0
    state.routes["penalty"] = FORBIDDEN_COST if may_leave_out else FIRST_PENALTY
    is_served = np.zeros(len(state.assignments), bool)
    for truck, route in enumerate(routes):
        state.saved[truck, : len(route)] = route
        is_served[np.abs(state.saved[truck])] = True
    may_yield = np.array([level is not None and own.priority < level and not own.fixed for own in preferences])
    if may_yield.any():
        assignments["urgent"] = ~may_yield
        assignments["unserved_cost"][~may_yield] = URGENT_COST
        assignments["unserved_cost"][may_yield & is_served[1:]] = 3 * UNSERVED_COST
    assignments["unserved_cost"][is_served[1:] & ~may_yield] = FORBIDDEN_COST
    if not _anneal(state, rounds, not may_leave_out):
        return None
    return [row[: row.index(DEPOT)] for row in state.best.tolist()]


def warm_up(dimensions: int) -> None:
    """Compile all that dispatch calls for loads with that many dimensions, or load it from the cache."""
    sequence.warm_up(dimensions)
    network, truck = sequence.trivial_instance(dimensions)
    share_stops(network, [truck], [StopPreference(0, False)], [[]], spares=0, may_leave_out=False, rounds=0)


@kernel
def _totals(state: HandoverState) -> tuple[float, float, float]:
    """Return the assignment cost, the running cost and the penalty of the current routes."""
    cost, running, penalty = 0.0, 0.0, 0.0
    for stop in range(1, len(state.assignments)):
        if state.assignments[stop].truck == NO_TRUCK:
            cost += state.assignments[stop].unserved_cost
    for truck in range(len(state.routes)):
        route = state.routes[truck]
        cost += route.assignment_cost
        running += running_cost(route)
        penalty += route.penalty * penalised_violation_s(route)
    return cost, running, penalty


@kernel
def _update_penalties(state: HandoverState) -> None:
    for truck in range(len(state.routes)):
        route = state.routes[truck]
        penalty = route.penalty * (PENALTY_GROWTH if route.violation_s else PENALTY_DECAY)
        route.penalty = min(max(penalty, LOWEST_PENALTY), HIGHEST_PENALTY)


@entry
def _anneal(state: HandoverState, rounds: int, adapt_penalties: bool) -> bool:
    """Start from `state.saved`, and leave the best feasible routes in `state.best`. Say whether there were any."""
    for truck in range(len(state.routes)):
        restore_route(state, truck)
    count = 0
    for stop in range(1, len(state.assignments)):
        if state.assignments[stop].truck == NO_TRUCK:
            state.removed[count] = stop
            count += 1
    best_cost, best_running, current = float(FORBIDDEN_COST), 0.0, math.inf
    for done in range(rounds + 1):
        if done:
            count = ruin(state)
        recreate(state, count, done > 0)
        cost, running, penalty = _totals(state)
        if penalty == 0 and (cost < best_cost or (cost == best_cost and running < best_running)):
            best_cost, best_running = cost, running
            for truck in range(len(state.routes)):
                write_route(state, truck, state.best)
        temperature = FIRST_TEMPERATURE * math.exp(math.log(LAST_TEMPERATURE / FIRST_TEMPERATURE) * done / (rounds + 1))
        accepted = cost + running + penalty < current - temperature * math.log(1 - uniform(state.rng))
        end_round(state, count, not accepted)
        if accepted:
            current = cost + running + penalty
        if adapt_penalties and done % ROUNDS_PER_UPDATE == 0:
            _update_penalties(state)
            cost, running, penalty = _totals(state)
            current = cost + running + penalty
        if best_cost == 0:
            break
    return best_cost < FORBIDDEN_COST
