"""Which pings show that a truck has departed."""

import datetime as dt
from typing import NamedTuple

from reparto.geofence.rules.kernels.visits import YARD_KM
from reparto.model.published import PublishedPlan

DEPARTURE_PINGS = 2  # a single ping outside the yard may be a GPS error


class CircleExit(NamedTuple):
    """A number of consecutive pings, from a given time on, each outside a circle by more than its accuracy."""

    pings: int
    since: dt.datetime
    lat: float
    lon: float
    radius_km: float


def departure_evidence(plan: PublishedPlan, date: dt.date) -> CircleExit:
    """A truck has departed once it has been seen outside the yard after the depot opened."""
    depot = plan.depot
    return CircleExit(DEPARTURE_PINGS, plan.moment(date, depot.opens), depot.lat, depot.lon, YARD_KM)
