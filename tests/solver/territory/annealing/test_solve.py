from itertools import permutations

import numpy as np
import pytest

from reparto_solver.territory.annealing.fleet import FleetError
from reparto_solver.territory.annealing.solve import solve_best, solve_larger
from reparto_solver.territory.annealing.warm_start import solve_warm, with_old_customers
from reparto_solver.territory.bounds import lower_bound
from reparto_solver.territory.paper.solve import solve_paper
from reparto_solver.territory.scenarios import Forecast
from reparto_solver.territory.snapshots import fleet_size
from tests.solver.instances import Iterations, partitions, random_instance


def fewest_by_enumeration(instance):
    stops, verdicts = instance.problem.stops, {}

    def works(cells):
        if (key := tuple(cells)) not in verdicts:
            mine = np.isin(stops.cell, cells) & (np.arange(len(stops)) > 0)
            days = [np.flatnonzero(mine & (stops.day == day)) for day in set(stops.day[mine])]
            verdicts[key] = (
                instance.contiguous(cells)
                and instance.compactness(cells) <= instance.problem.rules[0].max_compactness
                and all(any(not instance.drive(list(order))[2] for order in permutations(day)) for day in days)
            )
        return verdicts[key]

    by_size = sorted(partitions(list(range(len(instance.problem.cells)))), key=len)
    return next(len(partition) for partition in by_size if all(map(works, partition)))


@pytest.mark.parametrize("seed", range(6))
def test_every_territory_is_contiguous_compact_and_feasible(seed):
    instance = random_instance(seed, cells=60, days=5, max_compactness=7)
    forecast = Forecast(instance.problem, np.arange(5))
    found = solve_best(instance.problem, Iterations(40), seed, 1 + seed % 2, 1, forecast=forecast)
    instance.assert_valid(found)
    assert lower_bound(instance.problem).trucks <= fleet_size(found)
    assert fleet_size(found) <= fleet_size(solve_paper(instance.problem, Iterations(150), seed))


@pytest.mark.parametrize("seed", range(8))
def test_a_tiny_month_gets_its_optimum_and_a_bound_no_higher(seed):
    instance = random_instance(seed, cells=7, days=3)
    instance.problem.stops.latest_s[1:] = instance.problem.stops.earliest_s[1:] + 3600
    fewest = fewest_by_enumeration(instance)
    assert fleet_size(solve_best(instance.problem, Iterations(80), seed, 1, 1)) == fewest
    assert lower_bound(instance.problem).trucks <= fewest


def test_a_fleet_that_reaches_the_floor_is_reported_before_its_layout_begins(monkeypatch):
    class Reported(Iterations):
        def spend(self, trucks):
            self.fewest = min(getattr(self, "fewest", 99), trucks or 99)
            return super().spend(trucks)

    def lay_out(_problem, plan, *_, **__):
        seen.append((budget.fewest, fleet_size(plan)))
        return plan

    problem, budget, seen = random_instance(2, cells=60).problem, Reported(400), []
    floor = fleet_size(solve_best(problem, Iterations(20), 0, 1, 1))
    monkeypatch.setattr("reparto_solver.territory.annealing.improving.lay_out", lay_out)
    solve_best(problem, budget, 0, 1, floor)
    assert seen[0] == (floor, floor)


def test_with_no_budget_at_all_there_is_still_a_valid_plan():
    instance = random_instance(2, cells=60)
    instance.assert_valid(solve_best(instance.problem, Iterations(1), 0, 2, 1))


def test_threads_give_the_same_plan_every_time():
    problem = random_instance(4, cells=60).problem
    first, second, other = (solve_best(problem, Iterations(20), seed, 3, 1) for seed in (5, 5, 6))
    assert (first.owner.tolist(), first.next.tolist()) == (second.owner.tolist(), second.next.tolist())
    assert first.owner.tolist() != other.owner.tolist()


@pytest.mark.parametrize("trucks", [9, 20, 40])
def test_a_fixed_fleet_is_met_exactly(trucks):
    instance = random_instance(2, cells=40)
    found = solve_best(instance.problem, Iterations(30), 0, 1, 1, trucks=trucks)
    instance.assert_valid(found)
    assert fleet_size(found) == trucks


def test_a_fleet_that_is_too_small_is_refused_with_its_best_infeasible_solution():
    with pytest.raises(FleetError) as refusal:
        solve_best(random_instance(2, cells=40).problem, Iterations(30), 0, 1, 1, trucks=2)
    assert refusal.value.found > 2
    assert refusal.value.routes.violation_s.any()


def test_the_next_larger_fleet_is_a_valid_plan_too():
    instance = random_instance(2, cells=40, days=4)
    plan = solve_best(instance.problem, Iterations(20), 0, 1, 1)
    larger = solve_larger(instance.problem, plan, 0, Forecast(instance.problem, np.arange(4)), Iterations(8), 0, 1)
    instance.assert_valid(larger)
    assert fleet_size(larger) == fleet_size(plan) + 1


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_cells_with_one_pin_share_a_territory_and_no_other_pin(seed):
    instance = random_instance(seed, cells=50)
    cells = instance.problem.cells
    pinned = [np.argsort(np.hypot(cells.east_km - east, cells.north_km))[[0, 5]] for east in (-9, 9)]
    for pin, group in enumerate(pinned):
        cells.pin[group] = pin
    found = solve_best(instance.problem, Iterations(30), seed, 1, 1)
    instance.assert_valid(found)
    owners = [set(found.owner[group]) for group in pinned]
    assert [len(owner) for owner in owners] == [1, 1]
    assert owners[0] != owners[1]


def with_old_plan(instance, plan):
    instance.problem.cells.old_territory = plan.owner
    return with_old_customers(instance.problem, np.ones_like(plan.owner))


def adapted(instance, plan, iterations):
    no_positions = np.zeros(len(instance.problem.stops), np.int64)
    return solve_warm(with_old_plan(instance, plan), no_positions, Iterations(iterations), 1, 2).plan


def test_a_warm_start_on_the_same_history_moves_nobody():
    instance = random_instance(2, cells=50)
    plan = solve_best(instance.problem, Iterations(30), 0, 1, 1)
    assert adapted(instance, plan, 30).owner.tolist() == plan.owner.tolist()


def test_a_warm_start_adds_trucks_when_the_old_fleet_cannot_carry_the_load():
    instance = random_instance(2, cells=50)
    plan = solve_best(instance.problem, Iterations(30), 0, 1, 1)
    instance.problem.stops.load[:, 0] *= 2
    assert lower_bound(instance.problem).trucks > fleet_size(plan)
    instance.assert_valid(adapted(instance, plan, 200))
