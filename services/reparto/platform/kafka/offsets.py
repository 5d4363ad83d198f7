"""Each partition's offset. It is committed with the state, which fences off a worker that has been replaced."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from sqlalchemy import BigInteger, text
from sqlmodel import Field, Session, SQLModel, select

from reparto.platform.database.locks import is_postgres, lock, lock_key
from reparto.platform.database.statements import upsert

_END_HOLDERS = text("""
    SELECT pg_terminate_backend(pid) FROM pg_locks
    WHERE locktype = 'advisory' AND granted AND (classid::bigint << 32 | objid::bigint) = ANY(:keys)
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
""")


class OffsetRow(SQLModel, table=True):
    __tablename__ = "offsets"
    topic: str = Field(primary_key=True)
    partition: int = Field(primary_key=True)
    next_offset: int = Field(sa_type=BigInteger)
    newest_ms: int = Field(sa_type=BigInteger)


class KafkaRecord(Protocol):
    """A record as aiokafka delivers it."""

    partition: int
    offset: int
    timestamp: int
    """In milliseconds since 1970."""
    key: bytes | None
    value: bytes | None


class PartitionPosition(NamedTuple):
    next_offset: int
    newest_ms: int
    """The latest timestamp among the messages handled."""

    def is_behind(self, other: "PartitionPosition") -> bool:
        return (self.newest_ms, self.next_offset) < (other.newest_ms, other.next_offset)


START = PartitionPosition(0, 0)


class ConcurrentCommitError(Exception):
    """Another worker has handled some of the batch since its positions were read."""


def positions(session: Session, topic: str) -> dict[int, PartitionPosition]:
    """Returns the stored positions by partition."""
    query = select(OffsetRow.partition, OffsetRow.next_offset, OffsetRow.newest_ms).where(OffsetRow.topic == topic)
    return {partition: PartitionPosition(offset, newest_ms) for partition, offset, newest_ms in session.exec(query)}


def unhandled(
    before: Mapping[int, PartitionPosition], messages: Iterable[KafkaRecord]
) -> tuple[list[KafkaRecord], dict[int, PartitionPosition]]:
    """Returns the messages not yet handled, and the positions that their partitions will then have.

    An old offset with a newer timestamp than any seen belongs to a recreated topic, and is not a duplicate.
    """
    fresh = []
    reached: dict[int, tuple[int, int]] = {}
    for message in messages:
        next_offset, newest_ms = reached.get(message.partition) or before.get(message.partition, START)
        if message.offset >= next_offset or message.timestamp > newest_ms:
            reached[message.partition] = message.offset + 1, max(newest_ms, message.timestamp)
            fresh.append(message)
    return fresh, {partition: PartitionPosition(*position) for partition, position in reached.items()}


def advance(
    session: Session, topic: str, before: Mapping[int, PartitionPosition], after: Mapping[int, PartitionPosition]
) -> None:
    """Advances the partitions in `after` if they are still at `before`, and locks them until the commit."""
    lock(session, *_lock_names(topic, after))
    stored = positions(session, topic)
    if any(stored.get(partition) != before.get(partition) for partition in after):
        raise ConcurrentCommitError
    upsert(session, OffsetRow, [{"topic": topic, "partition": own, **at._asdict()} for own, at in after.items()])


def terminate_holders(session: Session, topic: str, partitions: Sequence[int]) -> None:
    """Terminates any transaction that holds one of these partitions, since its worker may be frozen or disconnected."""
    if is_postgres(session):
        session.connection().execute(_END_HOLDERS, {"keys": [*map(lock_key, _lock_names(topic, partitions))]})


def _lock_names(topic: str, partitions: Iterable[int]) -> list[str]:
    return [f"partition {topic} {partition}" for partition in partitions]
