import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reparto.model.month import Order, OrderDetails
from reparto.model.order_groups import make_stops
from reparto_schemas.plan import Customer
from tests.support.town import at, town

DEPOT, NIGHT_DEPOT = town().depot, town(opens="20:00", closes="06:00").depot
SHOP = Customer(customer_id="shop", **at(2, 10), name="Shop", address="1 High St", notes="Ring twice")


def order(order_id, hours=(), weight_kg=100, **details):
    names = ("window_start", "window_end", "window2_start", "window2_end")
    details |= {name: round(3600 * hour) for name, hour in zip(names, hours, strict=False)}
    own = OrderDetails(**details) if details else None
    return Order(order_id, "shop", dt.date(2026, 4, 1), weight_kg, details=own)


def windows(orders, customer=SHOP, depot=DEPOT):
    """The hours of each stop, by the ids of its orders."""
    return {
        "".join(own.order_id for own in stop.orders): [time_s / 3600 for window in stop.windows for time_s in window]
        for stop in make_stops(depot, customer, orders)
    }


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((9, 12), (11, 15), {"ab": [11, 12]}),
        ((9, 12), (), {"ab": [9, 12]}),
        ((15, 16), (9, 10), {"b": [9, 10], "a": [15, 16]}),
        ((9, 10), (10, 11), {"a": [9, 10], "b": [10, 11]}),
        ((10, 10), (10, 11), {"ab": [10, 10]}),
        ((9, 11, 14, 17), (10, 15), {"ab": [10, 11, 14, 15]}),
        ((9, 11, 14, 17), (12, 13), {"b": [12, 13], "a": [9, 11, 14, 17]}),
    ],
)
def test_orders_share_a_stop_only_if_their_windows_overlap(first, second, expected):
    assert windows([order("a", first), order("b", second)]) == expected


def test_stop_that_is_split_by_load_keeps_each_orders_window():
    orders = [order("a", (9, 10), 600), order("b", (10, 11), 300), order("c", (10, 10), 500)]
    assert windows(orders) == {"a": [9, 10], "cb": [10, 10]}


def test_windows_overlap_across_midnight():
    assert windows([order("a", (23, 2)), order("b", (1, 4))], depot=NIGHT_DEPOT) == {"ab": [25, 26]}


def test_order_with_no_window_joins_the_stop_within_the_customers_hours():
    afternoons = SHOP.model_copy(update={"window_start": 14 * 3600})
    found = windows([order("a", (9, 10)), order("b", (15, 16)), order("c")], afternoons)
    assert found == {"a": [9, 10], "bc": [15, 16]}


def test_window_that_cannot_be_kept_does_not_hold_back_other_orders():
    assert windows([order("a", (8, 8.05)), order("b")]) == {"a": [8, 8.05], "b": [8, 18]}


def test_position_near_the_known_one_is_the_known_one_and_so_is_zero():
    (stop,) = make_stops(DEPOT, SHOP, [order("a", **at(2.02, 10)), order("b", lat=0, lon=0), order("c")])
    assert stop.customer == SHOP


def test_another_position_is_a_stop_of_its_own_without_the_customers_address_or_notes():
    orders = [order("a", **at(5, 10)), order("b"), order("c", **at(5.01, 10))]
    home, away = make_stops(DEPOT, SHOP, orders)
    assert (home.customer, home.orders, home.key) == (SHOP, (orders[1],), ("shop", 0))
    assert (away.orders, away.key) == ((orders[0], orders[2]), ("shop", 1))
    assert away.customer.model_dump(include={"name", "address", "notes", "place_of", "lat", "lon"}) == at(5, 10) | {
        "name": "Shop",
        "address": "",
        "notes": "",
        "place_of": "shop",
    }


def test_stop_has_each_note_once_and_the_orders_own_texts():
    orders = [order("b", notes="Fragile", phone="555"), order("a", notes="Ring twice"), order("c", notes="Fragile")]
    (stop,) = make_stops(DEPOT, SHOP, orders)
    assert (stop.customer.notes, stop.customer.phone) == ("Ring twice; Fragile", "555")


def test_orders_that_between_them_bar_every_type_are_separate_stops():
    depot = town(types=[{"name": "van"}, {"name": "rigid"}]).depot
    stops = make_stops(depot, SHOP, [order("a", barred_types=("van",)), order("b", barred_types=("rigid",))])
    assert [stop.customer.barred_types for stop in stops] == [("van",), ("rigid",)]


HOURS = st.one_of(st.just(()), st.tuples(st.integers(9, 12), st.integers(0, 4)).map(lambda own: (own[0], sum(own))))


@given(st.lists(st.tuples(HOURS, st.sampled_from([2, 2.02, 2.04, 5]), st.integers(0, 700)), min_size=1, max_size=6))
def test_every_order_is_in_one_stop_within_its_window_in_whatever_order_they_come(drawn):
    orders = [order(str(n), hours, kg, **at(east_km, 10)) for n, (hours, east_km, kg) in enumerate(drawn)]
    stops = make_stops(DEPOT, SHOP, orders)
    assert sorted(own.order_id for stop in stops for own in stop.orders) == [own.order_id for own in orders]
    assert [stop.part for stop in stops] == list(range(len(stops)))
    for stop in stops:
        for details in (own.details for own in stop.orders if own.details.window_start):
            assert details.window_start <= stop.earliest_s <= stop.latest_s <= details.window_end
    backwards = make_stops(DEPOT, SHOP, orders[::-1])
    assert [(s.customer, set(s.orders)) for s in backwards] == [(s.customer, set(s.orders)) for s in stops]


def test_note_that_repeats_the_customers_own_shows_it_once():
    (stop,) = make_stops(DEPOT, SHOP, [order("a", notes="Ring twice; Cash")])
    assert stop.customer.notes == "Ring twice; Cash"
