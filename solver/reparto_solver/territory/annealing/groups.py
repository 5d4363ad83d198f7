"""Improves groups of adjacent territories as problems of their own, several at once.

A few territories are feasible all at once far more often than the whole fleet is, and distant ones are independent.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from reparto_solver.jit.arrays import Floats, Ints
from reparto_solver.territory.annealing.annealer import AnnealerPool
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot
from reparto_solver.territory.subproblems import Subproblem, on_cells

MOST_GROUPS_A_THREAD = 4


class Improvement(NamedTuple):
    plan: Snapshot
    saving: float
    """As a share of the group's cost."""


Improver = Callable[[TerritoryProblem, Snapshot, int], Improvement | None]
"""It takes a group's problem, its plan with the territories numbered from zero, and a seed."""


def draw_groups(
    problem: TerritoryProblem, plan: Snapshot, size: int, priority: Floats, count: int, rng: np.random.Generator
) -> list[Ints]:
    """Draw up to `count` disjoint groups of about `size` territories. Each grows from one drawn by `priority`.

    Territories that are tied by an access exception stay together.
    """
    owner, slots = plan.owner, len(priority)
    pairs = owner[problem.side_cells] * slots + owner[problem.sides.neighbour]
    sides = np.bincount(pairs, minlength=slots * slots).reshape(slots, slots)
    is_lent = np.zeros((slots, slots), bool)
    is_lent[owner, plan.layout.server] = True
    tie = connected_components(is_lent, directed=False)[1]
    groups, is_free = list[Ints](), np.bincount(owner, minlength=slots) > 0
    while len(groups) < count and (weights := priority * is_free).any():
        is_member = np.zeros(slots, bool)
        while weights.any() and is_member.sum() < size:
            is_member |= tie == tie[rng.choice(slots, p=weights / weights.sum())]
            is_free &= ~is_member
            weights = (is_member @ sides * is_free).astype(float)
        groups += [np.flatnonzero(is_member)] * int(is_member.sum() > 1)
    return groups


def draw_round(
    problem: TerritoryProblem, plan: Snapshot, size: int, priority: Floats, threads: int, rng: np.random.Generator
) -> list[Ints]:
    """Draw a group for each thread, or several on a large map. They overlap only if the map has too few territories."""
    groups = draw_groups(problem, plan, size, priority, MOST_GROUPS_A_THREAD * threads, rng)
    groups = [own for own in groups if 2 * len(own) > size] or groups
    for _ in range(threads - len(groups)):
        groups += draw_groups(problem, plan, size, priority, 1, rng)
    return groups[: len(groups) - len(groups) % threads] or groups


def improve_groups(
    problem: TerritoryProblem, plan: Snapshot, groups: Sequence[Ints], improver: Improver, pool: AnnealerPool
) -> tuple[Snapshot, list[float]]:
    """Return the plan with the improvements, and their savings. Of groups that overlap, the best is kept."""

    def improve(group: Ints, seed: int) -> tuple[Ints, Subproblem, Improvement | None]:
        return group, *_improve(problem, plan, group, improver, seed)

    results = list(pool.map(improve, groups, [pool.next_seed() for _ in groups]))
    improved = [(group, part, found) for group, part, found in results if found]
    changed, savings = set[int](), []
    for group, part, (own, saving) in sorted(improved, key=lambda result: -len(result[0]) * result[2].saving):
        if changed.isdisjoint(group.tolist()):
            plan = part.plan_into(own, plan)
            changed.update(group.tolist())
            savings.append(saving)
    return plan, savings


def improve_whole(problem: TerritoryProblem, plan: Snapshot, improver: Improver, seed: int) -> Snapshot | None:
    part, found = _improve(problem, plan, np.unique(plan.owner), improver, seed)
    return found and part.plan_into(found.plan, plan)


def _improve(
    problem: TerritoryProblem, plan: Snapshot, group: Ints, improver: Improver, seed: int
) -> tuple[Subproblem, Improvement | None]:
    """The improvement has the plan's own territory numbers again."""
    part = on_cells(problem._replace(reassigned=problem.reassigned_in(group)), np.isin(plan.owner, group))
    own = part.plan_from(plan).relabelled(np.searchsorted(group, np.arange(group[-1] + 1)))
    found = improver(part.problem, own, seed)
    return part, found and found._replace(plan=found.plan.relabelled(group))
