"""Each territory's route on each day, with the sums that price an insertion in O(1)."""

from reparto_solver.compiling import Record, Records, kernel
from reparto_solver.problem import DEPOT, Problem, overload_s, travel_s
from reparto_solver.tour import Tour
from reparto_solver.warp import extend_head, extend_tail, join


@kernel
def _connect(problem: Problem, links: Records, route: Record, before: int, after: int) -> None:
    if before == DEPOT:
        route.first = after
    else:
        links[before].next = after
        links[before].leg_s = travel_s(problem, before, after)
    if after != DEPOT:
        links[after].previous = before


@kernel
def link(problem: Problem, links: Records, route: Record, before: int, stop: int) -> None:
    """Put `stop` after `before`. The route needs a `refresh`."""
    _connect(problem, links, route, stop, route.first if before == DEPOT else links[before].next)
    _connect(problem, links, route, before, stop)


@kernel
def unlink(problem: Problem, links: Records, route: Record, stop: int) -> None:
    """Take `stop` out. The route needs a `refresh`."""
    _connect(problem, links, route, links[stop].previous, links[stop].next)


@kernel
def refresh(problem: Problem, links: Records, route: Record) -> None:
    """Recompute the route's totals and each stop's head and tail."""
    stop, last, size, weight_kg, volume_m3 = route.first, route.first, 0, 0.0, 0.0
    driving_s = travel_s(problem, DEPOT, stop)
    now_s, warp_s = links[DEPOT].departure_s + driving_s, 0
    while stop != DEPOT:
        here, data = links[stop], problem.stops[stop]
        now_s, warp_s = extend_head(data, now_s, warp_s)
        here.departure_s, here.head_warp_s = now_s, warp_s
        now_s, driving_s, size = now_s + here.leg_s, driving_s + here.leg_s, size + 1
        weight_kg, volume_m3 = weight_kg + data.weight_kg, volume_m3 + data.volume_m3
        last, stop = stop, here.next
    route.count, route.driving_s, route.weight_kg, route.volume_m3 = size, driving_s, weight_kg, volume_m3
    route.warp_s = join(now_s, warp_s, links[DEPOT])
    route.violation_s = route.warp_s + overload_s(problem, weight_kg, volume_m3)
    arrive_by_s, warp_s = links[DEPOT].arrive_by_s, 0
    while last != DEPOT:
        here = links[last]
        arrive_by_s, warp_s = extend_tail(problem.stops[last], arrive_by_s - here.leg_s, warp_s)
        here.arrive_by_s, here.tail_warp_s = arrive_by_s, warp_s
        last = here.previous


@kernel
def time_cost(route: Record, added_driving_s: int, new_warp_s: int) -> float:
    return float((1 + route.time_rent) * added_driving_s + route.late_price * (new_warp_s - route.warp_s))


@kernel
def cheapest_insertion(problem: Problem, links: Records, route: Record, stop: int) -> tuple[int, int, int]:
    """Where `stop` costs least at the route's prices: (the stop before, added driving, new warp)."""
    data, symmetric = problem.stops[stop], problem.table_s.shape[0] == 0
    before, after = DEPOT, route.first
    in_s, leg_s = travel_s(problem, DEPOT, stop), travel_s(problem, DEPOT, after)
    least, best = 1e300, (before, 0, 0)
    while True:
        out_s = travel_s(problem, stop, after)
        head, tail = links[before], links[after]
        departure_s, warp_s = extend_head(data, head.departure_s + in_s, head.head_warp_s)
        warp_s = join(departure_s + out_s, warp_s, tail)
        cost = time_cost(route, in_s + out_s - leg_s, warp_s)
        if cost < least:
            least, best = cost, (before, in_s + out_s - leg_s, warp_s)
        if after == DEPOT:
            return best
        in_s = out_s if symmetric else travel_s(problem, after, stop)
        before, after, leg_s = after, tail.next, tail.leg_s


@kernel
def without_stop(problem: Problem, links: Records, stop: int) -> tuple[int, int]:
    """What removing `stop` would do to its route: (added driving, new warp)."""
    here = links[stop]
    head, leg_s = links[here.previous], travel_s(problem, here.previous, here.next)
    in_s = travel_s(problem, DEPOT, stop) if here.previous == DEPOT else head.leg_s
    return leg_s - in_s - here.leg_s, join(head.departure_s + leg_s, head.head_warp_s, links[here.next])


@kernel
def without_moving(problem: Problem, links: Records, route: Record, marks: Records) -> tuple[int, int]:
    """The same for all the stops of the cells marked as moving, in one walk of the route."""
    stop, last = route.first, DEPOT
    now_s, warp_s, driving_s = links[DEPOT].departure_s, 0, 0
    while stop != DEPOT:
        data = problem.stops[stop]
        if not marks[data.cell].moving:
            unbroken = last != DEPOT and links[stop].previous == last
            leg_s = links[last].leg_s if unbroken else travel_s(problem, last, stop)
            now_s, warp_s = extend_head(data, now_s + leg_s, warp_s)
            driving_s, last = driving_s + leg_s, stop
        stop = links[stop].next
    leg_s = travel_s(problem, last, DEPOT)
    return driving_s + leg_s - route.driving_s, join(now_s + leg_s, warp_s, links[DEPOT])


@kernel
def copy_to_tour(problem: Problem, links: Records, route: Record, tour: Tour) -> None:
    stop = DEPOT
    for place in range(route.count + 1):
        data, copy = problem.stops[stop], tour.places[place]
        copy.earliest_s, copy.latest_s, copy.service_s, copy.stop = data.earliest_s, data.latest_s, data.service_s, stop
        tour.order[place] = place
        for other in range(place + 1):
            out_s = travel_s(problem, stop, tour.places[other].stop)
            back_s = travel_s(problem, tour.places[other].stop, stop) if problem.table_s.shape[0] else out_s
            tour.travel_s[place, other], tour.travel_s[other, place] = out_s, back_s
        stop = route.first if stop == DEPOT else links[stop].next


@kernel
def copy_from_tour(problem: Problem, links: Records, route: Record, tour: Tour) -> None:
    for position in range(route.count + 1):
        _connect(
            problem, links, route, tour.places[tour.order[position]].stop, tour.places[tour.order[position + 1]].stop
        )
    refresh(problem, links, route)
