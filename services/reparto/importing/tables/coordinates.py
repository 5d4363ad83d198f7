"""Checks the customers' coordinates against the depot's."""

import datetime as dt
from collections.abc import Collection
from zoneinfo import ZoneInfo

import numpy as np

from reparto.importing.problems import FileProblems, quoted
from reparto.importing.settings.depot import DepotFile
from reparto.importing.tables.customers import SourcedCustomer
from reparto.importing.tables.table import BAD_VALUES
from reparto.model.messages import Template
from reparto.model.reasons import OUT_OF_REACH, cause_of, details_of
from reparto.model.stops import position
from reparto.model.travel.straight import travel_s
from reparto.model.unservable import looks_swapped, why_unplaced
from reparto_schemas.depot import Depot

_BEYOND_POLE = Template("file.beyond_pole", "lat {lat:g} is beyond the pole; write -90 to 90")
_SWAPPED_CUSTOMER = Template(
    "file.swapped_customer",
    "customer {id} is left out, because lat {lat:g} is beyond the pole. Are lat and lon swapped?",
)
_CUSTOMER_LEFT_OUT = Template("file.customer_left_out", "customer {id} is left out ({cause}): {details}")
_SWAPPED_DEPOT = Template(
    "setting.swapped_depot",
    "the depot's lat and lon look swapped: {swapped:,} of {total:,} customers are within reach of the depot only "
    "with the two exchanged; exchange them here, or in {file}",
)
_SWAPPED_COLUMNS = Template(
    "file.swapped_columns",
    "lat and lon look swapped: {swapped:,} of {total:,} customers are within reach of the depot only "
    "with the two exchanged; exchange the columns, or the depot's in {file}",
)
_SWAPPED_CUSTOMERS = Template("file.group.swapped_customers", "customers with lat and lon swapped")
_CUSTOMERS_LEFT_OUT = Template("file.group.customers_left_out", "customers left out ({cause})")


def check_coordinates(
    depot_file: DepotFile,
    rows: Collection[SourcedCustomer],
    problems: FileProblems,
    *,
    has_matrix: bool,
    skips_bad_rows: bool,
) -> None:
    """A customer out of reach is a warning. It is an error if most customers are in reach only once swapped."""
    depot = depot_file.depot
    has_road_times = has_matrix or depot.osrm_url
    suspects = _not_clearly_in_reach(depot, rows)
    swapped = [row for row in suspects if row.given and _is_swapped(depot, *row.given)]
    located = sum(row.given not in (None, (0, 0)) for row in rows)
    if 2 * len(swapped) > located:
        _report_swap(depot_file, swapped, located, problems)
        return

    for row in suspects:
        customer_id = quoted(row.customer.customer_id)
        if row.given and row.customer.lat is None:
            if _is_swapped(depot, *row.given):
                message = _SWAPPED_CUSTOMER(id=customer_id, lat=row.given[0])
                problems.warnings.add(row.path, row.line, message, _SWAPPED_CUSTOMERS())
            else:
                severity = problems.warnings if skips_bad_rows else problems.errors
                severity.add(row.path, row.line, _BEYOND_POLE(lat=row.given[0]), BAD_VALUES(title="lat"))
        elif reason := why_unplaced(depot, row.customer):
            if OUT_OF_REACH.matches(reason) and has_road_times and not _is_swapped(depot, *position(row.customer)):
                continue  # the road times will decide
            message = _CUSTOMER_LEFT_OUT(id=customer_id, cause=cause_of(reason), details=details_of(reason))
            problems.warnings.add(row.path, row.line, message, _CUSTOMERS_LEFT_OUT(cause=cause_of(reason)))


def _not_clearly_in_reach(depot: Depot, rows: Collection[SourcedCustomer]) -> list[SourcedCustomer]:
    """A vectorised filter, so that the slower checks of one customer run on few."""
    points = np.array([row.given or (0, 0) for row in rows]).reshape(-1, 2)
    near = 2 * travel_s(depot, (depot.lat, depot.lon), points) < depot.closes - depot.opens
    return [row for row, is_near in zip(rows, near, strict=True) if not is_near or row.customer.lat is None]


def _is_swapped(depot: Depot, lat: float, lon: float) -> bool:
    return (lat, lon) != (0, 0) and looks_swapped(depot, lat, lon)


def _report_swap(depot_file: DepotFile, swapped: list[SourcedCustomer], located: int, problems: FileProblems) -> None:
    """The coordinates alone cannot tell which file is wrong, but the time zone suggests the depot's longitude."""
    depot, first = depot_file.depot, swapped[0]
    noon = dt.datetime(2026, 1, 1, 12, tzinfo=ZoneInfo(depot.timezone))
    zone_lon = ((noon.utcoffset() or dt.timedelta()) - (noon.dst() or dt.timedelta())) / dt.timedelta(minutes=4)
    if abs(depot.lon) <= 90 and abs(depot.lat - zone_lon) < abs(depot.lon - zone_lon):
        message = _SWAPPED_DEPOT(swapped=len(swapped), total=located, file=first.path.name)
        problems.errors.add(depot_file.path, depot_file.line_of("lat"), message)
    else:
        message = _SWAPPED_COLUMNS(swapped=len(swapped), total=located, file=depot_file.path.name)
        problems.errors.add(first.path, first.line, message)
