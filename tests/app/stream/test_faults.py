"""Real workers, a real broker and a real database, and things going wrong."""

import asyncio
import base64
import datetime as dt
import json
import signal

import httpx
import psycopg
import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition

from reparto.platform.kafka.producer import OutgoingRecord
from reparto_schemas import topics
from stack.site import wait_for
from tests.app.stream.traffic import DEPOTS, Traffic, record
from tests.support.town import DATE, order


@pytest.fixture
def traffic(site):
    traffic = Traffic(site)
    traffic.publish()
    traffic.wave()
    return traffic


def test_kill_9_in_the_middle_of_a_batch_loses_nothing(site, traffic):
    worker = site.start("worker")
    with traffic.caught_mid_batch():
        worker.kill()
        worker.wait()
    assert site.handled(topics.ORDERS) != site.ends(topics.ORDERS)
    site.start("worker")
    traffic.wave()
    traffic.check()


def test_sigterm_finishes_the_batch_sends_what_came_of_it_and_exits(site, traffic):
    worker = site.start("worker")
    url = worker.url()
    with traffic.caught_mid_batch():
        handled = sum(site.handled(topics.ORDERS).values())
        worker.terminate()
        wait_for(lambda: httpx.get(f"{url}/readyz", trust_env=False).status_code == 503, "the worker to be stopping")
    assert worker.wait(60) == 0
    assert sum(site.handled(topics.ORDERS).values()) > handled
    assert site.unsent() == 0
    assert "Traceback" not in worker.log.read_text()
    site.start("worker")
    traffic.check()


def test_second_worker_shares_the_partitions_and_leaves_without_loss(site, traffic):
    def keep_sending_until(condition):
        wait_for(lambda: (traffic.waves < 60 and traffic.wave()) or condition(), "the partitions to move", every_s=0.3)

    first = site.start("worker")
    first.url()
    second = site.start("worker")
    keep_sending_until(lambda: "Working" in second.log.read_text())
    keep_sending_until(lambda: first.partitions() == second.partitions() == 4)
    traffic.wave()
    wait_for(lambda: second.metrics()["reparto_pings_total"], "the second worker to do its share")
    second.terminate()
    keep_sending_until(lambda: first.partitions() == 8)
    assert second.wait(60) == 0
    traffic.check()


@pytest.mark.apache_kafka
def test_frozen_worker_neither_blocks_its_successor_nor_overwrites_its_work(site, traffic):
    frozen = site.start("worker")
    with traffic.caught_mid_batch():
        frozen.send_signal(signal.SIGSTOP)
    successor = site.start("worker")
    traffic.wave()  # cancels and amends orders of the batch that the frozen worker holds
    traffic.check()
    routes_sent = site.ends(topics.ROUTES)
    frozen.send_signal(signal.SIGCONT)
    wait_for(lambda: frozen.metrics()['reparto_repeats_total{kind="orders"}'], "the old batch to be passed over")
    traffic.check()
    assert site.ends(topics.ROUTES) == routes_sent
    successor.terminate()
    traffic.wave()
    traffic.check()


@pytest.mark.apache_kafka
def test_broker_restart_loses_nothing_and_the_gateway_says_503_meanwhile(stack, site, traffic):
    worker, gateway = site.start("worker"), site.start("serve")
    late = order("late", "e1", 1, depot_id=DEPOTS[0])
    with httpx.Client(base_url=gateway.url(), trust_env=False, timeout=60) as api:
        with traffic.caught_mid_batch():
            stack.stop("broker", signal.SIGKILL)
        refusal = api.post("/v1/orders", json=late | {"order_id": "refused"})
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (503, "5")
        assert worker.metrics()["reparto_outbox_age_seconds"] > 0
        stack.start("broker")
        wait_for(lambda: api.post("/v1/orders", json=late).status_code == 202, "the gateway to take orders")
    traffic.standing["late"] = "e1"
    traffic.wave()
    traffic.check()
    assert worker.poll() is None


def test_database_crash_in_the_middle_of_a_batch_loses_nothing(stack, site, traffic):
    worker = site.start("worker")
    assert worker.metrics()["reparto_database_up"] == 1
    with traffic.caught_mid_batch():
        stack.stop("database", signal.SIGQUIT)
    traffic.wave()
    assert httpx.get(f"{worker.url()}/readyz", trust_env=False, timeout=60).status_code == 503
    wait_for(lambda: any(lag for name, lag in worker.metrics().items() if "consumer_lag" in name), "the lag to show")
    assert worker.metrics()["reparto_database_up"] == 0
    stranger = {"Authorization": "Bearer unknown"}
    assert httpx.get(f"{worker.url()}/metrics", headers=stranger, trust_env=False, timeout=60).status_code == 503
    stack.start("database")
    traffic.check()
    assert worker.poll() is None
    assert site.read(topics.REJECTED) == []


@pytest.mark.apache_kafka
def test_topics_replayed_from_their_start_change_nothing_even_for_a_moment(site, traffic):
    async def rewind(group, topic):
        async with AIOKafkaConsumer(**site.broker.client_options(), group_id=group, enable_auto_commit=False) as client:
            client.assign(partitions := [TopicPartition(topic, number) for number in range(4)])
            assert sum([await client.committed(partition) or 0 for partition in partitions]) > 0
            await client.commit(dict.fromkeys(partitions, 0))

    worker = site.start("worker")
    traffic.wave()
    traffic.check()
    worker.terminate()
    assert worker.wait(60) == 0
    sent = [site.ends(topic) for topic in (topics.ROUTES, topics.ALERTS)]
    for role, topic in (("dispatch", topics.ORDERS), ("geofence", topics.PINGS)):
        asyncio.run(rewind(site.broker.name(f"reparto-{role}"), site.broker.name(topic)))
    worker = site.start("worker")
    total = sum(end for topic in (topics.ORDERS, topics.PINGS) for end in site.ends(topic).values())
    wait_for(lambda: sum(n for name, n in worker.metrics().items() if "repeats_total" in name) == total, "the replay")
    traffic.check()
    assert worker.metrics()["reparto_orders_total"] == 0
    assert [site.ends(topic) for topic in (topics.ROUTES, topics.ALERTS)] == sent


def test_database_restored_from_a_backup_catches_up_from_kafka(site, traffic):
    worker = site.start("worker")
    site.settle()
    with psycopg.connect(site.database_url, autocommit=True) as connection:
        tables = [name for (name,) in connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")]
        connection.execute("".join(f"CREATE TEMP TABLE old_{name} AS TABLE {name};" for name in tables))
        traffic.wave()
        site.settle()
        connection.execute("".join(f"DELETE FROM {name}; INSERT INTO {name} TABLE old_{name};" for name in tables))
    traffic.wave()
    assert worker.wait(60) == 1
    assert "the database has gone back in time" in worker.log.read_text()
    site.start("worker")
    traffic.check()


def test_poison_messages_are_rejected_with_their_bytes_and_block_nothing(site, traffic):
    depot = DEPOTS[0].encode()
    poison = {
        OutgoingRecord(topics.ORDERS, depot, b"\xff\xfe\x00 not text"): "not JSON",
        OutgoingRecord(topics.ORDERS, depot, b"[" * 100_000): "not JSON",
        OutgoingRecord(topics.ORDERS, depot, None): "no value",
        OutgoingRecord(topics.ORDERS, b"\xff", json.dumps(order("a", "w1")).encode()): "key is not a depot's id",
        record(topics.ORDERS, DEPOTS[0], order("b", "w1", -1)): "weight_kg",
        record(topics.ORDERS, DEPOTS[0], order("c\0", "w1")): "NUL",
        OutgoingRecord(topics.PINGS, None, b"\x01" * 900_000): "not JSON",
        record(topics.PINGS, "t", [1]): "one JSON object",
        record(topics.PINGS, "t", {"truck_id": "t", "time": DATE, "lat": 1, "lon": 1}): "time",
    }
    site.send(poison)
    traffic.wave()
    worker = site.start("worker")
    traffic.check()
    reasons = {}
    for sent in site.read(topics.REJECTED):
        rejected = json.loads(sent.value)
        value = rejected["value_base64"] and base64.b64decode(rejected["value_base64"])
        reasons[OutgoingRecord(rejected["topic"].partition(".")[2], sent.key, value)] = rejected["reason"]
    assert reasons.keys() == poison.keys()
    assert all(cause in reasons[message] for message, cause in poison.items()), reasons.values()
    assert worker.metrics()['reparto_rejected_total{kind="pings"}'] == 3


def test_orders_before_any_plan_wait_and_are_routed_when_it_comes(site):
    traffic = Traffic(site)
    site.start("worker")
    site.send(record(topics.ORDERS, depot, order(f"{depot}/early", "w1")) for depot in DEPOTS)
    site.settle()
    day = site.services.days.day(dt.date.fromisoformat(DATE), None)
    assert [order.reason[:7] for order in day.unserved] == ["no plan"] * len(DEPOTS)
    traffic.standing = {f"{depot}/early": "w1" for depot in DEPOTS}
    traffic.publish()
    wait_for(lambda: not site.services.days.day(day.date, None).unserved, "the plans to be taken up")
    traffic.wave()
    traffic.check()
    assert sorted(plan.key.decode() for plan in site.read(topics.PLANS)) == DEPOTS
