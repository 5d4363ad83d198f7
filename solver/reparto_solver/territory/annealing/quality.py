"""Judges and compares plans."""

from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.annealer import Annealer
from reparto_solver.territory.annealing.parameters import (
    SMOOTHING,
    AnnealingParameters,
)
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size
from reparto_solver.territory.subproblems import compactness_of

TIGHT_VIOLATION = 0.16  # A layout is tight if it violates the history by more, in working days for each territory.
MEAN_COMPACTNESS, WORST_COMPACTNESS = 6.0, 7.5  # Above either, a plan counts as ragged.


def is_feasible(routed: Annealer) -> bool:
    limit = routed.search.problem.rules[0].max_compactness
    return not routed.violation_s().any() and bool(routed.compactness().max() <= limit)


def is_tight(problem: TerritoryProblem, layout: Snapshot) -> bool:
    routes = Annealer(problem, layout.layout, SMOOTHING, 0, layout).solution.routes[:, : problem.rules[0].history_days]
    return bool((routes.violation_s / working_day_s(routes.truck)).sum() > TIGHT_VIOLATION * fleet_size(layout))


def is_ragged(problem: TerritoryProblem, plan: Snapshot) -> bool:
    ratios = compactness_of(problem, plan.owner)
    return bool(ratios.mean() > MEAN_COMPACTNESS or ratios.max() > WORST_COMPACTNESS)


def cheapest(
    problem: TerritoryProblem, parameters: AnnealingParameters, first: Snapshot, *others: Snapshot | None
) -> Snapshot:
    unit_s = Annealer(problem, first.layout, parameters, 0, first).unit_s
    plans = [own for own in (first, *others) if own]
    return min(plans, key=lambda own: Annealer(problem, own.layout, parameters, 0, own, unit_s).cost())
