"""Decides whether a plan may become a depot's next version, and from which date."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence

from reparto.model.errors import InputError, NotFoundError
from reparto.model.figures import territory_types
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan, truck_types
from reparto_schemas.plan import Customer, Plan

PUBLISHED_BY_HAND = "published"
"""The origin of a version that a person published."""
COMMAND_LINE, PLANNER_SERVICE = "command line", "planner service"
"""The authors of the versions that no token made."""

NO_PLAN = Template("plans.none", "no plan is published")
NO_PLAN_FOR_DEPOT = Template("plans.none_for_depot", "no plan is published for depot {depot_id}")
SEVERAL_DEPOTS = Template("plans.several_depots", "there are several depots; name one of {depot_ids}")
TRUCK_TAKEN = Template("plans.truck_taken", "truck {truck_id} already belongs to depot {depot_id}")
NO_CUSTOMER = Template("plans.no_customer", "customer {customer_id} has no territory in the live plan")
NO_TERRITORY = Template("plans.no_territory", "the live plan has no territory {territory_id}")
PIN_BARRED = Template(
    "plans.pin_barred", "customer {customer_id} bars type {name}, which {territory_id} has; pin it to another territory"
)


def matching_depots(depot_ids: Sequence[str], wanted: str | None) -> list[str]:
    """Of the depots that have a plan, the `wanted` one, or all if it is None."""
    if found := [depot_id for depot_id in depot_ids if wanted in (None, depot_id)]:
        return found
    raise NotFoundError(NO_PLAN_FOR_DEPOT(depot_id=wanted) if wanted else NO_PLAN())


def only_depot(depot_ids: Sequence[str], wanted: str | None) -> str:
    """`wanted` may be None while there is one depot."""
    found = matching_depots(depot_ids, wanted)
    if len(found) > 1:
        raise InputError(SEVERAL_DEPOTS(depot_ids=found))
    return found[0]


def claim_trucks(plan: Plan, depots_by_truck: Mapping[str, str]) -> list[str]:
    """Returns the ids of the plan's trucks, spares included. No two depots may share one."""
    truck_ids = list(truck_types(plan))
    if taken := [id_ for id_ in truck_ids if depots_by_truck.get(id_, plan.depot.id) != plan.depot.id]:
        raise InputError(*(TRUCK_TAKEN(truck_id=id_, depot_id=depots_by_truck[id_]) for id_ in taken))
    return truck_ids


def with_pins(plan: Plan, changes: Mapping[str, str | None]) -> Plan:
    """`changes` gives a territory id for each customer to pin, and None for each to unpin."""
    types, barred = territory_types(plan), {own.customer_id: own.barred_types for own in plan.customers}
    for customer_id, territory_id in changes.items():
        if customer_id not in plan.assignments:
            raise NotFoundError(NO_CUSTOMER(customer_id=customer_id))
        if territory_id is not None and territory_id not in types:
            raise NotFoundError(NO_TERRITORY(territory_id=territory_id))
        if territory_id and (name := types[territory_id].name) in barred.get(customer_id, ()):
            raise InputError(PIN_BARRED(customer_id=customer_id, name=name, territory_id=territory_id))
    pins = {customer_id: pin for customer_id, pin in {**plan.pins, **changes}.items() if pin}
    return plan.model_copy(update={"pins": pins})


def dropped_customers(before: Plan, after: Plan) -> list[Customer]:
    """The customers that lose their territory. They may order again, without saying where they are."""
    dropped = before.assignments.keys() - after.assignments.keys()
    return [customer for customer in before.customers if customer.customer_id in dropped]


def first_open_date(plan: PublishedPlan, now: dt.datetime, departure_dates: Collection[dt.date]) -> dt.date:
    """The first date whose cut-off is still to come, and on which no truck is known to have departed."""
    date = plan.date_at(now)
    while plan.cutoff(date) <= now or date in departure_dates:
        date += dt.timedelta(days=1)
    return date
