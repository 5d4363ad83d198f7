"""Contiguity and compactness of territories, as the cells of a move leave one and join another."""

import math

from reparto_solver.compiling import Ints, Record, kernel
from reparto_solver.problem import Problem
from reparto_solver.state import Move

ANY_DISTANCE = 1 << 62


@kernel
def compactness(territory: Record) -> float:
    return float(territory.perimeter_km / math.sqrt(territory.area_km2)) if territory.cells else 0.0


@kernel
def outline(problem: Problem, owner: Ints, move: Move, source: int, target: int) -> tuple[float, float, float, float]:
    """The moving cells' area, then what they add to the source's perimeter, the target's, and the raggedness."""
    area_km2 = perimeter_km = source_km = target_km = raggedness = 0.0
    for index in range(move.tally[0].cells):
        cell = problem.cells[move.cells[index]]
        area_km2, perimeter_km = area_km2 + cell.area_km2, perimeter_km + cell.perimeter_km
        for number in range(cell.first_side, cell.end_side):
            side = problem.sides[number]
            if move.marks[side.neighbour].moving:
                perimeter_km -= side.km
            elif owner[side.neighbour] == source:
                source_km, raggedness = source_km + side.km, raggedness + side.raggedness
            elif owner[side.neighbour] == target:
                target_km, raggedness = target_km + side.km, raggedness - side.raggedness
    return area_km2, 2 * source_km - perimeter_km, perimeter_km - 2 * target_km, raggedness


@kernel
def compactness_after(territory: Record, area_km2: float, perimeter_km: float) -> float:
    """The territory's compactness with so much more area and perimeter; something must remain of it."""
    return float((territory.perimeter_km + perimeter_km) / math.sqrt(max(territory.area_km2 + area_km2, 1e-18)))


@kernel
def stays_compact(problem: Problem, territory: Record, after: float) -> bool:
    """Within the limit, or nearer to it: a lone sliver of a cell starts out beyond it."""
    return bool(after <= problem.rules[0].max_compactness or after < compactness(territory))


@kernel
def stays_contiguous(problem: Problem, owner: Ints, move: Move, source: int, reach: int) -> bool:
    """Whether `source` is still in one piece, and not empty, without the moving cells.

    It is if the rim (its cells that touch the moving ones) can still reach each other. The flood runs along
    the rim first, and gives up with a no after `reach` other cells.
    """
    tally, marks, queue = move.tally[0], move.marks, move.queue
    tally.stamp += 1
    front = back = len(marks)
    unreached = 0
    for index in range(tally.cells):
        cell = problem.cells[move.cells[index]]
        for number in range(cell.first_side, cell.end_side):
            other = problem.sides[number].neighbour
            if owner[other] == source and not marks[other].moving and marks[other].rim != tally.stamp:
                marks[other].rim, queue[front], unreached = tally.stamp, other, unreached + 1
    if unreached == 0:
        return False
    marks[queue[front]].seen, back, unreached = tally.stamp, back + 1, unreached - 1
    while unreached and front < back and reach >= 0:
        cell = problem.cells[queue[front]]
        reach -= marks[queue[front]].rim != tally.stamp
        front += 1
        for number in range(cell.first_side, cell.end_side):
            other = problem.sides[number].neighbour
            mark = marks[other]
            if owner[other] == source and not mark.moving and mark.seen != tally.stamp:
                mark.seen = tally.stamp
                if mark.rim == tally.stamp:
                    front, unreached = front - 1, unreached - 1
                    queue[front] = other
                else:
                    queue[back] = other
                    back += 1
    return unreached == 0


@kernel
def touches(problem: Problem, owner: Ints, cell: int, territory: int) -> bool:
    for number in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
        if owner[problem.sides[number].neighbour] == territory:
            return True
    return False
