"""Contiguity and compactness of territories, as the selected cells leave one territory and join another."""

import math

from reparto_solver.jit.arrays import Ints, Struct
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.state import Move

UNLIMITED = 1 << 62


@kernel
def compactness(territory: Struct) -> float:
    return float(territory.perimeter_km / math.sqrt(territory.area_km2)) if territory.cells else 0.0


@inline_kernel
def shape_change(
    problem: TerritoryProblem, owner: Ints, move: Move, source: int, target: int
) -> tuple[float, float, float, float]:
    """Return the area that moves, and what is added to the source's perimeter, the target's, and the border widths."""
    area_km2 = perimeter_km = source_km = target_km = widths = 0.0
    for index in range(move.counters[0].cells):
        cell = problem.cells[move.cells[index]]
        area_km2, perimeter_km = area_km2 + cell.area_km2, perimeter_km + cell.perimeter_km
        for number in range(cell.first_side, cell.end_side):
            side = problem.sides[number]
            if move.marks[side.neighbour].selected:
                perimeter_km -= side.km
            elif owner[side.neighbour] == source:
                source_km, widths = source_km + side.km, widths + side.widths
            elif owner[side.neighbour] == target:
                target_km, widths = target_km + side.km, widths - side.widths
    return area_km2, 2 * source_km - perimeter_km, perimeter_km - 2 * target_km, widths


@kernel
def compactness_after(territory: Struct, area_km2: float, perimeter_km: float) -> float:
    """Return the territory's compactness with that much more area and perimeter. It must not become empty."""
    return float((territory.perimeter_km + perimeter_km) / math.sqrt(max(territory.area_km2 + area_km2, 1e-18)))


@kernel
def stays_compact(problem: TerritoryProblem, territory: Struct, after: float) -> bool:
    """Say whether `after` is within the limit, or at least nearer to it: one thin cell may start out beyond it."""
    return bool(after <= problem.rules[0].max_compactness or after < compactness(territory))


@inline_kernel
def stays_contiguous(problem: TerritoryProblem, owner: Ints, move: Move, source: int, most_cells: int) -> bool:
    """Say whether `source` is still connected, and not empty, without the selected cells.

    It is if its boundary cells, which are those that touch the selected ones, can still reach each other. The flood
    fill runs along the boundary first. It gives up and says no after visiting `most_cells` other cells.
    """
    counters, marks, queue = move.counters[0], move.marks, move.queue
    counters.floods += 1
    flood = counters.floods
    front = back = len(marks)
    unreached = 0
    for index in range(counters.cells):
        cell = problem.cells[move.cells[index]]
        for number in range(cell.first_side, cell.end_side):
            other = problem.sides[number].neighbour
            if owner[other] == source and not marks[other].selected and marks[other].boundary != flood:
                marks[other].boundary, queue[front], unreached = flood, other, unreached + 1
    if unreached == 0:
        return False
    marks[queue[front]].seen, back, unreached = flood, back + 1, unreached - 1
    while unreached and front < back and most_cells >= 0:
        cell = problem.cells[queue[front]]
        most_cells -= int(marks[queue[front]].boundary != flood)
        front += 1
        for number in range(cell.first_side, cell.end_side):
            other = problem.sides[number].neighbour
            mark = marks[other]
            if owner[other] == source and not mark.selected and mark.seen != flood:
                mark.seen = flood
                if mark.boundary == flood:
                    front, unreached = front - 1, unreached - 1
                    queue[front] = other
                else:
                    queue[back] = other
                    back += 1
    return unreached == 0


@kernel
def touches(problem: TerritoryProblem, owner: Ints, cell: int, territory: int) -> bool:
    for number in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
        if owner[problem.sides[number].neighbour] == territory:
            return True
    return False
