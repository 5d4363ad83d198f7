"""Temporary wiring, which is folded into bootstrap.py and api.py."""

from typing import Any

from reparto.app.overview.service import OverviewQueries
from reparto.platform.jobs import Job


def add(services: Any) -> None:
    """Builds the services."""
    services.overview = services.add(OverviewQueries(services.plans, services.days, services.fleet, services.incidents))


def jobs(services: Any) -> list[Job]:
    """They run under the role `upkeep`."""
    return []


def routers() -> list[Any]:
    """Import them here, so that commands do not load FastAPI."""
    from reparto.app.overview.api import router as overview

    return [overview]
