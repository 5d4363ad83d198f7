"""Divides a large table of road times into regions, so that only the times between near regions have to be kept."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reparto.model.travel.straight import distance_km

FULL_PLACES = 3000  # up to this many, a table has every time
REGION_PLACES = 128  # for each hub
NEAR_PLACES = 1000  # a region is near to the regions that hold about this many places around it
BORDERING = 3  # it is also near to the regions of so many nearest hubs of each of its places

Places = Sequence[tuple[float, float]] | NDArray[np.float64]


def choose_hubs(places: Places) -> list[int]:
    """Returns the numbers of places that are spread as all of them are, or none if a full table is small enough."""
    if len(places) <= FULL_PLACES:
        return []
    points = np.array(places)
    points[:, 1] *= np.cos(np.radians(points[:, 0].mean()))
    hubs, parts = [], [np.arange(len(points))]
    while parts:
        own = points[part := parts.pop()]
        if (count := math.ceil(len(part) / REGION_PLACES)) > 1:
            along = np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")
            parts += np.split(part[along], [len(part) * (count // 2) // count])
        else:
            hubs.append(int(part[np.hypot(*(own - np.median(own, axis=0)).T).argmin()]))
    return hubs


def nearest_hubs(hubs: Places, places: Places) -> NDArray[np.intp]:
    """Returns each place's region. They are numbered from 1 as their hubs are; without hubs there is only region 0."""
    if not len(hubs) or not len(places):
        return np.zeros(len(places), np.intp)
    return np.asarray(_regions_by_distance(hubs, places)[0])


def near_regions(hubs: Places, places: Places) -> NDArray[np.bool_]:
    """Returns which regions are near to each other. Region 0, of the depot and the hubs, is near to all."""
    near = np.ones((len(hubs) + 1,) * 2, bool)
    if not len(hubs):
        return near
    nearest = _regions_by_distance(hubs, places)
    sizes = np.bincount(nearest[0], minlength=len(near))[1:]
    for region, hub in enumerate(hubs, 1):
        order = np.argsort(distance_km(hub, np.asarray(hubs)), kind="stable")
        near[region, order + 1] = np.cumsum(sizes[order]) - sizes[order] < NEAR_PLACES
    near[nearest[0], nearest] = True  # so that a wide rural region is near to the edge of every town in it
    return np.asarray(near | near.T)


def _regions_by_distance(hubs: Places, places: Places) -> NDArray[np.intp]:
    """Returns a column for each place, with the regions of its nearest few hubs."""
    away_km = [distance_km(hub, np.asarray(places)) for hub in hubs]
    return np.argsort(away_km, axis=0, kind="stable")[:BORDERING] + 1


def is_outgrown(hubs: int, places: int) -> bool:
    """Whether a table would have twice the places that its regions were made for."""
    return places > 2 * max(FULL_PLACES, hubs * REGION_PLACES)
