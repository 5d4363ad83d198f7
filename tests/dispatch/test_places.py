import pytest

from reparto_schemas.plan import Customer
from tests.support.town import DATE, at, order, town

NEXT_DAY = "2026-04-02"
YARD = Customer(
    customer_id="w1@yard",
    place_of="w1",
    **at(-1, 12),
    address="The yard",
    window_start="14:00",
    window_end="15:00",
    service_minutes=40,
)


def with_yard(**more):
    """The yard is nearest to w2, but is served by the eastern truck."""
    plan = town()
    assignments = plan.assignments | {YARD.customer_id: "main-02"}
    return plan.model_copy(update={"customers": [*plan.customers, YARD], "assignments": assignments} | more)


def position(stop):
    return {"lat": stop.lat, "lon": stop.lon}


def test_two_addresses_are_two_stops_with_their_own_windows_and_trucks(office):
    office.send(order("a", "w1", **at(7, 9), window_start="09:00", window_end="10:00"))
    office.send(order("b", "w1", **at(-6, 7), window_start="15:00", window_end="16:00"), order("c", "w1"))
    stops = office.stops()
    assert [position(stops[id_]) for id_ in "abc"] == [at(7, 9), at(-6, 7), at(-8, 10)]
    assert [stops[id_].window_end // 3600 for id_ in "abc"] == [10, 16, 18]
    assert {stop.customer_id for stop in stops.values()} == {"w1"}
    assert office.trucks() == {"a": "main-02", "b": "main-01", "c": "main-01"}
    assert (stops["a"].why, stops["a"].nearest_old_customer_id) == ("nearest_old_customer", "e2")


def test_position_zero_is_no_position(office):
    office.send(order("a", "w1", lat=0, lon=0), order("b", "new", **at(3, 9)), order("c", "new", lat=0, lon=0))
    assert {id_: position(stop) for id_, stop in office.stops().items()} == {"a": at(-8, 10), "b": at(3, 9)}
    assert office.reasons() == {}


def test_stop_at_a_planned_further_place_takes_its_details_and_its_truck(office):
    office.publish(with_yard())
    office.send(order("a", "w1", **at(-1.01, 12)))
    stop = office.stops()["a"]
    assert (stop.customer_id, stop.place_id, stop.address, stop.why) == ("w1", "w1@yard", "The yard", "own_territory")
    assert (position(stop), stop.start, stop.departure - stop.start) == (at(-1, 12), 14 * 3600, 2400)
    assert office.trucks() == {"a": "main-02"}


def test_stop_near_a_planned_place_takes_only_its_truck(office):
    office.publish(with_yard())
    office.send(order("a", "w1", **at(-1.4, 12)))
    assert (office.trucks(), office.stops()["a"].address) == ({"a": "main-02"}, "")


def test_pin_covers_a_customers_new_places_but_not_those_that_the_plan_assigns(office):
    office.publish(with_yard(pins={"w1": "main-01"}))
    office.send(order("a", "w1", **at(7, 9)), order("b", "w1", **at(-1, 12)))
    assert office.trucks() == {"a": "main-01", "b": "main-02"}


def test_second_address_of_a_new_customer_moves_none_of_its_other_orders(office):
    office.send(order("a", "new", **at(-7, 9), address="First"), order("b", "new", date=NEXT_DAY))
    office.send(order("c", "new", **at(7, 9), address="Second", window_end="09:00"), order("d", "new"))
    assert office.trucks() == {"a": "main-01", "d": "main-01", "c": "main-02"}
    later = office.stops(NEXT_DAY)["b"]
    assert (position(later), later.address, later.window_end) == (at(-7, 9), "First", 18 * 3600)


@pytest.mark.parametrize(("first", "order_id"), [(at(-7, 9), "a"), (at(900, 0), "c")])
def test_new_customer_moves_if_its_order_is_amended_or_its_position_is_out_of_reach(office, first, order_id):
    office.send(order("a", "new", **first), order("b", "new", date=NEXT_DAY))
    office.send(order(order_id, "new", **at(7, 9)))
    assert position(office.stops(NEXT_DAY)["b"]) == at(7, 9)


def test_one_address_can_be_moved_or_cancelled_without_the_other(office):
    office.send(order("a", "w1"), order("b", "w1", **at(-6, 7)))
    office.send({"moved": True, "date": DATE, "customer_id": "w1", "truck_id": "main-02", "order_ids": ["b"]})
    assert office.trucks() == {"a": "main-01", "b": "main-02"}
    office.cancel("a")
    assert office.trucks() == {"b": "main-02"}


def test_breakdown_says_which_of_a_customers_addresses_was_served(office):
    office.send(order("a", "w1"), order("b", "w1", **at(-6, 7)))
    office.send({"truck_id": "main-01", "date": DATE, "departed": True})
    first, second = (stop.order_ids[0] for stop in office.day().routes[0].stops)
    breakdown = {"in_service": False, "truck_id": "main-01", "date": DATE, "at": "09:00"}
    office.send(breakdown | {"delivered_stops": [3]})
    assert office.trucks() == {first: "main-01", second: "main-01"}
    office.send(breakdown | {"delivered_stops": [2]})
    assert office.trucks() == {first: "main-02", second: "main-01"}


def test_unserved_order_says_whom_to_call_and_where_it_was_to_go(office):
    office.publish(with_yard())
    office.send(order("a", "w1", 5000, **at(-1, 12), phone="555 0100"), order("b", "new", name="Kiosk"))
    office.send(order("c", "new"))
    assert [(own.name, own.address, own.phone, own.place_id) for own in office.day().unserved] == [
        ("", "The yard", "555 0100", "w1@yard"),
        *[("Kiosk", "", "", None)] * 2,
    ]


def test_old_customers_text_is_replaced_only_for_the_stop_of_the_order(office):
    office.publish(with_yard())
    office.send(order("a", "w1", **at(-1, 12), address="Gate 2"), order("b", "w1", **at(-1, 12), date=NEXT_DAY))
    assert (office.stops()["a"].address, office.stops(NEXT_DAY)["b"].address) == ("Gate 2", "The yard")
