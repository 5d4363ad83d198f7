"""Groups the customers at one address into cells, and places each cell's Voronoi site."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from reparto.model.fleet import fleet_of
from reparto.model.network import route_network
from reparto.model.routes import is_feasible, time_route
from reparto.model.stops import Stop
from reparto_schemas.depot import Depot
from reparto_solver.routing.sequence import sequence

SAME_ADDRESS_KM = 0.005
MAX_RING_KM = 0.015


def group_into_cells(
    depot: Depot, points_km: NDArray[np.float64], stops: Mapping[int, Sequence[Stop]], drivers: Sequence[str] = ()
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Returns the sites, and each customer's cell. `stops` is keyed by a customer's row in `points_km`.

    If `drivers` gives each row a driver, only customers with the same driver share a cell.
    Cells are numbered so that neighbours have near numbers, which keeps a territory close together in memory.
    """
    tree = KDTree(points_km)
    grouped = np.zeros(len(points_km), bool)
    addresses: list[list[int]] = []
    has_neighbour = tree.query(points_km, k=2)[0][:, 1] <= SAME_ADDRESS_KM
    for first in tree.indices.tolist():
        if not grouped[first]:
            near = tree.query_ball_point(points_km[first], SAME_ADDRESS_KM) if has_neighbour[first] else []
            addresses.append([first, *sorted(other for other in near if other != first and not grouped[other])])
            grouped[addresses[-1]] = True

    centres = points_km[[address[0] for address in addresses]]
    clearances_km = KDTree(centres).query(centres, k=2)[0][:, 1]
    sites: list[NDArray[np.float64]] = []
    cell = np.zeros(len(points_km), np.int64)
    for address, centre, clearance_km in zip(addresses, centres, clearances_km, strict=True):
        groups = _split_by_truck(depot, address, stops, drivers) if len(address) > 1 else [address]
        # Sites on a small ring cut the address's cell into wedges that all touch the address.
        radius_km = min(MAX_RING_KM, 0.4 * clearance_km) if len(groups) > 1 else 0
        for number, group in enumerate(groups):
            angle = 2 * np.pi * number / len(groups)
            cell[group] = len(sites)
            sites.append(centre + radius_km * np.array([np.cos(angle), np.sin(angle)]))
    return np.array(sites), cell


def _split_by_truck(
    depot: Depot, customers: list[int], stops: Mapping[int, Sequence[Stop]], drivers: Sequence[str]
) -> list[list[int]]:
    """Splits the customers of an address by first fit into groups that one truck can serve on every day."""
    groups: list[tuple[list[int], dict[dt.date, list[Stop]]]] = []
    for customer in customers:
        its_stops = stops.get(customer, ())
        allowed = (group for group in groups if not drivers or drivers[group[0][0]] == drivers[customer])
        fitting = (
            group
            for group in allowed
            if all(_fits_one_truck(depot, [*group[1][stop.date], stop]) for stop in its_stops)
        )
        group = next(fitting, None)
        if group is None:
            groups.append(([], defaultdict(list)))
            group = groups[-1]
        group[0].append(customer)
        for stop in its_stops:
            group[1][stop.date].append(stop)
    return [members for members, _ in groups]


def _fits_one_truck(depot: Depot, stops: list[Stop]) -> bool:
    if len(stops) == 1:
        return True
    order = sequence(route_network(depot, stops), fleet_of(depot)[0].limits, rounds=0).order
    return is_feasible(time_route(depot, "", fleet_of(depot)[0], [stops[place - 1] for place in order]))
