"""A second depot, 100 km east of the town, and clients that hold tokens."""

from reparto.platform.tokens.service import Scope
from reparto_schemas.plan import Customer
from tests.support.inprocess import client_of
from tests.support.town import DATE, PLACES, at, town

EAST_KM = 100


def far_town(depot_id):
    """Its customers are named after it: `port.w1`."""
    plan, east = town(depot_id), at(EAST_KM, 0)["lon"] - at(0, 0)["lon"]
    territories = [
        own.model_copy(update={"rings": [[(lon + east, lat) for lon, lat in own.rings[0]]]}) for own in plan.territories
    ]
    moved = {
        "depot": plan.depot.model_copy(update=at(EAST_KM, 0)),
        "territories": territories,
        "customers": [
            Customer(customer_id=f"{depot_id}.{id_}", **at(EAST_KM + x, y)) for id_, (x, y) in PLACES.items()
        ],
        "assignments": {f"{depot_id}.{id_}": truck_id for id_, truck_id in plan.assignments.items()},
    }
    return plan.model_copy(update=moved)


def headers_of(office, name, depot_ids=None, **options):
    return {"Authorization": f"Bearer {office.services.tokens.create(name, [Scope.ADMIN], depot_ids, **options)}"}


def signed_in(office, name, depot_ids=None):
    return client_of(office, headers=headers_of(office, name, depot_ids))


def order_table(*orders):
    titles = list(dict.fromkeys(name for own in orders for name in own))
    return "\n".join(",".join(map(str, row)) for row in (titles, *([own.get(t, "") for t in titles] for own in orders)))


def upload(api, *orders, depot_id="main", **query):
    files = {"files": (f"{DATE}.csv", order_table(*orders))}
    return api.post("/v1/orders/file", params={"depot_id": depot_id, **query}, files=files).raise_for_status().json()
