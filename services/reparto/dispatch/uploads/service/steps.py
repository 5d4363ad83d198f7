"""Handles the steps of a file in sequence with a depot's other events, within the transaction of their batch."""

from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import groupby

from sqlmodel import Session

from reparto.dispatch.repository.orders import SqlOrderRepository
from reparto.dispatch.rules.handlers import DayMessage, handle_depots, handle_orders, reroute_customers
from reparto.dispatch.uploads import repository as files
from reparto.dispatch.uploads.rules.undo import FileEffect, FileRecords, inherit, plan_undo
from reparto_schemas.orders import OrderEvent
from reparto_schemas.uploads import PlacedFile, UploadStep

IDS_A_QUERY = 20_000  # below the 32,766 parameters that SQLite takes in one statement


def handle_with_uploads(
    session: Session, batches: Sequence[tuple[SqlOrderRepository, Sequence[OrderEvent]]], pool: Executor | None
) -> list[DayMessage]:
    """Does `handle_depots`, and also takes each `UploadStep`."""
    messages, plain = [], []
    for repository, events in batches:
        if not any(isinstance(event, UploadStep) for event in events):
            plain.append((repository, events))
            continue
        for step, run in groupby(events, lambda event: event if isinstance(event, UploadStep) else None):
            if isinstance(step, UploadStep):
                messages += _take_step(session, repository, step)
            else:
                messages += handle_orders(repository, list(run))
    return messages + handle_depots(plain, pool)


def snapshot(session: Session, repository: SqlOrderRepository, depot_id: str, effect: FileEffect) -> FileRecords:
    taken = FileRecords(orders={}, customers={})
    for ids in _in_parts(effect.order_ids):
        taken.orders |= repository.orders(ids)
    for ids in _in_parts(effect.customer_ids):
        taken.customers |= files.customer_bodies(session, depot_id, ids)
    return taken


def _take_step(session: Session, repository: SqlOrderRepository, step: UploadStep) -> list[DayMessage]:
    """A step that comes again does nothing."""
    file = files.find_file(session, step.upload_id)
    if file is None or file.depot_id != step.depot_id or file.status == "undone":
        return []
    effect = files.read_effect(session, file.upload_id)
    now = snapshot(session, repository, file.depot_id, effect)
    if step.upload_step == "undo":
        return _undo(session, repository, file.model_copy(update={"undone_by": step.by}), effect, now)
    if step.upload_step == "begin":
        effect.before = effect.before or now
    else:
        effect.after = effect.after or now
    files.save_effect(session, file.upload_id, effect)
    files.save_file(session, file.model_copy(update={"status": "placed"}))
    return []


def _undo(
    session: Session, repository: SqlOrderRepository, file: PlacedFile, effect: FileEffect, now: FileRecords
) -> list[DayMessage]:
    later = files.later_effects(session, file)
    undo = plan_undo(repository, effect, now, list(later.values()))
    for ids in _in_parts(list(undo.orders)):
        repository.save_orders({id_: undo.orders[id_] for id_ in ids})
    files.rewrite_customers(session, file.depot_id, undo.customers)
    messages = reroute_customers(repository, undo.changed)
    # The same ids may now be placed at the right depot, and must then name one order each.
    loaded = {order.order_id for order in undo.report.departed}
    for ids in _in_parts([id_ for id_ in undo.report.cancelled if id_ not in loaded]):
        repository.forget_cancelled(ids)

    inherit(effect, list(later.values()))
    for upload_id, own in {**later, file.upload_id: FileEffect(order_ids=[], customer_ids=[])}.items():
        files.save_effect(session, upload_id, own)
    done = {"status": "undone", "undone_time": repository.now, "undo": undo.report}
    files.save_file(session, file.model_copy(update=done))
    return messages


def _in_parts(ids: Sequence[str]) -> list[Sequence[str]]:
    return [ids[first : first + IDS_A_QUERY] for first in range(0, len(ids), IDS_A_QUERY)]
