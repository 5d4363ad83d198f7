"""Fills a table of road times from OSRM, and keeps it on disk so that no time is asked for twice."""

import hashlib
import os
import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from reparto.model.errors import InputError, UnavailableError
from reparto.model.messages import Template
from reparto.model.travel.archive import read_archive, write_archive
from reparto.model.travel.regions import choose_hubs, is_outgrown, near_regions, nearest_hubs
from reparto.model.travel.roads import OSRM, STRIP_PLACES, PlaceKey, Roads, RoadStrip, as_road_times
from reparto.platform.osrm.client import Osrm
from reparto.platform.redaction import redact
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer

SHORT_TIMEOUT_S = 10  # OSRM answers a small request well within this, unless it hangs
SAMPLED_PLACES = 30
DEPOT_OFF_MAP = Template(
    "osrm.depot_off_map",
    "depot.toml: the depot is {km:,.1f} km from the nearest road that OSRM at {url} knows; check the depot's lat "
    "and lon, and that OSRM has a map of this region",
)
USING_CACHE = Template("osrm.using_cache", "{cause} Until then, the road times that it gave before are used.")


def fetch_roads(
    depot: Depot, url: str, customers: Collection[Customer], known: Roads | None, on_step: Callable[[float], None]
) -> tuple[Roads, list[str]]:
    """Returns a table with all the customers, and any warnings. It extends the `known` table, or else the cached one.

    `on_step` is called with the share that has been fetched, and may cancel by raising.
    """
    cache = _cache_file(depot, url)
    start = known or read_archive(cache) or Roads(OSRM)
    try:
        with Osrm(url, SHORT_TIMEOUT_S) as osrm:
            places = start.count + len(start.lacking(customers))
            if not _is_current(osrm, depot, start) or is_outgrown(start.hubs, places):
                start = Roads(OSRM)
    except UnavailableError as error:
        if not start.count or start.lacking(customers):
            raise
        return start, [USING_CACHE(cause=error)]
    roads, keys = start, start.lacking(customers)
    try:
        with Osrm(url) as osrm:
            if not roads.count:
                on_step(0)
                roads = roads.extended(fetch_first_strip(osrm, depot, keys, STRIP_PLACES))
            for strip_keys in in_strips(roads, [key for key in keys if roads.row(key) < 0], STRIP_PLACES):
                on_step((roads.count**2 - start.count**2) / ((start.count + len(keys) + 1) ** 2 - start.count**2))
                roads = roads.extended(fetch_strip(osrm, depot, roads, strip_keys))
    finally:
        if roads is not start:
            roads = roads if start.count else roads.named_for_content()
            _write_cache(cache, roads)
    return roads, []


def in_strips(roads: Roads, keys: Sequence[PlaceKey], most: int) -> Iterator[list[PlaceKey]]:
    """Divides new places into lists that are each of one region."""
    regions = _regions(roads, keys)
    for region in np.unique(regions):
        own = [keys[index] for index in np.flatnonzero(regions == region).tolist()]
        yield from (own[first : first + most] for first in range(0, len(own), most))


def fetch_strip(osrm: Osrm, depot: Depot, roads: Roads, keys: list[PlaceKey]) -> RoadStrip:
    """Fetches the rows and columns that these new places, all of one region, add to the table."""
    home, region = (depot.lat, depot.lon), int(_regions(roads, keys[:1])[0])
    earlier, new = [roads.place(row) for row in roads.rows_near(region)], [key[1:] for key in keys]
    out_s, snap_km = osrm.table(new, earlier + new, home)
    back_s, earlier_snap_km = osrm.table(earlier, new, home)
    _check_map(osrm, depot, (earlier_snap_km if earlier else snap_km)[0])
    np.fill_diagonal(out_s[:, len(earlier) :], 0)
    return RoadStrip(keys, snap_km, as_road_times(out_s), as_road_times(back_s), roads.count, region)


def fetch_first_strip(osrm: Osrm, depot: Depot, keys: Sequence[PlaceKey], most: int) -> RoadStrip:
    """Fetches the depot and the hubs for a table of those places. With no hubs, it takes the first `most`."""
    home = (depot.lat, depot.lon)
    places = [key[1:] for key in dict.fromkeys(keys) if key[1:] != home]
    hubs = [places[number] for number in choose_hubs(places)]
    strip = fetch_strip(osrm, depot, Roads(OSRM), [("", *place) for place in (home, *(hubs or places[:most]))])
    return strip._replace(near=near_regions(hubs, places))


def _regions(roads: Roads, keys: Sequence[PlaceKey]) -> NDArray[np.intp]:
    return nearest_hubs([roads.place(hub + 1) for hub in range(roads.hubs)], [key[1:] for key in keys])


def _is_current(osrm: Osrm, depot: Depot, roads: Roads) -> bool:
    """Whether the table is of this depot, and a sample of it is what OSRM says today."""
    home = (depot.lat, depot.lon)
    last = roads.hubs or roads.count - 1  # only the hubs are near to all
    rows = (
        np.unique(np.linspace(0, last, SAMPLED_PLACES).astype(int)) if roads.count and roads.place(0) == home else None
    )
    sample = [home] if rows is None else [roads.place(row) for row in rows]
    seconds, snap_km = osrm.table(sample, sample, home)
    _check_map(osrm, depot, snap_km[0])
    np.fill_diagonal(seconds, 0)
    return rows is not None and np.array_equal(as_road_times(seconds), roads.between(rows, rows))


def _check_map(osrm: Osrm, depot: Depot, snap_km: float) -> None:
    if snap_km > depot.max_snap_km:
        raise InputError(DEPOT_OFF_MAP(km=snap_km, url=redact(osrm.url)))


def _cache_file(depot: Depot, url: str) -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (pathlib raises if there is no home)
    name = hashlib.sha256(f"{url.rstrip('/')} {depot.lat} {depot.lon}".encode()).hexdigest()[:16]
    return Path(root) / "reparto" / "roads" / f"{name}.zip"


def _write_cache(cache: Path, roads: Roads) -> None:
    """A failure is ignored, since a missing cache costs only time."""
    draft = cache.with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        cache.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            write_archive(draft, roads)
            draft.replace(cache)
        finally:
            draft.unlink(missing_ok=True)
