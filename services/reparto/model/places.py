"""A customer with several addresses is several places. Each is planned as a customer of its own."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from reparto.model.month import NO_DETAILS, Order
from reparto.model.travel.straight import EARTH_RADIUS_KM
from reparto_schemas.plan import Customer

SAME_PLACE_KM = 0.03  # two geocoders, or two GPS fixes, put one door this far apart

LatLon = tuple[float, float]
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_MAX_PREFIX = 175  # leaves room for the position in an id
_POSITION_ID = re.compile(r"\d+\.\d{4}[NS]\d+\.\d{4}[EW]")


class CustomerPlace(NamedTuple):
    place_id: str
    customer_id: str
    position: LatLon | None


def given_position(lat: float | None, lon: float | None) -> LatLon | None:
    """0, 0 is what a failed address search gives, so it counts as no position."""
    return None if lat is None or lon is None or not (lat or lon) else (lat, lon)


def km_between(one: LatLon, other: LatLon) -> float:
    """Accurate for positions that are near each other, and much faster than `distance_km` for one pair."""
    return _KM_PER_DEGREE * math.hypot(one[0] - other[0], (one[1] - other[1]) * math.cos(math.radians(one[0])))


def place_id(customer_id: str, position: LatLon) -> str:
    """Such as `A@41.6600N4.7800W`, or the position alone if there is no customer id."""
    lat, lon = position
    name = f"{abs(lat):.4f}{'NS'[lat < 0]}{abs(lon):.4f}{'EW'[lon < 0]}"
    return f"{customer_id[:_MAX_PREFIX]}@{name}" if customer_id else name


def owner_of(place: Customer) -> str:
    """The id that the place's rows of orders give. It is empty if they give none, so that the position is the id."""
    return place.place_of or ("" if _POSITION_ID.fullmatch(place.customer_id) else place.customer_id)


def further_place(customer: Customer, position: LatLon, address: str = "") -> Customer:
    """Another address of the customer. It has the customer's details, apart from the address and the notes."""
    owner = customer.place_of or customer.customer_id
    own = {"customer_id": place_id(owner, position), "place_of": owner, "address": address, "notes": ""}
    return customer.model_copy(update=own | {"lat": position[0], "lon": position[1]})


def find_places(
    visits: Iterable[tuple[str, LatLon]], known: Iterable[Customer] = ()
) -> dict[tuple[str, LatLon], CustomerPlace]:
    """Returns the place of each pair of a customer id and a position.

    A position within `SAME_PLACE_KM` of a `known` place of its customer, or of a more frequent position, is that place.
    A customer's first place has the customer's own id.
    """
    by_customer: dict[str, list[LatLon]] = defaultdict(list)
    for (customer_id, position), _ in Counter(visits).most_common():
        by_customer[customer_id].append(position)
    known_places: dict[str, dict[str, LatLon]] = defaultdict(dict)
    for customer in known:
        if own := given_position(customer.lat, customer.lon):
            for owner in by_customer.keys() & {customer.place_of or customer.customer_id, owner_of(customer)}:
                known_places[owner][customer.customer_id] = own
    found = {}
    for customer_id, positions in by_customer.items():
        if customer_id and len(positions) == 1 and customer_id not in known_places:
            found[customer_id, positions[0]] = CustomerPlace(customer_id, customer_id, positions[0])
        else:
            places = _cluster(customer_id, positions, known_places[customer_id])
            found |= {(customer_id, position): place for position, place in zip(positions, places, strict=True)}
    return found


def _cluster(customer_id: str, positions: Sequence[LatLon], known: Mapping[str, LatLon]) -> Iterable[CustomerPlace]:
    """The places are indexed by bands of latitude, because a file with no customer ids gives one id thousands."""
    bands: dict[int, list[tuple[str, LatLon]]] = defaultdict(list)
    for id_, position in known.items():
        bands[_band(position)].append((id_, position))
    is_first = bool(customer_id) and customer_id not in known
    for position in positions:
        band = _band(position)
        near = ((km_between(position, at), id_, at) for step in (-1, 0, 1) for id_, at in bands[band + step])
        km, id_, at = min(near, default=(math.inf, "", position))
        if km > SAME_PLACE_KM:
            id_, at, is_first = customer_id if is_first else place_id(customer_id, position), position, False
            bands[band].append((id_, at))
        yield CustomerPlace(id_, customer_id, at)


def _band(position: LatLon) -> int:
    return math.floor(position[0] * _KM_PER_DEGREE / SAME_PLACE_KM)


def with_places(customers: Mapping[str, Customer], orders: Sequence[Order]) -> tuple[dict[str, Customer], list[Order]]:
    """Gives each order that has a position of its own to the place at that position, which is added if it is new.

    No returned order has a position.
    """
    positions = [order.details and given_position(order.details.lat, order.details.lon) for order in orders]
    visits = ((order.customer_id, own) for order, own in zip(orders, positions, strict=True) if own)
    places, all_customers, placed = find_places(visits, customers.values()), dict(customers), list(orders)
    for index, (order, position) in enumerate(zip(orders, positions, strict=True)):
        if not order.details or order.details.lat is None:
            continue
        details, id_ = order.details._replace(lat=None, lon=None), order.customer_id
        if position:
            id_, owner, at = places[order.customer_id, position]
            lat, lon = at or position
            if id_ not in all_customers:
                all_customers[id_] = further_place(customers[owner], (lat, lon), details.address or "")
            elif not given_position(all_customers[id_].lat, all_customers[id_].lon):
                all_customers[id_] = all_customers[id_].model_copy(update={"lat": lat, "lon": lon})
        placed[index] = replace(order, customer_id=id_, details=None if details == NO_DETAILS else details)
    return all_customers, placed
