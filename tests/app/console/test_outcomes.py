import datetime as dt

import pytest
from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import MORNING, order, track

TOKYO = {"timezone_id": "Asia/Tokyo"}


@pytest.fixture
def noon(office):
    office.now = MORNING - dt.timedelta(days=1)
    office.send(order("a", "w1"), order("b", "w1"), order("c", "w2"))
    office.now = MORNING + dt.timedelta(hours=3)
    return office


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def outcomes(office):
    return {own.order_id: own for route in office.day().routes for stop in route.stops for own in stop.outcomes}


def test_single_orders_are_reported_on_the_depots_clock_retried_and_undone(visit, noon):
    page = visit(noon, f"{TODAY}&truck=main-01&customer=w1", **TOKYO)
    page.get_by_label("Order b").uncheck()
    page.get_by_label("Time (optional)").fill("12:30")
    click(page, "Delivered")
    shows(page, "It is not yet 12:30 at the depot", "#toast")
    page.get_by_label("Time (optional)").fill("09:00")
    click(page, "Delivered")
    shows(page, "Delivered a · 09:00Reported: 12:00")
    assert {id_: own.time for id_, own in outcomes(noon).items()} == {"a": MORNING}

    click(page, "Failed")
    page.get_by_label("Reason").select_option(label="Another reason")
    page.get_by_label("What happened?").fill("<b>Flood</b>")
    press(page, "Confirm")
    press(page, "All trucks")
    shows(page, "Order b · <b>Flood</b>")
    click(page, "Retry")
    press(page, "Confirm")
    shows(page, "<b>Flood</b> · Next attempt on 2 Apr 2026")
    assert noon.trucks("2026-04-02") == {"b": "main-01"}

    press(page, "Show the stop")
    press(page, "Undo the whole stop")
    expect(page.get_by_label("Order b")).to_be_checked()
    assert noon.trucks("2026-04-02") == {}
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "All remaining delivered")
    shows(page, "2 / 2")
    assert {id_: own.status for id_, own in outcomes(noon).items()} == dict.fromkeys("abc", "delivered")
    expect(page.get_by_role("button", name="Undo departure")).to_have_count(0)


def test_visit_that_the_pings_showed_wrongly_is_corrected(visit, noon):
    noon.ping(track([(-0.2 * step, step) for step in range(11)] + [(-2, 10)] * 8 + [(-3, 10), (-4, 10)], every_s=60))
    page = visit(noon, f"{TODAY}&truck=main-01&customer=w2", **TOKYO)
    shows(page, "The pings show a visit from 09:10 to 09:18")
    press(page, "It was not visited")
    shows(page, "0 / 2")
