"""Plans with maps by weekday, checked by the plan verifier, and the plans that a report sets beside one map."""

import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest

from reparto import InputError, plan_month, read_plan, save_plan
from reparto.model.maps import map_on, maps_of
from reparto.model.month import Order
from reparto.planner.plan import service
from reparto.planner.replay.service import replay_month
from reparto.planner.schedule.rules.verification import find_violations
from tests.planner.test_fleets import LORRY, VAN, depot_with, plan, random_month
from tests.planner.test_planning import DEPOT, GRID, MONDAY, month_at


def two_weeks(monday_kg=90, tuesday_kg=20, depot=DEPOT):
    """All 36 customers order on Mondays and Tuesdays. A truck carries 1,000 kg, so they need four trucks and one."""
    month, days = month_at(GRID, depot=depot), {0: monday_kg, 1: tuesday_kg, 7: monday_kg, 8: tuesday_kg}
    orders = [
        Order(f"{id_} {n}", id_, MONDAY + dt.timedelta(n), kg) for id_ in month.customers for n, kg in days.items()
    ]
    return replace(month, orders=orders)


def trucks_on(result, *weekdays):
    return [len(map_on(result.plan, weekday).territories) for weekday in weekdays]


@pytest.fixture(scope="module")
def by_weekday():
    return plan(two_weeks(), by_weekday=True, iterations=150)


def test_each_weekday_has_only_the_trucks_that_it_needs(by_weekday):
    assert trucks_on(by_weekday, "mon", "tue") == [4, 1]
    assert (len(by_weekday.plan.territories), len(by_weekday.routes), by_weekday.lower_bound.truck_days) == (4, 10, 10)


def test_weekdays_without_orders_have_the_largest_map(by_weekday):
    assert [own.weekdays for own in by_weekday.plan.maps] == [["mon", "wed", "thu", "fri", "sat", "sun"], ["tue"]]
    assert by_weekday.plan.assignments == by_weekday.plan.maps[0].assignments


def test_like_weekdays_share_a_map():
    assert len(plan(two_weeks(90, 90), by_weekday=True, iterations=150).plan.maps) == 1


def test_the_folder_gives_the_same_plan_back(by_weekday, tmp_path):
    save_plan(by_weekday, tmp_path / "plan")
    assert read_plan(tmp_path / "plan").maps == by_weekday.plan.maps
    assert (tmp_path / "plan/assignments.csv").read_text().splitlines()[:1] == ["customer_id,territory_id,weekdays"]
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert (summary["maps"], summary["trucks_by_weekday"]["tue"], summary["truck_days_lower_bound"]) == (2, 1, 10)
    assert "<strong>Tuesday</strong> 1 truck" in (tmp_path / "plan/report.html").read_text()


@pytest.mark.parametrize(
    ("file", "edit", "message"),
    [
        ("assignments.csv", lambda text: text.rsplit("\n", 2)[0], r"line 72: customer 'c9' has no row for tue"),
        ("assignments.csv", lambda text: text.replace(",tue", ",tue wed", 1), r"line 3: .* has no map of just tue wed"),
        ("assignments.csv", lambda text: text.replace(",tue", ",someday", 1), r"line 3: .* is not a list of weekdays"),
        ("assignments.csv", lambda text: text + "c0,main-09,tue\n", r"'main-09' is not on the map of tue"),
        (
            "territories.geojson",
            lambda text: text.replace('["tue"]', '["mon"]'),
            "territories.geojson: the file is damaged",
        ),
    ],
)
def test_a_folder_whose_maps_disagree_is_refused(by_weekday, tmp_path, file, edit, message):
    save_plan(by_weekday, tmp_path / "plan")
    (tmp_path / "plan" / file).write_text(edit((tmp_path / "plan" / file).read_text()))
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan")


def test_a_replay_uses_each_dates_map_and_counts_no_regular_truck_as_a_spare(by_weekday):
    same, heavier = (replay_month(by_weekday.plan, month) for month in (two_weeks(), two_weeks(90, 30)))
    assert (len(same.routes), same.figures.handed_over) == (10, 0)
    assert (len(heavier.routes), heavier.figures.handed_over, heavier.figures.spare_truck_days) == (12, 6, 0)


def test_adapting_keeps_the_maps_and_takes_a_further_truck_from_those_off_duty(by_weekday):
    assert plan(two_weeks(), start_from=by_weekday.plan).plan.maps == by_weekday.plan.maps
    result = plan(two_weeks(90, 40), start_from=by_weekday.plan, iterations=400)
    assert trucks_on(result, "mon", "tue") == [4, 2]
    assert [own.territory_id for own in result.plan.territories] == ["main-01", "main-02", "main-03", "main-04"]
    assert {change.weekdays for change in result.moves} == {("tue",)}


def test_a_plan_can_be_adapted_from_one_map_to_several_and_back(by_weekday):
    one = plan(two_weeks(), start_from=by_weekday.plan, by_weekday=False)
    assert (one.plan.maps, one.plan.assignments) == ([], by_weekday.plan.assignments)
    assert trucks_on(plan(two_weeks(), start_from=one.plan, by_weekday=True, iterations=150), "mon", "tue") == [4, 1]


def test_pins_hold_on_every_map():
    result = plan(two_weeks(), by_weekday=True, pins={"c0": "main-07", "c35": "main-02"}, iterations=150)
    assert trucks_on(result, "mon", "tue") == [4, 2]
    assert {(own.assignments["c0"], own.assignments["c35"]) for own in result.plan.maps} == {("main-07", "main-02")}


def test_a_given_fleet_is_that_of_the_busiest_weekday():
    result = plan(two_weeks(), by_weekday=True, trucks=6, iterations=150)
    assert (len(result.plan.territories), trucks_on(result, "mon", "tue")) == (6, [6, 1])


def test_the_maps_stay_within_the_counts_of_a_mixed_fleet():
    depot = depot_with(types=[LORRY | {"count": 1}, VAN | {"count": 5}])
    result = plan(two_weeks(depot=depot), by_weekday=True, iterations=200)
    assert [own.truck_type for own in map_on(result.plan, "tue").territories] == ["lorry"]


@pytest.mark.parametrize("seed", range(10))
def test_any_fleet_gets_valid_maps_which_can_be_adapted(seed):
    month = random_month(seed)
    first = plan(month, by_weekday=True, robust=seed % 2 == 0, threads=1 + seed % 2)
    assert first.lower_bound.truck_days <= len(first.routes) or first.unserved
    factors = np.random.default_rng(seed).uniform(0.7, 1.5, len(month.orders))
    orders = [replace(order, weight_kg=order.weight_kg * own) for order, own in zip(month.orders, factors, strict=True)]
    second = plan(replace(month, orders=orders), start_from=first.plan)
    assert [own.weekdays for own in maps_of(second.plan)] == [own.weekdays for own in first.plan.maps]


def test_a_map_whose_weekdays_have_lost_all_their_orders_is_kept(by_weekday):
    month = two_weeks()
    mondays = replace(month, orders=[order for order in month.orders if order.date.weekday() == 0])
    assert trucks_on(plan(mondays, start_from=by_weekday.plan), "mon", "tue") == [4, 1]


def test_the_verifier_checks_each_route_against_its_own_map(by_weekday):
    first, second = by_weekday.plan.maps
    swapped = [
        first.model_copy(update={"weekdays": second.weekdays}),
        second.model_copy(update={"weekdays": first.weekdays}),
    ]
    wrong = replace(by_weekday, plan=by_weekday.plan.model_copy(update={"maps": swapped}))
    assert any("has a stop that is not its own" in text for text in find_violations(two_weeks(), {}, wrong))


def test_other_methods_have_no_maps_by_weekday():
    with pytest.raises(InputError, match="--by-weekday need --method best"):
        plan_month(two_weeks(), method="paper", by_weekday=True)


def test_one_map_says_what_maps_by_weekday_would_save(tmp_path):
    result = plan(two_weeks(depot=depot_with(cost_per_day=50)), iterations=150)
    saving = result.weekday_saving
    assert (saving.trucks_by_weekday, saving.truck_days_saved, saving.cost_saved) == ({"mon": 4, "tue": 1}, 6, 300)
    save_plan(result, tmp_path / "plan")
    assert "about 6 truck-days would be saved" in (tmp_path / "plan/report.html").read_text()


def test_a_ragged_plan_comes_with_a_compact_one_until_it_is_replaced(tmp_path):
    month = month_at([(0.43 * n - 17, 0) for n in range(80)], 20)  # one straight road
    result = plan(month, iterations=300)
    assert find_violations(month, {}, result.compact) == []
    assert "A second plan has 3 trucks" in result.warnings[-1]
    save_plan(result, tmp_path / "plan")
    assert [len(read_plan(tmp_path / name).territories) for name in ("plan", "plan/compact")] == [2, 3]
    assert "A more compact plan with 3 trucks" in (tmp_path / "plan/report.html").read_text()
    save_plan(plan(month, trucks=2), tmp_path / "plan")
    assert not (tmp_path / "plan/compact").exists()


def test_a_time_limit_that_starting_has_used_up_is_extended_with_a_warning(monkeypatch):
    monkeypatch.setattr(service, "LEAST_SEARCH_S", 600)  # the iterations then end the search on any machine
    result = plan(month_at(GRID, 100), time_limit_s=1, spent_s=5, iterations=150)
    assert (len(result.plan.territories), result.run.time_limit_s) == (4, 1)
    assert [warning.code for warning in result.warnings] == ["plan.limit_too_short"]
