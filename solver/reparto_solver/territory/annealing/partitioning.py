"""Initial partitions for the annealer, in which each territory is contiguous and each pin is kept."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from reparto_solver.jit.arrays import Bools, Floats, Ints
from reparto_solver.territory.problem import NO_PIN, NO_TERRITORY, TerritoryProblem


class PinError(Exception):
    """The cells of one pin cannot be joined without crossing another's."""

    def __init__(self, pin: int) -> None:
        super().__init__(pin)
        self.pin = pin


class Partitioner:
    def __init__(self, problem: TerritoryProblem, rng: np.random.Generator) -> None:
        cells = problem.cells
        self._rng, self._centres_km = rng, np.column_stack([cells.east_km, cells.north_km])
        self._pin, self._pins_name_territories = cells.pin, bool((cells.old_territory != NO_TERRITORY).any())
        self._from, self._to, self._workload = problem.side_cells, problem.sides.neighbour, problem.cell_workload

    def calibrate(self, owner: Ints, usage: Floats) -> None:
        """Scale the workload of each territory's cells to its truck's measured usage, which includes the driving."""
        self._workload *= ((usage + 1e-6) / np.bincount(owner, self._workload, len(usage)).clip(1e-12))[owner]

    def from_scratch(self, sizes: Floats) -> Ints:
        return self.repartition(np.zeros(len(self._pin), np.int64), [0], sizes)

    def repartition(self, owner: Ints, territories: list[int], sizes: Floats) -> Ints:
        """Cut some territories, taken together, into parts whose workloads are in proportion to `sizes`.

        The parts are in random order, and extra ones get new numbers.
        """
        parts, sizes = len(sizes), self._rng.permutation(sizes) if np.ptp(sizes) else sizes
        cells, owner = np.flatnonzero(np.isin(owner, territories)), owner.copy()
        numbers = [*territories, *range(owner.max() + 1, owner.max() + 1 + parts)]
        self._cut(owner, cells, numbers[: min(parts, len(cells))], sizes[: len(cells)])
        return owner

    def dissolve(self, owner: Ints, territories: Ints) -> Ints:
        return np.where(np.isin(owner, territories), NO_TERRITORY, owner)

    def neighbours(self, owner: Ints, territories: list[int]) -> Ints:
        return np.setdiff1d(owner[self._to[np.isin(owner[self._from], territories)]], territories)

    def _cut(self, owner: Ints, cells: Ints, numbers: list[int], sizes: Floats) -> None:
        """Cut across the longer of two random directions, and again in each half."""
        if len(numbers) == 1:
            owner[cells] = numbers[0]
            return
        angles = self._rng.uniform(0, 2 * np.pi) + np.array([0, np.pi / 2])
        along = self._centres_km[cells] @ np.array([np.cos(angles), np.sin(angles)])
        cells = cells[np.argsort(along[:, np.ptp(along, axis=0).argmax()], kind="stable")]
        low, total = len(numbers) // 2, np.cumsum(self._workload[cells])
        cut = int(np.searchsorted(total, total[-1] * sizes[:low].sum() / sizes.sum()))
        cut = min(max(cut, low), len(cells) - len(numbers) + low)
        self._cut(owner, cells[:cut], numbers[:low], sizes[:low])
        self._cut(owner, cells[cut:], numbers[low:], sizes[low:])

    def make_contiguous(self, owner: Ints) -> Ints:
        """Keep each territory's pinned or else largest piece, and give every other cell to the nearest piece kept."""
        owner = self.keep_largest_pieces(owner)
        return self._keep_one_piece(*self._join_pins(owner)) if (self._pin != NO_PIN).any() else owner

    def keep_largest_pieces(self, owner: Ints) -> Ints:
        """Do as `make_contiguous` does, without regard to pins."""
        return self._keep_one_piece(owner, np.zeros(len(owner), bool))

    @property
    def is_connected(self) -> bool:
        return bool(connected_components(self._graph(np.ones(len(self._to))), directed=False)[0] == 1)

    def join_cells(self, owner: Ints, is_chosen: Bools, suits: Bools) -> Ints:
        """Give each chosen cell a path to the nearest territory that suits it. `suits` is by cell and territory.

        A path crosses no other path, no pinned cell, and no chosen cell whose own territory suits it.
        """
        owner, side_km = owner.copy(), np.hypot(*(self._centres_km[self._from] - self._centres_km[self._to]).T)
        is_kept = (self._pin != NO_PIN) | (is_chosen & suits[np.arange(len(owner)), owner])
        for cell in self._rng.permutation(np.flatnonzero(is_chosen & ~is_kept)).tolist():
            is_goal = suits[cell, owner]
            graph = self._graph(side_km * (is_goal | ~is_kept)[self._to])
            away_km, previous = dijkstra(graph, indices=cell, return_predecessors=True)
            away_km[~is_goal] = np.inf
            if away_km[step := away_km.argmin()] < np.inf:
                territory = owner[step]
                while step >= 0:  # The start has a negative predecessor.
                    owner[step], is_kept[step] = territory, True
                    step = previous[step]
        return self.make_contiguous(owner)

    def _keep_one_piece(self, owner: Ints, preferred: Bools) -> Ints:
        piece = connected_components(self._graph(owner[self._from] == owner[self._to]), directed=False)[1]
        best_last = np.lexsort((np.bincount(piece)[piece], preferred))
        kept = dict(zip(owner[best_last].tolist(), piece[best_last].tolist(), strict=True))
        kept.pop(NO_TERRITORY, None)
        sources = np.flatnonzero(np.isin(piece, list(kept.values())))
        graph = self._graph(np.ones(len(self._to)))
        return np.asarray(owner[dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)[2]])

    def _join_pins(self, owner: Ints) -> tuple[Ints, Bools]:
        """Give each pin a territory, and a path to it from each of its cells. Also return the cells on those paths."""
        reserved_for = self._pin.copy()
        taken: list[int] = []
        for pin in np.unique(self._pin[self._pin != NO_PIN]).tolist():
            cells = np.flatnonzero(self._pin == pin)
            open_to_it = np.isin(reserved_for, (NO_PIN, pin))
            suitable = open_to_it & (owner == pin if self._pins_name_territories else ~np.isin(owner, taken))
            if suitable.any():
                distance_km = np.hypot(*(self._centres_km - self._centres_km[cells].mean(axis=0)).T)
                root = int(np.flatnonzero(suitable)[distance_km[suitable].argmin()])
                taken.append(int(owner[root]))
            else:
                root = int(cells[0])
                taken.append(pin if self._pins_name_territories else int(owner.max()) + 1)
            step_cost = open_to_it[self._to] * np.where(owner[self._to] == taken[-1], 0.1, 1)
            steps, previous = dijkstra(self._graph(step_cost), indices=root, return_predecessors=True)
            if np.isinf(steps[cells]).any():
                raise PinError(pin)
            while len(cells):
                reserved_for[cells], owner[cells] = pin, taken[-1]
                cells = np.unique(previous[cells[cells != root]])
        return owner, reserved_for != NO_PIN

    def _graph(self, costs: Floats | Bools) -> csr_array:
        """Return the graph of the sides whose cost is above zero."""
        used = costs > 0
        ends = self._from[used].astype(np.int32), self._to[used].astype(np.int32)
        return csr_array((costs[used].astype(float), ends), shape=(len(self._pin),) * 2)
