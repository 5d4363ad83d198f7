"""The routes that report outcomes, and that read one order."""

from typing import Annotated

from fastapi import APIRouter

from reparto.dispatch.deliveries.service import Deliveries
from reparto.model.messages import Template, coded
from reparto.platform.http.access import READ, REPORT, TheCaller
from reparto.platform.http.activity import TheActivity, some_ids
from reparto.platform.http.batches import Items, decode_items, one_or_many
from reparto.platform.http.gateway import TheGateway, TheTime, provided
from reparto_schemas.deliveries import DeliveryReport
from reparto_schemas.fields import Id
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.receipts import Receipt, Rejection

router = APIRouter(prefix="/v1", tags=["orders"])
_REPORTED = {
    "delivered": Template("activity.delivered", "Reported as delivered: {order_ids}"),
    "failed": Template("activity.failed", "Reported as failed: {order_ids}"),
    "pending": Template("activity.outcome_withdrawn", "Withdrew the outcome of: {order_ids}"),
}
TheDeliveries = Annotated[Deliveries, provided(Deliveries)]


@router.post(
    "/deliveries",
    dependencies=[REPORT],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(DeliveryReport),
)
def report_deliveries(
    gateway: TheGateway, deliveries: TheDeliveries, caller: TheCaller, now: TheTime, activity: TheActivity, items: Items
) -> Receipt:
    """Report that one order, or each of an array, was delivered or has failed. A failed one may be tried again."""
    with deliveries.batch(gateway.intake, caller, now) as batch:
        texts, rejected = decode_items(items, batch.add, gateway.metrics.rejected.labels("orders"))
    for (depot_id, status), order_ids in batch.accepted.items():
        activity.record(depot_id, _REPORTED[status](order_ids=some_ids(order_ids)))
    indexes = sorted(set(range(len(items))).difference(item.index for item in rejected))
    pairs = zip(indexes, texts, strict=True)
    warnings = [Rejection(index=index, reason=text, coded_reason=coded(text)) for index, text in pairs if text]
    return gateway.receipt(len(texts), rejected).model_copy(update={"warnings": warnings or None})


@router.get("/orders/{order_id:path}", dependencies=[READ], response_model_exclude_none=True)
def read_order(deliveries: TheDeliveries, caller: TheCaller, order_id: Id, depot_id: Id | None = None) -> PlacedOrder:
    """An order as it is stored. `depot_id` is needed only if several depots have an order of that id."""
    return deliveries.order(order_id, depot_id, caller)
