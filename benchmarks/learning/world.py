"""The customers as they really are, and drivers who serve them untidily."""

import datetime as dt
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from reparto.model.published import PublishedPlan
from reparto.model.stops import position
from reparto.model.travel.projection import Projection
from reparto_schemas.deliveries import DeliveryReport
from reparto_schemas.pings import Ping
from reparto_schemas.plan import Customer
from reparto_schemas.routes import RouteStop, TruckRoute

# Shares of the customers. Every other one's service time is also off, by `FILE_SPREAD`.
SLOWER, QUICKER, MISPLACED = 0.15, 0.05, 0.05
SLOWER_BY, QUICKER_BY, MISPLACED_KM = (1.5, 3), (0.35, 0.65), (0.2, 2)
# Standard deviations of logarithms
FILE_SPREAD, SERVICE_SPREAD, DAY_SPEED_SPREAD, LEG_SPEED_SPREAD = 0.08, 0.25, 0.05, 0.12
# Shares of the legs, pairs of stops, or stops
HALTS, SWAPS, FAILURES, LATE_REPORTS = 0.08, 0.08, 0.03, 0.15
HALT_S, FAILURE_S, LATE_REPORT_S = (120, 720), 150, 900
REPORTING_DAYS = 0.5  # of the truck-days; on the others no outcome is sent
WALK_KM, PARKING_KM = 0.1, 0.02
PING_S, GPS_KM, LOST_PINGS, STRAY_PINGS, STRAY_KM = 30, 0.012, 0.03, 0.01, 0.1
GAP_DAYS, GAP_S = 0.5, (300, 900)
YARD_S = 300


class DrivenDay(NamedTuple):
    pings: list[Ping]
    reports: list[DeliveryReport]
    arrivals_s: dict[str, float]
    """By the id of each stop's first order."""


class World:
    """A customer's luck on a date does not depend on its route, so two trials differ only by what is on file."""

    def __init__(self, plan: PublishedPlan, customers: Iterable[Customer], seed: int) -> None:
        self._plan, self._seed, self._map = plan, seed, Projection(plan.depot.lat, plan.depot.lon)
        self.customers = {customer.customer_id: self._real(customer) for customer in customers}

    def drive(self, route: TruckRoute) -> DrivenDay:
        depot, rng = self._plan.depot, self._rng(route.date, route.truck_id)
        limits, midnight_s = self._plan.trucks[route.truck_id].limits, self._plan.moment(route.date, 0).timestamp()
        pace_s_km = 3600 * depot.detour_factor / depot.speed_kmh * rng.lognormal(0, DAY_SPEED_SPREAD)
        reports, has_app, rests_at_stop = [], rng.random() < REPORTING_DAYS, rng.random() < 0.5
        path, arrivals_s = _Path(route.trips[0].leaves - YARD_S), {}
        break_s, break_due_s = limits.break_s * bool(route.break_start), route.break_start or 0
        for number, trip in enumerate(route.trips, 1):
            path.stand(max(trip.leaves - path.now_s, limits.reload_s if number > 1 else 0))
            for stop in self._sequence(route, number):
                luck, real = self._rng(route.date, stop.customer_id), self.customers[stop.customer_id]
                door = self._map.to_km(position(real)[::-1])
                parking, speed = door + luck.normal(0, PARKING_KM, 2), luck.lognormal(0, LEG_SPEED_SPREAD)
                halt_s, part = luck.uniform(*HALT_S) * (luck.random() < HALTS), luck.uniform(0.2, 0.8)
                if break_s and path.now_s >= min(break_due_s, limits.break_latest_s):
                    path.stand(break_s * rests_at_stop)
                    halt_s, break_s = halt_s + break_s * (not rests_at_stop), 0
                if np.hypot(*(door - path.here)) > WALK_KM:
                    path.go(path.here + part * (parking - path.here), pace_s_km * speed)
                    path.stand(halt_s)
                    path.go(parking, pace_s_km * speed)
                arrivals_s[stop.order_ids[0]] = midnight_s + path.now_s
                wait_s, service_s = _wait_s(stop, path.now_s), 60 * self.minutes_of(real)
                has_failed = luck.random() < FAILURES or wait_s is None
                path.stand(wait_s or 0)
                path.stand(FAILURE_S if has_failed else service_s * luck.lognormal(0, SERVICE_SPREAD))
                delay_s = luck.uniform(0, LATE_REPORT_S) if luck.random() < LATE_REPORTS else -20
                time = dt.datetime.fromtimestamp(midnight_s + path.now_s + delay_s, dt.UTC)
                outcome = {"status": "failed" if has_failed else "delivered", "time": time, "depot_id": depot.id}
                if has_app:
                    reports += [DeliveryReport.model_validate(outcome | {"order_id": id_}) for id_ in stop.order_ids]
            path.go(np.zeros(2), pace_s_km)
        path.stand(YARD_S)
        return DrivenDay(self._pings(route.truck_id, midnight_s, np.array(path.points), rng), reports, arrivals_s)

    def minutes_of(self, customer: Customer) -> float:
        return customer.service_minutes or self._plan.depot.service_minutes

    def _rng(self, *keys: object) -> np.random.Generator:
        return np.random.default_rng([self._seed, zlib.crc32(repr(keys).encode())])

    def _real(self, customer: Customer) -> Customer:
        rng = self._rng(customer.customer_id)
        factors = rng.uniform(*SLOWER_BY), rng.uniform(*QUICKER_BY), rng.lognormal(0, FILE_SPREAD)
        factor = rng.choice(factors, p=[SLOWER, QUICKER, 1 - SLOWER - QUICKER])
        km, bearing = rng.uniform(*MISPLACED_KM) * (rng.random() < MISPLACED), rng.uniform(0, 2 * np.pi)
        offset = km * np.array([np.cos(bearing), np.sin(bearing)])
        lon, lat = self._map.to_degrees(self._map.to_km(position(customer)[::-1]) + offset).tolist()
        minutes = float(factor) * self.minutes_of(customer)
        return customer.model_copy(update={"lat": lat, "lon": lon, "service_minutes": minutes})

    def _sequence(self, route: TruckRoute, trip: int) -> list[RouteStop]:
        stops = [stop for stop in route.stops if stop.trip == trip]
        for index in range(0, len(stops) - 1, 2):
            one, other = stops[index : index + 2]
            is_open = other.window_start <= one.start
            if is_open and self._rng(route.date, one.customer_id, "swap").random() < SWAPS:
                stops[index : index + 2] = other, one
        return stops

    def _pings(self, truck_id: str, midnight_s: float, path: np.ndarray, rng: np.random.Generator) -> list[Ping]:
        seconds = np.arange(path[0, 0], path[-1, 0], PING_S)
        gap_s, length_s = rng.uniform(seconds[0], seconds[-1]), rng.uniform(*GAP_S) * (rng.random() < GAP_DAYS)
        in_gap = (gap_s < seconds) & (seconds < gap_s + length_s)
        seconds = seconds[~in_gap & (rng.random(len(seconds)) > LOST_PINGS)]
        track = np.column_stack([np.interp(seconds, path[:, 0], path[:, axis]) for axis in (1, 2)])
        noise_km = np.where(rng.random((len(seconds), 1)) < STRAY_PINGS, STRAY_KM, GPS_KM)
        positions = self._map.to_degrees(track + noise_km * rng.normal(size=track.shape)).tolist()
        times = (dt.datetime.fromtimestamp(midnight_s + second, dt.UTC) for second in seconds.tolist())
        return [
            Ping(truck_id=truck_id, time=time, lat=lat, lon=lon, accuracy_m=2000 * GPS_KM)
            for time, (lon, lat) in zip(times, positions, strict=True)
        ]


class _Path:
    """Points of seconds, km east and km north. It starts at the depot."""

    def __init__(self, start_s: float) -> None:
        self.now_s, self.here = float(start_s), np.zeros(2)
        self.points = [(self.now_s, 0.0, 0.0)]

    def stand(self, seconds: float) -> None:
        self.now_s += seconds
        self.points.append((self.now_s, self.here[0], self.here[1]))

    def go(self, there: np.ndarray, pace_s_km: float) -> None:
        km, self.here = float(np.hypot(*(there - self.here))), there
        self.stand(km * pace_s_km)


def _wait_s(stop: RouteStop, now_s: float) -> float | None:
    """None if the driver finds the shop closed at midday, and was not meant to wait for it to open again."""
    if stop.window2_start is None or now_s <= stop.window_end or now_s >= stop.window2_start:
        return max(0, stop.window_start - now_s)
    return stop.window2_start - now_s if stop.start >= stop.window2_start else None
