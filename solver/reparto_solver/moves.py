"""The one kind of move: some cells of one territory go to another. Pick them, price it, apply it."""

from reparto_solver.compiling import Record, Records, kernel
from reparto_solver.partition import outline
from reparto_solver.problem import DEPOT, NOBODY, Problem, overload_s
from reparto_solver.routes import cheapest_insertion, link, refresh, time_cost, unlink, without_moving, without_stop
from reparto_solver.state import Move, Search, Solution


@kernel
def pick(move: Move, cell: int) -> None:
    """Add a cell to the move."""
    move.cells[move.tally[0].cells] = cell
    move.tally[0].cells += 1
    move.marks[cell].moving = True


@kernel
def keep_first(move: Move, count: int) -> None:
    """Drop all but the first `count` cells from the move."""
    for index in range(count, move.tally[0].cells):
        move.marks[move.cells[index]].moving = False
    move.tally[0].cells = count


@kernel
def pick_only(move: Move, cell: int) -> None:
    keep_first(move, 0)
    pick(move, cell)


@kernel
def group_by_day(problem: Problem, move: Move) -> None:
    """Chain the moving cells' stops by day. Pricing and applying read these chains."""
    tally, days = move.tally[0], move.days
    for index in range(tally.days):
        days[days[index].day].first = DEPOT
    tally.days = 0
    for index in range(tally.cells):
        cell = problem.cells[move.cells[index]]
        for stop in range(cell.first_stop, cell.end_stop):
            day = problem.stops[stop].day
            if days[day].first == DEPOT:
                days[tally.days].day = day
                tally.days += 1
            move.same_day[stop], days[day].first = days[day].first, stop


@kernel
def _cargo_cost(problem: Problem, move: Move, route: Record, stop: int, sign: float) -> float:
    """What a chain of stops adds to a route's cost, or takes from it, wherever in the route they are."""
    weight_kg = volume_m3 = service_s = 0.0
    while stop != DEPOT:
        data, stop = problem.stops[stop], move.same_day[stop]
        weight_kg, volume_m3 = weight_kg + sign * data.weight_kg, volume_m3 + sign * data.volume_m3
        service_s += sign * data.service_s
    rules = problem.rules[0]
    over_s = overload_s(problem, route.weight_kg + weight_kg, route.volume_m3 + volume_m3)
    used_s = (weight_kg / rules.capacity_kg + volume_m3 / rules.capacity_m3) * rules.hours_s
    rent = route.time_rent * service_s + route.load_rent * used_s
    return float(rent + route.load_price * (over_s - route.violation_s + route.warp_s))


@kernel
def price_leaving(problem: Problem, solution: Solution, move: Move, source: int) -> float:
    """What the source's routes gain (below zero) or lose: driving, plus each route's prices and rents."""
    cost = 0.0
    for index in range(move.tally[0].days):
        day = move.days[index].day
        route, stop = solution.routes[source, day], move.days[day].first
        if move.same_day[stop] == DEPOT:
            driving_s, warp_s = without_stop(problem, solution.links, stop)
        else:
            driving_s, warp_s = without_moving(problem, solution.links, route, move.marks)
            move.tally[0].work += route.count
        cost += time_cost(route, driving_s, warp_s) + _cargo_cost(problem, move, route, stop, -1.0)
    return cost


@kernel
def _price_several(problem: Problem, solution: Solution, move: Move, route: Record, first: int) -> tuple[int, int]:
    """Like `cheapest_insertion` for a chain of stops, by putting them in and then out again."""
    links, driving_s, count, stop = solution.links, -route.driving_s, 0, first
    while move.same_day[stop] != DEPOT:
        before, _, _ = cheapest_insertion(problem, links, route, stop)
        move.kept[count], move.kept_stops[count] = links[stop], stop
        link(problem, links, route, before, stop)
        refresh(problem, links, route)
        count, stop = count + 1, move.same_day[stop]
    _, added_s, warp_s = cheapest_insertion(problem, links, route, stop)
    driving_s += route.driving_s + added_s
    for index in range(count):
        unlink(problem, links, route, move.kept_stops[index])
        links[move.kept_stops[index]] = move.kept[index]
    refresh(problem, links, route)
    move.tally[0].work += 2 * count * route.count
    return driving_s, warp_s


@kernel
def _bring_dearest_forward(routes: Records, move: Move, index: int) -> None:
    """The dearest of the next few routes is the likeliest to pass the limit, and so to save pricing the rest."""
    for later in range(index + 1, min(index + 24, move.tally[0].days)):
        here, there = move.days[index], move.days[later]
        if routes[there.day].late_price > routes[here.day].late_price:
            here.day, there.day = there.day, here.day


@kernel
def price_joining(problem: Problem, solution: Solution, move: Move, target: int, limit: float) -> float:
    """What the target's routes lose by taking the stops in. It stops counting once it passes `limit`."""
    cost = 0.0
    for index in range(move.tally[0].days):
        day = move.days[index].day
        cost += _cargo_cost(problem, move, solution.routes[target, day], move.days[day].first, 1.0)
    for index in range(move.tally[0].days):
        if cost >= limit:
            break
        _bring_dearest_forward(solution.routes[target], move, index)
        day = move.days[index].day
        route, stop = solution.routes[target, day], move.days[day].first
        if move.same_day[stop] == DEPOT:
            _, driving_s, warp_s = cheapest_insertion(problem, solution.links, route, stop)
        else:
            driving_s, warp_s = _price_several(problem, solution, move, route, stop)
        cost += time_cost(route, driving_s, warp_s)
        move.tally[0].work += route.count
    return cost


@kernel
def apply_move(search: Search, source: int, target: int) -> None:
    """Move the cells, and their stops to the cheapest positions. Either end may be NOBODY."""
    problem, solution, move, _ = search
    links, count, stops = solution.links, move.tally[0].cells, 0
    area_km2, source_km, target_km, _ = outline(problem, solution.owner, move, source, target)
    for index in range(count):
        cell = move.cells[index]
        solution.owner[cell] = target
        stops += problem.cells[cell].end_stop - problem.cells[cell].first_stop
    for owner, sign, km in ((source, -1, source_km), (target, 1, target_km)):
        if owner != NOBODY:
            territory = solution.territories[owner]
            territory.cells, territory.stops = territory.cells + sign * count, territory.stops + sign * stops
            territory.area_km2 = territory.area_km2 + sign * area_km2 if territory.cells else 0.0
            territory.perimeter_km = territory.perimeter_km + km if territory.cells else 0.0
            territory.changed_at = solution.clock[0]
    for index in range(move.tally[0].days):
        day = move.days[index].day
        if source != NOBODY:
            stop = move.days[day].first
            while stop != DEPOT:
                unlink(problem, links, solution.routes[source, day], stop)
                stop = move.same_day[stop]
            refresh(problem, links, solution.routes[source, day])
            solution.routes[source, day].reorderings = 0
        stop = move.days[day].first
        while target != NOBODY and stop != DEPOT:
            route = solution.routes[target, day]
            link(problem, links, route, cheapest_insertion(problem, links, route, stop)[0], stop)
            refresh(problem, links, route)
            route.reorderings = 0
            move.tally[0].work += 3 * route.count
            stop = move.same_day[stop]


@kernel
def move_cell(search: Search, cell: int, target: int) -> None:
    pick_only(search.move, cell)
    group_by_day(search.problem, search.move)
    apply_move(search, search.solution.owner[cell], target)
