"""How far each partition has been handled. It commits with the state, and so fences a worker that was replaced."""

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


class Raw(Protocol):
    """A message as Kafka gave it."""

    partition: int
    offset: int
    timestamp: int
    """In milliseconds since 1970."""
    key: bytes | None
    value: bytes | None


class Position(NamedTuple):
    next_offset: int
    newest_ms: int
    """The latest timestamp among the messages handled."""

    def is_behind(self, other: "Position") -> bool:
        return (self.newest_ms, self.next_offset) < (other.newest_ms, other.next_offset)


START = Position(0, 0)


class OvertakenError(Exception):
    """Another worker has handled some of the batch since its positions were read."""


def positions(session: Session, topic: str) -> dict[int, Position]:
    """By partition."""
    query = select(OffsetRow.partition, OffsetRow.next_offset, OffsetRow.newest_ms).where(OffsetRow.topic == topic)
    return {partition: Position(offset, newest_ms) for partition, offset, newest_ms in session.exec(query)}


def beyond(before: Mapping[int, Position], messages: Iterable[Raw]) -> tuple[list[Raw], dict[int, Position]]:
    """The messages not yet handled, and the positions of their partitions once they are.

    An old offset with a newer time than any seen belongs to a topic that was made anew, and is no repeat.
    """
    fresh = []
    reached: dict[int, tuple[int, int]] = {}
    for message in messages:
        next_offset, newest_ms = reached.get(message.partition) or before.get(message.partition, START)
        if message.offset >= next_offset or message.timestamp > newest_ms:
            reached[message.partition] = message.offset + 1, max(newest_ms, message.timestamp)
            fresh.append(message)
    return fresh, {partition: Position(*position) for partition, position in reached.items()}


def advance(session: Session, topic: str, before: Mapping[int, Position], after: Mapping[int, Position]) -> None:
    """Move the partitions in `after`, if they still stand as in `before`, and hold them until the commit."""
    lock(session, *_lock_names(topic, after))
    stored = positions(session, topic)
    if any(stored.get(partition) != before.get(partition) for partition in after):
        raise OvertakenError
    upsert(session, OffsetRow, [{"topic": topic, "partition": own, **at._asdict()} for own, at in after.items()])


def evict(session: Session, topic: str, partitions: Sequence[int]) -> None:
    """End any transaction that holds one of these partitions: its worker may be frozen, or cut off."""
    if is_postgres(session):
        session.connection().execute(_END_HOLDERS, {"keys": [*map(lock_key, _lock_names(topic, partitions))]})


def _lock_names(topic: str, partitions: Iterable[int]) -> list[str]:
    return [f"partition {topic} {partition}" for partition in partitions]
