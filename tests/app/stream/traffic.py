"""Orders and pings for several towns, and what must come of them whatever goes wrong."""

import datetime as dt
import json
from collections import Counter
from contextlib import contextmanager

import psycopg

from reparto.platform.kafka.producer import OutgoingRecord
from reparto_schemas import topics
from stack.site import wait_for
from tests.support.town import DATE, MORNING, PLACES, order, town, track

DEPOTS = [f"town{number}" for number in range(6)]
TRUCKS = [f"{depot}-01" for depot in DEPOTS]
HOME, AWAY = (-5, 10), (-5, 60)
LAP = [HOME] * 3 + [AWAY] * 5 + [HOME] * 22
"""One breach, and the return."""
PING_S = 15


def record(topic, key, value):
    return OutgoingRecord(topic, key.encode(), json.dumps(value).encode())


class Traffic:
    def __init__(self, site):
        self.site, self.waves, self.standing = site, 0, {}
        site.producer.connect()

    def publish(self):
        for depot in DEPOTS:
            self.site.services.plans.publish(town(depot))

    def wave(self):
        """At each depot: ten new orders, two earlier ones cancelled and one amended; and a breach, the day before."""
        wave, records = self.waves, []
        for depot, truck in zip(DEPOTS, TRUCKS, strict=True):
            events = [order(f"{depot}/{wave}/{n}", list(PLACES)[n % 4], 1) for n in range(10)]
            if wave:
                events += [{"order_id": f"{depot}/{wave - 1}/{n}", "cancelled": True} for n in (0, 1)]
                events += [order(f"{depot}/{wave - 1}/2", "w1", 2)]
            self.standing |= {event["order_id"]: event.get("customer_id") for event in events}
            records += [record(topics.ORDERS, depot, event) for event in events]
            start = MORNING - dt.timedelta(days=1) + wave * len(LAP) * dt.timedelta(seconds=PING_S)
            records += [record(topics.PINGS, truck, ping) for ping in track(LAP, start, PING_S, truck)]
        self.site.send(records)
        self.waves += 1

    def check(self):
        """Each standing order is on its own truck once, and each breach has one id: in the database and on Kafka."""
        site, due = self.site, sorted((name, customer) for name, customer in self.standing.items() if customer)
        site.settle()
        day = site.services.days.day(dt.date.fromisoformat(DATE), None)
        assert day.unserved == []
        newest = {sent.key: json.loads(sent.value) for sent in site.read(topics.ROUTES)}
        for routes in ([route.model_dump() for route in day.routes], newest.values()):
            stops = [stop for route in routes for stop in route["stops"]]
            assert sorted((name, stop["customer_id"]) for stop in stops for name in stop["order_ids"]) == due
        alerts = site.services.alerts.after(0, 10_000).values()
        assert Counter(a.truck_id for a in alerts if a.kind == "breach") == dict.fromkeys(TRUCKS, self.waves)
        assert {json.loads(sent.value)["alert_id"] for sent in site.read(topics.ALERTS)} == {a.alert_id for a in alerts}
        with psycopg.connect(site.database_url) as connection:
            assert connection.execute("SELECT count(*) FROM pings").fetchone() == (self.waves * len(TRUCKS) * len(LAP),)

    @contextmanager
    def caught_mid_batch(self):
        """Sends a wave, and holds a batch of orders and one of pings between writing their state and committing."""
        waiting = "SELECT count(*) FROM pg_locks WHERE relation = 'outbox'::regclass AND NOT granted"
        self.site.settle()
        connection = psycopg.connect(self.site.database_url)
        try:
            connection.execute("LOCK TABLE outbox IN EXCLUSIVE MODE")
            self.wave()
            wait_for(lambda: connection.execute(waiting).fetchone()[0] >= 2, "both agents to be in a batch")
            yield
        finally:
            connection.close()
