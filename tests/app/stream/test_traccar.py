"""Traccar's own topic, and the rules of devices again on PostgreSQL."""

import json

import psycopg

from reparto.platform.kafka.producer import OutgoingRecord
from reparto_schemas import topics
from stack.site import wait_for
from tests.app.stream.test_rules_on_postgresql import (
    empty_office,  # noqa: F401 (fixtures)
    office,  # noqa: F401 (fixtures)
)
from tests.app.stream.traffic import LAP, record
from tests.geofence import test_trackers as trackers
from tests.support.inprocess import client_of
from tests.support.senders import forwarded
from tests.support.town import town, track

client = trackers.client
test_midnight = trackers.test_device_changes_truck_at_the_depots_midnight
test_bounds = trackers.test_unknown_devices_take_bounded_room
test_overlaps = trackers.test_mappings_never_overlap


def test_worker_killed_in_a_batch_of_traccars_loses_no_ping_and_repeats_none(site):
    def count(table):
        with psycopg.connect(site.database_url) as connection:
            return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]

    site.services.plans.publish(town())
    topic, api = site.broker.name("positions"), client_of(site)
    trackers.put(api, "known", "main-01")
    worker = site.start("worker", "--role", "geofence", REPARTO_TRACCAR_TOPIC=topic)
    worker.url()
    records = [record("positions", "4", forwarded(device, ping)) for ping in track(LAP) for device in ("known", "new")]
    with psycopg.connect(site.database_url) as holder:
        holder.execute("LOCK TABLE pings IN EXCLUSIVE MODE")
        site.send([*records[:9], OutgoingRecord("positions", b"4", b"not JSON"), *records[9:]])
        wait_for(lambda: count("pg_locks WHERE NOT granted"), "the worker to be in a batch")
        worker.kill()
    assert (count("pings"), count("kept_fixes")) == (0, 0)

    site.start("worker", "--role", "geofence", "--role", "upkeep", REPARTO_TRACCAR_TOPIC=topic)
    wait_for(lambda: sum(site.handled("positions").values()) == len(records) + 1, "the next worker to catch up")
    assert (count("pings"), trackers.unknown(api)["new"]["fixes"]) == (len(LAP), len(LAP))
    trackers.put(api, "new", "main-02")
    wait_for(lambda: count("pings") == 2 * len(LAP) and not site.unsent(), "the buffered pings to be processed")
    alerts = site.services.alerts.after(0, 100).values()
    assert [alert.truck_id for alert in alerts if alert.kind == "breach"] == ["main-01", "main-02"]
    [rejected] = [json.loads(sent.value) for sent in site.read(topics.REJECTED)]
    assert (rejected["topic"], rejected["preview"]) == (topic, "not JSON")
