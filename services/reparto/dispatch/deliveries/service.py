"""Checks delivery reports against the stored routes, so that a sender learns at once what cannot be recorded."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache

from sqlmodel import Session

from reparto.dispatch.repository.days import depots_with_order
from reparto.dispatch.repository.orders import OrderStore
from reparto.dispatch.rules.attempts import NO_SUCH_ORDER, Attempt, DayReader, find_attempt
from reparto.dispatch.rules.decoding import EventDecoder
from reparto.dispatch.rules.state import OrderRepository
from reparto.dispatch.service.commands import NO_ORDER, ORDER_AMBIGUOUS
from reparto.model.errors import InputError, NotFoundError
from reparto.model.messages import Template, text_of
from reparto.platform.caller import Caller
from reparto.platform.database.engine import Database
from reparto.platform.intake import Intake
from reparto_schemas.deliveries import DeliveryReport
from reparto_schemas.orders import PlacedOrder

OVERRULED = Template(
    "delivery.overruled",
    "order {order_id} has a newer report, so this one is ignored; to replace it, give the current time as reported_at",
)


class Deliveries:
    def __init__(self, database: Database, store: OrderStore) -> None:
        self._database, self._store = database, store

    def order(self, order_id: str, depot_id: str | None, caller: Caller) -> PlacedOrder:
        """`depot_id` is needed only if several depots have an order of that id."""
        with self._database.reading() as session:
            found = _depot_of(session, order_id, depot_id, caller)
            orders = {} if found is None else self._store.open(session, found, locked=False).orders([order_id])
        if not orders:
            raise NotFoundError(NO_ORDER(order_id=order_id))
        return orders[order_id]

    @contextmanager
    def batch(self, intake: Intake, caller: Caller, now: dt.datetime) -> Iterator["ReportBatch"]:
        """The reports that are added are durable when the block ends."""
        with self._database.reading() as session:
            yield (batch := ReportBatch(session, self._store, intake, caller, now))
            batch.send()


class ReportBatch:
    def __init__(self, session: Session, store: OrderStore, intake: Intake, caller: Caller, now: dt.datetime) -> None:
        self._session, self._store, self._intake, self._caller, self._now = session, store, intake, caller, now
        self.accepted: dict[tuple[str, str], list[str]] = {}
        """The ids of the orders, by depot id and status."""
        self._waiting: dict[tuple[str, str], DeliveryReport] = {}
        self._readers: dict[str, tuple[OrderRepository, DayReader]] = {}

    def add(self, fields: Mapping[str, object]) -> str | None:
        """Returns a warning if the report will have no effect, and raises a `ValueError` if it is rejected."""
        report = DeliveryReport.model_validate(
            {**fields, "reported": True, "by": self._caller.name or fields.get("by")}
        )
        try:
            if (depot_id := _depot_of(self._session, report.order_id, report.depot_id, self._caller)) is None:
                raise InputError(NO_SUCH_ORDER(order_id=report.order_id))
            report = EventDecoder([], {}).complete(report.model_copy(update={"depot_id": depot_id}), self._now)
            if (depot_id, report.order_id) in self._waiting:  # this report is checked against that one's effect
                self.send()
            attempt = self._attempt(depot_id, report)
        except InputError as error:
            raise ValueError(text_of(error)) from None
        self._waiting[depot_id, report.order_id] = report
        self.accepted.setdefault((depot_id, report.status), []).append(report.order_id)
        return OVERRULED(order_id=report.order_id) if attempt.is_overruled else None

    def send(self) -> None:
        self._session.close()  # ends its snapshot; it reads a new one when it is next used
        if self._waiting:
            self._intake.take_orders(list(self._waiting.values()))
        self._waiting, self._readers = {}, {}

    def _attempt(self, depot_id: str, report: DeliveryReport) -> Attempt:
        if depot_id not in self._readers:
            opened = self._store.open(self._session, depot_id, locked=False)
            self._readers[depot_id] = opened, cache(opened.day)
        repository, read_day = self._readers[depot_id]
        return find_attempt(repository, report, read_day)


def _depot_of(session: Session, order_id: str, depot_id: str | None, caller: Caller) -> str | None:
    """The depot that has the order, among those that the caller may use."""
    depot_ids = caller.depots_among(depots_with_order(session, order_id), depot_id)
    if len(depot_ids) > 1:
        raise InputError(ORDER_AMBIGUOUS(order_id=order_id, depot_ids=depot_ids))
    return depot_ids[0] if depot_ids else None
