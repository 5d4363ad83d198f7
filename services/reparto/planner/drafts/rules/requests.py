"""Who may use a draft or ask for a search, and what it starts from."""

from collections.abc import Iterable

from reparto.model.errors import InputError, RepartoError
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.platform.caller import Caller
from reparto_schemas.depot import Depot
from reparto_schemas.drafts import Draft, SearchRequest
from reparto_schemas.plan import Plan

_NEW_OSRM_URL = Template("draft.new_osrm_url", "osrm_url: a new address needs the scope `admin`")
_NOTHING_TO_ADAPT = Template("draft.nothing_to_adapt", "depot {depot_id} has no live plan to adapt")


class AdminRequiredError(RepartoError):
    """Only an administrator may make this request."""


def depot_of(draft: Draft) -> str | None:
    return draft.search.depot.id if draft.search else None


def is_callers(draft: Draft, caller: Caller) -> bool:
    """A draft belongs to its depot, or to its maker until it has one. Its results may be for several depots."""
    if depot_ids := {own.depot.id for own in (draft.search, *(each.outcome.search for each in draft.results)) if own}:
        return all(map(caller.may_use, depot_ids))
    return caller.depot_ids is None or draft.by == caller.name


def check_osrm_url(request: SearchRequest, draft: Draft, live_depots: Iterable[Depot], *, is_admin: bool) -> None:
    """The server calls the address, so only an administrator may name a new one.

    An address is known if a live plan has it, or one of the draft's searches had it.
    """
    searches = filter(None, (draft.search, *(own.outcome.search for own in draft.results)))
    known = {None, *(depot.osrm_url for depot in live_depots), *(own.depot.osrm_url for own in searches)}
    if request.depot.osrm_url not in known and not is_admin:
        raise AdminRequiredError(_NEW_OSRM_URL())


def live_plan_to_adapt(request: SearchRequest, live: Plan | None) -> Plan | None:
    """Returns None unless the request asks to start from the live plan."""
    if request.start == "live" and live is None:
        raise InputError(_NOTHING_TO_ADAPT(depot_id=request.depot.id))
    return live if request.start == "live" else None


def pins_for(request: SearchRequest, live: Plan | None, month: Month) -> dict[str, str] | None:
    """A search from scratch inherits the live plan's pins. With None, a warm start keeps those of its own plan."""
    if request.pins is None and live and request.start == "fresh":
        return {customer_id: pin for customer_id, pin in live.pins.items() if customer_id in month.customers}
    return request.pins
