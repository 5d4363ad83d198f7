"""Second trips, breaks and hours that cross midnight."""

import datetime as dt
from dataclasses import replace

import pytest

from reparto.dispatch.rules.stored_routes import positions_of
from reparto_schemas.fields import format_clock
from reparto_schemas.routes import TruckRoute
from tests.dispatch.fleet_day import DAY, EAST, WEST, FleetDay, cancellation, departure, move, service
from tests.support.inprocess import client_of
from tests.support.town import DATE, MORNING, at, order, town, track

NIGHT = {"opens": "22:00", "closes": "06:00"}


def trip_times(route):
    return [(format_clock(trip.leaves)[:5], format_clock(trip.returns)[:5], trip.departed) for trip in route.trips]


def test_late_order_joins_the_next_trip_until_that_has_left_too():
    day = FleetDay(town(trips=2))
    day.send(order("a", "w1"), departure())
    first = day.routes[WEST]
    day.send(order("b", "w2"))
    route = day.routes[WEST]
    assert (route.stops[0], route.weight_kg, route.departed) == (first.stops[0], 200, True)
    assert trip_times(route) == [("08:00", "08:35", True), ("09:05", "09:36", False)]
    day.send(cancellation("b"))
    assert day.routes[WEST] == first
    day.send(order("b", "w2"), departure(trip=2), order("c", "w2"))
    assert (day.trips(), day.stop("c").limit) == ({"a": (WEST, 1), "b": (WEST, 2), "c": (EAST, 1)}, "departed")


def test_undoing_a_departure_reopens_that_trip_and_later_ones_only():
    day = FleetDay(town(trips=3))
    day.send(order("a", "w1"), departure(), order("b", "w2"), departure(trip=2), departure(), order("c", "w2"))
    assert day.trips() == {"a": (WEST, 1), "b": (WEST, 2), "c": (WEST, 3)}
    day.send(departure(departed=False, trip=2))
    assert day.trips() == {"a": (WEST, 1), "b": (WEST, 2), "c": (WEST, 2)}
    day.send(departure(departed=False, trip=3))
    assert [trip.departed for trip in day.routes[WEST].trips] == [True, False]
    day.send(departure(departed=False))
    assert (set(day.trips().values()), day.routes[WEST].departed) == ({(WEST, 1)}, False)


def test_next_trip_must_end_within_the_shift_that_has_begun():
    day = FleetDay(town(trips=2, max_shift_minutes=90))
    day.send(order("a", "w1"), departure(), order("b", "w2"))
    assert (day.trucks()["b"], day.stop("b").limit) == (EAST, "shift")
    assert day.stop("b").reason.endswith("the shift of main-01 takes 97 min, and its limit is 90 min")


def test_break_that_a_second_trip_makes_due_is_taken_before_the_reload():
    day = FleetDay(town(trips=2, **{"break": {"minutes": 20, "earliest": "08:40", "latest": "08:50"}}))
    day.send(order("a", "w1"), departure())
    assert day.routes[WEST].break_start is None
    day.send(order("b", "w2"))
    route = day.routes[WEST]
    assert (format_clock(route.break_start), format_clock(route.break_end)) == ("08:40:00", "09:00:00")
    assert trip_times(route)[1] == ("09:30", "10:00", False)


def test_pings_freeze_one_trip_at_a_time(office):
    office.publish(town(trips=2))
    office.send(order("a", "w1"))
    office.ping(track([(0, 0), (0, 1), (0, 2)]))
    office.send(order("b", "w2"))
    assert [trip.departed for trip in office.day().routes[0].trips] == [True, False]
    office.ping(track([(0, 0)] * 4 + [(0, 1), (0, 2)], MORNING + dt.timedelta(hours=1), every_s=600))
    assert [trip.departed for trip in office.day().routes[0].trips] == [True, True]
    office.send(order("c", "w2"))
    assert office.trucks() == {"a": WEST, "b": WEST, "c": EAST}


def test_stop_of_the_next_trip_can_be_moved_and_one_that_has_left_cannot():
    day = FleetDay(town(trips=2))
    day.send(order("a", "w1"), order("e", "e1"), departure(), departure(EAST), order("b", "w2"), move("w2", EAST))
    assert day.trips()["b"] == (EAST, 2)
    assert day.preview(move("w1", EAST)).refusal.limit == "departed"


def test_breakdown_sends_again_only_the_undelivered_part_and_the_later_trips():
    day = FleetDay(town(trips=3))
    day.send(order("a", "w1", 1000), departure(), order("b", "w1", 1000), departure(trip=2), order("c", "w2"))
    refusal = day.preview(service(WEST, False, delivered=["w2"])).refusal
    assert refusal.reason.startswith("delivered: customer w2 is on trip 3 of main-01, which has not left")
    assert [own.order_ids for own in day.preview(service(WEST, False, delivered=["w1", "w1"])).stops] == [["c"]]
    day.send(service(WEST, False, delivered=["w1"], at="11:00"))
    assert (day.trucks(), len(day.routes[WEST].trips)) == ({"a": WEST, "b": EAST, "c": EAST}, 2)
    assert format_clock(day.stop("b").start) > "11:00"
    day.send(service(WEST, True))
    assert day.trips() == {"a": (WEST, 1), "b": (WEST, 2), "c": (WEST, 3)}


def test_stranded_stop_waits_for_its_second_window():
    day = FleetDay(town())
    windows = {"window_start": "09:00", "window_end": "10:00", "window2_start": "15:00", "window2_end": "16:00"}
    day.send(order("a", "w1", **windows), departure(), service(WEST, False, delivered=[], at="11:00"))
    stop = day.stop("a")
    assert (stop.start, stop.window_start, stop.window_end, stop.window2_start) == (54_000, 32_400, 36_000, 54_000)


def test_stored_route_that_lists_no_trips_stays_as_it_left():
    day = FleetDay(town())
    day.send(order("a", "w1"), departure())
    stored, state = TruckRoute(**day.routes[WEST].model_dump(exclude={"trips"})), day.day(DAY)
    day.save_day(state, replace(state, routes={WEST: stored}))
    assert [route.truck_id for route in day.send(order("b", "w2"))] == [EAST]
    assert day.routes[WEST] == stored
    day.send(departure(departed=False))
    assert (day.trucks(), len(day.routes[WEST].trips)) == ({"a": WEST, "b": WEST}, 1)


def test_roads_are_asked_for_by_way_of_the_depot_at_a_reload():
    day = FleetDay(town(trips=2))
    day.send(order("a", "w1"), departure(), order("b", "w2"))
    places = [tuple(at(*km).values()) for km in ((-8, 10), (0, 0), (-2, 10))]
    assert list(positions_of(day.plan().depot, day.routes[WEST])) == places


@pytest.mark.parametrize(("name", "code"), [("window", "invalid.window"), ("window2", "invalid.window2")])
def test_window_may_cross_midnight_only_where_the_depots_hours_do(office, name, code):
    office.publish(town("night", **NIGHT))
    window = {f"{name}_start": "23:30", f"{name}_end": "01:00"}
    orders = [order(depot_id, "w1", depot_id=depot_id, **window) for depot_id in ("main", "night")]
    [rejected] = client_of(office).post("/v1/orders", json=orders).json()["rejected"]
    assert (rejected["index"], rejected["coded_reason"]["code"]) == (0, code)
    assert rejected["reason"] == f"{name}_end 01:00:00 is before {name}_start 23:30:00"
    stop = office.stops()["night"].model_dump()
    assert (stop["start"], stop["window_end"]) == ("23:30:00", "25:00:00")


def test_breakdown_after_midnight_belongs_to_the_night_that_began_the_day_before():
    day = FleetDay(town(**NIGHT))
    day.send(order("a", "w1"), order("b", "w2", window_end="01:00"), departure())
    preview = day.preview(service(WEST, False, delivered=[]), now=MORNING + dt.timedelta(hours=17))
    assert (preview.change.model_dump(mode="json")["date"], format_clock(preview.change.at)) == (DATE, "02:00:00")
    day.send(preview.change.model_dump(mode="json"))
    assert format_clock(day.stop("a").start)[:5] == "26:12"
    assert day.unserved["b"] == "no time left: main-01 broke down at 02:00:00, too late to send another truck"
