"""Smaller problems made from a larger one: some of its territories, some of its days, or clusters of its cells."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Bools, Floats, Ints
from reparto_solver.territory.problem import Cells, TerritoryProblem, cell_tables
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot
from reparto_solver.territory.state import Layout


class Subproblem(NamedTuple):
    problem: TerritoryProblem
    cell_number: Ints
    """For each cell of the whole problem, the cell that holds it here, or LEFT_OUT."""
    stop_number: Ints
    """For each stop of the whole problem, its number here, or LEFT_OUT."""

    def layout_from(self, whole: Layout) -> Layout:
        """A cluster takes the territory of one of its cells."""
        kept, member = np.flatnonzero(self.cell_number != LEFT_OUT), np.zeros(len(self.problem.cells), np.int64)
        member[self.cell_number[kept]] = kept
        return Layout(*(by_cell[member] for by_cell in whole))

    def plan_from(self, whole: Snapshot) -> Snapshot:
        """Each route of `whole` must lie wholly inside this problem or wholly outside it."""
        return whole.renumbered(self.stop_number, len(self.problem.stops)).with_layout(self.layout_from(whole.layout))

    def layout_into(self, own: Layout, whole: Layout) -> Layout:
        """Return `whole` with this problem's cells as `own` has them."""
        kept = self.cell_number != LEFT_OUT
        return Layout(*(np.where(kept, new[self.cell_number], old) for new, old in zip(own, whole, strict=True)))

    def plan_into(self, own: Snapshot, whole: Snapshot) -> Snapshot:
        """Return `whole` with this problem's cells and routes as `own` has them."""
        kept, original = np.flatnonzero(self.stop_number != LEFT_OUT), np.zeros(len(own.next), np.int64)
        original[self.stop_number[kept]] = kept
        previous, following, reloads = whole.previous.copy(), whole.next.copy(), whole.reloads.copy()
        previous[original], following[original] = np.r_[original, LEFT_OUT][own.previous], original[own.next]
        reloads[original] = own.reloads
        merged = whole._replace(previous=previous, next=following, reloads=reloads)
        return merged.with_layout(self.layout_into(own.layout, whole.layout))


def on_days(problem: TerritoryProblem, days: Ints) -> Subproblem:
    """Keep every cell, and the stops of those days, which are in ascending order."""
    is_kept = np.r_[True, np.isin(problem.stops.day[1:], days)]
    stops, rules = problem.stops[is_kept], problem.rules.copy()
    stops.day[1:] = np.searchsorted(days, stops.day[1:])
    rules.days, rules.history_days = max(1, len(days)), np.count_nonzero(days < problem.rules[0].history_days)
    number = np.where(is_kept, np.cumsum(is_kept) - 1, LEFT_OUT)
    return Subproblem(problem.with_stops(stops)._replace(rules=rules), np.arange(len(problem.cells)), number)


def on_cells(problem: TerritoryProblem, is_kept: Bools) -> Subproblem:
    return in_clusters(problem, np.where(is_kept, np.cumsum(is_kept) - 1, LEFT_OUT))


def in_clusters(problem: TerritoryProblem, cluster: Ints) -> Subproblem:
    """Merge the cells that have the same number, and drop those that are LEFT_OUT. No cell keeps its old territory.

    The cells of a cluster must be connected, and have the same pin and the same barred and unfit types.
    """
    kept, count = np.flatnonzero(cluster != LEFT_OUT), int(cluster.max()) + 1
    old, own = problem.cells[kept], cluster[kept]
    cells, sides = cell_tables(_merged_cells(problem, cluster))
    for name in ("pin", "barred", "unfit"):
        cells[name][own] = old[name]
    reassigned = np.zeros((count, problem.reassigned.shape[1]))
    np.add.at(reassigned, own, problem.reassigned[kept])

    cell_of_stop = np.r_[0, cluster[problem.stops.cell[1:]]]
    order = np.flatnonzero(cell_of_stop != LEFT_OUT)
    order = order[np.argsort(cell_of_stop[order], kind="stable")]
    stops, number = problem.stops[order], np.full(len(cell_of_stop), LEFT_OUT)
    stops.cell, number[order] = cell_of_stop[order], np.arange(len(order))
    merged = problem._replace(cells=cells, sides=sides, reassigned=reassigned).with_stops(stops)
    return Subproblem(merged, cluster, number)


def compactness_of(problem: TerritoryProblem, owner: Ints) -> Floats:
    """Return the compactness of each territory that has cells."""
    territories = _merged_cells(problem, np.unique(owner, return_inverse=True)[1])
    return np.asarray(territories.perimeter_km / np.sqrt(territories.area_km2))


def _merged_cells(problem: TerritoryProblem, cluster: Ints) -> Cells:
    is_kept, count, cells = cluster != LEFT_OUT, int(cluster.max()) + 1, problem.cells

    def total(amounts: Floats) -> Floats:
        return np.bincount(cluster[is_kept], amounts[is_kept], count).astype(float)

    here, there, side_km = cluster[problem.side_cells], cluster[problem.sides.neighbour], problem.sides.km
    is_inner, is_shared = (here == there) & (here != LEFT_OUT), (here < there) & (here != LEFT_OUT)
    pairs, pair = np.unique(here[is_shared] * count + there[is_shared], return_inverse=True)
    return Cells(
        np.column_stack([total(cells.east_km), total(cells.north_km)]) / total(np.ones(len(cells)))[:, None],
        total(cells.area_km2),
        total(cells.perimeter_km) - np.bincount(here[is_inner], side_km[is_inner], count),
        np.column_stack(np.divmod(pairs, count)),
        np.bincount(pair, side_km[is_shared], len(pairs)).astype(float),
    )
