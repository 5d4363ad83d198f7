import csv
import datetime as dt
import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from reparto.dispatch.exports.day import ExportDay, ExportRoute
from reparto.dispatch.exports.geojson import day_to_geojson
from reparto.dispatch.exports.pages import to_gpx
from reparto.dispatch.exports.spreadsheets import to_csv, to_workbook
from reparto.dispatch.exports.tables import ExportTable
from reparto.importing.cells.formulas import unescape_formula
from reparto.model.published import PublishedPlan
from reparto.model.translation import Translator
from reparto.platform.http.downloads import download
from tests.support.inprocess import client_of
from tests.support.town import DATE, at, order, town

NAMES = {"w1": "=1+1", "w2": "<script>alert(1)</script>", "e1": "Ñandú & Cía\x07"}
GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture
def desk(office):
    plan = town()
    named = [customer.model_copy(update={"name": NAMES.get(customer.customer_id, "")}) for customer in plan.customers]
    office.publish(plan.model_copy(update={"customers": named, "pins": {"e2": "main-02"}}))
    office.send(
        *(order("0071", "w2", 0.1, window_end="08:15"), order("0072", "w2", 0.2), order("a", "w1")),
        *(order("b", "007", 900.5, **at(2, 11)), order("c", "e1", 50), order("@huge", "e2", 5000)),
    )
    return client_of(office)


def get(desk, name, **choice):
    return desk.get(f"/v1/exports/{name}", params={"date": DATE} | choice)


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def sheets(content):
    return {sheet.title: list(sheet.iter_rows()) for sheet in load_workbook(io.BytesIO(content))}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, text):
        self.texts.append(text.strip())


def test_csv_has_every_order_once_and_no_formula(desk):
    reply = get(desk, "routes.csv")
    rows = csv_rows(reply.content)
    assert reply.content.startswith(b"\xef\xbb\xbfdate,")
    assert sorted(own for row in rows for own in row["order_ids"].split(", ")) == [
        "'@huge",
        "0071",
        "0072",
        "a",
        "b",
        "c",
    ]
    first = {"truck_id": "main-01", "stop": "1", "name": NAMES["w2"], "window_end": "08:15:00", "weight_kg": "0.3"}
    assert {name: rows[0][name] for name in first} == first
    assert rows[1]["name"] == "'=1+1"
    assert (rows[-1]["status"], rows[-1]["truck_id"], "heavy" in rows[-1]["reason"]) == ("unserved", "", True)


def test_workbook_keeps_ids_as_text_and_the_rest_as_numbers_and_times(desk):
    book = sheets(get(desk, "routes.xlsx").content)
    header, *rows = book["Stops"]
    column = {heading.value: [row[index] for row in rows] for index, heading in enumerate(header)}
    assert {(cell.value, cell.data_type) for cell in column["Customer ID"]} == {(c, "s") for c in ("007", *NAMES)}
    assert (column["Name"][1].value, column["Name"][1].data_type) == ("=1+1", "s")
    first = [column[heading][0].value for heading in ("Date", "Window end", "Weight (kg)")]
    assert first == [dt.datetime.fromisoformat(DATE), dt.timedelta(hours=8, minutes=15), 0.3]
    assert [[cell.value for cell in row[2:4]] for row in book["Trucks"][1:]] == [["main-01", 2], ["main-02", 2]]
    assert book["Unserved"][1][2].value == "@huge"
    assert list(sheets(get(desk, "routes.xlsx", lang="es").content)) == ["Paradas", "Camiones", "Sin atender"]


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(
    st.lists(st.text(min_size=1) | st.sampled_from(["#N/A", "_x0041_", "a\r\nb", "\uffff", " 7", "'=1"]), min_size=9)
)
def test_any_text_comes_back_from_a_spreadsheet(texts):
    table = ExportTable("stops", ["name"], [{"name": text} for text in texts])
    cells = [row[0] for row in sheets(to_workbook([table], Translator("en")))["Stops"][1:]]
    assert [(unescape(cell.value), cell.data_type) for cell in cells] == [(text, "s") for text in texts]
    assert [unescape_formula(row["name"]) for row in csv_rows(to_csv(table))] == texts


def test_geojson_runs_from_the_depot_through_the_stops_and_back(desk):
    line, *points = get(desk, "routes.geojson", truck_id="main-01").json()["features"]
    first, second, depot = (point["geometry"]["coordinates"] for point in points)
    assert line["geometry"] == {"type": "LineString", "coordinates": [depot, first, second, depot]}
    assert (first, line["properties"]["on_roads"]) == ([at(-2, 10)["lon"], at(-2, 10)["lat"]], False)
    assert [point["properties"].get("name") for point in points] == [NAMES["w2"], "=1+1", None]


def test_gpx_is_in_the_order_of_its_schema_with_times_in_utc(desk):
    gpx = ElementTree.fromstring(get(desk, "routes.gpx").content)
    assert [child.tag.partition("}")[2] for child in gpx] == ["metadata", *["wpt"] * 4, "rte", "rte"]
    assert [child.tag.partition("}")[2] for child in gpx[1]] == ["time", "name", "desc", "type"]
    west, east = ([name.text for name in rte.findall("rtept/name", GPX)] for rte in gpx.findall("rte", GPX))
    assert west == ["Depot main", f"1. {NAMES['w2']}", "2. =1+1", "Depot main"]
    assert any(name.endswith("Ñandú & Cía\ufffd") for name in east)
    assert gpx.find("rte/rtept/time", GPX).text == "2026-04-01T11:00:00Z"


def test_lines_follow_the_roads_where_they_are_known(office, desk):
    route = office.day().routes[0]
    first, second = ((stop.lon, stop.lat) for stop in route.stops)
    depot, bend = (-71.6, -35.4), (-71.7, 0.00001)
    roads = [[depot, bend, first], [], [second, bend, depot]]
    day = ExportDay(
        route.date, [ExportRoute(route.model_copy(update={"geometry": roads}), PublishedPlan(town(), 1))], []
    )
    line = day_to_geojson(day)["features"][0]
    assert line["geometry"]["coordinates"] == [depot, bend, first, second, bend, depot]
    points = ElementTree.fromstring(to_gpx(day, Translator("en"))).findall("trk/trkseg/trkpt", GPX)
    assert (len(points), points[1].attrib) == (6, {"lat": "0.000010", "lon": "-71.700000"})


def test_sheet_stands_alone_and_keeps_names_as_text(desk):
    page = Page(get(desk, "routes.html").text)
    assert (page.tags.count("article"), page.tags.count("input"), page.tags.count("script")) == (2, 4, 0)
    assert page.texts.index(NAMES["w2"]) < page.texts.index("=1+1")
    assert {"Wednesday 1 April 2026", "08:00–08:15", "0071", "900.5 kg"} <= set(page.texts)
    assert [link[:9] for link in page.links] == ["#truck-1", "#truck-2", *["geo:-35.3"] * 4]
    spanish = Page(get(desk, "routes.html", lang="es", truck_id="main-02").text)
    assert spanish.tags.count("article") == 1
    assert {"Miércoles 1 de abril de 2026", "900,5 kg", "Recibido por"} <= set(spanish.texts)


def test_order_cancelled_after_the_truck_left_is_marked_not_to_be_delivered(office, desk):
    office.send({"truck_id": "main-01", "date": DATE, "departed": True})
    office.cancel("0072")
    for ending in ("html", "gpx"):
        assert "Do not deliver: 0072" in get(desk, f"routes.{ending}").text
    row = csv_rows(get(desk, "routes.csv").content)[0]
    assert (row["order_ids"], row["cancelled_order_ids"]) == ("0071", "0072")


def test_empty_day_is_a_file_and_an_unknown_depot_or_truck_is_not(desk):
    choices = [{"date": "2026-04-02"}, {"truck_id": "main-spare-1"}, {"truck_id": "main-09"}, {"depot_id": "port"}]
    for ending in ("csv", "xlsx", "geojson", "gpx", "html"):
        replies = [get(desk, f"routes.{ending}", **choice) for choice in choices]
        assert [reply.status_code for reply in replies] == [200, 200, 404, 404]
        assert f'filename="routes-2026-04-01-main-spare-1.{ending}"' in replies[1].headers["content-disposition"]


def test_depot_narrows_the_day(office, desk):
    office.publish(town("port"))
    office.send(order("p", "w1", depot_id="port"))
    assert [row["order_ids"] for row in csv_rows(get(desk, "routes.csv", depot_id="port").content)] == ["p"]
    assert len(csv_rows(get(desk, "routes.csv").content)) == 6
    assert get(desk, "routes.csv", depot_id="main", truck_id="port-01").status_code == 404


def test_any_version_of_the_plan_can_be_taken_away(office, desk):
    office.publish(town(border_km=5))
    live, old = (csv_rows(get(desk, "assignments.csv", **choice).content) for choice in ({}, {"version": 2}))
    assert [(row["customer_id"], row["territory_id"][-1]) for row in live] == [
        ("e1", "1"),
        ("e2", "2"),
        ("w1", "1"),
        ("w2", "1"),
    ]
    assert [(row["territory_id"], row["pinned"]) for row in old[:2]] == [("main-02", "false"), ("main-02", "true")]
    book = sheets(get(desk, "assignments.xlsx", version=2).content)
    assert [cell.value for cell in book["Assignments"][3][:3]] == ["w1", "main-01", "=1+1"]
    west = shapely.geometry.shape(get(desk, "territories.geojson").json()["features"][0]["geometry"])
    assert west.contains(shapely.Point(at(2, 10)["lon"], at(2, 10)["lat"]))
    assert get(desk, "territories.geojson", version=4).status_code == 404


@settings(derandomize=True, deadline=None, database=None)
@given(st.text() | st.just('Ñuñoa"\r\nSet-Cookie: a=b; ../..'))
def test_no_id_can_break_out_of_a_file_name(text):
    header = download(b"", "csv", "routes", text).headers["content-disposition"]
    assert re.fullmatch(
        r"""attachment; filename="routes[\w-]*\.csv"; filename\*=UTF-8''[\w%-]+\.csv""", header, re.ASCII
    )
