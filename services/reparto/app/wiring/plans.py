"""Temporary wiring, which is folded into bootstrap.py and api.py."""

from typing import Any

from reparto.planner.territories.service import TerritoryService
from reparto.platform.jobs import Job


def add(services: Any) -> None:
    """Builds the services."""
    services.territories = services.add(TerritoryService(services.runs))


def jobs(services: Any) -> list[Job]:
    """They run under the role `upkeep`."""
    return []


def routers() -> list[Any]:
    """Import them here, so that commands do not load FastAPI."""
    from reparto.planner.territories.api import router as territory_figures

    return [territory_figures]
