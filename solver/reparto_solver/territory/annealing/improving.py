"""Finds short routes and compact territories for a fleet that is known to be enough.

Penalty weights that grow fast find a fleet in seconds, but they accept any detour or protrusion that reduces the
violation, and small moves cannot remove one from a tight plan. So the territories are first laid out as if violations
were cheap, and those are then made dearer by degrees.
"""

from dataclasses import replace
from statistics import median_low

import numpy as np

from reparto_solver.territory.annealing.annealer import AnnealerPool
from reparto_solver.territory.annealing.multilevel import Redrawing, Start
from reparto_solver.territory.annealing.parameters import (
    SMOOTHING,
    AnnealingParameters,
    for_clusters,
    for_layout,
)
from reparto_solver.territory.annealing.quality import cheapest, is_ragged, is_tight
from reparto_solver.territory.annealing.refining import GROUP_SIZES, Refining, Rounds, refine
from reparto_solver.territory.annealing.tightening import tighten
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size
from reparto_solver.territory.subproblems import compactness_of

LAYOUT_SHARE = 0.35
LAYOUT_PENALTY = 3  # This is about what it costs in driving to remove a violation later.
NEW_PARTITION_SHARE = 0.25  # Of the layout's share, for whole new partitions.
LARGEST_PARTITION = 20  # Territories.
STARTS = (Start.SAME_BORDERS,) * 3 + (Start.NEAR_BORDERS,) * 2 + (Start.NEW_PARTITION,)
LAYOUT_TRIALS = 3  # For each territory.
LONGEST_ROUND = 0.06  # If one round of refining takes more of the budget, a layout could not be tightened in time.
MOST_CYCLES, CELLS_A_CYCLE = 12, 150
TIGHT_SHARE, SMOOTHED_ABOVE = 0.7, 5.6  # A tight fleet leaves time to smooth a plan of over this mean compactness.
SHORTEST_CYCLE = 0.6  # A tight fleet starts another cycle if this share of the last one's budget is left.
REFINING_SHARE = 0.35  # Any other does if it would leave this share of the budget for refining the best plan.


def improve(
    problem: TerritoryProblem,
    plan: Snapshot,
    parameters: AnnealingParameters,
    pool: AnnealerPool,
    budget: SearchBudget,
    ragged_share: float = 1,
) -> Snapshot:
    """Return the cheapest feasible plan found, which may be `plan`.

    A layout says little about what its tightening will cost, so the two are repeated while the budget lasts. While
    the best plan is ragged, no cycle starts after `ragged_share` of the budget, and smoothing gets as much of the rest.
    """
    if fleet_size(plan) == 1:
        return plan
    budget, rules = BudgetShare(budget, 1), problem.rules[0]
    rounds = Rounds(problem, plan, pool, budget, is_found=True)
    rounds.run(Refining(parameters, budget), parameters.sweeps, np.ones(plan.owner.max() + 1), median_low(GROUP_SIZES))
    best, began = rounds.plan, rounds.spent
    soft = parameters if rules.days > rules.history_days else replace(parameters, scenario_penalty=LAYOUT_PENALTY)
    for _ in range(min(MOST_CYCLES, 1 + len(plan.owner) // CELLS_A_CYCLE) if began < LONGEST_ROUND else 0):
        start = lay_out(problem, plan, soft, pool, BudgetShare(budget, LAYOUT_SHARE), stop_if_tight=True)
        share = TIGHT_SHARE if (was_tight := is_tight(problem, start)) else 1
        best = cheapest(
            problem, parameters, best, tighten(problem, start, parameters, pool, BudgetShare(budget, share), best)
        )
        began, used = (now := budget.spend(None)), now - began
        if 1 - now <= (SHORTEST_CYCLE * used if was_tight else used + REFINING_SHARE):
            break
        if now > ragged_share and is_ragged(problem, best):
            break
    if compactness_of(problem, best.owner).mean() > SMOOTHED_ABOVE or is_ragged(problem, best):
        smoothing = BudgetShare(budget, ragged_share if began > ragged_share and is_ragged(problem, best) else 1)
        best = cheapest(problem, parameters, best, refine(problem, best, SMOOTHING, pool, smoothing))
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
    while (progress := rounds.progress(LAYOUT_TRIALS)) < 1:
        if new_share and (progress < new_share or not rounds.trials):
            size = min(fleet_size(plan), LARGEST_PARTITION)
            rounds.run(Redrawing(parameters, budget, Start.NEW_PARTITION), sweeps, everywhere, size)
        elif stop_if_tight and is_tight(problem, rounds.plan):
            break
        else:
            stop_if_tight = False
            rounds.run(Redrawing(parameters, budget, STARTS[rounds.rng.integers(len(STARTS))]), sweeps, everywhere)
    return rounds.plan
