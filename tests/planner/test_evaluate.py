import csv
import json
import random
import subprocess
import sys
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from reparto import InputError, evaluate, plan_month, save_evaluation, save_plan
from reparto.demo.example.history import invent_months
from reparto.model.fleet import fleet_of
from reparto.model.routes import time_route
from reparto.planner.evaluate import routing
from reparto_solver.routing.lateness import LATE_STOP_S, reduce_lateness
from reparto_solver.routing.network import Stops, Travel, make_network
from reparto_solver.routing.trucks import TruckLimits
from tests.solver.territory.exact.months import make_month
from tests.support.samples import month_folder

IN_A_ROW = [(2, 0, {}), (4, 0, {}), (6, 0, {})]
ONE_EACH = [(0, 0, 10, 0), (1, 0, 10, 0), (2, 0, 10, 0)]


@pytest.fixture
def table(tmp_path):
    def write(*rows, header="customer_id,driver"):
        (tmp_path / "today.csv").write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return tmp_path / "today.csv"

    return write


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    first, second = invent_months(seed=2, customers=150, months=2, one_type=True)
    result, folder = plan_month(first, method="paper", iterations=150), tmp_path_factory.mktemp("plans") / "plan"
    save_plan(result, folder)
    return first, second, result, folder


def saved(evaluation, folder):
    save_evaluation(evaluation, folder)
    return json.loads((folder / "summary.json").read_text())


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_lateness_and_overload_are_measured_not_refused(table, tmp_path):
    # At 30 km/h the first stop starts at 08:10, and the second at 08:40, 25 minutes late. The truck drives 40.
    window = {"window_end": "08:15", "service_minutes": 10}
    month = make_month([(5, 0, window), (-5, 0, window)], [(0, 0, 70, 0), (1, 0, 50, 0)])
    summary = saved(evaluate(month, table("c0,Ana", "c1,Ana")), tmp_path / "out")
    assert [summary[name] for name in ("NV", "TT", "PTW", "LTW")] == pytest.approx([1, 0.67, 50, 62.5], abs=0.01)
    assert (summary["overloaded_truck_days"], summary["excess_kg"]) == (1, 20)
    assert [(row["start"], row["late_minutes"]) for row in rows(tmp_path / "out/late.csv")] == [("08:40:00", "25.0")]
    assert len(rows(tmp_path / "out/routes.csv")) == 2


def test_territory_cut_by_another_is_reported_with_its_pieces(table):
    today = evaluate(make_month(IN_A_ROW, ONE_EACH), table("c0,Ana", "c1,Bo", "c2,Ana")).today
    assert today.not_contiguous == {"Ana": 2}
    assert today.patches["Ana"].compactness > today.patches["Bo"].compactness


def test_two_drivers_may_share_an_address(table):
    today = evaluate(make_month([(2, 0, {})] * 3, ONE_EACH), table("c0,Ana", "c1,Bo", "c2,Ana")).today
    assert (list(today.patches), today.not_contiguous) == (["Ana", "Bo"], {})


@pytest.mark.parametrize("middle", [[], ["c1,"]])
def test_omitted_customer_is_reported_and_cuts_no_territory(table, tmp_path, middle):
    summary = saved(evaluate(make_month(IN_A_ROW, ONE_EACH), table("c0,Ana", *middle, "c2,Ana")), tmp_path / "out")
    assert (summary["customers_without_driver"], summary["not_contiguous"]) == (["c1"], {})
    assert "no driver for 1 of the month's customers" in summary["warnings"][0]
    assert [(row["order_id"], row["reason"][:9]) for row in rows(tmp_path / "out/unserved.csv")] == [("1", "no driver")]


def test_month_with_nothing_to_route_still_has_a_report(table, tmp_path):
    summary = saved(evaluate(make_month(IN_A_ROW, [(0, 0, 500, 0)]), table("c0,A", "c1,A", "c2,A")), tmp_path / "out")
    assert (summary["stops"], summary["unserved_orders"], summary["LTW"]) == (0, 1, 0)


@pytest.mark.parametrize("column", ["territory_id", "Driver ID", "driver", "truck_id", "Chofer"])
def test_driver_column_has_several_names(table, column):
    evaluation = evaluate(
        make_month(IN_A_ROW, ONE_EACH), table("c0,10", "c1,9", "c2,9", header=f"customer_id,{column}")
    )
    assert (list(evaluation.today.patches), evaluation.warnings) == (["9", "10"], [])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["customer_id,who", "c0,A"], "the column driver is missing"),
        (["what,driver", "c0,A"], "the column customer_id is missing"),
        (["customer_id,driver"], "no rows below the header"),
        (["customer_id,driver", "c0,A", "c0,B"], "line 3: customer_id 'c0' is also on line 2"),
        (["customer_id,driver", "C0,A"], "(?s)no customer within reach .* so it is not 'c0'"),
    ],
)
def test_bad_table_is_refused_with_place_and_cause(table, lines, message):
    with pytest.raises(InputError, match=message):
        evaluate(make_month(IN_A_ROW, ONE_EACH), table(*lines[1:], header=lines[0]))


def test_suspicious_rows_get_warnings(table):
    warnings = evaluate(make_month(IN_A_ROW, ONE_EACH), table("c0,Ana", "c1,ana", "c2,Bo", "gone,Cy")).warnings
    assert "'Ana' and 'ana' count as two drivers" in warnings[0]
    assert "line 5: customer 'gone' is not in the month" in warnings[1]


def test_drivers_names_stay_text(table, tmp_path):
    saved(evaluate(make_month(IN_A_ROW, ONE_EACH), table("c0,</script><b>", "c1,=1+1", "c2,=1+1")), tmp_path / "out")
    assert "<b>" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "'=1+1" in {row["truck_id"] for row in rows(tmp_path / "out/routes.csv")}


def test_plans_own_assignment_keeps_its_routes_and_shapes(planned, monkeypatch):
    month, _, result, folder = planned
    searches, search = [], routing.sequence
    monkeypatch.setattr(
        routing, "sequence", lambda *a, **k: searches.append(len(a[0].stops) - 1 - len(a[2])) or search(*a, **k)
    )
    today = evaluate(month, folder / "assignments.csv").today
    assert set(searches) == {0}  # no stop had to be inserted again
    assert (today.breaches.late_stops, today.breaches.overloaded_truck_days, today.not_contiguous) == (0, 0, {})
    assert sum(route.driving_s for route in today.routes) <= sum(route.driving_s for route in result.routes)
    ratios = {territory.territory_id: territory.compactness for territory in result.plan.territories}
    assert {name: area.compactness for name, area in today.patches.items()} == pytest.approx(ratios)


def test_plan_from_another_month_is_measured_on_the_same_stops(planned, table, tmp_path):
    first, second, result, folder = planned
    omitted, old = second.orders[0].customer_id, result.plan.assignments
    today = table(*(f"{id_},{number % 5}" for number, id_ in enumerate(second.customers) if id_ != omitted))
    evaluation = evaluate(replace(second, orders=second.orders[:150]), today, plan=folder)
    summary = saved(evaluation, tmp_path / "out")
    assert summary["stops"] == summary["plan"]["stops"] > 0
    assert summary["saved"]["territories"] == 5 - len(result.plan.territories)
    assert summary["saved"]["driving_hours"] == pytest.approx(summary["TT"] - summary["plan"]["TT"])
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("map of the territories") == 2

    new = [customer for id_, customer in second.customers.items() if id_ not in old]
    assert len(new) == summary["plan"]["new_customers"] > 0
    for customer in new:
        east = np.cos(np.radians(customer.lat))
        apart = {
            c.customer_id: np.hypot(c.lat - customer.lat, east * (c.lon - customer.lon))
            for c in first.customers.values()
        }
        assert evaluation.plan.assignments[customer.customer_id] == old[min(old, key=apart.get)]


def test_evaluation_replaces_its_own_folder_but_never_a_plan(planned, table, tmp_path):
    month = make_month(IN_A_ROW, ONE_EACH)
    saved(evaluate(month, table("c0,A")), tmp_path / "out")
    evaluation = evaluate(month, table("c0,A", "c1,B"))
    assert saved(evaluation, tmp_path / "out")["NV"] == 2
    with pytest.raises(InputError, match="holds no evaluation"):
        save_evaluation(evaluation, planned[3])


@pytest.mark.parametrize("seed", range(5))
def test_late_route_cannot_be_improved_by_moving_one_stop(table, seed):
    rng = random.Random(seed)
    windows = [
        {"window_start": f"08:{rng.randrange(10, 40)}", "window_end": f"08:{rng.randrange(40, 60)}"} for _ in range(7)
    ]
    customers = [(rng.uniform(-9, 9), rng.uniform(-9, 9), window) for window in windows]
    month = make_month(customers, [(n, 0, 1, 0) for n in range(7)])
    (route,) = evaluate(month, table(*(f"c{n},A" for n in range(7)))).today.routes

    def cost_s(stops):
        timed = time_route(month.depot, "A", fleet_of(month.depot)[0], stops)
        late_s = [stop.late_s for stop in timed.stops] + [max(0, timed.returns_s - month.depot.closes)]
        return sum(late + LATE_STOP_S for late in late_s if late)

    stops = [timed.stop for timed in route.stops]
    for source, target in permutations(range(7), 2):
        moved = stops.copy()
        moved.insert(target, moved.pop(source))
        assert cost_s(moved) >= cost_s(stops) > 0


def test_stop_that_must_be_late_goes_last_rather_than_delay_the_others():
    legs_s = np.array([[0, 2000, 10, 10], [2000, 0, 2000, 2000], [10, 2000, 0, 10], [10, 2000, 10, 0]])
    nothing = np.zeros(3, np.int64)
    stops = Stops(np.arange(1, 4), nothing, np.full(3, 100), nothing, np.zeros((3, 2)))
    network = make_network(stops, Travel(table_s=legs_s))
    assert reduce_lateness(network, TruckLimits(0, 9000, (1, 1)), [1, 2, 3])[-1] == 1


def test_command_prints_a_summary_and_exits_with_2_on_bad_input(table, tmp_path):
    command = [sys.executable, "-m", "reparto", "evaluate", month_folder(tmp_path / "month"), "--out", tmp_path / "out"]
    refused = subprocess.run([*command, tmp_path / "none.csv"], capture_output=True, text=True)
    assert (refused.returncode, (tmp_path / "out").exists()) == (2, False)
    done = subprocess.run([*command, table("007,Ana", "7,Bo", "B,Bo")], capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "Trucks: 2")
