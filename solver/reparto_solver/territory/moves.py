"""The one kind of move, in which some cells of a territory go to another. It is selected, evaluated and applied."""

import math

from reparto_solver.jit.arrays import Struct, Structs
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.changes import cheapest_insertion, evaluate_removal, evaluate_removals
from reparto_solver.routing.costs import CostModel, Insertion, RouteChange, change_cost, time_cost_model
from reparto_solver.routing.network import DEPOT, Network
from reparto_solver.routing.routes import insert, note_reloads, restore_reloads, unlink, update
from reparto_solver.routing.trucks import is_simple, overload_after_s, total_share, working_day_s
from reparto_solver.territory.partition import shape_change
from reparto_solver.territory.problem import NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.state import Move, Search, Solution, server_of

LOOKAHEAD_DAYS = 24


@kernel
def select(move: Move, cell: int) -> None:
    """Add a cell to the move."""
    move.cells[move.counters[0].cells] = cell
    move.counters[0].cells += 1
    move.marks[cell].selected = True


@kernel
def keep_first(move: Move, count: int) -> None:
    """Drop all but the first `count` cells from the move."""
    for index in range(count, move.counters[0].cells):
        move.marks[move.cells[index]].selected = False
    move.counters[0].cells = count


@inline_kernel
def select_only(move: Move, cell: int) -> None:
    keep_first(move, 0)
    select(move, cell)


@inline_kernel
def group_by_day(problem: TerritoryProblem, move: Move) -> None:
    """Group the stops of the selected cells by day. This must come before the move is evaluated or applied."""
    counters, stops = move.counters[0], problem.network.stops
    for index in range(counters.days):
        move.groups[move.days[index]].first = DEPOT
    counters.days = 0
    for index in range(counters.cells):
        cell = problem.cells[move.cells[index]]
        for stop in range(cell.first_stop, cell.end_stop):
            data = stops[stop]
            group = move.groups[data.day]
            if group.first == DEPOT:
                move.days[counters.days], group.count, group.service_s = data.day, 0, 0
                counters.days += 1
            for dimension in range(len(data.load)):
                group.load[dimension] = data.load[dimension] + (group.load[dimension] if group.count else 0.0)
            group.count, group.service_s = group.count + 1, group.service_s + data.service_s
            move.next_in_group[stop], group.first = group.first, stop


@inline_kernel
def _cost_model(route: Struct) -> CostModel:
    return time_cost_model(route, route.time_usage_penalty, route.warp_penalty)


@kernel
def _cheapest_insertion(network: Network, nodes: Structs, route: Struct, stop: int) -> Insertion:
    return cheapest_insertion(network, nodes, route, stop, _cost_model(route), math.inf)


@kernel
def _insert_cheapest(network: Network, nodes: Structs, route: Struct, stop: int) -> None:
    found = _cheapest_insertion(network, nodes, route, stop)
    insert(network, nodes, route, found.before, stop, found.reloads)


@inline_kernel
def _group_cost(route: Struct, group: Struct, sign: float) -> float:
    """Return the part of the cost of adding or removing a group of stops that does not depend on their positions."""
    overload_s = overload_after_s(route.truck, route.load, group.load, sign)
    used_s = sign * total_share(route.truck, group.load) * working_day_s(route.truck) / route.truck.trips
    usage = route.time_usage_penalty * (sign * group.service_s) + route.load_usage_penalty * used_s
    if route.count == (group.count if sign < 0 else 0):  # The truck can stay at home, or has to go out.
        usage += sign * route.truck.day_cost
    return float(usage + route.overload_penalty * (overload_s - route.violation_s + route.warp_s))


@inline_kernel
def _flag_group(move: Move, stop: int, is_removed: bool) -> None:
    while stop != DEPOT:
        move.is_removed[stop], stop = is_removed, move.next_in_group[stop]


@inline_kernel
def removal_cost(problem: TerritoryProblem, solution: Solution, move: Move, source: int) -> float:
    """Return the change in the driving and penalties of the source's routes. It is usually below zero."""
    cost = 0.0
    for index in range(move.counters[0].days):
        route, group = solution.routes[source, move.days[index]], move.groups[move.days[index]]
        if group.count == 1 and is_simple(route.truck):
            change = evaluate_removal(problem.network, solution.nodes, route, group.first)
        else:
            _flag_group(move, group.first, True)
            change = evaluate_removals(problem.network, solution.nodes, route, move.is_removed, group.count)
            _flag_group(move, group.first, False)
            move.counters[0].work += route.count
        cost += change_cost(_cost_model(route), change) + _group_cost(route, group, -1.0)
    return cost


@inline_kernel
def _evaluate_insertions(network: Network, nodes: Structs, move: Move, route: Struct, group: Struct) -> RouteChange:
    """Evaluate the cheapest insertion of several stops, by putting all but the last in and taking them out again."""
    driving_s, shift_s, stop = route.driving_s, route.shift_s, group.first
    note_reloads(nodes, route)
    for index in range(group.count - 1):
        move.saved_nodes[index] = nodes[stop]
        _insert_cheapest(network, nodes, route, stop)
        stop = move.next_in_group[stop]
    last = _cheapest_insertion(network, nodes, route, stop).change
    added_driving_s, stop = route.driving_s - driving_s + last.added_driving_s, group.first
    change = RouteChange(added_driving_s, last.warp_s, route.shift_s - shift_s + last.added_shift_s)
    for index in range(group.count - 1):
        unlink(network, nodes, route, stop)
        nodes[stop] = move.saved_nodes[index]
        stop = move.next_in_group[stop]
    restore_reloads(network, nodes, route)
    update(network, nodes, route)
    move.counters[0].work += 2 * (group.count - 1) * route.count
    return change


@inline_kernel
def _bring_highest_penalty_forward(routes: Structs, move: Move, index: int) -> None:
    """The route with the highest penalty weight is the likeliest to pass the limit, which ends the evaluation early."""
    days = move.days
    for later in range(index + 1, min(index + LOOKAHEAD_DAYS, move.counters[0].days)):
        if routes[days[later]].warp_penalty > routes[days[index]].warp_penalty:
            days[index], days[later] = days[later], days[index]


@inline_kernel
def insertion_cost(problem: TerritoryProblem, solution: Solution, move: Move, target: int, limit: float) -> float:
    """Return the change in the driving and penalties of the target's routes. It stops adding once it passes `limit`."""
    cost, routes = 0.0, solution.routes[target]
    for index in range(move.counters[0].days):
        cost += _group_cost(routes[move.days[index]], move.groups[move.days[index]], 1.0)
    for index in range(move.counters[0].days):
        if cost >= limit:
            break
        _bring_highest_penalty_forward(routes, move, index)
        route, group = routes[move.days[index]], move.groups[move.days[index]]
        if group.count == 1:
            change = _cheapest_insertion(problem.network, solution.nodes, route, group.first).change
        else:
            change = _evaluate_insertions(problem.network, solution.nodes, move, route, group)
        cost += change_cost(_cost_model(route), change)
        move.counters[0].work += route.count
    return cost


@inline_kernel
def move_area(problem: TerritoryProblem, solution: Solution, move: Move, source: int, target: int) -> None:
    """Move the cells without their stops."""
    count, stops = move.counters[0].cells, 0
    area_km2, source_km, target_km, _ = shape_change(problem, solution.owner, move, source, target)
    for index in range(count):
        cell = move.cells[index]
        solution.owner[cell] = target
        stops += problem.cells[cell].end_stop - problem.cells[cell].first_stop
    for owner, sign, km in ((source, -1, source_km), (target, 1, target_km)):
        if owner != NO_TERRITORY:
            territory = solution.territories[owner]
            territory.cells, territory.stops = territory.cells + sign * count, territory.stops + sign * stops
            territory.area_km2 = territory.area_km2 + sign * area_km2 if territory.cells else 0.0
            territory.perimeter_km = territory.perimeter_km + km if territory.cells else 0.0
            territory.changed_at = solution.version[0]


@kernel
def apply_move(search: Search, target: int, server: int) -> None:
    """Give the cells to `target`, and put their stops at the cheapest positions of `server`.

    The two differ only for an access exception, which moves alone. Any territory, before or after, may be NO_TERRITORY.
    """
    problem, solution, move, _ = search
    network, nodes, source = problem.network, solution.nodes, server_of(solution, move.cells[0])
    if source != solution.owner[move.cells[0]]:
        solution.territories[solution.owner[move.cells[0]]].lent -= 1
    if server != target:
        solution.territories[target].lent += 1
    if solution.owner[move.cells[0]] != target:
        move_area(problem, solution, move, solution.owner[move.cells[0]], target)
    for index in range(move.counters[0].cells):
        solution.lent_to[move.cells[index]] = NO_TERRITORY if server == target else server
    for territory in (source, server, target):
        if territory != NO_TERRITORY:
            solution.territories[territory].changed_at = solution.version[0]
    for index in range(move.counters[0].days if source != server else 0):
        day = move.days[index]
        if source != NO_TERRITORY:
            route, stop = solution.routes[source, day], move.groups[day].first
            while stop != DEPOT:
                unlink(network, nodes, route, stop)
                stop = move.next_in_group[stop]
            update(network, nodes, route)
            route.reorderings = 0
        stop = move.groups[day].first
        while server != NO_TERRITORY and stop != DEPOT:
            route = solution.routes[server, day]
            _insert_cheapest(network, nodes, route, stop)
            route.reorderings = 0
            move.counters[0].work += 3 * route.count
            stop = move.next_in_group[stop]


@kernel
def move_cell(search: Search, cell: int, target: int, server: int) -> None:
    select_only(search.move, cell)
    group_by_day(search.problem, search.move)
    apply_move(search, target, server)
