"""Which pings show that a truck has departed."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from reparto.geofence.rules.kernels.visits import YARD_KM
from reparto.model.published import PublishedPlan

DEPARTURE_PINGS = 2  # a single ping outside the yard may be a GPS error
YARD_STAY_S = 120, 300  # the least and the most time in the yard that is needed to count as a reload


class CircleExit(NamedTuple):
    """A number of consecutive pings, from a given time on, each outside a circle by more than its accuracy."""

    pings: int
    since: dt.datetime
    lat: float
    lon: float
    radius_km: float


class PingRun(NamedTuple):
    """Consecutive pings on one side of the yard's border."""

    first_ms: int
    pings: int
    outside: bool


def departure_evidence(plan: PublishedPlan, date: dt.date) -> CircleExit:
    """A truck has departed once it has been seen outside the yard after the depot opened."""
    depot = plan.depot
    return CircleExit(DEPARTURE_PINGS, plan.moment(date, depot.opens), depot.lat, depot.lon, YARD_KM)


def yard_stay_s(reload_s: int) -> int:
    """Returns the time in the yard that tells a reload from a drive past the depot."""
    return min(max(reload_s, YARD_STAY_S[0]), YARD_STAY_S[1])


def trips_begun(runs: Iterable[PingRun], reload_s: int) -> int:
    """A stay lasts until the truck is seen outside again, since its tracker may sleep in the yard."""
    trips, entered_ms = 0, None
    for run in runs:
        if run.pings < DEPARTURE_PINGS:
            continue
        if not run.outside:
            entered_ms = entered_ms or run.first_ms
            continue
        if not trips or (entered_ms and run.first_ms - entered_ms >= 1000 * yard_stay_s(reload_s)):
            trips += 1
        entered_ms = None
    return trips
