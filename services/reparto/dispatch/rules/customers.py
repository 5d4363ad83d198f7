"""Where a customer is, and whose truck it goes on."""

from collections.abc import Mapping

from reparto.model.details import with_details
from reparto.model.month import OrderDetails
from reparto.model.published import PublishedPlan
from reparto.model.stops import position
from reparto_schemas.plan import Customer


def usual_details(plan: PublishedPlan, remembered: Mapping[str, Customer], customer_id: str) -> Customer:
    """Returns an old customer's details from the plan, and a new one's from its earlier orders."""
    planned = plan.customers.get(customer_id)
    if planned and (customer_id in plan.assignments or customer_id not in remembered):
        return planned
    learnt = remembered.get(customer_id) or Customer(customer_id=customer_id)
    if planned is None:
        return learnt
    details = OrderDetails._make(getattr(learnt, name) for name in OrderDetails._fields)
    bars = learnt.barred_types or None  # only an order can lift a bar
    return with_details(planned, details._replace(barred_types=bars))


def pin_of(plan: PublishedPlan, customer: Customer) -> str | None:
    """Each planned place has its own pin, or none. A new place has its customer's."""
    if not plan.pins:
        return None
    return plan.pins.get(plan.planned_place(customer) or customer.place_of or customer.customer_id)


def nearest_old_customer(plan: PublishedPlan, customer: Customer) -> str | None:
    """The old customer whose truck a new customer, or a new place, shares. A planned or pinned one needs none."""
    if plan.planned_place(customer) or pin_of(plan, customer):
        return None
    return plan.nearest_old_customer(position(customer), customer.barred_types)


def usual_truck(plan: PublishedPlan, customer: Customer) -> str:
    return pin_of(plan, customer) or plan.territory_of(customer)
