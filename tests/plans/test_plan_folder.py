import csv
import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from reparto.importing.cells.formulas import escape_formula, unescape_formula
from reparto.importing.month import read_month
from reparto.model.errors import InputError, RepartoError
from reparto.plans.folder import replacing as folder_module
from reparto.plans.folder.geojson import territories_to_geojson
from reparto.plans.folder.plan import check_destination, read_plan, write_plan
from reparto_schemas.plan import Territory
from tests.support.samples import CUSTOMERS, ORDERS, month_folder, sketch_result


@pytest.fixture
def result(tmp_path):
    return sketch_result(read_month(month_folder(tmp_path / "month", orders=ORDERS + "5,B,2026-03-16,1001,,\n")), 1)


@pytest.fixture
def plan(result, tmp_path):
    write_plan(result, tmp_path / "out" / "plan", "first")
    return tmp_path / "out" / "plan"


@pytest.fixture(params=["one exchange", "two renames"])
def either_swap(request, monkeypatch):
    if request.param == "two renames":
        monkeypatch.setattr(folder_module, "_exchange", lambda *_: False)


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_plan_reads_back_as_it_was_written(result, plan):
    read = read_plan(plan)
    assert read.model_dump(exclude={"territories"}) == result.plan.model_dump(exclude={"territories"})
    assert set(read.territories[0].rings[0]) == set(result.plan.territories[0].rings[0])


def test_routes_count_stops_from_one_and_give_the_load_on_arrival(plan):
    found = [list(row.values()) for row in rows(plan / "routes.csv")]
    assert [row[:4] + row[7:12] for row in found] == [
        ["2026-03-02", "main-01", "1", "007", "150.5", "1", "150.5", "1", "Café Ñuñoa"],
        ["2026-03-02", "main-01", "2", "7", "0", "0", "0", "0", "Soto, Hijos"],
        ["2026-03-13", "main-01", "1", "B", "300", "2", "300", "2", ""],
    ]
    assert found[0][4:7] == ["08:00:00", "08:00:00", "08:10:00"]


def test_the_summary_has_the_figures_the_settings_and_the_seed(plan):
    summary = json.loads((plan / "summary.json").read_text())
    expected = {"format_version": 2, "territories": 1, "lower_bound": 1, "seed": 5, "stops": 3, "orders": 5, "days": 3}
    assert summary.items() >= expected.items()
    assert summary["settings"]["opens"] == "06:00:00"


def test_unserved_orders_have_a_reason_and_the_header_is_always_there(result, plan):
    assert [(row["order_id"], row["reason"][:9]) for row in rows(plan / "unserved.csv")] == [("5", "too heavy")]
    assert [row["reason_code"] for row in rows(plan / "unserved.csv")] == ["too_heavy"]
    write_plan(replace(result, unserved=[]), plan, "")
    assert (plan / "unserved.csv").read_text().startswith("order_id,reason")


def test_outlines_run_anticlockwise_and_holes_clockwise(result):
    rings = [[(0, 0), (0, 9), (9, 9), (9, 0)], [(1, 1), (2, 1), (2, 2), (1, 1)]]
    territory = Territory(territory_id="t", rings=rings, compactness=4, area_km2=1)
    (feature,) = territories_to_geojson(result.plan.model_copy(update={"territories": [territory]}))["features"]
    written = feature["geometry"]["coordinates"]
    assert [shapely.LinearRing(ring).is_ccw for ring in written] == [True, False]
    assert all(ring[0] == ring[-1] for ring in written)


def test_a_formula_stays_text_and_comes_back_unchanged(tmp_path):
    customers = CUSTOMERS.replace("\nB,", "\n=1+1,").replace("Café Ñuñoa", "@SUM(A1)")
    month = read_month(month_folder(tmp_path / "month", customers=customers, orders=ORDERS.replace(",B,", ",=1+1,")))
    write_plan(sketch_result(month, 2), tmp_path / "plan", "")
    cells = {cell for path in (tmp_path / "plan").glob("*.csv") for row in rows(path) for cell in row.values()}
    assert {"'=1+1", "'@SUM(A1)"} <= cells
    assert not any(cell.startswith(("=", "@")) for cell in cells)
    assert read_plan(tmp_path / "plan").customers == list(month.customers.values())
    assert "=1+1" in read_plan(tmp_path / "plan").assignments


@settings(derandomize=True)
@given(st.text("'=+-@\t1a.;", max_size=5))
def test_escaping_is_undone_exactly(text):
    assert unescape_formula(escape_formula(text)) == text


def test_a_formula_after_a_semicolon_is_escaped_too():
    assert escape_formula("Soto;=1+1; hijos") == "Soto;'=1+1; hijos"


@pytest.mark.parametrize("text", ["007", "-5", "+34600111222", "O'Neill", "'t Hoekje", "a=b"])
def test_ordinary_ids_are_written_as_they_are(text):
    assert escape_formula(text) == text


@pytest.mark.usefixtures("either_swap")
def test_a_new_plan_keeps_the_users_own_files_and_leaves_no_staging_folder(result, plan):
    (plan / "notes").mkdir()
    (plan / "notes" / "report.html").write_text("mine")
    (plan / "shortcut").symlink_to("nowhere")
    write_plan(result, plan, "second")
    assert (plan / "report.html").read_text() == "second"
    assert (plan / "notes" / "report.html").read_text() == "mine"
    assert (plan / "shortcut").is_symlink()
    assert list(plan.parent.iterdir()) == [plan]


def test_a_link_to_a_plan_stays_a_link(result, plan, tmp_path):
    (tmp_path / "latest").symlink_to(plan)
    write_plan(result, tmp_path / "latest", "second")
    assert (tmp_path / "latest").is_symlink()
    assert (plan / "report.html").read_text() == "second"


def test_a_full_disk_leaves_the_earlier_plan_as_it_was(result, plan, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    before = contents(plan)
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(RepartoError, match="No space left"):
        write_plan(result, plan, "second")
    assert contents(plan) == before
    assert list(plan.parent.iterdir()) == [plan]


@pytest.mark.parametrize(
    "crash",
    [
        "folder._swap = die",
        "folder._exchange = lambda *_: False; rename = Path.rename; "
        "Path.rename = lambda old, new: die() if 'draft' in old.name else rename(old, new)",
    ],
)
def test_a_kill_leaves_the_earlier_plan_intact(plan, crash):
    script = f"""
import os, sys
from pathlib import Path
from reparto.plans.folder import replacing as folder
die = lambda *_: os._exit(9)
{crash}
with folder.replacing(Path(sys.argv[1])) as staging:
    (staging / "report.html").write_text("second")
"""
    before = contents(plan)
    assert subprocess.run([sys.executable, "-c", script, plan], check=False).returncode == 9
    check_destination(plan)
    assert contents(plan) == before


def test_only_an_old_staging_folder_is_removed(result, plan):
    old, recent = plan.with_name(".plan.draft-0123abcd"), plan.with_name(".plan.draft-4567abcd")
    old.mkdir()
    recent.mkdir()
    os.utime(old, (0, 0))
    write_plan(result, plan, "second")
    assert (old.exists(), recent.exists()) == (False, True)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("month", "holds no plan"), ("month/orders.csv", "is a file"), ("month/orders.csv/plan", "cannot write there")],
)
def test_a_destination_that_is_not_a_plan_is_refused(result, tmp_path, name, expected):
    before = contents(tmp_path / "month")
    with pytest.raises(InputError, match=expected):
        write_plan(result, tmp_path / name, "")
    assert contents(tmp_path / "month") == before


def test_the_current_folder_is_not_replaced(plan, monkeypatch):
    monkeypatch.chdir(plan)
    with pytest.raises(InputError, match="current folder"):
        check_destination(plan)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("summary.json", '"format_version": 2', '"format_version": 3', "format_version 3.*upgrade"),
        ("summary.json", '"settings"', '"other"', "summary.json: the file is damaged"),
        ("territories.geojson", "]]]", "", "territories.geojson: the file is damaged"),
        ("assignments.csv", "B,main-01", "B,main-09", "line 4: territory 'main-09' is not in"),
        ("assignments.csv", "B,main-01", "Z,main-01", "line 4: customer 'Z'"),
    ],
)
def test_a_newer_or_damaged_plan_is_refused(plan, name, old, new, expected):
    (plan / name).write_text((plan / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=expected):
        read_plan(plan)


def test_a_month_is_not_taken_for_a_plan(tmp_path):
    with pytest.raises(InputError, match="there is no plan here"):
        read_plan(month_folder(tmp_path))
