"""Searches for the smallest fleet on a map with many territories, by working on its distant parts in parallel.

An attempt on the whole map fails unless every territory is feasible at the same moment, which takes ever longer as the
map grows. Here each group of territories keeps what it has achieved.
"""

import math
from dataclasses import replace

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.territory.annealing.first_plan import halve_until_feasible
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.groups import draw_groups, improve_groups
from reparto_solver.territory.annealing.multilevel import Redrawing, Start
from reparto_solver.territory.annealing.parameters import REFINING, for_layout, for_shapes, insisting
from reparto_solver.territory.annealing.quality import is_feasible
from reparto_solver.territory.annealing.refining import Refining, Rounds, refine
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.snapshots import Snapshot, fleet_size
from reparto_solver.territory.subproblems import compactness_of

LARGE_FLEET = 25  # A lower bound above this makes a map large.
FIRST_MARGIN = 1.12  # The first attempt has this many trucks for each that the busiest day would fill.
TOLERATED_ERROR = 1.06  # A first layout is kept unless its own routes show that so many times its trucks are needed.
GROUP_SIZE = 16
LAYOUT_STARTS = (Start.NEW_PARTITION, Start.NEAR_BORDERS)  # One pass over the map is made with each.
LAYOUT = replace(for_layout(REFINING), scenario_penalty=5, sweeps=100)
TIGHTENING = replace(REFINING, ragged_cost=15, compactness_cost=1, sweeps=350)
FIRST_PENALTY, PENALTY_RISE, STALL_ROUNDS = 50.0, 1.5, 8
SMALL_VIOLATION_S = 1200
TRUCKS_A_STEP = 50  # After a success, one of every so many trucks is removed.
SHRINKING_SHAPE, ACCEPTED_SHAPE = 5.35, 5.55
"""The last few per cent of a large fleet can be saved only with tendrils. So each step is refined until its mean
compactness is down to the first of these. If the budget ends sooner, the step is kept only within the second."""


def shrink_large(fleet: FleetSearch, plan: Snapshot, floor: int, budget: SearchBudget, *, is_exact: bool) -> Snapshot:
    """Return the smallest feasible plan found, down to `floor`. If that `is_exact`, it is tried first."""
    budget.spend(fleet_size(plan))
    start = _new_layout(fleet, floor, budget) if is_exact else _first_layout(fleet, floor, budget)
    if fleet_size(start) < fleet_size(plan):
        nearest = _repaired(fleet, start, budget)
        halved = halve_until_feasible(fleet, fleet.resume(nearest.layout, nearest))
        plan = min(plan, halved.snapshot(), key=fleet_size) if is_feasible(halved) else plan
    while (excess := fleet_size(plan) - floor) > 0 and budget.spend(fleet_size(plan)) < 1:
        if not is_exact and _shape(fleet, plan := _smoothed(fleet, plan, budget)) > SHRINKING_SHAPE:
            break
        start = _with_fewer(fleet, plan, min(excess, max(1, fleet_size(plan) // TRUCKS_A_STEP)), budget)
        found = _repaired(fleet, start, budget)
        if fleet_size(found) == fleet_size(plan) or not is_feasible(fleet.resume(found.layout, found)):
            break
        if not is_exact and _shape(fleet, found := _smoothed(fleet, found, budget)) > ACCEPTED_SHAPE:
            break
        plan = found
    return plan


def _shape(fleet: FleetSearch, plan: Snapshot) -> float:
    return float(compactness_of(fleet.problem, plan.owner).mean())


def _smoothed(fleet: FleetSearch, plan: Snapshot, budget: SearchBudget) -> Snapshot:
    return refine(fleet.problem, plan, TIGHTENING, fleet.pool, budget, until_shape=SHRINKING_SHAPE)


def _first_layout(fleet: FleetSearch, floor: int, budget: SearchBudget) -> Snapshot:
    """The lower bound knows little of the driving, so the fleet is estimated again from a rough plan's routes."""
    rough = fleet.start(fleet.from_scratch(floor))
    fleet.partitioner.calibrate(rough.solution.owner, rough.mean_usage() * fleet.territory_sizes(rough.snapshot()))
    start = _new_layout(fleet, min(int(FIRST_MARGIN * floor), fleet.problem.most_trucks), budget)
    needed = int(FIRST_MARGIN * fleet.resume(start.layout, start).trucks_filled())
    return start if needed <= TOLERATED_ERROR * fleet_size(start) else _new_layout(fleet, needed, budget)


def _new_layout(fleet: FleetSearch, trucks: int, budget: SearchBudget) -> Snapshot:
    problem = fleet.problem.with_constant_penalties()
    plan = fleet.start(fleet.from_scratch(min(trucks, problem.most_trucks))).snapshot()
    for start in LAYOUT_STARTS:
        if budget.spend(None) < 1:
            groups = _cover(fleet, plan, GROUP_SIZE, len(plan.owner))
            plan, _ = improve_groups(problem, plan, groups, Redrawing(LAYOUT, budget, start), fleet.pool)
    return plan


def _with_fewer(fleet: FleetSearch, plan: Snapshot, fewer: int, budget: SearchBudget) -> Snapshot:
    """Dissolve one territory in each of some groups, which form around the least used ones."""
    redrawing, groups = Redrawing(LAYOUT, budget, Start.SAME_BORDERS, 1), _cover(fleet, plan, 2 * GROUP_SIZE, fewer)
    return improve_groups(fleet.problem.with_constant_penalties(), plan, groups, redrawing, fleet.pool)[0]


def _cover(fleet: FleetSearch, plan: Snapshot, size: int, count: int) -> list[Ints]:
    """Return disjoint groups, the largest first."""
    priority = 1 / (fleet.resume(plan.layout, plan).mean_usage() + 0.1) ** 6
    return sorted(draw_groups(fleet.problem, plan, size, priority, count, fleet.rng), key=len, reverse=True)


def _repaired(fleet: FleetSearch, plan: Snapshot, budget: SearchBudget) -> Snapshot:
    """Refine groups around the violated territories, until none is left or the violation stops falling."""
    rounds, least_s, stalled = Rounds(fleet.problem, plan, fleet.pool, budget), math.inf, 0
    penalty = FIRST_PENALTY
    while not is_feasible(routed := rounds.routed(TIGHTENING)):
        violation_s = routed.violation_s() + (routed.compactness() > fleet.problem.rules[0].max_compactness)
        least_s, stalled = (violation_s.sum(), 0) if violation_s.sum() < 0.9 * least_s else (least_s, stalled + 1)
        if stalled >= STALL_ROUNDS or rounds.spent >= 1:
            break
        weighted = replace(
            for_shapes(TIGHTENING, routed.compactness().sum() / fleet_size(plan)),
            history_penalty=(penalty := penalty * PENALTY_RISE),
        )
        is_nearly_done = violation_s.sum() < SMALL_VIOLATION_S * np.count_nonzero(violation_s)
        improver = Refining(insisting(weighted) if is_nearly_done or stalled else weighted, budget)
        rounds.run(improver, weighted.sweeps, np.sqrt(violation_s), min(7 + 2 * stalled, GROUP_SIZE))
    return rounds.plan
