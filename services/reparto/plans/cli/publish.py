"""`reparto publish`"""

from pathlib import Path
from typing import Annotated

import typer

from reparto.platform.cli import DataFolder, open_service


def publish(
    context: typer.Context,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A folder written by `reparto plan`.")],
    data: DataFolder = None,
    reroute_past: Annotated[
        bool, typer.Option("--reroute-past", help="Also route past dates again, unless a truck departed on them.")
    ] = False,
) -> None:
    """Make a plan the live plan of its depot.

    A running server applies it within a second. Past dates that have routes keep them.

    Examples:
        reparto publish plan
    """
    from reparto.plans.folder.plan import read_plan, read_roads
    from reparto.plans.service.publishing import PlanService

    published = read_plan(plan)
    roads = read_roads(plan, published)
    with open_service(context, PlanService, data) as plans:
        version = plans.publish(published, roads=roads, reroute_past=reroute_past)
    maps = f" on {len(published.maps)} maps by weekday" if len(published.maps) > 1 else ""
    print(
        f"Plan {version} is live at depot {published.depot.id}: "
        f"{len(published.territories)} territories{maps}, {len(published.assignments):,} customers."
    )
