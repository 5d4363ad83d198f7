"""Groups the customers at one address into cells, and places each cell's Voronoi site."""

import datetime as dt
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from reparto.model.stops import Stop
from reparto.planner.plan.one_truck import all_types, types_serving
from reparto_schemas.depot import Depot

SAME_ADDRESS_KM = 0.005
MAX_RING_KM = 0.015


def group_into_cells(
    depot: Depot, points_km: NDArray[np.float64], stops: Mapping[int, Sequence[Stop]], labels: Sequence[Hashable] = ()
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Returns the sites, and each customer's cell. `stops` is keyed by a customer's row in `points_km`.

    If `labels` has one for each row, such as its driver, only customers with the same label share a cell.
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
        groups = _split_by_truck(depot, address, stops, labels) if len(address) > 1 else [address]
        # Sites on a small ring cut the address's cell into wedges that all touch the address.
        radius_km = min(MAX_RING_KM, 0.4 * clearance_km) if len(groups) > 1 else 0
        for number, group in enumerate(groups):
            angle = 2 * np.pi * number / len(groups)
            cell[group] = len(sites)
            sites.append(centre + radius_km * np.array([np.cos(angle), np.sin(angle)]))
    return np.array(sites), cell


@dataclass
class _Group:
    customers: list[int]
    days: dict[dt.date, list[Stop]]
    types: int
    """The types of truck that could serve the group on every day."""


def _split_by_truck(
    depot: Depot, customers: list[int], stops: Mapping[int, Sequence[Stop]], labels: Sequence[Hashable]
) -> list[list[int]]:
    """Splits the customers of an address by first fit into groups that one truck can serve on every day."""
    groups: list[_Group] = []
    for customer in customers:
        its_days = {date: list(own) for date, own in groupby(stops.get(customer, ()), key=lambda stop: stop.date)}
        for group in groups:
            if labels and labels[group.customers[0]] != labels[customer]:
                continue
            days = {date: [*group.days.get(date, ()), *own] for date, own in its_days.items()}
            if types := types_serving(depot, group.types, days.values()):
                group.customers, group.days, group.types = [*group.customers, customer], group.days | days, types
                break
        else:
            groups.append(_Group([customer], its_days, types_serving(depot, all_types(depot), its_days.values())))
    return [group.customers for group in groups]
