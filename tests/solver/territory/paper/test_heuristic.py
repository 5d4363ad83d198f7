from itertools import combinations

import numpy as np
import pytest

from reparto_solver.territory.assignment import assign
from reparto_solver.territory.moves import move_cell
from reparto_solver.territory.paper import elimination
from reparto_solver.territory.paper.ejection import K_MAX, eject
from reparto_solver.territory.paper.merge import make_pool
from reparto_solver.territory.paper.repair import repair, violation_s
from reparto_solver.territory.paper.solve import solve_paper
from reparto_solver.territory.problem import NO_TERRITORY
from reparto_solver.territory.snapshots import load_snapshot, take_snapshot
from reparto_solver.territory.state import Layout, make_search, make_solution
from tests.solver.instances import Iterations, random_instance


def neighbours(problem, cell):
    return problem.sides.neighbour[problem.cells[cell].first_side : problem.cells[cell].end_side].tolist()


def overfilled(seed):
    """Yield feasible solutions in which one border cell was then pushed into a territory that cannot take it."""
    instance = random_instance(seed)
    problem, found = instance.problem, solve_paper(instance.problem, Iterations(60), seed)
    search = make_search(problem, make_solution(problem, 30), seed)
    for cell in range(30):
        for target in set(found.owner[neighbours(problem, cell)].tolist()) - {found.owner[cell]}:
            load_snapshot(problem, search.solution, found)
            rest = np.setdiff1d(np.flatnonzero(found.owner == found.owner[cell]), cell)
            move_cell(search, cell, target, target)
            if violation_s(search, target) and instance.contiguous(rest):
                yield instance, search, cell, target


@pytest.mark.parametrize("seed", range(8))
def test_every_territory_is_contiguous_compact_and_feasible(seed):
    instance = random_instance(seed, cells=60, max_compactness=7)
    found = solve_paper(instance.problem, Iterations(150), seed)
    instance.assert_valid(found)
    assert len(set(found.owner)) <= 12


def test_repair_fixes_an_overfilled_territory():
    cases = 0
    for cases, (instance, search, _, _) in enumerate(overfilled(2), 1):  # noqa: B007
        assert repair(search, 0)
        instance.assert_valid(take_snapshot(search.problem, search.solution))
    assert cases > 5


def test_repair_gives_up_where_no_move_can_help():
    problem = random_instance(2).problem
    search = make_search(problem, make_solution(problem, 2), 0)
    assign(search, Layout.of_one_kind((problem.cells.east_km > 0).astype(np.int64)))
    assert not repair(search, 0)


@pytest.mark.parametrize("seed", [1, 2])
def test_ejection_takes_the_set_with_least_penalty_and_then_best_compactness(seed):
    rng, sizes = np.random.default_rng(seed), set()
    for instance, search, merged, target in overfilled(seed):
        problem, pool = search.problem, make_pool(search.problem)
        pool.penalty[:], pool.penalty[merged] = rng.integers(1, 3, 30), 5
        members = np.flatnonzero(search.solution.owner == target).tolist()
        routes = instance.routes(take_snapshot(problem, search.solution))
        options = []
        for gone in (set(cells) for size in range(1, K_MAX + 1) for cells in combinations(members, size)):
            reached, rest = {merged}, [cell for cell in members if cell not in gone]
            for _ in range(K_MAX):
                reached |= {cell for cell in gone if reached & set(neighbours(problem, cell))}
            left = [[s for s in r if problem.stops[s].cell not in gone] for (t, _), r in routes.items() if t == target]
            if gone <= reached and not any(instance.drive(r)[2] for r in left) and instance.contiguous(rest):
                options.append((pool.penalty[list(gone)].sum(), instance.compactness(rest), gone))

        assert eject(search, merged, pool.penalty, pool.candidates, pool.levels)
        ejected = set(np.flatnonzero(search.solution.owner == NO_TERRITORY).tolist())
        assert ejected == min(option for option in options if option[1] <= 10)[2]
        sizes.add(len(ejected))
    assert len(sizes) > 1


def test_backtracking_goes_back_at_most_eta_levels(monkeypatch):
    problem, tried = random_instance(2, cells=16).problem, []
    attempt = elimination._eliminate

    def record(search, *arguments):
        tried.append(np.count_nonzero(search.solution.territories.cells))
        return attempt(search, *arguments)

    monkeypatch.setattr(elimination, "_eliminate", record)
    search, budget = make_search(problem, make_solution(problem, 16), 0), Iterations(10**6)
    assign(search, Layout.of_one_kind(np.arange(16)))
    elimination.eliminate_territories(search, budget)
    fewest = np.count_nonzero(search.solution.territories.cells)
    assert max(tried[tried.index(fewest) :]) == fewest + elimination.ETA - 1
    assert budget.count < budget.limit
