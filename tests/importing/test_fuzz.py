"""Random input gives the right value or a clear error, and never a traceback."""

import datetime as dt
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reparto.importing.cells.numbers import parse_degrees
from reparto.importing.cells.times import parse_time
from reparto.importing.problems import FileProblems
from reparto.importing.tables.customers import read_customers, write_customers
from reparto_schemas.plan import Customer
from tests.importing.test_matrix import LONG, SQUARE
from tests.support.samples import CUSTOMERS, ORDERS
from tests.support.saving import (
    PEDIDOS,
    checked,
    flat_rows,
    in_spanish,
    repacked,
    text_of,
    typed,
    with_strings,
    xls,
    xlsx,
)

seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)
junk = st.binary(max_size=4) | st.text('",;\t\n\r=<>/&[].-e09: é', max_size=5).map(str.encode)
BOOK = with_strings(xlsx(lambda book: book["a"].merge_cells("C2:C3"), a=typed(ORDERS)), "<si><t>a</t></si>")


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")

    def fresh(*arguments, **tables):
        shutil.rmtree(folder)
        return checked(folder, *arguments, **tables)

    return fresh


def damaged(data, draw):
    start = draw(st.integers(0, len(data)))
    added = draw(junk)
    return data[:start] + added + data[start + draw(st.sampled_from([len(added), 0, 9])) :]


def assert_read_or_refused(found):
    assert bool(found.errors) != bool(found.month)
    assert all(";" in str(problem) or "more" in problem.message for problem in found.errors)
    for order in found.month.orders if found.month else ():
        assert order.weight_kg >= 0
        assert order.customer_id in found.month.customers


@seeded
@given(
    grams=st.lists(st.integers(0, 5_000_000), min_size=1, max_size=4),
    decimals=st.integers(0, 3),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
    separator=st.sampled_from(",;\t"),
)
def test_weights_are_right_or_asked_about(check, grams, decimals, marks, separator):
    weights = [round(number / 1000, decimals) for number in grams]
    texts = [f"{kg:,.{decimals}f}".translate({ord(","): marks[0], ord("."): marks[1]}) for kg in weights]
    orders = text_of([PEDIDOS[:4], *([row, "B", "2026-03-02", text] for row, text in enumerate(texts))], separator)
    found = check(orders=orders)
    if found.errors:
        assert [problem.setting for problem in found.errors] == ["files.orders.decimal"]
        found = check(None, f'[files.orders]\ndecimal = "{marks[1]}"', orders=orders)
    assert [order.weight_kg for order in found.month.orders] == weights


@seeded
@given(
    first=st.dates(dt.date(2001, 1, 1), dt.date(2040, 1, 1)),
    offsets=st.lists(st.integers(0, 90), min_size=1, max_size=4),
    form=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%m/%d/%y", "%y.%m.%d", "%Y%m%d", "%d %b %Y"]),
)
def test_dates_are_right_or_asked_about(check, first, offsets, form):
    days = [first + dt.timedelta(days=offset) for offset in offsets]
    orders = text_of([PEDIDOS[:4], *([row, "B", day.strftime(form), 1] for row, day in enumerate(days))])
    found = check(orders=orders)
    if found.errors:
        (question,) = found.errors
        (answer,) = (choice for choice in question.choices if choice[0] == form[1])
        found = check(None, f'[files]\ndate_order = "{answer}"', orders=orders)
    assert [order.date for order in found.month.orders] == days


@seeded
@given(st.text("0123456789:.,-°'\" APMSh", min_size=1, max_size=10))
def test_a_time_or_a_coordinate_is_in_range_or_refused(text):
    for parse, low, high in ((parse_time, 0, 86_400), (parse_degrees, -180, 180)):
        try:
            is_valid = low <= parse(text) <= high
        except ValueError as error:
            is_valid = "; " in str(error)
        assert is_valid


@pytest.mark.fuzz
@seeded
@given(st.data(), st.sampled_from([in_spanish(ORDERS, PEDIDOS), ORDERS.encode("utf-16"), BOOK, xls(a=typed(ORDERS))]))
def test_damaged_bytes(check, data, content):
    assert_read_or_refused(check(orders=damaged(content, data.draw)))


@pytest.mark.fuzz
@seeded
@given(st.data(), st.sampled_from(["sheet1", "sheet1", "theme1", "styles", "workbook.xml", ".rels"]))
def test_damaged_parts_of_a_workbook(check, data, part):
    assert_read_or_refused(check(orders=repacked(BOOK, part, lambda xml: damaged(xml, data.draw))))


@pytest.mark.fuzz
@seeded
@given(st.data(), st.sampled_from(["flat.csv", "long.csv", "square.csv"]))
def test_a_damaged_flat_export_or_matrix(check, data, name):
    files = {"flat.csv": text_of(flat_rows()), "long.csv": LONG, "square.csv": SQUARE}
    files[name] = damaged(files[name].encode(), data.draw)
    assert_read_or_refused(check(files, f'matrix = "{name.replace("flat", "long")}"'))


@seeded
@given(
    st.sampled_from(["NULL", "#N/A", '="007"', "1E+10", " a", "Total"]),
    st.text("'=+-@\t\r\n\",; <1e\u0301", max_size=6),
)
def test_reparto_reads_its_own_tables_exactly(tmp_path_factory, customer_id, name):
    path, problems = tmp_path_factory.getbasetemp() / "own.csv", FileProblems()
    customer = Customer(customer_id=customer_id, name=name, service_minutes=1.234)
    write_customers(path, [customer])
    assert [row.customer for row in read_customers(path, problems)[0].values()] == [customer]
    assert not problems.errors


def test_a_plans_table_saved_another_way_is_refused(tmp_path):
    (tmp_path / "customers.csv").write_text(CUSTOMERS.replace(",", ";"))
    problems = FileProblems()
    assert read_customers(tmp_path / "customers.csv", problems) == ({}, False)
    assert "restore the file" in problems.errors.messages()[0]
