"""Finds a first feasible plan, with as many trucks as that takes."""

import numpy as np

from reparto_solver.territory.annealing.annealer import Annealer
from reparto_solver.territory.annealing.fleet import MOST_FAILURES, FleetError, FleetSearch
from reparto_solver.territory.annealing.shortage import leave_stops_out
from reparto_solver.territory.assignment import reorder_late_routes
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import UNCOUNTED
from reparto_solver.territory.snapshots import Snapshot, fleet_size

MOST_GROWTH = 8  # Trucks are added at most this many times to satisfy pins and compactness.
SCARCE_HALVINGS = 5  # After this many, a territory with a scarce cell is left as it is, since halving may never help.


def first_plan(fleet: FleetSearch, annealer: Annealer, budget: SearchBudget, *, tries: int = 0) -> Snapshot:
    """Find any feasible plan. With `tries`, trucks are added one by one, each after that many failures a thread.

    If no plan keeps to the limit on compactness, the limit is dropped from the fleet's `problem`. If the depot has
    too few trucks, or too few of one type, so are some stops.
    """
    first, is_counted = annealer, (fleet.problem.kinds.available < UNCOUNTED).any()
    for _ in range(MOST_GROWTH):
        annealer = annealer if tries else halve_until_feasible(fleet, annealer)
        annealer.run_epoch(0)
        if found := annealer.best or fleet.attempts.run(fleet.copies(annealer), None, budget, tries or 1):
            return found
        trucks = int(np.count_nonzero(annealer.solution.territories.cells))
        if tries and (found := fleet.accept_few_handovers(trucks, budget, annealer)):
            return found
        if not fleet.attempts.best_infeasible or budget.spend(None) >= 1:
            break
        nearest = fleet.attempts.best_infeasible
        violation = nearest.violation_s() + (nearest.compactness() > fleet.problem.rules[0].max_compactness)
        scarce = _with_scarce_cells(fleet, nearest) if trucks < fleet.problem.most_trucks else []
        if np.delete(nearest.violation_s(), scarce).any():
            violation[scarce] = 0  # A further truck is sure to help the others, so they come first.
        elif nearest.violation_s().any() and halve_until_feasible(fleet, nearest).violation_s().any():
            return _with_too_few_trucks(fleet, nearest, budget)
        annealer = fleet.halve(annealer, violation.argmax(keepdims=True) if tries else violation.nonzero()[0])
        if is_counted and np.count_nonzero(annealer.solution.territories.cells) == trucks:
            break
    if is_counted and fleet.attempts.best_infeasible and fleet.attempts.best_infeasible.violation_s().any():
        halved = halve_until_feasible(fleet, fleet.attempts.best_infeasible)
        if halved.violation_s().any():
            return _with_too_few_trucks(fleet, fleet.attempts.best_infeasible if tries else halved, budget)
    rules = fleet.problem.rules.copy()
    rules.max_compactness = 1e9
    fleet.problem = fleet.problem._replace(rules=rules)
    # The best attempt has fewer territories left to halve than the start had.
    routes = (
        fleet.attempts.best_infeasible if (tries or is_counted) and fleet.attempts.best_infeasible else first
    ).snapshot()
    annealer = halve_until_feasible(fleet, fleet.resume(routes.layout, routes))
    if not annealer.violation_s().any():
        return annealer.snapshot()
    if is_counted:
        return _with_too_few_trucks(fleet, annealer, budget)
    raise FleetError(None, annealer.solution.routes)


def _with_scarce_cells(fleet: FleetSearch, annealer: Annealer) -> list[int]:
    """Return the territories that serve a cell which no further truck could serve."""
    layout = annealer.snapshot().layout
    return sorted(set(layout.server[fleet.chooser.scarce_cells(layout)].tolist()))


def _with_too_few_trucks(fleet: FleetSearch, annealer: Annealer, budget: SearchBudget) -> Snapshot:
    """Try other partitions for as many trucks. If none is feasible, leave stops of the best one to handover."""
    plan = annealer.snapshot()
    if found := fleet.fit(plan, fleet_size(plan), BudgetShare(budget, 0.5), MOST_FAILURES):
        return found
    plan = min(annealer, fleet.attempts.best_infeasible or annealer, key=lambda own: own.violation_s().sum()).snapshot()
    return fleet.adopt(leave_stops_out(fleet.problem, plan, fleet.parameters, fleet.pool, budget), is_short=True)


def halve_until_feasible(fleet: FleetSearch, annealer: Annealer) -> Annealer:
    """Halve violated territories until none is left. One cell is feasible, so only pins and counts prevent that."""
    for halvings in range(4 * len(fleet.problem.cells).bit_length()):
        reorder_late_routes(annealer.search)
        violated = annealer.violation_s().nonzero()[0]
        if halvings >= SCARCE_HALVINGS:
            violated = np.setdiff1d(violated, _with_scarce_cells(fleet, annealer))
        if not violated.size:
            break
        trucks = np.count_nonzero(annealer.solution.territories.cells)
        if trucks == fleet.problem.most_trucks:
            break
        annealer = fleet.halve(annealer, violated)
    return annealer
