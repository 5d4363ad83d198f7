"""Passes batches of Kafka records to a service, so that each takes effect exactly once."""

import base64
import logging
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import psycopg
from sqlalchemy.exc import DataError, DBAPIError, SQLAlchemyError
from sqlmodel import Session

from reparto.model.errors import InputError, NewerReleaseError, RepartoError
from reparto.model.messages import Template, coded, text_of
from reparto.model.validation import reason_for
from reparto.platform.database.engine import Database
from reparto.platform.kafka import offsets
from reparto.platform.kafka.offsets import START, ConcurrentCommitError, KafkaRecord, PartitionPosition
from reparto.platform.metrics import Metrics
from reparto.platform.outbox import enqueue
from reparto.platform.service import BatchSource
from reparto_schemas.rejected import RejectedMessage

PREVIEW_BYTES = 1000
LONGEST_REASON = 1000

Decode = Callable[[KafkaRecord], Any]
"""Turns a record into an event, or raises a `ValueError` that says why it cannot be used."""
REWOUND = Template(
    "kafka.database_rewound", "the database has gone back in time; start the worker again, to read what it lacks"
)
POISON_MESSAGE = Template("kafka.poison_message", "it could not be handled: {kind}: {cause}")


class Subscription(NamedTuple):
    """A topic, with the decoder and the handler of its messages."""

    kind: str
    topic: str
    decoder: Callable[[], Decode]
    """Called once for each batch, so that a decoder can read what it needs from the database."""
    take: Callable[[Sequence[Any], BatchSource], object]
    gather_s: float
    """The longest wait for a batch to fill. The wait ends early if no message comes for a quarter of this time."""


class DatabaseRewoundError(RepartoError):
    """The database has lost commits, as after a restore."""


class BatchHandler:
    def __init__(self, database: Database, metrics: Metrics, subscription: Subscription) -> None:
        self._database, self._metrics, self._subscription = database, metrics, subscription
        self._seen: dict[int, PartitionPosition] = {}
        """The positions that this worker last read from the database."""

    @property
    def next_offsets(self) -> dict[int, int]:
        return {partition: position.next_offset for partition, position in self._seen.items()}

    def take_over(self, partitions: Sequence[int]) -> None:
        """Rolls back whatever the previous owner of these partitions has left uncommitted."""
        with self._database.writing() as session:
            offsets.terminate_holders(session, self._subscription.topic, partitions)
            self._seen = offsets.positions(session, self._subscription.topic)

    def handle(self, messages: Sequence[KafkaRecord]) -> None:
        """On return, each message has durably taken effect or been rejected. If it raises, call it again."""
        while True:
            seen = self._seen
            with self._database.reading() as session:
                before = offsets.positions(session, self._subscription.topic)
            if any(before.get(partition, START).is_behind(own) for partition, own in seen.items()):
                raise DatabaseRewoundError(REWOUND())
            self._seen = dict(before)
            fresh, _ = offsets.unhandled(before, messages)
            try:
                self._commit_or_split(fresh, before)
            except ConcurrentCommitError:
                continue
            self._metrics.repeats.labels(self._subscription.kind).inc(len(messages) - len(fresh))
            return

    def _commit_or_split(self, messages: Sequence[KafkaRecord], before: dict[int, PartitionPosition]) -> None:
        """Bisects a batch that makes its handler fail, to isolate the poison message."""
        if not messages:
            return
        try:
            self._commit(messages, before, self._subscription.decoder())
        except Exception as error:
            if not _may_be_poison_message(error):
                raise
            if len(messages) > 1:
                for half in (messages[: len(messages) // 2], messages[len(messages) // 2 :]):
                    self._commit_or_split(half, before)
                return
            if isinstance(error, InputError):  # it is well formed, but does not fit the stored state
                self._commit(messages, before, _rejecting(text_of(error)))
                return
            logging.getLogger(__name__).exception("A message on %s broke its handler", self._subscription.topic)
            cause = error.orig if isinstance(error, DBAPIError) else error
            # This runs the handler on no event, so a handler that fails whatever it is given rejects nothing.
            self._commit(
                messages,
                before,
                _rejecting(POISON_MESSAGE(kind=type(cause).__name__, cause=str(cause)[:LONGEST_REASON])),
            )

    def _commit(self, messages: Sequence[KafkaRecord], before: dict[int, PartitionPosition], decode: Decode) -> None:
        """Updates `before` if it succeeds."""
        subscription, events, arrivals_s, rejected = self._subscription, [], [], []
        _, after = offsets.unhandled(before, messages)
        for message in messages:
            try:
                events.append(decode(message))
                arrivals_s.append(message.timestamp / 1000)
            except ValueError as error:
                rejected.append(_rejection(subscription.topic, message, reason_for(error)))

        def claim(session: Session) -> None:
            offsets.advance(session, subscription.topic, before, after)
            enqueue(session, rejected)

        subscription.take(events, BatchSource(arrivals_s, claim))
        before |= after
        self._seen = dict(before)
        self._metrics.rejected.labels(subscription.kind).inc(len(rejected))


def _may_be_poison_message(error: Exception) -> bool:
    if isinstance(error, DataError | psycopg.DataError):
        return True
    transient = SQLAlchemyError | psycopg.Error | OSError | MemoryError | ConcurrentCommitError | NewerReleaseError
    return not isinstance(error, transient)


def _rejecting(reason: str) -> Decode:
    def refuse(_record: KafkaRecord) -> None:
        raise ValueError(reason)

    return refuse


def _rejection(topic: str, message: KafkaRecord, reason: str) -> RejectedMessage:
    key, value = (None if raw is None else base64.b64encode(raw).decode() for raw in (message.key, message.value))
    return RejectedMessage(
        reason=reason[:LONGEST_REASON].encode(errors="backslashreplace").decode(),
        coded_reason=coded(reason) if len(reason) <= LONGEST_REASON else None,
        topic=topic,
        partition=message.partition,
        offset=message.offset,
        key_base64=key,
        value_base64=value,
        preview=(message.value or b"")[:PREVIEW_BYTES].decode(errors="replace"),
    )
