"""Checks an uploaded month, and suggests the settings that are needed to plan it."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from reparto.importing.check import CheckResult, check_month
from reparto.importing.preview import preview_month
from reparto.importing.roads import with_roads
from reparto.importing.settings.depot import DEPOT, write_depot
from reparto.importing.settings.reading import given_positions
from reparto.model.corrections import Correction, corrected_month
from reparto.model.messages import coded
from reparto.model.month import Month
from reparto.model.places import LatLon, given_position
from reparto.model.validation import describe_error
from reparto.planner.drafts.service.store import DraftStore
from reparto.plans.service.publishing import PlanService
from reparto_schemas.depot import Depot
from reparto_schemas.routes import UnservedOrder
from reparto_schemas.uploads import CheckRequest, Finding, Findings, MonthCheck, UnlocatedCustomer

MAX_UNSERVED_LISTED = 50
MAX_UNLOCATED_LISTED = 1_000


class KnownCustomers(NamedTuple):
    """What the server has learnt about a depot's customers, by their ids."""

    positions: Mapping[str, LatLon] = {}
    corrections: Mapping[str, Correction] = {}


def check_upload(folder: Path, request: CheckRequest, known_at: Callable[[str], KnownCustomers]) -> MonthCheck:
    """Reports errors in the files first, then in the settings, and then in both together. It writes to `folder`.

    `known_at` takes a depot's id.
    """
    first = MonthCheck.model_validate(preview_month(folder, request.reading, uploaded=True), from_attributes=True)
    if first.errors:
        return first
    try:
        depot = Depot.model_validate({k: v for k, v in (request.depot or first.depot).items() if v is not None})
    except ValidationError as error:
        causes = map(describe_error, error.errors())
        errors = [Finding(file="", line=None, message=cause, coded_message=coded(cause)) for cause in causes]
        return first.model_copy(update={"errors": errors})
    check = check_with(folder, depot, first.reading, known_at(depot.id))
    customers = check.month.customers.values() if check.month else ()
    unserved = [
        UnservedOrder(
            order_id=o.order_id, customer_id=o.customer_id, depot_id=depot.id, reason=reason, coded_reason=coded(reason)
        )
        for o, reason in ((left.order, left.reason) for left in check.left_out[:MAX_UNSERVED_LISTED])
    ]
    places = [(customer.lon, customer.lat) for customer in customers if customer.lat or customer.lon]
    whole = dict(Findings.model_validate(check, from_attributes=True))
    unlocated = _unlocated(check.month, first.reading) if check.month else []
    whole |= {"unlocated_customers": len(unlocated), "unlocated": unlocated[:MAX_UNLOCATED_LISTED]}
    return first.model_copy(update=whole | {"places": places, "left_out": len(check.left_out), "unserved": unserved})


def _unlocated(month: Month, reading: Mapping[str, str]) -> list[UnlocatedCustomer]:
    """Those that were placed by hand stay in the list, so that they can be moved again."""
    orders, by_hand = Counter(order.customer_id for order in month.orders), given_positions(reading)
    customers = [
        UnlocatedCustomer(customer_id=key, name=customer.name, address=customer.address, orders=orders[key])
        for key, customer in month.customers.items()
        if not (customer.lat or customer.lon) or key in by_hand
    ]
    return sorted(customers, key=lambda customer: -customer.orders)


def check_with(folder: Path, depot: Depot, reading: Mapping[str, str], known: KnownCustomers) -> CheckResult:
    """These settings replace any that were uploaded. OSRM is not called: only a search checks who named its URL."""
    write_depot(folder / DEPOT, depot, reading)

    def prepare(month: Month) -> Month:
        by_hand = {id_: month.customers[id_] for id_ in given_positions(reading) if id_ in month.customers}
        month = corrected_month(month, known.corrections)
        placed = {
            id_: month.customers[id_].model_copy(update={"lat": own.lat, "lon": own.lon})
            for id_, own in by_hand.items()
        }
        month = replace(month, customers=month.customers | placed)
        return month if depot.osrm_url else with_roads(month)

    return check_month(folder, uploaded=True, with_roads=prepare, known_positions=known.positions)


def known_customers(store: DraftStore, plans: PlanService, depot_id: str) -> KnownCustomers:
    """The positions that the depot uses now. A plan's customer with no territory may be wrongly placed."""
    positions = store.remembered_positions(depot_id)
    if live := plans.live_plan(depot_id):
        for customer in live.content.customers:
            position = given_position(customer.lat, customer.lon)
            if position and customer.customer_id in live.content.assignments:
                positions[customer.customer_id] = position
    return KnownCustomers(positions, store.corrections(depot_id))
