"""Finds short routes and compact territories for a fleet that is known to be enough.

Penalty weights that grow fast find a fleet in seconds, but they accept any detour or protrusion that reduces the
violation, and small moves cannot remove one from a tight plan. So the territories are first laid out as if violations
were cheap, and those are then made dearer by degrees.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.multilevel import Redrawing, Start
from reparto_solver.territory.annealing.parameters import (
    SMOOTHING,
    AnnealingParameters,
    for_clusters,
    for_layout,
    for_shapes,
    insisting,
)
from reparto_solver.territory.annealing.refining import Refining, Rounds, refine
from reparto_solver.territory.annealing.shaping import made_feasible, shape
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size
from reparto_solver.territory.subproblems import compactness_of

LAYOUT_SHARE = 0.35
LAYOUT_PENALTY = 3  # This is about what it costs in driving to remove a violation later.
NEW_PARTITION_SHARE = 0.25  # Of the layout's share, for whole new partitions.
LARGEST_PARTITION = 20  # Territories.
STARTS = (Start.SAME_BORDERS,) * 3 + (Start.NEAR_BORDERS,) * 2 + (Start.NEW_PARTITION,)
FIRST_PENALTY, LAST_PENALTY = 8, 200  # The weight on violations, as the territories are tightened.
RISING_SHARE = 0.6  # Of the tightening. In the rest, any violations come first, and no new one is accepted.
VIOLATED_PRIORITY = 4
TIGHT_VIOLATION = 0.16  # A layout is tight if it violates the history by more, in working days for each territory.
GROUPS_SHARE = 0.7  # Of the tightening.
MOST_OVERTIME = 1.5  # A plan that is still not feasible gets up to this many times the trials.
LAYOUT_TRIALS, TIGHTENING_TRIALS = 3, 4.5  # A phase ends after this many groups for each territory.
CELLS_A_TRIAL, FEWEST_TRIALS = 10, 4  # It ends sooner on a map of few cells.
MOST_CYCLES, CELLS_A_CYCLE = 12, 150
TIGHT_SHARE, SMOOTHED_ABOVE = 0.7, 5.6  # A tight fleet leaves time to smooth a plan of over this mean compactness.
SHORTEST_CYCLE = 0.6  # Another cycle starts only if this share of the last one's budget is left.
MEAN_COMPACTNESS, WORST_COMPACTNESS = 6.0, 7.5  # Above either, a plan counts as ragged.


def improve(
    problem: TerritoryProblem, plan: Snapshot, parameters: AnnealingParameters, pool: AnnealerPool, budget: SearchBudget
) -> Snapshot:
    """Return the cheapest feasible plan found, which may be `plan`.

    A layout says little about what its tightening will cost, so the two are repeated while the budget lasts.
    """
    best, began, rules = plan, budget.spend(None), problem.rules[0]
    soft = parameters if rules.days > rules.history_days else replace(parameters, scenario_penalty=LAYOUT_PENALTY)
    for _ in range(min(MOST_CYCLES, 1 + len(plan.owner) // CELLS_A_CYCLE) if fleet_size(plan) > 1 else 0):
        start = lay_out(problem, plan, soft, pool, BudgetShare(budget, LAYOUT_SHARE), stop_if_tight=True)
        share = TIGHT_SHARE if is_tight(problem, start) else 1
        best = cheapest(
            problem, parameters, best, tighten(problem, start, parameters, pool, BudgetShare(budget, share), best)
        )
        began, used = (now := budget.spend(None)), now - began
        if 1 - now <= SHORTEST_CYCLE * used:
            break
    if compactness_of(problem, best.owner).mean() > SMOOTHED_ABOVE or is_ragged(problem, best):
        best = cheapest(problem, parameters, best, refine(problem, best, SMOOTHING, pool, budget))
    return best


def lay_out(
    problem: TerritoryProblem,
    plan: Snapshot,
    parameters: AnnealingParameters,
    pool: AnnealerPool,
    budget: SearchBudget,
    new_share: float = NEW_PARTITION_SHARE,
    *,
    stop_if_tight: bool = False,
) -> Snapshot:
    """Redraw groups of territories under a low, constant penalty weight. The result is seldom feasible."""
    rounds, parameters = Rounds(problem.with_constant_penalties(), plan, pool, budget), for_layout(parameters)
    everywhere, sweeps = np.ones(plan.owner.max() + 1), parameters.sweeps + for_clusters(parameters).sweeps
    while (progress := _progress(rounds, LAYOUT_TRIALS)) < 1:
        if new_share and (progress < new_share or not rounds.trials):
            size = min(fleet_size(plan), LARGEST_PARTITION)
            rounds.run(Redrawing(parameters, budget, Start.NEW_PARTITION), sweeps, everywhere, size)
        elif stop_if_tight and is_tight(problem, rounds.plan):
            break
        else:
            stop_if_tight = False
            rounds.run(Redrawing(parameters, budget, STARTS[rounds.rng.integers(len(STARTS))]), sweeps, everywhere)
    return rounds.plan


def tighten(
    problem: TerritoryProblem,
    layout: Snapshot,
    parameters: AnnealingParameters,
    pool: AnnealerPool,
    budget: SearchBudget,
    *feasible: Snapshot,
) -> Snapshot | None:
    """Make a layout feasible, in groups if it is not too tight for that, and otherwise as a whole.

    In that case, some threads start from any `feasible` plans instead.
    """
    if not is_tight(problem, layout):
        layout = _tighten_groups(problem, layout, parameters, pool, BudgetShare(budget, GROUPS_SHARE))
        if is_feasible(Annealer(problem, layout.layout, parameters, 0, layout)):
            return layout
    found = shape(problem, [layout, *feasible], pool, budget)
    if all(is_ragged(problem, own) for own in found):  # The budget may just have been too short.
        seeds = [pool.next_seed() for _ in range(pool.threads)]
        found += filter(None, pool.map(partial(made_feasible, problem, layout, budget), seeds))
    return cheapest(problem, for_shapes(parameters, MEAN_COMPACTNESS), *found) if found else None


def _tighten_groups(
    problem: TerritoryProblem, plan: Snapshot, parameters: AnnealingParameters, pool: AnnealerPool, budget: SearchBudget
) -> Snapshot:
    """Refine groups of territories, and keep each result that costs less under a rising weight on violations.

    Each violation is thus removed by the cheapest of several tries. Return the last feasible plan, or else the last.
    """
    rounds, feasible = Rounds(problem, plan, pool, budget), None
    while True:
        routed = rounds.routed(parameters)
        feasible = rounds.plan if is_feasible(routed) else feasible
        progress = _progress(rounds, TIGHTENING_TRIALS)
        if feasible and progress >= 1:
            return feasible
        if rounds.spent >= 1 or progress >= MOST_OVERTIME:
            return rounds.plan
        is_violated, shapes = routed.violation_s() > 0, routed.compactness()
        penalty = FIRST_PENALTY * (LAST_PENALTY / FIRST_PENALTY) ** (progress / RISING_SHARE)
        priority = VIOLATED_PRIORITY * is_violated + (shapes / parameters.good_shape) ** 3
        weighted = replace(for_shapes(parameters, shapes.sum() / fleet_size(plan)), history_penalty=penalty)
        if progress > RISING_SHARE and is_violated.any():
            weighted, priority = insisting(weighted), is_violated * priority
        elif progress > RISING_SHARE:
            weighted = replace(weighted, history_penalty=math.inf)
        rounds.run(Refining(weighted, budget), parameters.sweeps, priority)


def is_tight(problem: TerritoryProblem, layout: Snapshot) -> bool:
    routes = Annealer(problem, layout.layout, SMOOTHING, 0, layout).solution.routes[:, : problem.rules[0].history_days]
    return bool((routes.violation_s / working_day_s(routes.truck)).sum() > TIGHT_VIOLATION * fleet_size(layout))


def is_feasible(routed: Annealer) -> bool:
    limit = routed.search.problem.rules[0].max_compactness
    return not routed.violation_s().any() and bool(routed.compactness().max() <= limit)


def is_ragged(problem: TerritoryProblem, plan: Snapshot) -> bool:
    ratios = compactness_of(problem, plan.owner)
    return bool(ratios.mean() > MEAN_COMPACTNESS or ratios.max() > WORST_COMPACTNESS)


def cheapest(
    problem: TerritoryProblem, parameters: AnnealingParameters, first: Snapshot, *others: Snapshot | None
) -> Snapshot:
    unit_s = Annealer(problem, first.layout, parameters, 0, first).unit_s
    plans = [own for own in (first, *others) if own]
    return min(plans, key=lambda own: Annealer(problem, own.layout, parameters, 0, own, unit_s).cost())


def _progress(rounds: Rounds, trials_a_territory: float) -> float:
    trials = min(trials_a_territory * fleet_size(rounds.plan), len(rounds.plan.owner) / CELLS_A_TRIAL)
    return max(rounds.spent, rounds.trials / max(FEWEST_TRIALS, trials))
