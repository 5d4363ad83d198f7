"""Reads days for the API. Everything comes from the database, so any process can answer."""

import datetime as dt
from collections.abc import Iterator

from sqlmodel import Session

from reparto.dispatch.repository import days
from reparto.dispatch.repository.orders import OrderStore
from reparto.dispatch.roster.repository import identities_on
from reparto.dispatch.rules.customers import remembered_customers
from reparto.dispatch.rules.decisions import preview_change
from reparto.dispatch.rules.departed import mark_departed
from reparto.dispatch.rules.departures import followed_by_pings, trips_begun, with_seen
from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.rules.unserved import describe_unserved
from reparto.platform.database.engine import Database
from reparto_schemas.changes import DayChanges, IdleTruck, MovedStop, Preview, SequencedTruck, TransferredRoute
from reparto_schemas.orders import DayChange
from reparto_schemas.routes import DayRoutes, TruckRoute, UnservedOrder


class DayQueries:
    def __init__(self, database: Database, store: OrderStore) -> None:
        self._database, self._store = database, store

    def day(self, date: dt.date, depot_id: str | None) -> DayRoutes:
        with self._database.reading() as session:
            routes = self._with_departures(session, date, days.routes_on(session, date, depot_id))
            known = identities_on(session, date, depot_id) if routes else {}
            routes = [
                own.model_copy(update=dict(known[own.truck_id])) if own.truck_id in known else own for own in routes
            ]
            return DayRoutes(date=date, routes=routes, unserved=list(self._unserved(session, date, depot_id)))

    def changes(self, date: dt.date, depot_id: str | None) -> DayChanges:
        with self._database.reading() as session:
            by_depot = {id_: own for id_, own in days.changes_on(session, date).items() if depot_id in (None, id_)}
        return DayChanges(
            date=date,
            out_of_service=[
                IdleTruck(depot_id=id_, truck_id=truck_id)
                for id_, own in by_depot.items()
                for truck_id in own.out_of_service
            ],
            moved=[stop for id_, own in by_depot.items() for stop in _moved_stops(id_, own)],
            sequenced=[
                SequencedTruck(depot_id=id_, truck_id=truck_id, order_ids=sequence.order_ids)
                for id_, own in by_depot.items()
                for truck_id, sequence in sorted(own.sequences.items())
                if sequence.chosen
            ],
            transferred=[
                TransferredRoute(depot_id=id_, truck_id=truck_id, to_truck_id=own.holder_of(truck_id))
                for id_, own in by_depot.items()
                for truck_id in sorted(own.transfers)
            ],
            decisions=[decision for own in by_depot.values() for decision in own.decisions.values()],
        )

    def preview(self, depot_id: str, change: DayChange, now: dt.datetime) -> Preview | None:
        """Returns None if the depot has no plan for that date. It takes no lock, so no order waits for it."""
        with self._database.reading() as session:
            return preview_change(self._store.open(session, depot_id, locked=False), change, now)

    def depots_with_order(self, order_id: str) -> list[str]:
        """Cancelled orders count too."""
        with self._database.reading() as session:
            return days.depots_with_order(session, order_id)

    def nearest_order_date(self, depot_id: str, today: dt.date) -> dt.date | None:
        with self._database.reading() as session:
            return days.nearest_order_date(session, depot_id, today)

    def _unserved(self, session: Session, date: dt.date, depot_id: str | None) -> Iterator[UnservedOrder]:
        for own_depot_id, unserved in days.unserved_on(session, date, depot_id).items():
            repository = self._store.open(session, own_depot_id, locked=False)
            plan = repository.plan_for(date)
            customer_ids = {order.customer_id for order, _ in unserved}
            remembered = remembered_customers(repository, plan, customer_ids) if plan else {}
            yield from (describe_unserved(plan, remembered, order, reason) for order, reason in unserved)

    def _with_departures(self, session: Session, date: dt.date, routes: list[TruckRoute]) -> list[TruckRoute]:
        """Dispatch reads the pings only when a day changes, so a stored route may not yet be marked as departed."""
        begun: dict[str, int] = {}
        for depot_id, version, recorded in days.departures_on(session, date):
            if version and (
                truck_ids := [own.truck_id for own in routes if own.depot_id == depot_id and not own.out_of_service]
            ):
                plan = self._store.plans(depot_id, version)
                if followed := followed_by_pings(plan, recorded, truck_ids):
                    departures = with_seen(recorded, date, self._store.seen_leaving(session, plan, date, followed))
                    begun |= {truck_id: trips_begun(update) for truck_id, update in departures.items()}
        return [mark_departed(route, begun[route.truck_id]) if route.truck_id in begun else route for route in routes]


def _moved_stops(depot_id: str, changes: ManualChanges) -> Iterator[MovedStop]:
    for customer_id, truck_id in sorted(changes.moves.items()):
        yield MovedStop(depot_id=depot_id, customer_id=customer_id, truck_id=truck_id)
    for customer_id, targets in sorted(changes.part_moves.items()):
        for truck_id in sorted(set(targets.values())):
            order_ids = sorted(order_id for order_id, target in targets.items() if target == truck_id)
            yield MovedStop(depot_id=depot_id, customer_id=customer_id, truck_id=truck_id, order_ids=order_ids)
