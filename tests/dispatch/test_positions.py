import datetime as dt

import pytest

from reparto.dispatch.repository.customers import remembered_positions
from reparto.dispatch.rules.decoding import EventDecoder
from reparto_schemas.orders import CustomerPosition
from reparto_schemas.plan import Customer
from tests.support.town import DATE, MORNING, at, order, town

NEXT_DAY = "2026-04-02"


@pytest.fixture(autouse=True)
def evening_before(office):
    office.now = MORNING - dt.timedelta(hours=14)


def place(customer_id, *km):
    return {"located": True, "customer_id": customer_id, **at(*km)}


def town_with(customer):
    plan = town()
    more = {
        "customers": [*plan.customers, customer],
        "assignments": plan.assignments | {customer.customer_id: "main-02"},
    }
    return plan.model_copy(update=more)


def positions(office, date=DATE):
    return {id_: {"lat": stop.lat, "lon": stop.lon} for id_, stop in office.stops(date).items()}


@pytest.mark.parametrize("customer_id", ["lost", "new/1"])
def test_placed_customers_orders_are_routed_on_every_date(api, office, customer_id):
    office.send(order("a", customer_id), order("b", customer_id, date=NEXT_DAY, lat=0, lon=0))
    assert api.put(f"/v1/customers/{customer_id}/position", json=at(7, 9)).status_code == 202
    assert (positions(office), positions(office, NEXT_DAY)) == ({"a": at(7, 9)}, {"b": at(7, 9)})
    with office.services.database.reading() as session:
        assert remembered_positions(session, "main") == {customer_id: tuple(at(7, 9).values())}


@pytest.mark.parametrize(
    ("customer_id", "position", "status", "cause"),
    [
        ("lost", {"lat": 0, "lon": 0}, 422, "means no position"),
        ("lost", {"lat": -71.6, "lon": -35.4}, 422, "Are lat and lon swapped?"),
    ],
)
def test_impossible_position_is_refused(api, customer_id, position, status, cause):
    reply = api.put(f"/v1/customers/{customer_id}/position", json=position)
    assert reply.status_code == status
    assert cause in reply.json()["detail"]


def test_correction_outlasts_orders_that_repeat_the_wrong_position_but_leaves_a_second_address(office):
    office.send(order("a", "new", **at(-7, 9)), order("b", "new", **at(-2, 7)))
    office.send(place("new", 7, 9), order("c", "new", **at(-7.01, 9), date=NEXT_DAY, name="Kiosk"))
    office.send(order("a", "new", 200, **at(-7, 9)))
    assert (positions(office), positions(office, NEXT_DAY)) == ({"a": at(7, 9), "b": at(-2, 7)}, {"c": at(7, 9)})
    assert office.trucks() == {"a": "main-02", "b": "main-01"}


def test_correction_still_holds_once_the_customer_has_a_territory(office):
    office.send(order("a", "new", **at(-7, 9)), place("new", 7, 9))
    office.publish(town_with(Customer(customer_id="new", **at(7, 9))))
    office.send(order("b", "new", **at(-7, 9), date=NEXT_DAY))
    assert positions(office, NEXT_DAY) == {"b": at(7, 9)}


def test_customer_placed_wrongly_is_corrected_after_a_plan_has_taken_it_in(api, office):
    office.send(order("a", "new"), place("new", 7, 9))
    office.publish(town_with(Customer(customer_id="new", **at(7, 9))))
    assert api.put("/v1/customers/new/position", json=at(-7, 9)).status_code == 202
    assert (positions(office), office.trucks()) == ({"a": at(-7, 9)}, {"a": "main-01"})


@pytest.mark.parametrize(
    ("planned_km", "expected_km"),
    [((7, 9), (-7, 9)), ((4, 12), (4, 12)), (None, (-7, 9))],
    ids=["same position", "another position", "lapsed"],
)
def test_old_customers_correction_holds_until_a_plan_gives_another_position(office, planned_km, expected_km):
    office.publish(town_with(Customer(customer_id="old", **at(7, 9))))
    office.send(place("old", -7, 9))
    later = town_with(Customer(customer_id="old", name="Kiosk", **at(*planned_km))) if planned_km else town()
    office.publish(later)
    office.send(order("a", "old"))
    assert positions(office) == {"a": at(*expected_km)}


def test_further_address_in_the_plan_is_not_placed_by_hand(api, office):
    office.publish(town_with(Customer(customer_id="w1@yard", place_of="w1", **at(7, 9))))
    reply = api.put("/v1/customers/w1@yard/position", json=at(3, 9))
    assert (reply.status_code, "further address of customer w1" in reply.json()["detail"]) == (409, True)


def test_correction_can_be_undone_and_repeated(office):
    office.send(order("a", "new", **at(-7, 9)), place("new", 7, 9), place("new", -7, 9), place("new", -7, 9))
    office.send(order("b", "new", **at(-7, 9), date=NEXT_DAY))
    assert (positions(office), positions(office, NEXT_DAY)) == ({"a": at(-7, 9)}, {"b": at(-7, 9)})


def test_order_sent_in_place_of_a_cancelled_one_corrects_a_new_customers_position(office):
    office.send(order("a", "new", **at(-7, 9)))
    office.send({"order_id": "a", "cancelled": True})
    office.send(order("b", "new", **at(7, 9)), order("c", "new", **at(2, 6)), order("d", "new", date=NEXT_DAY))
    assert positions(office, NEXT_DAY) == {"d": at(7, 9)}


def test_customer_placed_before_its_first_order_stays_there(office):
    office.send(place("new", 7, 9))
    office.send(order("a", "new", **at(-7, 9)), order("b", "new"))
    assert positions(office) == {"a": at(-7, 9), "b": at(7, 9)}


def test_stop_that_has_left_keeps_its_position(office):
    office.send(order("a", "new", **at(-7, 9)), {"truck_id": "main-01", "date": DATE, "departed": True})
    office.send(place("new", 7, 9))
    assert positions(office) == {"a": at(-7, 9)}


def test_scheduled_run_plans_each_customer_where_it_was_placed(office):
    office.send(order("a", "lost"), order("b", "new", **at(-7, 9)), order("c", "w1"), order("d", "old", **at(1, 7)))
    office.publish(town_with(Customer(customer_id="old", **at(1, 7.01))))
    office.send(place("lost", 3, 9), place("new", 7, 9), place("w1", -5, 6))
    month, _ = office.services.runs.order_history(office.services.plans.live_plan("main"), 35)
    found = {own.customer_id: month.customers[own.customer_id] for own in month.orders}
    expected = {"lost": at(3, 9), "new": at(7, 9), "w1": at(-5, 6), "old": at(1, 7.01)}
    assert {id_: {"lat": own.lat, "lon": own.lon} for id_, own in found.items()} == expected


def test_command_survives_the_topic():
    command = CustomerPosition(**place("new", 7, 9), depot_id="main")
    assert EventDecoder(["main"], {}).decode(command.model_dump(mode="json"), None) == command
