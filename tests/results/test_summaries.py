"""The stored summaries: they are never stale, and results do not depend on them or on the pings."""

import datetime as dt

import pytest
from sqlmodel import delete, select

from reparto.geofence.service.retention import PingRetention
from reparto.geofence.tables import PingRow
from reparto.results.tables import DaySummaryRow
from tests.results.days import NEXT, place, report, results, statuses, visit
from tests.support.town import DATE, MORNING, PLACES, track
from tests.support.tracking import clock, drive


def watch_reads(office, monkeypatch, after=lambda: None):
    """Returns the list of the dates whose routes are read from now on."""
    dates, read = [], office.services.days.day

    def day(date, depot_id):
        found = read(date, depot_id)
        dates.append(str(date))
        after()
        return found

    monkeypatch.setattr(office.services.days, "day", day)
    return dates


def run_jobs(office):
    for job in office.services.summaries.jobs():
        while job.step():
            pass


def test_only_a_day_that_has_changed_is_read_again(office, monkeypatch):
    place(office, "w2")
    place(office, "e1", date=NEXT)
    first = results(office)
    dates = watch_reads(office, monkeypatch)
    assert (results(office), dates) == (first, [])
    place(office, "lost", date=NEXT)
    assert (results(office).totals.unserved, dates) == (1, [NEXT])


def test_late_pings_change_a_stored_summary(office):
    place(office, "w2")
    pings = drive(clock("09:00"), 3, PLACES["w2"], 10, (0, 0), 5)
    office.ping([*pings[:10], *pings[-10:]])
    assert statuses(results(office).totals) == {"unreported": 1}
    office.ping(pings[10:-10])
    assert statuses(results(office).totals) == {"visited": 1}


@pytest.mark.parametrize("sent_at", ["09:42", "200:00"], ids=["live", "replayed"])
def test_truck_that_came_back_with_stops_left_is_tracked_once_time_shows_it(office, sent_at):
    office.now = clock("06:00")
    place(office, "w2", "w1")
    office.now = clock(sent_at)
    office.ping(drive(clock("09:00"), 3, PLACES[office.day().routes[0].stops[0].customer_id], 10, (0, 0), 2))
    assert results(office).totals.tracked_routes == 0
    office.now += dt.timedelta(minutes=20)
    assert results(office).totals.tracked_routes == 1


def test_change_while_a_summary_is_made_shows_in_the_next_reply(office, monkeypatch):
    place(office, "w2")
    with monkeypatch.context() as patch:
        watch_reads(office, patch, after=lambda: report(office, "w2"))
        results(office)
    assert statuses(results(office).totals) == {"delivered": 1}


def test_jobs_make_the_summaries_of_all_past_dates(office, monkeypatch):
    monkeypatch.setattr("reparto.results.service.summaries.DATES_A_STEP", 1)
    place(office, "w2")
    place(office, "e1", date=NEXT)
    run_jobs(office)
    dates = watch_reads(office, monkeypatch)
    assert (results(office).totals.orders, dates) == (2, [])


def test_day_that_cannot_be_read_does_not_keep_the_job_from_the_others(office, monkeypatch):
    place(office, "w2")
    place(office, "e1", date=NEXT)
    dates = watch_reads(office, monkeypatch, after=lambda: 1 / (dates[-1] != NEXT))
    job = office.services.summaries.jobs()[0]
    with pytest.raises(ZeroDivisionError):
        list(iter(job.step, False))
    job.step()
    assert dates == [NEXT, DATE]


def test_results_outlive_the_pings_even_with_no_summary(office):
    place(office, "w2")
    visit(office, via=[(-8, 10)])
    before = results(office)
    assert (before.totals.tracked_routes, before.totals.on_time_rate) == (1, 1)
    office.ping(track([(0, 0)], MORNING + dt.timedelta(days=40)))
    retention = PingRetention(office.services.database, 30)
    while retention.step():
        pass
    assert results(office) == before
    with office.services.database.writing() as session:
        assert session.exec(select(PingRow).filter_by(date=MORNING.date())).first() is None
        session.exec(delete(DaySummaryRow))
    assert results(office) == before
