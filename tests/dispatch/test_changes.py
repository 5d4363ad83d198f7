import datetime as dt
import random
from types import SimpleNamespace

import pytest

from reparto.app.bootstrap import Services
from reparto.dispatch.consumer import decode_record
from reparto.platform.kafka.intake import _record
from reparto_schemas.orders import StopMove, TruckService
from tests.support.inprocess import client_of
from tests.support.town import DATE, MORNING, at, order, town

WEST, EAST, SPARE = "main-01", "main-02", "main-spare-1"


def move(customer_id, truck_id, **more):
    return {"moved": truck_id is not None, "customer_id": customer_id, "truck_id": truck_id, "date": DATE} | more


def service(truck_id, in_service, **more):
    return {"in_service": in_service, "truck_id": truck_id, "date": DATE} | more


def leaves(truck_id):
    return {"truck_id": truck_id, "date": DATE, "departed": True}


class Desk:
    def __init__(self, office):
        self.office, self.api = office, client_of(office)

    def preview(self, change):
        before = self.office.day(), self.office.outbox(), self.changes()
        reply = self.api.post("/v1/changes/preview", json=change)
        assert reply.status_code == 200, reply.text
        assert (self.office.day(), self.office.outbox(), self.changes()) == before
        return reply.json()

    def confirm(self, preview):
        return self.api.post("/v1/changes", json=preview["change"])

    def make(self, change):
        """Previews and confirms, and checks that the day is as shown."""
        preview = self.preview(change)
        assert self.confirm(preview).status_code == (409 if preview["refusal"] else 202)
        assert self.office.day().model_dump(mode="json") == preview["day"]
        return preview

    def changes(self):
        return self.api.get(f"/v1/changes?date={DATE}").json()


@pytest.fixture
def desk(office):
    return Desk(office)


def test_preview_of_a_move_gives_each_trucks_figures_and_confirming_makes_it(office, desk):
    office.send(order("a", "w1"), order("b", "w2", 200), order("c", "e1"))
    preview = desk.make(move("w2", EAST))
    assert preview["stops"] == [
        {"customer_id": "w2", "name": "", "order_ids": ["b"], "from_truck_id": WEST, "to_truck_id": EAST}
    ]
    west, east = preview["trucks"]
    assert [(own["stops"], own["weight_kg"]) for own in (west["before"], west["after"])] == [(2, 300), (1, 100)]
    assert (east["before"]["returns"][:5], east["after"]["returns"][:5]) == ("08:30", "08:44")
    assert east["after"]["driving_s"] - east["before"]["driving_s"] == 240
    assert (office.stops()["b"].why, office.stops()["b"].usual_truck_id) == ("moved", WEST)
    assert desk.changes()["moved"] == [{"depot_id": "main", "customer_id": "w2", "truck_id": EAST, "order_ids": None}]
    assert desk.confirm(preview).status_code == 202
    desk.make(move("w2", None))
    assert (office.trucks()["b"], office.stops()["b"].why, desk.changes()["moved"]) == (WEST, "own_territory", [])


@pytest.mark.parametrize("truck_id", [EAST, SPARE])
def test_move_outlasts_orders_polish_a_restart_and_a_new_plan(office, desk, truck_id):
    office.send(order("a", "w1"), order("b", "w2"), order("c", "e1"))
    desk.make(move("w2", truck_id))
    office.services.database.close()
    office.services = Services(office.settings.database())
    office.send(order("b", "w2", 150), order("b2", "w2"), order("d", "e2", 900), {"polish": True, "date": DATE})
    office.cancel("a")
    office.publish(town(border_km=1))
    office.send(order("other day", "w2", date="2026-04-02"))
    assert (office.trucks()["b"], office.trucks()["b2"]) == (truck_id, truck_id)
    assert office.trucks("2026-04-02") == {"other day": WEST}


def test_moved_stop_stays_even_if_moving_it_back_would_serve_a_newcomer(office, desk):
    office.publish(town(spare_trucks=0))
    office.send(order("a", "w1", 500), order("b", "w2", 400))
    office.send(move("w1", WEST), move("w2", EAST))
    office.send(order("c", "e1", 900))
    assert (office.trucks(), list(office.reasons())) == ({"a": WEST, "b": EAST}, ["c"])
    assert [stop["to_truck_id"] for stop in desk.make(move("w2", None))["stops"]] == [EAST, WEST]


@pytest.mark.parametrize(
    ("first", "change", "limit", "words"),
    [
        ([order("c", "e1", 950)], move("w1", EAST), "weight", "main-02 has 950 of its 1,000 kg"),
        ([order("c", "e2", window_end="08:15")], move("w1", EAST), "window", "its window ends at 08:15:00"),
        ([leaves(EAST)], move("w1", EAST), "departed", "main-02 has left the depot"),
        ([leaves(WEST)], move("w1", EAST), "departed", "main-01 has left the depot with this stop"),
        ([service(EAST, False)], move("w1", EAST), "out_of_service", "main-02 is out of service"),
        ([order("c", "e1", 2000)], move("e1", WEST), None, "too heavy"),
        ([], move("w2", EAST), None, "customer w2 has no order"),
        ([], move("w1", "main-99"), None, "has no truck main-99"),
        ([leaves(WEST)], service(WEST, False), "departed", "say which customers it has served"),
        ([leaves(WEST)], service(WEST, False, delivered=["e1"]), None, "e1 is not on the route"),
    ],
)
def test_refusal_names_what_forbids_the_change(office, desk, first, change, limit, words):
    office.send(order("a", "w1", window_end="08:15"), *first)
    day, preview = office.day(), desk.make(change)
    assert (preview["refusal"]["limit"], preview["trucks"], preview["stops"]) == (limit, [], [])
    assert words in preview["refusal"]["reason"]
    office.send(change)
    assert (office.day(), desk.changes()["decisions"][-1]["refusal"]) == (day, preview["refusal"])


def test_confirming_is_refused_once_the_effect_would_be_another(office, desk):
    office.send(order("a", "w1"), order("b", "w2"))
    preview = desk.preview(move("w2", SPARE))
    office.send(order("more", "w1"))
    assert "preview it again" in desk.confirm(preview).json()["detail"]
    office.send(preview["change"])
    assert office.trucks()["b"] == WEST
    preview = desk.preview(move("w2", SPARE))
    office.send(order("elsewhere", "e1"))
    assert (desk.confirm(preview).status_code, office.trucks()["b"]) == (202, SPARE)


def test_truck_out_of_service_hands_its_stops_over_and_gets_them_back(office, desk):
    office.publish(town(spare_trucks=1))
    office.send(order("a", "w1", 700), order("b", "w2", 200), order("c", "e1", 700))
    desk.make(service(WEST, False))
    assert (office.trucks()["a"], office.stops()["a"].limit) == (SPARE, "out_of_service")
    preview = desk.make(service(SPARE, False))
    assert [left["order_id"] for left in preview["unserved"]] == ["a"]
    assert office.reasons()["a"].startswith("no truck left: main-01 is out of service")
    office.send(order("d", "w2", 50), {"polish": True, "date": DATE})
    assert set(office.trucks().values()) == {EAST}
    assert [truck["truck_id"] for truck in desk.changes()["out_of_service"]] == [WEST, SPARE]
    desk.make(service(WEST, True))
    assert office.trucks() == {"a": WEST, "b": WEST, "d": WEST, "c": EAST}


def test_truck_can_be_taken_out_before_the_first_order_and_a_move_to_it_rests(office, desk):
    desk.make(service(WEST, False))
    office.send(order("a", "w1"), order("c", "e1"))
    assert office.trucks() == {"a": EAST, "c": EAST}
    desk.make(move("e1", SPARE))
    desk.make(service(SPARE, False))
    assert office.trucks()["c"] == EAST
    desk.make(service(SPARE, True))
    assert office.trucks()["c"] == SPARE


def test_breakdown_keeps_what_was_delivered_and_sends_the_rest_from_the_depot(office, desk):
    early = order("early", "n", window_end="10:00", **at(-5, 10))
    office.send(order("a", "w1"), order("b", "w2"), early, order("c", "e1"), leaves(WEST), leaves(EAST))
    preview = desk.make(service(WEST, False, delivered=["w1"], at="11:00"))
    assert office.trucks() == {"a": WEST, "b": SPARE, "c": EAST}
    assert preview["unserved"][0]["reason"].startswith("no time left: main-01 broke down at 11:00:00")
    broken, _, spare = office.day().routes
    assert (broken.out_of_service, len(broken.stops), spare.leaves) == (True, 1, 11 * 3600)
    office.send(leaves(SPARE))
    desk.make(service(WEST, True))
    assert office.trucks() == {"a": WEST, "early": WEST, "b": SPARE, "c": EAST}
    assert sum(len(stop.order_ids) for route in office.day().routes for stop in route.stops) == 4
    assert not office.day().routes[0].out_of_service


def test_breakdown_is_timed_by_the_depots_clock(office):
    office.send(order("a", "w1"), leaves(WEST))
    office.send(service(WEST, False, delivered=[], time=MORNING.astimezone(dt.UTC).isoformat()))
    assert [(route.truck_id, route.leaves) for route in office.day().routes][1] == (EAST, 9 * 3600)


def test_repeated_and_late_messages_change_nothing(office):
    said = [(MORNING + dt.timedelta(minutes=n)).isoformat() for n in range(4)]
    changes = [move("w1", EAST), service(WEST, False), move("w1", SPARE), service(WEST, True)]
    events = [change | {"time": time} for change, time in zip(changes, said, strict=True)]
    office.send(order("a", "w1"), order("b", "w2"), *events)
    before = office.day(), office.outbox()
    office.send(*events, *reversed(events))
    assert (office.day(), office.outbox()) == before
    assert office.trucks() == {"a": SPARE, "b": WEST}


def test_changes_come_off_the_topic_as_they_went_on(office):
    changes = [StopMove(**move("w1", None)), TruckService(**service(WEST, False, delivered=[], at="09:30"))]
    for change in (change.model_copy(update={"depot_id": "main"}) for change in changes):
        _, key, value = _record("orders", "main", change)[:3]
        record = SimpleNamespace(key=key, value=value, timestamp=0)
        assert decode_record(office.services.dispatch.decoder(), office.services.clock, record) == change


def test_bad_requests_are_explained(office, desk):
    def answer(change):
        reply = desk.api.post("/v1/changes/preview", json=change)
        return f"{reply.status_code} {reply.json()['detail']}"

    assert answer({"date": DATE}) == "422 body: give moved, in_service, sequenced or transferred"
    assert "truck_id: name the truck" in answer(move("w1", None, moved=True))
    assert answer(move("w1", EAST, depot_id="north")).startswith("404 no plan of depot north")
    office.publish(town("north"))
    assert answer(move("w1", EAST)).startswith("422 depot_id: needed")


@pytest.mark.parametrize("seed", range(2))
def test_any_run_of_changes_keeps_each_order_in_one_place_and_every_change_in_force(office, desk, seed):
    rng, trucks, customers, standing = random.Random(seed), [WEST, EAST, SPARE], ["w1", "w2", "e1", "e2"], set()
    for _ in range(30):
        draw, truck_id = rng.random(), rng.choice(trucks)
        if draw < 0.4:
            standing.add(order_id := rng.choice("abcdefg"))
            office.send(order(order_id, rng.choice(customers), rng.choice([100, 300, 450])))
        elif draw < 0.47:
            office.send(leaves(truck_id) | {"departed": rng.random() < 0.8})
        elif draw < 0.7:
            customer_id = rng.choice(customers)
            preview = desk.make(move(customer_id, rng.choice([truck_id, truck_id, None])))
            if preview["change"]["moved"] and not preview["refusal"]:
                assert (truck_id, customer_id) in {
                    (r.truck_id, s.customer_id) for r in office.day().routes for s in r.stops
                }
        else:
            desk.make(service(truck_id, rng.random() < 0.5, delivered=[]))
        routes, out = office.day().routes, {truck["truck_id"] for truck in desk.changes()["out_of_service"]}
        routed = [id_ for route in routes for stop in route.stops for id_ in stop.order_ids]
        assert sorted([*routed, *office.reasons()]) == sorted(standing)
        assert not out & set(office.trucks().values())
        assert all(route.weight_kg <= 1000 for route in routes)


def test_word_dated_in_the_future_does_not_outrank_later_ones(office):
    api = client_of(office)
    office.send(order("a", "w1"))
    for route, words in {
        "departures": [leaves(WEST), leaves(WEST) | {"departed": False}],
        "changes": [move("w1", EAST), move("w1", SPARE)],
    }.items():
        api.post(f"/v1/{route}", json=words[0] | {"time": "2999-01-01T00:00:00Z"}).raise_for_status()
        api.post(f"/v1/{route}", json=words[1]).raise_for_status()
    assert office.trucks() == {"a": SPARE}
