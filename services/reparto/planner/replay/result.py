"""The result of dispatching a month under a plan."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from reparto.model.month import InputSummary
from reparto.model.routes import Route
from reparto.model.stops import Stop, Unserved
from reparto_schemas.plan import Plan
from reparto_schemas.routes import RouteStop, TruckRoute


@dataclass(frozen=True)
class InfeasibleStops:
    """The paper's four measures of the stops that their usual truck cannot take."""

    tic: int
    """The number of stops."""
    tid: int
    """The number of days that have any."""
    iac_kg: float
    """Their total weight."""
    iatw_hours: float
    """The mean lateness that one of them would cause if its truck took it."""


@dataclass(frozen=True)
class ReplayFigures:
    stops: int
    """The stops that were served."""
    new_customer_stops: int
    handed_over: int
    """Stops that are not on their usual truck, those on spare trucks included."""
    with_usual_driver: float | None
    spare_truck_days: int
    infeasible_truck_days: int
    """The truck-days on which a truck could not have served all its usual stops."""
    unserved_stops: int
    unserved_but_possible: int
    """The unserved stops that an empty truck could have made."""
    infeasible_new_customers: InfeasibleStops | None
    infeasible_all_customers: InfeasibleStops | None
    """Both are None unless handover is off."""


@dataclass(frozen=True)
class Replay:
    plan: Plan
    """The plan, with the month's depot settings and customer details."""
    handover: bool
    routes: list[Route]
    """Sorted by date and truck."""
    reasons: dict[tuple[dt.date, str], RouteStop]
    """Each routed stop with dispatch's reason for its truck, by date and first order id. `reason_of` reads it."""
    unserved: list[Unserved]
    figures: ReplayFigures
    warnings: list[str]
    source: InputSummary | None = None
    dispatched: Sequence[TruckRoute] = ()
    """The same routes, as dispatch publishes them."""

    def reason_of(self, stop: Stop) -> RouteStop:
        """Returns what dispatch says about a stop of one of the `routes`."""
        return self.reasons[stop.date, stop.orders[0].order_id]
