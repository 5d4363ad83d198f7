"""`reparto replay`"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.planner.terminal import print_input, print_warnings

if TYPE_CHECKING:
    from reparto.model.month import Month
    from reparto.planner.replay.alerts import ReplayedAlerts
    from reparto.planner.replay.result import Replay

_NEEDS_PINGS = Template("replay.needs_pings", "--watch, --areas, --harmless and --as-driven apply only with --pings")
_UNSERVED = Template("replay.unserved_orders", "orders unserved: {orders:,}; see {file}")


def replay(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A folder written by `reparto plan`.")],
    month: Annotated[
        Path, typer.Argument(metavar="MONTH", help="A folder with your tables and depot.toml, or one export beside it.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the replay to.")],
    no_handover: Annotated[
        bool, typer.Option("--no-handover", help="Leave out what a stop's usual truck cannot take, as in the paper.")
    ] = False,
    pings: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="A table of GPS pings, to see which alerts they raise. Repeat it for several."
        ),
    ] = None,
    watch: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="With --pings: a setting of the geofence. Repeat it for several."),
    ] = None,
    areas: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", exists=True, dir_okay=False, help="With --pings: allowed and forbidden areas, as GeoJSON."
        ),
    ] = None,
    harmless: Annotated[
        bool,
        typer.Option("--harmless", help="With --pings: resolve each day's warnings as harmless, and learn from them."),
    ] = False,
    as_driven: Annotated[
        bool,
        typer.Option("--as-driven", help="With --pings: give each truck the stops where it stood, in that order."),
    ] = False,
) -> None:
    """Dispatch a month of orders under a plan, and report the results.

    Examples:
        reparto replay plan april --out april-replay
        reparto replay plan april --out april-replay --pings tracks.csv
    """
    from reparto.importing.month import read_month
    from reparto.model.figures import fleet_figures, territory_types
    from reparto.planner.replay.folder import check_replay_destination, write_replay
    from reparto.planner.replay.service import replay_month
    from reparto.planner.report.page import render_replay
    from reparto.plans.folder.plan import read_plan, read_roads

    if (watch or areas or harmless or as_driven) and not pings:
        raise InputError(_NEEDS_PINGS())
    inputs = read_plan(plan), read_month(month)
    find_alerts = None
    if pings:
        find_alerts = _alert_finder(inputs[1], pings, watch or [], areas, harmless=harmless, as_driven=as_driven)
    print_input(inputs[1])
    check_replay_destination(out)
    result = replay_month(*inputs, roads=read_roads(plan, inputs[0]), handover=not no_handover)
    alerts = find_alerts(result) if find_alerts else None
    write_replay(result, out, render_replay(result, alerts), alerts)

    print_warnings(result.warnings + (alerts.warnings if alerts else []))
    if result.unserved:
        print_warnings([_UNSERVED(orders=len(result.unserved), file=out / "unserved.csv")])
    figures, hours = result.figures, sum(route.driving_s for route in result.routes) / 3600
    print(f"Stops: {figures.stops:,}, with {hours:,.0f} hours of driving")
    if (cost := fleet_figures(result.plan.depot, territory_types(result.plan), result.routes).cost) is not None:
        print(f"Cost: {cost:,.0f}")
    if result.handover and figures.with_usual_driver is not None:
        print(f"With the usual driver: {figures.with_usual_driver:.2%} ({figures.handed_over:,} handed over)")
        print(f"Spare truck-days: {figures.spare_truck_days:,}")
    print(f"Truck-days infeasible without handover: {figures.infeasible_truck_days:,}")
    for group, infeasible in (("New", figures.infeasible_new_customers), ("All", figures.infeasible_all_customers)):
        if infeasible:
            amounts = f"IAC {infeasible.iac_kg:,.0f} kg, IATW {infeasible.iatw_hours:.2f} h"
            print(f"{group} customers: TIC {infeasible.tic:,}, TID {infeasible.tid}, {amounts}")
    if alerts:
        print(f"Pings: {alerts.pings:,} of {alerts.truck_days:,} truck-days, {sum(alerts.ignored.values()):,} ignored")
        counts = (f"{count:,} {kind} ({severity})" for severity, kind, count in alerts.counts())
        print(f"Alerts: {', '.join(counts) or 'none'}; see {out / 'alerts.csv'}")
    print(f"Report: {out / 'report.html'}")


def _alert_finder(
    month: "Month", files: list[Path], changes: list[str], areas: Path | None, *, harmless: bool, as_driven: bool
) -> "Callable[[Replay], ReplayedAlerts]":
    """Reads the geofence's input first, so that a fault in it is reported before the month is dispatched."""
    from reparto.geofence.rules.config import GeofenceConfig, check_areas
    from reparto.geofence.rules.config_input import changed_settings, explained, read_areas
    from reparto.importing.tables.pings import read_pings
    from reparto.planner.replay.alerts import replay_pings
    from reparto_schemas.watch import WatchSettings

    settings = changed_settings(WatchSettings(), changes)
    with explained(areas):
        config = GeofenceConfig(settings, read_areas(areas))
        check_areas(config.areas, month.depot)
    return partial(replay_pings, pings=read_pings(files, month), config=config, harmless=harmless, as_driven=as_driven)
