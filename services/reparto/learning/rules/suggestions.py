"""Makes a depot's suggestions, and the commands that accept and undo them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reparto.learning.rules.evidence import (
    POSITION_VISITS,
    minutes_differ,
    positions_differ,
    steady_minutes,
    steady_position,
    usual_spread,
)
from reparto.model.places import LatLon, given_position, km_between
from reparto_schemas.depot import Depot
from reparto_schemas.orders import CustomerCorrection, CustomerPosition, CustomerServiceTime
from reparto_schemas.plan import Customer
from reparto_schemas.suggestions import ObservedVisit, Suggestion

SuggestedValue = float | LatLon
"""Minutes, or a position."""


def open_suggestions(
    depot: Depot,
    customers: Mapping[str, Customer],
    visits: Mapping[str, Sequence[ObservedVisit]],
    decided: Sequence[Suggestion],
) -> list[Suggestion]:
    """What has been decided is not suggested again, unless the evidence or the value on file has changed."""
    earlier = defaultdict(list)
    for own in decided:
        earlier[own.customer_id, own.kind].append(own)
    spread = usual_spread(visits.values())
    found = [
        own
        for id_ in visits.keys() & customers.keys()
        for own in _suggest(depot, customers[id_], visits[id_], spread)
        if not any(_repeats(own, other) for other in earlier[id_, own.kind])
    ]
    return sorted(found, key=lambda own: (own.kind, -_size(own), own.customer_id))


def value_on_file(suggestion: Suggestion) -> SuggestedValue:
    return (suggestion.lat, suggestion.lon) if suggestion.kind == "position" else suggestion.service_minutes


def suggested_value(suggestion: Suggestion) -> SuggestedValue:
    return given_position(suggestion.suggested_lat, suggestion.suggested_lon) or suggestion.suggested_minutes or 0.0


def is_current(depot: Depot, decided: Suggestion, customer: Customer | None) -> bool:
    """Whether nothing else has changed the value. Either may show, since a correction can be waiting in Kafka."""
    if customer is None:
        return False
    current = (customer.lat, customer.lon) if decided.kind == "position" else _minutes_of(depot, customer)
    return current in (suggested_value(decided), value_on_file(decided))


def correction_to(suggestion: Suggestion, value: SuggestedValue) -> CustomerCorrection:
    customer_id, depot_id = suggestion.customer_id, suggestion.depot_id
    if isinstance(value, tuple):
        return CustomerPosition(located=True, customer_id=customer_id, depot_id=depot_id, lat=value[0], lon=value[1])
    return CustomerServiceTime(timed=True, customer_id=customer_id, depot_id=depot_id, service_minutes=value)


def _suggest(depot: Depot, customer: Customer, visits: Sequence[ObservedVisit], spread: float) -> Iterator[Suggestion]:
    """A further address is where its orders say, so it gets no position."""
    if (position := given_position(customer.lat, customer.lon)) is None:
        return
    minutes = _minutes_of(depot, customer)

    def suggestion(**fields: Any) -> Suggestion:
        texts = customer.model_dump(include={"customer_id", "name", "address", "lat", "lon"})
        own = Suggestion(suggestion_id="", depot_id=depot.id, service_minutes=minutes, **texts, **fields)
        key = repr((depot.id, own.customer_id, value_on_file(own), suggested_value(own)))
        return own.model_copy(update={"suggestion_id": hashlib.sha256(key.encode()).hexdigest()[:20]})

    if times := steady_minutes([visit.minutes for visit in visits if visit.minutes], minutes, spread):
        timed = [visit for visit in visits if visit.minutes]
        yield suggestion(kind="service_time", suggested_minutes=times[0], visits=timed, agreeing=times[1])
    latest = visits[-POSITION_VISITS:]
    if not customer.place_of and (place := steady_position([(own.lat, own.lon) for own in latest], position)):
        (lat, lon), agreeing = place
        spot = {"suggested_lat": lat, "suggested_lon": lon, "distance_m": round(1000 * km_between(position, place[0]))}
        yield suggestion(kind="position", visits=latest, agreeing=agreeing, **spot)


def _repeats(suggestion: Suggestion, earlier: Suggestion) -> bool:
    pairs = ((value(suggestion), value(earlier)) for value in (value_on_file, suggested_value))
    return not any(_differ(one, other) for one, other in pairs)


def _differ(one: Any, other: Any) -> bool:
    return positions_differ(one, other) if isinstance(one, tuple) else minutes_differ(one, other)


def _minutes_of(depot: Depot, customer: Customer) -> float:
    return depot.service_minutes if customer.service_minutes is None else customer.service_minutes


def _size(suggestion: Suggestion) -> float:
    return suggestion.distance_m or abs((suggestion.suggested_minutes or 0) - suggestion.service_minutes)
