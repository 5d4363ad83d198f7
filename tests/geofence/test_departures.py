"""A truck has departed when it was in the yard, and left."""

import datetime as dt

import pytest

from tests.support.town import DATE, at, order, town, track
from tests.support.tracking import AWAY, clock, drive, kinds, line, progress

YARD, W1, W2, FUEL = (0, 0), (-8, 10), (-2, 10), (1, -1)
HOME, HOME_BEYOND_W2 = (20, -20), (-3, 15)


@pytest.fixture
def office(office):
    office.send(order("a", "w2"))
    return office


@pytest.mark.parametrize(
    ("start", "first", "steps", "departed"),
    [
        ("08:00", YARD, [(-1, 5)], True),
        ("08:00", HOME, [YARD, 10, (-1, 5)], True),
        ("08:00", HOME, [YARD, 10], False),
        ("07:50", HOME, [5, (5, -5)], False),
        ("05:30", HOME, [5, YARD, 5], False),
        ("08:00", HOME_BEYOND_W2, [W2, 3, YARD, 5], False),
        ("08:00", (3, -3), [YARD, (-1, 4)], False),
        ("07:50", YARD, [FUEL, 15], False),
        ("07:50", YARD, [FUEL, 15, YARD, 1], False),
        ("07:55", YARD, [(-1, 8)], True),
        ("08:00", YARD, [FUEL, 5, YARD, 3], False),
    ],
    ids=[
        *("leaves", "comes, loads and leaves", "comes to load", "on the way to work", "very early"),
        *("pauses at its stop on the way", "drives past", "fuel before opening", "back after opening"),
        *("leaves just before opening", "back from an errand"),
    ],
)
def test_truck_departs_when_it_leaves_the_yard(office, start, first, steps, departed):
    office.ping(drive(clock(start), *steps, first=first))
    route = progress(office)
    assert (route.departed, bool(route.progress.departed_at)) == (departed, departed)
    assert (route.progress.stops_done, kinds(office)) == (0, [])
    office.send(order("b", "w1"))
    assert (office.trucks()["b"] == "main-01") != departed


def test_commute_counts_in_neither_the_time_nor_the_distance_and_may_arrive_late(office):
    pings = drive(clock("07:30"), YARD, 10, W2, 10, YARD, 5, (1, 6), first=HOME)
    office.ping(pings[70:])
    office.ping(pings[:70])
    own = progress(office).progress
    assert (own.departed_at, own.returned_at, own.state) == (clock("08:09"), clock("08:39"), "finished")
    assert own.km == pytest.approx(20.4, abs=0.2)


@pytest.mark.parametrize(
    ("start", "steps", "first"),
    [("09:00", [2], AWAY), ("07:30", [(40, -40)], HOME), ("07:30", [90], AWAY), ("08:00", [YARD, (-30, -20)], HOME)],
    ids=["first heard outside when it is due", "drives away from home", "stays far away", "goes on past the yard"],
)
def test_truck_that_is_outside_and_not_coming_to_load_is_in_breach(office, start, steps, first):
    office.ping(drive(clock(start), *steps, first=first))
    assert kinds(office).count("breach") == 1


@pytest.mark.parametrize(
    ("night", "days", "first", "steps", "departed", "breach"),
    [
        (YARD, 1, (-0.5, 3), [(-1, 5)], True, False),
        (YARD, 3, (-0.5, 3), [(-1, 5)], True, False),
        (YARD, 1, (-1, 5), [YARD, 5], False, False),
        (YARD, 1, HOME, [3], False, True),
        (HOME, 1, HOME, [5, YARD], False, False),
    ],
    ids=["wakes on the road", "after a weekend", "wakes on the way in", "taken from the yard", "wakes at home"],
)
def test_tracker_may_sleep_where_the_truck_spends_the_night(office, night, days, first, steps, departed, breach):
    office.ping(track([night], clock("18:00") - dt.timedelta(days=days)))
    office.ping(drive(clock("08:10"), *steps, first=first))
    assert (progress(office).departed, kinds(office)) == (departed, ["breach"] * breach)


@pytest.mark.parametrize(
    ("start", "first", "steps", "departed"),
    [("08:20", W2, [3], True), ("08:10", (-1, 5), [W2, 6], True), ("07:00", W2, [90], False)],
    ids=["first heard there", "first heard on the road", "the driver lives there"],
)
def test_truck_that_no_ping_showed_in_the_yard_has_departed_once_it_delivers(office, start, first, steps, departed):
    office.ping(drive(clock(start), *steps, first=first))
    route = progress(office)
    assert (route.departed, route.progress.stops_done) == (departed, departed)


def test_truck_with_no_route_takes_stops_again_once_it_is_back(office):
    office.ping(drive(clock("08:00"), (5, 8), truck_id="main-02"))
    office.ping(drive(clock("08:15"), YARD, 5, first=(5, 8), truck_id="main-02"))
    office.send(order("b", "e1"))
    assert office.trucks()["b"] == "main-02"


OUT, BACK, STAY = [*line(YARD, W1), *[W1] * 10], line(W1, YARD), [YARD] * 20


@pytest.mark.parametrize(
    ("pings", "trips"),
    [
        (track([*STAY, (0, 1), *STAY]), 0),
        (track(OUT + BACK + STAY), 1),
        (track(OUT + BACK + STAY + OUT), 2),
        (track(OUT + BACK + OUT), 1),
        (track([*OUT, YARD, *[W1] * 20]), 1),
        (track([*OUT, *BACK, *STAY, (0, 1), *STAY]), 1),
        (track([*OUT, *BACK, *STAY[:6], (0, 1), *STAY[:6], *OUT]), 2),
        (track([*OUT, *BACK, *STAY, *line(YARD, (2, 2), YARD), *STAY]), 1),
        (track([*OUT, *BACK, YARD, YARD]) + track(OUT[3:], clock("10:00")), 2),
        (track(OUT) + track([(0, 3)] * 20, clock("09:30"), accuracy_m=4000) + track([W1] * 3, clock("10:00")), 1),
    ],
    ids=["still in", "back", "again", "past", "stray in", "stray out", "stray in a stay", "fuel", "asleep", "vague"],
)
def test_later_trip_begins_after_a_stay_in_the_yard(new_office, pings, trips):
    office = new_office()
    office.publish(town(trips=3, spare_trucks=0))
    office.send(order("a", "w1", 900, window_end="08:15"), order("b", "n", 900, **at(-9, 6)), order("c", "e1", 900))
    office.send({"date": DATE, "moved": True, "customer_id": "n", "truck_id": "main-01"})
    office.ping(pings)
    assert [trip.departed for trip in progress(office).trips] == [trips > 0, trips > 1]
