"""Actual times, distance and lateness, from pings, outcomes and the clock."""

import datetime as dt

import numpy as np
import pytest

from reparto.geofence.service.retention import PingRetention
from reparto_schemas.progress import Progress
from reparto_schemas.watch import Areas
from tests.support.town import DATE, order, track
from tests.support.tracking import AWAY, areas, circle, clock, drive, line, progress, report, truck

YARD, W1, W2 = (0, 0), (-8, 10), (-2, 10)
TOMORROW = clock("33:00")


@pytest.fixture
def office(office):
    """The truck leaves at 08:00, reaches w2 at 08:10 and w1 at 08:26, and is back at 08:49."""
    office.now = clock("07:00")
    office.send(order("a", "w2", window_end="08:15"), order("b", "w1", window_end="08:45"))
    return office


def figures(office, *names):
    own = progress(office).progress
    assert own == Progress(**truck(office).model_dump(include=set(Progress.model_fields)))
    return tuple(getattr(own, name) for name in names)


def test_missed_windows_and_actual_times_outlive_the_day_its_pings_and_later_changes(office):
    office.now = clock("11:00")
    office.ping(pings := drive(clock("10:00"), W2, 10, W1, 10, YARD, 5))
    names = "state", "stops_done", "stops_late", "minutes_late", "returns_eta", "km"
    assert figures(office, *names) == ("finished", 2, 2, 120, None, pytest.approx(29, abs=0.1))
    before = progress(office)
    assert before.progress.departed_at.isoformat() == "2026-04-01T10:00:30-03:00"

    office.now = TOMORROW + dt.timedelta(days=9)
    office.ping(track([YARD], office.now))
    retention = PingRetention(office.services.database, days=7)
    while retention.step():
        pass
    office.services.geofence_configs.write(None, office.now, areas=Areas(**areas(circle("allowed", AWAY))))
    assert (office.ping(pings[:3]), progress(office)) == ({"too_old": 3}, before)
    office.ping(track([YARD], clock("20:00")))
    assert progress(office) == before
    office.send({"date": DATE, "truck_id": "main-01", "in_service": False, "delivered": ["w2"]})
    assert progress(office).stops[0].reached_at == before.stops[0].reached_at


def test_distance_leaves_out_jitter_and_jumps(office):
    office.now = clock("09:00")
    stand = np.array([W2] * 60) + np.random.default_rng(0).normal(0, 0.02, (60, 2))
    stand[[10, 20, 22]], stand[30], stand[40:43] = (-2, 10.6), AWAY, AWAY
    office.ping(track([*line(YARD, W2), *stand, *line(W2, YARD), YARD], clock("08:00")))
    assert figures(office, "km") == (pytest.approx(20.4, abs=0.3),)


def test_truck_with_no_tracker_follows_its_departure_its_outcomes_and_the_clock(office):
    names = "state", "stops_done", "minutes_late", "minutes_overdue", "stops_late"
    assert figures(office, *names) == ("no_signal", 0, None, None, 0)
    office.now = clock("08:10")
    assert figures(office, *names) == ("no_signal", 0, None, 10, 0)
    office.send({"date": DATE, "truck_id": "main-01", "departed": True, "time": office.now})
    assert figures(office, *names, "departed_at") == ("no_signal", 0, 10, None, 1, clock("08:10"))
    report(office, "a", "delivered", "08:30")
    assert figures(office, *names) == ("no_signal", 1, 10, None, 1)
    office.now = clock("09:30")
    assert figures(office, *names) == ("no_signal", 1, 54, None, 2)
    assert progress(office).stops[1].eta == office.now
    report(office, "b", "failed", "09:36")
    assert figures(office, *names, "stops_failed", "km") == ("finished", 2, 60, None, 2, 1, None)
    assert [stop.reached_at.isoformat()[11:] for stop in progress(office).stops] == ["08:30:00-03:00", "09:36:00-03:00"]


@pytest.mark.parametrize(("steps", "minutes"), [([2], 60), ([(-1, 5)], 40)], ids=["in the yard", "on the road"])
def test_silent_truck_gets_later_until_its_day_is_over(office, steps, minutes):
    office.now = clock("08:06")
    office.ping(drive(clock("08:00"), *steps))
    assert figures(office, "stops_late") == (0,)
    office.now = clock("09:00")
    assert figures(office, "minutes_late", "stops_late") == (minutes, 2)
    office.now = TOMORROW
    assert figures(office, "minutes_late", "returns_eta", "minutes_overdue", "stops_late") == (None, None, None, 2)
    assert [stop.eta for stop in progress(office).stops] == [None, None]


def test_outcomes_take_over_from_a_tracker_that_has_died(office):
    office.now = clock("08:06")
    office.ping(drive(clock("08:00"), (-1, 5)))
    report(office, "a", "delivered", "08:40")
    assert figures(office, "minutes_late", "km", "next_customer_id") == (20, None, "w1")


def test_truck_that_is_back_with_a_stop_left_has_returned(office):
    office.now = clock("08:45")
    office.ping(drive(clock("08:00"), W2, 10, YARD, 12))
    assert figures(office, "state", "stops_done", "returned_at") == (
        "finished",
        1,
        clock("08:30") + dt.timedelta(seconds=30),
    )


def test_outcome_with_no_time_is_done_and_not_late(office):
    office.now = TOMORROW
    office.send(*({"order_id": id_, "status": "delivered", "reported": True} for id_ in "ab"))
    assert figures(office, "state", "stops_done", "stops_late", "minutes_late") == ("finished", 2, 0, None)
    assert [(stop.status, stop.reached_at) for stop in progress(office).stops] == [("left", None)] * 2


def test_outcome_at_the_end_of_a_service_that_began_in_time_is_not_late(office):
    report(office, "a", "delivered", "08:20")
    assert figures(office, "stops_late", "minutes_late") == (0, 0)


def test_future_date_is_not_late(office):
    office.now = clock("12:00") - dt.timedelta(days=1)
    office.send({"date": DATE, "truck_id": "main-01", "departed": True, "time": office.now})
    assert figures(office, "minutes_late", "minutes_overdue", "stops_late", "departed_at") == (0, None, 0, None)
