"""Joins adjacent cells into clusters, which the coarse search moves as a whole."""

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.territory.problem import NO_PIN, TerritoryProblem

LEAST_WORKLOAD = 0.05  # A cell counts as at least this share of the mean workload, so that empty ground has clusters.
MATCHED_SHARE = 1 / 4  # A round considers this share of the adjacent pairs, the smallest and nearest.
NOISE = 0.15


def cluster_cells(problem: TerritoryProblem, count: int, labels: Ints, rng: np.random.Generator) -> Ints:
    """Return each cell's cluster. Light and near clusters are joined in rounds, until about `count` are left.

    Only cells with the same label, pin and types of truck are joined. Pinned and barred ones do not count.
    """
    cells, workload = problem.cells, problem.cell_workload
    workload = workload + LEAST_WORKLOAD * workload.mean()
    here, there = problem.side_cells, problem.sides.neighbour
    is_alike = here < there
    for key in (labels, cells.pin, cells.barred, cells.unfit):
        is_alike &= key[here] == key[there]
    here, there, cluster = here[is_alike], there[is_alike], np.arange(len(cells))
    is_special = (cells.pin != NO_PIN) | (cells.unfit != np.median(cells.unfit))
    while len(here) and (excess := len(np.unique(cluster[~is_special])) - count) > 0:
        weight = np.bincount(cluster, workload)
        east, north = (np.bincount(cluster, workload * km) / weight for km in (cells.east_km, cells.north_km))
        away_km = np.hypot(east[here] - east[there], north[here] - north[there])
        cost = (weight[here] + weight[there]) * np.sqrt(away_km) * rng.lognormal(0, NOISE, len(here))
        cheapest = np.argsort(cost)[: 1 + int(MATCHED_SHARE * len(cost))]
        number = _match(here[cheapest], there[cheapest], len(weight), excess)
        low, high = np.sort([number[here], number[there]], axis=0)
        here, there = np.divmod(np.unique((low * len(weight) + high)[low != high]), len(weight))
        cluster = number[cluster]
    return cluster


def _match(here: Ints, there: Ints, clusters: int, most: int) -> Ints:
    """Join up to `most` of the pairs, each of which is the first for both its clusters. Return the new numbers."""
    first, rank = np.full(clusters, len(here)), np.arange(len(here))
    np.minimum.at(first, np.r_[here, there], np.r_[rank, rank])
    chosen, into = np.flatnonzero((first[here] == rank) & (first[there] == rank))[:most], np.arange(clusters)
    into[there[chosen]] = here[chosen]
    return np.unique(into, return_inverse=True)[1]
