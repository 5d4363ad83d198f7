"""The result of planning a month."""

import datetime as dt
from dataclasses import dataclass, field

from reparto.model.messages import Template
from reparto.model.month import InputSummary
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto.model.travel.roads import Roads
from reparto_schemas.plan import Plan
from reparto_schemas.routes import Line

BOUND_ON_DATE = Template("plan.bound.on_date", "On {date:date} {proof}.")


@dataclass(frozen=True)
class LowerBound:
    """No plan has fewer than `trucks`."""

    trucks: int
    limit: str
    """The binding limit: `weight`, `volume`, `units`, `time`, or `exact` for the exact model's proof."""
    date: str | None
    """The day on which the limit binds, in ISO form, or None if no single day sets the bound."""
    explanation: str
    """The proof, as a sentence."""


@dataclass(frozen=True)
class SearchRun:
    """The search's settings and statistics."""

    method: str
    seed: int
    threads: int
    time_limit_s: float | None
    iteration_limit: int | None
    iterations: int
    seconds: float
    interrupted: bool
    trucks_by_second: list[tuple[float, int]]
    """The time in seconds at which each smaller fleet was found, and its size."""


@dataclass(frozen=True)
class TerritoryChange:
    """A customer whose territory differs from the previous plan's. None stands for having no territory."""

    customer_id: str
    from_territory_id: str | None
    to_territory_id: str | None
    reason: str
    """The text is a short cause, a colon and the details. Its code starts with `reassignment.`."""


@dataclass(frozen=True)
class FleetRisk:
    """The expected monthly figures of a plan with this many trucks, from dispatching sampled scenarios."""

    trucks: int
    days_tried: int
    handed_over: float
    with_usual_driver: float
    spare_truck_days: float
    infeasible_truck_days: float
    unserved_but_possible: float
    added_type: str | None = None
    """The type of the trucks that this fleet has beyond the plan's. None for the plan itself."""
    cost: float | None = None
    """None if the fleet has no costs."""


@dataclass(frozen=True)
class PlanResult:
    """A plan, with a feasible route for every truck and day, sorted by date and truck."""

    plan: Plan
    routes: list[Route]
    unserved: list[Unserved]
    lower_bound: LowerBound
    run: SearchRun
    warnings: list[str]
    changes: list[TerritoryChange] | None = None
    """None unless the plan was adapted from another."""
    risks: list[FleetRisk] = field(default_factory=list)
    """Estimates for this fleet and for larger ones. Empty if there was no time for them."""
    roads: Roads | None = None
    """The road times that `plan.roads_id` names."""
    drawn: dict[tuple[dt.date, str], list[Line]] = field(default_factory=dict)
    """The road geometry of the busiest day's routes, by date and truck, if OSRM gave it."""
    access_exceptions: dict[str, str] = field(default_factory=dict)
    """For each customer that bars the truck of the territory around it, that territory's id."""
    source: InputSummary | None = None
    """How the month's files were read."""

    @property
    def moves(self) -> list[TerritoryChange]:
        """The changes from one territory to another."""
        return [change for change in self.changes or () if change.from_territory_id and change.to_territory_id]
