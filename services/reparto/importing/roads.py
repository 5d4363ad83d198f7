"""Gives a month its road times, and warns of their gaps."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from reparto.importing.matrix_roads import THE_DEPOT, matrix_roads
from reparto.importing.problems import quoted
from reparto.model.messages import Template, code_of
from reparto.model.month import Month
from reparto.model.reasons import NO_COORDINATES, cause_of, details_of
from reparto.model.travel.roads import NO_ROAD, UNKNOWN, Roads
from reparto.model.unservable import why_unplaced
from reparto_schemas.plan import Customer

_THE_MATRIX = Template("roads.the_matrix", "The travel matrix")
_LEFT_OUT = Template(
    "roads.customers_left_out",
    "{source} leaves out {customers:,} of the customers ({cause}), such as {example}: {details}",
)
_FAR_FROM_ROAD = Template(
    "roads.far_from_road",
    "{source} has no road within {limit_km:g} km of {customers:,} of the planned customers, "
    "most of all {example} at {km:.1f} km. Their times are those of the nearest road; check their coordinates.",
)
_LEGS_WITHOUT_ROAD = Template(
    "roads.legs_without_road",
    "{source} has no road for {legs:,} of the legs, such as from {start} to {end}. No route uses these legs.",
)
_LEGS_WITHOUT_TIME = Template(
    "roads.legs_without_time",
    "{source} has no time for {legs:,} of the legs, such as from {start} to {end}. "
    "Their times are estimated from straight lines.",
)

_SUSPECT_SNAP_KM = 0.5


def with_roads(month: Month, known: Roads | None = None, on_step: Callable[[float], None] = lambda _: None) -> Month:
    """Use the month's matrix, then a `known` matrix, and then OSRM. With none of them, the month is unchanged.

    `known` times from OSRM are not fetched again. `on_step` is called with the share that has been fetched.
    """
    depot, warnings = month.depot, list[str]()
    if month.roads:
        return month
    if month.matrix:
        roads, warnings = matrix_roads(month, month.matrix)
    elif known and not known.from_osrm:
        roads = known
    elif depot.osrm_url:
        from reparto.platform.osrm.fetching import fetch_roads  # httpx is slow to import

        roads, warnings = fetch_roads(depot, depot.osrm_url, month.customers.values(), known, on_step)
    else:
        return month
    return replace(month, roads=roads, warnings=[*month.warnings, *warnings, *_warnings_about(month, roads)])


def _warnings_about(month: Month, roads: Roads) -> Iterator[str]:
    source = "OSRM" if roads.from_osrm else _THE_MATRIX()
    planned, left_out = [], defaultdict(list)
    for customer in month.customers.values():
        reason = why_unplaced(month.depot, customer, roads)
        if reason is None:
            planned.append(customer)
        elif not NO_COORDINATES.matches(reason):
            left_out[code_of(reason)].append((customer, reason))
    for cases in left_out.values():
        customer, reason = cases[0]
        example, cause, details = quoted(customer.customer_id), cause_of(reason), details_of(reason)
        yield _LEFT_OUT(source=source, customers=len(cases), cause=cause, example=example, details=details)
    if far := [customer for customer in planned if roads.snap_km(customer) > _SUSPECT_SNAP_KM]:
        worst = max(far, key=roads.snap_km)
        example, km = quoted(worst.customer_id), roads.snap_km(worst)
        yield _FAR_FROM_ROAD(source=source, limit_km=_SUSPECT_SNAP_KM, customers=len(far), example=example, km=km)
    for marker, template in ((NO_ROAD, _LEGS_WITHOUT_ROAD), (UNKNOWN, _LEGS_WITHOUT_TIME)):
        count, (start, end) = _count_legs(roads, planned, marker)
        if count:
            yield template(source=source, legs=count, start=start, end=end)


def _count_legs(roads: Roads, customers: Sequence[Customer], marker: int) -> tuple[int, tuple[str, str]]:
    """Count the legs whose time is `marker`, and name the two ends of the first."""
    rows, names = roads.rows(customers), [THE_DEPOT(), *(quoted(customer.customer_id) for customer in customers)]
    count, example = 0, ("", "")
    for _, starts, ends in roads.by_region(rows):
        found = (roads.between(rows[starts], rows[ends]) == marker) & (starts[:, None] != ends)
        if not count and found.any():
            start, end = divmod(int(found.argmax()), len(ends))
            example = names[starts[start]], names[ends[end]]
        count += int(np.count_nonzero(found))
    return count, example
