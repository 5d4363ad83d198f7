"""The input of the territory search: the cells, the stops in them, the types of truck and the limit on compactness."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints, Struct, Structs, structs
from reparto_solver.routing.network import Network
from reparto_solver.routing.trucks import TruckLimits, truck_type, working_day_s

NO_TERRITORY = -1
NO_PIN = -1
NO_KIND = -1
UNCOUNTED = 1 << 30


class Cells(NamedTuple):
    """A map of cells. Each row of `pairs` names two adjacent cells, and `shared_km` is the length of their side."""

    centre_km: Floats
    area_km2: Floats
    perimeter_km: Floats
    pairs: Ints
    shared_km: Floats


class TruckSupply(NamedTuple):
    """A type of truck, which the search calls a kind and numbers from zero. Its `type_bit` is 2 to that power."""

    truck: TruckLimits
    available: int = UNCOUNTED
    fixed_cost: float = 0.0
    """The cost of giving such a truck a territory. If it is zero for all, the fewest and smallest trucks are best."""


class TerritoryProblem(NamedTuple):
    """The input, laid out for kernels."""

    cells: Structs
    """`old_territory` is where a cell was in the plan that is being adapted, and `old_kind` is that territory's type.
    Cells with the same `pin` must share a territory. `barred` has the bits of the types that may not enter, and
    `unfit` also those of the types that could not serve the cell even alone."""
    sides: Structs
    """`widths` is a side's length in cell widths, so that a ragged border counts as much in a town as outside it."""
    network: Network
    kinds: Structs
    """The fields of each `TruckSupply`, and its `size`: the share of all the work that one such truck could do."""
    rules: Structs
    """It has one element. The first `history_days` of the `days` must be feasible. Any others are scenarios."""
    reassigned: Floats
    """By cell and territory, how many customers get a driver who is new to them if that territory serves the cell.
    The last column stands for all further territories too."""

    @property
    def stops(self) -> Structs:
        return self.network.stops

    @property
    def truck(self) -> Struct:
        """The limits of the largest type."""
        return self.kinds[self.kinds["size"].argmax()].truck

    @property
    def most_trucks(self) -> int:
        return int(self.kinds.available.sum())

    @property
    def is_owned(self) -> bool:
        """Every type has a count."""
        return self.most_trucks < UNCOUNTED

    @property
    def has_costs(self) -> bool:
        return bool(self.kinds.fixed_cost.any())

    def workload(self, truck: Struct) -> Floats:
        """By stop, the shares of a truck's day that its load and its service take, added up."""
        loads = (self.stops.load / truck.capacity).sum(axis=1) / truck.trips
        return np.asarray(loads + self.stops.service_s / min(working_day_s(truck), truck.max_shift_s))

    @property
    def load_shares(self) -> Floats:
        """By stop and load dimension, the share of a truck that the stop fills."""
        return np.asarray(self.stops.load / self.truck.capacity)

    @property
    def side_cells(self) -> Ints:
        """By side, the cell that it belongs to."""
        return np.repeat(np.arange(len(self.cells)), self.cells.end_side - self.cells.first_side)

    @property
    def cell_workload(self) -> Floats:
        """The `workload` of each cell for the largest type, over all days. It is never quite zero."""
        return np.asarray(np.bincount(self.stops.cell[1:], self.workload(self.truck)[1:], len(self.cells)) + 1e-6)

    def reassigned_in(self, territories: Ints) -> Floats:
        """Return those columns of `reassigned`."""
        return np.ascontiguousarray(self.reassigned[:, territories.clip(max=self.reassigned.shape[1] - 1)])

    def with_constant_penalties(self) -> "TerritoryProblem":
        """Return the problem in which every day counts as a scenario, so that none has to be feasible."""
        rules = self.rules.copy()
        rules.history_days = 0
        return self._replace(rules=rules)

    def with_stops(self, stops: Structs) -> "TerritoryProblem":
        """Return the problem with other stops, which are sorted by cell and follow the depot."""
        cells = self.cells.copy()
        ends = np.searchsorted(stops.cell[1:], np.arange(len(cells) + 1)) + 1
        cells.first_stop, cells.end_stop = ends[:-1], ends[1:]
        return self._replace(cells=cells, network=self.network._replace(stops=stops))


def make_problem(
    cells: Cells, network: Network, supplies: Sequence[TruckSupply], max_compactness: float
) -> TerritoryProblem:
    """The network's stops must be sorted by cell, and one truck must be able to serve any one cell."""
    table, sides = cell_tables(cells)
    np.bitwise_or.at(table.barred, network.stops.cell[1:], network.stops.barred[1:])
    table.unfit = table.barred
    rules = structs(1, days=int, history_days=int, max_compactness=float)
    rules.days = rules.history_days = network.stops.day.max() + 1
    rules.max_compactness = max_compactness
    dimensions = len(supplies[0].truck.capacity)
    kinds = structs(len(supplies), truck=truck_type(dimensions), available=int, fixed_cost=float, size=float)
    kinds[:] = [(tuple(own.truck), own.available, own.fixed_cost, 0) for own in supplies]
    problem = TerritoryProblem(table, sides, network, kinds, rules, np.zeros((len(table), 1))).with_stops(network.stops)
    kinds["size"] = [1 / (problem.workload(kind.truck).sum() + 1e-9) for kind in kinds]
    return problem


def cell_tables(cells: Cells) -> tuple[Structs, Structs]:
    """Return the `cells` and `sides` of a problem. The cells have no stops, pins or barred types yet."""
    count = len(cells.area_km2)
    pairs = np.concatenate([cells.pairs, cells.pairs[:, ::-1]])
    by_cell = np.argsort(pairs[:, 0] * count + pairs[:, 1])
    sides = structs(len(pairs), neighbour=int, km=float, widths=float)
    sides.neighbour, sides.km = pairs[by_cell, 1], np.tile(cells.shared_km, 2)[by_cell]
    sides.widths = sides.km / np.sqrt(cells.area_km2[pairs[by_cell]].mean(axis=1))

    table = structs(
        count,
        **dict.fromkeys(("area_km2", "perimeter_km", "east_km", "north_km"), float),
        **dict.fromkeys(("first_side", "end_side", "first_stop", "end_stop"), int),
        **dict.fromkeys(("old_territory", "old_kind", "pin", "barred", "unfit"), int),
    )
    table.area_km2, table.perimeter_km = cells.area_km2, cells.perimeter_km
    table.old_territory, table.old_kind, table.pin = NO_TERRITORY, NO_KIND, NO_PIN
    table.east_km, table.north_km = cells.centre_km.T
    side_ends = np.searchsorted(pairs[by_cell, 0], np.arange(count + 1))
    table.first_side, table.end_side = side_ends[:-1], side_ends[1:]
    return table, sides
