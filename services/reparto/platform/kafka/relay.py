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
POLL_S = 0.2  # how soon messages that other processes commit are noticed
REFUSED_RETRY_S = 60


class Relay:
    """Every worker has a relay. A lock lets one send at a time, so that an older route never follows a newer one."""

    def __init__(self, database: Database, producer: Producer) -> None:
        self._database, self._producer = database, producer
        self._wake = threading.Event()
        self._refused_until_s: dict[int, float] = {}

    def wake(self) -> None:
        self._wake.set()

    def step(self) -> None:
        self._wake.clear()
        if not self.send_some():
            self._wake.wait(POLL_S)

    def send_some(self) -> bool:
        """Returns whether there was anything to send. A message leaves the outbox only once Kafka has it."""
        now_s = time.monotonic()
        self._refused_until_s = {stamp: until_s for stamp, until_s in self._refused_until_s.items() if until_s > now_s}
        with self._database.writing() as session:
            if not (rows := outbox.claim_oldest(session, BATCH, skipping=self._refused_until_s)):
                return False
            refused = self._producer.send([_record(row) for row in rows])
            for index, reason in refused.items():
                row = rows[index]
                self._refused_until_s[row.stamp] = now_s + REFUSED_RETRY_S
                logging.getLogger(__name__).error("Kafka refused %s on %s: %s", row.subject, row.topic, reason)
            outbox.remove(session, [row for index, row in enumerate(rows) if index not in refused])
        return True


def _record(row: OutboxRow) -> OutgoingRecord:
    key = (base64.b64decode(row.key) or None) if row.topic == topics.REJECTED else row.key.encode()
    return OutgoingRecord(row.topic, key, row.body.encode())
