"""A published plan, indexed for the questions that dispatch and geofence ask of it."""

from zoneinfo import ZoneInfo

import numpy as np

from reparto.domain.stops import position
from reparto.travel.straight import distance_km
from reparto_schemas.plan import Plan


class PublishedPlan:
    def __init__(self, plan: Plan, version: int) -> None:
        self.content = plan
        self.version = version
        self.depot = plan.depot
        self.timezone = ZoneInfo(plan.depot.timezone)
        self.territories = {territory.territory_id: territory for territory in plan.territories}
        self.customers = {customer.customer_id: customer for customer in plan.customers}
        self.assignments = plan.assignments
        self._old_ids = sorted(plan.assignments)
        self._old_places = np.array([position(self.customers[old]) for old in self._old_ids]).reshape(-1, 2)
        self._old_trucks = np.array([plan.assignments[old] for old in self._old_ids], dtype=str)
        self._nearest: dict[tuple[float, float], str] = {}

    def nearest_old_customer(self, place: tuple[float, float]) -> str:
        """The nearest customer that has a territory; of two equally near, the one whose id sorts first."""
        if place not in self._nearest:
            self._nearest[place] = self._old_ids[int(distance_km(place, self._old_places).argmin())]
        return self._nearest[place]

    def places_in(self, territory_id: str) -> list[tuple[float, float]]:
        """(lat, lon) of the territory's customers."""
        return [(lat, lon) for lat, lon in self._old_places[self._old_trucks == territory_id].tolist()]
