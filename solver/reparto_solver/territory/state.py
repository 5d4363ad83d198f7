"""What the search changes: the solution, and each thread's scratch space."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Bools, Ints, Structs, structs
from reparto_solver.jit.decorators import inline_kernel
from reparto_solver.jit.rng import make_rng
from reparto_solver.routing.costs import FEASIBILITY_FIRST
from reparto_solver.routing.routes import make_nodes, make_routes
from reparto_solver.routing.workspace import RouteWorkspace, make_workspace_for_copies
from reparto_solver.territory.problem import NO_KIND, NO_TERRITORY, TerritoryProblem


class Layout(NamedTuple):
    """A plan without its routes. Each array is by cell."""

    owner: Ints
    kind: Ints
    """The type of the owner's truck."""
    lent_to: Ints
    """For an access exception, which bars its owner's truck, the territory that serves it. Otherwise NO_TERRITORY."""

    @classmethod
    def of_one_kind(cls, owner: Ints) -> "Layout":
        return cls(owner, np.zeros_like(owner), np.full_like(owner, NO_TERRITORY))

    @property
    def server(self) -> Ints:
        """The territory whose truck serves each cell."""
        return np.where(self.lent_to == NO_TERRITORY, self.owner, self.lent_to)

    @property
    def territory_kinds(self) -> Ints:
        """By territory number, its type, or NO_KIND if it has no cells."""
        kinds = np.full(self.owner.max() + 1, NO_KIND)
        kinds[self.owner] = self.kind
        return kinds

    @property
    def idle_territories(self) -> Ints:
        """Those in which every cell is an access exception. A plan has none."""
        return np.setdiff1d(self.owner, self.owner[self.lent_to == NO_TERRITORY])

    def relabelled(self, number: Ints) -> "Layout":
        """Return the layout in which territory `n` of this one is `number[n]`."""
        lent_to = np.where(self.lent_to == NO_TERRITORY, NO_TERRITORY, number[self.lent_to])
        return Layout(number[self.owner], self.kind, lent_to)

    def composition(self, kinds: int) -> Ints:
        """How many territories have each type."""
        return np.bincount(self.territory_kinds + 1, minlength=kinds + 1)[1:]


class Solution(NamedTuple):
    owner: Ints
    """The territory of each cell."""
    lent_to: Ints
    territories: Structs
    """`lent` counts the access exceptions among a territory's `cells`."""
    routes: Structs
    """By territory and day. A `_penalty` is charged for each second of violation, and a `_usage_penalty` for each
    second of the truck's time or capacity that is used. Both are in seconds of driving."""
    nodes: Structs
    version: Ints
    """Its one element counts the snapshots taken. A territory's `changed_at` is the version of its last change."""


class Move(NamedTuple):
    """The cells that are selected to leave one territory together, and scratch space for evaluating that."""

    cells: Ints
    marks: Structs
    """By cell. `boundary` and `seen` hold the number of the last flood fill that marked the cell."""
    counters: Structs
    """It has one element. `work` measures effort in units of about 20 ns."""
    days: Ints
    """The days on which the selected cells have stops."""
    groups: Structs
    """By day: the first of those stops, their count, and their total service time and load."""
    next_in_group: Ints
    is_removed: Bools
    queue: Ints
    saved_nodes: Structs
    """The nodes of the stops that are being tried in another route."""


class Search(NamedTuple):
    problem: TerritoryProblem
    solution: Solution
    move: Move
    workspace: RouteWorkspace


@inline_kernel
def server_of(solution: Solution, cell: int) -> int:
    return int(solution.owner[cell] if solution.lent_to[cell] == NO_TERRITORY else solution.lent_to[cell])


@inline_kernel
def bars(problem: TerritoryProblem, solution: Solution, cell: int, territory: int) -> bool:
    return bool(problem.cells[cell].barred >> solution.territories[territory].kind & 1)


@inline_kernel
def reassigned(problem: TerritoryProblem, cell: int, territory: int) -> float:
    return float(problem.reassigned[cell, min(territory, problem.reassigned.shape[1] - 1)])


def make_solution(problem: TerritoryProblem, territories: int) -> Solution:
    """Return a solution with that many territories, all of them empty and of the first type."""
    counts = dict.fromkeys(("cells", "lent", "stops", "changed_at", "kind"), int)
    shapes = structs(territories, area_km2=float, perimeter_km=float, **counts)
    penalties = dict.fromkeys(("warp_penalty", "overload_penalty", "time_usage_penalty", "load_usage_penalty"), float)
    empty = make_routes([problem.kinds[0].truck], **penalties, reorderings=int)
    empty.warp_penalty = empty.overload_penalty = FEASIBILITY_FIRST
    routes = empty.repeat(territories * problem.rules[0].days).reshape(territories, -1)
    owner = np.full(len(problem.cells), NO_TERRITORY, np.int64)
    return Solution(owner, owner.copy(), shapes, routes, make_nodes(problem.network), np.zeros(1, np.int64))


def make_search(problem: TerritoryProblem, solution: Solution, *seed: int) -> Search:
    cells, stops, days = len(problem.cells), len(problem.stops), problem.rules[0].days
    busiest = int(np.bincount(problem.stops.day).max())
    move = Move(
        cells=np.zeros(cells, np.int64),
        marks=structs(cells, selected=bool, boundary=int, seen=int),
        # Only the first element is used. The others keep the counters of two threads on separate cache lines.
        counters=structs(16, cells=int, days=int, floods=int, work=int, moves=int),
        days=np.zeros(days, np.int64),
        groups=structs(days, first=int, count=int, service_s=int, load=problem.stops.dtype["load"]),
        next_in_group=np.zeros(stops, np.int64),
        is_removed=np.zeros(stops, np.bool_),
        queue=np.zeros(2 * cells + 2, np.int64),
        saved_nodes=solution.nodes[:busiest].copy(),
    )
    workspace = make_workspace_for_copies(problem.network, solution.routes, busiest, make_rng(*seed))
    return Search(problem, solution, move, workspace)
