import csv
import datetime as dt
import json

import pytest
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.importing.month import write_month
from reparto.model.errors import InputError
from reparto.model.month import Month, Order
from reparto.planner.replay.result import InfeasibleStops
from reparto.planner.replay.service import replay_month
from reparto.plans.folder.plan import write_plan
from reparto.plans.result import LowerBound, PlanResult, SearchRun
from reparto_schemas.plan import Customer
from tests.support.town import at, town


def april(**settings):
    """Each of the first three days is too much for main-01: by weight, by time, and for main-02 as well."""
    plan = town(**settings)
    rush = Customer(customer_id="rush", **at(-20, 0), window_end="08:20", service_minutes=580 - 20, name="<b>Rush")
    customers = {c.customer_id: c for c in (*plan.customers, rush, Customer(customer_id="new", **at(-3, 10)))}
    days = [
        {"w1": 700, "new": 400, "e1": 100},
        {"w1": 10, "rush": 20, "lost": 1},
        {"w1": 900, "w2": 800, "e1": 900},
        {"w1": 100, "new": 100},
    ]
    orders = [
        Order(f"{day}{id_}", id_, dt.date(2026, 4, day), kg)
        for day, weights in enumerate(days, 1)
        for id_, kg in weights.items()
    ]
    return Month(plan.depot, customers, orders)


def test_replay_counts_handovers_and_spare_trucks():
    figures = replay_month(town(), april()).figures
    assert (figures.stops, figures.new_customer_stops, figures.infeasible_truck_days) == (10, 3, 3)
    assert (figures.handed_over, figures.with_usual_driver, figures.spare_truck_days) == (3, 0.7, 1)
    assert (figures.unserved_stops, figures.unserved_but_possible) == (1, 0)


def test_without_handover_old_customers_come_first_and_the_papers_figures_count_the_rest():
    result = replay_month(town(), april(), handover=False)
    causes = {left.order.order_id: left.reason.partition(":")[0] for left in result.unserved}
    assert causes == {"1new": "truck full", "2rush": "no time left", "2lost": "no coordinates", "3w2": "truck full"}
    # With both stops of the 2nd, main-01 drives 20 + 15.6 + 12.8 minutes and unloads for 570: 18.4 too many.
    assert result.figures.infeasible_new_customers == InfeasibleStops(
        2, 2, 420, pytest.approx(18.4 / 60 / 2, abs=0.003)
    )
    assert result.figures.infeasible_all_customers == InfeasibleStops(
        3, 3, 1220, pytest.approx(18.4 / 60 / 3, abs=0.003)
    )


def test_the_months_settings_and_customers_win_over_the_plans():
    month = april(capacity_kg=2000)
    month.customers["e1"] = Customer(customer_id="e1")
    result = replay_month(town(), month)
    assert (result.figures.handed_over, result.figures.unserved_stops) == (1, 3)
    assert "capacity_kg" in result.warnings[0]


def test_month_of_another_depot_is_refused():
    with pytest.raises(InputError, match="the month is of depot main, and the plan of depot port"):
        replay_month(town("port"), april())


def test_command_writes_the_folder_and_never_over_a_plan(tmp_path):
    run = SearchRun("best", 0, 1, None, 1, 1, 0, False, [])
    write_plan(PlanResult(town(), [], [], LowerBound(1, "weight", None, ""), run, []), tmp_path / "plan", "")
    write_month(april(), tmp_path / "april")
    out, command = tmp_path / "out", ["replay", str(tmp_path / "plan"), str(tmp_path / "april"), "--out"]

    assert "TIC 2, TID 2, IAC 420 kg" in CliRunner().invoke(app, [*command, str(out), "--no-handover"]).output
    assert "3 stops did not fit" in (out / "report.html").read_text()
    assert "With the usual driver: 70.00%" in CliRunner().invoke(app, [*command, str(out)]).output
    rows = list(csv.DictReader((out / "routes.csv").read_text().splitlines()))
    assert sorted(row["limit"] for row in rows if row["usual_truck_id"] != row["truck_id"]) == [
        "hours",
        "weight",
        "weight",
    ]
    assert json.loads((out / "summary.json").read_text())["spare_truck_days"] == 1
    report = (out / "report.html").read_text()
    assert ("7 of 10 stops kept" in report, "main-spare-1" in report, "<b>Rush" in report) == (True, True, False)
    assert isinstance(CliRunner().invoke(app, [*command, str(tmp_path / "plan")]).exception, InputError)
