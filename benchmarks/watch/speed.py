"""The engine alone: from decoded pings to events, with the watches in memory."""

import copy
import datetime as dt
import time
from collections import Counter

import numpy as np
import shapely

from benchmarks.watch.trials import TRUCK, Day, depot_at, zone_of
from reparto.demo.simulator.drive import drive
from reparto.geofence.rules.engine import Engine, Watch
from reparto.geofence.rules.validation import fixes_of
from reparto_schemas.pings import Ping
from reparto_schemas.watch import WatchSettings

ROUTES, STOPS, CORNERS = 17, 24, 200
BATCH = 10_000
PINGS_A_TRUCK = 12  # in the largest fleet
ROUNDS = 5
NOW = dt.datetime(2026, 4, 3, tzinfo=dt.UTC)


class Load:
    """Each truck has a zone of its own in memory, though there are only `ROUTES` different ones."""

    def __init__(self, trucks: int, count: int) -> None:
        rng, depot, zones, tracks = np.random.default_rng(0), depot_at(-35.4, -71.6), [], []
        for _ in range(ROUTES):
            centre, angles = rng.uniform(-25, 25, 2), np.sort(rng.uniform(0, 2 * np.pi, STOPS))
            stops = centre + rng.uniform(1, 5, (STOPS, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
            territory = shapely.Point(centre).buffer(5, CORNERS // 4)
            zones.append(zone_of(Day(depot, stops, territory, None, [], []), WatchSettings()))
            tracks.append(drive(depot, zones[-1].route, rng))
        each = min(count // trucks, *map(len, tracks))
        self._numbers = {f"{TRUCK}{number}": number for number in range(trucks)}
        self._watches = [Watch.begin(copy.copy(zones[number % ROUTES])) for number in range(trucks)]
        starts = [rng.integers(len(tracks[number % ROUTES]) - each + 1) for number in range(trucks)]
        self.pings: list[Ping] = [
            tracks[number % ROUTES][starts[number] + step].model_copy(update={"truck_id": truck_id})
            for step in range(each)
            for truck_id, number in self._numbers.items()
        ]
        self._engine = Engine()

    def seconds_a_ping(self) -> float:
        watches, started = self._engine.pack(self._watches), time.perf_counter()
        for first in range(0, len(self.pings), BATCH):
            self._engine.judge(watches, fixes_of(self.pings[first : first + BATCH], self._numbers, NOW, Counter()))
        return (time.perf_counter() - started) / len(self.pings)


def loads(fleets: tuple[int, ...]) -> dict[int, Load]:
    return {trucks: Load(trucks, PINGS_A_TRUCK * max(fleets)) for trucks in fleets}


def seconds_a_ping(loads: dict[int, Load]) -> dict[int, float]:
    """By fleet: the median of several rounds, in each of which every fleet has a turn."""
    rounds = [[load.seconds_a_ping() for load in loads.values()] for _ in range(ROUNDS)]
    return dict(zip(loads, np.median(rounds, axis=0).tolist(), strict=True))
