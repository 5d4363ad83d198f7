"""Moves committed messages from the outbox to their topics."""

import base64
import logging
import threading
import time

from reparto.platform import outbox
from reparto.platform.database.engine import Database
from reparto.platform.database.tables import OutboxRow
from reparto.platform.kafka.producer import OutgoingRecord, Producer
from reparto_schemas import topics

BATCH = 500
POLL_S = 0.2  # for what other processes commit
REFUSED_RETRY_S = 60


class Relay:
    """Every worker has one. They take turns, so that a newer route is not overtaken by an older."""

    def __init__(self, database: Database, sender: Producer) -> None:
        self._database, self._sender = database, sender
        self._news = threading.Event()
        self._refused_until_s: dict[int, float] = {}

    def wake(self) -> None:
        self._news.set()

    def step(self) -> None:
        self._news.clear()
        if not self.send_some():
            self._news.wait(POLL_S)

    def send_some(self) -> bool:
        """Whether there was anything to send. A message leaves the outbox only once Kafka has it."""
        now_s = time.monotonic()
        self._refused_until_s = {stamp: until_s for stamp, until_s in self._refused_until_s.items() if until_s > now_s}
        with self._database.writing() as session:
            if not (rows := outbox.take_turn(session, BATCH, but=self._refused_until_s)):
                return False
            refused = self._sender.send([_record(row) for row in rows])
            for index, reason in refused.items():
                row = rows[index]
                self._refused_until_s[row.stamp] = now_s + REFUSED_RETRY_S
                logging.getLogger(__name__).error("Kafka refused %s on %s: %s", row.subject, row.topic, reason)
            outbox.remove(session, [row for index, row in enumerate(rows) if index not in refused])
        return True


def _record(row: OutboxRow) -> OutgoingRecord:
    key = (base64.b64decode(row.key) or None) if row.topic == topics.REJECTED else row.key.encode()
    return OutgoingRecord(row.topic, key, row.body.encode())
