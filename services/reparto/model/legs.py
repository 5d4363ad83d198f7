"""The trips and legs of a dispatched route, in the order of its `geometry`."""

from typing import NamedTuple

from reparto_schemas.routes import RouteTrip, TruckRoute

DEPOT = 0


class Leg(NamedTuple):
    """A place is the number of a stop, counted from 1, or `DEPOT`. Times are on the clock of the shift."""

    origin: int
    destination: int
    leaves_s: int
    arrives_s: int
    driving_s: int
    """The time between the two, without a break on the way."""


def listed_trips(route: TruckRoute) -> list[RouteTrip]:
    """A route that release 0.1.0 stored lists none, and has one."""
    leaves, returns, departed = route.leaves or 0, route.returns or 0, route.departed
    return route.trips or [
        RouteTrip.model_construct(leaves=leaves, returns=returns, departed=departed, driving_s=route.driving_s)
    ]


def legs_of(route: TruckRoute) -> list[Leg]:
    """The route must have stops."""
    stops, trips, legs = route.stops, listed_trips(route), []
    origin, leaves_s = DEPOT, 0
    for number, stop in enumerate(stops, 1):
        trip = trips[stop.trip - 1]
        legs.append(_leg(origin, number, trip.leaves if origin == DEPOT else leaves_s, stop.arrival))
        origin, leaves_s = number, stop.departure
        if number == len(stops) or stops[number].trip != stop.trip:
            legs.append(_leg(number, DEPOT, leaves_s, trip.returns))
            origin = DEPOT
    return [_without_break(route, legs, leg) if has_break(route, leg) else leg for leg in legs]


def has_break(route: TruckRoute, leg: Leg) -> bool:
    """Whether the break is planned between the leg's two times, and so not during a wait at either end."""
    start_s, end_s = route.break_start, route.break_end
    return start_s is not None and end_s is not None and leg.leaves_s <= start_s and end_s <= leg.arrives_s


def _leg(origin: int, destination: int, leaves_s: int, arrives_s: int) -> Leg:
    return Leg(origin, destination, leaves_s, arrives_s, max(0, arrives_s - leaves_s))


def _without_break(route: TruckRoute, legs: list[Leg], leg: Leg) -> Leg:
    """The truck may also wait on this leg for the break to begin. The route's total driving time shows that."""
    most_s = leg.driving_s - (route.break_end or 0) + (route.break_start or 0)
    rest_s = route.driving_s - sum(other.driving_s for other in legs if other is not leg)
    return leg._replace(driving_s=rest_s if 0 < rest_s < most_s else most_s)
