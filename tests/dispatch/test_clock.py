"""On the current date nothing leaves before now, and the passing of time changes no route."""

import datetime as dt

import pytest

from reparto.dispatch.rules.clock import earliest_leaving_s
from reparto.dispatch.rules.roads import correct_estimates
from reparto.model.published import PublishedPlan
from reparto_schemas.fields import format_clock
from tests.dispatch.fleet_day import DAY, EAST, SPARE, WEST, FleetDay, cancellation, departure, move, service
from tests.support.town import DATE, MORNING, at, order, town

POLISH = {"polish": True, "date": DATE}
BREAK = {"break": {"minutes": 30, "earliest": "11:30", "latest": "13:00"}}


def morning_round(**settings):
    """The west truck is planned to leave at 08:00, and has to, for `a`."""
    day = FleetDay(town(**settings)).at("07:00")
    day.send(order("a", "w1", window_end="09:00"), order("b", "w2"))
    return day


def leaves(day, truck_id, trip=1):
    return format_clock(day.routes[truck_id].trips[trip - 1].leaves)[:5]


def test_order_for_a_shop_that_has_shut_is_unserved_with_both_times():
    day = FleetDay(town()).at("12:55")
    day.send(order("shut", "w1", window_end="11:00"), order("open", "w2", window_start="09:00", window_end="15:00"))
    assert day.unserved == {
        "shut": "no time left: its window ends at 11:00:00, and no truck can leave before 12:55:00 "
        "or arrive before 13:07:49"
    }
    assert (leaves(day, WEST), day.stop("open").window_start) == ("12:55", 9 * 3600)


@pytest.mark.parametrize("clock", ["17:50", "19:00"])
def test_order_at_the_end_of_the_day_is_unserved(clock):
    day = FleetDay(town()).at(clock)
    day.send(order("a", "w1"))
    assert f"no truck can leave at {clock}:00 or later, make this stop and be back by 18:00:00" in day.unserved["a"]


@pytest.mark.parametrize("days", [-1, 1])
def test_other_dates_have_no_clock(days):
    day = FleetDay(town())
    day.now = MORNING + dt.timedelta(days=days, hours=4)
    day.send(order("a", "w1", window_end="11:00"))
    assert leaves(day, WEST) == "08:00"


def test_order_that_was_too_late_is_not_routed_once_its_day_is_over():
    day = FleetDay(town()).at("12:55")
    day.send(order("shut", "w1", window_end="11:00"))
    reasons = day.unserved
    day.at("36:00").send(order("b", "e1"), POLISH)
    assert day.unserved == reasons


def test_night_shift_counts_on_past_midnight():
    day = FleetDay(town(opens="22:00", closes="06:00")).at("26:00")
    day.send(order("a", "w1"), order("b", "w2", window_start="23:00", window_end="01:00"))
    assert (leaves(day, WEST), list(day.unserved)) == ("26:00", ["b"])
    assert "no truck can leave before 02:00:00" in day.unserved["b"]


@pytest.mark.parametrize(
    ("instant", "clock"),
    [("2026-03-29T08:00:00Z", "10:00:00"), ("2026-10-25T08:00:10Z", "09:01:00"), ("2026-07-01T22:30:00Z", "00:00:00")],
)
def test_now_is_read_from_the_depots_wall_clock(instant, clock):
    plan, now = PublishedPlan(town(timezone="Europe/Madrid"), 1), dt.datetime.fromisoformat(instant)
    assert format_clock(earliest_leaving_s(plan, now.date(), now)) == clock


def test_overdue_route_stays_as_it_is_whatever_happens_around_it():
    day = morning_round(trips=2)
    day.send(order("second trip", "n", 900, window_start="15:00", **at(-5, 12)))
    planned = day.routes[WEST]
    day.at("12:55").send(order("c", "e1"), POLISH, service(EAST, False), cancellation("c"))
    correct_estimates(day, DAY)
    assert (day.routes, day.unserved) == ({WEST: planned}, {})


def test_day_with_an_overdue_route_keeps_its_plan(office):
    office.now = MORNING - dt.timedelta(hours=2)
    office.send(order("a", "e1", window_end="09:00"))
    before, office.now = office.day(), MORNING + dt.timedelta(hours=3)
    office.publish(town(border_km=5))
    assert office.day() == before


def test_overdue_truck_takes_a_stop_only_if_it_can_drive_its_whole_route_from_now():
    day = morning_round()
    day.at("08:30").send(order("c", "w2"))
    assert (leaves(day, WEST), day.stop("c").order_ids) == ("08:30", ["b", "c"])
    planned = day.routes[WEST]
    day.at("12:55").send(order("d", "w2"), order("shut", "w1", window_end="09:00"))
    assert (day.routes[WEST], leaves(day, day.trucks()["d"]), list(day.unserved)) == (planned, "12:55", ["shut"])
    assert "main-01 was due to leave at 08:30:00" in day.stop("d").reason


@pytest.mark.parametrize("events", [[], [departure()]])
def test_late_order_goes_on_a_later_trip_after_the_break(events):
    day = morning_round(trips=2, **BREAK)
    first_trip = day.routes[WEST].stops
    day.at("13:30").send(*events, order("c", "w1"))
    route = day.routes[WEST]
    assert (route.stops[:2], day.trips()["c"], leaves(day, WEST, 2)) == (first_trip, (WEST, 2), "13:30")
    assert (format_clock(route.break_start), route.departed) == ("11:30:00", bool(events))


def test_later_trip_must_end_within_the_shift():
    day = morning_round(trips=2, max_shift_minutes=300)
    day.at("12:55").send(departure(), order("c", "w1"))
    assert day.trips()["c"] == (EAST, 1)


def test_orders_that_trickle_in_share_the_truck_that_was_called_out():
    day = morning_round()
    day.send(departure(EAST))
    for minute, customer_id in enumerate(["w1", "w2", "e1"]):
        day.at(f"12:{50 + 2 * minute}").send(order(f"late {minute}", customer_id))
    assert (sorted(day.routes), leaves(day, SPARE)) == ([WEST, SPARE], "12:54")


def test_overdue_truck_is_the_last_resort_for_another_territorys_order():
    day = FleetDay(town(spare_trucks=0)).at("07:00")
    day.send(order("a", "w1", 600), departure(EAST))
    day.at("12:00").send(order("b", "e1", 300))
    assert (day.trucks(), leaves(day, WEST)) == ({"a": WEST, "b": WEST}, "12:00")
    day.at("12:30").send(order("urgent", "e2", 500, priority=1))
    assert (day.trucks(), list(day.unserved)) == ({"b": WEST, "urgent": WEST}, ["a"])


def test_order_that_is_too_late_does_not_take_its_customers_other_order_with_it():
    day = FleetDay(town()).at("12:55")
    day.send(order("a", "w1"))
    day.send(order("b", "w1", window_end="11:00"))
    assert (day.trucks(), list(day.unserved)) == ({"a": WEST}, ["b"])


def test_cancellation_or_amendment_on_an_overdue_route_loses_no_other_stop():
    day = morning_round()
    day.at("12:55").send(order("a", "w1", 300, window_end="09:00", notes="ring"))
    assert (day.stop("a").weight_kg, day.stop("a").notes, day.routes[WEST].weight_kg) == (300, "ring", 400)
    day.send(order("b", "w2", 800))
    assert (day.trucks(), leaves(day, WEST), leaves(day, EAST)) == ({"a": WEST, "b": EAST}, "08:00", "12:55")
    day.at("13:30").send(cancellation("b"))
    assert (list(day.routes), day.in_turn(), day.unserved) == ([WEST], ["a"], {})


def test_undoing_a_departure_keeps_the_stops_and_drops_the_cancelled_ones():
    day = morning_round()
    day.send(departure())
    day.at("12:00").send(cancellation("b"), departure(departed=False))
    assert (day.in_turn(), day.routes[WEST].departed, leaves(day, WEST)) == (["a"], False, "08:00")


def test_stop_is_moved_from_or_to_an_overdue_truck_only_if_it_can_still_be_made():
    day = morning_round()
    day.send(order("c", "e1"))
    day.at("12:00")
    assert day.preview(move("w1", EAST)).refusal.coded_reason.code == "no_time_left"
    assert "was due to leave at 08:00:00" in day.preview(move("e1", WEST)).refusal.reason
    day.send(move("w2", EAST))
    assert (day.trucks(), day.stop("b").why) == ({"a": WEST, "b": EAST, "c": EAST}, "moved")
    assert (leaves(day, WEST), leaves(day, EAST)) == ("08:00", "12:00")


def test_preview_can_be_confirmed_minutes_later_but_not_once_its_trucks_would_have_left():
    day = morning_round().at("12:00")
    preview = day.preview(move("w2", SPARE))
    confirmation = preview.change.model_dump(mode="json")
    assert day.at("12:10").send(confirmation) == []
    day.at("12:02").send(confirmation)
    assert (list(day.routes.values()), leaves(day, SPARE)) == (preview.day.routes, "12:03")
