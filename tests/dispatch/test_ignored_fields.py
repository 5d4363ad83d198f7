import json

import pytest

from tests.support.town import order


@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        ("windowStart", "window_start"),
        ("WINDOW-END", "window_end"),
        ("window_2_start", "window2_start"),
        ("latitude", "lat"),
        ("lng", "lon"),
        ("volume", "volume_m3"),
        ("service_time", "service_minutes"),
        ("time_window", "window_start and window_end"),
        ("prioirty", "priority"),
        ("canceled", "cancelled"),
    ],
)
def test_reply_names_an_unknown_field_and_the_one_that_was_probably_meant(api, office, sent, meant):
    reply = api.post("/v1/orders", json=[order("a", "w1"), order("b", "e1", **{sent: 1})]).json()
    (warning,) = reply["warnings"]
    assert (reply["accepted"], warning["index"]) == (2, 1)
    assert warning["reason"] == f"'{sent}' is not a field of an order, and is ignored (send {meant})"
    assert office.trucks() == {"a": "main-01", "b": "main-02"}


def test_known_fields_get_no_warning_and_a_foreign_one_gets_no_guess(api):
    known = [order("a", "w1", cancelled=False, notes=None), order("b", "w1", cancelled=True)]
    assert "warnings" not in api.post("/v1/orders", json=known).json()
    (warning,) = api.post("/v1/orders", json=order("a", "w1", salesman="Ana")).json()["warnings"]
    assert warning["coded_reason"] == {"code": "order.unknown_field", "params": {"field": "'salesman'"}}


def test_rejection_has_the_hint_and_keeps_the_code_of_its_cause(api):
    reply = api.post("/v1/orders", json={"order_id": "a", "customer_id": "w1", "date": "2026-04-01", "weightKg": 5})
    (rejected,) = reply.json()["rejected"]
    assert (reply.status_code, rejected["coded_reason"]["code"]) == (422, "invalid.field")
    assert "'weightKg' is not a field of an order, and is ignored (send weight_kg)" in rejected["reason"]


def test_reply_stays_small_and_still_names_a_field_that_comes_late(api):
    many = {f"{n}\ud800{'x' * 500}": 1 for n in range(30)}
    items = [{"order_id": f"a{n}", "cancelled": True} | (many if n < 100 else {"extra": 1}) for n in range(2000)]
    items[-1]["latitude"] = 1
    reply = api.post("/v1/orders", content=json.dumps(items))
    warnings = reply.json()["warnings"]
    assert [warning["index"] for warning in warnings] == list(range(101))
    assert "in 1,900 of the items" in warnings[-1]["reason"]
    assert "(send lat)" in warnings[-1]["reason"]
    assert len(reply.content) < 400_000


def test_text_of_another_form_never_stops_an_order(api, office):
    sent = order("a", "w1", phone=5550100, address={"street": "High St"}, notes="x" * 1001, name="A\0")
    (warning,) = api.post("/v1/orders", json=sent).json()["warnings"]
    assert warning["reason"] == (
        "name is not plain text, and is ignored; address is not plain text, and is ignored; "
        "notes is cut to 1,000 characters"
    )
    stop = office.stops()["a"]
    assert (stop.name, stop.address, stop.phone, len(stop.notes)) == ("", "", "5550100", 1000)
