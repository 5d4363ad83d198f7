"""One installation of Reparto on a running stack, with a database and topics of its own. For tests and benchmarks."""

import asyncio
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psycopg
from aiokafka import AIOKafkaConsumer, TopicPartition
from sqlalchemy import make_url
from sqlmodel import func, select

from reparto.app.bootstrap import Services
from reparto.platform.database.tables import OutboxRow
from reparto.platform.kafka.broker import Broker
from reparto.platform.kafka.offsets import positions
from reparto.platform.kafka.producer import OutgoingRecord, Producer
from reparto.platform.settings import Settings
from reparto_schemas import topics
from stack.servers import TIMEOUT_S, StackError

Found = TypeVar("Found")


def wait_for(condition: Callable[[], Found], what: str, every_s: float = 0.05) -> Found:
    deadline = time.monotonic() + TIMEOUT_S
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise StackError(f"timed out waiting for {what}")
        time.sleep(every_s)
    return found


class Process(subprocess.Popen[bytes]):
    """A Python program whose output goes to a file."""

    def __init__(self, arguments: list[str], env: dict[str, str], log: Path) -> None:
        self.log = log
        with log.open("w") as output:
            super().__init__([sys.executable, *arguments], env=env, stdout=output, stderr=output)

    def url(self) -> str:
        """Waits until the process prints its address, and returns it."""

        def address_lines() -> list[str]:
            if self.poll() is not None:
                raise StackError(f"the process ended:\n{self.log.read_text()}")
            return [line for line in self.log.read_text().splitlines() if line.startswith(("Working", "Serving"))]

        return wait_for(address_lines, "the process to start")[0].split()[-1]

    def metrics(self) -> dict[str, float]:
        lines = httpx.get(f"{self.url()}/metrics", trust_env=False, timeout=60).text.splitlines()
        return {name: float(value) for name, _, value in (line.rpartition(" ") for line in lines if line[0] != "#")}

    def partitions(self) -> int:
        """The number of partitions assigned to this worker."""
        return sum(name.startswith("reparto_consumer_lag") for name in self.metrics())


class Site:
    def __init__(self, stack_settings: dict[str, str], logs: Path, partitions: int = 12) -> None:
        self._name = f"site_{secrets.token_hex(4)}"
        self._logs, self._cluster = logs, make_url(stack_settings["REPARTO_DATABASE_URL"]).set(drivername="postgresql")
        self.administer(f"CREATE DATABASE {self._name}")
        self.database_url = self._cluster.set(database=self._name).render_as_string(hide_password=False)
        self.env = stack_settings | {
            "REPARTO_DATABASE_URL": self.database_url,
            "REPARTO_TOPIC_PREFIX": f"{self._name}.",
            "REPARTO_PARTITIONS": str(partitions),
            "REPARTO_SESSION_TIMEOUT_S": "6",
        }
        given: dict[str, Any] = {name.removeprefix("REPARTO_").lower(): value for name, value in self.env.items()}
        self.broker = Broker(
            Settings.model_validate({name: field.default for name, field in Settings.model_fields.items()} | given)
        )
        self.services = Services(self.database_url)
        self.producer = Producer(self.broker, self.services.metrics)
        self.processes: list[Process] = []

    def start(self, *arguments: str, module: str = "reparto", **settings: str) -> Process:
        env = {name: value for name, value in os.environ.items() if not name.startswith("REPARTO_")}
        env |= self.env | {"REPARTO_PORT": "0", "REPARTO_WORKER_PORT": "0"} | settings
        log = self._logs / f"{self._name}-{len(self.processes)}.log"
        self.processes.append(Process(["-m", module, *arguments], env, log))
        return self.processes[-1]

    def send(self, records: Iterable[OutgoingRecord]) -> None:
        if refused := self.producer.send(list(records)):
            raise StackError(f"Kafka refused messages: {refused}")

    def read(self, topic: str) -> list[Any]:
        """Every record that the topic holds."""
        return asyncio.run(self._fetch(topic, whole=True))

    def ends(self, topic: str) -> dict[int, int]:
        """The next offset of each partition with messages. It is read from them, since Tansu reports a lower one."""
        return {record.partition: record.offset + 1 for record in asyncio.run(self._fetch(topic, whole=False))}

    def handled(self, topic: str) -> dict[int, int]:
        with self.services.database.reading() as session:
            return {own: at.next_offset for own, at in positions(session, self.broker.name(topic)).items()}

    def unsent(self) -> int:
        with self.services.database.reading() as session:
            return session.exec(select(func.count()).select_from(OutboxRow)).one()

    def settle(self) -> None:
        """Wait until the workers have handled every message so far, and sent the resulting messages."""
        ends = {topic: self.ends(topic) for topic in (topics.ORDERS, topics.PINGS)}
        wait_for(lambda: all(self.handled(topic) == own for topic, own in ends.items()), "the workers to catch up")
        wait_for(lambda: not self.unsent(), "the outbox to empty")

    def administer(self, statement: str) -> None:
        with psycopg.connect(self._cluster.render_as_string(hide_password=False), autocommit=True) as connection:
            connection.execute(statement)

    def close(self) -> None:
        for process in self.processes:
            process.kill()
            process.wait()
        self.producer.close()
        self.services.database.close()
        self.administer(f"DROP DATABASE {self._name} WITH (FORCE)")

    async def _fetch(self, topic: str, *, whole: bool) -> list[Any]:
        count = 1 if topic in (topics.PLANS, topics.REJECTED) else self.broker.settings.partitions
        partitions = [TopicPartition(self.broker.name(topic), number) for number in range(count)]
        records = []
        async with AIOKafkaConsumer(**self.broker.client_options(), fetch_max_wait_ms=20) as consumer:
            consumer.assign(partitions)
            ends = await consumer.end_offsets(partitions)
            for partition, end in ends.items():
                consumer.seek(partition, 0 if whole else max(0, end - 1))
            while any([await consumer.position(partition) < end for partition, end in ends.items()]):
                records += [record for own in (await consumer.getmany(timeout_ms=200)).values() for record in own]
        return records
