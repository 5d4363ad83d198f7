"""Subproblems against the whole problem, and the searches that are built on them."""

import numpy as np
import pytest

from reparto_solver.territory.annealing import solve
from reparto_solver.territory.annealing.annealer import Annealer
from reparto_solver.territory.annealing.clustering import cluster_cells
from reparto_solver.territory.annealing.groups import draw_groups
from reparto_solver.territory.annealing.parameters import REFINING
from reparto_solver.territory.bounds import day_bounds, lower_bound
from reparto_solver.territory.snapshots import fleet_size
from reparto_solver.territory.subproblems import compactness_of, in_clusters, on_cells, on_days
from tests.solver.instances import Iterations, random_instance


@pytest.fixture(scope="module", params=range(3))
def solved(request):
    instance = random_instance(request.param, cells=80, days=4)
    return instance, solve.solve_best(instance.problem, Iterations(20), 0, 1, 1)


def routed(problem, plan):
    return Annealer(problem, plan.layout, REFINING, 0, plan)


def test_clusters_are_connected_keep_to_their_labels_and_give_the_same_shapes_and_routes(solved):
    instance, plan = solved
    cluster = cluster_cells(instance.problem, 25, plan.owner, np.random.default_rng(0))
    assert cluster.max() + 1 == max(25, fleet_size(plan))
    for cells in (np.flatnonzero(cluster == number) for number in range(cluster.max() + 1)):
        assert instance.contiguous(cells)
        assert len(set(plan.owner[cells])) == 1
    part = in_clusters(instance.problem, cluster)
    coarse, fine = routed(part.problem, part.plan_from(plan)), routed(instance.problem, plan)
    assert coarse.compactness() == pytest.approx(fine.compactness())
    assert coarse.solution.routes.driving_s.tolist() == fine.solution.routes.driving_s.tolist()


def test_compactness_is_that_of_the_polygons(solved):
    instance, plan = solved
    expected = [instance.compactness(np.flatnonzero(plan.owner == own)) for own in np.unique(plan.owner)]
    assert compactness_of(instance.problem, plan.owner) == pytest.approx(expected)


def test_some_territories_or_days_keep_their_routes_and_go_back_unchanged(solved):
    instance, plan = solved
    problem, group, days = instance.problem, np.unique(plan.owner)[:2], np.array([1, 3])
    whole = routed(problem, plan).solution.routes.driving_s
    for part, expected in (
        (on_cells(problem, np.isin(plan.owner, group)), whole[group]),
        (on_days(problem, days), whole[:, days]),
    ):
        own = part.plan_from(plan)
        assert routed(part.problem, own).solution.routes.driving_s.sum() == expected.sum()
        assert [array.tolist() for array in part.plan_into(own, plan)] == [array.tolist() for array in plan]


def test_groups_are_disjoint_and_each_is_in_one_piece(solved):
    instance, plan = solved
    groups = draw_groups(instance.problem, plan, 3, np.ones(plan.owner.max() + 1), 9, np.random.default_rng(0))
    assert len(np.concatenate(groups)) == len(set(np.concatenate(groups)))
    assert all(instance.contiguous(np.flatnonzero(np.isin(plan.owner, group))) for group in groups)


def test_no_day_has_fewer_routes_than_its_bound(solved):
    instance, plan = solved
    routes = np.count_nonzero(routed(instance.problem, plan).solution.routes["count"], axis=0)
    bounds = day_bounds(instance.problem)
    assert [bound.day for bound in bounds] == [0, 1, 2, 3]
    assert all(1 < bound.trucks <= routes[bound.day] for bound in bounds)


@pytest.mark.parametrize("extra", [None, 12])
def test_a_large_map_is_shrunk_in_groups_to_a_valid_and_repeatable_plan(extra):
    instance = random_instance(1, cells=400, days=2)
    instance.problem.stops.load[:, 0] *= 1.5
    floor = lower_bound(instance.problem).trucks
    assert floor > solve.LARGE_FLEET
    trucks = extra and floor + extra
    first, second = (solve.solve_best(instance.problem, Iterations(120), 0, 2, floor, trucks=trucks) for _ in range(2))
    instance.assert_valid(first)
    assert first.owner.tolist() == second.owner.tolist()
    assert fleet_size(first) == trucks if trucks else fleet_size(first) <= 1.25 * floor
