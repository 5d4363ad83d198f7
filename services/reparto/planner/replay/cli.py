"""`reparto replay`"""

from pathlib import Path
from typing import Annotated

import typer

from reparto.model.messages import Template
from reparto.planner.terminal import print_input, print_warnings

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
) -> None:
    """Dispatch a month of orders under a plan, and report the results.

    Examples:
        reparto replay plan april --out april-replay
    """
    from reparto.importing.month import read_month
    from reparto.model.figures import fleet_figures, territory_types
    from reparto.planner.replay.folder import check_replay_destination, write_replay
    from reparto.planner.replay.service import replay_month
    from reparto.planner.report.page import render_replay
    from reparto.plans.folder.plan import read_plan, read_roads

    inputs = read_plan(plan), read_month(month)
    print_input(inputs[1])
    check_replay_destination(out)
    result = replay_month(*inputs, roads=read_roads(plan, inputs[0]), handover=not no_handover)
    write_replay(result, out, render_replay(result))

    print_warnings(result.warnings)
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
    print(f"Report: {out / 'report.html'}")
