import codecs
import csv
import datetime as dt
import unicodedata

import pytest

from reparto.importing.cells.numbers import parse_degrees
from reparto.importing.cells.times import parse_time
from tests.support.samples import CUSTOMERS, ORDERS
from tests.support.saving import CLIENTES, PEDIDOS, in_spanish, rows_of, text_of


def orders_with(separator=";", **columns):
    count = len(next(iter(columns.values())))
    columns = {"date": ["2026-03-02"] * count, "weight_kg": ["1"] * count} | columns
    rows = [[number, "B", *values] for number, values in enumerate(zip(*columns.values(), strict=True))]
    return text_of([["order_id", "customer_id", *columns], *rows], separator)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("cp1252"),
        lambda text: unicodedata.normalize("NFD", text),
        lambda text: text_of(rows_of(text), "\t").encode("utf-16"),
        lambda text: text_of(rows_of(text), "|"),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: "sep=;\r\n" + text_of(rows_of(text), ";"),
        lambda text: text_of(rows_of(text), quoting=csv.QUOTE_ALL).replace('","', '" , "'),
        lambda text: "Informe de marzo, zona sur\nFecha:;31/03/2026\n\n" + text_of(rows_of(text), ";"),
        lambda text: f"# Exported 2026-04-01\n{text}\x1a",
        lambda text: text.replace("\n", ",\n", 1),
        lambda text: text + text.splitlines()[0],
        lambda text: text_of(row[::-1] for row in rows_of(text)),
        lambda text: text.replace(",,,", ",NULL,-,").replace("007", '"=""007"""').replace("Ñuñoa", "Ñuñoa\0\0"),
    ],
)
def test_an_ordinary_file_gives_the_same_month_as_a_clean_one(check, clean, resave):
    found = check(customers=resave(CUSTOMERS), orders=resave(ORDERS))
    assert (found.errors, found.month) == ([], clean)


def test_a_spanish_export_is_read_and_its_column_mapping_is_reported(check, clean):
    orders = in_spanish(ORDERS + "Total,,,450.5,3,\n", PEDIDOS)
    month = check({"CLIENTES.CSV": in_spanish(CUSTOMERS, CLIENTES), "marzo.txt": orders}).month
    assert (month, clean.notes) == (clean, [])
    for note in (
        "marzo.txt: read as the table of orders",
        "'Peso (kg)' as weight_kg",
        "read Fecha as day-first dates, from 2026-03-02 to 2026-03-13",
        "Windows-1252, which gives 'Café'",
        "marzo.txt line 6: skipped a row of totals",
    ):
        assert note in "\n".join(month.notes)


@pytest.mark.parametrize(("name", "encoding"), [("Бакалея", "cp1251"), ("仿帆蔼啡", "gbk"), ("Muñoz José", "cp850")])
def test_another_code_page_is_asked_for(check, name, encoding):
    customers = CUSTOMERS.replace("Café Ñuñoa", name).encode(encoding)
    (problem,) = check(customers=customers).errors
    assert (problem.line, problem.setting, encoding in problem.choices) == (2, "files.encoding", True)
    assert check(None, f'[files]\nencoding = "{encoding}"', customers=customers).month.customers["007"].name == name


@pytest.mark.parametrize(
    ("separator", "columns", "expected"),
    [
        (";", {"weight_kg": ["1.234,5", "2.000", "7"]}, [1234.5, 2000, 7]),
        (";", {"weight_kg": ["1,234.5", "2,000", "1.234"]}, [1234.5, 2000, 1.234]),
        (";", {"weight_kg": ["1\xa0234,5", "1,234", "1 000"]}, [1234.5, 1.234, 1000]),
        (";", {"weight_kg": ["0.125", "1.234", "1.2E+02"]}, [0.125, 1.234, 120]),
        (";", {"weight_kg": ["1.234"], "volume_m3": ["0,5"]}, [1234]),
        (",", {"weight_kg": ["1.234", "850"]}, [1.234, 850]),
        (",", {"weight_kg": ["12,5 kg", "500 g", "2t"]}, [12.5, 0.5, 2000]),
    ],
)
def test_the_decimal_mark_is_decided_for_the_column(check, separator, columns, expected):
    assert [order.weight_kg for order in check(orders=orders_with(separator, **columns)).month.orders] == expected


@pytest.mark.parametrize(
    ("separator", "weights", "with_comma"),
    [
        (";", ["1.234", "5"], 1234),
        ("\t", ["1,234", "5"], 1.234),
        (",", ["1,234"], 1.234),
        (",", ["2.500", "850"], 2500),
    ],
)
def test_a_number_that_is_ambiguous_names_the_setting_that_resolves_it(check, separator, weights, with_comma):
    orders = orders_with(separator, weight_kg=weights)
    (problem,) = check(orders=orders).errors
    assert str(problem).endswith('under [files.orders], set decimal to "." or ","')
    assert (problem.line, weights[0] in problem.message) == (2, True)
    assert check(None, '[files.orders]\ndecimal = ","', orders=orders).month.orders[0].weight_kg == with_comma


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (["02/03/2026", "13/03/2026"], [2, 13]),
        (["3/2/2026", "3/13/2026 12:00:00 AM"], [2, 13]),
        (["02.03.26", "13.03.26"], [2, 13]),
        (["26-03-02", "26-03-13"], [2, 13]),
        (["03/03/2026"], [3]),
        (["46083", "46094,5"], [2, 13]),
        (["20260302", "2026/3/13", "2026-03-14 09:30", "2026-03-15T00:00:00Z"], [2, 13, 14, 15]),
        (["2-mar-26", "Friday, March 13, 2026", "sábado, 14 de marzo de 2026"], [2, 13, 14]),
    ],
)
def test_the_format_of_dates_is_decided_for_the_column(check, dates, days):
    orders = check(orders=orders_with(date=dates)).month.orders
    assert [order.date for order in orders] == [dt.date(2026, 3, day) for day in days]


def test_dates_that_are_ambiguous_name_the_setting_that_resolves_them(check):
    orders = orders_with(date=["03/03/2026", "04/03/2026"])
    (problem,) = check(orders=orders).errors
    assert (problem.line, problem.setting) == (3, "files.orders.date_order")
    assert "2026-03-04 (day-first) or 2026-04-03 (month-first)" in problem.message
    assert check(None, '[files]\ndate_order = "month-first"', orders=orders).month.orders[1].date == dt.date(2026, 4, 3)


def test_every_format_that_fits_is_offered(check):
    (problem,) = check(orders=orders_with(date=["04/04/24"])).errors
    assert problem.choices == ("day-first", "month-first", "year-first")


def test_one_typing_error_does_not_change_a_columns_date_order(check):
    orders = orders_with(date=[f"{day % 12 + 1}/03/2026" for day in range(50)] + ["03/13/2026"])
    assert [problem.setting for problem in check(orders=orders).errors] == ["files.orders.date_order"]
    assert [problem.line for problem in check(None, '[files]\ndate_order = "day-first"', orders=orders).errors] == [52]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"date": ["13/03/2026", "14/03/2026", "03/15/2026"]},
            "line 4: date '03/15/2026' is not in the column's format",
        ),
        ({"date": ["2026-03-02 02:00:00 CST"]}, "has a time zone"),
        ({"weight_kg": ["1,5", "2,5", "3.5"]}, "line 4: weight_kg '3.5' does not have the column's decimal comma"),
        ({"weight_kg": ["12,34,5"]}, "is not a number"),
        ({"weight_kg": ["12 cajas"]}, "is not a number"),
        ({"weight_kg": ["10²"]}, "is not a number"),
    ],
)
def test_a_row_that_does_not_fit_its_column_is_an_error(check, columns, expected):
    (problem,) = check(orders=orders_with(**columns)).errors
    assert expected in str(problem)


@pytest.mark.parametrize(
    ("texts", "seconds"),
    [
        (["8:00", "08:00:00", "8:00 AM", "8 a. m.", "8h", "08:00 hrs", "0,333333", "1899-12-30 08:00:00"], 28_800),
        (["2:30 PM", "2:30:00\u202fp.m.", "14h30", "14:30"], 52_200),
        (["12:00 AM", "0:00"], 0),
        (["12:00 PM", "0.5"], 43_200),
    ],
)
def test_times_of_day(texts, seconds):
    assert {parse_time(text) for text in texts} == {seconds}


@pytest.mark.parametrize("text", ["8.30", "830", "1", "25:00", "8:60", "13:00 AM", "2026-03-02 08:00"])
def test_what_may_not_be_a_time_of_day_is_refused(text):
    with pytest.raises(ValueError, match="not a time of day"):
        parse_time(text)


@pytest.mark.parametrize("text", ["-33,51", "−33.51", "-33.51°", "33.51 S", "33°30'36\"S", "33,51 O"])
def test_coordinates(text):
    assert parse_degrees(text) == pytest.approx(-33.51)


def test_a_window_and_a_place_may_each_take_one_column(check):
    customers = 'Code,Coordinates,Time window\n007,"-33.41, -70.61",8:00 AM - 12:30 PM\n7,-33.47 -70.71,\nB,,\n'
    cafe = check(customers=customers).month.customers["007"]
    assert (cafe.lat, cafe.lon, cafe.window_start, cafe.window_end) == (-33.41, -70.61, 28_800, 45_000)


def test_a_unit_in_the_header_is_converted(check):
    month = check(orders=ORDERS.replace("weight_kg,volume_m3", "Weight (lb),VolumenLitros")).month
    assert (month.orders[2].weight_kg, month.orders[2].volume_m3) == (pytest.approx(136.077711), 0.002)
    assert "(converted from lb)" in month.notes[0]


def test_a_row_of_units_is_part_of_the_header(check):
    header, rows = ORDERS.replace("weight_kg", "Peso").split("\n", 1)
    assert check(orders=f"{header}\n,,-,(g),m3,min\n{rows}").month.orders[2].weight_kg == 0.3


def test_cliente_is_the_name_if_another_column_is_the_id(check, clean):
    assert check(customers=CUSTOMERS.replace("customer_id", "Código").replace("name", "Cliente")).month == clean


def test_an_unknown_or_ambiguous_header_is_resolved_by_a_mapping(check, clean):
    orders = text_of(rows_of(ORDERS, ["order_id", "customer_id", "date", "Peso (qq)", "Vol", "Volumen"]))
    weight, volume = check(orders=orders).errors
    assert (weight.setting, weight.choices[0]) == ("files.orders.columns.weight_kg", "Peso (qq)")
    assert volume.choices == ("Vol", "Volumen", "")
    mapping = '[files.orders.columns]\nweight_kg = "peso qq"\nvolume_m3 = "Vol"\nservice_minutes = "Volumen"'
    assert check(None, mapping, orders=orders).month.orders == clean.orders


def test_a_header_that_was_mapped_wrongly_can_be_disabled(check):
    customers = "Cliente,Latitud,Longitud,Hora apertura\n007,-33.4,-70.6,24/7\n7,-33.5,-70.6,24/7\nB,-33.5,-70.7,24/5\n"
    (problem,) = check(customers=customers).errors
    assert (problem.setting, problem.choices) == ("files.customers.columns.window_start", ("",))
    assert check(None, '[files.customers.columns]\nwindow_start = ""', customers=customers).errors == []


def test_rows_and_lines_are_the_same_across_the_blocks_of_a_long_file(check):
    rows = "".join(f'"c{number}" ,-33.4,-70.6,,,,\r\nd{number},-33.4,-70.6,,,,"a\r\nb"\r\n' for number in range(1000))
    (problem,) = check(customers=f"{CUSTOMERS}{rows}last,x,1,,,,").errors
    assert problem.line == 3005


def test_a_mapping_to_an_absent_header_is_an_error(check):
    (problem,) = check(None, '[files.orders.columns]\nvolume_m3 = "Cubos"').errors
    assert "no column 'Cubos' for volume_m3" in problem.message


def test_rows_sorted_above_the_header_are_not_taken_for_a_title(check):
    header, first, *rest = ORDERS.splitlines(keepends=True)
    (problem,) = check(orders="".join([first, header, *rest])).errors
    assert (problem.line, "header is on line 2" in problem.message) == (1, True)


@pytest.mark.parametrize(("id_", "expected"), [("1,23457E+11", "has lost digits"), ("#N/A", "spreadsheet's error")])
def test_an_id_that_a_spreadsheet_has_corrupted_is_refused(check, id_, expected):
    (problem,) = check(orders=ORDERS.replace("\n3,", f'\n"{id_}",')).errors
    assert expected in problem.message


def test_ids_that_were_exported_as_decimals_stay_text_with_a_warning(check):
    month = check(orders="order_id,customer_id,date,weight_kg\n12.0,B,2026-03-02,1").month
    assert (month.orders[0].order_id, "ends in .0" in month.warnings[0]) == ("12.0", True)


@pytest.mark.parametrize(
    ("title", "kg"), [("Peso (Tn)", 2000), ("Peso Tm", 2000), ("Weight (grams)", 0.002), ("Weight, pounds", 0.90718474)]
)
def test_a_unit_is_converted_by_any_of_its_usual_names(check, title, kg):
    found = check(orders=orders_with(weight_kg=["2"]).replace("weight_kg", title))
    assert [order.weight_kg for order in found.month.orders] == [kg]


def test_a_unit_that_is_not_converted_is_warned_of(check):
    def causes(orders, settings=""):
        found = check({"customers.csv": CUSTOMERS, "orders.csv": orders}, settings)
        return [
            each.message.split(", though ")[1].split(";")[0] for each in found.warnings if "read as" in each.message
        ]

    in_tons = orders_with(weight_kg=["2"]).replace("weight_kg", "Weight (tons)")
    assert causes(in_tons, '[files.orders.columns]\nweight_kg = "Weight (tons)"') == ["its header says tons"]
    assert causes(orders_with(Unidad=["KG", "T"]).replace("weight_kg", "Peso")) == ["the column 'Unidad' says t"]
    assert causes(orders_with(Unidad=["KG", ""], Talla=["G", "M"]).replace("weight_kg", "Peso")) == []


def test_a_service_time_under_an_hour_may_be_written_as_on_a_clock(check):
    orders = check(orders=orders_with(service_minutes=["0:15", "00:45", "1:30:00"])).month.orders
    assert [order.service_minutes for order in orders] == [15, 45, 90]
    (problem,) = check(orders=orders_with(service_minutes=["0:15", "1:30"])).errors
    assert problem.line == 3


@pytest.mark.parametrize(
    ("window", "start_hour"),
    [("2:00-5:00 PM", None), ("6-8 p.m.", None), ("2 PM - 5 PM", 14), ("9-5 PM", 9), ("12:00-2:00 PM", 12)],
)
def test_a_window_with_one_pm_is_refused_if_that_may_hold_for_both_times(check, window, start_hour):
    found = check(customers=f"customer_id;lat;lon;window\nB;-35.4;-71.6;{window}", orders=orders_with(date=["46112"]))
    if start_hour:
        assert found.month.customers["B"].window_start == 3600 * start_hour
    else:
        assert ["AM or PM" in problem.message for problem in found.errors] == [True]
