"""Late starts, a type's own hours, second windows, access exceptions and night shifts."""

import datetime as dt

import numpy as np
import pytest

from reparto.demo.simulator.drive import drive as simulate
from reparto_schemas.devices import NewMapping
from tests.support.town import DATE, order, town
from tests.support.tracking import clock, drive, kinds, minutes_after, progress, wait

YARD, W1, W2, E2, LAY_BY = (0, 0), (-8, 10), (-2, 10), (8, 10), (-4, 5)
NIGHT = {"opens": "22:00", "closes": "06:00"}


def office_of(new_office, plan, *orders):
    office = new_office()
    office.publish(plan)
    office.send(*orders)
    return office


@pytest.fixture
def afternoon(office):
    office.send(order("a", "w2", window_end="14:30"), order("b", "w1", window_start="14:00"))
    assert office.day().routes[0].leaves > 13 * 3600
    return office


@pytest.mark.parametrize(
    ("steps", "alerts"),
    [([W2, 10, (-5, 10), 200, W1], []), ([LAY_BY, 30], ["long_stop"])],
    ids=["waits for a window", "stands with a stop open"],
)
def test_driver_may_leave_hours_early(afternoon, steps, alerts):
    afternoon.ping(drive(clock("09:00"), *steps))
    assert kinds(afternoon) == alerts


@pytest.mark.parametrize(
    ("first", "steps", "is_out"),
    [(YARD, [(-1, 5)], True), (YARD, [(-1, 2), YARD, 5], False), ((-1, 5), [60], False)],
    ids=["early", "back from fuel", "parked at home"],
)
@pytest.mark.slow
def test_eta_counts_from_the_planned_start_until_the_truck_sets_out(afternoon, first, steps, is_out):
    afternoon.ping(drive(clock("09:00"), *steps, first=first))
    stop = progress(afternoon).stops[0]
    assert minutes_after(stop.eta, 9 * 3600 + 600 if is_out else stop.arrival) == pytest.approx(0, abs=6)
    assert kinds(afternoon) == []


@pytest.mark.parametrize(("start", "details"), [("08:30", ["hours of its type"]), ("11:30", [])])
def test_type_may_move_only_in_its_own_hours(new_office, start, details):
    office = office_of(new_office, town(starts="12:00"), order("a", "w1"))
    office.ping(drive(clock(start), W1))
    assert [wanted in alert.detail for alert, wanted in zip(office.alerts(), details, strict=True)] == [True] * len(
        details
    )


@pytest.mark.parametrize(
    ("start", "stay", "misses", "late_for"),
    [("09:30", 100, False, None), ("09:30", 10, True, None), ("11:20", 10, False, None), ("12:30", 10, True, "12:00")],
    ids=["waits", "between", "second", "after both"],
)
def test_second_window_counts(new_office, start, stay, misses, late_for):
    windows = {"window_start": "08:00", "window_end": "09:00", "window2_start": "11:00", "window2_end": "12:00"}
    office = office_of(new_office, town(), order("a", "w1", **windows))
    pings = drive(clock(start), W1, stay, YARD)
    office.ping(pings[:10])
    route = progress(office)
    assert route.stops[0].misses_window == bool(late_for)
    assert route.progress.returns_eta > clock("11:20")
    office.ping(pings[10:])
    assert progress(office).stops[0].misses_window == misses
    assert [f"ends at {late_for}" in alert.detail for alert in office.alerts()] == [True] * bool(late_for)


def test_truck_that_is_seconds_after_the_first_window_is_not_expected_to_wait_for_the_second(new_office):
    windows = {"window_start": "08:00", "window_end": "09:00", "window2_start": "14:00", "window2_end": "15:00"}
    office = office_of(new_office, town(), order("a", "w1", **windows))
    office.ping(drive(clock("08:48"), LAY_BY))
    route = progress(office)
    assert route.stops[0].eta > clock("09:00")
    assert route.progress.returns_eta < clock("09:30")


@pytest.mark.parametrize(("end", "alerts"), [(E2, []), ((20, 14), ["off_route"])])
@pytest.mark.slow
def test_truck_may_drive_to_its_customer_in_another_territory_and_no_further(new_office, end, alerts):
    plan = town()
    plan = plan.model_copy(update={"assignments": plan.assignments | {"e2": "main-01"}})
    office = office_of(new_office, plan, order("a", "w1"), order("b", "e2"))
    office.ping(drive(clock("08:00"), W1, 10, E2, 10, end, 5))
    assert (kinds(office), progress(office).progress.stops_done) == (alerts, 2)


@pytest.fixture
def night(new_office):
    return office_of(new_office, town(**NIGHT), order("a", "w1", window_start="00:05", window_end="00:30"))


def test_night_shift_is_one_day(night):
    night.ping(pings := drive(clock("23:52"), W1, 10, YARD))
    route, date = progress(night), dt.date.fromisoformat(DATE)
    assert (route.progress.state, route.stops[0].misses_window, kinds(night)) == ("finished", False, [])
    assert len(night.services.fleet.track("main-01", date).fixes) == len(pings)


def test_incidents_after_midnight_have_the_date_of_the_shift(night):
    night.now = clock("25:07")
    wait(night, 3)
    night.ping(drive(clock("25:00"), (-6, 7.5)))
    wait(night, 6)
    assert "ends at 00:30" in night.alerts()[0].detail
    incidents = night.services.incidents.page(date=dt.date.fromisoformat(DATE)).incidents
    assert [incident.kind for incident in incidents] == ["signal_lost", "running_late"]


def test_date_changes_midway_between_two_nights(new_office):
    office = office_of(new_office, town(opens="22:00", closes="06:10"))
    office.ping(drive(clock("14:00"), 10))
    fixes = office.services.fleet.track("main-01", dt.date.fromisoformat(DATE)).fixes
    assert fixes[0].time == clock("14:05")


def test_device_mapped_after_midnight_belongs_to_the_shift_under_way(night):
    mapping = night.services.devices.map(NewMapping(device_id="phone", truck_id="main-01"), clock("25:00"))
    assert str(mapping.from_date) == DATE


@pytest.mark.parametrize("date", [DATE, "2026-04-04", "2026-09-05"], ids=["plain", "clocks go back", "clocks go on"])
@pytest.mark.slow
def test_simulated_night_with_a_break_and_a_reload_raises_nothing(new_office, date):
    plan = town(**NIGHT, trips=2, break_={"minutes": 60, "earliest": "00:30", "latest": "02:00"})
    office = office_of(
        new_office,
        plan,
        order("a", "w1", 600, date=date, service_minutes=120, window_end="22:20"),
        order("b", "w2", 600, date=date, service_minutes=100),
    )
    [route] = office.day(date).routes
    assert (len(route.trips), route.break_start is not None) == (2, True)
    pings = simulate(plan.depot, route, np.random.default_rng(0))
    assert not office.services.take_pings(pings)
    assert (kinds(office), progress(office, date).progress.state) == ([], "finished")
    assert max(np.diff([ping.time.timestamp() for ping in pings])) <= 120
