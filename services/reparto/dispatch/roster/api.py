"""Trucks' plates and drivers."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends

from reparto.dispatch.roster.files import read_roster
from reparto.dispatch.roster.rules import checked
from reparto.dispatch.roster.service import RosterService, TruckFinder
from reparto.importing.api import FORM, TheUpload
from reparto.model.errors import InputError
from reparto.model.messages import text_of
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import DISPATCH, READ, TheCaller
from reparto.platform.http.batches import Items, decode_items, one_or_many
from reparto.platform.http.gateway import TheGateway, TheTime, provided
from reparto_schemas.fields import Date, Id
from reparto_schemas.receipts import Receipt
from reparto_schemas.roster import Roster, RosterChange, RosterFile

router = APIRouter(prefix="/v1/roster", tags=["drivers"])
TheRoster = Annotated[RosterService, provided(RosterService)]


def _finder(plans: ThePlans, caller: TheCaller) -> TruckFinder:
    return TruckFinder(plans, caller)


TheTruckFinder = Annotated[TruckFinder, Depends(_finder)]


@router.get("", dependencies=[READ])
def read_roster_of_date(
    roster: TheRoster, plans: ThePlans, caller: TheCaller, date: Date | None = None, depot_id: Id | None = None
) -> Roster:
    """Every truck of one depot or of all, with its plate and driver on a date, which is today if left out."""
    depot_ids = caller.depots_among(plans.depot_ids(), depot_id)
    return Roster(trucks=roster.trucks([plans.only_depot(depot_id)] if depot_id else depot_ids, date))


@router.post(
    "",
    dependencies=[DISPATCH],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(RosterChange),
)
def change_roster(
    gateway: TheGateway, roster: TheRoster, trucks: TheTruckFinder, caller: TheCaller, now: TheTime, items: Items
) -> Receipt:
    """Set plates and drivers, from a date on or for a period. The links of a driver who is replaced stop working."""

    def decode(fields: dict[str, Any]) -> tuple[str, RosterChange]:
        change = RosterChange.model_validate(fields)
        try:
            plan = trucks.plan_of(change.truck_id)
        except InputError as error:
            raise ValueError(text_of(error)) from None
        return plan.depot.id, checked(change, plan.date_at(now))

    changes, rejected = decode_items(items, decode, gateway.metrics.rejected.labels("roster"))
    roster.change(changes, caller.name)
    return Receipt(accepted=len(changes), rejected=rejected)


@router.delete("", dependencies=[DISPATCH], status_code=204)
def remove_roster_entry(
    roster: TheRoster,
    trucks: TheTruckFinder,
    _caller: TheCaller,
    truck_id: Id,
    from_date: Date,
    until_date: Date | None = None,
    part: Literal["plate", "driver"] | None = None,
) -> None:
    """Remove a truck's entries that have exactly these dates, so that the plate or driver before them holds again."""
    roster.remove(trucks.plan_of(truck_id).depot.id, truck_id, from_date, until_date, part)


@router.post("/file", dependencies=[DISPATCH], openapi_extra=FORM)
def read_roster_file(
    roster: TheRoster, plans: ThePlans, caller: TheCaller, upload: TheUpload, depot_id: Id | None = None
) -> RosterFile:
    """Read a spreadsheet of trucks, plates, drivers and phones. Nothing changes."""
    trucks = read_roster_of_date(roster, plans, caller, None, depot_id).trucks
    return read_roster(sorted(upload.folder.iterdir()), trucks)
