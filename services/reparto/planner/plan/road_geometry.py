"""Fetches the roads that the report draws."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from reparto.model.errors import UnavailableError
from reparto.model.routes import Route
from reparto.model.stops import position
from reparto_schemas.depot import Depot
from reparto_schemas.routes import Line


def draw_busiest_day(depot: Depot, routes: Sequence[Route]) -> dict[tuple[dt.date, str], list[Line]]:
    """Fetch one day's road geometry for the report, or nothing if OSRM is down. All days would make it too large."""
    if not depot.osrm_url:
        return {}
    from reparto.platform.osrm.client import Osrm  # httpx is slow to import
    from reparto.platform.osrm.fetching import SHORT_TIMEOUT_S

    days, home = defaultdict[dt.date, list[Route]](list), (depot.lat, depot.lon)
    for route in routes:
        days[route.date].append(route)
    busiest = max(
        days.values(), key=lambda own: (sum(len(r.stops) for r in own), sum(r.weight_kg for r in own)), default=[]
    )
    tours = {(r.date, r.truck_id): [home, *(position(timed.stop.customer) for timed in r.stops), home] for r in busiest}
    try:
        with Osrm(depot.osrm_url, SHORT_TIMEOUT_S) as osrm:
            return {key: osrm.legs(tour) for key, tour in tours.items()}
    except UnavailableError:
        return {}
