"""The speed of the engine alone, from decoded pings to events, with the tracking states in memory."""

import copy
import datetime as dt
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from itertools import product

import numpy as np
import shapely

from benchmarks.geofence.trials import DATE, depot_at, plan_of, route_of
from benchmarks.runner import BenchmarkRunner, print_table
from benchmarks.streaming.company import parts, ping_records
from benchmarks.streaming.pings import bare_agents_rate
from reparto.demo.simulator.drive import drive
from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.engine import GeofenceEngine, TrackingState
from reparto.geofence.rules.familiar import FamiliarMap, build_map
from reparto.geofence.rules.learning import learn_day
from reparto.geofence.rules.validation import CheckedPings
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto_schemas.pings import Ping
from reparto_schemas.routes import TruckRoute
from stack.control import temporary_stack
from stack.site import Site

FLEETS = (17, 150, 1000, 10_000)
ROUTES, STOPS, CORNERS = 17, 24, 200
TRUCK, SERVICE_S = "truck", 600
PAST_DAYS = 20
BATCH = 10_000
PINGS_PER_TRUCK = 12  # in the largest fleet
ROUNDS = 5
NOW = dt.datetime(2026, 4, 3, tzinfo=dt.UTC)


def _familiar_map(days: Sequence[tuple[PublishedPlan, TruckRoute]], rng: np.random.Generator) -> FamiliarMap:
    """It is fully trusted, so that each move looks its road up."""
    learned = []
    for back, (plan, route) in product(range(PAST_DAYS), days):
        track = CheckedPings(drive(plan.depot, route, rng), {TRUCK: plan}).records
        day = learn_day(Zone(plan, DATE, TRUCK, route, GeofenceConfig()), track, [])
        learned.append(day._replace(date=DATE - dt.timedelta(days=back)))
    familiar = build_map(days[0][0].depot.lat, learned)
    familiar.coverage = 1
    return familiar


class PingLoad:
    """Each truck has a zone of its own in memory, though there are only `ROUTES` different ones."""

    def __init__(self, trucks: int, count: int) -> None:
        rng, depot, days, tracks = np.random.default_rng(0), depot_at(-35.4, -71.6), [], []
        for _ in range(ROUTES):
            centre, angles = rng.uniform(-25, 25, 2), np.sort(rng.uniform(0, 2 * np.pi, STOPS))
            stops = centre + rng.uniform(1, 5, (STOPS, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
            territory = shapely.Point(centre).buffer(5, CORNERS // 4)
            days.append((plan_of(depot, TRUCK, territory), route_of(depot, TRUCK, stops, SERVICE_S)))
            tracks.append(drive(depot, days[-1][1], rng))
        familiar = _familiar_map(days, rng)
        zones = [Zone(plan, DATE, TRUCK, route, GeofenceConfig(), None, familiar) for plan, route in days]
        self._live = dict.fromkeys((f"{TRUCK}{number}" for number in range(trucks)), days[0][0])
        each = min(count // trucks, *map(len, tracks))
        self._states = [TrackingState.begin(copy.copy(zones[number % ROUTES])) for number in range(trucks)]
        starts = [rng.integers(len(tracks[number % ROUTES]) - each + 1) for number in range(trucks)]
        self.pings: list[Ping] = [
            tracks[number % ROUTES][starts[number] + step].model_copy(update={"truck_id": truck_id})
            for step in range(each)
            for number, truck_id in enumerate(self._live)
        ]
        self._engine = GeofenceEngine()

    def seconds_per_ping(self) -> float:
        states, started = self._engine.pack(self._states), time.perf_counter()
        for first in range(0, len(self.pings), BATCH):
            self._engine.run(
                states, (checked := CheckedPings(self.pings[first : first + BATCH], self._live)).usable(NOW, Counter())
            )
            checked.signals(NOW, {})
        return (time.perf_counter() - started) / len(self.pings)


def seconds_per_ping(loads: dict[int, PingLoad]) -> dict[int, float]:
    """For each fleet size, the median of several rounds. Each round times every size."""
    rounds = [[load.seconds_per_ping() for load in loads.values()] for _ in range(ROUNDS)]
    return dict(zip(loads, np.median(rounds, axis=0).tolist(), strict=True))


def engine_speed(_runner: BenchmarkRunner) -> None:
    loads = {trucks: PingLoad(trucks, PINGS_PER_TRUCK * max(FLEETS)) for trucks in FLEETS}
    records = ping_records(loads[max(FLEETS)].pings)
    with temporary_stack() as stack, closing(Site(stack.settings(), stack.folder)) as site:
        site.producer.connect()
        for part in parts(records):
            site.send(part)
        bare = bare_agents_rate(site, len(records))
        print(f"On {stack.products()[0]}, a bare Faust agent decodes {bare:,.0f} pings a second.\n")
    rows = [
        [f"{trucks:,}", f"{seconds * 1e6:.2f} µs", f"{1 / seconds:,.0f}", f"{1 / seconds / bare:.0f} times"]
        for trucks, seconds in seconds_per_ping(loads).items()
    ]
    print_table(["Trucks", "The engine's time for a ping", "Pings a second", "Against the agent"], rows)
