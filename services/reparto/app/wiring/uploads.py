"""Temporary wiring, which is folded into bootstrap.py and api.py."""

from typing import Any

from reparto.dispatch.uploads.service.files import OrderFiles
from reparto.platform.jobs import Job


def add(services: Any) -> None:
    """Builds the services."""
    services.add(OrderFiles(services.database, services.order_store))


def jobs(services: Any) -> list[Job]:
    """They run under the role `upkeep`."""
    return []


def routers() -> list[Any]:
    """Import them here, so that commands do not load FastAPI."""
    return []
