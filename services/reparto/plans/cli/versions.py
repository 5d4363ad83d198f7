"""`reparto plans`"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.messages import with_code
from reparto.model.translation import terminal_translator
from reparto.platform.cli import DataFolder, DepotId, open_service

if TYPE_CHECKING:
    from reparto.plans.service.versions import Versions
    from reparto_schemas.versions import PlanComparison, PlanVersion

VersionArgument = Annotated[
    int,
    typer.Argument(metavar="VERSION", min=1, max=2**31 - 1, help="A version number, as `reparto plans list` shows it."),
]
RunArgument = Annotated[int, typer.Argument(metavar="RUN", min=1, max=2**31 - 1, help="A run that waits for approval.")]

plans = typer.Typer(name="plans", no_args_is_help=True, help="List, compare, approve and roll back a depot's plans.")


@plans.command("list")
def list_plans(
    context: typer.Context,
    depot: DepotId = None,
    limit: Annotated[int, typer.Option(min=1, max=10000, help="How many of each to show.", metavar="N")] = 20,
    data: DataFolder = None,
) -> None:
    """Show the newest versions, and the planner's newest runs.

    Examples:
        reparto plans list --limit 5
    """
    with _versions(context, data, depot) as versions:
        history = versions.history(limit)
    print(f"Version  {'Published, UTC':16}  {'Holds from':10}  Origin")
    for v in history.versions:
        first, origin = (
            str(v.effective_from or "any date"),
            v.origin + " (live)" * v.live + (f", by {v.by}" if v.by else ""),
        )
        print(f"{v.version:7}  {v.published:%F %H:%M}  {first:10}  {origin}")
    if history.runs:
        print(f"\n    Run  {'Started, UTC':16}  {'Kind':7}  {'Outcome':10}  Detail")
    for run in history.runs:
        detail = terminal_translator().translate(with_code(run.detail, run.coded_detail))
        print(f"{run.run:7}  {run.started:%F %H:%M}  {run.kind:7}  {run.outcome:10}  {detail}")


@plans.command()
def compare(
    context: typer.Context,
    version: VersionArgument,
    other: Annotated[
        int | None,
        typer.Argument(
            metavar="[OTHER]", min=1, max=2**31 - 1, show_default="live", help="The version to compare it with."
        ),
    ] = None,
    depot: DepotId = None,
    data: DataFolder = None,
) -> None:
    """Show what changes from one version to another.

    Examples:
        reparto plans compare 3
        reparto plans compare 3 5
    """
    with _versions(context, data, depot) as versions:
        _show_changes(versions.compare(version, other))


@plans.command()
def preview(context: typer.Context, run: RunArgument, depot: DepotId = None, data: DataFolder = None) -> None:
    """Show what approving a run's plan would change.

    Examples:
        reparto plans preview 12
    """
    with _versions(context, data, depot) as versions:
        _show_changes(versions.preview(run))


@plans.command()
def approve(context: typer.Context, run: RunArgument, depot: DepotId = None, data: DataFolder = None) -> None:
    """Publish a run's plan.

    Examples:
        reparto plans approve 12
    """
    with _versions(context, data, depot) as versions:
        _show_live(versions.approve(run, versions.clock()))


@plans.command()
def reject(context: typer.Context, run: RunArgument, depot: DepotId = None, data: DataFolder = None) -> None:
    """Discard a run's plan.

    Examples:
        reparto plans reject 12
    """
    with _versions(context, data, depot) as versions:
        versions.reject(run)
    print(f"Run {run} is rejected.")


@plans.command()
def rollback(
    context: typer.Context,
    version: VersionArgument,
    today: Annotated[
        bool, typer.Option("--today", help="Apply it today even after the cut-off, if no truck has departed.")
    ] = False,
    depot: DepotId = None,
    data: DataFolder = None,
) -> None:
    """Publish an earlier version's plan again, as a new version.

    Examples:
        reparto plans rollback 3
        reparto plans rollback 3 --today
    """
    with _versions(context, data, depot) as versions:
        _show_live(versions.roll_back(version, versions.clock(), today=today))


def _show_live(live: "PlanVersion") -> None:
    print(
        f"Version {live.version} is live" + (f", and holds from {live.effective_from}." if live.effective_from else ".")
    )


def _show_changes(changes: "PlanComparison") -> None:
    print(f"Territories: {changes.territories_before} before, {changes.territories_after} after")
    for title, names in (
        ("Territories added", changes.territories_added),
        ("Territories removed", changes.territories_removed),
        ("Types changed", [f"{own.territory_id} from {own.before} to {own.after}" for own in changes.types_changed]),
        ("Settings changed", changes.settings_changed),
        ("Pins changed", changes.pins_changed),
    ):
        if names:
            print(f"{title}: {', '.join(names)}")
    groups = {"moved": changes.moved, "taken in": changes.taken_in, "let go": changes.let_go}
    print(f"Customers: {changes.stayed:,} stayed, " + ", ".join(f"{len(own):,} {name}" for name, own in groups.items()))
    for name, own in groups.items():
        for change in own:
            places = " to ".join(filter(None, (change.before, change.after)))
            places += f" on {' '.join(change.weekdays)}" if change.weekdays else ""
            reason = terminal_translator().translate(with_code(change.reason or "", change.coded_reason))
            print(f"  {name:8}  {change.customer_id}  {places}  {reason}".rstrip())


@contextmanager
def _versions(context: typer.Context, data: Path | None, depot_id: str | None) -> Iterator["Versions"]:
    from reparto.plans.service.publishing import PlanService
    from reparto.plans.service.versions import Versions

    with open_service(context, PlanService, data) as service:
        yield Versions(service, depot_id)
