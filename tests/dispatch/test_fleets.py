"""Types of truck, access, split stops and priority."""

from itertools import permutations

import pytest

from reparto.dispatch.rules.completion import complete_day
from reparto.model.month import Month, Order
from reparto.model.order_groups import stops_of
from reparto.model.published import PublishedPlan
from reparto.model.routes import is_feasible
from reparto.planner.replay.service import replay_month
from reparto_schemas.plan import Customer
from tests.dispatch.fleet_day import (
    DAY,
    EAST,
    SPARE,
    WEST,
    FleetDay,
    cancellation,
    departure,
    fleet_town,
    move,
    service,
)
from tests.support.inprocess import client_of
from tests.support.town import DATE, EVE, at, one_truck, order, town

VAN, RIGID = {"name": "van", "capacity_kg": 500}, {"name": "rigid", "capacity_kg": 1000}


def owned(**more_types):
    """Two vans have the territories. The other types, each with its capacity in kg, are one spare truck each."""
    return [VAN | {"count": 2}, *({"name": name, "capacity_kg": kg, "count": 1} for name, kg in more_types.items())]


@pytest.mark.parametrize(
    ("van", "both", "limit", "words"),
    [
        ({}, {"weight_kg": 300}, "weight", "main-01 has 300 of its 500 kg, and this stop needs 300 kg"),
        ({"capacity_units": 10}, {"units": 6}, "units", "main-01 has 6 of its 10 units"),
        ({"ends": "09:30"}, {"service_minutes": 40}, "hours", "is back at 09:49:01, and its hours end at 09:30:00"),
        ({"max_shift_minutes": 90}, {"service_minutes": 40}, "shift", "takes 110 min, and its limit is 90 min"),
        ({"trips": 2}, {"weight_kg": 600}, "weight", "main-01 carries 500 kg on a trip, and this stop needs 600 kg"),
    ],
)
def test_handover_names_the_limit_of_the_usual_trucks_own_type(van, both, limit, words):
    day = FleetDay(fleet_town(RIGID | {"capacity_kg": 2000}, VAN | van, west="van"))
    day.send(order("a", "w1") | both, order("b", "w2") | both)
    assert (day.trucks()["b"], day.types()["b"], day.stop("b").limit) == (EAST, "rigid", limit)
    assert words in day.stop("b").reason


@pytest.mark.parametrize(("weight_kg", "called"), [(150, "bike"), (400, "pickup"), (900, "rigid")])
def test_smallest_spare_that_helps_is_called(weight_kg, called):
    day = FleetDay(fleet_town(*owned(rigid=1000, pickup=450, bike=200)))
    day.send(order("a", "w1", 500), order("b", "e1", 500), order("c", "w2", weight_kg))
    assert day.types() == {"a": "van", "b": "van", "c": called}


def test_cheaper_spare_comes_before_a_smaller_one():
    vans, rigid, pickup = owned(rigid=1000, pickup=450)
    day = FleetDay(fleet_town(vans, rigid | {"cost_per_day": 10}, pickup | {"cost_per_day": 90}))
    day.send(order("a", "w1", 500), order("b", "e1", 500), order("c", "w2", 100))
    assert day.types()["c"] == "rigid"


def test_one_large_spare_replaces_a_small_one_rather_than_joining_it_and_then_gives_way_again():
    day = FleetDay(fleet_town(*owned(rigid=1000, pickup=450, bike=400)))
    day.send(order("a", "w1", 500), order("b", "e1", 500), order("c", "w2", 400))
    day.send(order("d", "e2", 400))
    assert (set(day.types().values()), day.unserved) == ({"van", "rigid"}, {})
    day.send(cancellation("d"))
    assert day.types()["c"] == "bike"


def test_second_trip_saves_the_spare():
    day = FleetDay(fleet_town(VAN | {"trips": 2}))
    day.send(*(order(id_, id_, 500) for id_ in ("w1", "w2", "e1", "e2")))
    assert sorted(day.trips().values()) == [(WEST, 1), (WEST, 2), (EAST, 1), (EAST, 2)]
    day.send(order("more", "n", 100, **at(-3, 10)))
    assert day.trucks()["more"] == SPARE
    assert "main-01 has 1,000 of the 1,000 kg that it can carry in 2 trips" in day.stop("more").reason


def test_new_customer_goes_to_the_nearest_old_customer_whose_truck_may_enter():
    day = FleetDay(fleet_town(RIGID, VAN, east="van"))
    day.send(order("a", "n", barred_types=["rigid"], **at(-7, 10)))
    day.send(cancellation("a"), order("b", "n"))
    assert (day.trucks(), day.stop("b").why, day.stop("b").nearest_old_customer_id) == (
        {"b": EAST},
        "nearest_old_customer",
        "e1",
    )
    day.send(order("b", "n", barred_types=[]))
    assert day.trucks() == {"b": WEST}


@pytest.mark.parametrize("pins", [{}, {"w1": WEST}])
def test_old_customer_that_bars_its_truck_is_handed_over_and_cannot_be_moved_back(pins):
    day = FleetDay(fleet_town(RIGID, VAN, east="van").model_copy(update={"pins": pins}))
    day.send(order("a", "w1"))
    day.send(order("a", "w1", barred_types="rigid"))
    assert (day.trucks(), day.stop("a").limit) == ({"a": EAST}, "access")
    refusal = day.preview(move("w1", WEST)).refusal
    assert (refusal.limit, refusal.reason) == ("access", "main-01 is of type rigid, which customer w1 bars")


def test_spare_of_the_only_type_that_may_enter_is_called_unless_there_is_no_handover():
    plan, barring = fleet_town(*owned(rigid=1000, bike=200)), order("a", "w1", barred_types="van bike")
    day, strict = FleetDay(plan), FleetDay(plan, handover=False)
    day.send(barring)
    strict.send(barring)
    assert (day.types(), strict.unserved["a"].code) == ({"a": "rigid"}, "no_access")


def test_new_plan_takes_a_stop_off_a_truck_whose_type_it_now_bars(office):
    office.now = EVE
    office.publish(fleet_town(RIGID, VAN, west="van"))
    office.send(order("a", "w1", barred_types="rigid"))
    office.publish(fleet_town(RIGID, VAN, east="van"))
    assert office.trucks() == {"a": EAST}


def test_order_that_bars_an_unknown_type_is_routed_with_a_warning(office):
    office.publish(fleet_town(RIGID, VAN, east="van"))
    orders = [order("bad", "w1", -1), order("a", "w1", barred_types="Rigid"), order("b", "w2", barred_types="lorry")]
    [warning] = client_of(office).post("/v1/orders", json=orders).json()["warnings"]
    assert (warning["index"], warning["coded_reason"]["code"]) == (2, "event.unknown_type")
    assert "there is no type lorry, so that bars no truck; send the order again with rigid or van" in warning["reason"]
    assert office.trucks() == {"a": EAST, "b": WEST}


def test_stop_has_both_windows_until_an_order_gives_only_a_first():
    day, first = FleetDay(town()), {"window_start": "08:00", "window_end": "08:05"}
    day.send(order("a", "n", window2_start="15:00", window2_end="16:00", **first, **at(-3, 10)))
    times = day.stop("a").model_dump(include={"window_end", "start", "window2_start", "window2_end"})
    assert list(times.values()) == ["08:05:00", "15:00:00", "15:00:00", "16:00:00"]
    day.send(order("a", "n", **first))
    assert day.unserved["a"].code == "window_out_of_reach"


def test_parts_of_a_split_stop_follow_their_own_orders():
    day = FleetDay(town())
    day.send(order("a", "w1", 600), order("b", "w1", 700))
    assert sorted(day.trucks().values()) == [WEST, EAST]
    trucks = day.trucks()
    day.send(order("a", "w1", 800))  # this changes which part is the first
    assert day.trucks() == trucks
    day.send(order("a", "w1", 300))
    assert (day.trucks(), day.stop("a").order_ids) == ({"a": WEST, "b": WEST}, ["a", "b"])


def test_stop_is_split_while_the_only_truck_that_could_carry_it_is_out_of_service():
    day = FleetDay(fleet_town(*owned(rigid=1000)))
    day.send(order("a", "w1", 400), order("b", "w1", 400))
    assert day.trucks() == {"a": SPARE, "b": SPARE}
    day.send(service(SPARE, False))
    assert sorted(day.trucks().values()) == [WEST, EAST]
    day.send(service(SPARE, True))
    assert day.stop("a").order_ids == ["a", "b"]


def test_orders_that_are_each_too_heavy_have_their_own_weights_as_reasons():
    day = FleetDay(town())
    day.send(order("a", "w1", 1200), order("b", "w1", 1300))
    assert [day.unserved[id_][:19] for id_ in "ab"] == ["too heavy: 1,200 kg", "too heavy: 1,300 kg"]


def test_move_takes_every_part_or_the_one_that_it_names(office):
    office.send(order("a", "w1", 600), order("b", "w1", 700))
    client, source = client_of(office), office.trucks()["a"]
    assert client.post("/v1/changes", json=move("w1", SPARE)).status_code == 409
    preview = client.post("/v1/changes/preview", json=move("w1", SPARE, order_ids=["a"])).json()
    assert (["a"], source, SPARE) in [(s["order_ids"], s["from_truck_id"], s["to_truck_id"]) for s in preview["stops"]]
    assert client.post("/v1/changes", json=preview["change"]).status_code == 202
    assert office.trucks() == {"a": SPARE, "b": WEST}
    [moved] = client.get("/v1/changes", params={"date": DATE}).json()["moved"]
    assert (moved["truck_id"], moved["order_ids"]) == (SPARE, ["a"])
    client.post("/v1/changes", json=move("w1", None))
    assert SPARE not in office.trucks().values()


@pytest.mark.parametrize("handover", [True, False])
def test_lowest_priority_is_left_out_whatever_the_order_of_arrival(handover):
    orders = [order("low", "w1", 500, priority=-1), order("plain", "w2", 500), order("urgent", "e1", 500, priority=9)]
    for arrivals in permutations(orders):
        day = FleetDay(one_truck(), handover=handover)
        for own in arrivals:
            day.send(own)
        assert list(day.unserved) == ["low"]
        assert day.unserved["low"].endswith(": order urgent has a higher priority, and takes its place on main-01")
        day.send(cancellation("urgent"))
        assert day.unserved == {}


def test_urgent_order_displaces_as_many_stops_as_it_needs_but_none_that_has_left():
    day = FleetDay(one_truck())
    day.send(*(order(f"s{n}", f"n{n}", 25, **at(n / 4, 10)) for n in range(40)))
    day.send(order("urgent", "w1", 950, priority=1))
    assert (day.stop("urgent").priority, len(day.unserved)) == (1, 38)
    day.send(departure(), order("later", "w2", priority=2))
    assert day.unserved["later"].startswith("no truck left: main-01 has left the depot")


def month_of(plan, *orders):
    customers = {customer.customer_id: customer for customer in plan.customers}
    return Month(
        plan.depot, customers, [Order(id_, customer_id, DAY, kg, priority=p) for id_, customer_id, kg, p in orders]
    )


def test_completed_day_is_feasible_and_leaves_out_the_lowest_priority():
    plan = fleet_town(*owned(bike=200))
    rows = [("a", "w1", 450, 0), ("b", "w2", 450, 1), ("c", "e1", 450, 1), ("d", "e2", 200, 0), ("e", "lost", 1, 0)]
    stops = {stop.orders[0].order_id: stop for stop in stops_of(month_of(plan, *rows))}
    given = {WEST: [stops["a"], stops["b"]], EAST: [stops["c"]]}
    routes, unserved = complete_day(PublishedPlan(plan, 1), given, [stops["d"], stops["e"]])
    served = {route.truck_id: [timed.stop.orders[0].order_id for timed in route.stops] for route in routes}
    assert served == {WEST: ["b"], EAST: ["c"], SPARE: ["d"]}
    assert all(map(is_feasible, routes))
    assert {left.order.order_id: left.reason.code for left in unserved} == {"a": "no_truck_left", "e": "no_coordinates"}


def test_replay_keeps_the_parts_trips_and_types_and_the_months_bars():
    plan = fleet_town(RIGID | {"trips": 2}, VAN, east="van")
    month = month_of(plan, ("b", "w1", 600, 0), ("a", "w1", 700, 0), ("z", "w2", 50, 0), ("y", "w2", 50, 0))
    month.customers["w2"] = Customer(customer_id="w2", barred_types="rigid", **at(-2, 10))
    result = replay_month(plan, month)
    west, east = result.routes
    assert ([timed.trip for timed in west.stops], east.truck.name) == ([1, 2], "van")
    assert sorted(result.reason_of(timed.stop).order_ids for timed in west.stops) == [["a"], ["b"]]
    assert result.reason_of(east.stops[0].stop).limit == "access"
    assert (result.figures.stops, result.figures.handed_over, result.figures.unserved_stops) == (3, 1, 0)
