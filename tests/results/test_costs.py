"""Km, hours and cost, as planned and as driven."""

import datetime as dt
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reparto.model.published import PublishedPlan
from reparto.results.rules.routes import planned_usage
from reparto.results.rules.tally import Tally, apportion, total
from tests.results.days import COSTS, NEXT, ROUND_KM, open_town, place, report, results, visit
from tests.support.town import DATE, PLACES, at, town
from tests.support.tracking import clock, drive, progress

HOURS = (ROUND_KM + 10) / 60
DAY_COST = 50 + 12 * HOURS + 0.5 * ROUND_KM


def test_route_with_only_outcomes_counts_as_planned(new_office):
    office = open_town(new_office)
    place(office, "w2")
    report(office, "w2", at="09:00")
    totals = results(office).totals
    assert (totals.km, totals.hours, totals.cost) == pytest.approx((ROUND_KM, HOURS, DAY_COST), rel=0.002)
    assert (totals.tracked_routes, totals.actual_km, totals.actual_hours, totals.actual_cost) == (0, None, None, None)


def test_tracked_route_counts_as_driven_and_is_compared_with_its_own_plan(new_office):
    office = open_town(new_office)
    place(office, "w2", "e1")
    visit(office, minutes=40, via=[(-8, 10)])
    totals, driven_km = results(office).totals, ROUND_KM / 2 + 6 + 164**0.5
    assert (totals.routes, totals.tracked_routes) == (2, 1)
    assert (totals.planned_km, totals.tracked_planned_km) == pytest.approx((2 * ROUND_KM, ROUND_KM), rel=0.002)
    assert (totals.actual_km, totals.actual_hours) == pytest.approx((driven_km, (driven_km + 40) / 60), rel=0.05)
    assert totals.actual_cost == pytest.approx(50 + 12 * totals.actual_hours + 0.5 * totals.actual_km, abs=0.01)
    assert totals.km == pytest.approx(totals.actual_km + ROUND_KM, rel=0.002)
    assert totals.cost_per_stop == pytest.approx((totals.actual_cost + DAY_COST) / 2, abs=0.02)
    assert totals.actual_cost_per_stop == totals.actual_cost


def test_route_that_pings_show_only_in_part_counts_as_planned(office):
    place(office, "w2")
    office.ping(drive(clock("09:00"), 3, (-1, 5)))
    totals = results(office).totals
    assert (totals.km, totals.actual_km) == (pytest.approx(ROUND_KM, rel=0.002), None)


def test_truck_that_broke_down_counts_as_driven_until_its_last_stop(office):
    place(office, "w1", "w2")
    first = office.day().routes[0].stops[0].customer_id
    office.ping(drive(clock("09:00"), 3, PLACES[first], 10, (-5, 10), 30))
    office.send({"in_service": False, "truck_id": "main-01", "date": DATE, "delivered": [first], "at": "10:30"})
    broken, out_km = results(office).trucks[0], math.hypot(*PLACES[first])
    assert (broken.truck_id, broken.stops, broken.tracked_routes) == ("main-01", 1, 1)
    assert (broken.km, broken.hours) == pytest.approx((out_km + 3, (out_km + 10) / 60), rel=0.07)


def test_fleet_with_no_costs_has_none_and_does_not_lower_the_cost_a_stop(new_office):
    office = open_town(new_office)
    office.publish(town("free"))
    place(office, "w2", depot_id="main")
    place(office, "e1", depot_id="free")
    found = results(office)
    assert (found.depots[0].depot_id, found.depots[0].cost) == ("free", None)
    assert found.totals.cost_per_stop == pytest.approx(DAY_COST, abs=0.02)


@pytest.mark.parametrize(("history", "working_days"), [([], 22), ([(dt.date(2026, 3, 7), ["w2"])], 26)])
def test_monthly_cost_is_spread_over_working_days_and_a_spare_has_none(new_office, history, working_days):
    office = open_town(new_office, town(cost_per_month=2860).model_copy(update={"routes": history}))
    place(office, "w2", "e1")
    office.send({"moved": True, "customer_id": "e1", "truck_id": "main-spare-1", "date": DATE})
    costs = {row.truck_id: row.cost for row in results(office).trucks}
    assert costs == {"main-01": 2860 / working_days, "main-spare-1": 0}


def test_day_keeps_the_costs_of_its_own_plan_version(new_office):
    office = open_town(new_office)
    place(office, "w2")
    report(office, "w2")
    office.publish(town(**COSTS | {"cost_per_day": 150}))
    place(office, "e1", date=NEXT)
    assert [day.cost for day in results(office).days] == pytest.approx([DAY_COST, DAY_COST + 100], abs=0.02)


def test_planned_km_follow_the_roads_where_they_are_known(office):
    place(office, "w2")
    corner = [(at(0, 10)["lon"], at(0, 10)["lat"])]
    route = progress(office).model_copy(update={"geometry": [corner, corner]})
    assert planned_usage(PublishedPlan(town(), 1), route).km == pytest.approx(24, rel=0.002)


@given(st.integers(0, 10**9), st.lists(st.integers(1, 60), min_size=1, max_size=8))
def test_shares_add_up_and_are_within_one_of_their_proportion(amount, weights):
    parts = apportion(Tally(planned_m=amount), weights)
    assert total(parts) == Tally(planned_m=amount)
    assert all(abs(own.planned_m - amount * n / sum(weights)) < 1 for own, n in zip(parts, weights, strict=True))
