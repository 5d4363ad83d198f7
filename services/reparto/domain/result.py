"""What the planner finds."""

from dataclasses import dataclass

from reparto.domain.routes import Route
from reparto.domain.stops import Unserved
from reparto_schemas.plan import Plan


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
class PlanResult:
    """A plan with the routes that prove it, sorted by date and truck."""

    plan: Plan
    routes: list[Route]
    unserved: list[Unserved]
    lower_bound: LowerBound
    run: SearchRun
    warnings: list[str]
