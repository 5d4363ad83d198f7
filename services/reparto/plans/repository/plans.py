"""Published plans. A version never changes, so a process keeps those that it uses."""

import datetime as dt
from functools import cache, lru_cache, partial
from weakref import WeakValueDictionary

from sqlmodel import Session, col, func, or_, select

from reparto.dispatch.tables import DayRow, DepotRow, NewCustomerRow, PlanRow, TruckRow
from reparto.geofence.repository.departures import any_gone
from reparto.model.errors import InputError
from reparto.model.published import PublishedPlan, spare_truck_ids
from reparto.model.travel.roads import Roads
from reparto.plans.repository.roads import RoadCache, add_roads, has_roads
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import to_ms
from reparto.platform.database.statements import upsert
from reparto.platform.outbox import enqueue
from reparto_schemas.plan import Plan

BY_HAND = "published"
VERSIONS_IN_MEMORY = 8  # of each depot, which may get a new one every night


class PlanCache:
    def __init__(self, database: Database) -> None:
        self._database, self._roads = database, RoadCache()
        self._of_depot = cache(lambda depot_id: lru_cache(maxsize=VERSIONS_IN_MEMORY)(partial(self._read, depot_id)))

    def __call__(self, depot_id: str, version: int) -> PublishedPlan:
        return self._of_depot(depot_id)(version)

    def roads(self, session: Session, plan: PublishedPlan) -> Roads | None:
        """The plan's road times as far as they are known, or None if it goes by straight lines."""
        return self._roads.latest(session, plan.depot.id, plan.roads_id) if plan.roads_id else None

    def _read(self, depot_id: str, version: int) -> PublishedPlan:
        with self._database.reading() as session:
            body = session.get_one(PlanRow, (depot_id, version)).body
        return PublishedPlan(Plan.model_validate_json(body), version)


_SHELVES = WeakValueDictionary[Database, PlanCache]()


def plan_cache(database: Database) -> PlanCache:
    """One for all who use the database, since road times are large."""
    return _SHELVES.setdefault(database, PlanCache(database))


def publish(database: Database, plan: Plan, now: dt.datetime | None = None, *, roads: Roads | None = None) -> int:
    """Make the plan its depot's live one for every open day, unless it is already, and return its version.

    `roads` are the times that the plan names. Without them, OSRM's are fetched again.
    """
    with database.writing() as session:
        if roads:
            add_roads(session, roads)
        elif plan.roads_id and not Roads(plan.roads_id).from_osrm and not has_roads(session, plan.roads_id):
            raise InputError("the plan was made with a travel matrix, which is missing; publish it from its folder")
        return add_version(session, plan, BY_HAND, None, now or dt.datetime.now(dt.UTC))


def add_version(session: Session, plan: Plan, origin: str, effective_from: dt.date | None, now: dt.datetime) -> int:
    """The same within a transaction, and from a date on."""
    depot_id, body = plan.depot.id, plan.model_dump_json()
    truck_ids = [territory.territory_id for territory in plan.territories] + spare_truck_ids(plan.depot)
    taken = select(TruckRow).where(col(TruckRow.truck_id).in_(truck_ids), TruckRow.depot_id != depot_id)
    if clashes := session.exec(taken).all():
        raise InputError(*(f"truck {row.truck_id} already belongs to depot {row.depot_id}" for row in clashes))
    depot = session.get(DepotRow, depot_id, with_for_update=True)
    if depot is None:
        depot = DepotRow(depot_id=depot_id, live_version=0, dispatched_version=0)
    else:
        live = session.get_one(PlanRow, (depot_id, depot.live_version))
        if live.body == body and (live.effective_from or dt.date.min) <= (effective_from or dt.date.min):
            return depot.live_version
        _remember_leavers(session, Plan.model_validate_json(live.body), plan)
    depot.live_version += 1
    row = PlanRow(depot_id=depot_id, version=depot.live_version, published_ms=to_ms(now), body=body)
    row.origin, row.effective_from = origin, effective_from
    session.add_all([depot, row])
    # Rows that exist are left alone: whoever handles pings holds locks on them.
    known = set(session.exec(select(TruckRow.truck_id).filter_by(depot_id=depot_id)))
    session.add_all(TruckRow(truck_id=truck_id, depot_id=depot_id) for truck_id in sorted(set(truck_ids) - known))
    enqueue(session, [plan])
    return depot.live_version


def _remember_leavers(session: Session, before: Plan, after: Plan) -> None:
    """A customer that loses its territory may order again, and its orders need not say where it is."""
    leavers = before.assignments.keys() - after.assignments.keys()
    rows = [
        {"depot_id": before.depot.id, "customer_id": customer.customer_id, "body": customer.model_dump_json()}
        for customer in before.customers
        if customer.customer_id in leavers
    ]
    upsert(session, NewCustomerRow, rows)


def first_open_date(session: Session, plan: Plan, now: dt.datetime) -> dt.date:
    """The first date whose cut-off is still to come, and on which no truck is known to have left."""
    clocked = PublishedPlan(plan, version=0)
    date = now.astimezone(clocked.timezone).date()
    days = select(col(DayRow.date), DayRow.departures).where(DayRow.depot_id == plan.depot.id, DayRow.date >= date)
    begun = {day for day, body in session.exec(days) if any_gone(body)}
    while clocked.cutoff(date) <= now or date in begun:
        date += dt.timedelta(days=1)
    return date


def live_versions(session: Session) -> dict[str, int]:
    """By depot id."""
    return dict(session.exec(select(DepotRow.depot_id, DepotRow.live_version).order_by(DepotRow.depot_id)).all())


def version_for(session: Session, depot_id: str, date: dt.date) -> int | None:
    """The newest version that has taken effect by that date."""
    in_effect = or_(col(PlanRow.effective_from).is_(None), col(PlanRow.effective_from) <= date)
    return session.exec(select(func.max(PlanRow.version)).where(PlanRow.depot_id == depot_id, in_effect)).one()


def awaiting_dispatch(session: Session) -> list[DepotRow]:
    """The depots whose live plan dispatch has yet to take up."""
    return list(session.exec(select(DepotRow).where(DepotRow.dispatched_version != DepotRow.live_version)))
