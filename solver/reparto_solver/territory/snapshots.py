"""Saves a solution and restores it."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.jit.decorators import entry, kernel
from reparto_solver.routing.network import DEPOT
from reparto_solver.routing.routes import clear, link, update
from reparto_solver.territory.problem import NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.state import Solution


class Snapshot(NamedTuple):
    """The territory of each cell, the neighbours of each stop in its route, and the version of the solution."""

    owner: Ints
    previous: Ints
    next: Ints
    taken_at: Ints


def fleet_size(snapshot: Snapshot) -> int:
    return int(np.count_nonzero(np.bincount(snapshot.owner)))


def blank_snapshot(problem: TerritoryProblem) -> Snapshot:
    return Snapshot(*(np.zeros(size, np.int64) for size in (len(problem.cells), *[len(problem.stops)] * 2, 1)))


def take_snapshot(problem: TerritoryProblem, solution: Solution) -> Snapshot:
    snapshot = blank_snapshot(problem)
    _save(solution, snapshot)
    return snapshot


def load_snapshot(problem: TerritoryProblem, solution: Solution, snapshot: Snapshot) -> None:
    """Make `solution` equal to a snapshot, which may be of another solution."""
    solution.territories.changed_at = solution.version[0] = max(solution.version[0], snapshot.taken_at[0])
    roll_back(problem, solution, snapshot)


@kernel
def save(solution: Solution, snapshot: Snapshot) -> None:
    for cell in range(len(solution.owner)):
        snapshot.owner[cell] = solution.owner[cell]
    for stop in range(len(solution.nodes)):
        snapshot.previous[stop], snapshot.next[stop] = solution.nodes[stop].previous, solution.nodes[stop].next
    solution.version[0] += 1
    snapshot.taken_at[0] = solution.version[0]


@kernel
def restore(problem: TerritoryProblem, solution: Solution, snapshot: Snapshot) -> None:
    """Rebuild the territories that have changed since the snapshot."""
    owner, territories, since = solution.owner, solution.territories, snapshot.taken_at[0]
    for number in range(len(territories)):
        territory = territories[number]
        if territory.changed_at >= since:
            territory.area_km2, territory.perimeter_km, territory.cells, territory.stops = 0.0, 0.0, 0, 0
            territory.changed_at = solution.version[0]
            for day in range(problem.rules[0].days):
                clear(solution.routes[number, day])
    for number in range(len(owner)):
        owner[number] = snapshot.owner[number]
        if owner[number] == NO_TERRITORY or territories[owner[number]].changed_at < since:
            continue
        cell, territory = problem.cells[number], territories[owner[number]]
        territory.cells, territory.stops = territory.cells + 1, territory.stops + cell.end_stop - cell.first_stop
        territory.area_km2 += cell.area_km2
        territory.perimeter_km += cell.perimeter_km
        for side in range(cell.first_side, cell.end_side):
            if snapshot.owner[problem.sides[side].neighbour] == owner[number]:
                territory.perimeter_km -= problem.sides[side].km
        for stop in range(cell.first_stop, cell.end_stop):
            if snapshot.previous[stop] == DEPOT:
                route = solution.routes[owner[number], problem.network.stops[stop].day]
                while stop != DEPOT:
                    link(problem.network, solution.nodes, route, snapshot.previous[stop], stop)
                    stop = snapshot.next[stop]
                update(problem.network, solution.nodes, route)


@entry
def _save(solution: Solution, snapshot: Snapshot) -> None:
    save(solution, snapshot)


@entry
def roll_back(problem: TerritoryProblem, solution: Solution, snapshot: Snapshot) -> None:
    restore(problem, solution, snapshot)
