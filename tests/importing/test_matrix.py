import pytest

from reparto.importing.month import read_month
from reparto.importing.tables import matrix
from tests.support.samples import CUSTOMERS, ORDERS
from tests.support.saving import folder_with, typed, xlsx

NAMED = 'matrix = "times.csv"\n'
LONG = "from,to,seconds\ndepot,007,600\n007,main,630\n007,B,90\ngone,B,5\n"
SQUARE = "minutes,depot,007,B\ndepot,0,10,\n007,10.5,0,1.5\nB,,,0\n"


@pytest.fixture
def read(check):
    return lambda times, settings=NAMED: check(
        {"customers.csv": CUSTOMERS, "orders.csv": ORDERS, "times.csv": times}, settings
    )


@pytest.mark.parametrize(
    "times",
    [
        LONG,
        SQUARE,
        SQUARE.replace("\n", ",remarks\n"),
        "Tiempos\n" + SQUARE.replace(",", ";").replace(".", ","),
        "Origen;Destino;Tiempo (min);Km\nDepósito;007;10;3\n007;main;10,5;3\n007;B;00:01:30;1\n",
        xlsx(a=typed(SQUARE)),
    ],
    ids=range(6),
)
def test_both_forms_give_the_same_times(read, monkeypatch, times):
    monkeypatch.setattr(matrix, "_BLOCK", 2)
    found = read(times).month.matrix
    assert found.customer_ids == ("007", "B")
    assert found.seconds.tolist() == [[0, 600, -1], [630, 0, 90], [-1, -1, 0]]


def test_a_place_that_is_spelt_in_two_ways_is_warned_of(read):
    (warning,) = read(SQUARE.replace("007,B\n", "007,b\n")).warnings
    assert "so it is not 'B'" in warning.message


def test_a_unit_is_never_guessed(read):
    (problem,) = read(SQUARE.replace("minutes", "")).errors
    assert (problem.setting, problem.choices) == ("travel.matrix_unit", ("seconds", "minutes"))
    assert read(SQUARE.replace("minutes", ""), NAMED + 'matrix_unit = "minutes"').month.matrix.seconds[0, 1] == 600
    (problem,) = read(SQUARE, NAMED + 'matrix_unit = "seconds"').errors
    assert "the header says 'minutes', and matrix_unit says seconds" in problem.message


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (LONG + "007,B,91\n", "another time from '007' to 'B'"),
        (LONG.replace(",B,", ",b,"), "so it is not 'B'"),
        (LONG.replace("depot", "hub").replace("main", "hub"), "has no depot"),
        ("from,to,seconds\ndepot,x,1\n", "none of the month's customers"),
        (SQUARE.replace("1.5", "far"), "line 3: time 'far' is not a number"),
        (LONG.replace("seconds", "km"), "the column time is missing"),
        (SQUARE.replace("minutes", "km"), "'km' is a distance"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(read, times, expected):
    (problem,) = read(times).errors
    assert expected in str(problem)


def test_the_matrixs_problems_come_with_the_others(check):
    files = {"customers.csv": CUSTOMERS, "orders.csv": ORDERS.replace("300", "x"), "times.csv": LONG + "B,7,y"}
    assert [problem.file for problem in check(files, NAMED).errors] == ["orders.csv", "times.csv"]


def test_months_join_their_matrices_and_the_later_wins(tmp_path):
    def month(name, orders, times):
        return folder_with(
            tmp_path / name, {"customers.csv": CUSTOMERS, "orders.csv": orders, "times.csv": times}, NAMED
        )

    april = month("b", "order_id,customer_id,date,weight_kg\n9,7,2026-04-01,1", "from,to,min\n7,007,1\n007,B,2")
    found = read_month(month("a", ORDERS, LONG), april).matrix
    assert found.customer_ids == ("007", "B", "7")
    assert found.seconds[[0, 1, 3], [1, 2, 1]].tolist() == [600, 120, 60]


def test_an_upload_cannot_name_a_file_outside_its_folder(tmp_path, read):
    (tmp_path / "times.csv").write_text(LONG)
    (problem,) = read(LONG, 'matrix = "../times.csv"').errors
    assert (problem.file, problem.setting) == ("the upload", "travel.matrix")
    assert read_month(tmp_path / "month0").matrix.seconds[0, 1] == 600
