from playwright.sync_api import expect

from tests.app.console.conftest import press, shows
from tests.learning.days import date_of, drive_days
from tests.support.town import order, town

MARKUP = "<img src=x onerror=alert(1)>"


def test_suggestions_show_their_evidence_and_are_accepted_together_and_undone(visit, office):
    plan = town()
    office.publish(
        plan.model_copy(update={"customers": [c.model_copy(update={"name": MARKUP}) for c in plan.customers]})
    )
    drive_days(office, range(3), ("w1", 30), ((-2, 11.2), 10))
    office.send(order("a", "w1", date=date_of(9)))
    page = visit(office, "suggestions")
    shows(page, "3 of 3 visits took longer than the planned 10 min")
    press(page, f"{MARKUP} · w2")
    shows(page, "1.2 km from the position on file")
    expect(page.locator("#map .marker :is(.on-file, .observed)")).to_have_count(2)

    page.get_by_label("Select all 2").check()
    press(page, "Accept 2")
    shows(page, "Nothing to review")
    stop = office.stops(date_of(9))["a"]
    assert stop.departure - stop.start == 30 * 60

    press(page, "Accepted", "link")
    with page.expect_download() as download:
        press(page, "Download as CSV")
    assert len(download.value.path().read_text().splitlines()) == 3
    press(page, "10 → 30 min")
    press(page, "Undo")
    shows(page, "1 earlier value is restored", "#toast")
    stop = office.stops(date_of(9))["a"]
    assert stop.departure - stop.start == 10 * 60
