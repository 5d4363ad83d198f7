"""A truck that goes back to the depot to reload."""

import pytest

from tests.support.town import at, one_truck, order
from tests.support.tracking import clock, drive, kinds, minutes_after, progress

YARD, W1, W2, FAR = (0, 0), (-8, 10), (-2, 10), (-4, 20)
START = clock("08:00")


@pytest.fixture
def office(new_office):
    office, plan = new_office(), one_truck()
    office.publish(plan.model_copy(update={"depot": plan.depot.model_copy(update={"trips": 3})}))
    return office


@pytest.fixture
def two_trips(office):
    """The first trip passes the second one's stop, w2, on its way out and on its way back."""
    office.send(order("a", "far", 700, window_end="08:21", **at(*FAR)), order("b", "w2", 600, window_end="09:45"))
    assert [(stop.customer_id, stop.trip) for stop in office.day().routes[0].stops] == [("far", 1), ("w2", 2)]
    return office


@pytest.mark.parametrize(
    ("steps", "state", "trip", "load_kg", "done"),
    [
        ([W2, (-3, 15)], "driving", 1, 700, 0),
        ([FAR, 10, W2, (-1, 5)], "driving", 1, 0, 1),
        ([FAR, 10, YARD, 1], "at_depot", 1, 0, 1),
        ([FAR, 10, YARD, 20], "at_depot", 2, 600, 1),
        ([FAR, 10, YARD, 30, (-1, 5)], "driving", 2, 600, 1),
    ],
    ids=["out", "back", "just in", "reloading", "out again"],
)
def test_progress_is_that_of_the_trip_under_way(two_trips, steps, state, trip, load_kg, done):
    two_trips.ping(drive(START, *steps))
    route = progress(two_trips)
    own, stop = route.progress, route.stops[1]
    assert (own.state, own.trip, own.load_left_kg, own.stops_done, stop.status) == (
        state,
        trip,
        load_kg,
        done,
        "pending",
    )
    assert minutes_after(stop.eta, stop.arrival) == pytest.approx(0, abs=2)
    assert minutes_after(own.returns_eta, route.returns) == pytest.approx(0, abs=2)
    assert kinds(two_trips) == []


@pytest.mark.parametrize(
    ("steps", "statuses", "alerts"),
    [
        ([FAR, 10, YARD, 30, W2, 10, YARD], ["left", "left"], []),
        ([FAR, 10, YARD, 3, W2, 10, YARD], ["left", "left"], []),
        ([FAR, 10, YARD, W2, (-3, 12)], ["left", "pending"], ["off_route"]),
        ([FAR, 10, W2, 10, YARD], ["left", "pending"], []),
        ([(-1, 3), YARD, 10, W2, FAR, 10], ["reached", "pending"], []),
        ([FAR, 10, YARD, 100, W2, 10, YARD], ["left", "left"], ["running_late"]),
        ([FAR, 10, (-3, 15), 50], ["left", "pending"], ["running_late"]),
    ],
    ids=["as planned", "quick", "past the depot", "not loaded", "fuel first", "slow reload", "stands on the way back"],
)
@pytest.mark.slow
def test_stop_is_visited_only_on_its_own_trip(two_trips, steps, statuses, alerts):
    two_trips.ping(drive(START, *steps))
    route = progress(two_trips)
    assert ([stop.status for stop in route.stops], sorted(kinds(two_trips))) == (statuses, sorted(alerts))
    assert (route.progress.state == "finished") == (statuses == ["left", "left"])


def test_reload_that_no_ping_shows_is_inferred_at_the_next_stop(two_trips):
    two_trips.ping(drive(START, FAR, 10) + drive(clock("09:30"), 5, first=W2))
    assert [stop.status for stop in progress(two_trips).stops] == ["left", "reached"]


def test_parts_of_a_split_stop_are_visited_separately_also_after_a_change(office):
    office.send(order("a", "w1", 600), order("b", "w1", 600))
    pings = drive(START, W1, 10, YARD, 30, W1, 5)
    office.ping(pings[:60])
    office.send(order("c", "e2", 900))
    office.ping(pings[60:70])
    assert [stop.status for stop in progress(office).stops if stop.customer_id == "w1"] == ["left", "pending"]
    office.cancel("c")
    office.ping(pings[70:])
    first, second = progress(office).stops
    assert (first.status, second.status, kinds(office)) == ("left", "reached", [])
    assert (second.reached_at - first.left_at).total_seconds() > 50 * 60


def test_change_to_a_later_trip_keeps_the_visit_under_way(office):
    office.send(order("a", "w1", 600, service_minutes=40))
    pings = drive(START, W1, 40, YARD, 30, W2, 5)
    office.ping(pings[:80])
    office.send(order("b", "w2", 100))
    office.ping(pings[80:82])
    route = progress(office)
    assert [(stop.trip, stop.status) for stop in route.stops] == [(1, "reached"), (2, "pending")]
    assert minutes_after(route.stops[1].eta, route.stops[1].arrival) == pytest.approx(0, abs=2)
    office.ping(pings[82:])
    assert (progress(office).stops[1].status, kinds(office)) == ("reached", [])


@pytest.mark.parametrize("near", [(0, 0.4), (0, 0.1)])
@pytest.mark.parametrize("trip", [1, 2])
@pytest.mark.slow
def test_customer_within_the_yard_may_be_a_whole_trip(office, near, trip):
    first, second = [at(*near), at(*W2)][:: 1 if trip == 1 else -1]
    office.send(order("a", "one", 600, window_end="08:15", **first), order("b", "two", 600, **second))
    steps = [near, 10, YARD, 30, W2, 10] if trip == 1 else [W2, 10, YARD, 30, near, 10]
    office.ping(drive(START, *steps, YARD, 5))
    route = progress(office)
    assert [minutes_after(stop.reached_at, stop.start) for stop in route.stops] == pytest.approx([0, 0], abs=16)
    assert (route.progress.trip, route.progress.stops_done, kinds(office)) == (2, 2, [])
