"""Builds a truck's pings from a planned route, and from what happens to it halfway round."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from reparto.importing.tables.pings import RecordedPing
from reparto.model.published import PublishedPlan
from reparto.model.travel.projection import Projection
from reparto_schemas.pings import Ping
from reparto_schemas.routes import TruckRoute
from reparto_schemas.watch import Areas

NOISE_KM = 0.01
YARD_S = 600  # the tracker reports from the yard for this long before the truck leaves, and after it is back


class ScriptedDrive:
    """The path of one truck on one day, as rows of (seconds since 1970, km east, km north). Each step extends it."""

    def __init__(self, plan: PublishedPlan, route: TruckRoute, rng: np.random.Generator) -> None:
        self.plan, self.route, self.rng = plan, route, rng
        self.projection = Projection(plan.depot.lat, plan.depot.lon)
        self.stops = self.projection.to_km([(stop.lon, stop.lat) for stop in route.stops])
        self.halfway = math.ceil(len(route.stops) / 2)
        self.path = [np.array([self.clock_s(route.leaves or 0) - YARD_S, 0, 0])]
        self.made = 0
        """How many of its stops the truck has reached."""
        self.event_s = 0.0
        """When the scenario's event happens."""
        self.has_route = True
        self.areas: Areas | None = None

    @property
    def now_s(self) -> float:
        return float(self.path[-1][0])

    @property
    def here(self) -> np.ndarray:
        return self.path[-1][1:]

    def clock_s(self, seconds: int) -> float:
        return self.plan.moment(self.route.date, seconds).timestamp()

    def heading(self) -> np.ndarray:
        angle = self.rng.uniform(0, 2 * np.pi)
        return np.array([math.cos(angle), math.sin(angle)])

    def begin(self, time_s: float, place: Sequence[float] | np.ndarray = (0, 0)) -> Self:
        self.path = [np.array([time_s, *place])]
        return self

    def mark(self) -> Self:
        self.event_s = self.now_s
        return self

    def halfway_round(self) -> Self:
        return self.serve(self.halfway).mark()

    def off_its_route(self, km: float) -> np.ndarray:
        """Returns the place that is furthest from any stop, of a few at this distance from the truck."""
        places = [self.here + km * self.heading() for _ in range(4)]
        return np.asarray(max(places, key=lambda place: np.hypot(*(self.stops - place).T).min()))

    def stand(self, minutes: float) -> Self:
        self.path.append(np.array([self.now_s + 60 * max(minutes, 0), *self.here]))
        return self

    def go(self, place: Sequence[float] | np.ndarray, kmh: float = 50) -> Self:
        """In a straight line."""
        self.path.append(np.array([self.now_s + 3600 * math.dist(self.here, place) / kmh, *place]))
        return self

    def drive(self, place: Sequence[float] | np.ndarray) -> Self:
        """By a road that bends to one side, in the time that the plan would allow."""
        depot, step = self.plan.depot, np.asarray(place) - self.here
        side = self.rng.choice([-1, 1]) * self.rng.uniform(0.5, 1) * math.sqrt(depot.detour_factor**2 - 1) / 2
        kmh = depot.speed_kmh / depot.detour_factor * math.hypot(1, 2 * side)
        return self.go(self.here + step / 2 + side * np.array([-step[1], step[0]]), kmh).go(place, kmh)

    def reach(self) -> Self:
        """Drives to the next stop, and waits for its window."""
        if not self.made:
            self.stand((self.clock_s(self.route.leaves or 0) - self.now_s) / 60)
        self.made += 1
        return self.drive(self.stops[self.made - 1]).stand(
            (self.clock_s(self.route.stops[self.made - 1].start) - self.now_s) / 60
        )

    def serve(self, until: int | None = None) -> Self:
        """Makes the stops up to this one, or all that are left."""
        while self.made < (len(self.stops) if until is None else until):
            stop = self.route.stops[self.made]
            self.reach().stand((stop.departure - stop.start) / 60)
        return self

    def finish(self) -> Self:
        return self.serve().drive((0, 0)).stand(YARD_S / 60)

    def samples(self, every_s: float = 30) -> np.ndarray:
        """Returns rows like the path's, without noise."""
        path = np.array(self.path)
        times_s = np.arange(path[0, 0], path[-1, 0] + 0.001, every_s)
        return np.column_stack([times_s, *(np.interp(times_s, path[:, 0], path[:, axis]) for axis in (1, 2))])

    def pings(self, samples: np.ndarray | None = None, noise_km: Any = NOISE_KM, **fields: Any) -> list[RecordedPing]:
        samples = self.samples() if samples is None else samples
        places = self.projection.to_degrees(samples[:, 1:] + self.rng.normal(0, 1, (len(samples), 2)) * noise_km)
        return [
            RecordedPing(
                Ping(
                    truck_id=self.route.truck_id,
                    time=dt.datetime.fromtimestamp(time_s, dt.UTC),
                    lat=lat,
                    lon=lon,
                    **fields,
                ),
                time_s,
            )
            for time_s, (lon, lat) in zip(samples[:, 0].round().tolist(), places.tolist(), strict=True)
        ]


Script = Callable[[ScriptedDrive], list[RecordedPing]]


def changed(pings: list[RecordedPing], first_s: float, count: int, **fields: Any) -> list[RecordedPing]:
    """Changes the fields of this many pings, from a time on. A field's value may be a function of the ping."""
    first = next(number for number, own in enumerate(pings) if own.received_s >= first_s)
    for number, (ping, received_s) in enumerate(pings[first : first + count], first):
        values = {name: value(ping) if callable(value) else value for name, value in fields.items()}
        pings[number] = RecordedPing(ping.model_copy(update=values), received_s)
    return pings
