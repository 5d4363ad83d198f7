"""A mixed-integer linear programme as a sparse matrix, and a solver's result."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from reparto_solver.jit.arrays import Floats

POLL_S = 0.05

Terms = list[tuple[int, float]]  # Each term is a column and its coefficient.


def terms(columns: Iterable[int], coefficient: float = 1) -> Terms:
    return [(column, coefficient) for column in columns]


@dataclass
class Programme:
    """Minimise `cost` times the columns, with each column and each row between its bounds."""

    cost: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    is_integer: list[bool] = field(default_factory=list)
    row_lower: list[float] = field(default_factory=list)
    row_upper: list[float] = field(default_factory=list)
    _entries: Terms = field(default_factory=list)
    _row_starts: list[int] = field(default_factory=lambda: [0])

    def column(self, lower: float, upper: float, *, is_integer: bool = False, cost: float = 0) -> int:
        self.cost.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        self.is_integer.append(is_integer)
        return len(self.cost) - 1

    def binary(self, cost: float = 0) -> int:
        return self.column(0, 1, is_integer=True, cost=cost)

    def at_most(self, row: Terms, value: float) -> None:
        self._add_row(row, -math.inf, value)

    def equal(self, row: Terms, value: float) -> None:
        self._add_row(row, value, value)

    def matrix(self) -> csr_array:
        columns, values = np.array(self._entries).T
        matrix = csr_array((values, columns.astype(np.int32), self._row_starts), (len(self.row_upper), len(self.cost)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def _add_row(self, row: Terms, lower: float, upper: float) -> None:
        self._entries += row
        self._row_starts.append(len(self._entries))
        self.row_lower.append(lower)
        self.row_upper.append(upper)


@dataclass(frozen=True)
class MilpJob:
    programme: Programme
    start: dict[int, float]
    """The integer columns of a solution to start from, if one is known. The solver works out the others."""
    seed: int
    threads: int
    seconds_left: Callable[[], float]
    """It is polled while the solver runs. Zero stops the solver."""


@dataclass(frozen=True)
class MilpResult:
    solver: str
    values: Floats | None
    """The best solution found."""
    bound: float
    """A lower bound on the cost. It is infinite if there is no solution, and minus infinity if nothing was proved."""


def supervise(job: MilpJob, run: Callable[[], object], cancel: Callable[[], object]) -> None:
    """Run a solver in another thread, which leaves this one free to handle Ctrl-C and the time limit."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        try:
            while wait([running], POLL_S).not_done and job.seconds_left() > 0:
                pass
        finally:
            # A solver that has not started yet ignores a cancellation.
            while not running.done():
                cancel()
                wait([running], POLL_S)
        running.result()
