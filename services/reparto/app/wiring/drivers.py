"""Temporary wiring, which is folded into bootstrap.py and api.py."""

from typing import Any

from reparto.dispatch.drivers.service import DriverLinks
from reparto.dispatch.roster.service import RosterService
from reparto.platform.jobs import Job


def add(services: Any) -> None:
    """Builds the services."""
    database, plans, clock = services.database, services.plans, services.clock
    services.driver_links = links = services.add(DriverLinks(database, plans, services.days, clock))
    services.roster = services.add(RosterService(database, plans, clock, links.follow_roster))


def jobs(services: Any) -> list[Job]:
    """They run under the role `upkeep`."""
    return [Job("driver links", services.driver_links.delete_ended, 3600)]


def routers() -> list[Any]:
    """`driver_page` answers any other path under /driver/, so it comes after `driver_taps`."""
    from reparto.app.console.driver_page import router as driver_page
    from reparto.dispatch.drivers.api.links import router as driver_links
    from reparto.dispatch.drivers.api.page import router as driver_taps
    from reparto.dispatch.roster.api import router as roster

    return [roster, driver_links, driver_taps, driver_page]
