"""A stop is made after a dwell, and an outcome overrules the pings."""

import datetime as dt

import pytest

from tests.support.town import at, order, track
from tests.support.tracking import clock, drive, kinds, line, minutes_after, progress, report

YARD, W1, W2, FAR = (0, 0), (-8, 10), (-2, 10), (-40, 10)
START, MINUTE = clock("08:00"), dt.timedelta(minutes=1)


@pytest.mark.parametrize(
    ("service_minutes", "places", "made"),
    [
        (10, [], False),
        (10, [W2] * 3, False),
        (10, line((-2, 9.8), (-2, 10.2), step_km=0.08), False),
        (10, [W2] * 5, True),
        (1, [W2] * 2, True),
        (1, [], False),
    ],
    ids=["drives past", "red light", "slow traffic", "dwells", "short service", "past a short service"],
)
def test_stop_is_made_only_after_a_dwell(office, service_minutes, places, made):
    office.send(order("a", "w2", service_minutes=service_minutes))
    office.ping(track([*line(YARD, W2), *places, *line(W2, (-5, 10))], START))
    route = progress(office)
    assert (route.stops[0].status, route.progress.next_customer_id) == (("left", None) if made else ("pending", "w2"))


@pytest.mark.parametrize(("stay", "made"), [(0, False), (3, True)])
@pytest.mark.parametrize("every", [4, 7, 21], ids=["2 min", "3.5 min", "10.5 min"])
def test_one_sparse_ping_is_a_visit_if_driving_does_not_explain_the_gaps(office, every, stay, made):
    office.send(order("a", "w2", service_minutes=3))
    pings = drive(START, W2, stay, (-22, 10))
    office.ping(pings[:1] + pings[21 % every :: every])
    assert progress(office).stops[0].visited == made


def test_driving_by_again_does_not_change_a_visit(office):
    office.send(order("a", "w2"))
    pings = drive(START, W2, 3, (-5, 10), W2, (-1, 5))
    office.ping(pings[:30])
    before = progress(office).stops[0]
    office.ping(pings[30:])
    assert (before.status, progress(office).stops[0]) == ("left", before)


@pytest.mark.parametrize("via", [[(-8, 7)], []], ids=["driven past", "left out"])
def test_skipped_stop_does_not_delay_the_others(office, via):
    places = {"a": (-8, 7), "b": (-8, 13), "c": (-2, 14), "d": (-1, 9)}
    office.send(
        *(order(name, name, window_end="08:30" if name == "a" else "18:00", **at(*km)) for name, km in places.items())
    )
    office.ping(drive(START, *via, places["b"], 10, (-5, 13.5)))
    route = progress(office)
    skipped, _, following, last = route.stops
    assert (skipped.status, skipped.misses_window, route.progress.next_customer_id) == ("pending", True, "c")
    assert minutes_after(following.eta, following.arrival) == pytest.approx(-10, abs=2)
    assert (skipped.eta > last.eta, kinds(office)) == (True, [])


def test_pending_outcome_voids_a_visit_but_not_the_next(office):
    office.send(order("a", "w2"))
    pings = drive(START, W2, 20, (-5, 10), W2, 5)
    office.ping(pings[:5] + pings[6:40])
    report(office, "a", "pending", "08:20")
    office.now = clock("09:00")
    for part in ([], pings[40:66], pings[5:6]):  # at once, while it stands on and leaves, and after reprocessing
        office.ping(part)
        assert (progress(office).stops[0].status, progress(office).progress.stops_done) == ("pending", 0)
    office.ping(pings[66:])
    assert progress(office).stops[0].reached_at > clock("08:35")


def test_voided_visit_stays_void_when_the_order_is_delivered_later(office):
    office.send(order("a", "w2"))
    office.ping(drive(START, W2, 10, (-5, 10)))
    report(office, "a", "pending", "08:30")
    report(office, "a", "delivered", "10:00")
    office.now = clock("10:30")
    assert progress(office).stops[0].reached_at == clock("10:00")


def test_outcome_keeps_the_times_that_the_pings_measure(office):
    office.send(order("a", "w2"))
    pings = drive(START, W2, 10, (-1, 5))
    office.ping(pings[:22])
    report(office, "a", "failed", "08:11")
    office.ping(pings[22:])
    route = progress(office)
    assert (route.stops[0].reached_at, route.stops[0].left_at) == (
        clock("08:10") + 0.5 * MINUTE,
        clock("08:20") + 0.5 * MINUTE,
    )
    assert (route.progress.stops_done, route.progress.stops_failed) == (1, 1)


@pytest.mark.parametrize(("then", "alerts"), [(YARD, []), (FAR, ["off_route"])], ids=["turns round", "drives on"])
def test_stop_that_has_failed_is_no_longer_a_reason_to_drive_or_to_be_late(office, then, alerts):
    office.send(order("a", "far", window_end="08:45", **at(*FAR)))
    pings = drive(clock("09:00"), (-24, 6), then)
    office.ping(pings[:5] + pings[6:50])
    report(office, "a", "failed", "09:24")
    office.now = clock("10:00")
    office.ping(pings[50:])
    office.ping(pings[5:6])
    assert kinds(office) == ["running_late", *alerts]
    assert office.services.incidents.page().incidents[-1].ended == clock("09:25")
