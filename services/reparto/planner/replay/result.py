"""What a month comes to when it is dispatched under a plan."""

import datetime as dt
from dataclasses import dataclass

from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto_schemas.plan import Plan
from reparto_schemas.routes import RouteStop


@dataclass(frozen=True)
class Infeasible:
    """The paper's four measures of the stops that their usual truck cannot take."""

    tic: int
    """How many stops."""
    tid: int
    """On how many days."""
    iac_kg: float
    """What they weigh."""
    iatw_hours: float
    """How late each would make its truck, on average."""


@dataclass(frozen=True)
class ReplayFigures:
    stops: int
    """Served."""
    new_customer_stops: int
    handed_over: int
    """Stops that are not on their usual truck, those on spare trucks included."""
    with_usual_driver: float | None
    spare_truck_days: int
    infeasible_truck_days: int
    """On which a truck could not have served all its usual stops."""
    unserved_stops: int
    unserved_but_possible: int
    """Stops that an empty truck could have made."""
    infeasible_new_customers: Infeasible | None
    infeasible_all_customers: Infeasible | None
    """Both are given only without handover."""


@dataclass(frozen=True)
class Replay:
    plan: Plan
    """With the depot's settings and the customers' details as the month has them."""
    handover: bool
    routes: list[Route]
    """By date and truck."""
    reasons: dict[tuple[dt.date, str], RouteStop]
    """What dispatch said of each routed stop, by date and customer id."""
    unserved: list[Unserved]
    figures: ReplayFigures
    warnings: list[str]
