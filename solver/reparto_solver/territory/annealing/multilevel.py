"""Redraws territories from the large scale down: first by moving clusters of cells, and then single cells.

Moves of single cells cannot change which towns a truck visits, because its first customer in another town costs a
detour on every day. Clusters cross that barrier, at a temperature that would fray a border of single cells.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.territory.annealing.annealer import Annealer
from reparto_solver.territory.annealing.clustering import cluster_cells
from reparto_solver.territory.annealing.groups import Improvement
from reparto_solver.territory.annealing.kinds import FORBIDDEN, KindChooser, match_kinds
from reparto_solver.territory.annealing.parameters import AnnealingParameters, for_clusters
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.annealing.refining import anneal_and_compare
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import NO_KIND, NO_PIN, TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot
from reparto_solver.territory.state import Layout
from reparto_solver.territory.subproblems import in_clusters, on_days

CLUSTERS_A_TERRITORY = 12
COARSE_DAYS = 10
HEAVIEST_SHARE = 0.8  # The coarse search draws its days from this share of all, since the light days never bind.


class Start(Enum):
    """Where the search on clusters starts. A group that has pins always starts from its present borders."""

    SAME_BORDERS = auto()
    NEAR_BORDERS = auto()
    """The clusters ignore the borders, and each goes to the territory of one of its cells."""
    NEW_PARTITION = auto()


@dataclass(frozen=True)
class Redrawing:
    """An `Improver`. With `fewer`, it dissolves that many territories, and any result counts as an improvement."""

    parameters: AnnealingParameters
    budget: SearchBudget
    start: Start
    fewer: int = 0

    def __call__(self, problem: TerritoryProblem, plan: Snapshot, seed: int) -> Improvement | None:
        before = Annealer(problem, plan.layout, self.parameters, seed, plan)
        if (layout := self._coarse_layout(before, np.random.default_rng(seed))) is None:
            return None
        after = Annealer(problem, layout, self.parameters, seed, plan, before.unit_s)
        found = anneal_and_compare(before, after, self.budget)
        return found if found and (self.fewer or found.saving > 0) else None

    def _coarse_layout(self, before: Annealer, rng: np.random.Generator) -> Layout | None:
        problem, layout = before.search.problem, before.snapshot().layout
        sample = on_days(problem, _draw_days(problem, rng)).problem.with_constant_penalties()
        start = Start.SAME_BORDERS if (problem.cells.pin != NO_PIN).any() else self.start
        labels = (layout.owner * len(layout.owner) + layout.server) * (start == Start.SAME_BORDERS)
        trucks = len(np.unique(layout.owner)) - self.fewer
        part = in_clusters(sample, cluster_cells(problem, CLUSTERS_A_TERRITORY * trucks, labels, rng))
        starts = _CoarseStart(part.problem, part.layout_from(layout), layout.territory_kinds, rng)
        if not starts.partitioner.is_connected:
            return None
        dissolved = self._least_used(before, rng)
        first = starts.from_scratch(dissolved) if start == Start.NEW_PARTITION else starts.without(dissolved)
        if len(np.unique(first.owner)) != trucks or first.idle_territories.size:
            return None
        unit_s, seed = before.unit_s * len(sample.stops) / len(problem.stops), int(rng.integers(2**62))
        annealer = Annealer(part.problem, first, for_clusters(self.parameters), seed, None, unit_s)
        annealer.cool(self.budget)
        return part.layout_into(annealer.snapshot().layout, layout)

    def _least_used(self, before: Annealer, rng: np.random.Generator) -> Ints:
        """Draw the territories to dissolve, of those that have no pin."""
        if not self.fewer:
            return np.zeros(0, np.int64)
        problem, territories = before.search.problem, before.solution.territories
        usage = before.peak_usage() * problem.kinds["size"][territories.kind] * rng.lognormal(0, 0.2, len(territories))
        usage[before.solution.owner[problem.cells.pin != NO_PIN]] = np.inf
        least = np.argsort(usage)[: self.fewer]
        return np.asarray(least[usage[least] < np.inf])


def _draw_days(problem: TerritoryProblem, rng: np.random.Generator) -> Ints:
    """Draw days that are evenly spread over the heavier ones."""
    days = problem.rules[0].days
    if days <= COARSE_DAYS:
        return np.arange(days)
    heaviest_first = np.argsort(-np.bincount(problem.stops.day, problem.workload(problem.truck), days))
    step = max(1, HEAVIEST_SHARE * days / COARSE_DAYS)
    return np.sort(heaviest_first[((np.arange(COARSE_DAYS) + rng.random(COARSE_DAYS)) * step).astype(int)])


class _CoarseStart:
    """Layouts of the clusters in which each territory number keeps its type."""

    def __init__(self, problem: TerritoryProblem, layout: Layout, kinds: Ints, rng: np.random.Generator) -> None:
        self._problem, self.layout, self._kinds = problem, layout, kinds
        self.partitioner, self._chooser = Partitioner(problem, rng), KindChooser(problem, rng)

    def without(self, dissolved: Ints) -> Layout:
        owner = self.partitioner.keep_largest_pieces(self.partitioner.dissolve(self.layout.owner, dissolved))
        return self._chooser.with_exceptions(owner, self._kinds[owner], self.layout)

    def from_scratch(self, dissolved: Ints) -> Layout:
        """The new layout has the types of all but those territories."""
        composition = np.bincount(np.delete(self._kinds, dissolved), minlength=len(self._problem.kinds))
        owner = self.partitioner.keep_largest_pieces(self.partitioner.from_scratch(self._chooser.sizes(composition)))
        return match_trucks(self._problem, self._chooser.choose(owner, None, composition), self._kinds)


def match_trucks(problem: TerritoryProblem, layout: Layout, kinds: Ints) -> Layout:
    """Give each territory the number of a truck of its type, so that the fewest customers are reassigned.

    `kinds` has the type of each truck, or NO_KIND for a number that has none.
    """
    used, trucks = np.unique(layout.owner), np.flatnonzero(kinds != NO_KIND)
    costs = np.zeros((used[-1] + 1, len(trucks)))
    np.add.at(costs, layout.server, problem.reassigned_in(trucks))
    costs = costs[used] + FORBIDDEN * (layout.territory_kinds[used, None] != kinds[trucks])
    number = np.zeros(used[-1] + 1, np.int64)
    number[used] = trucks[match_kinds(costs, np.ones(len(trucks), np.int64))]
    return layout.relabelled(number)
