"""The contract's cases on the topics, through a worker. tests/app/test_contract.py runs them through `serve`."""

import json
from functools import partial

from reparto_schemas import topics
from tests.app.stream.traffic import record
from tests.support.contract import CASES, check_case, check_pings, publish_plans


def test_worker_gives_every_message_the_effect_that_serve_does(site, subtests):
    publish_plans(site.services)
    site.start("worker").url()
    reasons = []

    def send(topic, message):
        site.send([record(topic, "", message)])
        site.settle()
        new = [json.loads(rejected.value)["reason"] for rejected in site.read(topics.REJECTED)[len(reasons) :]]
        reasons.extend(new)
        return new

    for name in CASES:
        with subtests.test(name):
            check_case(name, site.services, partial(send, topics.ORDERS))
    check_pings(site.services, partial(send, topics.PINGS))
