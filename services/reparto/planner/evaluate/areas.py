"""Computes the area that each driver's customers cover, from the same Voronoi cells that a plan uses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reparto.model.fleet import TruckType
from reparto.model.stops import Stop, position
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import distance_km
from reparto.planner.evaluate.result import DriverArea
from reparto.planner.plan.addresses import group_into_cells
from reparto.planner.plan.voronoi import CellMap, service_area
from reparto.plans.rules.access import access_exceptions
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer, Territory


def driver_areas(
    depot: Depot, customers: Sequence[Customer], stops: Sequence[Stop], drivers: Mapping[str, str]
) -> dict[str, DriverArea]:
    """Returns the areas by driver, sorted. A customer without a driver has no cell, so it cannot split an area."""
    projection = Projection(depot.lat, depot.lon)
    points_km = projection.to_km([position(customer)[::-1] for customer in customers])
    rows = {customer.customer_id: row for row, customer in enumerate(customers) if customer.customer_id in drivers}
    stops_by_customer: dict[str, list[Stop]] = defaultdict(list)
    for stop in stops:
        stops_by_customer[stop.customer.customer_id].append(stop)
    names = [drivers[customer_id] for customer_id in rows]
    by_row = {row: stops_by_customer[customer_id] for row, customer_id in enumerate(rows)}
    sites_km, cell = group_into_cells(depot, points_km[list(rows.values())], by_row, names)
    cell_map = CellMap(sites_km, service_area(points_km))

    owner = np.empty(len(sites_km), object)
    owner[cell] = names
    pairs = cell_map.cells.pairs
    joined = pairs[owner[pairs[:, 0]] == owner[pairs[:, 1]]]
    _, piece = connected_components(coo_array((np.ones(len(joined)), joined.T), (len(owner),) * 2), directed=False)
    pieces: dict[str, list[shapely.Polygon]] = defaultdict(list)
    for name, outline in zip(owner[np.unique(piece, return_index=True)[1]], cell_map.outlines(piece), strict=True):
        pieces[name].append(outline)
    return {name: _driver_area(projection, pieces[name]) for name in sorted(pieces, key=_natural_order)}


def without_access_exceptions(
    customers: Sequence[Customer],
    drivers: Mapping[str, str],
    types: Mapping[str, TruckType],
    shapes: Sequence[Territory],
) -> dict[str, str]:
    """A plan draws no hole for an access exception, so it has no cell, unless its driver has no other customer.

    Without a plan's map, the truck around a customer is that of the nearest customer that bars no type.
    """
    served = [customer for customer in customers if customer.customer_id in drivers]
    exceptions = set(access_exceptions(shapes, served))
    if not shapes and (open_to_all := [customer for customer in served if not customer.barred_types]):
        places = np.array([position(customer) for customer in open_to_all])
        for customer in (customer for customer in served if customer.barred_types):
            nearest = open_to_all[int(distance_km(position(customer), places).argmin())]
            if types[drivers[nearest.customer_id]].name in customer.barred_types:
                exceptions.add(customer.customer_id)
        exceptions -= {c.customer_id for c in served if types[drivers[c.customer_id]].name in c.barred_types}
    with_others = {driver for id_, driver in drivers.items() if id_ not in exceptions}
    return {id_: driver for id_, driver in drivers.items() if id_ not in exceptions or driver not in with_others}


def _driver_area(projection: Projection, pieces: list[shapely.Polygon]) -> DriverArea:
    rings = [
        [projection.to_degrees(shapely.get_coordinates(ring)).tolist() for ring in shapely.get_rings(piece)]
        for piece in pieces
    ]
    return DriverArea(rings, float(shapely.area(pieces).sum()), float(shapely.length(pieces).sum()))


def _natural_order(name: str) -> tuple[str, int, str]:
    """Sorts `Truck 9` before `Truck 10`."""
    return name.rstrip("0123456789"), len(name), name
