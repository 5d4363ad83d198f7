"""Temporary wiring, which is folded into bootstrap.py and api.py."""

from typing import Any

from reparto.platform.jobs import Job
from reparto.results.service.queries import ResultQueries
from reparto.results.service.summaries import DaySummaries


def add(services: Any) -> None:
    """Builds the services."""
    services.summaries = DaySummaries(
        services.database, services.plans.cache, services.days, services.fleet, services.clock
    )
    services.results = services.add(ResultQueries(services.summaries))


def jobs(services: Any) -> list[Job]:
    """They run under the role `upkeep`."""
    return list(services.summaries.jobs())


def routers() -> list[Any]:
    """Import them here, so that commands do not load FastAPI."""
    from reparto.results.api import router

    return [router]
