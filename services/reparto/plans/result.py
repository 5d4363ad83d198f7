"""What the planner finds."""

import datetime as dt
from dataclasses import dataclass, field

from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto.model.travel.roads import Roads
from reparto_schemas.plan import Plan
from reparto_schemas.routes import Line


@dataclass(frozen=True)
class LowerBound:
    """No plan has fewer than `trucks`."""

    trucks: int
    limit: str
    """What binds: `weight`, `volume`, `time`, or `exact` for the exact model's proof."""
    date: str | None
    """The day on which it binds, in ISO form, if one day does."""
    explanation: str
    """The proof in a plain sentence."""


@dataclass(frozen=True)
class SearchRun:
    """How the search was set up and how it went."""

    method: str
    seed: int
    threads: int
    time_limit_s: float | None
    iteration_limit: int | None
    iterations: int
    seconds: float
    interrupted: bool
    trucks_by_second: list[tuple[float, int]]
    """When each smaller fleet was found."""


@dataclass(frozen=True)
class Change:
    """A customer whose territory is not that of the plan before. A new one had none, and a lapsed one has none."""

    customer_id: str
    from_territory_id: str | None
    to_territory_id: str | None
    reason: str
    """A short cause, a colon, and the details."""


@dataclass(frozen=True)
class FleetRisk:
    """What to expect in a month under a plan with so many trucks, from dispatching imagined days."""

    trucks: int
    days_tried: int
    handed_over: float
    with_usual_driver: float
    spare_truck_days: float
    infeasible_truck_days: float
    unserved_but_possible: float


@dataclass(frozen=True)
class PlanResult:
    """A plan with the routes that prove it, sorted by date and truck."""

    plan: Plan
    routes: list[Route]
    unserved: list[Unserved]
    lower_bound: LowerBound
    run: SearchRun
    warnings: list[str]
    changes: list[Change] | None = None
    """Only if the plan was adapted from another."""
    risks: list[FleetRisk] = field(default_factory=list)
    """For this fleet and the next few, if there was time to estimate them."""
    roads: Roads | None = None
    """The road times that `plan.roads_id` names."""
    drawn: dict[tuple[dt.date, str], list[Line]] = field(default_factory=dict)
    """The roads of the busiest day's routes, by date and truck, if OSRM gave them."""

    @property
    def moves(self) -> list[Change]:
        """The changes from one territory to another."""
        return [change for change in self.changes or () if change.from_territory_id and change.to_territory_id]
