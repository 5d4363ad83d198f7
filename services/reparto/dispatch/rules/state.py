"""The state of a day, and the interface of the repository that stores it."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from reparto.dispatch.rules.departures import departed_trucks, trips_begun
from reparto.dispatch.rules.manual import ManualChanges
from reparto.model.corrections import Correction
from reparto.model.published import PublishedPlan
from reparto.model.travel.roads import Roads
from reparto_schemas.orders import Departure, PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import RouteStop, TruckRoute


@dataclass(frozen=True)
class DispatchDay:
    """A depot's routes on one date."""

    date: dt.date
    plan_version: int | None = None
    routes: dict[str, TruckRoute] = field(default_factory=dict)
    """The routes by truck id."""
    unserved: dict[str, str] = field(default_factory=dict)
    """The reason of each unserved order, by order id."""
    departures: dict[str, Departure] = field(default_factory=dict)
    """The latest departure update, by truck id."""
    polished: bool = False
    """Whether the day has been re-optimised, and has not changed since."""
    changes: ManualChanges = field(default_factory=ManualChanges)
    missing_road_times: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The positions of the stops that use estimated times until OSRM answers, by the id of their place."""

    def departed_trucks(self) -> set[str]:
        return departed_trucks(self.departures)

    def trips_begun(self, truck_id: str) -> int:
        return trips_begun(self.departures.get(truck_id))

    def open_stops(self, truck_id: str) -> list[RouteStop]:
        """Returns the truck's stops on the trips that have not left."""
        route, begun = self.routes.get(truck_id), self.trips_begun(truck_id)
        return [stop for stop in route.stops if stop.trip > begun] if route else []

    def customers_of(self, truck_id: str) -> set[str]:
        """Returns the customers whose stops would be on the truck if it could take them."""
        usual = {s.customer_id for route in self.routes.values() for s in route.stops if s.usual_truck_id == truck_id}
        moved = {customer_id for customer_id, own in self.changes.moves.items() if own == truck_id}
        return usual | moved | {id_ for id_, own in self.changes.part_moves.items() if truck_id in own.values()}

    def routes_changed_since(self, before: "DispatchDay") -> list[TruckRoute]:
        pairs = ((route, before.routes.get(truck_id)) for truck_id, route in self.routes.items())
        return [route for route, earlier in pairs if route is not earlier and route != earlier]


class OrderRepository(Protocol):
    """One depot's orders and days, within one transaction. A read sees the writes before it."""

    now: dt.datetime | None
    """When the transaction began. It is None in a replay, which has no current date."""

    def plan(self, version: int | None = None) -> PublishedPlan | None:
        """Returns that version of the plan, or the live one if `version` is None."""

    def plan_for(self, date: dt.date) -> PublishedPlan | None:
        """The newest plan that has taken effect by that date."""

    def roads(self, plan: PublishedPlan) -> Roads | None:
        """The road times known so far, or None if the plan uses straight lines."""

    def orders(self, order_ids: Collection[str]) -> dict[str, PlacedOrder]:
        """Returns those of the orders that exist and are not cancelled."""

    def orders_on(self, date: dt.date) -> list[PlacedOrder]: ...

    def orders_of(self, customer_id: str) -> list[PlacedOrder]: ...

    def save_orders(self, orders: Mapping[str, PlacedOrder | None]) -> None:
        """A value of None cancels the order with that id."""

    def new_customers(self, customer_ids: Collection[str]) -> dict[str, Customer]:
        """Returns the stored details of those of the customers that an order has described."""

    def save_new_customers(self, customers: Collection[Customer]) -> None: ...

    def corrections(self, customer_ids: Collection[str]) -> dict[str, Correction]:
        """Returns those of the customers whose position or service time a dispatcher has corrected."""

    def save_correction(self, correction: Correction) -> None:
        """Also stores the correction's customer."""

    def dates_of(self, customer_ids: Collection[str]) -> set[tuple[dt.date, str]]:
        """Each date on which one of these customers has an order, with that customer."""

    def day(self, date: dt.date) -> DispatchDay: ...

    def save_day(self, before: DispatchDay, after: DispatchDay) -> None: ...

    def open_dates(self) -> list[dt.date]:
        """The days that the live plan could take over: it is in effect, and no truck is known to have departed."""

    def seen_leaving(self, plan: PublishedPlan, date: dt.date, truck_ids: Collection[str]) -> dict[str, int]:
        """Returns the number of trips that each truck's pings show it to have begun, for those that have begun any."""
