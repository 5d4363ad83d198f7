"""The routes that re-optimise a day and report departures."""

from fastapi import APIRouter

from reparto.dispatch.api.dependencies import TheCommands
from reparto.platform.http.access import SEND_ORDERS
from reparto.platform.http.batches import Items, decode_items, one_or_many
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date, Departure
from reparto_schemas.receipts import Receipt

router = APIRouter(prefix="/v1", tags=["orders"])


@router.post("/routes/polish", dependencies=[SEND_ORDERS], status_code=202, response_model_exclude_none=True)
def polish_routes(gateway: TheGateway, commands: TheCommands, date: Date, depot_id: Id | None = None) -> Receipt:
    """Re-optimise a day's routes, as at the cut-off, at one depot or at all."""
    return gateway.receipt(commands.reoptimise(date, depot_id), [])


@router.post(
    "/departures",
    dependencies=[SEND_ORDERS],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(Departure),
)
def report_departures(gateway: TheGateway, commands: TheCommands, items: Items) -> Receipt:
    """Report that a truck has departed with its load for a date, or withdraw that report."""
    departures, rejected = decode_items(items, commands.decode_departure, gateway.metrics.rejected.labels("orders"))
    gateway.intake.take_orders(departures)
    return gateway.receipt(len(departures), rejected)
