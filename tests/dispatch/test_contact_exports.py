import csv
import io
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.support.town import DATE, at, order

TEXTS = {
    "name": "Kiosk & Co",
    "address": "=1+1 <b>High St</b>",
    "phone": "+44 (0)20 5550-0100",
    "notes": "@ring\nnow",
}


@pytest.fixture
def export(api, office):
    office.send(order("a", "new", **at(3, 9), **TEXTS), order("b", "lost", phone="555 0199"))
    return lambda kind: api.get(f"/v1/exports/routes.{kind}", params={"date": DATE})


def test_spreadsheets_have_the_texts_and_run_none(export):
    stop, unserved = csv.DictReader(io.StringIO(export("csv").content.decode("utf-8-sig")))
    assert [stop[name] for name in ("address", "notes")] == [f"'{TEXTS[name]}" for name in ("address", "notes")]
    assert unserved["phone"] == "555 0199"
    cells = list(openpyxl.load_workbook(io.BytesIO(export("xlsx").content))["Stops"].rows)[1][-3:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(TEXTS[n], "s") for n in ("address", "phone", "notes")]


def test_map_files_have_the_texts(export):
    (stop,) = (own["properties"] for own in export("geojson").json()["features"] if own["properties"]["kind"] == "stop")
    assert TEXTS.items() <= stop.items()
    waypoint = ElementTree.fromstring(export("gpx").content).find("{*}wpt")
    assert waypoint.findtext("{*}cmt") == TEXTS["address"]
    assert f"Phone: {TEXTS['phone']}; Notes: {TEXTS['notes']}" in waypoint.findtext("{*}desc")


@pytest.mark.parametrize(
    ("phone", "link"),
    [
        (TEXTS["phone"], "+442055500100"),
        ('Ana: 555 0100 / 555 0101" onclick="x', "5550100"),
        ("600111222 600333444", None),
        ("ask at the gate", None),
    ],
)
def test_sheet_shows_the_texts_and_links_only_the_digits_of_one_number(export, office, phone, link):
    office.send(order("a", "new", phone=phone, notes=TEXTS["notes"]))
    sheet = export("html").text
    assert "=1+1 &lt;b&gt;High St&lt;/b&gt;" in sheet
    assert TEXTS["notes"] in sheet
    assert phone.split('"')[0] in sheet
    assert (f'href="tel:{link}"' in sheet) if link else ("tel:" not in sheet)
