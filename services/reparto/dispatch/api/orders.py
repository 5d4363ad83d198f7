"""The routes that place, amend and cancel orders, and that say where a customer is."""

from typing import cast

from fastapi import APIRouter

from reparto.dispatch.api.activity import CANCELLED, record_batch
from reparto.dispatch.api.dependencies import TheCommands
from reparto.model.messages import Template, coded
from reparto.model.published import PublishedPlan
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import DISPATCH, SEND_ORDERS, TheDepotId
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.batches import Items, decode_items, one_or_many
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.orders import Coordinates, PlacedOrder
from reparto_schemas.receipts import Receipt, Rejection

router = APIRouter(prefix="/v1", tags=["orders"])
_LOCATED = Template("activity.located", "Set the position of customer {customer_id} to {position}")


@router.post(
    "/orders",
    dependencies=[SEND_ORDERS],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(PlacedOrder),
)
def place_orders(gateway: TheGateway, commands: TheCommands, activity: TheActivity, items: Items) -> Receipt:
    """Place or amend one order, or an array of them. An item with `"cancelled": true` cancels its order."""
    orders, rejected = decode_items(items, commands.decode_order, gateway.metrics.rejected.labels("orders"))
    gateway.intake.take_orders(orders)
    record_batch(activity, orders)
    indexes = sorted(set(range(len(items))).difference(item.index for item in rejected))
    accepted = ((n, cast(dict[str, object], items[n]), order) for n, order in zip(indexes, orders, strict=True))
    warnings = [
        Rejection(index=index, reason=warning, coded_reason=coded(warning))
        for index, warning in commands.warnings_for(accepted)
    ]
    return gateway.receipt(len(orders), rejected).model_copy(update={"warnings": warnings or None})


@router.delete("/orders/{order_id:path}", dependencies=[SEND_ORDERS], status_code=202, response_model_exclude_none=True)
def cancel_order(
    gateway: TheGateway, commands: TheCommands, activity: TheActivity, order_id: Id, depot_id: Id | None = None
) -> Receipt:
    """Cancel an order. `depot_id` is needed only if several depots have an order of that id."""
    activity.record(commands.cancel(order_id, depot_id), CANCELLED(ids=order_id, count=1))
    return gateway.receipt(1, [])


@router.put(
    "/customers/{customer_id:path}/position", dependencies=[DISPATCH], status_code=202, response_model_exclude_none=True
)
def place_customer(
    gateway: TheGateway,
    commands: TheCommands,
    plans: ThePlans,
    customer_id: Id,
    position: Coordinates,
    activity: TheActivity,
    depot_id: TheDepotId,
) -> Receipt:
    """Give a customer its position, or correct it. Its orders are routed again."""
    live = cast(PublishedPlan, plans.live_plan(plans.only_depot(depot_id)))
    commands.place_customer(live, customer_id, position)
    at = f"{position.lat:.5f}, {position.lon:.5f}"
    activity.record(live.depot.id, _LOCATED(customer_id=customer_id, position=at))
    return gateway.receipt(1, [])
