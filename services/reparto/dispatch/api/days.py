"""A day's routes, and what a dispatcher says of it: polish it, or a truck has left."""

import datetime as dt

from fastapi import APIRouter, HTTPException

from reparto.platform.http.access import READ, SEND_ORDERS
from reparto.platform.http.batches import Items, one_or_many, sift
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date, Departure, Polish
from reparto_schemas.progress import DayProgress
from reparto_schemas.receipts import Receipt

router = APIRouter(prefix="/v1", tags=["orders"])


@router.get("/routes", dependencies=[READ])
def read_routes(gateway: TheGateway, date: Date, depot_id: Id | None = None) -> DayProgress:
    """The routes and unserved orders of one day, at one depot or at all, and how far each truck has come."""
    return gateway.views.fleet.progress(gateway.views.day(date, depot_id), depot_id)


@router.post("/routes/polish", dependencies=[SEND_ORDERS], status_code=202, response_model_exclude_none=True)
def polish_routes(gateway: TheGateway, date: Date, depot_id: Id | None = None) -> Receipt:
    """Search longer for a day's routes, as at the cut-off, at one depot or at all."""
    depot_ids = [found for found in gateway.views.depot_ids() if depot_id in (None, found)]
    if not depot_ids:
        raise HTTPException(404, "no plan is published" + (f" for depot {depot_id}" if depot_id else ""))
    for found in depot_ids:
        gateway.intake.take_orders([Polish(polish=True, date=date, depot_id=found)])
    return gateway.receipt(len(depot_ids), [])


@router.post(
    "/departures",
    dependencies=[SEND_ORDERS],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(Departure),
)
def report_departures(gateway: TheGateway, items: Items) -> Receipt:
    """Say that a truck has left with its load for a date, or that it has not after all."""
    depots, now = gateway.views.depots_by_truck(), dt.datetime.now(dt.UTC)

    def read(item: object) -> Departure:
        word = Departure.model_validate(item)
        if word.truck_id not in depots or word.depot_id not in (None, depots[word.truck_id]):
            raise ValueError(f"truck_id: no plan{' of that depot' if word.depot_id else ''} has truck {word.truck_id}")
        return word.model_copy(update={"depot_id": depots[word.truck_id], "time": min(word.time or now, now)})

    departures, rejected = sift(items, read, gateway.metrics.rejected.labels("orders"))
    gateway.intake.take_orders(departures)
    return gateway.receipt(len(departures), rejected)
