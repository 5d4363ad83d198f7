"""The paper's method from start to end."""

import numpy as np

from reparto_solver.assigning import assign, reorder_late_routes
from reparto_solver.budget import Budget
from reparto_solver.paper.elimination import eliminate_territories
from reparto_solver.paper.reoptimisation import reoptimise_once
from reparto_solver.problem import Problem
from reparto_solver.snapshots import Snapshot, take_snapshot
from reparto_solver.state import make_search, make_solution


def solve_paper(problem: Problem, budget: Budget, seed: int) -> Snapshot:
    count = len(problem.cells)
    search = make_search(problem, make_solution(problem, count), seed)
    assign(search, np.arange(count))
    reorder_late_routes(search)
    eliminate_territories(search, budget)
    while not budget.overdrawn() and reoptimise_once(search):
        pass
    return take_snapshot(problem, search.solution)
