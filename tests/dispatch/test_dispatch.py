import datetime as dt
import json
import math
import random
from collections import Counter

import pytest

from reparto_schemas.topics import ROUTES
from tests.support.town import DATE, MAP, MORNING, PLACES, at, one_truck, order, town, track

TOMORROW = "2026-04-02"


def test_known_customer_goes_to_its_territorys_truck(office):
    office.send(order("a", "w1"), order("b", "e1"))
    assert office.trucks() == {"a": "main-01", "b": "main-02"}


def test_new_customer_goes_to_the_nearest_old_customers_truck_not_the_nearest_new_ones(office):
    office.send(order("a", "n1", **at(-0.1, 20)))
    office.send(order("b", "n2", **at(0.1, 20)))
    assert office.trucks() == {"a": "main-01", "b": "main-02"}
    assert [route.stops[0].nearest_old_customer_id for route in office.day().routes] == ["w2", "e1"]


@pytest.mark.parametrize("customer", ["stranger", "lost"])
def test_order_with_no_place_is_routed_once_another_order_gives_it(office, customer):
    office.send(order("a", customer))
    assert office.reasons()["a"].startswith("no coordinates")
    office.send(order("b", customer, date=TOMORROW, **at(7, 9)))
    assert (office.trucks(), office.reasons()) == ({"a": "main-02"}, {})


def test_old_customers_other_address_goes_to_the_nearest_truck_and_lasts_one_day(office):
    office.send(order("a", "w1", **at(7, 9)), order("b", "w1", date=TOMORROW))
    assert office.trucks() == {"a": "main-02"}
    assert office.day().routes[0].stops[0].lon == at(7, 9)["lon"]
    assert office.day(TOMORROW).routes[0].stops[0].lon == at(*PLACES["w1"])["lon"]


def test_a_customers_orders_of_one_day_make_one_stop(office):
    office.send(order("007", "w1", 100, service_minutes=5))
    office.send(order("7", "w1", 0, service_minutes=7))
    [stop] = office.day().routes[0].stops
    assert (stop.order_ids, stop.weight_kg, stop.departure - stop.start) == (["007", "7"], 100, 12 * 60)


def test_order_sent_twice_changes_nothing(office):
    office.send(order("a", "w1"), order("b", "new", **at(3, 3)))
    before = office.day(), office.outbox()
    office.send(order("a", "w1"), order("a", "w1"), order("b", "new", **at(3, 3)))
    assert (office.day(), office.outbox()) == before


def test_amended_order_leaves_its_old_date_and_customer(office):
    office.send(order("a", "w1"))
    office.send(order("a", "e1", date=TOMORROW))
    assert (office.day().routes, office.trucks(TOMORROW)) == ([], {"a": "main-02"})


def test_cancelling_a_trucks_last_order_withdraws_its_route(office):
    office.send(order("a", "w1"))
    office.cancel("a")
    assert office.day().routes == []
    assert json.loads(office.outbox()[ROUTES, f"main-01/{DATE}"][1])["stops"] == []


@pytest.fixture
def lone(new_office):
    """One truck, and no spare."""
    office = new_office()
    office.publish(one_truck())
    return office


def test_order_that_does_not_fit_displaces_none_and_gets_on_when_room_is_made(lone):
    lone.send(order("z", "w2", 600))
    lone.send(order("a", "w1", 500), order("b", "e1", 500))
    assert lone.trucks() == {"z": "main-01"}
    assert lone.reasons()["a"].startswith("no truck left: main-01 has 600 of its 1,000 kg, and this stop needs 500 kg")
    lone.cancel("z")
    assert (lone.trucks(), lone.reasons()) == ({"a": "main-01", "b": "main-01"}, {})


def test_amendment_that_overloads_the_truck_displaces_no_other_stop(lone):
    lone.send(order("a", "w1", 400), order("b", "w2", 400))
    lone.send(order("a", "w1", 700))
    assert (lone.trucks(), list(lone.reasons())) == ({"b": "main-01"}, ["a"])


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ({}, {"weight_kg": 1001}, "too heavy"),
        ({"volume_m3": 6}, {"volume_m3": 5}, "main-01 has 6 of its 10 m3"),
        ({}, {"window_end": "08:05"}, "window out of reach"),
        ({}, {"lat": -71.6, "lon": -35.4}, "Are lat and lon swapped?"),
        ({"window_end": "08:15"}, {"window_end": "08:15"}, "and its window ends at 08:15:00"),
        ({"service_minutes": 300}, {"service_minutes": 300}, "and the depot closes at 18:00:00"),
    ],
)
def test_unserved_order_names_the_limit(lone, first, second, reason):
    lone.send(order("a", "w1") | first)
    lone.send(order("b", "w2") | second)
    assert lone.trucks() == {"a": "main-01"}
    assert reason in lone.reasons()["b"]


def test_orders_before_any_plan_are_kept_and_then_routed(new_office):
    office = new_office()
    office.send(order("a", "w1"), order("b", "e1", depot_id="main"), order("c", "new", **at(7, 9)), order("d", "w2"))
    office.send(order("c", "new"), order("a", "w1", 200, depot_id="main"))
    office.cancel("d")
    assert sorted((o.order_id, o.reason[:7]) for o in office.day().unserved) == [(o, "no plan") for o in "abc"]
    office.publish(town())
    assert (office.trucks(), office.reasons()) == ({"a": "main-01", "b": "main-02", "c": "main-02"}, {})
    assert office.day().routes[0].weight_kg == 200


def test_new_plan_moves_the_days_on_which_no_truck_has_left(office):
    office.send(order("a", "e1"), order("b", "e1", date=TOMORROW))
    office.ping(track([(0, 0), (0, 1), (0, 2)]))
    office.ping(track([(0, 0)] * 3, start=MORNING + dt.timedelta(days=1)))
    office.now = MORNING + dt.timedelta(minutes=5)
    office.publish(town(border_km=5))
    office.send(order("c", "e1"))
    assert (office.trucks(), office.trucks(TOMORROW)) == ({"a": "main-02", "c": "main-02"}, {"b": "main-01"})


def test_depots_do_not_share_order_ids(office):
    office.publish(town("port"))
    office.send(order("a", "w1", depot_id="main"), order("a", "e1", depot_id="port"))
    assert [route.truck_id for route in office.day().routes] == ["main-01", "port-02"]


def random_event(rng):
    order_id = f"o{rng.randrange(30)}"
    if rng.random() < 0.15:
        return {"order_id": order_id, "cancelled": True}
    hour = rng.randrange(8, 16)
    window = {"window_start": f"{hour}:00", "window_end": f"{hour + 1}:00"} if rng.random() < 0.5 else {}
    place = at(rng.uniform(-20, 20), rng.uniform(0, 20)) if rng.random() < 0.5 else {}
    customer, date = rng.choice([*PLACES, "lost", *"pqrstuv"]), rng.choice([DATE, TOMORROW])
    more = {"date": date, "service_minutes": rng.randrange(90)} | window | place
    return order(order_id, customer, rng.randrange(400), **more)


def assert_drivable(route, orders):
    now_s, here = 8 * 3600, (0, 0)
    for stop in route.stops:
        there = MAP.to_km((stop.lon, stop.lat))
        now_s = max(now_s + 59.8 * math.dist(here, there) - 1, stop.window_start)  # the flat map errs by under 0.3%
        assert now_s <= stop.window_end
        now_s, here = now_s + sum(60 * orders[o]["service_minutes"] for o in stop.order_ids), there
    assert now_s + 59.8 * math.hypot(*here) - 1 <= 18 * 3600
    assert sum(orders[o]["weight_kg"] for stop in route.stops for o in stop.order_ids) <= 1000


@pytest.mark.parametrize("seed", range(4))
def test_after_any_events_and_their_replay_each_order_is_on_one_feasible_route_or_unserved(office, seed):
    office.publish(town(spare_trucks=seed % 2))
    rng, standing = random.Random(seed), {}
    batches = [[random_event(rng) for _ in range(rng.randint(1, 6))] for _ in range(25)]
    for batch in batches * 2:
        office.send(*batch)
        standing |= {event["order_id"]: event for event in batch}
        for date in (DATE, TOMORROW):
            day = office.day(date)
            listed = Counter(o for route in day.routes for stop in route.stops for o in stop.order_ids)
            listed.update(order.order_id for order in day.unserved if order.reason)
            assert listed == Counter(o for o, event in standing.items() if event.get("date") == date)
            for route in day.routes:
                assert_drivable(route, standing)
