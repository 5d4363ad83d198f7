import datetime as dt
import importlib

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations

from reparto.dispatch.repository.customers import new_customers, save_new_customers
from reparto_schemas.plan import Customer
from tests.support.town import DATE, MORNING, at, order, town

NEXT_DAY, LATER = "2026-04-02", "2026-04-10"
SHOP = Customer(customer_id="shop", **at(7, 9), window_start="10:00", window_end="12:00", notes="Ring")


@pytest.fixture(autouse=True)
def evening_before(office):
    office.now = MORNING - dt.timedelta(hours=14)


def town_with(customer):
    plan = town()
    assignments = plan.assignments | {customer.customer_id: "main-02"}
    return plan.model_copy(update={"customers": [*plan.customers, customer], "assignments": assignments})


def timed(customer_id, minutes):
    return {"timed": True, "customer_id": customer_id, "service_minutes": minutes}


def hours(stop):
    return stop.window_start // 3600, stop.window_end // 3600


def minutes(office, date=DATE):
    return {id_: (stop.departure - stop.start) / 60 for id_, stop in office.stops(date).items()}


def planned(office):
    return office.services.runs.order_history(office.services.plans.live_plan("main"), 35)[0].customers


@pytest.mark.parametrize("customer_id", ["new", "lost"])
@pytest.mark.parametrize(
    "said",
    [
        {"window_start": "05:00", "window_end": "06:00"},
        {"window2_start": "15:00", "window2_end": "16:00"},
        {"notes": "Call first"},
        {"service_minutes": 45},
        {"barred_types": ["truck"]},
    ],
    ids=lambda said: next(iter(said)),
)
def test_what_an_order_says_of_its_delivery_changes_no_other_date_and_no_plan(office, customer_id, said):
    office.send(order("a", customer_id, **at(3, 9)))
    stop, customer = office.stops()["a"], planned(office)[customer_id]
    office.send(order("b", customer_id, date=LATER, **at(3, 9), **said), order("c", customer_id, date=NEXT_DAY))
    assert office.stops()["a"] == stop == office.stops(NEXT_DAY)["c"].model_copy(update={"order_ids": ["a"]})
    assert planned(office)[customer_id] == customer


def test_first_order_gives_a_new_customer_its_address_but_not_its_window_or_notes(office):
    texts = {"name": "Kiosk", "address": "Mill Lane 3", "phone": "555 0100"}
    office.send(order("a", "new", **at(3, 9), **texts, notes="Side door", window_end="12:00"))
    office.send(order("b", "new", window_start="15:00"), order("c", "new", date=NEXT_DAY))
    stops = office.stops() | office.stops(NEXT_DAY)
    assert [(*hours(stops[id_]), stops[id_].notes) for id_ in "abc"] == [
        (8, 12, "Side door"),
        (15, 18, ""),
        (8, 18, ""),
    ]
    assert stops["c"].model_dump(include={*texts, "lat", "lon"}) == texts | at(3, 9)


def test_customer_that_a_plan_dropped_keeps_its_planned_window_and_notes(office):
    office.publish(town_with(SHOP))
    office.publish(town())
    office.send(order("a", "shop", date=LATER, window_start="15:00", window_end="16:00", notes="Today only"))
    office.send(order("b", "shop"))
    assert (hours(office.stops(LATER)["a"]), hours(office.stops()["b"])) == ((15, 16), (10, 12))
    assert (office.stops()["b"].notes, planned(office)["shop"]) == ("Ring", SHOP)


def test_upgrade_forgets_the_windows_that_orders_gave_and_restores_those_of_plans(office):
    office.publish(town_with(SHOP))
    office.publish(town())
    from_orders = {"window_start": 5 * 3600, "window_end": 6 * 3600, "notes": "Today only"}
    kiosk = Customer(customer_id="kiosk", **at(3, 9), name="Kiosk")
    migration = importlib.import_module("reparto.platform.database.migrations.versions.0008_order_windows")
    with office.services.database.writing() as session:
        save_new_customers(session, "main", [own.model_copy(update=from_orders) for own in (SHOP, kiosk)])
        with Operations.context(MigrationContext.configure(session.connection())):
            migration.upgrade()
        assert new_customers(session, "main") == {"shop": SHOP, "kiosk": kiosk}


@pytest.mark.parametrize("customer_id", ["w1", "new", "lost"])
def test_corrected_service_time_reaches_the_routes_and_the_next_plan_but_yields_to_an_orders_own(office, customer_id):
    office.send(order("a", customer_id, **at(-8, 10)), order("b", customer_id, date=NEXT_DAY, service_minutes=7))
    office.send(timed(customer_id, 25))
    assert (minutes(office), minutes(office, NEXT_DAY)) == ({"a": 25}, {"b": 7})
    assert planned(office)[customer_id].service_minutes == 25


@pytest.mark.parametrize(("later", "expected"), [(12, 25), (40, 40), (None, 25)], ids=["same", "other", "lapsed"])
def test_corrected_service_time_holds_until_a_plan_gives_another(office, later, expected):
    office.publish(town_with(SHOP.model_copy(update={"service_minutes": 12})))
    office.send(timed("shop", 25))
    office.publish(town_with(SHOP.model_copy(update={"service_minutes": later, "name": "S"})) if later else town())
    office.send(order("a", "shop"))
    assert minutes(office) == {"a": expected}


def test_position_and_service_time_are_corrected_independently(office):
    office.send(timed("w1", 25), {"located": True, "customer_id": "w1", **at(-5, 6)}, timed("w1", 30), order("a", "w1"))
    assert (office.stops()["a"].lat, minutes(office)) == (at(-5, 6)["lat"], {"a": 30})


@pytest.mark.parametrize("command", [timed("w1", 25), {"located": True, "customer_id": "w1", **at(-5, 6)}])
def test_correction_leaves_the_routes_of_past_days_as_they_were(office, command):
    office.send(order("a", "w1"), order("b", "w1", date=LATER))
    office.now, past, future = MORNING + dt.timedelta(days=2), office.day(), office.day(LATER)
    office.send(command)
    assert (office.day() == past, office.day(LATER) == future) == (True, False)


@pytest.mark.parametrize("driven", [False, True])
def test_placed_customers_unserved_order_of_a_past_day_is_routed_only_if_that_day_was_never_driven(office, driven):
    office.send(order("a", "w1"), order("b", "lost"), {"truck_id": "main-01", "date": DATE, "departed": driven})
    office.now = MORNING + dt.timedelta(days=2)
    office.send({"located": True, "customer_id": "lost", **at(7, 9)})
    assert ("b" in office.reasons()) == driven


def test_further_address_has_a_corrected_service_time_of_its_own(office):
    office.publish(town_with(Customer(customer_id="w1@yard", place_of="w1", **at(7, 9))))
    office.send(order("a", "w1"), order("b", "w1", **at(7, 9)), timed("w1@yard", 25))
    assert (minutes(office), planned(office)["w1@yard"].service_minutes) == ({"a": 10, "b": 25}, 25)
