import math
import sys
from dataclasses import replace
from functools import cache

import gurobipy
import numpy as np
import pytest

from reparto.model.routes import is_feasible
from reparto.planner.plan.model import MonthModel
from reparto_solver.territory.exact.highs import solve_with_highs
from reparto_solver.territory.exact.programme import MilpJob, Programme
from reparto_solver.territory.exact.solve import solve_exact, solve_with_either
from tests.solver.territory.exact.months import (
    fewest_trucks,
    is_territory,
    make_month,
    random_month,
    truck_for_each_cell,
)


@cache
def licensed_solver(columns=1):
    """What should run by default: the licence that comes with gurobipy is limited in size, and expires."""
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
            model.addVars(columns)
            model.optimize()
    except gurobipy.GurobiError:
        return "HiGHS"
    return "Gurobi"


@pytest.fixture(params=[solve_with_either, solve_with_highs], ids=["default", "highs"])
def prove(request):
    def run(model, **settings):
        proof = solve_exact(
            model.problem, truck_for_each_cell(model), lambda: math.inf, solve=request.param, **settings
        )
        assert proof.solver == ("HiGHS" if request.param is solve_with_highs else licensed_solver())
        return proof

    return run


@cache
def solved_by_brute_force(seed, loose):
    model = MonthModel(random_month(seed))
    return model, fewest_trucks(model, loose)


def assert_optimal(model, proof, trucks, loose=False):
    plan, routes = model.to_plan(proof.found)
    assert proof.bound == len(plan.territories) == trucks
    assert all(is_feasible(route) for route in routes)
    assert sorted(id(timed.stop) for route in routes for timed in route.stops) == sorted(map(id, model.stops))
    assert len({(route.date, route.truck_id) for route in routes}) == len(routes)
    for truck in set(proof.found.owner):
        assert is_territory(model, set(np.flatnonzero(proof.found.owner == truck)), loose)


def unit_boxes(count):
    programme = Programme()
    programme.equal([(programme.binary(cost=1), 1) for _ in range(count)], 1)
    return MilpJob(programme, {}, seed=0, threads=1, seconds_left=lambda: math.inf)


@pytest.mark.parametrize(("seed", "loose"), [*((seed, False) for seed in range(14)), (0, True), (1, True), (2, True)])
def test_model_agrees_with_brute_force_from_the_poorest_start(prove, seed, loose):
    model, trucks = solved_by_brute_force(seed, loose)
    proof = prove(model, loose=loose)
    if trucks == math.inf:
        assert (proof.bound, proof.is_compact) == (math.inf, False)
    else:
        assert_optimal(model, proof, trucks, loose)


def test_true_compactness_splits_a_strip_that_the_papers_form_allows(prove):
    model = MonthModel(make_month([(2 * n - 5, 0, {}) for n in range(6)], [(0, 0, 1, 0)], max_compactness=4.5))
    assert_optimal(model, prove(model), 2)
    assert_optimal(model, prove(model, loose=True), 1, loose=True)


def test_territory_cannot_jump_over_another(prove):
    model = MonthModel(make_month([(2, 0, {}), (4, 0, {}), (6, 0, {})], [(0, 0, 40, 0), (1, 0, 90, 0), (2, 0, 40, 0)]))
    assert_optimal(model, prove(model), 3)


def test_truck_stays_home_on_a_day_without_orders(prove):
    model = MonthModel(make_month([(2, 0, {}), (0, 2, {})], [(0, 0, 60, 0), (1, 0, 60, 0), (0, 1, 5, 0)]))
    assert_optimal(model, prove(model), 2)


def test_stops_that_take_no_time_cannot_form_a_loop_of_their_own(prove):
    instant = {"service_minutes": 0}
    customers = [(30, 0, instant)] * 3 + [(-15, 26, instant), (-15, 26, instant), (0, -2, instant)]
    model = MonthModel(make_month(customers, [(n, 0, 1, 0) for n in range(6)]))
    assert_optimal(model, prove(model), 2)


def test_load_within_the_solvers_tolerance_is_still_too_much(prove):
    model = MonthModel(
        make_month([(2, 0, {}), (0, 2, {}), (2, 2, {})], [(0, 0, 30, 0), (1, 0, 30, 0), (2, 0, 40.000001, 0)])
    )
    assert_optimal(model, prove(model), 2)


@pytest.mark.parametrize("seed", range(4))
def test_start_is_a_solution_of_the_model(seed):
    model = MonthModel(random_month(seed, max_compactness=20))

    def solve_fixed_at_start(job):
        assert sorted(job.start) == np.flatnonzero(job.programme.is_integer).tolist()
        for column, value in job.start.items():
            job.programme.equal([(column, 1)], value)
        return solve_with_highs(replace(job, start={}))

    for start in (poorest := truck_for_each_cell(model), solve_exact(model.problem, poorest, lambda: math.inf).found):
        proof = solve_exact(model.problem, start, lambda: math.inf, solve=solve_fixed_at_start)
        assert proof.bound == len(set(start.owner))


@pytest.mark.parametrize("solve", [solve_with_either, solve_with_highs])
def test_solver_takes_up_a_start_that_it_could_not_find_itself(solve):
    rng, programme = np.random.default_rng(0), Programme()
    planted = {programme.binary(): float(bit) for bit in rng.integers(2, size=60)}
    for weights in rng.integers(100, size=(8, 60)):  # a market split, which defeats branch and bound
        programme.equal(list(enumerate(weights)), weights @ list(planted.values()))
    polls = iter(range(400, 0, -1))
    answer = solve(MilpJob(programme, planted, seed=0, threads=1, seconds_left=lambda: next(polls, 0)))
    assert answer.values.round().tolist() == list(planted.values())


def test_highs_takes_over_without_gurobipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    answer = solve_with_either(unit_boxes(3))
    assert (answer.solver, answer.bound) == ("HiGHS", 1)


def test_highs_takes_over_where_the_licence_ends():
    answer = solve_with_either(unit_boxes(2500))
    assert (answer.solver, answer.bound) == (licensed_solver(2500), 1)


@pytest.mark.parametrize("solve", [solve_with_either, solve_with_highs])
def test_stopped_solver_leaves_a_valid_plan_and_a_bound(solve):
    model = MonthModel(random_month(0, size=30, days=4, max_compactness=20))
    start, left_s = truck_for_each_cell(model), [math.inf]

    def solve_with_no_time(job):
        left_s[0] = 0
        return solve(job)

    proof = solve_exact(model.problem, start, lambda: left_s[0], floor=2, solve=solve_with_no_time)
    plan, routes = model.to_plan(proof.found)
    assert 2 <= proof.bound < len(plan.territories)
    assert all(is_feasible(route) for route in routes)
