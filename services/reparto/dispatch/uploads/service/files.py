"""Checks, places, lists and undoes files of orders."""

import datetime as dt
import secrets
from collections.abc import Sequence
from itertools import islice

from reparto.dispatch.repository.customers import new_customers
from reparto.dispatch.repository.orders import OrderStore
from reparto.dispatch.uploads import repository
from reparto.dispatch.uploads.rules.undo import FileEffect, plan_undo
from reparto.dispatch.uploads.rules.wrong_depot import check_depot
from reparto.dispatch.uploads.service.steps import snapshot
from reparto.model.errors import ConflictError, NotFoundError
from reparto.model.messages import Template
from reparto.plans.repository.versions import live_versions
from reparto.platform.caller import Caller
from reparto.platform.database.engine import Database
from reparto.platform.intake import Intake
from reparto_schemas.orders import OrderEvent, PlacedOrder
from reparto_schemas.uploads import PlacedFile, TableTaken, UndoReport, UploadStep, WrongDepot

ORDERS_A_BATCH = 2000
KEPT_DAYS = 30  # after the file was placed, or after the last date of its orders if that is later

NO_UPLOAD = Template("upload.unknown", "there is no upload {upload_id}; a file can be undone for {days} days")
ALREADY_UNDONE = Template("upload.already_undone", "{name} has already been undone; upload it again to place it")
STILL_QUEUED = Template("upload.still_queued", "{name} is still waiting for a worker; try again in a moment")


class OrderFiles:
    def __init__(self, database: Database, store: OrderStore) -> None:
        self._database, self._store = database, store

    def wrong_depot(
        self, caller: Caller, depot_id: str, orders: Sequence[PlacedOrder], tables: Sequence[TableTaken]
    ) -> WrongDepot | None:
        with self._database.reading() as session:
            versions, remembered = live_versions(session), new_customers(session, depot_id)
        plans = {id_: self._store.plans(id_, version) for id_, version in versions.items()}
        return check_depot(orders, tables, plans[depot_id], list(plans.values()), remembered, caller)

    def place(
        self, intake: Intake, caller: Caller, depot_id: str, name: str, orders: Sequence[PlacedOrder]
    ) -> PlacedFile:
        """There must be some orders."""
        now, dates = self._store.clock(), sorted({order.date for order in orders})
        file = PlacedFile(
            upload_id=secrets.token_hex(8),
            depot_id=depot_id,
            name=name,
            time=now,
            by=caller.name,
            orders=len(orders),
            dates=dates,
            status="queued",
        )
        effect = FileEffect(
            order_ids=list(dict.fromkeys(order.order_id for order in orders)),
            customer_ids=list(dict.fromkeys(order.customer_id for order in orders)),
        )
        kept = dt.timedelta(days=KEPT_DAYS)
        with self._database.writing() as session:
            repository.delete_expired(session, depot_id, now.date())
            repository.add_file(session, file, effect, min(max(dates[-1], now.date()), dt.date.max - kept) + kept)
        batches: list[list[OrderEvent]] = [
            [*orders[first : first + ORDERS_A_BATCH]] for first in range(0, len(orders), ORDERS_A_BATCH)
        ]
        batches[0].insert(0, UploadStep(upload_step="begin", upload_id=file.upload_id, depot_id=depot_id))
        batches[-1].append(UploadStep(upload_step="end", upload_id=file.upload_id, depot_id=depot_id))
        for batch in batches:
            intake.take_orders(batch)
        return file

    def newest(self, caller: Caller, depot_id: str | None, date: dt.date | None, limit: int) -> list[PlacedFile]:
        """A file that no worker has read is left out: the broker may never have got it."""
        depot_ids = caller.depot_ids if depot_id is None else caller.depots_among([depot_id], depot_id)
        with self._database.reading() as session:
            files = repository.newest_files(session, depot_ids)
            return list(islice((own for own in files if own.status != "queued" and date in (None, *own.dates)), limit))

    def one(self, caller: Caller, upload_id: str) -> PlacedFile:
        with self._database.reading() as session:
            file = repository.find_file(session, upload_id)
        if file is None or not caller.may_use(file.depot_id):
            raise NotFoundError(NO_UPLOAD(upload_id=upload_id, days=KEPT_DAYS))
        return file

    def preview_undo(self, caller: Caller, upload_id: str) -> UndoReport:
        if (file := self._undoable(caller, upload_id)).status == "queued":
            raise ConflictError(STILL_QUEUED(name=file.name))
        with self._database.reading() as session:
            orders = self._store.open(session, file.depot_id, locked=False)
            effect, later = repository.read_effect(session, upload_id), repository.later_effects(session, file)
            return plan_undo(orders, effect, snapshot(session, orders, file.depot_id, effect), [*later.values()]).report

    def undo(self, intake: Intake, caller: Caller, upload_id: str) -> PlacedFile:
        """The step follows the file's orders on the topic, so it may be sent while they are still waiting."""
        depot_id = self._undoable(caller, upload_id).depot_id
        intake.take_orders([UploadStep(upload_step="undo", upload_id=upload_id, depot_id=depot_id, by=caller.name)])
        return self.one(caller, upload_id)

    def _undoable(self, caller: Caller, upload_id: str) -> PlacedFile:
        if (file := self.one(caller, upload_id)).status == "undone":
            raise ConflictError(ALREADY_UNDONE(name=file.name))
        return file
