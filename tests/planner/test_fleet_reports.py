"""The folders, reports and evaluations of a mixed fleet."""

import csv
import json
from dataclasses import replace

import pytest

from reparto import InputError, evaluate, read_plan, save_evaluation, save_plan
from reparto.model.fleet import fleet_of
from reparto.model.order_groups import stops_of
from reparto.model.reasons import NO_TRUCK_LEFT
from reparto.model.routes import time_route
from reparto.model.stops import Unserved
from reparto.planner.evaluate.routing import KnownRoutes
from reparto.planner.replay.folder import write_replay
from reparto.planner.replay.service import replay_month
from reparto.planner.report.geometry import MapGeometry
from reparto.planner.report.page import render_replay, render_report
from reparto.plans.folder.routes import StopOrders
from reparto.plans.result import FleetRisk
from tests.planner.test_report import visible_text
from tests.support.mixed_plan import ORDERS, RIGID, VAN, mixed_plan, mixed_result, month_of
from tests.support.town import town

DAY = ORDERS[0].date


def rows(path, *columns):
    return [[row[name] for name in columns] for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())]


def text_of(result):
    return visible_text(render_report(result).replace("&nbsp;", " ").replace("&#39;", "'"))


@pytest.fixture
def folder(tmp_path):
    save_plan(mixed_result(), tmp_path / "plan")
    return tmp_path / "plan"


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "today.csv").write_text("\n".join(["customer_id,driver,Truck type", *lines]) + "\n")
        return tmp_path / "today.csv"

    return write


def test_folder_has_each_shift_and_the_load_of_each_trip(folder):
    assert rows(folder / "shifts.csv", "truck_id", "truck_type", "break_start", "trips", "km", "cost") == [
        ["main-01", "van", "11:00:00", "2", "50.0", "40.00"],
        ["main-02", "rigid", "", "1", "25.6", "65.63"],
        ["main-spare-2", "rigid", "", "1", "25.6", "65.63"],
    ]
    assert rows(folder / "routes.csv", "stop", "trip", "load_kg", "load_units", "order_ids") == [
        ["1", "1", "450", "0", "b"],
        ["2", "1", "50", "0", "c"],
        ["3", "2", "450", "7", "a"],
        ["1", "1", "900", "0", "d"],
        ["1", "1", "800", "0", "e"],
    ]
    plan = read_plan(folder)
    assert (plan.reloads, [own.truck_type for own in plan.territories]) == ([(DAY, "e1")], ["van", "rigid"])


def test_summary_charges_a_month_for_territories_and_not_for_spares(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["cost"] == pytest.approx(900 + 1500 + 3 * 40 + 2 * 25.63, abs=0.02)
    assert summary["fleet"] == {"van": 1, "rigid": 1}
    assert [summary[key] for key in ("access_exceptions", "handed_over", "spare_truck_days")] == [1, 1, 1]


def test_report_says_which_trucks_to_keep_and_what_one_more_would_change():
    risks = [FleetRisk(2, 9, 30, 0.9, 4, 5, 0, cost=3000), FleetRisk(3, 9, 3, 0.99, 0, 1, 0, "van", 3700)]
    text = text_of(replace(mixed_result(), risks=risks))
    assert "Keep 1 × van and 1 × rigid for the territories" in text
    assert "also need 1 × rigid. Never used in this period: 1 × van." in text
    assert "One more van 3 99.0% 1 0.0 0.0 3,700 +700" in text
    assert "Cost 2,571" in text
    assert "e1 Narrow Lane rigid main-02 rigid main-01 van" in text


def test_headline_admits_handovers_and_orders_with_no_room():
    result = mixed_result()
    text = text_of(result)
    assert "1 stop on 1 day is handed over to other trucks, including spare ones" in text
    assert "On every day of this period" not in text
    assert "With its spares, this plan meets the lower bound" in text
    short = text_of(
        replace(result, routes=result.routes[:2], unserved=[Unserved(ORDERS[4], NO_TRUCK_LEFT(details=""))])
    )
    assert "no room for 1 order" in short
    assert "takes at least 3 trucks, and this plan uses 2" in short


def test_stop_list_has_trips_the_reload_the_break_and_both_windows():
    result = mixed_result()
    assert (
        "09:19 Trip 1 leaves with 450 kg w2 09:30 09:00–09:30 400 0 e1 Narrow Lane 09:44 08:00–18:00 50 0 "
        "10:04 Reload at the depot 11:00–11:30 Break 12:47 Trip 2 leaves with 450 kg, 7 units "
        "w1 (priority 2) 13:00 08:00–08:05 13:00–14:00 450 7"
    ) in text_of(result)
    geometry = MapGeometry(result.plan)
    assert (len(geometry.lines(result.routes[0])), geometry.break_place(result.routes[0])) == (2, "0,0")


def test_plain_depot_has_no_fleet_section_and_night_times_are_times_of_day():
    plan = town(opens="23:55", closes="06:00", capacity_kg=None, capacity_m3=None, capacity_units=9)
    route = time_route(plan.depot, "main-01", fleet_of(plan.depot)[0], stops_of(month_of(plan, ORDERS[:1])))
    result = replace(mixed_result(), plan=plan, routes=[route], access_exceptions={})
    assert 'id="fleet"' not in render_report(result)
    assert "00:07 23:55–06:00" in text_of(result)
    assert "Capacity 9 units" in text_of(result)


def test_replay_gives_each_part_of_a_split_stop_its_own_reason(tmp_path):
    replay = replay_month(mixed_plan(), month_of(mixed_plan()), polish=False)
    write_replay(replay, tmp_path / "out", render_replay(replay))
    found = rows(tmp_path / "out/routes.csv", "customer_id", "why")
    assert sorted(why for customer_id, why in found if customer_id == "e2") == ["own_territory", "spare"]
    text = visible_text((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    assert ("the depot has 2 spare trucks" in text, "Access exceptions (1)" in text) == (True, True)


def test_evaluation_measures_each_rule_against_the_drivers_own_type(table, folder, tmp_path):
    month = month_of(mixed_plan(types=[VAN | {"max_shift_minutes": 45, "ends": "09:00"}, RIGID]), ORDERS[:4])
    evaluation = evaluate(month, table("w1,Ana,Rigid", "e1,Ana,", "w2,Bo,van", "e2,Bo,"), plan=folder)
    save_evaluation(evaluation, tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["truck_types"] == {"Ana": "rigid", "Bo": "van"}
    counts = [summary[key] for key in ("barred_stops", "overloaded_truck_days", "late_returns", "excess_kg")]
    assert counts == [1, 1, 1, 400]
    assert (summary["plan"]["barred_stops"], summary["plan"]["long_shifts"]) == (0, 1)
    assert summary["saved"]["cost"] == pytest.approx(summary["cost"] - summary["plan"]["cost"], abs=0.01)
    assert "Stops by a barred type of truck 1 0 −1" in visible_text((tmp_path / "out/report.html").read_text("utf-8"))


def test_plans_own_assignment_keeps_its_types_and_its_access_exception_splits_no_territory(folder):
    evaluation = evaluate(month_of(mixed_plan()), folder / "assignments.csv")
    today = evaluation.today
    assert ({id_: own.name for id_, own in today.types.items()}, evaluation.warnings) == (
        {"main-01": "van", "main-02": "rigid"},
        [],
    )
    assert [len(route.trips) for route in today.routes] == [2, 1]
    assert (today.not_contiguous, today.breaches.late_stops, today.breaches.excess_kg) == ({}, 0, 700)


@pytest.mark.parametrize(("vans", "expected"), [(2, ["van", "rigid", "van"]), (1, ["rigid", "rigid", "van"])])
def test_drivers_without_a_type_get_the_best_fit_within_the_counts(table, vans, expected):
    month = month_of(mixed_plan(types=[VAN | {"count": vans}, RIGID]), ORDERS[:4])
    evaluation = evaluate(month, table("w1,Ana,", "w2,Ana,", "e2,Bo,", "e1,Cy,"))
    assert [own.name for own in evaluation.today.types.values()] == expected
    assert [warning.code for warning in evaluation.warnings] == ["evaluate.types_chosen"]


def test_customer_that_bars_the_truck_around_it_cuts_no_drivers_area(table):
    month = month_of(mixed_plan(), ORDERS[:4])
    lines = ["w1,Ana,van", "e1,Ana,", "w2,Bo,rigid", "e2,Bo,"]
    assert evaluate(month, table(*lines)).today.not_contiguous == {}
    assert evaluate(month, table(*lines[:2], "w2,Bo,van", "e2,Bo,")).today.not_contiguous == {"Ana": 2, "Bo": 2}


def test_more_drivers_than_trucks_of_a_type_get_a_warning(table):
    (warning,) = evaluate(month_of(mixed_plan()), table("w1,A,van", "w2,B,van", "e1,C,van", "e2,D,rigid")).warnings
    assert warning.startswith("3 drivers have type van, and its count is 2")


@pytest.mark.parametrize(
    ("second", "message"),
    [("bus", "line 3: Truck type 'bus' is not a type.*van or rigid"), ("rigid", "'Ana' has type van on line 2")],
)
def test_wrong_type_is_refused_with_place_and_cure(table, second, message):
    with pytest.raises(InputError, match=message):
        evaluate(month_of(mixed_plan()), table("w1,Ana,van", f"w2,Ana,{second}"))


def test_known_route_keeps_its_reloads_when_a_stop_is_missing_or_split():
    stops = stops_of(month_of(mixed_plan(), [ORDERS[0], *ORDERS[3:]]))  # e2, e2 and w1
    known = KnownRoutes([StopOrders([(DAY, ["e2", "gone", "e2", "w1"])], [(DAY, "gone")])])
    assert [known.order_for(stops, trips) for trips in (2, 1)] == [[-1, 2, 3], [1, 2, 3]]
