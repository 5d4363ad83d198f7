"""Checks customers' coordinates against the depot's."""

import datetime as dt
from collections.abc import Collection
from zoneinfo import ZoneInfo

import numpy as np

from reparto.importing.problems import FileProblems, quoted
from reparto.importing.settings.depot import DepotFile
from reparto.importing.tables.customers import CustomerRow
from reparto.model.stops import looks_swapped, position, why_unplaced
from reparto.model.travel.straight import travel_s
from reparto_schemas.depot import Depot


def check_places(
    depot_file: DepotFile, rows: Collection[CustomerRow], problems: FileProblems, *, has_matrix: bool
) -> None:
    """A stray customer is a warning. It is an error if most of them fit the depot only once swapped."""
    depot = depot_file.depot
    roads_decide = has_matrix or depot.osrm_url
    doubtful = _not_plainly_near(depot, rows)
    swapped = [row for row in doubtful if row.given and _is_swapped(depot, *row.given)]
    located = sum(row.given not in (None, (0, 0)) for row in rows)
    if 2 * len(swapped) > located:
        _report_swap(depot_file, swapped, located, problems)
        return

    for row in doubtful:
        who = f"customer {quoted(row.customer.customer_id)}"
        if row.given and row.customer.lat is None:
            beyond = f"lat {row.given[0]:g} is beyond the pole"
            if _is_swapped(depot, *row.given):
                message = f"{who} is left out, as {beyond}. Are lat and lon swapped?"
                problems.warnings.add(row.path, row.line, message, "customers with lat and lon swapped")
            else:
                problems.errors.add(row.path, row.line, f"{beyond}; write -90 to 90", "rows with a bad lat")
        elif reason := why_unplaced(depot, row.customer):
            cause, _, details = reason.partition(": ")
            if cause == "out of reach" and roads_decide and not _is_swapped(depot, *position(row.customer)):
                continue
            kind = f"customers left out ({cause})"
            problems.warnings.add(row.path, row.line, f"{who} is left out ({cause}): {details}", kind)


def _not_plainly_near(depot: Depot, rows: Collection[CustomerRow]) -> list[CustomerRow]:
    """Sifts all the customers at once, so that the rules for one customer run on few."""
    places = np.array([row.given or (0, 0) for row in rows]).reshape(-1, 2)
    near = 2 * travel_s(depot, (depot.lat, depot.lon), places) < depot.closes - depot.opens
    return [row for row, is_near in zip(rows, near, strict=True) if not is_near or row.customer.lat is None]


def _is_swapped(depot: Depot, lat: float, lon: float) -> bool:
    return (lat, lon) != (0, 0) and looks_swapped(depot, lat, lon)


def _report_swap(depot_file: DepotFile, swapped: list[CustomerRow], located: int, problems: FileProblems) -> None:
    """The coordinates alone cannot tell which file is wrong, but the time zone hints at the depot's longitude."""
    depot, first = depot_file.depot, swapped[0]
    noon = dt.datetime(2026, 1, 1, 12, tzinfo=ZoneInfo(depot.timezone))
    zone_lon = ((noon.utcoffset() or dt.timedelta()) - (noon.dst() or dt.timedelta())) / dt.timedelta(minutes=4)
    count = f"{len(swapped):,} of {located:,} customers are within reach of the depot only with the two exchanged"
    if abs(depot.lon) <= 90 and abs(depot.lat - zone_lon) < abs(depot.lon - zone_lon):
        message = f"the depot's lat and lon look swapped: {count}; exchange them here, or in {first.path.name}"
        problems.errors.add(depot_file.path, depot_file.lines.get("lat"), message)
    else:
        message = f"lat and lon look swapped: {count}; exchange the columns, or the depot's in {depot_file.path.name}"
        problems.errors.add(first.path, first.line, message)
