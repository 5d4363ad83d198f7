import datetime as dt

import pytest

from tests.support.town import DATE, MORNING, order, town

BEFORE, LATER = "2026-03-31", "2026-04-02"


@pytest.fixture
def week(office):
    """The new plan gives w2 to main-02. It is early on DATE."""
    office.now = MORNING - dt.timedelta(hours=4)
    office.send(*(order(date, "w2", date=date) for date in (BEFORE, DATE, LATER)))
    return office


def trucks(office):
    return [office.trucks(date)[date] for date in (BEFORE, DATE, LATER)]


def test_a_past_day_keeps_its_routes_and_its_plan(week):
    week.publish(town(border_km=-5))
    week.send(order("more", "w2", date=BEFORE))
    assert (trucks(week), week.trucks(BEFORE)["more"]) == (["main-01", "main-02", "main-02"], "main-01")


def test_past_days_are_routed_again_on_request_even_under_the_live_plan(week):
    week.publish(town(border_km=-5))
    assert week.services.plans.publish(town(border_km=-5), reroute_past=True) == 2
    week.services.dispatch.take_up_plans()
    assert trucks(week) == ["main-02"] * 3


def test_a_past_day_with_no_routes_takes_the_new_plan(new_office):
    office = new_office()
    office.send(order("a", "w2"))
    office.publish(town())
    assert office.trucks() == {"a": "main-01"}


def test_an_order_waits_only_for_its_own_day_to_move_to_a_new_plan(week):
    week.services.plans.publish(town(border_km=-5))
    week.send(order("more", "w2", date=LATER))
    assert (trucks(week), week.trucks(LATER)["more"]) == (["main-01", "main-01", "main-02"], "main-02")
    week.services.dispatch.take_up_plans()
    assert trucks(week) == ["main-01", "main-02", "main-02"]
