"""One truck's day: its stops in order, with their times."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from reparto.model.loads import Load, NamedAmounts, total_load
from reparto.model.stops import Stop, load_limits
from reparto.model.travel import times
from reparto_schemas.depot import Depot


@dataclass(frozen=True, slots=True)
class TimedStop:
    stop: Stop
    arrival_s: int
    start_s: int
    departure_s: int

    @property
    def late_s(self) -> int:
        return max(0, self.start_s - self.stop.latest_s)


@dataclass(frozen=True, slots=True)
class Route(NamedAmounts):
    """Times are seconds since midnight on the depot's clock."""

    date: dt.date
    truck_id: str
    stops: tuple[TimedStop, ...]
    leaves_s: int
    returns_s: int
    driving_s: int
    load: Load


def time_route(depot: Depot, truck_id: str, stops: Sequence[Stop]) -> Route:
    """Time one or more stops in the given order. The truck leaves so as not to wait at the first."""
    legs_s = times.legs_s(depot, stops[0].roads, [stop.customer for stop in stops])
    now_s = leaves_s = max(depot.opens, stops[0].earliest_s - legs_s[0])
    timed = []
    for stop, leg_s in zip(stops, legs_s, strict=False):
        start_s = max(now_s + leg_s, stop.earliest_s)
        timed.append(TimedStop(stop, now_s + leg_s, start_s, start_s + stop.service_s))
        now_s = start_s + stop.service_s
    return Route(
        stops[0].date,
        truck_id,
        tuple(timed),
        leaves_s,
        returns_s=now_s + legs_s[-1],
        driving_s=sum(legs_s),
        load=total_load([stop.load for stop in stops]),
    )


def is_feasible(depot: Depot, route: Route) -> bool:
    most_kg, most_m3 = load_limits(depot)
    on_time = route.returns_s <= depot.closes and not any(stop.late_s for stop in route.stops)
    return on_time and route.weight_kg <= most_kg and route.volume_m3 <= most_m3
