"""The paper's method from start to end."""

import numpy as np

from reparto_solver.territory.assignment import assign, reorder_late_routes
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.paper.elimination import eliminate_territories
from reparto_solver.territory.paper.reoptimisation import reoptimise_once
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, take_snapshot
from reparto_solver.territory.state import Layout, make_search, make_solution


def solve_paper(problem: TerritoryProblem, budget: SearchBudget, seed: int) -> Snapshot:
    count = len(problem.cells)
    search = make_search(problem, make_solution(problem, count), seed)
    assign(search, Layout.of_one_kind(np.arange(count)))
    reorder_late_routes(search)
    eliminate_territories(search, budget)
    while not budget.must_stop() and reoptimise_once(search):
        pass
    return take_snapshot(problem, search.solution)
