"""A dispatcher changes a day: moves or reorders stops, transfers a route, or takes a truck out of service."""

from typing import Annotated, Any

from fastapi import APIRouter, Body
from pydantic import Discriminator, Tag

from reparto.dispatch.api.activity import describe_change
from reparto.dispatch.api.dependencies import TheCommands, TheDays
from reparto.platform.http.access import DISPATCH, READ, TheCaller
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.changes import DayChanges, Preview
from reparto_schemas.fields import Id
from reparto_schemas.orders import DAY_CHANGES, Date, RouteTransfer, StopMove, StopSequence, TruckService
from reparto_schemas.receipts import Receipt

router = APIRouter(prefix="/v1/changes", tags=["orders"])


def _kind(fields: Any) -> str | None:
    return next((key for key in DAY_CHANGES if isinstance(fields, dict) and key in fields), None)


_BY_KEY = Discriminator(
    _kind, custom_error_type="kind", custom_error_message="give moved, in_service, sequenced or transferred"
)
ChangeBody = Annotated[
    Annotated[StopMove, Tag("moved")]
    | Annotated[TruckService, Tag("in_service")]
    | Annotated[StopSequence, Tag("sequenced")]
    | Annotated[RouteTransfer, Tag("transferred")],
    _BY_KEY,
    Body(),
]


@router.post("/preview", dependencies=[DISPATCH])
def preview_change(commands: TheCommands, change: ChangeBody) -> Preview:
    """The day as a change would leave it, or why it is refused. Nothing changes."""
    return commands.preview(change.model_copy(update={"expect": None}))


@router.post("", dependencies=[DISPATCH], status_code=202, response_model_exclude_none=True)
def make_change(gateway: TheGateway, commands: TheCommands, activity: TheActivity, change: ChangeBody) -> Receipt:
    """Make a change. It answers 409 if the change is refused, or would no longer do what its preview showed."""
    made = commands.change(change)
    activity.record(made.depot_id, describe_change(made))
    return gateway.receipt(1, [])


@router.get("", dependencies=[READ])
def read_changes(days: TheDays, caller: TheCaller, date: Date, depot_id: Id | None = None) -> DayChanges:
    """The trucks that are out of service and the stops that are moved on a date, at one depot or at all."""
    return caller.gather(depot_id, lambda own: days.changes(date, own))
