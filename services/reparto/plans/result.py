"""The result of planning a month."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field

from reparto.model.figures import drivers_per_customer, fleet_figures, route_figures, shape_figures, territory_types
from reparto.model.maps import maps_of
from reparto.model.messages import Template
from reparto.model.month import InputSummary
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto.model.travel.roads import Roads
from reparto_schemas.plan import Plan, Weekday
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
    truck_days: int | None = None
    """No routes serve the history in fewer truck-days, even with no territories."""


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
    weekdays: tuple[Weekday, ...] = ()
    """The weekdays to which the change applies, if either plan has maps by weekday."""


@dataclass(frozen=True)
class WeekdaySaving:
    """What feasible maps by weekday from a short search save over the history, compared with one map."""

    trucks_by_weekday: dict[Weekday, int]
    truck_days_saved: int
    cost_saved: float | None
    """The `cost_per_day` of those truck-days. None if the fleet has none."""


@dataclass(frozen=True)
class PlanOption:
    """What a plan takes to serve the history, for comparing it with another."""

    trucks: int
    maps: int
    truck_days: int
    driving_hours: float
    cost: float | None
    """None if the fleet has no costs."""
    drivers_per_customer: float | None
    mean_compactness: float | None
    worst_compactness: float | None

    @classmethod
    def of(cls, plan: Plan, routes: Sequence[Route]) -> "PlanOption":
        return cls(
            len(plan.territories),
            len(maps_of(plan)),
            len(routes),
            route_figures(plan.depot, routes, ()).driving_hours,
            fleet_figures(plan.depot, territory_types(plan), routes).cost,
            drivers_per_customer(routes),
            *astuple(shape_figures(plan)),
        )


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
    compact: "PlanResult | None" = None
    """A plan with more trucks, if this one has ragged territories and that one has none."""
    weekday_saving: WeekdaySaving | None = None
    """None unless the plan has one map and was made from scratch, with time to spare."""

    @property
    def moved_customers(self) -> int:
        return len({change.customer_id for change in self.moves})

    @property
    def moves(self) -> list[TerritoryChange]:
        """The changes from one territory to another."""
        return [change for change in self.changes or () if change.from_territory_id and change.to_territory_id]
