"""Every problem with a file has a code, and can be worded wholly in Spanish."""

import errno
import re

import pytest
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.importing.check import check_month
from reparto.importing.day_orders import read_placed_orders
from reparto.importing.month import read_month
from reparto.importing.problems import system_error
from reparto.importing.roads import with_roads
from reparto.importing.settings.keys import BREAK_KEYS, SECTION_OF
from reparto.importing.settings.reading import CHOICES
from reparto.importing.tables.assignments import read_drivers
from reparto.model.errors import InputError
from reparto.model.messages import code_of, with_code
from reparto.model.translation import Translator, load_catalogue
from reparto.plans.folder.plan import check_destination, read_plan, write_plan
from reparto_schemas.uploads import Findings
from tests.support.samples import CUSTOMERS, DEPOT, FLEET_DEPOT, ORDERS, month_folder, sketch_result
from tests.support.saving import CLIENTES, PEDIDOS, flat_rows, folder_with, in_spanish, text_of, typed, xlsx

SPANISH = Translator("es")
MATRIX = DEPOT + 'matrix = "t.csv"'
FLAT = text_of(flat_rows())
NOT_PROSE = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\[[\w.]+\]|\S*[_/]\S*|\w+\.\w+|\{[^}]*\}""")
"""Users' values, commands, sections, keys, file names and placeholders."""


def words_in(text):
    return set(re.findall(r"[^\W\d]+", NOT_PROSE.sub(" ", text).lower()))


def catalogue_words(language):
    return {word for forms in load_catalogue(language).messages.values() for word in words_in(" ".join(forms))}


# COMMON catches a Spanish entry that was left in English. The catalogue's words catch English in a parameter.
COMMON = {"the", "is", "not", "and", "or", "of", "it", "in", "with", "should", "row", "line"}
KEYS = {word for key in (*CHOICES, *SECTION_OF, *BREAK_KEYS) for word in key.split(".")}
ENGLISH = COMMON | (catalogue_words("en") - catalogue_words("es") - KEYS)


def assert_in_spanish(text):
    assert code_of(text)
    spanish = SPANISH.translate(text)
    assert words_in(spanish) & ENGLISH == set(), spanish


def codes_in(message):
    """The code of a `CodedMessage`, and those of the messages nested in it."""
    values = [each for value in message.params.values() for each in (value if isinstance(value, list) else [value])]
    return {message.code}.union(*(codes_in(value) for value in values if hasattr(value, "code")))


def orders(old, new):
    return {"orders.csv": ORDERS.replace(old, new)}


def customers(old, new):
    return {"customers.csv": CUSTOMERS.replace(old, new)}


def depot(old, new):
    return {"depot.toml": DEPOT.replace(old, new)}


def fleet(old, new):
    return {"depot.toml": FLEET_DEPOT.replace(old, new).replace("van", "furgón")}


def matrix(times):
    return {"depot.toml": MATRIX, "t.csv": times}


FAULTS = {
    "file.not_a_number": orders("120.5", "mucho"),
    "file.number_too_large": orders("120.5", "1e99"),
    "file.negative": orders("120.5", "-3"),
    "file.empty_value": orders("120.5", ""),
    "file.row_too_long": orders("120.5", "120,5"),
    "file.row_too_short": orders("300,2,", "300"),
    "file.other_decimal_mark": orders("120.5", '"120,5"') | {"depot.toml": DEPOT + '[files]\ndecimal = "."'},
    "file.ambiguous_number": {"orders.csv": "order_id;customer_id;date;weight_kg\n1;B;2026-03-02;1.234"},
    "file.other_date_format": orders("2026-03-13", "13/03/2026"),
    "file.not_a_date": orders("2026-03-13", "2026-02-30"),
    "file.date_with_time_zone": orders("2026-03-13", "2026-03-13 02:00 CST"),
    "file.ambiguous_date": {"orders.csv": in_spanish(ORDERS.replace("03-13", "03-12"), PEDIDOS)},
    "file.dates_read": {"orders.csv": in_spanish(ORDERS, PEDIDOS)},
    "file.more_than_a_day": orders(",12\n", ",5400\n"),
    "file.unknown_customer": orders("3,B", "3,Z"),
    "file.similar_customer": orders("3,B", "3,b"),
    "file.duplicate_order": orders("3,B", "1,B"),
    "file.control_character": orders("3,B", '"3\n3",B'),
    "file.lost_digits": orders("3,B", "1.2E+11,B"),
    "file.spreadsheet_error": orders("3,B", "#N/A,B"),
    "file.missing_column": orders("weight_kg", "monto"),
    "file.repeated_column": orders("volume_m3", "date"),
    "file.ambiguous_column": orders("volume_m3,service_minutes", "Vol,Volumen"),
    "file.column_converted": orders("weight_kg", "Peso (lb)"),
    "file.columns_ignored": orders("\n", "".join(f",extra{number}" for number in range(25)) + "\n"),
    "file.no_header": orders(ORDERS.splitlines()[0], ""),
    "file.no_orders": {"orders.csv": ORDERS.splitlines()[0]},
    "file.totals_skipped": {"orders.csv": f"Informe\n{ORDERS}Total,,,450.5,3,\n"},
    "file.more": {"orders.csv": ORDERS + "".join(f"x{number},B,pronto,1,,\n" for number in range(1001))},
    "file.unsaved_formula": {"orders.csv": xlsx(a=typed(ORDERS.replace("300", "=1+1")))},
    "file.merged_amount": {"orders.csv": xlsx(lambda book: book["a"].merge_cells("D2:D3"), a=typed(ORDERS))},
    "file.ambiguous_source": {"orders.csv": xlsx(Uno=typed(ORDERS), Dos=typed(ORDERS))},
    "file.workbook.damaged": {"orders.csv": b"PK\x03\x04"},
    "file.workbook.damaged_xls": {"orders.csv": b"\xd0\xcf\x11\xe0"},
    "file.web_page": {"orders.csv": "<html>"},
    "file.not_text": {"orders.csv": b"%PDF"},
    "file.empty": {"orders.csv": "\n"},
    "file.no_table": {"orders.csv": None},
    "file.skipped_unreadable": {"orders.csv": None, "ventas.csv": ORDERS, "otro.xlsx": b"PK\x03\x04"},
    "file.several_places": {"customers.csv": None, "orders.csv": FLAT.replace("-33.41", "-33.5", 1)},
    "file.reversed_window": customers("08:00,12:30", "13:00,12:30"),
    "file.not_a_time": customers("08:00", "8.30"),
    "file.am_or_pm": {"customers.csv": "customer_id,lat,lon,Horario\nB,-33.5,-70.6,6-8 PM"},
    "file.wrong_column": {"customers.csv": "customer_id,lat,lon,Hora apertura\nB,-33.5,-70.6,24/7"},
    "file.one_coordinate": customers("-70.61", ""),
    "file.not_a_coordinate": customers("-70.61", "-7061"),
    "file.beyond_pole": customers("-33.41", "-133.41"),
    "file.broken_quotes": customers('Hijos"', "Hijos"),
    "file.duplicate_id": {"customers.csv": CUSTOMERS + "B,,,,,,\n"},
    "file.swapped_columns": customers("lat,lon", "lon,lat"),
    "file.customer_left_out": customers("-33.52,-70.62", "48.8,2.3"),
    "file.similar_title": customers("service_minutes", "servce_minutes"),
    "file.read_as_windows_1252": {"customers.csv": in_spanish(CUSTOMERS, CLIENTES)},
    "file.unknown_encoding": {"customers.csv": CUSTOMERS.replace("Café Ñuñoa", "Бакалея").encode("cp1251")},
    "file.matrix.no_unit": matrix("from,to,time\ndepot,B,1"),
    "file.matrix.no_depot": matrix("from,to,min\n007,B,1"),
    "file.matrix.conflicting_times": matrix("from,to,min\ndepot,B,1\ndepot,B,2"),
    "file.no_such_source": {"depot.toml": MATRIX},
    "roads.legs_without_time": matrix("from,to,min\ndepot,B,1"),
    "roads.customers_left_out": matrix("from,to,min\ndepot,B,500\nB,depot,500"),
    "setting.no_file": {"depot.toml": None},
    "setting.not_toml": depot("= 1000", "= 1,000"),
    "setting.write_more_than": depot("= 1000", "= 0"),
    "setting.write_number": depot("= 1000", '= "mil"'),
    "setting.bad_lat": depot("-33.45", "-133"),
    "setting.missing": depot("speed_kmh = 40", ""),
    "setting.misspelt": depot("capacity_m3", "capacty_m3"),
    "setting.misspelt_section": depot("[travel]", "[travle]"),
    "setting.misplaced": {"depot.toml": DEPOT + "spare_trucks = 1"},
    "setting.write_one_of": {"depot.toml": DEPOT + '[files]\ndecimal = ";"'},
    "setting.still_a_guess": depot("= 1000", "= 1000 # GUESSED"),
    "setting.no_capacity": depot("capacity_m3 = 8", ""),
    "invalid.depot_hours": depot('"18:00"', '"06:00"'),
    "setting.long_night": depot('"18:00"', '"05:00"'),
    "setting.write_one_word": fleet('"van"', '"a b"'),
    "setting.unknown_in_table": fleet("count", "zzz"),
    "setting.incomplete_break": fleet("minutes = 45", ""),
    "setting.break_never_owed": fleet('"07:00"', '"12:30"'),
    "setting.type_unlimited": fleet("capacity_kg = 1200", ""),
    "file.too_many_windows": {"customers.csv": "customer_id,lat,lon,Horario\nB,-33.5,-70.6,6-7;8-9;10-11"},
    "file.values_ignored": orders("volume_m3", "Prioridad"),
    "invalid.time_zone": depot("America/Santiago", "Chile"),
    "invalid.text_too_long": depot("main", "x" * 201),
}


@pytest.mark.parametrize("code", FAULTS)
def test_problem_has_its_code_and_no_english_in_its_spanish(tmp_path, code):
    files = {"depot.toml": DEPOT, "customers.csv": CUSTOMERS, "orders.csv": ORDERS} | FAULTS[code]
    folder = folder_with(tmp_path, {name: content for name, content in files.items() if content is not None}, None)
    found = check_month(folder, uploaded=True, with_roads=with_roads)
    for problem in found.errors + found.warnings + found.notes:
        assert_in_spanish(problem.text)

    sent = Findings.model_validate_json(Findings.model_validate(found, from_attributes=True).model_dump_json())
    findings = sent.errors + sent.warnings + sent.notes
    assert any(code in codes_in(finding.coded_message) for finding in findings)
    for finding in findings:
        assert_in_spanish(with_code(finding.message, finding.coded_message))


def test_english_that_comes_as_a_parameter_would_be_noticed():
    assert words_in("orders.csv, línea 2: rows with a bad 'value'") & ENGLISH == {"with", "bad"}


def test_problems_of_paths_assignments_and_a_days_orders_are_in_spanish(tmp_path, clean):
    with pytest.raises(InputError) as raised:
        read_month(tmp_path / "nada", tmp_path, month_folder(tmp_path / "a"), month_folder(tmp_path / "b"))
    (tmp_path / "c.csv").write_text("customer_id,driver,Ruta\nZ,Ana,1\nb,Ana,1\nB,Ana,1\n7,ANA,2")
    (tmp_path / "d.csv").write_text(FLAT.replace("-33.41", "-133.41"))
    warnings, errors = read_drivers(tmp_path / "c.csv", clean)[1], read_placed_orders(tmp_path / "d.csv").errors
    assert (len(raised.value.problems), len(warnings), len(errors)) == (6, 4, 2)
    for text in (*raised.value.problems, *warnings, errors[0].text):
        assert_in_spanish(text)


def test_problems_of_a_plans_folder_are_in_spanish(tmp_path, clean):
    write_plan(sketch_result(clean, 1), tmp_path / "plan", "")
    (tmp_path / "plan" / "assignments.csv").write_text("customer_id,territory_id\nZ,otro")
    (tmp_path / "plan" / "pins.csv").write_text("cliente;territorio")
    for action, path in (
        (read_plan, tmp_path / "plan"),
        (read_plan, tmp_path),
        (check_destination, tmp_path),
        (check_destination, tmp_path / "plan" / "pins.csv"),
        (check_destination, tmp_path / "plan" / "pins.csv" / "plan"),
    ):
        with pytest.raises(InputError) as raised:
            action(path)
        for text in raised.value.problems:
            assert_in_spanish(text)


@pytest.mark.parametrize(
    ("number", "spanish"), [(errno.ENOSPC, "no queda espacio en el disco"), (errno.EMFILE, "error del sistema EMFILE")]
)
def test_system_error_keeps_the_systems_english(number, spanish):
    text = system_error(OSError(number, "Its own words"))
    assert (text, SPANISH.translate(text)) == ("Its own words", spanish)


def test_init_and_check_print_in_the_terminals_language(tmp_path):
    files = {"clientes.csv": in_spanish(CUSTOMERS, CLIENTES), "pedidos.csv": ORDERS.replace("300", "3000")}
    folder, runner = str(folder_with(tmp_path, files, None)), CliRunner(env={"REPARTO_LANGUAGE": "es"})
    output = runner.invoke(app, ["init", folder, "--capacity-kg", "800"]).output
    output += runner.invoke(app, ["check", folder]).output
    assert "Pedidos que quedarán fuera: 1 (demasiado peso: 1)" in output
    assert words_in(output) & ENGLISH <= {"check", "truck"}  # a command, and the name of a type
