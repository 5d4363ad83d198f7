"""Driving times among the depot and some customers: by road where that is known, or else by the straight line."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from reparto.model.travel.roads import NO_ROAD, STRIP_PLACES, UNKNOWN, Roads, RoadTimes
from reparto.model.travel.straight import sphere_points_s, travel_s
from reparto_schemas.depot import Depot
from reparto_schemas.fields import DAY_S
from reparto_schemas.plan import Customer
from reparto_solver.routing.network import Travel
from reparto_solver.routing.sparse_table import RegionTimes

NO_ROAD_S = 2 * DAY_S  # so that no route with such a leg is on time


def legs_s(depot: Depot, roads: Roads | None, customers: Sequence[Customer]) -> list[int]:
    """Returns the legs from the depot to each customer in turn, and back."""
    places = _places(depot, customers)
    ends = np.concatenate([places[1:], places[:1]])
    cells = roads.around(roads.rows(customers)) if roads else None
    seconds = travel_s(depot, places, ends) if cells is None else _seconds(depot, cells, places, ends)
    legs: list[int] = seconds.tolist()
    return legs


def table_s(depot: Depot, roads: Roads | None, customers: Sequence[Customer]) -> NDArray[np.int32]:
    """Returns the times from row to column. The depot is 0 and the customers follow."""
    places = _places(depot, customers)
    if roads is None:
        return travel_s(depot, places[:, None], places).astype(np.int32)
    rows, table = roads.rows(customers), np.empty((len(places),) * 2, np.int32)
    for first in range(0, len(rows), STRIP_PLACES):  # a part at a time, as the whole may take a gigabyte
        part = slice(first, first + STRIP_PLACES)
        table[part] = _seconds(depot, roads.between(rows[part], rows), places[part, None], places)
    return table


def solver_travel(depot: Depot, roads: Roads | None, customers: Sequence[Customer]) -> Travel:
    """Returns the same times as `table_s` has, in the form that takes the least memory."""
    places = _places(depot, customers)
    points_s = sphere_points_s(depot, places)
    if roads is None or not roads.hubs or len(places) <= STRIP_PLACES:
        return Travel(points_s, table_s(depot, roads, customers) if roads else None)
    rows, regions = roads.rows(customers), []
    for region, own, near in roads.by_region(rows):
        hub, hub_place = np.array([region]), np.array(roads.place(region))
        near_s = _seconds(depot, roads.between(rows[own], rows[near]), places[own, None], places[near])
        to_hub_s = _seconds(depot, roads.between(rows[own], hub)[:, 0], places[own], hub_place)
        from_hub_s = _seconds(depot, roads.between(hub, rows)[0], hub_place, places)
        regions.append(RegionTimes(own, near, near_s, to_hub_s, from_hub_s))
    return Travel(points_s, regions=regions)


def depot_legs_s(depot: Depot, roads: Roads | None, customer: Customer) -> tuple[int, int]:
    """Returns the times from the depot to the customer, and back."""
    if roads and (row := roads.row(roads.key(customer))) >= 0:
        out_s, back_s = roads.leg(0, row), roads.leg(row, 0)
        if max(out_s, back_s) >= UNKNOWN:
            out_s, back_s = legs_s(depot, roads, [customer])
        return out_s, back_s
    drive_s = straight_from_depot_s(depot, customer.lat, customer.lon)
    return drive_s, drive_s


@lru_cache(maxsize=1 << 16)
def straight_from_depot_s(depot: Depot, lat: float, lon: float) -> int:
    return int(travel_s(depot, (depot.lat, depot.lon), (lat, lon)))


def is_estimated(roads: Roads | None, customers: Sequence[Customer]) -> bool:
    """Whether any leg uses a straight line because its road time is missing."""
    return roads is not None and UNKNOWN in roads.around(roads.rows(customers))


def _places(depot: Depot, customers: Sequence[Customer]) -> NDArray[np.float64]:
    return np.array([(depot.lat, depot.lon), *[(customer.lat, customer.lon) for customer in customers]])


def _seconds(
    depot: Depot, cells: RoadTimes, starts: NDArray[np.float64], ends: NDArray[np.float64]
) -> NDArray[np.int32]:
    seconds = cells.astype(np.int32)
    seconds[cells == NO_ROAD] = NO_ROAD_S
    if (unknown := cells == UNKNOWN).any():
        starts, ends = (np.broadcast_to(places, (*cells.shape, 2))[unknown] for places in (starts, ends))
        seconds[unknown] = travel_s(depot, starts, ends)
    return seconds
