"""Topics, TLS and SASL, against the real broker."""

import asyncio
import json

import pytest
import trustme
from aiokafka import AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from reparto.model.errors import InputError, UnavailableError
from reparto.platform.kafka.broker import Broker
from reparto.platform.kafka.producer import Producer
from reparto.platform.settings import Settings, read_settings
from reparto_schemas import topics
from stack.site import wait_for
from tests.app.stream.traffic import DEPOTS, Traffic
from tests.support.town import order


def connect(site, variables):
    settings = Settings(**{name.removeprefix("REPARTO_").lower(): v for name, v in (site.env | variables).items()})
    sender = Producer(Broker(settings), site.services.metrics)
    try:
        sender.connect()
    finally:
        sender.close()


@pytest.mark.apache_kafka
def test_workers_reach_kafka_over_tls_with_a_password_or_a_certificate(stack, site):
    traffic, sasl = Traffic(site), stack.settings("sasl.env")
    ours = {"REPARTO_DATABASE_URL": site.database_url, "REPARTO_LOG_LEVEL": "debug"}
    worker = site.start("worker", "--role", "dispatch", **sasl | ours)
    site.start("worker", "--role", "geofence", **stack.settings("mtls.env") | ours)
    connect(site, sasl | {"REPARTO_BROKER_MECHANISM": "PLAIN"})
    traffic.publish()
    traffic.wave()
    traffic.check()
    assert sasl["REPARTO_BROKER_PASSWORD"] not in worker.log.read_text()


@pytest.mark.apache_kafka
def test_wrong_password_unknown_authority_and_missing_certificate_are_refused(stack, site, tmp_path):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    sasl, mtls = stack.settings("sasl.env"), stack.settings("mtls.env")
    del mtls["REPARTO_BROKER_CERT_FILE"]
    for variables in (
        sasl | {"REPARTO_BROKER_PASSWORD": "wrong"},
        sasl | {"REPARTO_BROKER_CA_FILE": tmp_path / "other.pem"},
        mtls,
    ):
        with pytest.raises(UnavailableError):
            connect(site, variables)


@pytest.mark.apache_kafka
def test_plans_are_compacted(site):
    async def policy():
        admin = AIOKafkaAdminClient(**site.broker.client_options())
        await admin.start()
        asked = ConfigResource(ConfigResourceType.TOPIC, site.broker.name(topics.PLANS), {"cleanup.policy": None})
        [reply] = await admin.describe_configs([asked])
        await admin.close()
        return [entry[1] for entry in reply.resources[0][4]]

    site.producer.connect()
    assert wait_for(lambda: asyncio.run(policy()), "the topic") == ["compact"]


@pytest.mark.apache_kafka
def test_order_of_an_aborted_transaction_is_never_dispatched(site):
    async def write():
        async with AIOKafkaProducer(**site.broker.client_options(), transactional_id=site.broker.name("x")) as client:
            for name, end in (("aborted", client.abort_transaction), ("kept", client.commit_transaction)):
                await client.begin_transaction()
                await client.send_and_wait(site.broker.name(topics.ORDERS), json.dumps(order(name, "w1")).encode(), key)
                await end()

    key = DEPOTS[0].encode()
    site.producer.connect()
    site.start("worker", "--role", "dispatch")
    asyncio.run(write())
    wait_for(lambda: site.services.days.depots_with_order("kept"), "the committed order")
    assert site.services.days.depots_with_order("aborted") == []


@pytest.mark.parametrize(
    ("flags", "place"),
    [
        ({"broker": ""}, "REPARTO_BROKER: not set"),
        ({"broker": "localhost:9092"}, "write kafka://HOST:PORT"),
        ({"broker": "kafka://me:secret@localhost:9092"}, "a login has its own variables"),
        ({"broker": "kafka://localhost:9092", "broker_username": "me"}, "set both"),
        ({"broker": "kafka://localhost:9092", "broker_ca_file": __file__}, "REPARTO_BROKER_CA_FILE"),
        ({"broker": "kafka://localhost:9092", "broker_cert_file": __file__}, "REPARTO_BROKER_CERT_FILE"),
    ],
)
def test_bad_setting_is_named(flags, place):
    with pytest.raises(InputError, match=place):
        Broker(read_settings(**flags))
