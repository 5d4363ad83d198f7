"""Chooses a type of truck for each territory of a partition, and a truck for each access exception."""

import numpy as np
from scipy.spatial import KDTree

from reparto_solver.jit.arrays import Bools, Floats, Ints
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.problem import NO_KIND, NO_PIN, NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.state import Layout

# The costs of a choice, on a scale on which a territory that just fills its truck costs 1.
OVERLOAD, UNFIT_CELL, BARRED_WORKLOAD, BARRED_CELL = 4.0, 0.3, 2.0, 0.002
CHANGED_IN_SEARCH, CHANGED_FROM_PLAN, ALL_UNFIT, FORBIDDEN = 0.1, 100.0, 1e4, 1e6
JOINED_CELL = 10.0  # For an unfit cell that must be joined to another territory. It is a mean, so that attempts differ.
NOISE = 0.1
PEAK_DAYS = 3
TIME_PER_SERVICE = 1.5  # The routes are not known yet, so the driving is taken to be in proportion to the service.


def match_kinds(costs: Floats, available: Ints) -> Ints:
    """Return the cheapest type for each row of `costs`, using no type more often than it is available."""
    if len(available) == 1:
        return np.zeros(len(costs), np.int64)
    from scipy.optimize import linear_sum_assignment  # It is slow to import.

    trucks = np.repeat(np.arange(len(available)), available.clip(max=len(costs)))
    return np.asarray(trucks[linear_sum_assignment(costs[:, trucks])[1]])


class KindChooser:
    def __init__(self, problem: TerritoryProblem, rng: np.random.Generator, *, keeps_kinds: bool = False) -> None:
        """With `keeps_kinds`, a territory that serves a scarce cell changes its type only if it must."""
        self._problem, self._rng, self.keeps_kinds = problem, rng, keeps_kinds
        cells, bits = problem.cells, 1 << np.arange(len(problem.kinds))
        self._barred, self._unfit = cells.barred[:, None] & bits > 0, cells.unfit[:, None] & bits > 0
        self._centres_km = np.column_stack([cells.east_km, cells.north_km])
        self.needs = np.unique(self._unfit, axis=0)
        """Each row marks the types that cannot serve some cell. A fleet must have one of the others."""

    def largest(self, trucks: int) -> Ints:
        """Return the composition of the largest fleet with that many trucks."""
        kinds = self._problem.kinds
        order = np.argsort(-kinds["size"], kind="stable")
        chosen = np.repeat(order, kinds.available[order].clip(max=trucks))[:trucks]
        return np.bincount(chosen, minlength=len(kinds))

    def sizes(self, composition: Ints) -> Floats:
        """Return the size of each truck, with the largest type's as 1."""
        sizes = self._problem.kinds["size"]
        return np.repeat(sizes / sizes.max(), composition)

    def scarce_cells(self, layout: Layout) -> Bools:
        """Mark the cells that no further truck could serve, because all that could are in use."""
        kinds = self._problem.kinds
        return np.asarray(self._unfit[:, layout.composition(len(kinds)) < kinds.available].all(axis=1))

    def choose(self, owner: Ints, before: Layout | None, composition: Ints | None = None) -> Layout:
        """Give each territory the type with most room for it, from `composition` or else from all that is available.

        Territories tend to keep the types and access exceptions that they had `before`.
        """
        problem = self._problem
        if len(problem.kinds) == 1:
            return Layout.of_one_kind(owner)
        used, row = np.unique(owner, return_inverse=True)
        costs = self._costs(row, before)
        if composition is None or composition.sum() < len(used):
            composition = problem.kinds.available
        kept = {*zip(problem.cells.old_territory, problem.cells.old_kind, strict=True)}
        if before and self.keeps_kinds:
            kept |= {(own, before.territory_kinds[own]) for own in np.unique(before.server[self.scarce_cells(before)])}
        for territory, kind in kept:
            costs[used == territory] += CHANGED_FROM_PLAN * (np.arange(costs.shape[1]) != kind) * (kind != NO_KIND)
        kinds = match_kinds(costs, composition)
        for _ in range(len(self.needs)):
            if not (stranded := self._unfit[:, kinds].all(axis=1).nonzero()[0]).size:
                break
            cell = self._rng.choice(stranded)
            costs[row[cell]] += FORBIDDEN * self._unfit[cell]
            kinds = match_kinds(costs, composition)
        return self.with_exceptions(owner, kinds[row], before)

    def join_unfit_cells(self, layout: Layout, partitioner: Partitioner, before: Layout | None) -> Layout:
        """Join each cell that its truck may enter but cannot serve to the nearest territory whose truck can.

        Border moves would not find such a cell. A fleet as owned needs no such join, because it may hand stops over.
        """
        cells, kinds = self._problem.cells, layout.territory_kinds
        unfit = cells.unfit & ~cells.barred
        if self._problem.is_owned or not (unfit >> layout.kind & 1).any():
            return layout
        suits = ~self._unfit[:, kinds]
        owner = partitioner.join_cells(layout.owner, (unfit > 0) & (layout.lent_to == NO_TERRITORY), suits)
        joined = self.with_exceptions(owner, kinds[owner], before)
        return layout if joined.idle_territories.size else joined

    def with_exceptions(self, owner: Ints, kind: Ints, before: Layout | None) -> Layout:
        """Lend each cell that bars its owner's truck to the truck that served it before, or else to the nearest."""
        cells, layout = self._problem.cells, Layout(owner, kind, np.full_like(owner, NO_TERRITORY))
        lent = np.flatnonzero(cells.barred >> kind & 1)
        for barred in np.unique(cells.barred[lent]).tolist():
            own, admitted = lent[cells.barred[lent] == barred], np.flatnonzero(~(barred >> kind) & 1)
            if len(admitted):
                layout.lent_to[own] = owner[
                    admitted[KDTree(self._centres_km[admitted]).query(self._centres_km[own])[1]]
                ]
                earlier = (before.server if before else cells.old_territory)[own]
                still_possible = np.isin(earlier, owner[admitted])
                layout.lent_to[own[still_possible]] = earlier[still_possible]
        return layout

    def _costs(self, row: Ints, before: Layout | None) -> Floats:
        """By territory and type, how badly the two suit each other. `row` numbers each cell's territory from zero."""
        problem, count = self._problem, row.max() + 1
        stops, trucks, days = problem.stops[1:], problem.kinds.truck, problem.rules[0].days

        def by_day(amounts: Floats) -> Floats:
            totals = np.bincount(row[stops.cell] * days + stops.day, amounts, count * days)
            return totals.astype(float).reshape(count, days, 1)

        def by_kind(of_cells: Floats | Bools) -> Floats:
            return np.column_stack([np.bincount(row, column, count) for column in of_cells.T])

        usage = TIME_PER_SERVICE * by_day(stops.service_s) / np.minimum(working_day_s(trucks), trucks.max_shift_s)
        for loads, capacities in zip(stops.load.T, trucks.capacity.T, strict=True):
            usage = np.maximum(usage, by_day(loads) / capacities / trucks.trips)
        peak = np.sort(usage, axis=1)[:, -PEAK_DAYS:].mean(axis=1) * self._rng.lognormal(0, NOISE, (count, 1))
        daily = np.bincount(stops.cell, problem.workload(problem.truck)[1:], len(row)) / days
        is_pinned = problem.cells.pin != NO_PIN
        of_cells = self._barred * (BARRED_CELL + BARRED_WORKLOAD * daily + FORBIDDEN * is_pinned)[:, None]
        if (unfit := self._unfit & ~self._barred).any():
            of_cells += unfit * (UNFIT_CELL if problem.is_owned else self._rng.exponential(JOINED_CELL, (len(row), 1)))
        if before:
            changed = before.kind[:, None] != np.arange(len(trucks))
            of_cells += CHANGED_IN_SEARCH * changed / np.bincount(row)[row, None]
        all_unfit = by_kind(~self._unfit) == 0
        return np.asarray(ALL_UNFIT * all_unfit + peak**2 + OVERLOAD * (peak - 1).clip(0) + by_kind(of_cells))
