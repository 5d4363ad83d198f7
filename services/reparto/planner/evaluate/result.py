"""The result of evaluating an assignment of customers to drivers on a month."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from reparto.model.colours import territory_colours
from reparto.model.figures import FleetFigures, RouteFigures
from reparto.model.fleet import TruckType
from reparto.model.loads import fields_by_unit, total_load
from reparto.model.month import Month
from reparto.model.routes import Route, violations_of
from reparto.model.stops import Unserved
from reparto_schemas.plan import Territory
from reparto_solver.routing.schedule import RouteRule

LonLatRing = list[tuple[float, float]]


@dataclass(frozen=True)
class DriverArea:
    """The cells of one driver's customers. They form a contiguous territory only if they are in one piece."""

    pieces: list[list[LonLatRing]]
    """Each piece's outline, then any holes, as (lon, lat)."""
    area_km2: float
    perimeter_km: float

    @property
    def compactness(self) -> float:
        return self.perimeter_km / math.sqrt(self.area_km2)


@dataclass(frozen=True)
class ViolationCounts:
    """The rules that a set of routes violates."""

    late_stops: int
    late_share: float
    """The late stops as a share of all stops."""
    lateness_hours: float
    lateness_share: float
    """The lateness as a share of the driving time."""
    overloaded_truck_days: int
    excess_kg: float
    excess_m3: float
    late_returns: int
    """Truck-days that end after the hours of the truck's type."""
    excess_units: float = 0
    long_shifts: int = 0
    """Truck-days that last longer than `max_shift_minutes`."""
    barred_stops: int = 0
    """Stops at a customer that bars the truck's type."""


@dataclass(frozen=True)
class AssignmentResult:
    assignments: dict[str, str]
    patches: dict[str, DriverArea]
    """The area of each driver's customers, by driver."""
    routes: list[Route]
    figures: RouteFigures
    breaches: ViolationCounts
    types: dict[str, TruckType]
    """By driver."""
    fleet: FleetFigures
    colours: dict[str, str] = field(default_factory=dict)
    """By driver, if the assignment is a plan's."""

    @property
    def territories(self) -> list[Territory]:
        """Maps fill rings by the even-odd rule, so they can draw all the pieces of an area as one territory."""
        areas = [
            Territory(
                territory_id=name,
                rings=[ring for piece in area.pieces for ring in piece],
                compactness=area.compactness,
                area_km2=area.area_km2,
                truck_type=self.types[name].name,
                colour=self.colours.get(name),
            )
            for name, area in self.patches.items()
        ]
        colours = territory_colours(areas) | self.colours
        return [own.model_copy(update={"colour": colours[own.territory_id]}) for own in areas]

    @property
    def trucks(self) -> int:
        return len(self.types)

    @property
    def mean_compactness(self) -> float:
        return fmean(area.compactness for area in self.patches.values())

    @property
    def not_contiguous(self) -> dict[str, int]:
        """The number of pieces, for each driver with more than one."""
        return {driver: len(area.pieces) for driver, area in self.patches.items() if len(area.pieces) > 1}


@dataclass(frozen=True)
class Evaluation:
    """`today` and `plan` are measured on the same stops."""

    month: Month
    today: AssignmentResult
    plan: AssignmentResult | None
    unserved: list[Unserved]
    without_driver: list[str]
    """Customers of the month that the assignment omits."""
    new_to_plan: int
    """Customers of the month that the plan does not know."""
    warnings: list[str]


def count_violations(routes: Sequence[Route]) -> ViolationCounts:
    excess = total_load(
        tuple(max(0, amount - most) for amount, most in zip(trip.load, route.truck.limits.capacity, strict=True))
        for route in routes
        for trip in route.trips
    )
    truck_days = Counter(rule for route in routes for rule in {violation.rule for violation in violations_of(route)})
    lateness_s = [timed.late_s for route in routes for timed in route.stops]
    late_s = list(filter(None, lateness_s))
    return ViolationCounts(
        late_stops=len(late_s),
        late_share=len(late_s) / len(lateness_s) if late_s else 0,
        lateness_hours=round(sum(late_s) / 3600, 4),
        lateness_share=sum(late_s) / max(1, sum(route.driving_s for route in routes)),
        overloaded_truck_days=truck_days[RouteRule.CAPACITY],
        **fields_by_unit("excess", excess, 3),
        late_returns=truck_days[RouteRule.HOURS],
        long_shifts=truck_days[RouteRule.SHIFT],
        barred_stops=sum(not timed.stop.admits(route.truck) for route in routes for timed in route.stops),
    )
