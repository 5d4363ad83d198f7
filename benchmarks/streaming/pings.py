"""The geofence's rate, latency and memory."""

import asyncio
import datetime as dt
import gc
import time

import psutil
from aiokafka import AIOKafkaConsumer, TopicPartition

from benchmarks.streaming.company import Company, parts, ping_records
from reparto.platform.kafka.producer import OutgoingRecord
from reparto_schemas import topics
from reparto_schemas.alerts import Alert
from stack.site import Site, wait_for

LATENCY_DAYS = 2
TICK_S = 0.02
MILLION = 1_000_000


def rates(site: Site, company: Company) -> tuple[int, float, float]:
    """Returns the number of queued pings, and the pings a second of the bare agent and of one worker."""
    records = ping_records(company.pings(site, company.date, hijack_every=20))
    for part in parts(records):
        site.send(part)
    bare_rate = bare_agents_rate(site, len(records))
    site.start("worker", "--role", "geofence").url()
    started, already_handled = time.monotonic(), _handled(site)
    wait_for(lambda: _handled(site) == len(records), "the pings")
    return len(records), bare_rate, (len(records) - already_handled) / (time.monotonic() - started)


def bare_agents_rate(site: Site, count: int) -> float:
    """The bare agent's pings a second, over the `count` pings in the topic."""
    bare = site.start(str(count), module="benchmarks.streaming.bare_agent")
    bare.wait()
    return float(bare.log.read_text().partition("Working at")[2].split()[0])


def latencies_s(site: Site, company: Company, rate: float) -> list[float]:
    """With every truck hijacked, the times from each deciding ping's scheduled sending to its alert's receipt."""
    dates = [company.date + dt.timedelta(days=number) for number in range(LATENCY_DAYS)]
    pings = [ping for date in dates for ping in company.pings(site, date, hijack_every=1)]
    records = ping_records(pings)
    due_s = {(ping.truck_id, ping.time.timestamp()): index / rate for index, ping in enumerate(pings)}
    site.start("worker", "--role", "geofence").url()
    site.settle()
    gc.freeze()  # otherwise a garbage collection pauses the sender, which counts as the worker's latency
    received_s = asyncio.run(_listen_while_sending(site, records, rate))
    if len(received_s) != len(site.services.alerts.after(0, MILLION)):
        raise SystemExit("Some alerts did not reach their topic.")
    return [seconds - due_s[alert.truck_id, alert.time.timestamp()] for alert, seconds in received_s.items()]


def memory_mb(site: Site, company: Company) -> list[tuple[int, float]]:
    """A worker's resident memory after each day of pings, until it has had a million."""
    worker, sent = site.start("worker", "--role", "geofence"), 0
    samples: list[tuple[int, float]] = []
    while sent < MILLION:
        date = company.date + dt.timedelta(days=len(samples))
        for part in parts(ping_records(company.pings(site, date, hijack_every=20))):
            site.send(part)
            sent += len(part)
        site.settle()
        samples.append((sent, psutil.Process(worker.pid).memory_info().rss / 1e6))
    return samples


def _handled(site: Site) -> int:
    return sum(site.handled(topics.PINGS).values())


async def _listen_while_sending(site: Site, records: list[OutgoingRecord], rate: float) -> dict[Alert, float]:
    def send() -> None:
        sent = 0
        while sent < len(records):
            due = min(len(records), int((time.monotonic() - started) * rate))
            site.send(records[sent:due])
            sent = due
            time.sleep(TICK_S)
        site.settle()
        time.sleep(1)

    received_s: dict[Alert, float] = {}
    topic = site.broker.name(topics.ALERTS)
    async with AIOKafkaConsumer(**site.broker.client_options(), auto_offset_reset="earliest") as consumer:
        consumer.assign([TopicPartition(topic, number) for number in range(site.broker.settings.partitions)])
        started = time.monotonic()
        sending = asyncio.create_task(asyncio.to_thread(send))
        while not sending.done():
            for own in (await consumer.getmany(timeout_ms=100)).values():
                for record in own:
                    received_s.setdefault(Alert.model_validate_json(record.value), time.monotonic() - started)
        await sending
    return received_s
