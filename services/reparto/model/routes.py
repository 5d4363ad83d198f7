"""One truck's day: its stops in order, with their times."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reparto.model.stops import Stop, load_limits
from reparto.model.travel import times
from reparto_schemas.depot import Depot

Ints = NDArray[np.int64]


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
class Route:
    """Times are seconds since midnight on the depot's clock."""

    date: dt.date
    truck_id: str
    stops: tuple[TimedStop, ...]
    leaves_s: int
    returns_s: int
    driving_s: int
    weight_kg: float
    volume_m3: float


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
        weight_kg=sum(stop.weight_kg for stop in stops),
        volume_m3=sum(stop.volume_m3 for stop in stops),
    )


def sequencing_arrays(depot: Depot, stops: Sequence[Stop]) -> tuple[NDArray[np.int32], Ints, Ints, Ints]:
    """For the depot and then one or more stops: the travel table, the windows' starts and ends, and the services."""
    rows = [(depot.opens, depot.closes, 0), *[(stop.earliest_s, stop.latest_s, stop.service_s) for stop in stops]]
    earliest_s, latest_s, service_s = np.array(rows).T
    return times.table_s(depot, stops[0].roads, [stop.customer for stop in stops]), earliest_s, latest_s, service_s


def is_feasible(depot: Depot, route: Route) -> bool:
    most_kg, most_m3 = load_limits(depot)
    on_time = route.returns_s <= depot.closes and not any(stop.late_s for stop in route.stops)
    return on_time and route.weight_kg <= most_kg and route.volume_m3 <= most_m3
