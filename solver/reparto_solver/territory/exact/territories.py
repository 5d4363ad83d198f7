"""The model's territories: membership, contiguity and compactness. Numbers in brackets are the paper's."""

import math

import numpy as np
from numpy.typing import NDArray

from reparto_solver.jit.arrays import Floats, Ints
from reparto_solver.territory.exact.programme import Programme, Terms, terms
from reparto_solver.territory.problem import TerritoryProblem

FIRST_TANGENTS = 6
RATIO_TOLERANCE = 1e-9


class TerritoryModel:
    """Trucks are alike, so they are numbered in the order of their first cells: each plan then has one solution.

    `member[truck]` gives a column for each cell that the truck may have.
    """

    def __init__(
        self, programme: Programme, problem: TerritoryProblem, conflicts: NDArray[np.bool_], trucks: int, *, loose: bool
    ) -> None:
        self._programme, self._problem, self._loose = programme, problem, loose
        cells, sides = problem.cells, problem.sides
        self._area_km2, self._perimeter_km = cells.area_km2, cells.perimeter_km
        self._limit = float(problem.rules[0].max_compactness)
        of_side = np.repeat(np.arange(len(cells)), cells.end_side - cells.first_side)
        every_side = zip(of_side.tolist(), sides.neighbour.tolist(), sides.km.tolist(), strict=True)
        self._sides = [(cell, neighbour, km) for cell, neighbour, km in every_side if cell < neighbour]

        self._order, apart = _hardest_first(conflicts, cells.end_stop - cells.first_stop)
        self.used = [programme.binary(cost=1) for _ in range(trucks)]
        self.member: list[dict[int, int]] = []
        for truck in range(trucks):
            allowed = self._order[truck:]
            if truck < apart:
                allowed = [cell for cell in allowed if not conflicts[self._order[truck], cell]]
            self.member.append({cell: programme.binary() for cell in allowed})
        for cell in self._order:  # (2)
            programme.equal(terms(member[cell] for member in self.member if cell in member), 1)
        self._perimeters = [self._perimeter(member) for member in self.member]
        for truck in range(trucks):
            self._keep_in_order(truck, conflicts)
            self._keep_contiguous(truck)
        self._keep_compact()

    def require(self, trucks: int) -> None:
        """Tell the model of a lower bound."""
        for column in self.used[:trucks]:
            self._programme.lower[column] = 1

    def renumber(self, owner: Ints) -> Ints:
        numbers = {truck: number for number, truck in enumerate(dict.fromkeys(owner[self._order].tolist()))}
        return np.array([numbers[truck] for truck in owner.tolist()])

    def encode(self, owner: Ints) -> dict[int, float]:
        """Return the integer columns, for trucks that are numbered as `renumber` does."""
        values = {column: float(truck in owner) for truck, column in enumerate(self.used)}
        for truck, member in enumerate(self.member):
            values |= {column: float(owner[cell] == truck) for cell, column in member.items()}
        return values

    def decode(self, values: Floats) -> Ints:
        owner = np.zeros(len(self._order), np.int64)
        for truck, member in enumerate(self.member):
            owner[[cell for cell, column in member.items() if values[column] > 0.5]] = truck
        return owner

    def cut_non_compact(self, owner: Ints) -> bool:
        """Rule out each territory that is not compact. Say whether there was one."""
        non_compact = non_compact_territories(self._problem, owner, loose=self._loose)
        for inside in non_compact:
            if not self._loose:
                self._add_tangent(float(self._area_km2[inside].sum()))
            # A tangent may miss by less than the solver's tolerance, so this exact set of cells is cut off too.
            for member in self.member:
                row: Terms = [(column, 1 if inside[cell] else -1) for cell, column in member.items()]
                self._programme.at_most(row, inside.sum() - 1)
        return bool(non_compact)

    def _keep_in_order(self, truck: int, conflicts: NDArray[np.bool_]) -> None:
        """Add (4). A truck also has no two cells that conflict, and no cell before the previous truck's first."""
        programme, member, used = self._programme, self.member[truck], self.used[truck]
        for cell, column in member.items():
            programme.at_most([(column, 1), (used, -1)], 0)
            for other in member:
                if cell < other and conflicts[cell, other]:
                    programme.at_most([(column, 1), (member[other], 1), (used, -1)], 0)
            if truck:
                previous, earlier = self.member[truck - 1], self._order[: self._order.index(cell)]
                programme.at_most([(column, 1), *terms((previous[c] for c in earlier if c in previous), -1)], 0)
        if truck:
            programme.at_most([(used, 1), (self.used[truck - 1], -1)], 0)

    def _keep_contiguous(self, truck: int) -> None:
        """Add (11) to (13). Every other cell sends a unit of flow through the territory to its first cell, the sink."""
        programme, member = self._programme, self.member[truck]
        most = len(member) - 1
        outflow: dict[int, list[int]] = {cell: [] for cell in member}
        inflow: dict[int, list[int]] = {cell: [] for cell in member}
        for first, second, _ in self._sides:
            for start, end in ((first, second), (second, first)) if first in member and second in member else ():
                outflow[start].append(flow := programme.column(0, most))
                inflow[end].append(flow)
        sinks = [programme.column(0, 1) for _ in member]  # They are integers whenever the members are.
        programme.equal([*terms(sinks), (self.used[truck], -1)], 0)
        earlier: list[int] = []
        for (cell, column), sink in zip(member.items(), sinks, strict=True):
            programme.at_most([(sink, 1), (column, -1)], 0)
            programme.at_most([(column, 1), (sink, -1), *terms(earlier, -1)], 0)
            programme.at_most([(column, 1), (sink, -most - 1), *terms(inflow[cell]), *terms(outflow[cell], -1)], 0)
            programme.at_most([*terms(inflow[cell]), (column, -most)], 0)
            earlier.append(column)

    def _perimeter(self, member: dict[int, int]) -> Terms:
        """Add (7) and (8), and return the perimeter. A shared side only shortens it, so (9) is not needed."""
        row: Terms = [(column, self._perimeter_km[cell]) for cell, column in member.items()]
        for first, second, km in self._sides:
            if first in member and second in member:
                row.append((both := self._programme.column(0, 1), -2 * km))
                for cell in (first, second):
                    self._programme.at_most([(both, 1), (member[cell], -1)], 0)
        return row

    def _keep_compact(self) -> None:
        if self._loose:  # (10)
            allowance_km = self._limit * np.sqrt(self._area_km2)
            for member, perimeter in zip(self.member, self._perimeters, strict=True):
                self._programme.at_most(perimeter + [(member[cell], -allowance_km[cell]) for cell in member], 0)
        else:
            for area_km2 in np.geomspace(self._area_km2.min(), self._area_km2.sum(), FIRST_TANGENTS).tolist():
                self._add_tangent(area_km2)

    def _add_tangent(self, area_km2: float) -> None:
        """The square root is concave, so its tangent at any area lies above it, and cuts off no compact territory."""
        slope = self._limit / (2 * math.sqrt(area_km2))
        for used, member, perimeter in zip(self.used, self.member, self._perimeters, strict=True):
            allowance = [(column, -slope * self._area_km2[cell]) for cell, column in member.items()]
            self._programme.at_most([*perimeter, *allowance, (used, -slope * area_km2)], 0)


def non_compact_territories(problem: TerritoryProblem, owner: Ints, *, loose: bool) -> list[NDArray[np.bool_]]:
    """Return the cells of each territory whose perimeter is too long for its area."""
    cells, sides, found = problem.cells, problem.sides, []
    for truck in np.unique(owner):
        inside = owner == truck
        is_inner = np.repeat(inside, cells.end_side - cells.first_side) & inside[sides.neighbour]
        perimeter_km = cells.perimeter_km[inside].sum() - sides.km[is_inner].sum()
        width_km = np.sqrt(cells.area_km2[inside]).sum() if loose else math.sqrt(cells.area_km2[inside].sum())
        if perimeter_km / width_km > problem.rules[0].max_compactness + RATIO_TOLERANCE:
            found.append(inside)
    return found


def _hardest_first(conflicts: NDArray[np.bool_], stops: Ints) -> tuple[list[int], int]:
    """Order the cells, starting with a clique of conflicts whose cells each need a territory. Also return its size."""
    ranked: list[int] = np.lexsort((-stops, -conflicts.sum(axis=1))).tolist()
    clique: list[int] = []
    for cell in ranked:
        if conflicts[cell, clique].all():
            clique.append(cell)
    return clique + [cell for cell in ranked if cell not in clique], len(clique)
