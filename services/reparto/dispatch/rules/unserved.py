"""An unserved order as a message."""

from collections.abc import Mapping

from reparto.dispatch.rules.customers import usual_details
from reparto.model.details import group_by_place
from reparto.model.messages import coded
from reparto.model.month import order_from_message
from reparto.model.published import PublishedPlan
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import UnservedOrder

CONTACT_FIELDS = ("name", "address", "phone")


def describe_unserved(
    plan: PublishedPlan | None, remembered: Mapping[str, Customer], order: PlacedOrder, reason: str
) -> UnservedOrder:
    """It says whom to call, and where the order was to go."""
    place = None
    if plan:
        customer, further = usual_details(plan, remembered, order.customer_id), plan.further_places(order.customer_id)
        ((place, _),) = group_by_place(customer, [order_from_message(order)], further)
    return UnservedOrder(
        order_id=order.order_id,
        customer_id=order.customer_id,
        depot_id=plan.depot.id if plan else order.depot_id,
        reason=reason,
        coded_reason=coded(reason),
        place_id=place.customer_id if place and place.place_of else None,
        **{name: getattr(order, name) or getattr(place, name, "") for name in CONTACT_FIELDS},
    )
