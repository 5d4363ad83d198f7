"""The Merge Heuristic: find a territory for each cell of the ejection pool."""

from typing import NamedTuple

import numpy as np

from reparto_solver.compiling import Ints, entry, kernel
from reparto_solver.dice import below
from reparto_solver.moves import apply_move, group_by_day, keep_first, move_cell, pick, pick_only, price_joining
from reparto_solver.paper.ejection import K_MAX, eject
from reparto_solver.paper.repair import NO_MORE_VIOLATION, repair
from reparto_solver.partition import compactness_after, outline, stays_compact
from reparto_solver.problem import NOBODY, Problem
from reparto_solver.snapshots import Snapshot, blank_snapshot, restore, save
from reparto_solver.state import Search

P_MAX = 5


class Pool(NamedTuple):
    """The ejection pool, and scratch space for the three stages."""

    cells: Ints
    penalty: Ints
    candidates: Ints
    levels: Ints
    before: Snapshot


def make_pool(problem: Problem) -> Pool:
    cells, penalty, candidates = np.zeros((3, len(problem.cells)), np.int64)
    return Pool(cells, penalty, candidates, np.zeros((4, K_MAX), np.int64), blank_snapshot(problem))


@kernel
def _next_in_pool(search: Search, pool: Pool, size: int) -> int:
    """The position of a least penalised cell that touches a territory, drawn at random; NOBODY if there is none."""
    problem, owner = search.problem, search.solution.owner
    chosen, least, start = NOBODY, P_MAX + 1, below(search.tour.dice, size)
    for step in range(size):
        position = (start + step) % size
        cell = pool.cells[position]
        if pool.penalty[cell] < least:
            for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
                if owner[problem.sides[side].neighbour] != NOBODY:
                    chosen, least = position, pool.penalty[cell]
    return chosen


@kernel
def _takers(search: Search, cell: int, takers: Ints) -> int:
    """List the adjacent territories that would stay compact with `cell`, and count them. Leaves it picked."""
    problem, solution, move, _ = search
    pick_only(move, cell)
    group_by_day(problem, move)
    count = 0
    for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
        target = solution.owner[problem.sides[side].neighbour]
        known = target == NOBODY
        for index in range(count):
            known |= takers[index] == target
        if not known:
            area_km2, _, perimeter_km, _ = outline(problem, solution.owner, move, NOBODY, target)
            territory = solution.territories[target]
            if stays_compact(problem, territory, compactness_after(territory, area_km2, perimeter_km)):
                takers[count] = target
                count += 1
    return count


@kernel
def _merge(search: Search, pool: Pool, cell: int) -> int:
    """Try the three stages on `cell`. Returns how many cells, left picked in the move, go back to the pool."""
    problem, solution, move, tour = search
    count = _takers(search, cell, pool.candidates)
    if count:
        # Violation is priced far above driving, so this is the cheapest feasible merge or else the least violated.
        least, target = 1e300, NOBODY
        for index in range(count):
            cost = price_joining(problem, solution, move, pool.candidates[index], least)
            if cost < least:
                least, target = cost, pool.candidates[index]
        if least < NO_MORE_VIOLATION:
            apply_move(search, NOBODY, target)
            return 0

        save(solution, pool.before)
        apply_move(search, NOBODY, target)
        if repair(search, pool.before.taken_at[0]):
            return 0
        restore(problem, solution, pool.before)

    pool.penalty[cell] += 1
    if count:
        move_cell(search, cell, pool.candidates[below(tour.dice, count)])
        if eject(search, cell, pool.penalty, pool.candidates, pool.levels):
            return int(move.tally[0].cells)
        restore(problem, solution, pool.before)
    pick_only(move, cell)
    return 1


@entry
def empty_into_pool(search: Search, pool: Pool, territory: int) -> int:
    """Dissolve a territory and reset the penalties. Returns the size of the pool."""
    problem, solution, move, _ = search
    keep_first(move, 0)
    for cell in range(len(solution.owner)):
        pool.penalty[cell] = 1
        if solution.owner[cell] == territory:
            pool.cells[move.tally[0].cells] = cell
            pick(move, cell)
    group_by_day(problem, move)
    apply_move(search, territory, NOBODY)
    return int(move.tally[0].cells)


@entry
def merge_pool(search: Search, pool: Pool, size: int, merges: int) -> int:
    """Make up to `merges` merges. Returns the size of the pool, or NOBODY once a penalty passes P_MAX."""
    for _ in range(merges):
        position = _next_in_pool(search, pool, size)
        if position == NOBODY:
            return NOBODY
        size -= 1
        cell, pool.cells[position] = pool.cells[position], pool.cells[size]
        for index in range(_merge(search, pool, cell)):
            pool.cells[size] = search.move.cells[index]
            if pool.penalty[pool.cells[size]] > P_MAX:
                return NOBODY
            size += 1
        if size == 0:
            break
    return size
