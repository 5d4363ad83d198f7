"""The input of the territory search: the cells, the stops in them, the truck and the limit on compactness."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints, Structs, structs
from reparto_solver.routing.network import Network
from reparto_solver.routing.trucks import TruckLimits

NO_TERRITORY = -1
NO_PIN = -1


class Cells(NamedTuple):
    """A map of cells. Each row of `pairs` names two adjacent cells, and `shared_km` is the length of their side."""

    centre_km: Floats
    area_km2: Floats
    perimeter_km: Floats
    pairs: Ints
    shared_km: Floats


class TerritoryProblem(NamedTuple):
    """The input, laid out for kernels."""

    cells: Structs
    """`old_territory` is where a cell was in the plan that is being adapted, and `old_customers` counts those of its
    customers that were in that plan. Cells with the same `pin` must share a territory."""
    sides: Structs
    """`widths` is a side's length in cell widths, so that a ragged border counts as much in a town as outside it."""
    network: Network
    truck: TruckLimits
    """The truck that the routes of a new territory are given."""
    rules: Structs
    """It has one element. The first `history_days` of the `days` must be feasible. Any others are scenarios."""

    @property
    def stops(self) -> Structs:
        return self.network.stops

    @property
    def load_shares(self) -> Floats:
        """By stop and load dimension, the share of a truck that the stop fills."""
        return np.asarray(self.stops.load / self.truck.capacity)

    def with_stops(self, stops: Structs) -> "TerritoryProblem":
        """Return the problem with other stops, which are sorted by cell and follow the depot."""
        cells = self.cells.copy()
        ends = np.searchsorted(stops.cell[1:], np.arange(len(cells) + 1)) + 1
        cells.first_stop, cells.end_stop = ends[:-1], ends[1:]
        return self._replace(cells=cells, network=self.network._replace(stops=stops))


def make_problem(cells: Cells, network: Network, truck: TruckLimits, max_compactness: float) -> TerritoryProblem:
    """The network's stops must be sorted by cell, and one truck must be able to serve any one cell."""
    count = len(cells.area_km2)
    pairs = np.concatenate([cells.pairs, cells.pairs[:, ::-1]])
    by_cell = np.lexsort(pairs.T[::-1])
    sides = structs(len(pairs), neighbour=int, km=float, widths=float)
    sides.neighbour, sides.km = pairs[by_cell, 1], np.tile(cells.shared_km, 2)[by_cell]
    sides.widths = sides.km / np.sqrt(cells.area_km2[pairs[by_cell]].mean(axis=1))

    table = structs(
        count,
        **dict.fromkeys(("area_km2", "perimeter_km", "east_km", "north_km"), float),
        **dict.fromkeys(("first_side", "end_side", "first_stop", "end_stop"), int),
        **dict.fromkeys(("old_territory", "old_customers", "pin"), int),
    )
    table.area_km2, table.perimeter_km = cells.area_km2, cells.perimeter_km
    table.old_territory, table.pin = NO_TERRITORY, NO_PIN
    table.east_km, table.north_km = cells.centre_km.T
    side_ends = np.searchsorted(pairs[by_cell, 0], np.arange(count + 1))
    table.first_side, table.end_side = side_ends[:-1], side_ends[1:]

    rules = structs(1, days=int, history_days=int, max_compactness=float)
    rules.days = rules.history_days = network.stops.day.max() + 1
    rules.max_compactness = max_compactness
    # numba compiles again for each combination of types, so they are made uniform.
    truck = truck._replace(capacity=tuple(map(float, truck.capacity)))
    return TerritoryProblem(table, sides, network, truck, rules).with_stops(network.stops)
