import datetime as dt
import json
from types import SimpleNamespace

import pytest

from reparto.dispatch.consumer import decode_record
from reparto_schemas import topics
from tests.support.inprocess import client_of
from tests.support.town import DATE, MORNING, order, town

NEXT, AFTER = "2026-04-02", "2026-04-03"


@pytest.fixture
def client(office):
    """Three orders were routed the evening before, and it is now 10:00."""
    office.now = MORNING - dt.timedelta(hours=12)
    office.send(order("a", "w1"), order("b", "w2"), order("c", "e1"))
    office.now = MORNING + dt.timedelta(hours=1)
    return client_of(office)


def report(client, order_id, status="delivered", **more):
    return client.post("/v1/deliveries", json={"order_id": order_id, "status": status} | more)


def outcomes(office, date=DATE):
    return {own.order_id: own for route in office.day(date).routes for stop in route.stops for own in stop.outcomes}


def published(office):
    messages = [json.loads(body) for (topic, _), (_, body) in office.outbox().items() if topic == topics.DELIVERIES]
    return sorted((own["order_id"], own["date"], own["truck_id"], own["status"]) for own in messages)


def test_an_outcome_is_stored_on_the_depots_clock_and_published(office, client):
    assert report(client, "a").json() == {"accepted": 1, "rejected": []}
    report(client, "b", "failed", reason="closed", time="2026-04-01T12:30:00Z")
    stored = outcomes(office)
    assert (stored["a"].time.isoformat(), stored["b"].time.isoformat()) == (
        "2026-04-01T10:00:00-03:00",
        "2026-04-01T09:30:00-03:00",
    )
    assert published(office) == [("a", DATE, "main-01", "delivered"), ("b", DATE, "main-01", "failed")]


def test_a_trip_with_an_outcome_has_departed_and_cannot_be_reopened(office, client):
    report(client, "a")
    office.send({"truck_id": "main-01", "date": DATE, "departed": False}, order("d", "w1"))
    assert [route.truck_id for route in office.day().routes if route.departed] == ["main-01"]
    assert office.trucks()["d"] != "main-01"


def test_a_report_after_the_day_has_no_time_unless_it_gives_one(office, client):
    office.now += dt.timedelta(days=2)
    report(client, "a")
    assert outcomes(office)["a"].time is None


def test_a_report_sent_again_changes_nothing(office, client):
    for _ in range(2):
        assert report(client, "a").status_code == report(client, "b", "failed", retry_date=NEXT).status_code == 202
        first = outcomes(office), office.outbox()
        office.now += dt.timedelta(minutes=5)
        report(client, "a"), report(client, "b", "failed", retry_date=NEXT)
        assert (outcomes(office), office.outbox()) == first
    assert (outcomes(office, NEXT), office.trucks(NEXT)) == ({}, {"b": "main-01"})


def test_an_older_report_is_ignored_with_a_warning_unless_it_is_a_correction(office, client):
    report(client, "a", "failed")
    reply = report(client, "a", time=MORNING.isoformat()).json()
    assert reply["warnings"][0]["coded_reason"]["code"] == "delivery.overruled"
    assert outcomes(office)["a"].status == "failed"
    report(client, "a", time=MORNING.isoformat(), reported_at=office.now.isoformat())
    assert (outcomes(office)["a"].status, outcomes(office)["a"].time) == ("delivered", MORNING)


def test_a_report_dated_in_the_future_outranks_no_later_one(office, client):
    report(client, "a", time="2999-01-01T00:00:00Z")
    assert outcomes(office)["a"].time == office.now
    report(client, "a", "failed")
    assert outcomes(office)["a"].status == "failed"


def test_a_retried_order_stays_failed_on_its_first_date(office, client):
    report(client, "a", "failed", reason="closed", retry_date=NEXT)
    office.send(order("a", "w1"))  # the order system sends its list again
    assert (office.trucks(), office.trucks(NEXT)) == (
        {"a": "main-01", "b": "main-01", "c": "main-02"},
        {"a": "main-01"},
    )
    office.now += dt.timedelta(days=1)
    report(client, "a")
    assert published(office) == [("a", DATE, "main-01", "failed"), ("a", NEXT, "main-01", "delivered")]
    refused = report(client, "a", "pending", date=DATE)
    assert refused.json()["rejected"][0]["coded_reason"]["code"] == "delivery.retry_has_left"


def test_a_retry_can_be_added_moved_and_withdrawn(office, client):
    report(client, "a", "failed", reason="closed")
    report(client, "a", "failed", retry_date=NEXT)
    report(client, "a", "failed", retry_date=AFTER, date=DATE)
    assert (office.trucks(NEXT), office.trucks(AFTER)) == ({}, {"a": "main-01"})
    assert outcomes(office)["a"].reason == "closed"
    report(client, "a", "pending", date=DATE)
    assert (office.trucks(AFTER), office.trucks()["a"], office.reasons()) == ({}, "main-01", {})
    assert client.get("/v1/orders/a").json()["date"] == DATE


def test_one_batch_may_have_both_attempts_of_an_order(office, client):
    office.now += dt.timedelta(days=3)
    both = [
        {"order_id": "a", "status": "failed", "retry_date": NEXT, "time": f"{DATE}T12:00:00Z"},
        {"order_id": "a", "status": "delivered", "time": f"{NEXT}T12:00:00Z"},
    ]
    for _ in range(2):
        assert client.post("/v1/deliveries", json=both).json() == {"accepted": 2, "rejected": []}
        assert (outcomes(office)["a"].status, outcomes(office, NEXT)["a"].status) == ("failed", "delivered")


def test_each_bad_report_is_rejected_with_its_cause_and_stops_no_other(office, client):
    office.send(order("heavy", "e2", 5000), order("gone", "e2"))
    office.cancel("gone")
    bad = {
        "there is no order nothing": {"order_id": "nothing", "status": "delivered"},
        "there is no order gone, or it was cancelled": {"order_id": "gone", "status": "delivered"},
        "order heavy is on no route": {"order_id": "heavy", "status": "delivered"},
        "status: ": {"order_id": "a", "status": "lost"},
        "only a failed order": {"order_id": "a", "status": "delivered", "retry_date": NEXT},
        "a date after that of the attempt": {"order_id": "a", "status": "failed", "retry_date": DATE},
        "the year 1 is": {"order_id": "a", "status": "failed", "time": "0001-01-01T00:00:00Z"},
    }
    reply = client.post("/v1/deliveries", json=[*bad.values(), {"order_id": "c", "status": "delivered"}]).json()
    assert [text for text, item in zip(bad, reply["rejected"], strict=True) if text not in item["reason"]] == []
    assert list(outcomes(office)) == ["c"]


def test_the_depot_is_needed_only_if_several_have_the_order(office, client):
    office.publish(town("port"))
    office.send(order("b", "w1", depot_id="port"))
    assert [report(client, id_).status_code for id_ in "ab"] == [202, 422]
    assert report(client, "b", depot_id="port").status_code == 202
    assert [client.get(f"/v1/orders/{id_}").status_code for id_ in "abz"] == [200, 422, 404]


def test_an_order_with_a_field_named_reported_is_still_an_order(office, client):
    client.post("/v1/orders", json=order("d", "e2", reported=True, status="delivered"))
    assert ("d" in office.trucks(), outcomes(office)) == (True, {})


def test_a_change_from_a_writer_whose_clock_is_ahead_outranks_no_later_one(office, client):
    ahead = office.now + dt.timedelta(hours=3)
    fields = {"in_service": False, "truck_id": "main-spare-1", "date": DATE, "time": ahead.isoformat()}
    record = SimpleNamespace(key=b"main", value=json.dumps(fields).encode(), timestamp=1000 * ahead.timestamp())
    office.services.take_orders([decode_record(office.services.dispatch.decoder(), lambda: office.now, record)])
    office.now += dt.timedelta(minutes=1)
    client.post("/v1/changes", json={"in_service": True, "truck_id": "main-spare-1", "date": DATE})
    assert client.get("/v1/changes", params={"date": DATE}).json()["out_of_service"] == []
