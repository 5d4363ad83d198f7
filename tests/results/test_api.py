"""Results over HTTP, as JSON and as files."""

import csv
import datetime as dt
import io

import pytest
from openpyxl import load_workbook

from reparto.platform.tokens.service import Scope
from tests.results.days import NEXT, place, report, visit
from tests.support.town import DATE, town

PERIOD = {"from": DATE, "to": NEXT}
FORMULA = "=1+1"


def rows_of(reply):
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))


def sheets_of(reply):
    workbook = load_workbook(io.BytesIO(reply.content))
    return {
        sheet.title: [dict(zip(next(sheet.values), row, strict=True)) for row in sheet.iter_rows(min_row=2)]
        for sheet in workbook
    }


def test_reply_has_the_totals_and_the_driver_of_each_date(office, api):
    place(office, "w1", "w2")
    place(office, "e1", date=NEXT)
    office.send({"moved": True, "customer_id": "e1", "truck_id": "main-01", "date": NEXT})
    outcomes = [{"order_id": "w1", "status": "delivered"}, {"order_id": "w2", "status": "failed"}]
    assert api.post("/v1/deliveries", json=outcomes).json()["accepted"] == 2
    totals = api.get("/v1/results", params=PERIOD).json()["totals"]
    assert [totals[name] for name in ("orders", "delivered", "failed", "on_time_rate", "cost")] == [3, 1, 1, None, None]
    drivers = [{"from_date": DATE, "driver_name": "Ana"}, {"from_date": NEXT, "driver_name": "Luis"}]
    api.post("/v1/roster", json=[own | {"truck_id": "main-01"} for own in drivers]).raise_for_status()
    reply = api.get("/v1/results", params=PERIOD).json()
    assert (reply["failures"][0]["driver_name"], reply["trucks"][0]["driver_name"]) == ("Ana", "Luis")


def test_period_with_no_orders_is_empty_and_a_bad_one_is_refused(api):
    reply = api.get("/v1/results", params={"from": "9999-12-30", "to": "9999-12-31"}).json()
    assert (reply["totals"]["orders"], reply["totals"]["on_time_rate"], reply["days"]) == (0, None, [])
    for query, status, words in (
        ({"from": NEXT, "to": DATE}, 422, "swap the dates"),
        ({"from": "2020-01-01", "to": DATE}, 422, "at most 731"),
        ({"from": DATE}, 422, "to"),
        ({"from": "1/4/2026", "to": DATE}, 422, "YYYY-MM-DD"),
        (PERIOD | {"depot_id": "north"}, 404, "north"),
    ):
        refusal = api.get("/v1/results", params=query)
        assert (refusal.status_code, words in refusal.json()["detail"]) == (status, True)


def test_limited_token_gets_only_its_own_depots(office, api):
    office.publish(town("north"))
    place(office, "w1", depot_id="main")
    place(office, "e1", depot_id="north")
    assert api.get("/v1/results", params=PERIOD).json()["totals"]["orders"] == 2
    assert api.get("/v1/results", params=PERIOD | {"depot_id": "main"}).json()["totals"]["orders"] == 1
    api.headers["Authorization"] = f"Bearer {office.services.tokens.create('ana', [Scope.READ], ['north'])}"
    assert [row["depot_id"] for row in api.get("/v1/results", params=PERIOD).json()["depots"]] == ["north"]
    assert [row["order_ids"] for row in rows_of(api.get("/v1/exports/results.csv", params=PERIOD))] == ["e1"]
    for path in ("results", "exports/results.csv", "exports/results.xlsx"):
        assert api.get(f"/v1/{path}", params=PERIOD | {"depot_id": "main"}).status_code == 403


@pytest.fixture
def played(office):
    place(office, "w2", "e1", "e2", "lost")
    visit(office)
    report(office, "e1", "failed", at="09:30", reason="closed", retry_date="2026-04-09")
    report(office, "e2", "failed", reason=FORMULA)


@pytest.mark.usefixtures("played")
def test_csv_has_every_stop_with_codes_or_in_a_language(api):
    rows = {row["order_ids"]: row for row in rows_of(api.get("/v1/exports/results.csv", params=PERIOD))}
    assert {id_: (row["status"], row["time_source"], row["actual_arrival"][:4]) for id_, row in rows.items()} == {
        "w2": ("visited", "pings", "09:1"),
        "e1": ("failed", "outcome", "09:3"),
        "e2": ("failed", "", ""),
        "lost": ("unserved", "", ""),
    }
    assert (rows["e1"]["reason_code"], rows["e1"]["retry_date"], rows["e2"]["reason"]) == (
        "closed",
        "2026-04-09",
        "'=1+1",
    )
    spanish = rows_of(api.get("/v1/exports/results.csv", params=PERIOD | {"table": "failures", "lang": "es"}))
    assert [row["Motivo"] for row in spanish] == ["El local estaba cerrado", "'=1+1"]


@pytest.mark.usefixtures("played")
def test_workbook_has_typed_cells_and_no_formula(api):
    sheets = sheets_of(api.get("/v1/exports/results.xlsx", params=PERIOD))
    assert list(sheets) == ["Totals", "Days", "Trucks", "Territories", "Depots", "Failures", "Stops"]
    assert [row["Failed"].value for row in sheets["Trucks"]] == [0, 2, 0]
    stops = {row["Orders"].value: row for row in sheets["Stops"]}
    assert (stops["e2"]["Reason"].value, stops["e2"]["Reason"].data_type) == (FORMULA, "s")
    assert stops["e1"]["Actual arrival"].value == dt.timedelta(hours=9, minutes=30)
    spanish = sheets_of(api.get("/v1/exports/results.xlsx", params=PERIOD | {"lang": "es", "table": "stops"}))
    assert [row["Estado"].value for row in spanish["Paradas"]][1:3] == ["No entregado"] * 2


@pytest.mark.usefixtures("played")
def test_file_with_too_many_stops_is_refused_unless_they_are_left_out(api, monkeypatch):
    monkeypatch.setattr("reparto.results.exports.tables.MAX_STOPS", 3)
    assert "has 4 stops, and a file holds 3" in api.get("/v1/exports/results.xlsx", params=PERIOD).json()["detail"]
    assert list(sheets_of(api.get("/v1/exports/results.xlsx", params=PERIOD | {"table": "days"}))) == ["Days"]
