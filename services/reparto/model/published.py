"""A published plan, with the indexes that dispatch and the geofence need."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from reparto.model.stops import position
from reparto.model.travel.roads import OSRM
from reparto.model.travel.straight import distance_km
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Plan

CUTOFF_BEFORE_OPENING_S = 3600  # for a depot that sets no cut-off


def spare_truck_ids(depot: Depot) -> list[str]:
    return [f"{depot.id}-spare-{number}" for number in range(1, depot.spare_trucks + 1)]


class PublishedPlan:
    def __init__(self, plan: Plan, version: int) -> None:
        self.content = plan
        self.version = version
        self.depot = plan.depot
        self.timezone = ZoneInfo(plan.depot.timezone)
        self.territories = {territory.territory_id: territory for territory in plan.territories}
        self.customers = {customer.customer_id: customer for customer in plan.customers}
        self.assignments = plan.assignments
        self.pins = {customer_id: pin for customer_id, pin in plan.pins.items() if pin in self.territories}
        self.roads_id = plan.roads_id or (f"{OSRM}-{plan.depot.id}-{version}" if plan.depot.osrm_url else None)
        self.spare_ids = spare_truck_ids(plan.depot)
        self.truck_ids = [*self.territories, *self.spare_ids]
        self._old_ids = sorted(plan.assignments)
        self._old_places = np.array([position(self.customers[old]) for old in self._old_ids]).reshape(-1, 2)
        self._old_trucks = np.array([plan.assignments[old] for old in self._old_ids], dtype=str)
        self._nearest: dict[tuple[float, float], str] = {}

    def moment(self, date: dt.date, clock_s: int) -> dt.datetime:
        """Returns the instant at which the depot's clock shows that time on that date."""
        return dt.datetime.combine(date, dt.time(), self.timezone) + dt.timedelta(seconds=clock_s)

    def cutoff(self, date: dt.date) -> dt.datetime:
        """Returns when that date's routes are re-optimised: the last cut-off time before the depot opens."""
        opens_s, cutoff_s = self.depot.opens, self.depot.cutoff
        if cutoff_s is None:
            return self.moment(date, opens_s - CUTOFF_BEFORE_OPENING_S)
        return self.moment(date - dt.timedelta(days=cutoff_s > opens_s), cutoff_s)

    def nearest_old_customer(self, place: tuple[float, float]) -> str:
        """The nearest customer that has a territory; of two equally near, the one whose id sorts first."""
        if place not in self._nearest:
            self._nearest[place] = self._old_ids[int(distance_km(place, self._old_places).argmin())]
        return self._nearest[place]

    def places_in(self, territory_id: str) -> list[tuple[float, float]]:
        """(lat, lon) of the territory's customers."""
        return [(lat, lon) for lat, lon in self._old_places[self._old_trucks == territory_id].tolist()]
