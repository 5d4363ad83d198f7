import datetime as dt
import time

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from reparto.geofence.sending.rules import LONGEST_RETRY_S, backoff_s
from reparto.geofence.sending.sender import DeliverySender
from reparto.geofence.webhooks.service import Webhooks
from reparto.platform.database.engine import Database
from reparto_schemas.webhooks import NewWebhook
from tests.support.inprocess import client_of
from tests.support.town import MORNING, track


@pytest.fixture
def receiver(new_receiver, webhooks):
    receiver = new_receiver()
    webhooks.add(NewWebhook(url=receiver.url))
    return receiver


@pytest.fixture
def webhooks(office):
    return office.services.webhooks


def breach(office):
    """Raises one more alert, and returns its id."""
    office.ping(track([(-5, 60)] * 4, start=MORNING + dt.timedelta(days=len(office.alerts()))))
    return office.alerts()[-1].alert_id


def sender_at(office, now_s):
    """As a process that has just started: it shares only the database with those before it."""
    return DeliverySender(
        Webhooks(Database(office.settings.database())), office.services.geofence_metrics.webhook_attempts, lambda: now_s
    )


def deliver(office, now_s=0):
    sender = sender_at(office, now_s)
    sender.send_due()
    sender.wait()


def test_server_sends_each_new_alert_signed_as_the_standard_says(api, office, new_receiver):
    receiver = new_receiver()
    breach(office)
    created = api.post("/v1/webhooks", json={"url": receiver.url}).json()
    alert_id = breach(office)
    receiver.wait_for(1)
    [(headers, body)] = receiver.requests
    alert = api.get("/v1/alerts").json()["alerts"][1]
    event = Webhook(created["secret"]).verify(body, headers)
    assert event == {"type": "alert.breach", "timestamp": alert["time"], "data": alert}
    assert headers["webhook-id"] == alert_id
    with pytest.raises(WebhookVerificationError):
        Webhook(created["secret"]).verify(body.replace(b"main-01", b"main-02"), headers)
    assert created["secret"] not in api.get("/v1/webhooks").text


def test_failed_delivery_is_retried_later_and_later_across_restarts(office, webhooks, receiver, caplog):
    receiver.reply = lambda _: (500, {})
    alert_id, counts = breach(office), []
    for now_s in (0, 0.7, 1, 2.5, 3, 6):
        deliver(office, now_s)
        counts.append(len(receiver.requests))
    assert counts == [1, 1, 2, 2, 3, 3]
    assert [(state.pending, state.last_error) for state in webhooks.states()] == [(1, "answered 500")]
    assert webhooks.states()[0].coded_last_error.params == {"status": 500}
    receiver.reply = lambda _: (200, {})
    for now_s in (7, 10_000):
        deliver(office, now_s)
    assert receiver.ids() == [alert_id] * 4
    assert [(state.pending, state.last_error) for state in webhooks.states()] == [(0, None)]
    assert "answered 500" in caplog.text
    assert "receivers-own-key" not in caplog.text


def test_receiver_may_ask_for_a_longer_wait_but_no_wait_is_endless(office, receiver):
    receiver.reply = lambda _: (429, {"Retry-After": "60"})
    breach(office)
    for now_s in (0, 59, 60):
        deliver(office, now_s)
    assert len(receiver.requests) == 2
    assert max(backoff_s(100_000), backoff_s(1, asked_s=10**9)) == LONGEST_RETRY_S


def test_alert_that_the_receiver_refuses_does_not_hold_up_the_next(office, receiver):
    refused = breach(office)
    receiver.reply = lambda headers: (400 if headers["webhook-id"] == refused else 200, {})
    deliver(office)
    accepted = breach(office)
    deliver(office, 10)
    assert receiver.ids() == [refused, accepted, refused]


def test_slow_receiver_delays_no_one_else(office, webhooks, receiver, new_receiver, monkeypatch):
    monkeypatch.setattr("reparto.geofence.webhooks.post.TIMEOUT_S", 600)
    slow = new_receiver()
    slow.may_answer.clear()
    webhooks.add(NewWebhook(url=slow.url))
    sender, deadline = sender_at(office, 0), time.monotonic() + 60
    for count in (1, 2, 3):
        breach(office)
        while len(receiver.requests) < count or not slow.requests:
            assert time.monotonic() < deadline
            sender.send_due()
            time.sleep(0.01)
    assert len(slow.requests) == 1
    slow.may_answer.set()
    sender.wait()
    assert slow.ids() == receiver.ids()


def test_receiver_that_never_answers_is_given_up_on_for_now(office, webhooks, receiver, monkeypatch):
    monkeypatch.setattr("reparto.geofence.webhooks.post.TIMEOUT_S", 0.05)
    receiver.may_answer.clear()
    breach(office)
    deliver(office)
    assert [(state.pending, state.last_error) for state in webhooks.states()] == [(1, "no answer within 0.05 s")]


def test_redirect_is_not_followed(office, webhooks, receiver, new_receiver):
    elsewhere = new_receiver()
    receiver.reply = lambda _: (307, {"Location": elsewhere.url})
    breach(office)
    deliver(office)
    assert (elsewhere.requests, webhooks.states()[0].last_error) == ([], "answered 307; redirects are not followed")


def test_several_processes_send_each_alert_once_between_them(office, receiver):
    alert_ids = [breach(office) for _ in range(12)]
    senders = [sender_at(office, 0) for _ in range(3)]
    for sender in senders:
        sender.send_due()
    for sender in senders:
        sender.wait()
    assert sorted(receiver.ids()) == sorted(alert_ids)


def test_delivery_claimed_by_a_process_that_died_is_sent_when_the_claim_runs_out(office, webhooks, receiver):
    alert_id = breach(office)
    webhooks.claim(webhooks.states()[0].webhook_id, 0)
    deliver(office, webhooks.lease_s - 1)
    assert receiver.ids() == []
    deliver(office, webhooks.lease_s)
    assert receiver.ids() == [alert_id]


def test_webhook_can_start_from_a_cursor_and_is_sent_nothing_once_removed(office, new_receiver):
    api, receiver = client_of(office), new_receiver()
    alert_ids = [breach(office) for _ in range(3)]
    webhook_id = api.post("/v1/webhooks", json={"url": receiver.url, "after": 1}).json()["webhook_id"]
    assert f'reparto_webhook_pending{{webhook="{webhook_id}"}} 2.0' in api.get("/metrics").text
    deliver(office)
    assert [api.delete(f"/v1/webhooks/{webhook_id}").status_code for _ in range(2)] == [204, 404]
    breach(office)
    deliver(office)
    assert receiver.ids() == alert_ids[1:]


@pytest.mark.parametrize("url", ["ftp://127.0.0.1/alerts", "alerts", "http://desk:hunter2@127.0.0.1/"])
def test_address_must_be_plain_http_or_https(office, url):
    reply = client_of(office).post("/v1/webhooks", json={"url": url})
    assert (reply.status_code, "hunter2" in reply.text) == (422, False)
