"""How orders and stops are counted, and which are on time."""

import pytest

from tests.results.days import NEXT, open_town, place, report, results, statuses, visit
from tests.support.town import DATE, at, order
from tests.support.tracking import clock, drive

WINDOW = {"window_start": "10:00", "window_end": "11:00"}
TWO_WINDOWS = WINDOW | {"window2_start": "15:00", "window2_end": "16:00"}


def test_each_order_has_one_status_and_a_cancelled_one_has_none(office):
    place(office, "w1", "w2", "e1", "e2", "lost")
    office.send(order("early", "w1"), order("late", "w1"))
    office.cancel("early")
    visit(office, "e1", truck_id="main-02")
    report(office, "w1")
    report(office, "w2", "failed", reason="closed")
    office.cancel("late")
    totals = results(office).totals
    assert statuses(totals) == {"delivered": 1, "failed": 1, "visited": 1, "unreported": 1, "unserved": 1}
    assert (totals.orders, totals.stops, totals.stops_made) == (5, 4, 2)


def test_results_follow_each_outcome_and_correction_at_once(office):
    place(office, "w1")
    seen = [statuses(results(office).totals)]
    for status in ("delivered", "failed", "pending"):
        report(office, "w1", status)
        seen.append(statuses(results(office).totals))
    assert seen == [{"unreported": 1}, {"delivered": 1}, {"failed": 1}, {"unreported": 1}]


def test_visit_that_a_dispatcher_withdraws_is_not_counted(office):
    place(office, "w2")
    visit(office)
    assert statuses(results(office).totals) == {"visited": 1}
    report(office, "w2", "pending", at="12:00")
    assert statuses(results(office).totals) == {"unreported": 1}


def test_retried_order_fails_on_its_first_date_and_counts_again_on_its_second(office):
    place(office, "w1")
    report(office, "w1", "failed", at="09:30", reason="closed", retry_date=NEXT, by="ana")
    report(office, "w1", date=NEXT)
    found = results(office)
    assert [(str(day.date), statuses(day)) for day in found.days] == [(DATE, {"failed": 1}), (NEXT, {"delivered": 1})]
    [failure] = found.failures
    assert (failure.truck_id, failure.reason, str(failure.retry_date), failure.by) == ("main-01", "closed", NEXT, "ana")
    assert failure.time.isoformat() == "2026-04-01T09:30:00-03:00"


def test_reasons_are_counted_with_the_most_frequent_first(office):
    place(office, "w1", "w2", "e1", "e2")
    for order_id, reason in {"w1": "a dog", "w2": "closed", "e1": "closed", "e2": None}.items():
        report(office, order_id, "failed", reason=reason)
    assert [(own.reason, own.orders) for own in results(office).failure_reasons] == [
        ("closed", 2),
        (None, 1),
        ("a dog", 1),
    ]


def test_unserved_order_has_no_truck_and_counts_for_its_territory(office):
    place(office, "w1", weight_kg=5000, units=1)
    office.send(order("new", "new", 5000, **at(7, 9)))
    place(office, "lost")
    found = results(office)
    assert [(row.truck_id, row.unserved) for row in found.trucks] == [("", 3)]
    assert [(row.territory_id, row.unserved) for row in found.territories] == [("main-01", 1), ("main-02", 1), ("", 1)]


def test_moved_stop_counts_for_its_truck_and_for_the_customers_territory(new_office):
    office = open_town(new_office)
    place(office, "w1", "w2", "e1")
    office.send({"moved": True, "customer_id": "e1", "truck_id": "main-01", "date": DATE})
    found = results(office)
    [truck], (west, east) = found.trucks, found.territories
    assert (truck.truck_id, truck.stops, west.stops, east.territory_id, east.stops) == ("main-01", 3, 2, "main-02", 1)
    assert (east.km, east.cost) == pytest.approx((truck.km / 3, truck.cost / 3), abs=0.01)


def test_breakdown_counts_each_stop_once(office):
    place(office, "w1", "w2")
    first, second = (stop.customer_id for stop in office.day().routes[0].stops)
    office.send({"departed": True, "truck_id": "main-01", "date": DATE})
    office.send({"in_service": False, "truck_id": "main-01", "date": DATE, "delivered": [first], "at": "09:30"})
    report(office, second, at="11:00")
    found = results(office)
    assert (found.totals.stops, statuses(found.totals)) == (2, {"delivered": 1, "visited": 1})
    assert [row.stops for row in found.trucks] == [1, 1]
    assert [(row.territory_id, row.stops) for row in found.territories] == [("main-01", 2)]


@pytest.mark.parametrize(
    ("window", "time", "rate", "minutes_late"),
    [
        (WINDOW, "10:30", 1, 0),
        (WINDOW, "11:09", 1, 0),
        (WINDOW, "11:40", 0, 30),
        (WINDOW, "09:00", 0, 0),
        (WINDOW, None, None, None),
        (WINDOW, "33:00", None, None),
        (TWO_WINDOWS, "13:00", 0, 110),
        (TWO_WINDOWS, "15:30", 1, 0),
        (TWO_WINDOWS, "16:45", 0, 35),
    ],
)
def test_reported_stop_is_on_time_only_within_its_window(new_office, window, time, rate, minutes_late):
    office = open_town(new_office, windows={"w2": window})
    place(office, "w2")
    report(office, "w2", at=time)
    totals = results(office).totals
    assert (totals.delivered, totals.on_time_rate, totals.minutes_late) == (1, rate, minutes_late)


@pytest.mark.parametrize(("time", "delay"), [("10:00", 0), ("10:10", 0), ("10:35", 25)])
def test_outcome_during_the_planned_service_is_no_delay(new_office, time, delay):
    office = open_town(new_office, windows={"w2": WINDOW})
    place(office, "w2")
    report(office, "w2", at=time)
    assert results(office).totals.mean_delay_minutes == delay


@pytest.mark.parametrize(
    ("leaves", "minutes", "rate", "minutes_late"), [("09:30", 40, 1, 0), ("09:00", 10, 0, 0), ("11:20", 10, 0, 30)]
)
def test_pings_decide_punctuality_and_a_truck_may_wait(new_office, leaves, minutes, rate, minutes_late):
    office = open_town(new_office, windows={"w2": WINDOW})
    place(office, "w2")
    visit(office, leaves=leaves, minutes=minutes)
    report(office, "w2", at="17:00")
    totals = results(office).totals
    assert (totals.on_time_rate, totals.minutes_late) == (rate, pytest.approx(minutes_late, abs=1))


def test_on_time_rate_is_of_the_stops_made_whose_time_is_known(new_office):
    office = open_town(new_office, windows=dict.fromkeys(("w1", "w2", "e1", "e2"), WINDOW))
    place(office, "w1", "w2", "e1", "e2")
    office.send(order("second", "w1"))
    for order_id, time in {"w1": "10:30", "second": "10:30", "w2": "12:00", "e1": None}.items():
        report(office, order_id, at=time)
    report(office, "e2", "failed", at="10:30")
    totals = results(office).totals
    assert (totals.stops_made, totals.stops_timed, totals.stops_late, totals.on_time_rate) == (3, 2, 1, 0.5)


def test_stop_that_is_only_expected_to_be_late_is_not_counted_as_late(new_office):
    office = open_town(new_office, windows={"w2": WINDOW})
    place(office, "w2")
    office.ping(drive(clock("12:00"), 3, (-1, 5)))
    totals = results(office).totals
    assert (totals.stops_late, totals.on_time_rate, totals.mean_delay_minutes) == (0, None, None)
