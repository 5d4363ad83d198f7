"""A day's routes, each with the plan that it was made under."""

import datetime as dt
from collections.abc import Sequence
from itertools import chain, groupby
from typing import NamedTuple

from reparto.model.published import PublishedPlan
from reparto_schemas.routes import Line, TruckRoute, UnservedOrder


class ExportRoute(NamedTuple):
    route: TruckRoute
    plan: PublishedPlan

    def legs(self) -> list[Line]:
        """Returns each leg from the depot and back, along the road if that is known and otherwise straight."""
        depot = (self.plan.depot.lon, self.plan.depot.lat)
        places = [depot, *((stop.lon, stop.lat) for stop in self.route.stops), depot]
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
