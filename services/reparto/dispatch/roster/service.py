"""Reads and changes the roster."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from sqlmodel import Session

from reparto.dispatch.roster import repository
from reparto.dispatch.roster.rules import RosterPeriod, identity_on, with_change, without_entry
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.plans.service.publishing import PlanService
from reparto.platform.caller import Caller
from reparto.platform.database.engine import Database
from reparto.platform.service import WallClock
from reparto_schemas.roster import RosterChange, RosterTruck, TruckIdentity

NO_TRUCK = Template("roster.no_truck", "no plan has truck {truck_id}; GET /v1/roster lists the trucks")
NO_ENTRY = Template("roster.no_entry", "truck {truck_id} has no entry with exactly those dates")

RosterListener = Callable[[Session, str, Callable[[dt.date], TruckIdentity]], None]
"""Is told, within the transaction, that a truck's entries have changed, and how to find its identity on a date."""


class TruckFinder:
    """Finds the live plan of a truck's depot, for one caller. It knows the trucks of earlier plans too."""

    def __init__(self, plans: PlanService, caller: Caller) -> None:
        live = {plan.depot.id: plan for plan in plans.live_plans()}
        self._plans = {truck_id: live[id_] for truck_id, id_ in plans.depots_by_truck().items() if caller.may_use(id_)}

    def plan_of(self, truck_id: str) -> PublishedPlan:
        if not (plan := self._plans.get(truck_id)):
            raise NotFoundError(NO_TRUCK(truck_id=truck_id))
        return plan


class RosterService:
    def __init__(self, database: Database, plans: PlanService, clock: WallClock, changed: RosterListener) -> None:
        self._database, self._plans, self._clock, self._changed = database, plans, clock, changed

    def trucks(self, depot_ids: Sequence[str], date: dt.date | None) -> list[RosterTruck]:
        """The trucks of the live plans. Without a date, each depot's current one is used."""
        plans = [plan for plan in self._plans.live_plans() if plan.depot.id in depot_ids]
        trucks = []
        with self._database.reading() as session:
            for plan in plans:
                own_date = date or plan.date_at(self._clock())
                periods = repository.periods_from(session, own_date, plan.depot.id)
                trucks += [_described(plan, truck_id, own_date, periods) for truck_id in plan.truck_ids]
        return trucks

    def change(self, changes: Sequence[tuple[str, RosterChange]], author: str | None) -> None:
        """Takes checked changes, each with its depot's id, and applies them in order."""
        with self._database.writing() as session:
            repository.lock_roster(session)
            for depot_id, change in changes:
                old = repository.periods_of(session, change.truck_id)
                self._save(session, depot_id, change.truck_id, old, with_change(old, change, author))

    def remove(self, depot_id: str, truck_id: str, first: dt.date, last: dt.date | None, part: str | None) -> None:
        with self._database.writing() as session:
            repository.lock_roster(session)
            old = repository.periods_of(session, truck_id)
            if (new := without_entry(old, first, last, part)) is None:
                raise NotFoundError(NO_ENTRY(truck_id=truck_id))
            self._save(session, depot_id, truck_id, old, new)

    def _save(
        self, session: Session, depot_id: str, truck_id: str, old: list[RosterPeriod], new: list[RosterPeriod]
    ) -> None:
        repository.replace_periods(session, depot_id, truck_id, old, new)
        self._changed(session, truck_id, partial(identity_on, new))


def _described(
    plan: PublishedPlan, truck_id: str, date: dt.date, periods: Mapping[str, list[RosterPeriod]]
) -> RosterTruck:
    own = sorted(periods.get(truck_id, ()), key=lambda period: (period.from_date, period.part))
    return RosterTruck(
        **identity_on(own, date).model_dump(),
        truck_id=truck_id,
        depot_id=plan.depot.id,
        date=date,
        truck_type=plan.trucks[truck_id].name,
        spare=truck_id not in plan.territories,
        entries=[period.as_entry() for period in own if period.temporary or period.from_date > date],
    )
