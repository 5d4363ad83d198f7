"""How an assignment of customers to drivers fares on a month."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from reparto.model.figures import RouteFigures
from reparto.model.loads import fields_by_unit, truck_limits
from reparto.model.month import Month
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto_schemas.depot import Depot
from reparto_solver.routing.schedule import overloaded_dimensions
from reparto_solver.routing.timing import overtime_s

Ring = list[tuple[float, float]]


@dataclass(frozen=True)
class Patch:
    """The cells of one driver's customers. It is a territory proper only if it is in one piece."""

    pieces: list[list[Ring]]
    """Each piece's outline, then any holes, as (lon, lat)."""
    area_km2: float
    perimeter_km: float

    @property
    def compactness(self) -> float:
        return self.perimeter_km / math.sqrt(self.area_km2)


@dataclass(frozen=True)
class Breaches:
    """The rules that some routes break."""

    late_stops: int
    late_share: float
    """Of all the stops."""
    lateness_hours: float
    lateness_share: float
    """Of the hours of driving."""
    overloaded_truck_days: int
    excess_kg: float
    excess_m3: float
    late_returns: int
    """Truck-days that end after the depot closes."""


@dataclass(frozen=True)
class Outcome:
    assignments: dict[str, str]
    patches: dict[str, Patch]
    """By driver."""
    routes: list[Route]
    figures: RouteFigures
    breaches: Breaches

    @property
    def trucks(self) -> int:
        return len(self.patches)

    @property
    def mean_compactness(self) -> float:
        return fmean(patch.compactness for patch in self.patches.values())

    @property
    def not_contiguous(self) -> dict[str, int]:
        """The number of pieces, for each driver with more than one."""
        return {driver: len(patch.pieces) for driver, patch in self.patches.items() if len(patch.pieces) > 1}


@dataclass(frozen=True)
class Evaluation:
    """Both outcomes are for the same stops."""

    month: Month
    today: Outcome
    plan: Outcome | None
    unserved: list[Unserved]
    without_driver: list[str]
    """Customers of the month that the assignment omits."""
    new_to_plan: int
    """Customers of the month that the plan does not know."""
    warnings: list[str]


def count_breaches(depot: Depot, routes: Sequence[Route]) -> Breaches:
    truck = truck_limits(depot)
    excess = [sum(max(0, route.load[index] - most) for route in routes) for index, most in enumerate(truck.capacity)]
    lateness_s = [timed.late_s for route in routes for timed in route.stops]
    late_s = list(filter(None, lateness_s))
    return Breaches(
        late_stops=len(late_s),
        late_share=len(late_s) / len(lateness_s) if late_s else 0,
        lateness_hours=round(sum(late_s) / 3600, 4),
        lateness_share=sum(late_s) / max(1, sum(route.driving_s for route in routes)),
        overloaded_truck_days=sum(bool(overloaded_dimensions(truck, route.load)) for route in routes),
        **fields_by_unit("excess", excess, 3),
        late_returns=sum(overtime_s(truck, route.returns_s) > 0 for route in routes),
    )
