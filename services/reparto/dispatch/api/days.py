"""The routes that re-optimise a day and report departures."""

from fastapi import APIRouter

from reparto.dispatch.api.activity import record_batch
from reparto.dispatch.api.dependencies import TheCommands
from reparto.model.messages import Template
from reparto.platform.http.access import SEND_ORDERS
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.batches import Items, decode_items, one_or_many
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date, Departure
from reparto_schemas.receipts import Receipt

router = APIRouter(prefix="/v1", tags=["orders"])
_REOPTIMISED = Template("activity.reoptimised", "Re-optimised the routes of {date:date}")


@router.post("/routes/polish", dependencies=[SEND_ORDERS], status_code=202, response_model_exclude_none=True)
def polish_routes(
    gateway: TheGateway, commands: TheCommands, activity: TheActivity, date: Date, depot_id: Id | None = None
) -> Receipt:
    """Re-optimise a day's routes, as at the cut-off, at one depot or at all."""
    depot_ids = commands.reoptimise(date, depot_id)
    for own in depot_ids:
        activity.record(own, _REOPTIMISED(date=date))
    return gateway.receipt(len(depot_ids), [])


@router.post(
    "/departures",
    dependencies=[SEND_ORDERS],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(Departure),
)
def report_departures(gateway: TheGateway, commands: TheCommands, activity: TheActivity, items: Items) -> Receipt:
    """Report that a truck has departed with its load for a date, or withdraw that report."""
    departures, rejected = decode_items(items, commands.decode_departure, gateway.metrics.rejected.labels("orders"))
    gateway.intake.take_orders(departures)
    record_batch(activity, departures)
    return gateway.receipt(len(departures), rejected)
