"""The Results page."""

from playwright.sync_api import expect

from tests.app.console.conftest import press, shows
from tests.results import days
from tests.support.town import DATE

RESULTS = f"results?from={DATE}&to={days.NEXT}"


def test_results_can_be_sorted_exported_and_followed_to_their_day(new_office, visit):
    office = days.open_town(new_office)
    days.place(office, "w2", "e1", "e2")
    days.visit(office)
    days.report(office, "e1", "failed", reason="closed", retry_date=days.NEXT)
    days.report(office, "e2", "failed", reason="<b>a dog</b>")
    page = visit(office, RESULTS)
    shows(page, "Visited, not reported 1", ".key")
    shows(page, "trackers show in full: 1 of 3")
    expect(page.locator(".reasons dt")).to_have_text(["<b>a dog</b>", "The shop was closed"])
    press(page, "Trucks")
    expect(page.locator(".sortable tbody th")).to_have_text(["main-01", "main-02"])
    press(page, "Orders failed")
    expect(page.locator(".sortable tbody th")).to_have_text(["main-02", "main-01"])

    press(page, "Export")
    with page.expect_download() as download:
        press(page, "Summary and every stop")
    assert download.value.suggested_filename == f"results-{DATE}-{days.NEXT}-main.xlsx"
    press(page, "Back")

    page.get_by_label("First date").fill("2026-05-01")
    shows(page, "swap the dates")
    page.get_by_label("Period").select_option("Last month")
    shows(page, "No orders in this period")
    page.get_by_label("First date").fill(DATE)
    press(page, "Retry on 2 Apr 2026", "link")
    page.wait_for_url(f"**/today?depot=main&date={days.NEXT}")
