"""The queues of one kind of receiver. Any number of processes may deliver from one queue at once."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Generic, TypeVar

from sqlmodel import Session

from reparto.geofence.repository.alerts import alerts_after
from reparto.geofence.sending import repository
from reparto.geofence.sending.rules import DeliveryAttempt, DeliveryFailure, QueuedDelivery, leased, next_delivery
from reparto.geofence.sending.tables import ReceiverRow
from reparto.model.errors import NotFoundError
from reparto.platform.database.engine import Database
from reparto_schemas.alerts import Alert

ALERTS_A_CLAIM = 1000  # how many new alerts one transaction reads

StoredReceiver = TypeVar("StoredReceiver", bound=ReceiverRow)


class DeliveryQueue(ABC, Generic[StoredReceiver]):
    kind: str
    """What the log calls such a receiver."""
    table: type[StoredReceiver]
    lease_s: int
    """If the process that claimed a delivery dies, another one retries after this."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def with_work(self, now_ms: int) -> list[str]:
        with self._database.reading() as session:
            return repository.receivers_with_work(session, self.table, now_ms)

    def claim(self, receiver_id: str, now_ms: int) -> DeliveryAttempt | None:
        """Leases the next delivery that is due. The caller reports the result with `finish`."""
        with self._database.writing() as session:
            if (receiver := session.get(self.table, receiver_id, with_for_update=True)) is None:
                return None
            if new := alerts_after(session, receiver.queued_position, ALERTS_A_CLAIM):
                repository.add_deliveries(session, receiver_id, self._wanted(receiver, new), now_ms)
                receiver.queued_position = max(new)
            # Alerts that the receiver keeps refusing must not hold up new ones.
            while due := repository.least_attempted_delivery(session, receiver_id, now_ms):
                attempt = self._prepare(session, receiver, leased(due, now_ms, self.lease_s))
                repository.replace_delivery(session, due, attempt.delivery if attempt else None)
                if attempt:
                    return attempt
            return None

    def finish(self, attempt: DeliveryAttempt, failure: DeliveryFailure | None, now_ms: int) -> None:
        """Schedules a retry or a repetition, unless another process has claimed the delivery since."""
        with self._database.writing() as session:
            if receiver := session.get(self.table, attempt.delivery.receiver_id, with_for_update=True):
                repository.set_last_error(receiver, failure.reason if failure else None)
                if not failure:
                    receiver.last_sent_ms = now_ms
                repository.replace_delivery(session, attempt.delivery, next_delivery(attempt, failure, now_ms))

    def remove(self, receiver_id: str) -> None:
        with self._database.writing() as session:
            repository.delete_receiver(session, receiver_id, self._locked(session, receiver_id))

    def _locked(self, session: Session, receiver_id: str) -> StoredReceiver:
        if (receiver := session.get(self.table, receiver_id, with_for_update=True)) is None:
            raise NotFoundError(self._not_found(receiver_id))
        return receiver

    @abstractmethod
    def _not_found(self, receiver_id: str) -> str: ...

    @abstractmethod
    def _wanted(self, receiver: StoredReceiver, alerts: Mapping[int, Alert]) -> list[int]:
        """Returns the positions of those new alerts that the receiver is to get."""

    @abstractmethod
    def _prepare(self, session: Session, receiver: StoredReceiver, delivery: QueuedDelivery) -> DeliveryAttempt | None:
        """Returns None if the delivery is no longer needed."""
