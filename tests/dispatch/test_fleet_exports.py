import datetime as dt
from xml.etree import ElementTree

import pytest

from reparto.dispatch.exports.day import ExportDay, ExportRoute
from reparto.dispatch.exports.pages import to_gpx
from reparto.model.published import PublishedPlan
from reparto.model.translation import Translator
from tests.dispatch.test_exports import GPX, csv_rows, get, sheets
from tests.planner.test_report import visible_text
from tests.support.inprocess import client_of
from tests.support.mixed_plan import mixed_plan
from tests.support.town import DATE, at, order, town


@pytest.fixture
def desk(office):
    office.publish(mixed_plan())
    office.send(order("a", "w1", 450, units=7, priority=2), order("b", "w2", 400))
    office.send(order("d", "e2", 900), order("e", "e2", 800))
    return client_of(office)


def test_sheet_has_the_type_each_trips_load_the_reload_and_the_break(desk):
    text = visible_text(get(desk, "routes.html", truck_id="main-01").text)
    parts = [
        "van · carries 500 kg, 10 m³",
        "Trip 1 leaves with 400 kg",
        "Reload at the depot",
        "11:00–11:30 Break",
        "Trip 2 leaves with 450 kg, 7 units",
        "Priority 2 08:00–08:05 13:00–14:00",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "One of several deliveries" not in text
    assert "One of several deliveries" in get(desk, "routes.html", truck_id="main-02").text


def test_spreadsheets_give_trips_and_the_capacity_of_the_trucks_own_type(desk):
    columns = ("truck_type", "trip", "window2_end", "units", "priority")
    assert [csv_rows(get(desk, "routes.csv").content)[1][name] for name in columns] == [
        "van",
        "2",
        "14:00:00",
        "7",
        "2",
    ]
    book = {
        name: [{title.value: cell.value for title, cell in zip(header, row, strict=True)} for row in rows]
        for name, (header, *rows) in sheets(get(desk, "routes.xlsx").content).items()
    }
    assert [(row["Capacity (kg)"], row["Trips"]) for row in book["Trucks"]] == [(500, 2), (1000, 1), (1000, 1)]
    assert [row["Weight (kg)"] for row in book["Trips"][:2]] == [400, 450]


def test_lines_and_gpx_routes_go_back_to_the_depot_between_trips(desk):
    line = get(desk, "routes.geojson", truck_id="main-01").json()["features"][0]["geometry"]["coordinates"]
    assert [point == [at(0, 0)["lon"], at(0, 0)["lat"]] for point in line] == [True, False, True, False, True]
    route = ElementTree.fromstring(get(desk, "routes.gpx", truck_id="main-01").content).find("rte", GPX)
    names = [name.text for name in route.findall("rtept/name", GPX)]
    assert names == ["Depot main", "1. w2", "Depot main", "Depot main", "2. w1", "Depot main"]
    assert route.findtext("desc", namespaces=GPX) == "Break 11:00–11:30"


def test_night_stop_is_a_time_of_day_for_people_and_an_instant_of_the_next_date_in_gpx(office):
    office.publish(town(opens="22:00", closes="06:00", timezone="UTC"))
    office.send(order("a", "w2", window_start="01:10", window_end="02:00"))
    desk = client_of(office)
    assert csv_rows(get(desk, "routes.csv").content)[0]["start"] == "25:10:00"
    assert "01:10–02:00" in get(desk, "routes.html").text
    assert "<time>2026-04-02T01:10:00Z</time>" in get(desk, "routes.gpx").text
    start = sheets(get(desk, "routes.xlsx").content)["Stops"][1][8]
    assert start.number_format == "hh:mm"


def test_route_that_lists_no_trips_is_one_trip(office):
    office.publish(town())
    office.send(order("a", "w2"))
    (route,), plan = office.day().routes, PublishedPlan(town(), 1)
    now, stored = (
        to_gpx(ExportDay(dt.date.fromisoformat(DATE), [ExportRoute(own, plan)], []), Translator())
        for own in (route, route.model_copy(update={"trips": []}))
    )
    assert stored == now
