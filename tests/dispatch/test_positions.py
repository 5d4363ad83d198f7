import datetime as dt

import pytest

from reparto.dispatch.repository.customers import new_customers, remembered_positions
from reparto.dispatch.rules.decoding import EventDecoder
from reparto.model.published import PublishedPlan
from reparto.planner.schedule.repository import orders_between
from reparto.planner.schedule.rules.history import HistoryWindow, history_month
from reparto_schemas.orders import CustomerPosition
from reparto_schemas.plan import Customer
from tests.support.town import DATE, at, order, town

NEXT_DAY = "2026-04-02"


def place(customer_id, *km):
    return {"located": True, "customer_id": customer_id, **at(*km)}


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
        ("w1", at(7, 9), 409, "has its position from the live plan"),
        ("lost", {"lat": 0, "lon": 0}, 422, "means no position"),
        ("lost", {"lat": -71.6, "lon": -35.4}, 422, "Are lat and lon swapped?"),
    ],
)
def test_old_customer_and_impossible_position_are_refused(api, customer_id, position, status, cause):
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
    plan, customer = town(), Customer(customer_id="new", **at(7, 9))
    more = {"customers": [*plan.customers, customer], "assignments": plan.assignments | {"new": "main-02"}}
    office.publish(plan.model_copy(update=more))
    office.send(order("b", "new", **at(-7, 9), date=NEXT_DAY))
    assert positions(office, NEXT_DAY) == {"b": at(7, 9)}


def test_correction_can_be_undone_and_repeated(office):
    office.send(order("a", "new", **at(-7, 9)), place("new", 7, 9), place("new", -7, 9), place("new", -7, 9))
    office.send(order("b", "new", **at(-7, 9), date=NEXT_DAY))
    assert (positions(office), positions(office, NEXT_DAY)) == ({"a": at(-7, 9)}, {"b": at(-7, 9)})


def test_stop_that_has_left_keeps_its_position(office):
    office.send(order("a", "new", **at(-7, 9)), {"truck_id": "main-01", "date": DATE, "departed": True})
    office.send(place("new", 7, 9))
    assert positions(office) == {"a": at(-7, 9)}


def test_scheduled_run_plans_the_customer_where_it_was_placed(office):
    office.send(order("a", "lost"), order("b", "new", **at(-7, 9)), place("lost", 3, 9), place("new", 7, 9))
    date = dt.date.fromisoformat(DATE)
    with office.services.database.reading() as session:
        stored = orders_between(session, "main", date, date), new_customers(session, "main")
    month = history_month(PublishedPlan(town(), 1), HistoryWindow(date, date, True), *stored)
    found = {id_: {"lat": own.lat, "lon": own.lon} for id_, own in month.customers.items()}
    assert found == {"lost": at(3, 9), "new": at(7, 9)}


def test_command_survives_the_topic():
    command = CustomerPosition(**place("new", 7, 9), depot_id="main")
    assert EventDecoder(["main"], {}).decode(command.model_dump(mode="json"), None) == command
