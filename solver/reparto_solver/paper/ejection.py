"""Stage three of the Merge Heuristic: eject a few cells so that a violated territory is feasible again."""

from reparto_solver.compiling import Ints, kernel
from reparto_solver.moves import apply_move, group_by_day, keep_first, pick, price_leaving
from reparto_solver.paper.repair import NO_MORE_VIOLATION, violation_s
from reparto_solver.partition import ANY_DISTANCE, compactness_after, outline, stays_compact, stays_contiguous, touches
from reparto_solver.problem import NOBODY
from reparto_solver.state import Search
from reparto_solver.tour import ON_TIME_FIRST

K_MAX = 3


@kernel
def _add_neighbours(search: Search, cell: int, candidates: Ints, count: int) -> int:
    """Append the neighbours of `cell` in its territory that are not candidates yet. Returns the new count."""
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
    """The territory's compactness without the picked cells if that beats `to_beat` and is feasible, else `to_beat`."""
    problem, solution, move, _ = search
    area_km2, perimeter_km, _, _ = outline(problem, solution.owner, move, territory, NOBODY)
    after = compactness_after(solution.territories[territory], -area_km2, perimeter_km)
    if after >= to_beat or not stays_compact(problem, solution.territories[territory], after):
        return to_beat
    group_by_day(problem, move)
    if price_leaving(problem, solution, move, territory) > NO_MORE_VIOLATION - to_clear:
        return to_beat
    return after if stays_contiguous(problem, solution.owner, move, territory, ANY_DISTANCE) else to_beat


@kernel
def eject(search: Search, merged: int, penalty: Ints, candidates: Ints, levels: Ints) -> bool:
    """Eject the set of at most K_MAX cells with the least sum of penalties, and then the best compactness.

    A cell may go if it touches the pool, the cell just merged, or another cell that goes. The ejected cells
    are left picked in the move. `candidates` and `levels` are scratch space.
    """
    problem, solution, move, _ = search
    territory = solution.owner[merged]
    to_clear = float(violation_s(search, territory)) * ON_TIME_FIRST
    count = 0
    for cell in range(len(solution.owner)):
        if solution.owner[cell] == territory and (cell == merged or touches(problem, solution.owner, cell, NOBODY)):
            candidates[count] = cell
            count += 1
    # At each depth: the next candidate to try, how many there are, and the penalties picked above it.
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
        pick(move, cell)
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
        pick(move, best[index])
    group_by_day(problem, move)
    apply_move(search, territory, NOBODY)
    return best_count > 0
