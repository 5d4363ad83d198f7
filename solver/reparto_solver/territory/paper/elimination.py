"""The Territory Elimination Heuristic, with its backtracking stack."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.paper.merge import EjectionPool, empty_into_pool, make_pool, merge_pool
from reparto_solver.territory.snapshots import Snapshot, roll_back, take_snapshot
from reparto_solver.territory.state import Search

ETA = 5
MERGES_AT_A_TIME = 200  # The budget is checked after this many.


def eliminate_territories(search: Search, budget: SearchBudget) -> None:
    """Leave the solution with the fewest territories found before the budget or the stack ran out."""
    problem, solution = search.problem, search.solution
    pool = make_pool(problem)
    best, fewest = take_snapshot(problem, solution), np.count_nonzero(solution.territories.cells)
    stack: deque[tuple[Snapshot, Iterator[int]]] = deque([(best, _smallest_first(search))], maxlen=ETA)
    while stack and fewest > 1 and budget.spend(int(fewest)) < 1:
        current, untried = stack[-1]
        territory = next(untried, None)
        if territory is None:
            stack.pop()
            continue
        roll_back(problem, solution, current)
        if _eliminate(search, pool, int(territory), budget):
            stack.append((take_snapshot(problem, solution), _smallest_first(search)))
            if (count := np.count_nonzero(solution.territories.cells)) < fewest:
                best, fewest = stack[-1][0], count
    roll_back(problem, solution, best)


def _smallest_first(search: Search) -> Iterator[int]:
    territories = search.solution.territories
    used = np.flatnonzero(territories.cells)
    return iter(used[np.argsort(territories.stops[used], kind="stable")])


def _eliminate(search: Search, pool: EjectionPool, territory: int, budget: SearchBudget) -> bool:
    size = empty_into_pool(search, pool, territory)
    while size > 0 and not budget.must_stop():
        size = merge_pool(search, pool, size, MERGES_AT_A_TIME)
    return size == 0
