"""Orders in."""

from fastapi import APIRouter, HTTPException

from reparto.platform.http.access import SEND_ORDERS
from reparto.platform.http.batches import Items, one_or_many, sift
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.orders import Cancellation, PlacedOrder
from reparto_schemas.receipts import Receipt

router = APIRouter(prefix="/v1", tags=["orders"])


@router.post(
    "/orders",
    dependencies=[SEND_ORDERS],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(PlacedOrder),
)
def place_orders(gateway: TheGateway, items: Items) -> Receipt:
    """Place or amend one order, or an array of them."""
    depot_ids = gateway.views.depot_ids()

    def read(item: object) -> PlacedOrder:
        order = PlacedOrder.model_validate(item)
        if order.depot_id is None and len(depot_ids) > 1:
            raise ValueError(f"depot_id: needed, since there are several depots: {', '.join(depot_ids)}")
        return order

    orders, rejected = sift(items, read, gateway.metrics.rejected.labels("orders"))
    gateway.intake.take_orders(orders)
    return gateway.receipt(len(orders), rejected)


@router.delete("/orders/{order_id:path}", dependencies=[SEND_ORDERS], status_code=202, response_model_exclude_none=True)
def cancel_order(gateway: TheGateway, order_id: Id, depot_id: Id | None = None) -> Receipt:
    """Cancel an order. `depot_id` is needed only if several depots have an order of that id."""
    depot_ids = [found for found in gateway.views.depots_with_order(order_id) if depot_id in (None, found)]
    if not depot_ids and not gateway.intake.immediate:  # the order may still be on its way to a worker
        if depot_id is None and len(gateway.views.depot_ids()) > 1:
            raise HTTPException(422, f"depot_id: needed, since no depot has order {order_id} yet")
        depot_ids = [depot_id or ""]
    if not depot_ids:
        raise HTTPException(404, f"there is no order {order_id}" + (f" at depot {depot_id}" if depot_id else ""))
    if len(named := [found for found in depot_ids if found]) > 1:
        raise HTTPException(422, f"depot_id: needed, since order {order_id} exists at {', '.join(named)}")
    cancellations = [Cancellation(order_id=order_id, cancelled=True, depot_id=found or None) for found in depot_ids]
    gateway.intake.take_orders(cancellations)
    return gateway.receipt(1, [])
