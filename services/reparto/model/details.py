"""What a customer's orders of one day say about their stops: the place, the windows, the barred types and the texts."""

import math
from collections.abc import Sequence
from operator import attrgetter

from reparto.model.month import NO_DETAILS, Order, OrderDetails
from reparto.model.places import SAME_PLACE_KM, LatLon, further_place, given_position, km_between
from reparto.model.windows import Windows, as_clock_times, common_windows, windows_of
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer

NOTES_SEPARATOR = "; "

_WINDOW_FIELDS = ("window_start", "window_end", "window2_start", "window2_end")
_NO_WINDOWS = (None,) * len(_WINDOW_FIELDS)
_read_windows, _read_id = attrgetter(*_WINDOW_FIELDS), attrgetter("order_id")


def with_details(customer: Customer, details: OrderDetails) -> Customer:
    """The customer with whatever the details give. A first window also replaces the second.

    The position 0, 0 replaces no other.
    """
    given: dict[str, object] = {name: value for name, value in details._asdict().items() if value not in (None, "")}
    if customer.lat is not None and not given_position(details.lat, details.lon):
        given |= {"lat": customer.lat, "lon": customer.lon}
    if "window_start" in given or "window_end" in given:
        given = {"window2_start": None, "window2_end": None} | given
    return _updated(customer, given)


def position_of(order: Order) -> LatLon | None:
    return given_position(order.details.lat, order.details.lon) if order.details else None


def is_at(customer: Customer, position: LatLon) -> bool:
    return _km_from(customer, position) <= SAME_PLACE_KM


def group_by_place(
    customer: Customer, orders: Sequence[Order], further_places: Sequence[Customer] = ()
) -> list[tuple[Customer, list[Order]]]:
    """An order with no position is for the customer's own place."""
    places, numbers = [customer, *further_places], {}
    for order in sorted(orders, key=_read_id):
        if order.details is None or order.details.lat is None:
            continue
        if position := position_of(order):
            km, number = min((_km_from(place, position), number) for number, place in enumerate(places))
            if km <= SAME_PLACE_KM:
                numbers[order.order_id] = number
                continue
        if position and given_position(places[0].lat, places[0].lon):
            numbers[order.order_id] = len(places)
            places.append(further_place(places[0], position))
        else:
            places[0] = with_details(places[0], OrderDetails(order.details.lat, order.details.lon))
    groups: dict[int, list[Order]] = {}
    for order in orders:
        groups.setdefault(numbers.get(order.order_id, 0), []).append(order)
    return [(places[number], own) for number, own in sorted(groups.items())]


def group_by_window(depot: Depot, place: Customer, orders: Sequence[Order]) -> list[Sequence[Order]]:
    """Divides one place's orders into groups whose windows overlap, the earliest first.

    The orders with no window of their own join the first group that is within the place's windows, or else the first.
    """
    timed = _in_window_order(depot, place, orders) if len(orders) > 1 else []
    if len(timed) < 2:
        return [orders]
    shared: list[Windows] = []
    numbers = {}
    for order, _, windows in timed:
        number = next((n for n, own in enumerate(shared) if own == windows or common_windows(own, windows)), None)
        if number is None:
            shared.append(windows)
        else:
            shared[number] = common_windows(shared[number], windows)
        numbers[order.order_id] = len(shared) - 1 if number is None else number
    usual = windows_of(depot, place)
    default = next((number for number, own in enumerate(shared) if common_windows(own, usual)), 0)
    return [[own for own in orders if numbers.get(own.order_id, default) == number] for number in range(len(shared))]


def as_ordered(depot: Depot, place: Customer, orders: Sequence[Order]) -> Customer:
    """The place with the windows, barred types and texts of one stop's orders.

    It has the time that their windows share, and every type that one of them bars. Their notes follow the place's own.
    Of any other text, that of the order whose id sorts last wins.
    """
    details = [order.details for order in sorted(orders, key=_read_id) if order.details]
    given: dict[str, object] = {}
    for own in details:
        given |= {name: text for name in ("name", "address", "phone") if (text := getattr(own, name))}
    if notes := [own.notes for own in details if own.notes]:
        each = (note for text in (place.notes, *notes) if text for note in text.split(NOTES_SEPARATOR))
        given["notes"] = NOTES_SEPARATOR.join(dict.fromkeys(each))
    if bars := [own.barred_types for own in details if own.barred_types is not None]:
        given["barred_types"] = tuple(dict.fromkeys(name for names in bars for name in names))
    if timed := _in_window_order(depot, place, orders):
        _, first, shared = timed[0]
        for _, _, windows in timed[1:]:
            shared = common_windows(shared, windows) or shared
        clocks = _read_windows(first) if shared == timed[0][2] else as_clock_times(shared)
        given |= zip(_WINDOW_FIELDS, clocks, strict=True)
    return _updated(place, given)


def _in_window_order(depot: Depot, place: Customer, orders: Sequence[Order]) -> list[tuple[Order, Customer, Windows]]:
    """The orders that have windows, each with the place as it describes it. Those that end first come first."""
    timed = []
    for order in orders:
        if order.details and (clocks := _read_windows(order.details)) != _NO_WINDOWS:
            own = place
            if clocks != _read_windows(place):
                own = with_details(place, NO_DETAILS._replace(**dict(zip(_WINDOW_FIELDS, clocks, strict=True))))
            timed.append((order, own, windows_of(depot, own)))
    return sorted(timed, key=lambda each: (each[2][-1][1] if each[2] else math.inf, each[0].order_id))


def _km_from(customer: Customer, position: LatLon) -> float:
    own = given_position(customer.lat, customer.lon)
    return km_between(position, own) if own else math.inf


def _updated(customer: Customer, given: dict[str, object]) -> Customer:
    updates = {name: value for name, value in given.items() if value != getattr(customer, name)}
    return customer.model_copy(update=updates) if updates else customer
