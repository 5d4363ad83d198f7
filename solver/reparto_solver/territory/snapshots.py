"""Saves a solution and restores it."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Bools, Ints
from reparto_solver.jit.decorators import entry, kernel
from reparto_solver.routing.network import DEPOT
from reparto_solver.routing.routes import clear, link, set_reload, update
from reparto_solver.territory.problem import NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.state import Layout, Solution, server_of

LEFT_OUT = -1
"""The `previous` of a stop that is on no route. Such a snapshot is a result, and cannot be loaded."""


class Snapshot(NamedTuple):
    """The fields of a `Layout`, then the neighbours of each stop in its route, and the version of the solution."""

    owner: Ints
    kind: Ints
    lent_to: Ints
    previous: Ints
    next: Ints
    reloads: Bools
    taken_at: Ints

    @property
    def layout(self) -> Layout:
        return Layout(self.owner, self.kind, self.lent_to)

    def with_layout(self, layout: Layout) -> "Snapshot":
        """The layout must put the same stops together."""
        return self._replace(**layout._asdict())

    def relabelled(self, number: Ints) -> "Snapshot":
        return self.with_layout(self.layout.relabelled(number))

    def renumbered(self, number: Ints, size: int) -> "Snapshot":
        """Return the snapshot for a problem of `size` stops, in which stop `n` of this one is `number[n]`.

        A stop whose number is LEFT_OUT is dropped, and no other may be next to it. Further stops are left out.
        """
        previous, following, reloads = np.full(size, LEFT_OUT), np.zeros(size, np.int64), np.zeros(size, bool)
        kept = number != LEFT_OUT
        previous[number[kept]] = np.append(number, LEFT_OUT)[self.previous[kept]]
        following[number[kept]] = number[self.next[kept]]
        reloads[number[kept]] = self.reloads[kept]
        return self._replace(previous=previous, next=following, reloads=reloads)


def fleet_size(snapshot: Snapshot) -> int:
    return int(np.count_nonzero(np.bincount(snapshot.owner)))


def blank_snapshot(problem: TerritoryProblem) -> Snapshot:
    owner, kind, lent_to = Layout.of_one_kind(np.zeros(len(problem.cells), np.int64))
    previous, following = np.zeros((2, len(problem.stops)), np.int64)
    return Snapshot(owner, kind, lent_to, previous, following, np.zeros(len(previous), bool), np.zeros(1, np.int64))


def take_snapshot(problem: TerritoryProblem, solution: Solution) -> Snapshot:
    snapshot = blank_snapshot(problem)
    _save(solution, snapshot)
    return snapshot


def load_snapshot(problem: TerritoryProblem, solution: Solution, snapshot: Snapshot) -> None:
    """Make `solution` equal to a snapshot, which may be of another solution."""
    solution.territories.changed_at = solution.version[0] = max(solution.version[0], snapshot.taken_at[0])
    if len(problem.kinds) > 1:
        solution.territories.kind[snapshot.owner] = snapshot.kind
        solution.routes.truck[:] = problem.kinds.truck[solution.territories.kind, None]
    roll_back(problem, solution, snapshot)


@kernel
def save(solution: Solution, snapshot: Snapshot) -> None:
    for cell in range(len(solution.owner)):
        snapshot.owner[cell], snapshot.lent_to[cell] = solution.owner[cell], solution.lent_to[cell]
        snapshot.kind[cell] = solution.territories[solution.owner[cell]].kind
    for stop in range(len(solution.nodes)):
        node = solution.nodes[stop]
        snapshot.previous[stop], snapshot.next[stop], snapshot.reloads[stop] = node.previous, node.next, node.reloads
    solution.version[0] += 1
    snapshot.taken_at[0] = solution.version[0]


@kernel
def _restore_route(problem: TerritoryProblem, solution: Solution, snapshot: Snapshot, server: int, stop: int) -> None:
    network, route = problem.network, solution.routes[server, problem.network.stops[stop].day]
    while stop != DEPOT:
        before = snapshot.previous[stop]
        link(network, solution.nodes, route, before, stop)
        if before != DEPOT and snapshot.reloads[before]:
            set_reload(network, solution.nodes, route, before, snapshot.reloads[before])
        stop = snapshot.next[stop]
    update(network, solution.nodes, route)


@kernel
def restore(problem: TerritoryProblem, solution: Solution, snapshot: Snapshot) -> None:
    """Rebuild the territories that have changed since the snapshot. Their types must be the same."""
    owner, territories, since = solution.owner, solution.territories, snapshot.taken_at[0]
    for number in range(len(territories)):
        territory = territories[number]
        if territory.changed_at >= since:
            territory.area_km2, territory.perimeter_km, territory.cells, territory.stops = 0.0, 0.0, 0, 0
            territory.changed_at, territory.lent = solution.version[0], 0
            for day in range(problem.rules[0].days):
                clear(solution.routes[number, day])
    for number in range(len(owner)):
        owner[number], solution.lent_to[number] = snapshot.owner[number], snapshot.lent_to[number]
        if owner[number] == NO_TERRITORY:
            continue
        cell, territory, server = problem.cells[number], territories[owner[number]], server_of(solution, number)
        if territory.changed_at >= since:
            territory.cells, territory.stops = territory.cells + 1, territory.stops + cell.end_stop - cell.first_stop
            territory.area_km2 += cell.area_km2
            territory.lent += server != owner[number]
            territory.perimeter_km += cell.perimeter_km
            for side in range(cell.first_side, cell.end_side):
                if snapshot.owner[problem.sides[side].neighbour] == owner[number]:
                    territory.perimeter_km -= problem.sides[side].km
        for stop in range(cell.first_stop, cell.end_stop if territories[server].changed_at >= since else 0):
            if snapshot.previous[stop] == DEPOT:
                _restore_route(problem, solution, snapshot, server, stop)


@entry
def _save(solution: Solution, snapshot: Snapshot) -> None:
    save(solution, snapshot)


@entry
def roll_back(problem: TerritoryProblem, solution: Solution, snapshot: Snapshot) -> None:
    restore(problem, solution, snapshot)
