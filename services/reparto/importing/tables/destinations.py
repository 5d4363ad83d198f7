"""Decides to which of its customer's places a row of orders goes: by its position, or else by its address."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reparto.importing.columns.names import words_of
from reparto.importing.problems import quoted
from reparto.importing.tables.customers import SourcedCustomer
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template
from reparto.model.month import OrderDetails
from reparto.model.places import CustomerPlace, LatLon, find_places, given_position

_SEVERAL_PLACES = Template(
    "file.several_places",
    "{count:,} customer has orders for a further address, which is a place of its own, named {example}",
    "{count:,} customers have orders for further addresses, which are places of their own, such as {example}",
)
_UNCLEAR_PLACE = Template(
    "file.unclear_place",
    "customer {id} has several addresses, and this row names none of them, so it goes to the main one; "
    "give the row its address or its coordinates",
)
_UNCLEAR_PLACES = Template("file.group.unclear_places", "customers with rows that name none of their addresses")

_NO_ID = "(no position)"
_MAX_ID_LENGTH = 200


class Description(NamedTuple):
    """A customer id and the details that go with it. Many rows of a table may give the same."""

    customer_id: str
    """It is empty if the table has no customer ids."""
    details: OrderDetails
    line: int
    """That of the first of the rows."""
    rows: int


def find_destinations(
    table: TextTable, descriptions: Sequence[Description], customers: Mapping[str, SourcedCustomer], *, is_flat: bool
) -> list[CustomerPlace]:
    """Return the place of each description. It has no position if the description has none."""
    visits = [(id_, given_position(details.lat, details.lon)) for id_, details, _, _ in descriptions]
    counts = Counter[tuple[str, LatLon]]()
    for (id_, position), description in zip(visits, descriptions, strict=True):
        if position:
            counts[id_, position] = counts.get((id_, position), 0) + description.rows
    located = find_places(counts, (own.customer for own in customers.values()))
    places = [located[id_, position] if position else CustomerPlace(id_, id_, None) for id_, position in visits]

    addresses = _addresses(descriptions, places, customers, is_flat=is_flat)
    for number in (number for number, place in enumerate(places) if not place.position):
        id_, details, line, _ = descriptions[number]
        if id_ and id_ not in addresses:
            continue
        own = addresses.get(id_, {})
        if place_id := _place_at(details.address, own):
            places[number] = CustomerPlace(place_id, id_, None)
        elif not id_ or (is_flat and details.address and all(own.values())):
            # The search for this address failed, and the order must not go to another one.
            name = "".join(filter(str.isprintable, f"{id_}@{details.address}" if id_ else details.address or _NO_ID))
            places[number] = CustomerPlace(name[:_MAX_ID_LENGTH], id_, None)
        elif len(own) > 1:
            table.problems.warnings.add(table.path, line, _UNCLEAR_PLACE(id=quoted(id_)), _UNCLEAR_PLACES())
    if further := {
        place.customer_id: place.place_id for place in places if place.customer_id not in ("", place.place_id)
    }:
        note = _SEVERAL_PLACES(count=len(further), example=quoted(next(iter(further.values()))))
        table.problems.notes.add(table.path, None, note)
    return places


def _addresses(
    descriptions: Sequence[Description],
    places: Sequence[CustomerPlace],
    customers: Mapping[str, SourcedCustomer],
    *,
    is_flat: bool,
) -> dict[str, dict[str, set[str]]]:
    """For each customer that has a row with no position, the known addresses of each of its places.

    Beside a table of customers, only that table's places count: a row with no position is for the customer's own.
    """
    wanted = {place.customer_id for place in places if not place.position}
    found: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    if is_flat:
        for description, place in zip(descriptions, places, strict=True) if wanted else ():
            if place.position and place.customer_id in wanted:
                found[place.customer_id][place.place_id].update(filter(None, [description.details.address]))
    elif several := {own.customer.place_of for own in customers.values()} & wanted:
        for customer in (own.customer for own in customers.values()):
            if (owner := customer.place_of or customer.customer_id) in several:
                found[owner][customer.customer_id].update(filter(None, [customer.address]))
    return found


def _place_at(address: str | None, addresses: Mapping[str, set[str]]) -> str | None:
    """The one place with that address. Either text may go on, as with a town."""
    words = words_of(address or "")
    matches = [
        place_id
        for place_id, own in (addresses.items() if words else ())
        if any(other and words[: len(other)] == other[: len(words)] for other in map(words_of, own))
    ]
    return matches[0] if len(matches) == 1 else None
