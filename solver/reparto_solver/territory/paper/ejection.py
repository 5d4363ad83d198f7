"""Stage three of the Merge Heuristic: eject a few cells so that a violated territory is feasible again."""

from reparto_solver.jit.arrays import Ints
from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.costs import FEASIBILITY_FIRST
from reparto_solver.territory.moves import apply_move, group_by_day, keep_first, removal_cost, select
from reparto_solver.territory.paper.repair import NO_MORE_VIOLATION, violation_s
from reparto_solver.territory.partition import (
    UNLIMITED,
    compactness_after,
    shape_change,
    stays_compact,
    stays_contiguous,
    touches,
)
from reparto_solver.territory.problem import NO_TERRITORY
from reparto_solver.territory.state import Search

K_MAX = 3


@kernel
def _add_neighbours(search: Search, cell: int, candidates: Ints, count: int) -> int:
    """Append the neighbours of `cell` in its territory that are not candidates yet. Return the new count."""
    problem, owner = search.problem, search.solution.owner
    for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
        other = problem.sides[side].neighbour
        known = owner[other] != owner[cell]
        for index in range(count):
            known |= candidates[index] == other
        if not known:
            candidates[count] = other
            count += 1
    return count


@kernel
def _compactness_if_feasible(search: Search, territory: int, to_clear: float, to_beat: float) -> float:
    """Return the compactness without the selected cells, or `to_beat` if that is no worse or they may not leave."""
    problem, solution, move, _ = search
    area_km2, perimeter_km, _, _ = shape_change(problem, solution.owner, move, territory, NO_TERRITORY)
    after = compactness_after(solution.territories[territory], -area_km2, perimeter_km)
    if after >= to_beat or not stays_compact(problem, solution.territories[territory], after):
        return to_beat
    group_by_day(problem, move)
    if removal_cost(problem, solution, move, territory) > NO_MORE_VIOLATION - to_clear:
        return to_beat
    return after if stays_contiguous(problem, solution.owner, move, territory, UNLIMITED) else to_beat


@kernel
def eject(search: Search, merged: int, penalty: Ints, candidates: Ints, levels: Ints) -> bool:
    """Eject the set of at most K_MAX cells with the least sum of penalties, and then the best compactness.

    A cell may be ejected if it touches the pool, the merged cell or another ejected cell. The ejected cells
    are left selected in the move. `candidates` and `levels` are scratch space.
    """
    problem, solution, move, _ = search
    territory = solution.owner[merged]
    to_clear = float(violation_s(search, territory)) * FEASIBILITY_FIRST
    count = 0
    for cell in range(len(solution.owner)):
        if solution.owner[cell] == territory and (
            cell == merged or touches(problem, solution.owner, cell, NO_TERRITORY)
        ):
            candidates[count] = cell
            count += 1
    # Each depth has its next candidate, its number of candidates, and the sum of the penalties selected above it.
    cursor, counts, sums, best = levels[0], levels[1], levels[2], levels[3]
    cursor[0], counts[0], sums[0] = 0, _add_neighbours(search, merged, candidates, count), 0
    depth, best_count, best_sum, best_compactness = 0, 0, penalty[merged], 1e300
    while depth >= 0:
        if cursor[depth] == counts[depth]:
            depth -= 1
            continue
        cell = candidates[cursor[depth]]
        cursor[depth] += 1
        total = sums[depth] + penalty[cell]
        if total > best_sum:
            continue
        keep_first(move, depth)
        select(move, cell)
        to_beat = best_compactness if total == best_sum else 1e300
        after = _compactness_if_feasible(search, territory, to_clear, to_beat)
        if after < to_beat:
            best_count, best_sum, best_compactness = depth + 1, total, after
            for index in range(best_count):
                best[index] = move.cells[index]
        elif depth + 1 < K_MAX and total < best_sum:
            cursor[depth + 1], sums[depth + 1] = cursor[depth], total
            counts[depth + 1] = _add_neighbours(search, cell, candidates, counts[depth])
            depth += 1
    keep_first(move, 0)
    for index in range(best_count):
        select(move, best[index])
    group_by_day(problem, move)
    apply_move(search, NO_TERRITORY, NO_TERRITORY)
    return best_count > 0
