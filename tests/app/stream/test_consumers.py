"""The ways in which a security desk gets its alerts from workers."""

from contextlib import closing

import jsonschema

from reparto.platform.kafka.producer import OutgoingRecord
from reparto_schemas import topics
from reparto_schemas.webhooks import NewWebhook
from stack.site import wait_for
from tests.app.stream.traffic import TRUCKS, Traffic
from tests.schemas.test_generated import read
from tests.support.receiver import Receiver


def test_example_consumer_and_a_webhook_shared_by_two_workers_get_each_alert_once(site):
    traffic, webhooks = Traffic(site), site.services.webhooks
    traffic.publish()
    with closing(Receiver()) as receiver:
        webhooks.add(NewWebhook(url=receiver.url))
        for worker in [site.start("worker"), site.start("worker", "--role", "upkeep")]:
            worker.url()
        traffic.wave()
        site.settle()
        site.send(OutgoingRecord(topics.ALERTS, sent.key, sent.value) for sent in site.read(topics.ALERTS))
        traffic.wave()
        site.settle()
        wait_for(lambda: not webhooks.states()[0].pending, "the webhook's alerts")
    alerts = list(site.services.alerts.after(0, 100).values())
    assert sorted(receiver.ids()) == sorted(alert.alert_id for alert in alerts)
    jsonschema.validate(alerts[0].model_dump(mode="json"), read("json/alert.json"))

    desk = site.start(site.broker.servers[0], site.broker.name(topics.ALERTS), module="examples.security_desk")

    def lines():
        return [line for line in desk.log.read_text().splitlines() if ": truck " in line]

    wait_for(lambda: len(set(lines())) == len(alerts), "the example to print every alert")
    for kind in ("breach", "returned"):
        assert sorted(line.split()[3] for line in lines() if f"{kind}: " in line) == sorted(TRUCKS * 2)
