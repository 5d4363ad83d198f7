"""Makes sweeps of border moves at one temperature, and keeps the cheapest solution that it passes."""

import math

from reparto_solver.jit.arrays import Struct, Structs
from reparto_solver.jit.decorators import entry, kernel
from reparto_solver.jit.rng import uniform
from reparto_solver.routing.routes import running_cost
from reparto_solver.territory.annealing.border import any_neighbour, grow_patch, shape_cost, truck_near, try_move
from reparto_solver.territory.annealing.penalties import update_routes
from reparto_solver.territory.moves import select_only
from reparto_solver.territory.partition import compactness
from reparto_solver.territory.problem import NO_PIN, NO_TERRITORY
from reparto_solver.territory.snapshots import Snapshot, save
from reparto_solver.territory.state import Search, bars, reassigned, server_of


@kernel
def _sweep(search: Search, parameters: Struct) -> None:
    """For each cell, draw a neighbour. If that is in another territory, try to move the cell or a patch there.

    If it is not, and the cell is an access exception, try another truck for it.
    """
    problem, solution, move, workspace = search
    owner, rng = solution.owner, workspace.rng
    move.counters[0].work += len(owner) // 4
    for cell in range(len(owner)):
        source, serving = owner[cell], server_of(solution, cell)
        target = server = owner[any_neighbour(problem, rng, cell)]
        if serving != source and source == target:
            server = truck_near(search, cell)
        elif source == target:
            continue
        elif bars(problem, solution, cell, target):
            server = serving
        if problem.cells[cell].pin == NO_PIN and (source != target or server != serving):
            select_only(move, cell)
            if uniform(rng) < parameters.patch_probability:
                grow_patch(search, target, int(2 * (parameters.largest_patch / 2) ** uniform(rng)))
            move.counters[0].work += 20 * move.counters[0].cells
            move.counters[0].moves += 1
            try_move(search, parameters, target, server, -parameters.temperature * math.log(1 - uniform(rng)))


@kernel
def _excess_s(search: Search) -> int:
    """Measure compactness over the limit in seconds, so that it can be added to the violation."""
    rules, excess = search.problem.rules[0], 0.0
    for number in range(len(search.solution.territories)):
        excess += max(0.0, compactness(search.solution.territories[number]) - rules.max_compactness)
    return math.ceil(excess * 3600)


@kernel
def _cost(search: Search, parameters: Struct) -> float:
    problem, solution, _, _ = search
    cost = 0.0
    for number in range(len(solution.territories)):
        cost += shape_cost(problem, parameters, compactness(solution.territories[number]))
        for day in range(problem.rules[0].days):
            route = solution.routes[number, day]
            cost += running_cost(route) + route.truck.day_cost * (route.count > 0)
            if route.violation_s:
                is_history = day < problem.rules[0].history_days
                cost += route.violation_s * (parameters.history_penalty if is_history else parameters.scenario_penalty)
    for number in range(len(solution.owner)):
        cell = problem.cells[number]
        cost += parameters.reassignment_penalty * reassigned(problem, number, server_of(solution, number))
        cost += parameters.exception_cost * (solution.lent_to[number] != NO_TERRITORY)
        for side in range(cell.first_side, cell.end_side):
            if solution.owner[problem.sides[side].neighbour] != solution.owner[number]:
                cost += parameters.border_cost * problem.sides[side].widths / 2
    return cost


@entry
def solution_cost(search: Search, parameter_array: Structs) -> float:
    return _cost(search, parameter_array[0])


@entry
def anneal(search: Search, parameter_array: Structs, best: Snapshot, scores: Structs, sweeps: int, work: int) -> None:
    """Make up to `sweeps` sweeps. Stop early once `work` is spent, or at a feasible solution if the parameters say so.

    The solution is evaluated before each sweep, so that a feasible start is never lost.
    """
    parameters, score, counters = parameter_array[0], scores[0], search.move.counters[0]
    counters.work = 0
    while True:
        violation_s = update_routes(search, parameters) + _excess_s(search)
        score.violation_s = min(score.violation_s, violation_s)
        cost = math.inf if violation_s and parameters.history_penalty == math.inf else _cost(search, parameters)
        if cost < score.cost:
            score.cost = cost
            save(search.solution, best)
        if sweeps == 0 or counters.work >= work or (violation_s == 0 and parameters.stop_when_feasible):
            return
        _sweep(search, parameters)
        sweeps, score.sweeps = sweeps - 1, score.sweeps + 1
