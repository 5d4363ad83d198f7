"""Finds a plan's access exceptions from its map."""

from collections.abc import Iterable, Sequence

import shapely

from reparto_schemas.plan import Customer, Plan, Territory, WeekdayMap


def exceptions_on(plan: Plan, own: WeekdayMap) -> dict[str, str]:
    return access_exceptions(own.territories, (c for c in plan.customers if c.customer_id in own.assignments))


def access_exceptions(territories: Sequence[Territory], customers: Iterable[Customer]) -> dict[str, str]:
    """For each customer that bars the truck of the territory around it, returns that territory's id."""
    barring = [customer for customer in customers if customer.barred_types and customer.lat is not None]
    found = {}
    for territory in territories if barring else ():
        polygon = shapely.Polygon(territory.rings[0], territory.rings[1:])
        for own in barring:
            if territory.truck_type in own.barred_types and shapely.contains_xy(polygon, own.lon, own.lat):
                found[own.customer_id] = territory.territory_id
    return found
