import csv
import io

import pytest
from openpyxl import load_workbook
from sqlmodel import update

from reparto.dispatch.tables import UnservedRow
from tests.support.inprocess import client_of
from tests.support.town import DATE, order

TOO_HEAVY = "too heavy: 5,000 kg, and a truck carries 1,000 kg"


@pytest.fixture
def client(office):
    office.send(order("a", "w1", 600), order("b", "w2", 600), order("huge", "e2", 5000))
    return client_of(office)


def unserved_row(client):
    reply = client.get("/v1/exports/routes.xlsx", params={"date": DATE, "lang": "es"})
    return [cell.value for cell in load_workbook(io.BytesIO(reply.content))["Sin atender"][2][4:6]]


def test_unserved_order_has_its_text_and_its_code_with_numbers(client):
    [unserved] = client.get("/v1/routes", params={"date": DATE}).json()["unserved"]
    details = {"code": "too_heavy.over_capacity", "params": {"weight_kg": 5000, "capacity_kg": 1000, "count": 1}}
    assert unserved["reason"] == TOO_HEAVY
    assert unserved["coded_reason"] == {"code": "too_heavy", "params": {"details": details}}


def test_handed_over_stop_has_the_code_of_the_refusal(office, client):
    own, handed_over = (route.stops[0] for route in office.day().routes)
    assert (own.coded_reason.code, handed_over.coded_reason.code) == ("own_territory", "handed_over")
    refusal = handed_over.coded_reason.params["details"]
    assert (refusal.code, refusal.params["truck_id"], refusal.params["load"]) == ("refusal.overloaded", "main-01", 600)


def test_refused_change_has_its_code(client):
    change = {"date": DATE, "moved": True, "customer_id": "e1", "truck_id": "main-01"}
    refusal = client.post("/v1/changes/preview", json=change).json()["refusal"]
    assert refusal["coded_reason"] == {"code": "refusal.no_order", "params": {"customer_id": "e1", "date": DATE}}


def test_exports_have_the_code_and_the_workbook_translates_the_reason(client):
    *_, row = csv.DictReader(io.StringIO(client.get("/v1/exports/routes.csv", params={"date": DATE}).text))
    assert (row["reason"], row["reason_code"]) == (TOO_HEAVY, "too_heavy")
    assert unserved_row(client) == ["demasiado peso: 5.000 kg, y un camión lleva 1.000 kg", "too_heavy"]


def test_reason_stored_without_a_code_shows_as_its_text_until_the_day_is_dispatched_again(office, client):
    with office.services.database.writing() as session:
        session.exec(update(UnservedRow).values(coded_reason=None))
    assert [(each.reason, each.coded_reason) for each in office.day().unserved] == [(TOO_HEAVY, None)]
    assert unserved_row(client) == [TOO_HEAVY, None]
    office.send(order("c", "e1"))
    assert office.day().unserved[0].coded_reason.code == "too_heavy"
