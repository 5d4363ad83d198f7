"""Separates what the rows of orders say of their customers from what holds for one order alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any

from reparto.importing.settings.reading import SERVICE_TIME
from reparto.importing.tables.customers import SourcedCustomer, make_customer
from reparto.importing.tables.destinations import Description, find_destinations
from reparto.importing.tables.orders import OrderRows, orders_of
from reparto.model.messages import Template
from reparto.model.month import NO_DETAILS, Order, OrderDetails
from reparto.model.places import CustomerPlace, given_position
from reparto_schemas.fields import DAY_S
from reparto_schemas.plan import Customer

_PER_STOP = Template(
    "file.service_time_per_stop", "read {title} as the length of a stop, because no customer has two values"
)
_PER_ORDER = Template(
    "file.service_time_per_order", "read {title} as each order's own time, because it varies within a customer"
)

_WINDOWS = ("window_start", "window_end", "window2_start", "window2_end")
_CONTACT = ("name", "address", "phone")
_read_windows = attrgetter(*_WINDOWS)
_NO_WINDOWS = _read_windows(NO_DETAILS)


def place_orders(rows: OrderRows, customers: dict[str, SourcedCustomer], *, is_flat: bool) -> list[Order]:
    """Return the orders, each with the id of its place. The places that `customers` lacks are added to it.

    A table `is_flat` if there is no table of customers beside it. Its service times may then be the customers'.
    """
    table, columns = rows.table, dict(rows.columns)
    if not is_flat and columns.keys().isdisjoint(OrderDetails._fields):
        return orders_of(columns)
    numbers, descriptions = _describe(rows)
    places = find_destinations(table, descriptions, customers, is_flat=is_flat)
    columns["customer_id"] = ids = list(map([place.place_id for place in places].__getitem__, numbers))
    is_per_stop = is_flat and _is_per_stop(rows, ids)
    pairs = zip(reversed(ids), reversed(columns["service_minutes"]), strict=True) if is_per_stop else ()
    minutes = {id_: own for id_, own in pairs if own is not None}

    by_place = defaultdict[str, list[int]](list)
    for number, place in enumerate(places):
        by_place[place.place_id].append(number)
    details: dict[int, OrderDetails | None] = {}
    # A further place may take details from its customer's own, so it comes later.
    for place_id in sorted(by_place, key=lambda id_: places[by_place[id_][0]].customer_id != id_):
        own = by_place[place_id]
        place = places[own[0] if len(own) == 1 else max(own, key=lambda number: bool(places[number].position))]
        known, fields = customers.get(place_id), _shared_fields(place, [descriptions[n].details for n in own])
        owner = None if is_flat else customers.get(place.customer_id)
        if known:
            customers[place_id] = _completed(known, fields)
        else:
            fields["service_minutes"] = minutes.get(place_id)
            base = _further_place_of(owner.customer, fields) if owner else {}
            customers[place_id] = make_customer(table.path, descriptions[own[0]].line, base or fields)
        if known or owner or len(own) > 1:
            customer, given = customers[place_id].customer, [descriptions[number].details for number in own]
            if known and is_flat and "window_start" in columns and _read_windows(customer) != _NO_WINDOWS:
                given = list(map(_open_all_day_if_blank, given))
            details |= zip(own, _own_details(given, customer), strict=True)
    if is_per_stop:
        columns["service_minutes"] = _where_unusual(columns, customers)
    return orders_of(columns, list(map(details.get, numbers)) if any(details.values()) else None)


def _describe(rows: OrderRows) -> tuple[list[int], list[Description]]:
    """Return the number of each row's description, and the distinct descriptions."""
    columns, lines = rows.columns, rows.table.lines
    names = [name for name in OrderDetails._fields if name in columns]
    keys = zip(columns["customer_id"], *map(columns.__getitem__, names), repeat(None), strict=False)
    pick = itemgetter(*(names.index(name) + 1 if name in names else -1 for name in OrderDetails._fields))
    first_rows: dict[tuple[Any, ...], int] = {}
    firsts = list(map(first_rows.setdefault, keys, range(len(lines))))
    counts, numbers = Counter(firsts), {row: number for number, row in enumerate(first_rows.values())}
    descriptions = [
        Description(key[0], OrderDetails._make(pick(key)), lines[row], counts[row]) for key, row in first_rows.items()
    ]
    return list(map(numbers.__getitem__, firsts)), descriptions


def _shared_fields(place: CustomerPlace, given: Sequence[OrderDetails]) -> dict[str, Any]:
    """The fields of the customer that a place's rows describe. A detail may be on one of them or on all."""
    fields = dict(zip(OrderDetails._fields, given[0], strict=False))
    if len(given) > 1:
        fields |= {name: next(filter(None, map(attrgetter(name), given)), None) for name in _CONTACT}
        fields |= zip(_WINDOWS, _agreed(given, _read_windows), strict=True)
        fields["notes"] = _agreed(given, attrgetter("notes"))
        barred: dict[str, str] = {}
        for name in (name for own in given for name in own.barred_types or ()):
            barred.setdefault(name.casefold(), name)
        fields["barred_types"] = tuple(barred.values()) or None
    fields["customer_id"] = place.place_id
    fields["lat"], fields["lon"] = place.position or (None, None)
    if place.customer_id and place.customer_id != place.place_id:
        fields["place_of"] = place.customer_id
    return fields


def _agreed(given: Sequence[OrderDetails], read: Callable[[OrderDetails], Any]) -> Any:
    """The value on which the rows agree, or else an empty one. A row that leaves out the position too has no say."""
    empty = read(NO_DETAILS)
    values = {read(own) for own in given if own.lat is not None or read(own) != empty}
    return values.pop() if len(values) == 1 else empty


def _completed(known: SourcedCustomer, fields: Mapping[str, Any]) -> SourcedCustomer:
    """The customer, with the position and the contact details that it lacked."""
    customer = known.customer
    update = {name: fields[name] for name in _CONTACT if fields[name] and not getattr(customer, name)}
    if not given_position(customer.lat, customer.lon) and fields["lat"] is not None:
        return make_customer(
            known.path, known.line, dict(customer) | update | {"lat": fields["lat"], "lon": fields["lon"]}
        )
    return known._replace(customer=customer.model_copy(update=update)) if update else known


def _further_place_of(owner: Customer, fields: Mapping[str, Any]) -> dict[str, Any]:
    """As in dispatch, an order for another position keeps its customer's windows, service time and barred types."""
    own = {name: fields[name] for name in ("customer_id", "place_of", "lat", "lon", "address")}
    return dict(owner) | own | {"notes": None}


def _open_all_day_if_blank(given: OrderDetails) -> OrderDetails:
    """A row that has a position and no window has none, whatever window another export gives its customer."""
    is_blank = given.lat is not None and _read_windows(given) == _NO_WINDOWS
    return given._replace(window_start=0, window_end=DAY_S) if is_blank else given


def _own_details(rows: Sequence[OrderDetails], customer: Customer) -> Iterator[OrderDetails | None]:
    """What each row says that its customer does not. Two spellings of a name are no difference.

    If any window is not the customer's, all are kept, or an order with the usual one would be delivered in another's.
    """
    keeps_windows = any(_read_windows(given) not in (_NO_WINDOWS, _read_windows(customer)) for given in rows)
    barred = set(map(str.casefold, customer.barred_types))
    for given in rows:
        own: dict[str, Any] = {}
        if keeps_windows and (windows := _read_windows(given)) != _NO_WINDOWS:
            own |= zip(_WINDOWS, windows, strict=True)
        if given.barred_types and not barred.issuperset(map(str.casefold, given.barred_types)):
            own["barred_types"] = given.barred_types
        for name in ("address", "phone", "notes"):
            if (text := getattr(given, name)) and text != getattr(customer, name):
                own[name] = text
        yield OrderDetails(**own) if own else None


def _is_per_stop(rows: OrderRows, place_ids: Sequence[str]) -> bool:
    """A service time that is repeated with a customer's other details is the customer's, and does not add up."""
    table = rows.table
    if "service_minutes" not in table.cells:
        return False
    if setting := table.header.reading.get(SERVICE_TIME):
        return setting == "per-stop"
    triples = set(zip(place_ids, rows.columns["service_minutes"], map(bool, table.texts("lat")), strict=True))
    pairs = {(place_id, own) for place_id, own, has_position in triples if has_position or own is not None}
    is_per_stop = len(pairs) == len({place_id for place_id, _ in pairs})
    note = _PER_STOP if is_per_stop else _PER_ORDER
    table.problems.notes.add(table.path, None, note(title=table.title("service_minutes")))
    return is_per_stop


def _where_unusual(
    columns: Mapping[str, Sequence[Any]], customers: Mapping[str, SourcedCustomer]
) -> list[float | None]:
    """Orders' service times add up, so a stop that differs from its customer's usual one has it on its first order."""
    ids, given = columns["customer_id"], columns["service_minutes"]
    pairs = set(zip(ids, given, strict=True))
    unusual = {(id_, own) for id_, own in pairs if own not in (None, customers[id_].customer.service_minutes)}
    minutes: list[float | None] = [None] * len(ids)
    stops = set()
    for row, (id_, own, date) in enumerate(zip(ids, given, columns["date"], strict=True) if unusual else ()):
        if (id_, own) in unusual and (id_, date) not in stops:
            minutes[row] = own
            stops.add((id_, date))
    return minutes
