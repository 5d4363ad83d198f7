"""Where a customer is, and whose truck it goes on."""

from collections.abc import Collection, Mapping

from reparto.dispatch.rules.state import OrderRepository
from reparto.model.corrections import Correction
from reparto.model.details import with_details
from reparto.model.month import OrderDetails
from reparto.model.published import PublishedPlan
from reparto.model.stops import position
from reparto_schemas.plan import Customer


def remembered_customers(
    repository: OrderRepository, plan: PublishedPlan, customer_ids: Collection[str]
) -> dict[str, Customer]:
    """Those of the customers, and of their further places, whose usual details are not simply the plan's."""
    ids = {*customer_ids, *(place.customer_id for id_ in customer_ids for place in plan.further_places(id_))}
    new_ids = ids - plan.assignments.keys()
    stored = repository.new_customers(new_ids) if new_ids else {}
    return as_remembered(plan, stored, repository.corrections(ids) if ids else {})


def as_remembered(
    plan: PublishedPlan, stored: Mapping[str, Customer], corrections: Mapping[str, Correction]
) -> dict[str, Customer]:
    """An old customer has the plan's details, with its corrections. Any other also has those that are stored."""
    remembered = {}
    for id_ in stored.keys() - plan.assignments.keys():
        details = OrderDetails._make(getattr(stored[id_], name) for name in OrderDetails._fields)
        details = details._replace(barred_types=details.barred_types or None)  # only an order can lift a bar
        remembered[id_] = with_details(plan.customers[id_], details) if id_ in plan.customers else stored[id_]
    for id_ in corrections.keys() & plan.customers.keys():
        remembered[id_] = corrections[id_].applied_to(remembered.get(id_) or plan.customers[id_])
    return remembered


def usual_details(plan: PublishedPlan, remembered: Mapping[str, Customer], customer_id: str) -> Customer:
    """The details that a stop has unless its orders give others."""
    return remembered.get(customer_id) or plan.customers.get(customer_id) or Customer(customer_id=customer_id)


def further_places(plan: PublishedPlan, remembered: Mapping[str, Customer], customer_id: str) -> list[Customer]:
    """The customer's other addresses in the plan, with their corrections."""
    return [remembered.get(place.customer_id, place) for place in plan.further_places(customer_id)]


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
