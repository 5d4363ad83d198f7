"""Temporary wiring, which is folded into bootstrap.py and api.py."""

from typing import Any

from reparto.learning.service.observer import VisitObserver
from reparto.learning.service.suggestions import Suggestions
from reparto.platform.jobs import Job


def add(services: Any) -> None:
    """Builds the services."""
    services.visits = VisitObserver(services.database, services.order_store)
    services.suggestions = services.add(Suggestions(services.database))


def jobs(services: Any) -> list[Job]:
    """They run under the role `upkeep`."""
    return list(services.visits.jobs())


def routers() -> list[Any]:
    """Import them here, so that commands do not load FastAPI."""
    from reparto.learning.api import router

    return [router]
