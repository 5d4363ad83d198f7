import datetime as dt
import json
import random
from collections import Counter

import pytest

from reparto.model.published import PublishedPlan
from reparto_schemas.topics import ROUTES
from tests.dispatch.test_dispatch import random_event
from tests.support.town import DATE, MORNING, at, order, town, track

WEST, EAST, SPARE = "main-01", "main-02", "main-spare-1"


def departure(truck_id=WEST, departed=True, **more):
    return {"truck_id": truck_id, "date": DATE, "departed": departed} | more


def test_each_stop_says_why_it_is_on_its_truck(office):
    office.publish(town().model_copy(update={"pins": {"e2": EAST}}))
    office.send(order("own", "w1"), order("new", "n", **at(-3, 12)), order("pin", "e2"))
    said = {id_: (stop.why, stop.reason, stop.limit) for id_, stop in office.stops().items()}
    assert said == {
        "own": ("own_territory", "own territory", None),
        "new": ("nearest_old_customer", "new customer: the nearest old one is w2", None),
        "pin": ("pinned", "pinned to main-02", None),
    }


@pytest.mark.parametrize(
    ("both", "limit", "words"),
    [
        ({"weight_kg": 600}, "weight", "main-01 has 600 of its 1,000 kg, and this stop needs 600 kg"),
        ({"volume_m3": 6}, "volume", "main-01 has 6 of its 10 m3"),
        ({"window_end": "08:15"}, "window", "its window ends at 08:15:00"),
        ({"service_minutes": 300}, "hours", "the depot closes at 18:00:00"),
    ],
)
def test_handed_over_stop_names_its_usual_truck_and_the_limit(office, both, limit, words):
    office.send(order("a", "w1") | both, order("b", "w2") | both, order("c", "e1"))
    assert office.trucks() == {"a": WEST, "b": EAST, "c": EAST}
    stop = office.stops()["b"]
    assert (stop.why, stop.usual_truck_id, stop.limit) == ("handed_over", WEST, limit)
    assert stop.reason.startswith("handed over from main-01: ")
    assert words in stop.reason


def test_one_heavy_stop_is_handed_over_rather_than_several_light_ones(office):
    office.send(order("heavy", "w1", 700))
    for n in range(6):
        office.send(order(f"light{n}", f"n{n}", 100, **at(-1, 9 + n / 10)))
    assert [id_ for id_, truck in office.trucks().items() if truck != WEST] == ["heavy"]


def test_a_swap_with_the_neighbour_saves_the_spare_truck(office):
    office.send(order("a", "w1", 600), order("b", "w2", 600), order("c", "e1", 400), order("d", "e2", 400))
    assert sorted(office.trucks().values()) == [WEST, WEST, EAST, EAST]


def test_spare_trucks_come_after_the_neighbours_and_before_leaving_out(office):
    office.publish(town(spare_trucks=1))
    for id_, customer in (("a", "w1"), ("b", "e1"), ("c", "w2"), ("d", "e2")):
        office.send(order(id_, customer, 900))
    assert (sorted(office.trucks().values()), list(office.reasons())) == ([WEST, EAST, SPARE], ["d"])
    [spare] = [route for route in office.day().routes if route.spare]
    assert (spare.truck_id, spare.stops[0].why, spare.stops[0].limit) == (SPARE, "spare", "weight")

    office.send(order("a", "w1", 50), order("c", "w2", 50))
    assert (len(office.trucks()), office.reasons()) == (4, {})


def test_handover_and_spare_truck_are_undone_once_they_are_not_needed(office):
    office.send(order("a", "w1", 900), order("b", "w2", 900), order("c", "e1", 900))
    assert SPARE in office.trucks().values()
    office.cancel("c")
    assert sorted(office.trucks().values()) == [WEST, EAST]
    assert json.loads(office.outbox()[ROUTES, f"{SPARE}/{DATE}"][1])["stops"] == []
    office.send(order("a", "w1", 100))
    assert office.trucks() == {"a": WEST, "b": WEST}


def test_pinned_stop_stays_though_two_others_and_a_spare_truck_must_go_for_it(office):
    office.publish(town().model_copy(update={"pins": {"w2": WEST}}))
    office.send(order("a", "w1", 450), order("b", "n", 450, **at(-8, 9)), order("c", "e1", 50))
    office.send(order("pin", "w2", 600))
    assert office.trucks()["pin"] == WEST
    office.send(order("c", "e1", 1000))
    assert office.trucks() == {"pin": WEST, "a": SPARE, "b": SPARE, "c": EAST}


def test_pinned_stop_is_handed_over_rather_than_left_out(office):
    office.publish(town().model_copy(update={"pins": {"w1": WEST, "w2": WEST}}))
    office.send(order("a", "w1", 600), order("b", "w2", 600))
    assert sorted(office.trucks().values()) == [WEST, EAST]


def test_truck_that_has_left_takes_nothing_more_and_gives_nothing_back(office):
    office.send(order("a", "w1", 600), order("b", "w2", 600), departure(EAST))
    office.cancel("a")
    office.send(order("c", "e2"), order("d", "w2"))
    assert office.trucks() == {"b": EAST, "c": WEST, "d": WEST}
    assert office.stops()["c"].limit == "departed"


def test_changes_after_departure_are_marked_and_leave_the_load_as_it_is(office):
    orders = order("a", "w1", 300), order("b", "w2", 300)
    office.send(*orders, departure())
    [left] = office.day().routes
    office.cancel("a")
    office.send(order("b", "w2", 900))
    [route] = office.day().routes
    marks = {s.customer_id: (s.order_ids, s.cancelled_order_ids, s.amended, s.weight_kg) for s in route.stops}
    assert marks == {"w1": ([], ["a"], True, 300), "w2": (["b"], [], True, 300)}
    office.send(*orders, departure())
    assert office.day().routes == [left]


def test_truck_called_back_is_loaded_again_and_older_word_is_ignored(office):
    early, late = "2026-04-01T08:00:00Z", "2026-04-01T09:00:00Z"
    office.send(order("a", "w1"), departure(time=early), order("b", "w1"), order("c", "w2"))
    assert office.trucks() == {"a": WEST, "b": EAST, "c": EAST}
    office.send(departure(departed=False, time=late), departure(time=early))
    assert office.trucks() == dict.fromkeys("abc", WEST)
    assert not office.day().routes[0].departed


@pytest.mark.parametrize(
    ("places", "hour", "has_left"),
    [
        ([(0, 0), (0, 1), (0, 2)], 9, True),
        ([(0, 0), (0, 1), (0, 2), (0, 1), (0, 0)], 9, True),
        ([(0, 0.3)] * 5, 9, False),
        ([(0, 0), (0, 40), (0, 0), (9, 9), (0, 0)], 9, False),
        ([(0, 6), (0, 5), (0, 4)], 7, False),
    ],
    ids=["drives off", "is back", "in the yard", "stray fixes", "comes to work"],
)
def test_pings_tell_when_a_truck_has_left(office, places, hour, has_left):
    office.send(order("a", "w1"))
    office.ping(track(places, start=MORNING.replace(hour=hour)))
    assert office.day().routes[0].departed == has_left
    office.send(order("b", "w2"))
    assert office.trucks() == {"a": WEST, "b": EAST if has_left else WEST}


@pytest.mark.parametrize("truck_id", [EAST, SPARE])
def test_zone_follows_the_real_route(office, truck_id):
    far = (-30, 10)
    office.publish(town().model_copy(update={"pins": {"w1": WEST}}))
    office.send(order("a", "w1", 900), order("b", "n", 900, **at(*far)), order("c", "e1", 900 * (truck_id == SPARE)))
    assert office.trucks()["b"] == truck_id
    assert not office.ping(track([(0, 0), (-15, 5), far, far, far], every_s=900, truck_id=truck_id))
    assert office.alerts() == []
    office.ping(track([(30, -30)] * 3, start=MORNING.replace(hour=13), truck_id=truck_id))
    assert [alert.truck_id for alert in office.alerts()] == [truck_id]


@pytest.mark.parametrize(
    ("cutoff", "when"), [(None, "2026-04-01 07:00"), ("05:30", "2026-04-01 05:30"), ("20:00", "2026-03-31 20:00")]
)
def test_day_is_polished_once_at_its_cutoff(office, monkeypatch, cutoff, when):
    plan = town(cutoff=cutoff)
    office.publish(plan)
    office.send(order("a", "w1"))
    due = PublishedPlan(plan, 1).cutoff(dt.date.fromisoformat(DATE))
    assert f"{due:%F %R}" == when
    polished = []
    monkeypatch.setattr(
        "reparto.dispatch.service.orders.handle_orders", lambda _, events: polished.append(events[0]) or []
    )
    for minutes, times in ((-1, 0), (0, 1), (1, 1)):
        office.now = (due + dt.timedelta(minutes=minutes)).astimezone(dt.UTC)
        office.services.dispatch.take_up_plans()
        assert [str(event.date) for event in polished] == [DATE] * times


def test_polish_finds_what_the_quick_search_missed_and_a_second_changes_nothing(office, monkeypatch):
    with monkeypatch.context() as hasty:
        for rounds in ("LIVE_ROUNDS", "POLISH_ROUNDS"):
            hasty.setattr(f"reparto.dispatch.rules.handover.{rounds}", (0, 0, 0))
        office.send(order("a", "w1", 600), order("b", "w2", 600), order("c", "e1", 400), order("d", "e2", 400))
    assert SPARE in office.trucks().values()
    office.send({"polish": True, "date": DATE})
    assert sorted(office.trucks().values()) == [WEST, WEST, EAST, EAST]
    before = office.outbox()
    office.send({"polish": True, "date": DATE})
    assert office.outbox() == before


@pytest.mark.parametrize("seed", range(2))
def test_whatever_happens_no_order_is_lost_and_no_departed_load_changes(office, seed):
    rng, standing, loaded = random.Random(seed), {}, {}
    for _ in range(80):
        if (draw := rng.random()) < 0.05:
            pins = {customer: town().assignments[customer] for customer in rng.sample(["w1", "w2", "e2"], 2)}
            office.publish(
                town(border_km=rng.choice([0, 5]), spare_trucks=rng.randrange(3)).model_copy(update={"pins": pins})
            )
        elif draw < 0.2:
            office.send(word := departure(rng.choice([WEST, EAST, SPARE]), rng.random() < 0.5))
            loaded = {truck: load for truck, load in loaded.items() if word["departed"] or truck != word["truck_id"]}
        elif draw < 0.25:
            office.send({"polish": True, "date": DATE})
        else:
            office.send(*(events := [random_event(rng) for _ in range(3)]))
            standing |= {event["order_id"]: event for event in events}
        day = office.day()
        listed = Counter(id_ for route in day.routes for stop in route.stops for id_ in stop.order_ids)
        listed.update(left.order_id for left in day.unserved)
        assert listed == Counter(id_ for id_, event in standing.items() if event.get("date") == DATE)
        for route in day.routes:
            assert all((stop.limit is None) == (stop.usual_truck_id == route.truck_id) for stop in route.stops)
            load = [
                (stop.start, stop.weight_kg, sorted(stop.order_ids + stop.cancelled_order_ids)) for stop in route.stops
            ]
            assert not route.departed or loaded.setdefault(route.truck_id, load) == load
        assert loaded.keys() <= {route.truck_id for route in day.routes}


def test_departures_and_polish_over_http(api):
    api.post("/v1/orders", json=order("a", "w1"))
    reply = api.post("/v1/departures", json=[departure(), departure("van")])
    code = {"code": "event.unknown_truck", "params": {"truck_id": "van"}}
    rejection = {"index": 1, "reason": "truck_id: no plan has truck van", "coded_reason": code}
    assert reply.json() == {"accepted": 1, "rejected": [rejection]}
    assert api.post("/v1/routes/polish", params={"date": DATE}).status_code == 202
    assert api.post("/v1/routes/polish", params={"date": DATE, "depot_id": "port"}).status_code == 404
    assert api.get("/v1/routes", params={"date": DATE}).json()["routes"][0]["departed"]
