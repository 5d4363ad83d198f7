"""Gives a month its road times, and says what is wrong with them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from reparto.importing.problems import quoted
from reparto.model.errors import UnavailableError
from reparto.model.month import Month, TravelMatrix
from reparto.model.routes import Route
from reparto.model.stops import looks_swapped, position, why_unplaced
from reparto.model.travel.roads import NO_ROAD, STRIP_PLACES, UNKNOWN, Roads, from_matrix
from reparto.model.travel.straight import distance_km
from reparto.platform.osrm.client import Osrm
from reparto.platform.osrm.fetching import SHORT_TIMEOUT_S, fetch_roads
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer
from reparto_schemas.routes import Line

DOUBTFUL_SNAP_KM = 0.5
TOP_SPEED_KMH = 130


def with_roads(month: Month, known: Roads | None = None, on_step: Callable[[float], None] = lambda _: None) -> Month:
    """From the month's matrix, or else a `known` one, or else OSRM. With none of them, straight lines hold.

    `known` times from OSRM are not fetched again. `on_step` is told the share that has been fetched.
    """
    depot, warnings = month.depot, list[str]()
    if month.roads:
        return month
    if month.matrix:
        roads = _as_roads(month, month.matrix)
    elif known and not known.from_osrm:
        roads = known
    elif depot.osrm_url:
        roads, warnings = fetch_roads(depot, depot.osrm_url, month.customers.values(), known, on_step)
    else:
        return month
    return replace(month, roads=roads, warnings=[*month.warnings, *warnings, *_flaws(month, roads)])


def draw_busiest_day(depot: Depot, routes: Sequence[Route]) -> dict[tuple[dt.date, str], list[Line]]:
    """For the report, which can do without. Every day's roads would make it many times as large."""
    if not depot.osrm_url:
        return {}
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


def _as_roads(month: Month, matrix: TravelMatrix) -> Roads:
    customers = enumerate(map(month.customers.get, matrix.customer_ids), 1)
    keys = {row: (c.customer_id, *position(c)) for row, c in customers if c and _is_credible(month.depot, c)}
    rows = [0, *keys]
    return from_matrix([("", month.depot.lat, month.depot.lon), *keys.values()], matrix.seconds[np.ix_(rows, rows)])


def _is_credible(depot: Depot, customer: Customer) -> bool:
    """A matrix goes by ids, so its times would hide a failed address search, which would then stretch the map."""
    if customer.lat is None or (place := position(customer)) == (0, 0) or looks_swapped(depot, *place):
        return False
    km = float(distance_km((depot.lat, depot.lon), place))
    return 2 * km <= TOP_SPEED_KMH * (depot.closes - depot.opens) / 3600


def _flaws(month: Month, roads: Roads) -> Iterator[str]:
    source = "OSRM" if roads.from_osrm else "The travel matrix"
    placed, left_out = [], defaultdict(list)
    for customer in month.customers.values():
        reason = why_unplaced(month.depot, customer, roads)
        if reason is None:
            placed.append(customer)
        elif not reason.startswith("no coordinates"):
            cause, _, details = reason.partition(": ")
            left_out[cause].append(f"{quoted(customer.customer_id)}: {details}")
    for cause, examples in left_out.items():
        yield f"{source} leaves out {len(examples):,} of the customers ({cause}), such as {examples[0]}"
    if doubtful := [customer for customer in placed if roads.snap_km(customer) > DOUBTFUL_SNAP_KM]:
        worst = max(doubtful, key=roads.snap_km)
        yield (
            f"{source} has no road within {DOUBTFUL_SNAP_KM:g} km of {len(doubtful):,} of the planned customers, "
            f"most of all {quoted(worst.customer_id)} at {roads.snap_km(worst):.1f} km. "
            "Their times are those of the nearest road; check their coordinates."
        )
    gaps = {NO_ROAD: ("road", "No route drives these."), UNKNOWN: ("time", "Straight lines stand in for these.")}
    for code, (missing, upshot) in gaps.items():
        if found := _legs_with(roads, placed, code):
            yield f"{source} has no {missing} for {found}. {upshot}"


def _legs_with(roads: Roads, customers: Sequence[Customer], code: int) -> str | None:
    """How many cells hold the code, with an example."""
    rows, names = roads.rows(customers), ["the depot", *(quoted(customer.customer_id) for customer in customers)]
    count, example = 0, None
    for first in range(0, len(rows), STRIP_PLACES):
        found = roads.between(rows[first : first + STRIP_PLACES], rows) == code
        np.fill_diagonal(found[:, first:], False)
        count += int(np.count_nonzero(found))
        if count and not example:
            start, end = divmod(int(found.argmax()), len(rows))
            example = f"from {names[first + start]} to {names[end]}"
    return f"{count:,} of the legs, such as {example}" if count else None
