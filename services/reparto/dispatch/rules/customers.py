"""Where a customer is, and whose truck it goes on."""

from collections.abc import Collection, Mapping

from reparto.dispatch.rules.state import OrderRepository
from reparto.model.details import is_at, with_details
from reparto.model.month import OrderDetails
from reparto.model.places import LatLon
from reparto.model.published import PublishedPlan
from reparto.model.stops import position
from reparto_schemas.plan import Customer


def remembered_customers(
    repository: OrderRepository, plan: PublishedPlan, customer_ids: Collection[str]
) -> dict[str, Customer]:
    """Those of the customers whose stored details apply under the plan."""
    old_ids = {id_ for id_ in customer_ids if id_ in plan.assignments}
    ids = remembered_ids(plan, customer_ids, repository.wrong_positions(old_ids) if old_ids else {})
    return repository.new_customers(ids) if ids else {}


def remembered_ids(
    plan: PublishedPlan, customer_ids: Collection[str], wrong_positions: Mapping[str, Collection[LatLon]]
) -> set[str]:
    """The new customers, and the old ones whose position in the plan a dispatcher has corrected."""
    return {
        id_
        for id_ in customer_ids
        if id_ not in plan.assignments or any(is_at(plan.customers[id_], own) for own in wrong_positions.get(id_, ()))
    }


def usual_details(plan: PublishedPlan, remembered: Mapping[str, Customer], customer_id: str) -> Customer:
    """Returns an old customer's details from the plan, and a new one's from its earlier orders.

    `remembered` has only the `remembered_ids`, so an old customer in it has a corrected position.
    """
    planned, learnt = plan.customers.get(customer_id), remembered.get(customer_id)
    if planned is None or learnt is None:
        return planned or learnt or Customer(customer_id=customer_id)
    if customer_id in plan.assignments:
        return with_details(planned, OrderDetails(learnt.lat, learnt.lon))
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
