"""The Merge Heuristic: find a territory for each cell of the ejection pool."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.jit.decorators import entry, kernel
from reparto_solver.jit.rng import random_below
from reparto_solver.territory.moves import (
    apply_move,
    group_by_day,
    insertion_cost,
    keep_first,
    move_cell,
    select,
    select_only,
)
from reparto_solver.territory.paper.ejection import K_MAX, eject
from reparto_solver.territory.paper.repair import NO_MORE_VIOLATION, repair
from reparto_solver.territory.partition import compactness_after, shape_change, stays_compact
from reparto_solver.territory.problem import NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, blank_snapshot, restore, save
from reparto_solver.territory.state import Search

P_MAX = 5
FAILED = -1


class EjectionPool(NamedTuple):
    """The ejection pool, and scratch space for the three stages."""

    cells: Ints
    penalty: Ints
    candidates: Ints
    levels: Ints
    before: Snapshot


def make_pool(problem: TerritoryProblem) -> EjectionPool:
    cells, penalty, candidates = np.zeros((3, len(problem.cells)), np.int64)
    return EjectionPool(cells, penalty, candidates, np.zeros((4, K_MAX), np.int64), blank_snapshot(problem))


@kernel
def _next_in_pool(search: Search, pool: EjectionPool, size: int) -> int:
    """Draw the position of a least penalised cell that touches a territory. Return FAILED if there is none."""
    problem, owner = search.problem, search.solution.owner
    chosen, least, start = FAILED, P_MAX + 1, random_below(search.workspace.rng, size)
    for step in range(size):
        position = (start + step) % size
        cell = pool.cells[position]
        if pool.penalty[cell] < least:
            for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
                if owner[problem.sides[side].neighbour] != NO_TERRITORY:
                    chosen, least = position, pool.penalty[cell]
    return chosen


@kernel
def _list_targets(search: Search, cell: int, targets: Ints) -> int:
    """List the adjacent territories that would stay compact with `cell`, and count them. It stays selected."""
    problem, solution, move, _ = search
    select_only(move, cell)
    group_by_day(problem, move)
    count = 0
    for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
        target = solution.owner[problem.sides[side].neighbour]
        known = target == NO_TERRITORY
        for index in range(count):
            known |= targets[index] == target
        if not known:
            area_km2, _, perimeter_km, _ = shape_change(problem, solution.owner, move, NO_TERRITORY, target)
            territory = solution.territories[target]
            if stays_compact(problem, territory, compactness_after(territory, area_km2, perimeter_km)):
                targets[count] = target
                count += 1
    return count


@kernel
def _merge(search: Search, pool: EjectionPool, cell: int) -> int:
    """Try the three stages on `cell`. Return how many cells, left selected in the move, go back to the pool."""
    problem, solution, move, workspace = search
    count = _list_targets(search, cell, pool.candidates)
    if count:
        # Violation costs far more than driving, so this is the cheapest feasible merge or else the least violated.
        least, target = 1e300, NO_TERRITORY
        for index in range(count):
            cost = insertion_cost(problem, solution, move, pool.candidates[index], least)
            if cost < least:
                least, target = cost, pool.candidates[index]
        if least < NO_MORE_VIOLATION:
            apply_move(search, target, target)
            return 0

        save(solution, pool.before)
        apply_move(search, target, target)
        if repair(search, pool.before.taken_at[0]):
            return 0
        restore(problem, solution, pool.before)

    pool.penalty[cell] += 1
    if count:
        chosen = pool.candidates[random_below(workspace.rng, count)]
        move_cell(search, cell, chosen, chosen)
        if eject(search, cell, pool.penalty, pool.candidates, pool.levels):
            return int(move.counters[0].cells)
        restore(problem, solution, pool.before)
    select_only(move, cell)
    return 1


@entry
def empty_into_pool(search: Search, pool: EjectionPool, territory: int) -> int:
    """Dissolve a territory and reset the penalties. Return the size of the pool."""
    problem, solution, move, _ = search
    keep_first(move, 0)
    for cell in range(len(solution.owner)):
        pool.penalty[cell] = 1
        if solution.owner[cell] == territory:
            pool.cells[move.counters[0].cells] = cell
            select(move, cell)
    group_by_day(problem, move)
    apply_move(search, NO_TERRITORY, NO_TERRITORY)
    return int(move.counters[0].cells)


@entry
def merge_pool(search: Search, pool: EjectionPool, size: int, merges: int) -> int:
    """Make up to `merges` merges. Return the size of the pool, or FAILED once a penalty passes P_MAX."""
    for _ in range(merges):
        position = _next_in_pool(search, pool, size)
        if position == FAILED:
            return FAILED
        size -= 1
        cell, pool.cells[position] = pool.cells[position], pool.cells[size]
        for index in range(_merge(search, pool, cell)):
            pool.cells[size] = search.move.cells[index]
            if pool.penalty[pool.cells[size]] > P_MAX:
                return FAILED
            size += 1
        if size == 0:
            break
    return size
