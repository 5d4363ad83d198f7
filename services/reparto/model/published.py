"""A published plan, with the indexes that dispatch and the geofence need."""

import copy
import datetime as dt
import math
from collections import defaultdict
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from reparto.model.colours import SPARE_COLOUR, plan_colours
from reparto.model.fleet import TruckType, spare_types, type_named
from reparto.model.maps import weekday_of
from reparto.model.places import km_between
from reparto.model.stops import position
from reparto.model.travel.roads import OSRM
from reparto.model.travel.straight import distance_km
from reparto_schemas.plan import Customer, Plan, Weekday, WeekdayMap

CUTOFF_BEFORE_OPENING_S = 3600  # for a depot that sets no cut-off
NEAR_PLACE_KM = 0.5  # a stop this near to a planned place of its customer goes on that place's truck


def truck_types(plan: Plan) -> dict[str, TruckType]:
    """The type of every truck by its id: first the territories' trucks, and then the spare ones."""
    depot = plan.depot
    regular = {territory.territory_id: type_named(depot, territory.truck_type) for territory in plan.territories}
    return regular | {f"{depot.id}-spare-{n}": own for n, own in enumerate(spare_types(depot, regular.values()), 1)}


class PublishedPlan:
    """With maps by weekday, whatever concerns one date asks the plan `on` that date for territories and spares."""

    def __init__(self, plan: Plan, version: int) -> None:
        self.content = plan
        self.version = version
        self.depot = plan.depot
        self.timezone = ZoneInfo(plan.depot.timezone)
        self.regular_ids = {territory.territory_id for territory in plan.territories}
        """The trucks that have a territory on any weekday."""
        self.customers = {customer.customer_id: customer for customer in plan.customers}
        self.pins = {customer_id: pin for customer_id, pin in plan.pins.items() if pin in self.regular_ids}
        self.roads_id = plan.roads_id or (f"{OSRM}-{plan.depot.id}-{version}" if plan.depot.osrm_url else None)
        self.trucks = truck_types(plan)
        self.truck_ids = list(self.trucks)
        self._further_places: dict[str, list[Customer]] = defaultdict(list)
        for customer in plan.customers:
            if customer.place_of:
                self._further_places[customer.place_of].append(customer)
        self._old_ids = sorted(plan.assignments)
        self._positions = {old: position(self.customers[old]) for old in self._old_ids}
        self._old_places = np.array(list(self._positions.values())).reshape(-1, 2)
        self._by_weekday: dict[Weekday, PublishedPlan] = {}
        self._use_map(plan)

    def _use_map(self, own: Plan | WeekdayMap) -> None:
        self.territories = {territory.territory_id: territory for territory in own.territories}
        self.assignments = own.assignments
        self.spare_ids = [truck_id for truck_id in self.truck_ids if truck_id not in self.territories]
        """The regular trucks that are off duty come first."""
        self._old_trucks = np.array([own.assignments[old] for old in self._old_ids], dtype=str)
        self._nearest: dict[tuple[tuple[float, float], tuple[str, ...]], str] = {}

    def on(self, date: dt.date) -> "PublishedPlan":
        """Returns the plan with that date's map. A truck that has no territory there is one of its spares."""
        return self.on_weekday(weekday_of(date)) if self.content.maps else self

    def on_weekday(self, weekday: Weekday) -> "PublishedPlan":
        if weekday not in self._by_weekday:
            for own in (own for own in self.content.maps if weekday in own.weekdays):
                view = copy.copy(self)
                view._use_map(own)
                self._by_weekday.update(dict.fromkeys(own.weekdays, view))
        return self._by_weekday.get(weekday, self)

    @cached_property
    def colours(self) -> dict[str, str]:
        """By territory id."""
        return plan_colours(self.content)

    def colour_of(self, truck_id: str) -> str:
        return self.colours.get(truck_id, SPARE_COLOUR)

    def moment(self, date: dt.date, clock_s: int) -> dt.datetime:
        """Returns the instant at which the depot's clock shows that time on that date."""
        return dt.datetime.combine(date, dt.time(), self.timezone) + dt.timedelta(seconds=clock_s)

    def date_at(self, instant: dt.datetime) -> dt.date:
        """Returns the date whose work an instant belongs to. A night shift belongs to the date on which it starts."""
        return (instant.astimezone(self.timezone) - dt.timedelta(seconds=self.depot.day_starts)).date()

    def cutoff(self, date: dt.date) -> dt.datetime:
        """Returns when that date's routes are re-optimised: the last cut-off time before the depot opens."""
        opens_s, cutoff_s = self.depot.opens, self.depot.cutoff
        if cutoff_s is None:
            return self.moment(date, opens_s - CUTOFF_BEFORE_OPENING_S)
        return self.moment(date - dt.timedelta(days=cutoff_s > opens_s), cutoff_s)

    def further_places(self, customer_id: str) -> list[Customer]:
        """The customer's other addresses in the plan."""
        return self._further_places.get(customer_id, [])

    def planned_place(self, customer: Customer) -> str | None:
        """Of the customer's own places that have a territory, the id of the nearest, if it is within `NEAR_PLACE_KM`.

        The id alone does not tell, because an order, or another month, may put the customer at another address.
        """
        if self._positions.get(customer.customer_id) == (customer.lat, customer.lon):
            return customer.customer_id
        owner = customer.place_of or customer.customer_id
        own_ids = {customer.customer_id, owner, *(place.customer_id for place in self.further_places(owner))}
        planned = (id_ for id_ in own_ids if id_ in self._positions)
        distances = ((km_between(position(customer), self._positions[id_]), id_) for id_ in planned)
        km, nearest = min(distances, default=(math.inf, None))
        return nearest if km <= NEAR_PLACE_KM else None

    def territory_of(self, customer: Customer) -> str:
        """The territory of the customer's planned place, or else that of the nearest old customer."""
        old = self.planned_place(customer) or self.nearest_old_customer(position(customer), customer.barred_types)
        return self.assignments[old]

    def nearest_old_customer(self, place: tuple[float, float], barred_types: tuple[str, ...] = ()) -> str:
        """The nearest customer that has a territory; of two equally near, the one whose id sorts first.

        Customers whose truck is of a barred type count only if there are no others.
        """
        if (place, barred_types) not in self._nearest:
            km = distance_km(place, self._old_places)
            if barred := [id_ for id_ in self.territories if self.trucks[id_].name in barred_types]:
                km = km + 1e6 * np.isin(self._old_trucks, barred)
            self._nearest[place, barred_types] = self._old_ids[int(km.argmin())]
        return self._nearest[place, barred_types]

    def places_in(self, territory_id: str) -> list[tuple[float, float]]:
        """(lat, lon) of the territory's customers."""
        return [(lat, lon) for lat, lon in self._old_places[self._old_trucks == territory_id].tolist()]
