"""Positions, rejections and the relay on PostgreSQL, with batches made by hand."""

import datetime as dt
import json
import threading
from types import SimpleNamespace

import pytest
from sqlalchemy.exc import OperationalError

from reparto.dispatch.consumer import decode_record, orders_subscription
from reparto.dispatch.rules.decoding import EventDecoder
from reparto.model.errors import NewerReleaseError
from reparto.platform.kafka.batches import BatchHandler
from reparto.platform.kafka.relay import Relay
from reparto.platform.outbox import enqueue
from reparto_schemas import topics
from reparto_schemas.orders import Cancellation, Departure, PlacedOrder, Polish
from reparto_schemas.pings import Ping
from reparto_schemas.routes import TruckRoute
from tests.app.stream.traffic import LAP
from tests.support.town import DATE, MORNING, order, town, track


def messages(*values, first=0, at_ms=100):
    return [
        SimpleNamespace(partition=0, offset=offset, timestamp=at_ms, key=b"main", value=json.dumps(value).encode())
        for offset, value in enumerate(values, first)
    ]


def batches(site, before_taking=lambda events: None):
    def take(events, source):
        before_taking(events)
        site.services.take_orders(events, source)

    site.services.plans.publish(town())
    subscription = orders_subscription(site.broker.name(topics.ORDERS), site.services.dispatch)._replace(take=take)
    return BatchHandler(site.services.database, site.services.metrics, subscription)


def routed(site):
    routes = site.services.days.day(dt.date.fromisoformat(DATE), None).routes
    return sorted(name for route in routes for stop in route.stops for name in stop.order_ids)


def rejections(site):
    Relay(site.services.database, site.producer).send_some()
    return [json.loads(record.value) for record in site.read(topics.REJECTED)]


def test_worker_overtaken_between_reading_and_writing_does_not_undo_a_cancellation(site):
    placed, cancelled = messages(order("a", "w1"), {"order_id": "a", "cancelled": True})
    batches(site, lambda _: batches(site).handle([placed, cancelled])).handle([placed])
    assert routed(site) == []


def test_topic_made_anew_is_not_taken_for_a_replay(site):
    worker = batches(site)
    worker.handle(messages(order("a", "w1"), order("b", "w1"), order("c", "w1")))
    worker.handle(messages(order("d", "w1"), at_ms=200))
    worker.handle(messages(order("e", "w1"), first=1, at_ms=200))
    assert routed(site) == ["a", "b", "c", "d", "e"]


def test_message_that_breaks_the_handler_is_rejected_and_its_batch_goes_on(site):
    def choke(events):
        if any(event.order_id == "c" for event in events):
            raise ZeroDivisionError("no luck")

    batches(site, choke).handle(messages(*(order(name, "w1") for name in "abcde")))
    assert routed(site) == ["a", "b", "d", "e"]
    [rejected] = rejections(site)
    assert (rejected["offset"], rejected["reason"]) == (2, "it could not be handled: ZeroDivisionError: no luck")


@pytest.mark.parametrize("error", [ZeroDivisionError(), OperationalError("", None, OSError())])
def test_failure_that_is_not_the_messages_fault_rejects_nothing(site, error):
    def fail(_events):
        raise error

    with pytest.raises(type(error)):
        batches(site, fail).handle(messages(order("a", "w1"), order("b", "w1")))
    assert (rejections(site), site.handled(topics.ORDERS)) == ([], {})


def test_state_from_a_newer_release_is_not_blamed_on_the_message(site):
    def fail(events):
        if events:
            raise NewerReleaseError

    with pytest.raises(NewerReleaseError):
        batches(site, fail).handle(messages(order("a", "w1")))
    assert (rejections(site), site.handled(topics.ORDERS)) == ([], {})


def test_each_kind_of_event_is_told_by_its_key():
    def decode(key, value):
        decoder = EventDecoder(["main", "port"], {"main-01": "port"})
        return decode_record(decoder, lambda: MORNING, SimpleNamespace(key=key, value=value, timestamp=0))

    kinds = [
        (order("a", "w1", cancelled=False), PlacedOrder),
        (order("a", "w1", cancelled=True), Cancellation),
        ({"polish": True, "date": DATE}, Polish),
        ({"departed": False, "date": DATE, "truck_id": "main-01"}, Departure),
    ]
    for fields, kind in kinds:
        assert decode(b"port", json.dumps(fields).encode()) == kind(**fields, depot_id="port")
    with pytest.raises(ValueError, match="depot_id: needed"):
        decode(None, json.dumps(order("a", "w1")).encode())


def test_two_workers_with_the_same_trucks_pings_raise_one_alert(site):
    site.services.plans.publish(town())
    pings, ignored = [Ping(**ping) for ping in track(LAP)], []
    threads = [threading.Thread(target=lambda: ignored.append(site.services.take_pings(pings))) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(own["duplicate"] for own in ignored) == [0, len(LAP), len(LAP), len(LAP)]
    assert [alert.kind for alert in site.services.alerts.after(0, 10).values()].count("breach") == 1


def queue(site, truck_id, **fields):
    with site.services.database.writing() as session:
        enqueue(session, [TruckRoute(**{"depot_id": "main", "plan_version": 1} | fields, date=DATE, truck_id=truck_id)])


def test_route_replaced_while_it_is_being_sent_is_sent_again(site):
    def send_and_replace(records):
        queue(site, "t", plan_version=2)
        return site.producer.send(records)

    queue(site, "t")
    Relay(site.services.database, SimpleNamespace(send=send_and_replace)).send_some()
    Relay(site.services.database, site.producer).send_some()
    assert [json.loads(record.value)["plan_version"] for record in site.read(topics.ROUTES)] == [1, 2]
    assert site.unsent() == 0


def test_message_too_large_for_kafka_stays_in_the_outbox_and_holds_up_no_other(site, monkeypatch):
    monkeypatch.setattr("reparto.platform.kafka.producer.LARGEST_BYTES", 1 << 18)
    queue(site, "large", depot_id="x" * (1 << 18))
    queue(site, "small")
    relay = Relay(site.services.database, site.producer)
    assert [relay.send_some(), relay.send_some()] == [True, False]
    assert ([record.key for record in site.read(topics.ROUTES)], site.unsent()) == ([f"small/{DATE}".encode()], 1)
