"""A day's routes, each with the plan that it was made under."""

import datetime as dt
from collections.abc import Collection, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from reparto.model.fleet import TruckType, type_named
from reparto.model.loads import load_of, total_load
from reparto.model.published import PublishedPlan
from reparto_schemas.routes import Line, RouteStop, TruckRoute, UnservedOrder


class ExportTrip(NamedTuple):
    number: int
    leaves: int | None
    returns: int | None
    stops: dict[int, RouteStop]
    """By their numbers, which count from 1 through the day."""

    @property
    def load(self) -> tuple[float, ...]:
        return total_load(map(load_of, self.stops.values()))


class ExportRoute(NamedTuple):
    route: TruckRoute
    plan: PublishedPlan
    split_place_ids: Collection[str] = ()
    """The customers, or their further addresses, that have several stops on the day, on this truck or on others."""

    @property
    def truck(self) -> TruckType:
        return type_named(self.plan.depot, self.route.truck_type)

    def trips(self) -> list[ExportTrip]:
        """A route that release 0.1.0 stored lists no trips, and is one."""
        route = self.route
        trips = []
        for number, stops in groupby(enumerate(route.stops, 1), key=lambda numbered: numbered[1].trip):
            times = route.trips[number - 1] if route.trips else route
            trips.append(ExportTrip(number, times.leaves, times.returns, dict(stops)))
        return trips

    def legs(self) -> list[Line]:
        """Returns each leg of each trip, along the road if that is known and otherwise straight."""
        depot = (self.plan.depot.lon, self.plan.depot.lat)
        places = [depot]
        for trip in self.trips():
            places += [*((stop.lon, stop.lat) for stop in trip.stops.values()), depot]
        roads = self.route.geometry or [[]] * (len(places) - 1)
        return [[start, *road, end] for start, road, end in zip(places[:-1], roads, places[1:], strict=True)]

    def line(self) -> Line:
        """The legs joined, with no point twice in a row unless there would be only one."""
        points = [point for point, _ in groupby(chain.from_iterable(self.legs()))]
        return points if len(points) > 1 else points * 2

    @property
    def on_roads(self) -> bool:
        return any(self.route.geometry or ())


class ExportDay(NamedTuple):
    date: dt.date
    routes: Sequence[ExportRoute]
    unserved: Sequence[UnservedOrder]
