"""A dispatcher changes a day: moves a stop, or takes a truck out of service."""

import datetime as dt
from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException
from pydantic import Discriminator, Tag

from reparto.dispatch.repository.changes import changes_on, preview
from reparto.platform.http.access import DISPATCH, READ
from reparto.platform.http.gateway import Gateway, TheGateway
from reparto_schemas.changes import DayChanges, Preview
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date, DayChange, StopMove, TruckService
from reparto_schemas.receipts import Receipt

router = APIRouter(prefix="/v1/changes", tags=["orders"])


def _kind(fields: Any) -> str | None:
    return next((key for key in ("moved", "in_service") if isinstance(fields, dict) and key in fields), None)


_BY_KEY = Discriminator(_kind, custom_error_type="kind", custom_error_message="give either moved or in_service")
Change = Annotated[Annotated[StopMove, Tag("moved")] | Annotated[TruckService, Tag("in_service")], _BY_KEY, Body()]


@router.post("/preview", dependencies=[DISPATCH])
def preview_change(gateway: TheGateway, change: Change) -> Preview:
    """The day as a change would leave it, or why it is refused. Nothing changes."""
    return _preview(gateway, change.model_copy(update={"expect": None}))


@router.post("", dependencies=[DISPATCH], status_code=202, response_model_exclude_none=True)
def make_change(gateway: TheGateway, change: Change) -> Receipt:
    """Make a change. It answers 409 if the change is refused, or would no longer do what its preview showed."""
    seen = _preview(gateway, change)
    if seen.refusal:
        raise HTTPException(409, seen.refusal.reason)
    now = dt.datetime.now(dt.UTC)  # a time in the future would outrank every later change
    event = seen.change.model_copy(update={"expect": change.expect, "time": min(change.time or now, now)})
    gateway.intake.take_orders([event])
    for decision in changes_on(gateway.database, event.date, event.depot_id).decisions:
        if decision.change == event and decision.refusal:  # an order got in between
            raise HTTPException(409, decision.refusal.reason)
    return gateway.receipt(1, [])


@router.get("", dependencies=[READ])
def read_changes(gateway: TheGateway, date: Date, depot_id: Id | None = None) -> DayChanges:
    """The trucks that are out of service and the stops that are moved on a date, at one depot or at all."""
    return changes_on(gateway.database, date, depot_id)


def _preview(gateway: Gateway, change: DayChange) -> Preview:
    depot_ids = [found for found in gateway.views.depot_ids() if change.depot_id in (None, found)]
    if len(depot_ids) > 1:
        raise HTTPException(422, f"depot_id: needed, since there are several depots: {', '.join(depot_ids)}")
    if not depot_ids or not (seen := preview(gateway.database, depot_ids[0], change, dt.datetime.now(dt.UTC))):
        depot = f" of depot {change.depot_id}" if change.depot_id else ""
        raise HTTPException(404, f"no plan{depot} is published for {change.date}")
    return seen
