"""Where a customer is, and whose truck it goes on."""

from collections.abc import Iterable, Mapping
from operator import attrgetter

from reparto.model.published import PublishedPlan
from reparto.model.stops import position
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer

_DETAILS = ("lat", "lon", "window_start", "window_end", "window2_start", "window2_end", "barred_types")
_read_details, _NO_DETAILS = attrgetter(*_DETAILS), (None,) * len(_DETAILS)


def with_details(customer: Customer, sources: Iterable[PlacedOrder | Customer]) -> Customer:
    """The customer with whatever position, windows and barred types the sources give; a later source wins.

    A source that gives a first window also replaces the second.
    """
    given: dict[str, object] = {}
    for source in sources:
        if (values := _read_details(source)) != _NO_DETAILS:
            own = {name: value for name, value in zip(_DETAILS, values, strict=True) if value is not None}
            if isinstance(source, Customer) and not source.barred_types:  # only an order can lift a bar
                del own["barred_types"]
            if "window_start" in own or "window_end" in own:
                given |= {"window2_start": None, "window2_end": None}
            given |= own
    updates = {name: value for name, value in given.items() if value != getattr(customer, name)}
    return customer.model_copy(update=updates) if updates else customer


def usual_details(plan: PublishedPlan, remembered: Mapping[str, Customer], customer_id: str) -> Customer:
    """Returns an old customer's details from the plan, and a new one's from its earlier orders."""
    customer = plan.customers.get(customer_id) or remembered.get(customer_id) or Customer(customer_id=customer_id)
    if customer_id in remembered and customer_id not in plan.assignments:
        return with_details(customer, [remembered[customer_id]])
    return customer


def nearest_old_customer(plan: PublishedPlan, customer: Customer) -> str | None:
    """The old customer whose truck a new one shares. An old or pinned customer needs none."""
    if customer.customer_id in plan.assignments or customer.customer_id in plan.pins:
        return None
    return plan.nearest_old_customer(position(customer), customer.barred_types)


def usual_truck(plan: PublishedPlan, customer: Customer) -> str:
    return (
        plan.pins.get(customer.customer_id)
        or plan.assignments[nearest_old_customer(plan, customer) or customer.customer_id]
    )
