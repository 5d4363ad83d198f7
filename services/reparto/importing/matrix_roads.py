"""Turns the user's matrix into road times. It corrects the zeros that mean no road, and the legs that need a detour."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from reparto.importing.problems import quoted
from reparto.model import reasons
from reparto.model.messages import Template, code_of
from reparto.model.month import Month, TravelMatrix
from reparto.model.order_groups import stops_of
from reparto.model.stops import position
from reparto.model.travel.detours import quickest_from_depot
from reparto.model.travel.roads import NO_ROAD, STRIP_PLACES, PlaceKey, Roads, RoadTimes, as_road_times, from_matrix
from reparto.model.travel.straight import distance_km
from reparto.model.unservable import looks_swapped, why_unplaced, why_unservable
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer

THE_DEPOT = Template("roads.the_depot", "the depot")
_ZERO_LEGS = Template(
    "roads.zero_legs",
    "The travel matrix has a time of 0 for {legs:,} of the legs between distant places, such as from {start} to {end}, "
    "which are {km:,.1f} km apart. These legs count as having no road; give their times, "
    "or leave their cells empty to have them estimated.",
)
_DETOURS = Template(
    "roads.detours",
    "No truck could serve {customers:,} of the customers by the travel matrix's direct legs from and to the depot, "
    "so quicker ways past other customers are used. For example, from {start} to {end} takes {minutes:,.0f} min "
    "by way of {via}. Check the times of these legs.",
)

_TOP_SPEED_KMH = 130
_MAX_ZERO_KM = 1  # a shorter drive may take under a minute, which a matrix of whole minutes gives as 0
_REASONS_OF_TIME = {reasons.NO_ROAD.code, reasons.OUT_OF_REACH.code, reasons.WINDOW_OUT_OF_REACH.code}


def matrix_roads(month: Month, matrix: TravelMatrix) -> tuple[Roads, list[str]]:
    """Return the road times, and a warning for each kind of correction."""
    customers = enumerate(map(month.customers.get, matrix.customer_ids), 1)
    known = {
        row: (c.customer_id, *position(c)) for row, c in customers if c and _has_plausible_location(month.depot, c)
    }
    rows, keys = [0, *known], [("", month.depot.lat, month.depot.lon), *known.values()]
    cells = as_road_times(matrix.seconds[np.ix_(rows, rows)])
    np.fill_diagonal(cells, 0)
    warnings = [*_remove_distant_zeros(keys, cells), *_add_detours(month, keys, cells)]
    return from_matrix(keys, cells), warnings


def _has_plausible_location(depot: Depot, customer: Customer) -> bool:
    """A matrix is keyed by id, so its times would hide a geocoding error, which would then distort the territories."""
    if customer.lat is None or (place := position(customer)) == (0, 0) or looks_swapped(depot, *place):
        return False
    km = float(distance_km((depot.lat, depot.lon), place))
    return 2 * km <= _TOP_SPEED_KMH * (depot.closes - depot.opens) / 3600


def _remove_distant_zeros(keys: Sequence[PlaceKey], cells: RoadTimes) -> Iterator[str]:
    """Some routing services give 0 for a leg that they could not route."""
    places, count, example = np.array([key[1:] for key in keys]), 0, {}
    for first in range(0, len(keys), STRIP_PLACES):
        starts, ends = np.nonzero(cells[first : first + STRIP_PLACES] == 0)
        starts += first
        km = distance_km(places[starts], places[ends])
        distant = np.flatnonzero(km > _MAX_ZERO_KM)
        cells[starts[distant], ends[distant]] = NO_ROAD
        if distant.size and not count:
            leg = distant[0]
            example = {"start": _name(keys[starts[leg]]), "end": _name(keys[ends[leg]]), "km": km[leg]}
        count += distant.size
    if count:
        yield _ZERO_LEGS(legs=count, **example)


def _add_detours(month: Month, keys: Sequence[PlaceKey], cells: RoadTimes) -> Iterator[str]:
    """Only a customer that would otherwise be left out gets a detour, so that the user's other times are kept."""
    out, back = quickest_from_depot(cells), quickest_from_depot(np.ascontiguousarray(cells.T))
    candidates = {keys[row][0]: row for row in np.flatnonzero(out.via | back.via).tolist()}
    unreachable = _unreachable(replace(month, roads=from_matrix(keys, cells)), candidates) if candidates else ()
    if rows := [row for customer_id, row in candidates.items() if customer_id in unreachable]:
        cells[0, rows], cells[rows, 0] = out.seconds[rows], back.seconds[rows]
        row = rows[0]
        ways, start, end = (out, 0, row) if out.via[row] else (back, row, 0)
        names = {"start": _name(keys[start]), "end": _name(keys[end]), "via": _name(keys[ways.via[row]])}
        yield _DETOURS(customers=len(rows), minutes=ways.seconds[row] / 60, **names)


def _unreachable(month: Month, customer_ids: Collection[str]) -> set[str]:
    """Those of the customers that have a stop which no truck could reach, or return from, in time."""
    depot, orders = month.depot, [order for order in month.orders if order.customer_id in customer_ids]
    found = [(id_, why_unplaced(depot, month.customers[id_], month.roads)) for id_ in customer_ids]
    found += [
        (stop.customer.customer_id, why_unservable(depot, stop)) for stop in stops_of(replace(month, orders=orders))
    ]
    return {customer_id for customer_id, reason in found if code_of(reason) in _REASONS_OF_TIME}


def _name(key: PlaceKey) -> str:
    return quoted(key[0]) if key[0] else THE_DEPOT()
