"""Looks for a cheaper mix of types. Without costs, that is the fewest trucks and then the smallest."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from itertools import product

import numpy as np

from reparto_solver.handover.state import HANDOVER_COST
from reparto_solver.jit.arrays import Floats, Ints
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.kinds import match_kinds
from reparto_solver.territory.annealing.parameters import SETTLING
from reparto_solver.territory.annealing.refining import refine
from reparto_solver.territory.budget import BudgetShare, FewSteps, SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size
from reparto_solver.territory.state import Layout

TRUCK_WITHOUT_COSTS, SIZE_WITHOUT_COSTS = 1e13, 1e10  # Each outweighs all that follows it, such as the driving.
MOST_REMOVED, MOST_ADDED = 2, 5  # The trucks of one type that a step takes out, and of another that it puts in.
WORK_GROWTH = 0.5  # The total driving and hours are taken to grow with this power of the number of trucks.
SETTLING_ROUNDS = 12  # Iterations of refining, before two plans' costs are compared.
LEAST_SAVING = 0.01  # More trucks must save this share of the cost, since a smaller difference may be chance.
MOST_FAILURES = 3  # For one composition.
ATTEMPT_SHARE = 0.3  # One attempt takes at most this share of the time that is left.


def economise(
    fleet: FleetSearch, plan: Snapshot, floor: int, budget: SearchBudget, *, keep_size: bool
) -> tuple[FleetSearch, Snapshot]:
    """Exchange trucks for others that cost less in all, for as long as the territories can be made to fit them.

    The exchange that is estimated to save most for the capacity that it loses is tried first, and is kept if it really
    saves. After a success it is doubled. The search that is returned may leave more stops to handover than `fleet`.
    """
    problem, failures, multiple = fleet.problem, Counter[bytes](), 1
    if len(problem.kinds) == 1:
        return fleet, plan
    if fleet.attempts.best_infeasible and not fleet.attempts.came_near():
        floor = fleet_size(plan)  # The search for fewer trucks has just failed by far.
    plan, cost = _settle(fleet, plan, budget)
    estimate = _CostEstimate(fleet, plan)
    while budget.spend(fleet_size(plan)) < 1:
        now = plan.layout.composition(len(problem.kinds))
        steps = (multiple * step for step in _exchanges(len(now)) if not (keep_size and step.sum()))
        options = [now + step for step in steps if _may_be_enough(fleet, now + step, floor)]
        ranked = [
            (failures[own.tobytes()], (now - own) @ problem.kinds["size"] / saving, index)
            for index, own in enumerate(options)
            if (saving := estimate.cost(now) - estimate.cost(own)) > 0 and failures[own.tobytes()] < MOST_FAILURES
        ]
        if not ranked and multiple == 1:
            break
        doubled, multiple = 2 * multiple, 1
        if ranked:
            wanted, trial = options[min(ranked)[2]], copy(fleet)
            failures[wanted.tobytes()] += 1
            found = trial.fit(plan, int(wanted.sum()), BudgetShare(budget, ATTEMPT_SHARE), 1, composition=wanted)
            found = found or trial.accept_few_handovers(int(wanted.sum()), budget)
            if not found and not trial.attempts.came_near():
                failures.update({own.tobytes(): MOST_FAILURES for own in options if (own <= wanted).all()})
            if found:
                found, new_cost = _settle(trial, found, budget)
                if new_cost < cost * (1 - LEAST_SAVING * (fleet_size(found) > fleet_size(plan))):
                    fleet, plan, cost, multiple = trial, found, new_cost, doubled
    return fleet, plan


def shrink_if_cheaper(fleet: FleetSearch, plan: Snapshot, floor: int, budget: SearchBudget) -> Snapshot | None:
    """Search once more for fewer trucks, without giving up early. Return such a plan only if it costs less."""
    if (smaller := fleet.shrink(plan, floor, budget, give_up=False)) is plan:
        return None
    smaller, cost = _settle(fleet, smaller, budget)
    return smaller if cost < _settle(fleet, plan, budget)[1] else None


def _settle(fleet: FleetSearch, plan: Snapshot, budget: SearchBudget) -> tuple[Snapshot, float]:
    """Return the plan with its cheapest types, and its cost. A plan that has just become feasible is refined first."""
    problem = fleet.problem
    if problem.has_costs:
        plan = refine(problem, plan, SETTLING, fleet.pool, FewSteps(budget, SETTLING_ROUNDS))
    plan = cheapest_types(fleet, plan)
    fixed = plan.layout.composition(len(problem.kinds)) @ _fixed_costs(problem)
    handovers = fleet.stops_left_out * (HANDOVER_COST + problem.kinds.truck.day_cost.max())
    return plan, float(fixed + fleet.resume(plan.layout, plan).running_costs().sum() + handovers)


def cheapest_types(fleet: FleetSearch, plan: Snapshot) -> Snapshot:
    """Give the territories the cheapest types that can drive their routes as they are."""
    problem, used, layout = fleet.problem, np.unique(plan.owner), plan.layout
    costs, is_lent = np.zeros((len(used), len(problem.kinds))), layout.server != plan.owner
    for kind, fixed_cost in enumerate(_fixed_costs(problem)):
        all_alike = fleet.resume(Layout(plan.owner, np.full_like(plan.kind, kind), plan.lent_to), plan)
        barred = problem.cells.barred >> kind & 1 > 0
        costs[:, kind] = fixed_cost + all_alike.running_costs()[used].sum(axis=1)
        upsets_access = np.isin(used, [*layout.server[barred], *plan.owner[is_lent & ~barred]])
        costs[all_alike.solution.routes.violation_s[used].any(axis=1) | upsets_access, kind] = np.inf
    kinds = match_kinds(costs - costs.min(axis=1, keepdims=True), problem.kinds.available)
    return fleet.resume(layout._replace(kind=kinds[np.searchsorted(used, plan.owner)]), plan).snapshot()


def _fixed_costs(problem: TerritoryProblem) -> Floats:
    kinds = problem.kinds
    if problem.has_costs:
        return np.asarray(kinds.fixed_cost)
    return np.asarray(TRUCK_WITHOUT_COSTS + SIZE_WITHOUT_COSTS * kinds["size"] / kinds["size"].max())


class _CostEstimate:
    """The cost of any composition, if all its trucks worked alike. Unlike a search's routes, it has no noise."""

    def __init__(self, fleet: FleetSearch, plan: Snapshot) -> None:
        routes, trucks = fleet.resume(plan.layout, plan).solution.routes, fleet.problem.kinds.truck
        self._trucks = fleet_size(plan)
        self._fixed = _fixed_costs(fleet.problem) + trucks.day_cost * np.count_nonzero(routes["count"]) / self._trucks
        self._running = trucks.driving_cost * routes.driving_s.sum() + trucks.shift_cost * routes.shift_s.sum()

    def cost(self, composition: Ints) -> float:
        trucks = composition.sum()
        return float(composition @ (self._fixed + self._running / trucks * (trucks / self._trucks) ** WORK_GROWTH))


def _exchanges(kinds: int) -> Iterator[Ints]:
    one = np.eye(kinds, dtype=np.int64)
    yield from -one
    for out, into, removed, added in product(*[range(kinds)] * 2, range(1, MOST_REMOVED + 1), range(1, MOST_ADDED + 1)):
        if out != into and np.gcd(removed, added) == 1:
            yield added * one[into] - removed * one[out]


def _may_be_enough(fleet: FleetSearch, composition: Ints, floor: int) -> bool:
    problem, used = fleet.problem, composition > 0
    if (composition < 0).any() or (composition > problem.kinds.available).any():
        return False
    if not floor <= composition.sum() <= len(problem.cells) or fleet.chooser.needs[:, used].all(axis=1).any():
        return False
    trucks = problem.kinds.truck[used]
    return bool((((composition[used] * trucks.trips) @ trucks.capacity) >= fleet.peak_load).all())
