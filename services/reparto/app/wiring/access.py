"""Temporary wiring, which is folded into bootstrap.py and api.py."""

from typing import Any

from reparto.platform.activity.service import ActivityLog
from reparto.platform.caller import KnownDepots
from reparto.platform.jobs import Job


def add(services: Any) -> None:
    """Builds the services."""
    depots = services.add(KnownDepots(services.plans.depot_ids))
    services.activity = services.add(ActivityLog(services.database, depots, services.clock))


def jobs(services: Any) -> list[Job]:
    """They run under the role `upkeep`."""
    return list(services.activity.jobs())


def routers() -> list[Any]:
    """Import them here, so that commands do not load FastAPI."""
    from reparto.platform.activity.api import router as activity

    return [activity]
