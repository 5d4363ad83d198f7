import datetime as dt
import re

import pytest
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.importing.check import check_month
from reparto.importing.day_orders import read_placed_orders
from reparto.importing.month import read_month
from reparto.importing.preview import preview_month
from reparto.importing.settings.depot import write_depot
from reparto.model.errors import InputError
from reparto_schemas.depot import Depot
from reparto_schemas.orders import PlacedOrder
from tests.support.samples import CUSTOMERS, ORDERS, month_folder
from tests.support.saving import CLIENTES, PEDIDOS, flat_rows, folder_with, in_spanish, text_of


@pytest.fixture
def upload(tmp_path):
    """Its dates could be day-first or month-first."""
    files = {"a.csv": in_spanish(CUSTOMERS, CLIENTES), "b.csv": in_spanish(ORDERS.replace("03-13", "03-12"), PEDIDOS)}
    return folder_with(tmp_path / "upload", files, None)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_an_upload_goes_from_a_preview_to_a_month_by_answering_its_questions(upload, clean):
    first = preview_month(upload, uploaded=True)
    (question,) = first.errors
    assert (question.file, question.line, first.sources) == ("b.csv", 2, ["a.csv", "b.csv"])
    assert [(table.table, table.source, table.rows) for table in first.tables] == [
        ("customers", "a.csv", 3),
        ("orders", "b.csv", 4),
    ]
    assert [column.header for column in first.tables[1].columns if column.header] == PEDIDOS

    found = preview_month(upload, {question.setting: question.choices[0]}, uploaded=True)
    assert (found.errors, found.orders, found.dates) == ([], 4, (dt.date(2026, 3, 2), dt.date(2026, 3, 12)))
    assert (found.depot["lat"], found.depot["timezone"]) == (-33.47, "America/Santiago")
    write_depot(upload / "depot.toml", Depot.model_validate(found.depot), found.reading)
    assert check_month(upload, uploaded=True).month.customers == clean.customers
    assert (preview_month(upload).guessed, preview_month(upload).reading) == ((), found.reading)


def test_an_uploads_messages_show_no_server_path(tmp_path):
    unlocated = CUSTOMERS.replace("-33.52,-70.62", "0,0")
    folder = folder_with(tmp_path, {"c.csv": unlocated, "1.csv": ORDERS, "2.csv": ORDERS}, '[files.orders]\nfile = "*"')
    found = check_month(folder, uploaded=True)
    assert str(found.errors[0]).startswith("2.csv line 2: order_id '1' is also in 1.csv;")
    assert str(tmp_path) not in str(found)


def test_a_bad_answer_is_an_error_and_writes_no_setting(upload, clean):
    answers = {"files.orders.date_order": "soon", "x = 1\n[y]": "1", "files.encoding": "rot13"}
    assert len([problem for problem in preview_month(upload, answers).errors if not problem.setting]) == 3
    header = 'a"\n[fleet]\\\x7f'
    write_depot(upload / "depot.toml", clean.depot, {"x": "1", "files.orders.columns.date": header})
    assert preview_month(upload).reading == {"files.orders.columns.date": header}


def test_init_writes_its_guesses_and_questions_and_each_guess_warns_until_it_is_confirmed(upload):
    assert run("init", upload, "--capacity-kg", 800).exit_code == 0
    path = upload / "depot.toml"
    assert "date_order" in str(run("check", upload).exception)
    path.write_text(path.read_text().replace('# date_order = "day-first"', 'date_order = "day-first"'))
    month = read_month(upload)
    assert month.depot.capacity_kg == 800
    assert "line 5: lat is still a guess" in month.warnings[0]
    path.write_text(re.sub(r"# (\w+ = \"[A-Z])", r"\1", path.read_text().replace("GUESSED", "")))
    assert (read_month(upload).warnings, read_month(upload).orders) == ([], month.orders)


def test_init_replaces_nothing_and_needs_a_table(tmp_path):
    assert "there already" in str(run("init", month_folder(tmp_path / "month")).exception)
    assert isinstance(run("init", folder_with(tmp_path / "none", {}, None)).exception, InputError)
    assert not (tmp_path / "none" / "depot.toml").exists()


def test_check_lists_what_will_be_left_out(tmp_path):
    result = run("check", month_folder(tmp_path, orders=ORDERS.replace("300", "3000")))
    assert result.exit_code == 0
    assert "order 3 of customer B on 2026-03-13: too heavy" in result.output
    assert "Orders to be left out: 1 (1 too heavy)" in result.output


def test_check_judges_reach_by_the_months_own_travel_times(tmp_path):
    files = {"customers.csv": CUSTOMERS, "orders.csv": ORDERS, "t.csv": "from,to,minutes\ndepot,B,500\nB,depot,500"}
    output = run("check", folder_with(tmp_path, files, 'matrix = "t.csv"')).output
    assert "Left out: order 3 of customer B" in output
    assert "The travel matrix has no time for" in output


def test_check_lists_every_problem(tmp_path):
    bad_dates = "".join(f"x{number},B,soon,1,,\n" for number in range(100))
    assert len(run("check", month_folder(tmp_path, orders=ORDERS + bad_dates)).exception.problems) == 100


def test_a_days_orders_need_details_only_for_new_customers(tmp_path):
    rows = flat_rows()
    rows[3][5:] = [""] * 6
    (tmp_path / "hoy.csv").write_text(text_of(rows))
    found = read_placed_orders(tmp_path / "hoy.csv")
    assert found.orders[2] == PlacedOrder(order_id="3", customer_id="B", date="2026-03-13", weight_kg=300, volume_m3=2)
    assert (found.orders[0].lat, found.orders[0].window_start) == (-33.41, 28_800)
    assert [found.orders[row].service_minutes for row in (0, 3)] == [10, None]

    (tmp_path / "hoy.csv").write_text(ORDERS.replace("300", "x"))
    found = read_placed_orders(tmp_path / "hoy.csv", uploaded=True)
    assert (found.orders, [(problem.file, problem.line) for problem in found.errors]) == ([], [("hoy.csv", 4)])
